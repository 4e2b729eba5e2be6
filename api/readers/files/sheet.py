"""A grid of cells, from whichever kind of file, and the limits on its size.

Rows and columns are counted from 0 here. Messages count them as a spreadsheet does.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from itertools import islice

from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from api.readers.advice import Advice, AdvisedFault, Choice, plain_choices
from domain.calculation.findings import Fault, Finding, InvalidRequest, TooLarge, quoted, warning
from domain.calculation.quantities import MAX_ROWS

MAX_CELLS = 5_000_000
MAX_LINES = MAX_ROWS + 1000
MAX_COLUMNS = 2000
_COLUMNS_SHOWN = 8
_SHEETS_LISTED = 30

Cell = str | float | bool | date | time | timedelta
Place = tuple[int, int]
"""A cell's row and column."""


@dataclass(frozen=True)
class CellFault(AdvisedFault):
    """A fault with enough of the file to show where it is."""

    address: str = ""
    """The cell's address, such as B6."""
    excerpt: tuple[tuple[str, ...], ...] = ()
    """The header and the rows around the cell, under columns' letters and after rows' numbers."""
    marked: Place = (0, 0)
    """The cell's place in `excerpt`."""
    file: str = ""


def too_large(what: str, *advice: Advice) -> TooLarge:
    limits = f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
    message = f"{what}; the limits are {limits}"
    return TooLarge(AdvisedFault("file_too_large", message, advice=advice))


def choose_a_sheet(code: str, names: Iterable[str | None]) -> InvalidRequest:
    listed = list(islice(names, _SHEETS_LISTED))
    message = f"give `sheet` as one of {', '.join(map(quoted, listed))}"
    advice = Advice("sheet", plain_choices(listed))
    return InvalidRequest(AdvisedFault(code, message, advice=(advice,)))


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def address(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(row, column))


def column_letter(column: int) -> str:
    return str(xl_col_to_name(column))


