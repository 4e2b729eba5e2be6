"""One mechanism claimed at one unit, and what the unit's rows are worth under it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from domain.calculation.functions import compared
from domain.calculation.terms import Term
from domain.tools.regression import Floats

from .lines import Line
from .screening import Rows, Screened


@dataclass(frozen=True)
class Claim:
    mechanism: str
    line: Line
    reference: Term
    project: Term
    price: float
    """The tonnes that one GJ or Nm3 under the line earns."""

    @property
    def saving(self) -> float:
        return float(self.reference.value - self.project.value)

    @property
    def saved_share(self) -> float:
        """Returns the saving as a share of the reference emissions, or infinity without any."""
        if self.reference.value > 0:
            return compared(self.saving / float(self.reference.value))
        return math.copysign(math.inf, self.saving) if self.saving else 0.0

    def earnings(self, rows: Screened) -> Floats:
        """Returns what each row would earn if it counted."""
        x, y = rows.columns[self.line.form.x].value, rows.columns[self.line.form.y].value
        earned: Floats = self.price * (self.line.at(x) - y)
        return earned


def worth_of(claims: Sequence[Claim], rows: Screened, chosen: Rows) -> float:
    """Adds up what some rows add or take away. Each counts by its size, so no gain hides a loss."""
    return sum(float(np.abs(claim.earnings(rows)[chosen]).sum()) for claim in claims)


def worth_of_unknown(claims: Sequence[Claim], rows: Screened, absent: int) -> float | None:
    """Prices the rows that are absent or lack a value. Returns None if no row counts at all."""
    counted = rows.counted.value
    if not (count := int(np.count_nonzero(counted))):
        return None
    unknown = ~rows.usable & (rows.loaded.value | rows.blank(rows.unit.load))
    if rows.retrofitted is not None:
        unknown &= ~rows.retrofitted.value
    tonnes = 0.0
    for claim in claims:
        form = claim.line.form
        usual = worth_of([claim], rows, counted) / count
        # A blank load is taken at its highest, so that only a certain loss is called one.
        x = rows.columns[form.x].value
        x = np.where(rows.blank(form.x), x[counted].max(), x)[unknown]
        shown = claim.price * (rows.columns[form.y].value[unknown] - claim.line.at(x))
        tonnes += usual * absent + float(np.maximum(usual, shown).sum())
    return tonnes
