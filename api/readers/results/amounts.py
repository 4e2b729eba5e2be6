"""Reads a table of months, or of first and last days, as a report's `amounts`."""

from datetime import timedelta
from itertools import pairwise

import numpy as np
from typing_extensions import TypedDict

from api.readers.meaning.columns import ColumnReader
from api.readers.meaning.spans import Span, is_usual, read_spans
from api.readers.meaning.wanted import Wanted
from api.readers.options import AmountOptions
from api.readers.results.intervals import looks_like_a_running_total
from api.readers.tables.dated_table import DatedTable, listed
from api.readers.tables.header_search import find_header
from api.readers.tables.headers import Header
from api.readers.tables.months_across import find_months_across
from api.readers.tables.vocabulary import RUNNING_TOTAL
from domain.calculation.findings import Finding, quoted, warning
from domain.calculation.units import conversion
from domain.records.sources import QuantitySource

_ONE_DAY = timedelta(days=1)


class ImportedAmount(TypedDict):
    start: str
    end: str
    value: float


class ImportedAmounts(TypedDict):
    """`amounts` and `unit` together make a monitored amount of a report."""

    amounts: list[ImportedAmount]
    unit: str
    findings: list[Finding]


def read_amounts(
    body: bytes, options: AmountOptions, sources: list[QuantitySource] | None = None
) -> ImportedAmounts:
    table, options = _table_in(body, options)
    header, spans = read_spans(table, options)
    _check_cuts(table, header, spans)
    table = table.only_rows(table.in_range(table.stamps.days))
    spans = {row: spans[row] for row in table.rows}
    values, unit = _values(table, Wanted(header, options.unit, "unit", options.scale))
    if not values:
        raise table.refusal("no_rows", "has no amount under it", header)
    _check_cover(table, spans)
    if sources is not None:
        dates = {table.headers[column]: "date" for column in sorted(table.used - table.measured)}
        sources.append(table.source("", {header: "value"} | dates, list(values)))
    amounts = [
        ImportedAmount(start=str(spans[row][0]), end=str(spans[row][1]), value=value)
        for row, value in values.items()
    ]
    return ImportedAmounts(amounts=amounts, unit=unit, findings=table.all_findings())


def _table_in(body: bytes, options: AmountOptions) -> tuple[DatedTable, AmountOptions]:
    """Returns the table with a row for each amount, and the options that fit that table."""

    def knows(header: Header) -> bool:
        return is_usual(header) or any(map(header.is_named, options.headers()))

    findings: list[Finding] = []
    sheet, header_row = find_header(body, options, knows, findings)
    if across := find_months_across(sheet, header_row, knows):
        sheet, options = across.rearranged(options, findings)
    else:
        sheet = sheet.under_header(header_row)
    table = DatedTable(body, options, knows, sheet=sheet)
    table.findings += findings
    return table, options


def _values(table: DatedTable, wanted: Wanted) -> tuple[dict[int, float], str]:
    """Returns the amounts by row, without the gaps, and their unit."""
    header = wanted.header
    values, unit = ColumnReader(table, [wanted]).read(wanted)
    _, _, per = unit.partition("/")
    if conversion(unit, "MW") or (per and conversion(per, "h")):
        why = f"is a rate in {unit}; give each row's amount"
        raise table.refusal("wrong_dimension", why, header)
    found = listed(values)
    if None in found:
        words, data = table.gaps(header, found)
        table.findings.append(warning("missing_values", f"{words}. They are left out.", **data))
    is_so_called = RUNNING_TOTAL.search(header.text) is not None
    if looks_like_a_running_total(values[np.argsort(table.stamps.days)], is_so_called=is_so_called):
        message = (
            f"{quoted(header.text)} keeps rising. If it is a running total, give its differences."
        )
        table.findings.append(warning("running_total", message))
    by_row = zip(table.rows, found, strict=True)
    return {row: value for row, value in by_row if value is not None}, unit


def _check_cuts(table: DatedTable, header: Header, spans: dict[int, Span]) -> None:
    """An amount cannot be split, so `start` and `end` must fall between two of them."""
    start, end = table.options.start, table.options.end
    for row, (first, last) in spans.items():
        if start and first < start <= last:
            option = "start"
        elif end and first <= end < last:
            option = "end"
        else:
            continue
        why = f"is for {first} to {last}, which `{option}` cuts in two"
        raise table.refusal_at("invalid_date", row, header.column, why)


def _check_cover(table: DatedTable, spans: dict[int, Span]) -> None:
    in_order = sorted(spans, key=spans.__getitem__)
    for row, later in pairwise(in_order):
        end, start = spans[row][1], spans[later][0]
        if start != end + _ONE_DAY:
            number, later_number = table.sheet.row_number(row), table.sheet.row_number(later)
            message = (
                f"An amount in row {number} ends on {end}, and the next, in row {later_number},"
                f" starts on {start}. A report's amounts cover each day once."
            )
            code = "amounts_overlap" if start <= end else "amounts_gap"
            table.findings.append(warning(code, message))
            return
