"""A grid of cells, from whichever kind of file, and the limits on its size."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from domain.calculation.findings import Fault, InvalidRequest, TooLarge, quoted
from domain.calculation.quantities import MAX_ROWS

MAX_CELLS = 5_000_000
MAX_LINES = MAX_ROWS + 1000
MAX_COLUMNS = 2000


def too_large(what: str) -> TooLarge:
    limits = f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
    return TooLarge(Fault("file_too_large", f"{what}; the limits are {limits}"))


def choose_a_sheet(code: str, names: Iterable[str | None]) -> InvalidRequest:
    listed = ", ".join(map(quoted, islice(names, 30)))
    return InvalidRequest(Fault(code, f"give `sheet` as one of {listed}"))


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


@dataclass(frozen=True)
class Sheet:
    """A text file has no name. Its cells are text; a workbook's may be numbers, dates or times."""

    rows: list[list[Any]]
    name: str | None = None
    counts_from_1904: bool = False

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def place(self, row: int, column: int | None = None) -> str:
        """Indexes from 0, in the words of someone looking at the file."""
        parts = [f"sheet {quoted(self.name)}"] if self.name is not None else []
        parts.append(f"row {row + 1}")
        if column is not None:
            parts.append(f"column {xl_col_to_name(column)}")
        return ", ".join(parts)

    def fault(self, code: str, row: int, column: int, why: str) -> Fault:
        cell = self.cell(row, column)
        shown = quoted(cell if isinstance(cell, str) else str(cell))
        return Fault(code, f"{self.place(row, column)}: {shown} {why}")
