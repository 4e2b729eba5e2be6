"""Checks that a gas's components add up, and finds the unused columns that would close the sum."""

import numpy as np

from api.readers.advice import Advice, AdvisedFault, Choice, advised
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header, option_name
from api.readers.tables.layout import SUMMARY
from api.readers.tables.numbers import Floats, split_share
from api.readers.tables.stamps import Mask
from domain.calculation.findings import MAX_FAULTS, InvalidRequest, quoted, warning
from domain.calculation.functions import compared
from domain.tools.gas import COMPONENTS

_TOLERANCE = 0.01
_LEAST_HELP = 0.02
"""A column is named only if it makes up at least this share of what is missing."""
_ROUNDING = 1e-11
_GASES = tuple(Choice(name, name.replace("_", " ")) for name in COMPONENTS)


def check_sums(table: DatedTable, shares: Floats, wholes: Floats) -> None:
    """`shares` has a line of fractions for each column. `wholes` is 1 or 100 for each row."""
    has_figures = np.count_nonzero(~np.isnan(shares), axis=0) > 0
    totals = np.nansum(shares, axis=0)
    closing = _closing_columns(table, 1 - totals, wholes, has_figures)
    advice = tuple(
        Advice("component", _GASES, suffix=f":{option_name(header, table.headers)}")
        for header in closing
    )
    remedy = ""
    if closing:
        names = " and ".join(quoted(header.text or header.letter) for header in closing)
        remedy = (
            f". {names} would help to close the sum: count each such column as the nearest gas"
            f" with `component`, in the form {quoted('nitrogen' + advice[0].suffix)}"
        )
    faults = [
        AdvisedFault(
            "composition_total",
            f"{table.sheet.place(table.rows[place])}: the components add up to"
            f" {totals[place] * wholes[place]:g}, not to within 1 % of 1 or 100, or one is"
            f" negative{remedy}",
            advice=advice,
        )
        for place in np.flatnonzero(has_figures).tolist()
        if compared(abs(totals[place] - 1)) > _TOLERANCE or np.nanmin(shares[:, place]) < 0
    ]
    if faults:
        raise InvalidRequest(faults[: MAX_FAULTS + 1])
    if closing:
        message = (
            f"The components fall short, and are normalised{remedy}. `ignore` a column that holds"
            " no component."
        )
        finding = warning("component_left_out", message)
        table.findings.append(advised(finding, *advice, table.ignoring(*closing)))


def _closing_columns(
    table: DatedTable, shortfall: Floats, wholes: Floats, has_figures: Mask
) -> list[Header]:
    """Takes the spare column that makes up most of the shortfall, again and again, until none
    is of any real help."""
    candidates = {
        header: _as_fractions(table, header, wholes)[has_figures]
        for header in table.spare
        if not SUMMARY.match(header.name)
    }
    missing = shortfall[has_figures]
    least_help = max(_LEAST_HELP * np.abs(missing).sum(), _ROUNDING)
    closing = []
    while candidates:
        left = {header: np.abs(missing - column).sum() for header, column in candidates.items()}
        best = min(left, key=left.__getitem__)
        if np.abs(missing).sum() - left[best] < least_help:
            break
        closing.append(best)
        missing = missing - candidates.pop(best)
    return sorted(closing, key=lambda header: header.column)


def _as_fractions(table: DatedTable, header: Header, wholes: Floats) -> Floats:
    """Reads a spare column as if it held a component, with 0 for all that is no such figure."""
    cells = [split_share(cell)[0] for cell in table.sheet.column(header.column, table.rows)]
    values, _ = table.reader.read_column(cells)
    is_in_ppm = any("ppm" in text.lower() for text in (header.text, *header.units))
    return np.where(values > 0, values / (1e6 if is_in_ppm else wholes), 0)
