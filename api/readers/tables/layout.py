"""Checks the rows that are not readings: titles, later headers, totals and notes."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Protocol

from api.readers.advice import Advice, Choice
from api.readers.files.sheet import Cell, Sheet, address, is_blank
from api.readers.tables.headers import UNIT_HEADERS, Header, header_from, tidy
from api.readers.tables.moments import moment_in
from api.readers.tables.numbers import Numbers, is_marker, is_number, plain_signs, split_share
from api.readers.tables.written_units import is_unit, may_be_unit, unit_label
from domain.calculation.findings import MAX_FAULTS, Fault, Finding, InvalidRequest, notice, quoted
from domain.calculation.words import plural

LISTED = 20
"""How many rows, cells or names a message lists at most."""
SUMMARY = re.compile(
    r"""
    (grand[ ] | sub[ ]?-? | sous-)?                                 # Grand total, Sub-total
    (
          totale?s? | sum | suma | soma | somme | jumlah | 合計
        | average | avg | mean | promedio | rata-rata | moyenne | média | 平均
        | min(imum)? | max(imum)? | count
    ) \b""",
    re.IGNORECASE | re.VERBOSE,
)


class SortedTable(Protocol):
    """A table whose rows have been sorted by their kind. That is all that these checks need."""

    sheet: Sheet
    headers: list[Header]
    header_row: int
    label_rows: list[int]
    body: list[int]
    """The rows under the labels. Each is among `rows` if it has a date, and else `undated`."""
    rows: list[int]
    undated: list[int]
    reader: Numbers
    findings: list[Finding]


def is_figure(cell: Cell) -> bool:
    """Tells whether the cell is a number, alone or with a sign such as %. `'000` is a scale."""
    is_scale = isinstance(cell, str) and re.fullmatch(r"'?000(,000)?", plain_signs(cell).strip())
    return is_number(split_share(cell)[0]) and not is_scale


def check_layout(table: SortedTable, time: Header, values: Sequence[Header]) -> None:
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
    table.findings += _skipped_rows(table)
    if table.sheet.unconfirmed:
        used = ((row, column) for row in table.rows for column in (time.column, *columns))
        table.findings += table.sheet.doubts(used)


def _ragged_rows(table: SortedTable) -> Iterator[Fault]:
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


def _is_summary(table: SortedTable, row: int, time: int) -> bool:
    first = next(cell for cell in table.sheet.rows[row] if not is_blank(cell))
    return any(SUMMARY.match(tidy(label)) for label in (table.sheet.cell(row, time), first))


def _workbook_faults(table: SortedTable, time: int, columns: list[int]) -> Iterator[Fault]:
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


def _changed_headers(table: SortedTable, time: Header, values: Sequence[Header]) -> Iterator[Fault]:
    """Exports that are pasted one under another may differ in units or in the order of columns."""
    sheet, names = table.sheet, {header.name for header in values}
    for header in values:
        for row in table.label_rows:
            label = header_from(header.column, sheet.cell(row, header.column))
            gave_the_unit = header.unit_below in (None, label.as_unit, label.unit)
            if not gave_the_unit and header.is_contradicted_by(label, ()):
                why = (
                    "differs from the column's unit above; make the two agree, or pass over the"
                    " wrong one with `skip_rows`"
                )
                advice = sheet.skipping(*table.label_rows)
                yield sheet.fault("header_changed", row, header.column, why, advice)
        above = sheet.column(header.column, [table.header_row, *table.label_rows])
        repeats = {"", *(tidy(cell).casefold() for cell in above)}
        for row in table.undated:
            later = header_from(header.column, sheet.cell(row, header.column))
            if later.text.casefold() in repeats or is_marker(later.text):
                continue
            if _starts_another_table(table, row, time, header, names):
                yield _another_table(table, row, header)


def _starts_another_table(
    table: SortedTable, row: int, time: Header, header: Header, names: Collection[str]
) -> bool:
    later = header_from(header.column, table.sheet.cell(row, header.column))
    if header.is_contradicted_by(later, names):
        return True
    has_readings_below = bool(table.rows) and row < table.rows[-1]
    if not has_readings_below or is_figure(later.text):
        return False
    label = tidy(table.sheet.cell(row, time.column)).casefold()
    if label and label == time.text.casefold():
        return True
    written = later.as_unit or ""
    may_be_row_of_units = not label or bool(UNIT_HEADERS.match(label))
    may_be_unit_or_scale = not unit_label(written).unit or may_be_unit(written)
    return may_be_row_of_units and may_be_unit_or_scale and not is_unit(written)


def _another_table(table: SortedTable, row: int, header: Header) -> Fault:
    """Skipping only the later header would read the rows under it in the first one's units."""
    sheet = table.sheet
    number, last = sheet.row_number(row), sheet.row_number(len(sheet.rows) - 1)
    rest = f"{number}-{last}"
    why = (
        "differs from the column's header or unit above; make the rows under it agree, or import"
        f" each part by itself: `skip_rows` as {rest} keeps the first"
    )
    choices = (
        Choice(rest, f"row {number} and all below it"),
        Choice(str(number), f"only row {number}, which does not apply to the rows below it"),
    )
    advice = Advice("skip_rows", choices, is_open=True)
    return sheet.fault("header_changed", row, header.column, why, advice)


