"""A table of months, or of first and last days, as a report's `amounts`."""

import calendar
import re
from collections.abc import Callable, Collection
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
from typing_extensions import TypedDict

from api.readers.meaning.columns import ColumnReader, Wanted
from api.readers.options import AmountOptions, DateOrder
from api.readers.results.intervals import looks_like_a_running_total
from api.readers.sources import QuantitySource
from api.readers.tables.dated_table import DatedTable, listed
from api.readers.tables.headed_table import TIME_HEADERS
from api.readers.tables.headers import Header
from api.readers.tables.moments import Moment, moment_in, month_in
from api.readers.tables.numbers import folded
from api.readers.tables.stamps import day_of, read_stamps
from api.readers.tables.vocabulary import RUNNING_TOTAL
from domain.calculation.findings import Finding, quoted, warning
from domain.calculation.units import conversion

_MONTHS = ("month", "months", "period", "bulan", "periode", "mes", "periodo", "período")
_YEARS = ("year", "tahun", "año", "ano")
_STARTS = (
    "start",
    "from",
    "start date",
    "date from",
    "period start",
    "begin",
    "first day",
    "dari",
    "mulai",
    "awal",
    "tanggal mulai",
    "desde",
    "inicio",
    "fecha inicio",
)
_ENDS = (
    "end",
    "to",
    "end date",
    "date to",
    "period end",
    "until",
    "last day",
    "sampai",
    "hingga",
    "akhir",
    "selesai",
    "tanggal akhir",
    "hasta",
    "fin",
    "fecha fin",
)
_VALUES = ("value", "amount", "quantity", "jumlah", "nilai", "valor", "cantidad")
_COUNTERS = re.compile(r"no\.?|#|n[°º]|days|hari|d[ií]as")
_LONGEST = 366  # days of a part that begins before `start`
_ONE_DAY = timedelta(days=1)

Span = tuple[date, date]


class ImportedAmount(TypedDict):
    start: str
    end: str
    value: float


class ImportedAmounts(TypedDict):
    """`amounts` and `unit` together make a monitored amount of a report."""

    amounts: list[ImportedAmount]
    unit: str
    findings: list[Finding]


def is_usual(header: Header) -> bool:
    usual = {*_MONTHS, *_YEARS, *_STARTS, *_ENDS, *_VALUES, *TIME_HEADERS}
    return header.name.replace("_", " ") in usual


def read_amounts(
    body: bytes, options: AmountOptions, sources: list[QuantitySource] | None = None
) -> ImportedAmounts:
    asked = [options.month, options.start_column, options.end_column, options.value, options.year]
    usual = {*_MONTHS, *_YEARS, *_STARTS, *_ENDS, *_VALUES, *TIME_HEADERS}

    def knows(header: Header) -> bool:
        is_asked = any(name and header.is_named(name) for name in asked)
        return is_asked or header.name.replace("_", " ") in usual

    table = DatedTable(body, options, knows)
    first = _column(table, options.start_column, "start_column", _STARTS)
    last = _column(table, options.end_column, "end_column", _ENDS)
    if first and last and not options.month:
        value = _value_column(table, options, [first, last])
        spans = _given_spans(table, first, last, value)
    else:
        value, spans = _months(table, options)
    for row, (start, end) in spans.items():
        for name, cut in (
            ("start", options.start),
            ("end", options.end and options.end + _ONE_DAY),
        ):
            if cut and start < cut <= end:
                why = f"is for {start} to {end}, which `{name}` cuts in two"
                raise table.refusal_at("invalid_date", row, value.column, why)
    table = table.only_rows(table.in_range(table.stamps.days))
    spans = {row: spans[row] for row in table.rows}
    wanted = Wanted(value, options.unit, "unit", options.scale)
    reader = ColumnReader(table, [wanted])
    values, unit = reader.read(wanted)
    if conversion(unit, "MW") or conversion(unit.partition("/")[2] or "t", "h"):
        raise table.refusal(
            "wrong_dimension", f"is a rate in {unit}; give each row's amount", value
        )
    found = listed(values)
    if None in found:
        words, data = table.gaps(value, found)
        table.findings.append(warning("missing_values", f"{words}. They are left out.", **data))
    is_so_called = RUNNING_TOTAL.search(value.text) is not None
    if looks_like_a_running_total(values[np.argsort(table.stamps.days)], is_so_called=is_so_called):
        message = (
            f"{quoted(value.text)} keeps rising. If it is a running total, give its differences."
        )
        table.findings.append(warning("running_total", message))
    amounts = [
        ImportedAmount(start=str(start), end=str(end), value=amount)
        for (start, end), amount in zip(spans.values(), found, strict=True)
        if amount is not None
    ]
    if not amounts:
        raise table.refusal("no_rows", "has no amount under it", value)
    _check_cover(table, spans)
    if sources is not None:
        dates = {table.headers[column]: "date" for column in sorted(table.used - table.measured)}
        rows = [row for row, amount in zip(table.rows, found, strict=True) if amount is not None]
        sources.append(table.source("", {value: "value"} | dates, rows))
    return ImportedAmounts(amounts=amounts, unit=unit, findings=table.all_findings())


