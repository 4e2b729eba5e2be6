"""A grid of cells, from whichever kind of file, and the limits on its size."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from itertools import islice

from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from domain.calculation.findings import Fault, Finding, InvalidRequest, TooLarge, quoted, warning
from domain.calculation.quantities import MAX_ROWS

MAX_CELLS = 5_000_000
MAX_LINES = MAX_ROWS + 1000
MAX_COLUMNS = 2000
_COLUMNS_SHOWN = 8

Cell = str | float | bool | date | time | timedelta
Place = tuple[int, int]


@dataclass(frozen=True)
class CellFault(Fault):
    """A fault with enough of the file to show where it is."""

    address: str = ""
    """Such as B6."""
    excerpt: tuple[tuple[str, ...], ...] = ()
    """The header and the rows around the cell, under columns' letters and after rows' numbers."""
    marked: Place = (0, 0)
    """The cell's place in `excerpt`."""
    file: str = ""


def too_large(what: str) -> TooLarge:
    limits = f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
    return TooLarge(Fault("file_too_large", f"{what}; the limits are {limits}"))


def choose_a_sheet(code: str, names: Iterable[str | None]) -> InvalidRequest:
    listed = ", ".join(map(quoted, islice(names, 30)))
    return InvalidRequest(Fault(code, f"give `sheet` as one of {listed}"))


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def address(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(row, column))


@dataclass(frozen=True)
class Sheet:
    """A text file has no name. Its cells are text; a workbook's may be numbers, dates or times."""

    rows: Sequence[Sequence[Cell]]
    name: str | None = None
    counts_from_1904: bool = False
    separator: str | None = None
    header_row: int | None = None
    merged: Mapping[Place, Place] = field(default_factory=dict)
    """From each cell that a merged one covers, to that one."""
    uncalculated: frozenset[Place] = frozenset()
    """Formulas with no result. The cell holds the formula's text."""
    unconfirmed: frozenset[Place] = frozenset()
    """Formulas whose stored result may not be a spreadsheet program's."""

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def column(self, column: int, rows: Sequence[int]) -> list[Cell]:
        grid = self.rows
        try:
            return [grid[row][column] for row in rows]
        except IndexError:
            return [self.cell(row, column) for row in rows]

    def without(self, ranges: Iterable[str]) -> "Sheet":
        """With the rows `3` or `40-42` emptied, so that the others keep their numbers."""
        rows = list(self.rows)
        for first, _, last in (written.partition("-") for written in ranges):
            skipped = slice(int(first) - 1, int(last or first))
            rows[skipped] = [()] * len(rows[skipped])
        return replace(self, rows=rows)

    def under_header(self, header_row: int) -> "Sheet":
        """Below the header, a merged cell is put into each cell that it covers."""
        filled: dict[int, list[Cell]] = {}
        for (row, column), anchor in self.merged.items():
            if anchor[0] > header_row and self.rows[row]:
                if row not in filled:
                    filled[row] = list(self.rows[row])
                filled[row][column] = self.cell(*anchor)
        rows = [filled.get(n, cells) for n, cells in enumerate(self.rows)] if filled else self.rows
        return replace(self, rows=rows, header_row=header_row)

    def place(self, row: int, column: int | None = None) -> str:
        """Indexes from 0, in the words of someone looking at the file."""
        parts = [f"sheet {quoted(self.name)}"] if self.name is not None else []
        parts.append(f"row {row + 1}")
        if column is not None:
            parts.append(f"column {xl_col_to_name(column)}")
        return ", ".join(parts)

    def doubts(self, used: Iterable[Place]) -> Iterator[Finding]:
        if doubtful := self.unconfirmed.intersection(used):
            message = (
                f"The results of formulas, first in {address(*min(doubtful))}, are all 0 or were"
                " stored by a script. Recalculate the workbook in a spreadsheet program to be sure."
            )
            yield warning("formulas_unconfirmed", message, None, count=len(doubtful))

    def fault(self, code: str, row: int, column: int, why: str) -> Fault:
        if (row, column) in self.uncalculated:
            code = "formula_not_calculated"
            why = (
                f"in cell {address(row, column)} is a formula that was never calculated; open the"
                " workbook in a spreadsheet program, recalculate it"
                " (Ctrl+Shift+F9 in LibreOffice) and save it"
            )
        message = f"{self.place(row, column)}: {quoted(str(self.cell(row, column)))} {why}"
        around = {row - 1, row, row + 1, row if self.header_row is None else self.header_row}
        rows = sorted(near for near in around if 0 <= near < len(self.rows))
        width = max(column + 1, *(len(self.rows[near]) for near in rows))
        columns = sorted({0, *range(min(width, column + 3))[-_COLUMNS_SHOWN:]})
        excerpt = (
            ("", *map(xl_col_to_name, columns)),
            *((str(r + 1), *(str(self.cell(r, c))[:60] for c in columns)) for r in rows),
        )
        marked = rows.index(row) + 1, columns.index(column) + 1
        return CellFault(code, message, "", address(row, column), excerpt, marked)
