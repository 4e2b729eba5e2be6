"""Shows a file's sheets, columns and first rows, so that a person can choose among them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, time
from itertools import islice

from api.readers.files.sheet import Cell, column_letter, is_blank
from api.readers.meaning import meters, spans
from api.readers.options import SeriesOptions, TableOptions, parse_options
from api.readers.results import samples
from api.readers.tables.header_search import HeadedSheet, headed_sheets
from api.readers.tables.headers import Header, headers_in, option_name, with_units_below
from api.readers.tables.written_units import is_unit

_ROWS_SHOWN = 8
_COLUMNS_SHOWN = 200
_LONGEST_CELL = 60
_HEEDED = ("encoding", "skip_rows")


@dataclass(frozen=True)
class ColumnView:
    letter: str
    header: str
    name: str
    """What an option gives to choose this column: its header, or else text such as `column C`."""
    unit: str | None
    """The unit as the file writes it, in the header or right below it."""


@dataclass(frozen=True)
class RowView:
    number: int
    cells: list[str]
    """There is one for each of the sheet's `columns`."""


@dataclass(frozen=True)
class SheetView:
    name: str | None
    """What the option `sheet` gives to choose it. A text file's only sheet has no name."""
    header_row: int
    columns: list[ColumnView]
    rows: list[RowView]
    """The first rows under the header that are not empty."""
    row_count: int
    """How many rows under the header are not empty."""


def view_file(body: bytes, options: Mapping[str, object] | None = None) -> list[SheetView]:
    """Returns every visible sheet that has cells, or raises a `Refusal` as an import would.

    Of the options, only `encoding` and `skip_rows` count. Rows are numbered from 1.
    """
    given = {name: value for name, value in (options or {}).items() if name in _HEEDED}
    sheets = headed_sheets(body, parse_options(TableOptions, given), _is_usual, [])
    return [_view_of(headed) for headed in sheets]


def _is_usual(header: Header) -> bool:
    is_of_a_series = meters.is_known(header, SeriesOptions())
    return is_of_a_series or samples.is_usual(header) or spans.is_usual(header)


def _view_of(headed: HeadedSheet) -> SheetView:
    sheet, header_row = headed.sheet, headed.header_row
    filled = [
        row
        for row in range(header_row + 1, len(sheet.rows))
        if not all(map(is_blank, sheet.rows[row]))
    ]
    shown = filled[:_ROWS_SHOWN]
    width = max(len(sheet.rows[row]) for row in (header_row, *shown))
    headers = headers_in([sheet.cell(header_row, column) for column in range(width)])
    for row in shown[:2]:
        headers = with_units_below(headers, sheet.rows[row])
    columns = [
        ColumnView(
            letter=column_letter(header.column),
            header=header.text,
            name=option_name(header, headers),
            unit=next(filter(is_unit, filter(None, (header.unit, header.unit_below))), None),
        )
        for header in islice(headers, _COLUMNS_SHOWN)
    ]
    rows = [
        RowView(row + 1, [_as_text(sheet.cell(row, column)) for column in range(len(columns))])
        for row in shown
    ]
    return SheetView(sheet.name, header_row + 1, columns, rows, len(filled))


def _as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)[:_LONGEST_CELL]
