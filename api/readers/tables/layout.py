"""The rows that are not readings: titles, later headers, totals and notes."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

from api.readers.files.sheet import Cell, address, is_blank
from api.readers.tables.headers import UNIT_HEADERS, Header, header_from, tidy
from api.readers.tables.moments import moment_in
from api.readers.tables.numbers import is_marker, is_number, split_share
from api.readers.tables.written_units import is_unit, may_be_unit, unit_label
from domain.calculation.findings import MAX_FAULTS, Fault, Finding, InvalidRequest, notice, quoted
from domain.calculation.words import plural

if TYPE_CHECKING:
    from api.readers.tables.dated_table import DatedTable

LISTED = 20
SUMMARY = re.compile(
    r"(grand |sub ?-?)?(totale?s?|sum|suma|jumlah|average|avg|mean|promedio|rata-rata"
    r"|min(imum)?|max(imum)?|count)\b",
    re.IGNORECASE,
)


def is_figure(cell: Cell) -> bool:
    """A number, also with a sign for its share; but `'000` is a scale."""
    is_scale = isinstance(cell, str) and re.fullmatch(r"'?000(,000)?", cell.strip())
    return is_number(split_share(cell)[0]) and not is_scale


def check_layout(table: "DatedTable", time: Header, values: Sequence[Header]) -> None:
    """Refuses what would lose a reading or shift its meaning, and reports what is skipped."""
    columns = [header.column for header in values]
    for found in (
        _ragged_rows(table),
        _workbook_faults(table, time.column, columns),
        _changed_headers(table, time, values),
        _undated_figures(table, time.column, columns),
    ):
        if faults := list(islice(found, MAX_FAULTS + 1)):
            raise InvalidRequest(faults)
    table.findings += _skipped(table)
    if table.sheet.unconfirmed:
        used = ((row, column) for row in table.rows for column in (time.column, *columns))
        table.findings += table.sheet.doubts(used)


def _ragged_rows(table: "DatedTable") -> Iterator[Fault]:
    width, rows = len(table.headers), table.sheet.rows
    if max(map(len, rows)) <= width:
        return
    for row in table.body:
        if not all(map(is_blank, rows[row][width:])):
            message = (
                f"{table.sheet.place(row)} has more cells than the header's {width}; a number or"
                " text that holds the separator needs quotation marks"
            )
            yield Fault("ragged_row", message)


def _is_summary(table: "DatedTable", row: int, time: int) -> bool:
    first = next(cell for cell in table.sheet.rows[row] if not is_blank(cell))
    return any(SUMMARY.match(tidy(label)) for label in (table.sheet.cell(row, time), first))


def _workbook_faults(table: "DatedTable", time: int, columns: list[int]) -> Iterator[Fault]:
    sheet = table.sheet
    if not (sheet.uncalculated or sheet.merged):
        return
    dated, others = set(table.rows), {*table.label_rows, *table.undated}
    for row, column in sorted(sheet.uncalculated):
        if row in others and column in (time, *columns) and not _is_summary(table, row, time):
            yield sheet.fault("formula_not_calculated", row, column, "")
    for (row, column), anchor in sheet.merged.items():
        if row in dated and column in columns and is_figure(sheet.cell(row, column)):
            why = (
                f"is merged from {address(*anchor)}, and may be the value of each cell or of all"
                " together; give each its own"
            )
            yield sheet.fault("merged_cells", row, column, why)


def _changed_headers(
    table: "DatedTable", time: Header, values: Sequence[Header]
) -> Iterator[Fault]:
    """Exports pasted one under another may differ in their units or their order of columns."""
    sheet, names = table.sheet, {header.name for header in values}
    above = [table.header_row, *table.label_rows]
    last = table.rows[-1] if table.rows else 0
    for header in values:
        own = {tidy(cell).casefold() for cell in sheet.column(header.column, above)}
        for row in (*table.label_rows, *table.undated):
            later = header_from(header.column, sheet.cell(row, header.column))
            label = tidy(sheet.cell(row, time.column)).casefold()
            if row in table.label_rows:
                is_first = header.unit_below in (None, later.as_unit, later.unit)
                differs = not is_first and header.is_contradicted_by(later, ())
            elif later.text.casefold() in ("", *own) or is_marker(later.text):
                differs = False
            else:
                written = later.as_unit or ""
                is_in_units = not label or bool(UNIT_HEADERS.match(label))
                is_unknown = not unit_label(written).unit or may_be_unit(written)
                differs = header.is_contradicted_by(later, names) or (
                    row < last
                    and not is_figure(later.text)
                    and (
                        (bool(label) and label == time.text.casefold())
                        or (is_in_units and is_unknown and not is_unit(written))
                    )
                )
            if differs:
                why = (
                    "differs from the column's header or unit above; make the rows under it"
                    " agree, or import each part by itself with `skip_rows`"
                )
                yield sheet.fault("header_changed", row, header.column, why)


def _undated_figures(table: "DatedTable", time: int, columns: list[int]) -> Iterator[Fault]:
    """Totals, repeated headers and notes are skipped. Figures without a date are refused."""
    sheet = table.sheet

    def has_figures(row: int) -> bool:
        return any(is_figure(sheet.cell(row, column)) for column in columns)

    for row in range(table.header_row):
        if moment_in(sheet.cell(row, time)) and has_figures(row):
            why = "dates figures above the header; move them down, or give `skip_rows`"
            yield sheet.fault("row_above_header", row, time, why)
    for row in table.undated:
        if has_figures(row) and not _is_summary(table, row, time):
            is_last = row == table.undated[-1] and bool(table.rows) and row > table.rows[-1]
            if not (is_last and _adds_up(table, row, columns)):
                why = (
                    "is not a date. Write dates as YYYY-MM-DD, name the column of dates, or pass"
                    " over the row with `skip_rows`"
                )
                yield sheet.fault("invalid_date", row, time, why)


def _adds_up(table: "DatedTable", total: int, columns: list[int]) -> bool:
    read = table.reader.read
    with suppress(ValueError):
        return len(table.rows) > 1 and all(
            math.isclose(stated, sum(read(row, column) or 0 for row in table.rows), rel_tol=1e-6)
            for column in columns
            if (stated := read(total, column)) is not None
        )
    return False


def _skipped(table: "DatedTable") -> Iterator[Finding]:
    sheet = table.sheet
    taken = {text for header in table.headers for text in (header.unit_below, header.text)}
    texts = [
        (row, text)
        for row in (*range(table.header_row), *table.label_rows)
        for text in map(tidy, sheet.rows[row])
        if text and (row < table.header_row or not taken & {text, text.strip("()[]")})
    ]
    if texts:
        message = f"Titles and descriptions: {', '.join(quoted(t) for _, t in texts[:LISTED])}."
        yield notice("titles", message, None, rows=sorted({row + 1 for row, _ in texts}))
    if table.undated:
        rows = [row + 1 for row in table.undated[:LISTED]]
        count = plural(len(table.undated), "row")
        message = f"Skipped as totals, headers or notes: {count}, from row {rows[0]}."
        yield notice("rows_skipped", message, None, rows=rows)
