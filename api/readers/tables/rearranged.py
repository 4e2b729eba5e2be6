"""Rearranges a table that has a column for each month into one that has a row for each month.

    site   unit   Jan 2023  Feb 2023            site   unit   value     month
    North  MMscf  31        28          into    North  MMscf  31        Jan 2023
                                                North  MMscf  28        Feb 2023

All later checks then work as usual, and their messages name the cells of the file as it was saved.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from api.readers.advice import Advice
from api.readers.files.sheet import Cell, Place, Sheet
from api.readers.tables.headers import header_from, tidy
from api.readers.tables.written_units import is_unit
from domain.calculation.findings import Fault


class Month(NamedTuple):
    cell: Cell
    remark: str
    """What else its header says, such as `MMscf` in `Jan 2023 (MMscf)` or `gas` in `gas_jan`."""


class CrossTable(NamedTuple):
    """The columns and rows of the saved sheet that are to be kept."""

    labels: list[int]
    months: dict[int, Month]
    figure_rows: list[int]
    text_rows: list[int]
    footnotes: list[int]


@dataclass(frozen=True)
class _RearrangedSheet(Sheet):
    saved: Sheet = field(kw_only=True)
    """The sheet as the file has it."""
    saved_rows: Sequence[int] = field(kw_only=True)
    """For each row, the row of `saved` that it was made from."""
    moved: Mapping[Place, Place] = field(kw_only=True)
    """The places in `saved` of the cells that do not come from the same column of that row."""

    def origin(self, row: int, column: int) -> Place:
        return self.moved.get((row, column), (self.saved_rows[row], column))

    def row_number(self, row: int) -> int:
        return self.saved_rows[row] + 1

    def fault(self, code: str, row: int, column: int, why: str, *advice: Advice) -> Fault:
        return self.saved.fault(code, *self.origin(row, column), why, *advice)

    def columns_in_file(self, column: int, rows: Sequence[int]) -> dict[int, Cell]:
        columns = dict.fromkeys(self.origin(row, column)[1] for row in rows)
        return {origin: self.saved.cell(self.saved.header_row or 0, origin) for origin in columns}


def with_a_row_for_each_month(sheet: Sheet, table: CrossTable, value_column: int) -> Sheet:
    """Every label keeps its column, and the figures go into `value_column`. After the last column
    come one for each row of text, one for the months' remarks, and one for the months."""
    top = sheet.header_row or 0
    width = len(sheet.rows[top])
    header, moved = _header(sheet, table, value_column)
    rows: list[Sequence[Cell]] = [*sheet.rows[:top], header]
    saved_rows = list(range(top + 1))
    for row in table.figure_rows:
        labels = [sheet.cell(row, at) if at in table.labels else "" for at in range(width)]
        # The label that now heads the figures would otherwise state their unit a second time.
        labels = ["" if tidy(label) == header[value_column] else label for label in labels]
        for column, month in table.months.items():
            cells = [*labels, *sheet.column(column, table.text_rows), month.remark, month.cell]
            cells[value_column] = sheet.cell(row, column)
            moved[len(rows), value_column] = row, column
            for added, saved_row in enumerate([*table.text_rows, top, top], start=width):
                moved[len(rows), added] = saved_row, column
            rows.append(cells)
            saved_rows.append(row)
    return _RearrangedSheet(
        [*rows, *(sheet.rows[row] for row in table.footnotes)],
        sheet.name,
        sheet.counts_from_1904,
        header_row=top,
        merged={new: sheet.merged[old] for new, old in moved.items() if old in sheet.merged},
        unconfirmed=frozenset(new for new, old in moved.items() if old in sheet.unconfirmed),
        saved=sheet,
        saved_rows=saved_rows + table.footnotes,
        moved=moved,
    )


def _header(
    sheet: Sheet, table: CrossTable, value_column: int
) -> tuple[list[Cell], dict[Place, Place]]:
    """Returns the new header, and the places that its moved cells come from."""
    top = sheet.header_row or 0
    cells = ["" if at in table.months else cell for at, cell in enumerate(sheet.rows[top])]
    cells[value_column] = "value"
    moved = {}
    for column in table.labels:
        label = header_from(column, sheet.cell(table.figure_rows[0], column))
        if label.name and any(map(is_unit, label.units)):  # `gas [t]` heads its figures
            cells[value_column] = label.text
            moved[top, value_column] = table.figure_rows[0], column
            break
    for row in table.text_rows:
        name = next(filter(None, (tidy(sheet.cell(row, at)) for at in table.labels)), "")
        moved[top, len(cells)] = row, 0
        cells.append(_named([tidy(sheet.cell(row, at)) for at in table.months], name))
    moved[top, len(cells)] = moved[top, len(cells) + 1] = top, value_column
    return [*cells, _named([month.remark for month in table.months.values()], ""), "month"], moved


def _named(texts: list[str], name: str) -> str:
    """Returns the header for a new column of texts. Units such as `t` count only under `unit`."""
    if not name and any(map(is_unit, texts)):
        return "unit"
    return name
