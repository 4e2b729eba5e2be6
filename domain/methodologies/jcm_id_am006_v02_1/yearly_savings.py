"""Works out what the units saved in each calendar year. The vintages follow these savings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from domain.calculation.functions import compared, day_dates
from domain.calculation.parts import Period
from domain.methodologies.period import spread_over_years

from .claims import Claim
from .monitoring import UnitPeriod
from .screening import Screened


def savings_by_year(
    period: Period, units: Mapping[str, UnitPeriod], claims: Mapping[str, Sequence[Claim]]
) -> dict[int, float]:
    """Adds up the tonnes of all units and mechanisms. A year's sum may be negative."""
    savings: defaultdict[int, float] = defaultdict(float)
    for name, unit in units.items():
        for claim in claims[name]:
            if unit.rows is None:
                by_year = spread_over_years(claim.saving, period.start, period.end)
            else:
                by_year = _saved_by_rows(claim, unit.rows)
            for year, tonnes in by_year.items():
                savings[year] += tonnes
    return savings


def _saved_by_rows(claim: Claim, rows: Screened) -> dict[int, float]:
    counted, form = rows.counted.value, claim.line.form
    load, use = (rows.calc.adjusted(rows.columns[axis]).value[counted] for axis in (form.x, form.y))
    under_line = claim.line.at(load) - use
    if not under_line.any():
        return {}
    # The price comes from the final saving, since a late meter or an added fuel may have moved it.
    net = float(under_line.sum())
    rows_cancel_out = compared(net / float(np.abs(under_line).sum())) == 0
    price = claim.price if rows_cancel_out else claim.saving / net
    years = day_dates(rows.day.value[counted]).astype("datetime64[Y]")
    return {
        year.item().year: price * float(under_line[years == year].sum())
        for year in np.unique(years)
    }