def _column(
    table: DatedTable, asked: str | None, option: str, names: Collection[str]
) -> Header | None:
    if asked:
        return table.named(asked, option)
    return table.only([h for h in table.spare if h.name.replace("_", " ") in names], option)


def _value_column(table: DatedTable, options: AmountOptions, taken: list[Header]) -> Header:
    others = [
        header
        for header in table.spare
        if header not in taken
        and header.name not in (*_MONTHS, *_YEARS)
        and not _COUNTERS.fullmatch(header.name)
        and (header.units or table.holds_figures(header))
    ]
    if found := _column(table, options.value, "value", _VALUES) or table.only(others, "value"):
        return found
    raise table.refusal("missing_column", "no column holds amounts; name it with `value`")


def _given_spans(table: DatedTable, first: Header, last: Header, value: Header) -> dict[int, Span]:
    order = _settle_order(table, last, lambda numbers: max(numbers) > 12)
    table.read_rows(first, [value], [last], margin=_LONGEST)
    stamps = read_stamps(table.sheet, last.column, table.rows, order)
    ends = dict(zip(stamps.rows.tolist(), map(day_of, stamps.days.tolist()), strict=True))
    for row, start in table.days.items():
        if ends.get(row, date.min) < start:
            raise table.refusal_at("invalid_date", row, last.column, f"is no day from {start} on")
    return {row: (start, ends[row]) for row, start in table.days.items()}


def _settle_order(
    table: DatedTable, header: Header, is_day: Callable[[set[int]], bool]
) -> DateOrder | None:
    """First days, 01/02/2023 and so on, never show their order as other dates do."""
    moments = map(moment_in, table.sheet.column(header.column, table.body))
    days = [moment.day.numbers for moment in moments if moment and not moment.day.settled]
    if days and not table.options.date_order:
        first, second, years = map(set, zip(*days, strict=True))
        if is_day(first) != is_day(second) and max(years) - min(years) <= len(days) // 12 + 1:
            order = "dmy" if is_day(first) else "mdy"
            table.options = table.options.model_copy(update={"date_order": order})
    return table.options.date_order


def _months(table: DatedTable, options: AmountOptions) -> tuple[Header, dict[int, Span]]:
    month = _column(table, options.month, "month", _MONTHS)
    says_month = month is not None
    month = month or _column(table, None, "month", TIME_HEADERS)
    if month is None and any(month_in(c, 2000) for c in table.first_cells(table.headers[0])):
        month = None if table.holds_figures(table.headers[0]) else table.headers[0]
    if month is None:
        why = (
            "no column is headed month, nor two start and end; name them with `month`, or with"
            " `start_column` and `end_column`"
        )
        raise table.refusal("missing_column", why)
    is_number = re.fullmatch(r"[0-9]{4}", options.year or "")
    years = None if is_number else _column(table, options.year, "year", _YEARS)
    written_months = set()
    if says_month and not month.name.startswith("per"):
        _settle_order(table, month, lambda numbers: numbers == {1})

    def moment_at(row: int) -> Moment | None:
        cell = table.sheet.cell(row, month.column)
        year = folded(table.sheet.cell(row, years.column)) if years else options.year or ""
        if found := month_in(cell, int(year) if re.fullmatch(r"[0-9]{4}", year) else None):
            written_months.add(row)
        elif month_in(cell, 2000):
            why = "has no year; give `year`, as a number or as a column's header"
            raise table.refusal_at("invalid_date", row, month.column, why)
        return found or moment_in(cell, from_1904=table.sheet.counts_from_1904)

    value = _value_column(table, options, [month, *([years] if years else [])])
    table.read_rows(month, [value], [years] if years else [], margin=_LONGEST, moment_at=moment_at)
    days = table.days
    whole = {
        row: (day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1]))
        for row, day in days.items()
    }
    dated = {row: day for row, day in days.items() if row not in written_months}
    for edge in (0, 1):
        are_at_edge = all(day == whole[row][edge] for row, day in dated.items())
        if are_at_edge and (says_month or len(dated) != 1):
            return value, whole
    steps = {(later - day).days for day, later in pairwise(sorted(days.values()))}
    if 1 in steps and not written_months:
        return value, {row: (day, day) for row, day in days.items()}
    row = next((row for row, day in dated.items() if day.day != 1), next(iter(dated)))
    why = (
        f"is the day {days[row]}, which may stand for itself or for its month; write months such"
        " as 2023-01, or give columns of first and last days"
    )
    raise table.refusal_at("ambiguous_date", row, month.column, why)


def _check_cover(table: DatedTable, spans: dict[int, Span]) -> None:
    for (row, (_, end)), (later, (start, _)) in pairwise(sorted(spans.items(), key=lambda s: s[1])):
        if start != end + _ONE_DAY:
            message = (
                f"Row {row + 1} ends on {end}, and row {later + 1} starts on {start}. A report's"
                " amounts cover each day once."
            )
            table.findings.append(
                warning("amounts_overlap" if start <= end else "amounts_gap", message)
            )
            return