def _undated_figures(table: SortedTable, time: int, columns: list[int]) -> Iterator[Fault]:
    """Totals, repeated headers and notes are skipped. Figures without a date are refused."""
    sheet = table.sheet

    def has_figures(row: int) -> bool:
        return any(is_figure(sheet.cell(row, column)) for column in columns)

    for row in range(table.header_row):
        if moment_in(sheet.cell(row, time)) and has_figures(row):
            why = (
                "dates figures above the header; move them down, or give `skip_rows` if they are"
                " no reading"
            )
            yield sheet.fault("row_above_header", row, time, why, sheet.skipping(row))
    for row in table.undated:
        if not has_figures(row) or _is_summary(table, row, time):
            continue
        is_last = row == table.undated[-1] and bool(table.rows) and row > table.rows[-1]
        if not (is_last and _is_sum_of_rows(table, row, columns)):
            why = (
                "is not a date. Write dates as YYYY-MM-DD, or name the column of dates. If the row"
                " is no reading, pass over it with `skip_rows`"
            )
            yield sheet.fault("invalid_date", row, time, why, sheet.skipping(row))


def _is_sum_of_rows(table: SortedTable, total_row: int, columns: list[int]) -> bool:
    read = table.reader.read
    with suppress(ValueError):
        return len(table.rows) > 1 and all(
            math.isclose(stated, sum(read(row, column) or 0 for row in table.rows), rel_tol=1e-6)
            for column in columns
            if (stated := read(total_row, column)) is not None
        )
    return False


def _skipped_rows(table: SortedTable) -> Iterator[Finding]:
    sheet = table.sheet
    used = {text for header in table.headers for text in (header.unit_below, header.text)}
    titles = [
        (row, text)
        for row in (*range(table.header_row), *table.label_rows)
        for text in map(tidy, sheet.rows[row])
        if text and (row < table.header_row or not used & {text, text.strip("()[]")})
    ]
    if titles:
        listed = ", ".join(quoted(text) for _, text in titles[:LISTED])
        rows = sorted({sheet.row_number(row) for row, _ in titles})
        yield notice("titles", f"Titles and descriptions: {listed}.", None, rows=rows)
    if table.undated:
        rows = list(map(sheet.row_number, table.undated[:LISTED]))
        count = plural(len(table.undated), "row")
        message = f"Skipped as totals, headers or notes: {count}, from row {rows[0]}."
        yield notice("rows_skipped", message, None, rows=rows)