@dataclass(frozen=True)
class Sheet:
    """A text file has no name. Its cells are text; a workbook's may be numbers, dates or times."""

    rows: Sequence[Sequence[Cell]]
    name: str | None = None
    counts_from_1904: bool = False
    separator: str | None = None
    header_row: int | None = None
    merged: Mapping[Place, Place] = field(default_factory=dict)
    """For each cell that a merged cell covers, the place of that merged cell."""
    uncalculated: frozenset[Place] = frozenset()
    """The formulas that have no result. Such a cell holds the formula's text."""
    unconfirmed: frozenset[Place] = frozenset()
    """The formulas whose stored result may not come from a spreadsheet program."""
    other_encodings: tuple[Choice, ...] = ()
    """The encodings that a text file may be in, where its bytes do not settle that."""

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def column(self, column: int, rows: Sequence[int]) -> list[Cell]:
        grid = self.rows
        try:
            return [grid[row][column] for row in rows]
        except IndexError:  # some rows of a text file end early
            return [self.cell(row, column) for row in rows]

    def without(self, ranges: Iterable[str]) -> "Sheet":
        """Returns a copy in which rows such as `3` or `40-42` are empty and no row has moved."""
        rows = list(self.rows)
        for written in ranges:
            first, _, last = written.partition("-")
            skipped = slice(int(first) - 1, int(last or first))
            rows[skipped] = [()] * len(rows[skipped])
        return replace(self, rows=rows)

    def under_header(self, header_row: int) -> "Sheet":
        """Returns a copy in which each merged cell below the header fills all that it covers."""
        filled: dict[int, list[Cell]] = {}
        for (row, column), anchor in self.merged.items():
            if anchor[0] > header_row and self.rows[row]:
                if row not in filled:
                    filled[row] = list(self.rows[row])
                filled[row][column] = self.cell(*anchor)
        rows = self.rows
        if filled:
            rows = [filled.get(row, cells) for row, cells in enumerate(self.rows)]
        return replace(self, rows=rows, header_row=header_row)

    def origin(self, row: int, column: int) -> Place:
        """Returns where a cell stands in the file. Only a rearranged sheet has moved any."""
        return row, column

    def columns_in_file(self, column: int, rows: Sequence[int]) -> dict[int, Cell]:
        """Returns the file's columns that these rows of a column come from, with their headers."""
        return {column: self.cell(self.header_row or 0, column)}

    def row_number(self, row: int) -> int:
        """Returns the number that a spreadsheet program shows for the row."""
        return row + 1

    def place(self, row: int, column: int | None = None) -> str:
        """Returns a row or a cell in the words of someone who looks at the file."""
        parts = [f"sheet {quoted(self.name)}"] if self.name is not None else []
        if column is None:
            parts.append(f"row {self.row_number(row)}")
        else:
            row, column = self.origin(row, column)
            parts.append(f"row {row + 1}, column {column_letter(column)}")
        return ", ".join(parts)

    def skipping(self, *rows: int) -> Advice:
        """Returns the advice to pass over one of these rows."""
        numbers = dict.fromkeys(map(self.row_number, rows))
        choices = tuple(Choice(str(number), f"row {number}") for number in numbers)
        return Advice("skip_rows", choices, is_open=True)

    def doubts(self, used: Iterable[Place]) -> Iterator[Finding]:
        """Yields a warning if any of the used cells is a formula with an unconfirmed result."""
        if doubtful := self.unconfirmed.intersection(used):
            first = address(*self.origin(*min(doubtful)))
            message = (
                f"The results of formulas, first in {first}, are all 0 or were"
                " stored by a script. Recalculate the workbook in a spreadsheet program to be sure."
            )
            yield warning("formulas_unconfirmed", message, None, count=len(doubtful))

    def with_word_on_encoding(self, fault: AdvisedFault, shown: str) -> AdvisedFault:
        """Adds advice on the encoding if the text that the fault shows may be garbled."""
        if not self.other_encodings or (shown.isascii() and "\x1b" not in shown):
            return fault
        return replace(
            fault,
            message=f"{fault.message}. If that text looks garbled, give the file's `encoding`",
            advice=(Advice("encoding", self.other_encodings, is_open=True), *fault.advice),
        )

    def fault(self, code: str, row: int, column: int, why: str, *advice: Advice) -> Fault:
        """Returns a fault whose message names the cell, quotes it, and goes on with `why`."""
        if (row, column) in self.uncalculated:
            code, advice = "formula_not_calculated", ()
            why = (
                f"in cell {address(row, column)} is a formula that was never calculated; open the"
                " workbook in a spreadsheet program, recalculate it"
                " (Ctrl+Shift+F9 in LibreOffice) and save it"
            )
        text = str(self.cell(row, column))
        message = f"{self.place(row, column)}: {quoted(text)} {why}"
        excerpt, marked = self._excerpt(row, column)
        fault = CellFault(code, message, "", address(row, column), excerpt, marked, advice=advice)
        return self.with_word_on_encoding(fault, text)

    def _excerpt(self, row: int, column: int) -> tuple[tuple[tuple[str, ...], ...], Place]:
        """Returns the cells around one cell, with the header, and that cell's place among them."""
        wanted = {row - 1, row, row + 1}
        if self.header_row is not None:
            wanted.add(self.header_row)
        rows = sorted(near for near in wanted if 0 <= near < len(self.rows))
        width = max(column + 1, *(len(self.rows[near]) for near in rows))
        last_columns = range(min(width, column + 3))[-_COLUMNS_SHOWN:]
        columns = sorted({0, *last_columns})
        lines = [("", *map(column_letter, columns))]
        for near in rows:
            lines.append((str(near + 1), *(str(self.cell(near, at))[:60] for at in columns)))
        return tuple(lines), (rows.index(row) + 1, columns.index(column) + 1)
