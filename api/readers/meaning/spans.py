"""Finds the days that each row of amounts covers.

A row gives its month, or its first and last day, or one of those days and a number of days.
"""

import calendar
import re
from collections.abc import Callable, Collection
from datetime import date, timedelta
from itertools import pairwise

from api.readers.advice import Advice
from api.readers.options import AmountOptions, DateOrder
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headed_table import TIME_HEADERS
from api.readers.tables.headers import Header
from api.readers.tables.moments import Moment, moment_in, month_in
from api.readers.tables.numbers import folded, is_number
from api.readers.tables.stamps import day_of, read_stamps
from api.readers.tables.vocabulary import DAY_COUNT_HEADERS, YEAR_HEADERS
from domain.calculation.findings import InvalidRequest, notice, quoted

Span = tuple[date, date]
"""A first and a last day, which are both included."""

_MONTH_HEADERS = re.compile(r"months?|period|bulan|p[eé]riode|m[eê]s|per[ií]odo|mois|年月")
_OF_THE_BILL = r"(?: (?:bill|billing|service) [ ] )? (?: period [ ] )?"
_DATE_OF = r"(?: (?:fecha|data|date) [ ] (?:de[ ])? )?"
_START_HEADERS = re.compile(
    rf"""
      {_OF_THE_BILL} (?: start | from ) (?: [ ]date )?                  # Billing period start
    | date[ ]from | begin | first[ ]day
    | dari | mulai | awal | tanggal[ ]mulai | desde | du                # dari, desde, du
    | {_DATE_OF} (?: in[ií]cio | inicial | d[eé]but )                   # Date de début
    """,
    re.VERBOSE,
)
_END_HEADERS = re.compile(
    rf"""
      {_OF_THE_BILL} (?: end | ending | to ) (?: [ ]date )?             # Period ending
    | date[ ]to | until | through | last[ ]day
    | sampai | hingga | akhir | selesai | tanggal[ ]akhir | hasta | até | au
    | {_DATE_OF} fi[nm] | (?:fecha|data) [ ] final                      # Date de fin
    """,
    re.VERBOSE,
)
_VALUE_HEADERS = re.compile(r"value|amount|quantity|jumlah|nilai|valor|cantidad")
_ROW_NUMBER_HEADERS = re.compile(r"no\.?|#|n[°º]")
_YEAR = re.compile(r"[0-9]{4}")
_ANY_YEAR = 2000
_MOST_DAYS = 366


def _name(header: Header) -> str:
    return header.name.replace("_", " ")


def is_usual(header: Header) -> bool:
    """Tells whether a table of amounts usually has this header."""
    patterns = _MONTH_HEADERS, _START_HEADERS, _END_HEADERS, _VALUE_HEADERS
    name = _name(header)
    return name in {*YEAR_HEADERS, *TIME_HEADERS} or any(one.fullmatch(name) for one in patterns)


def read_spans(table: DatedTable, options: AmountOptions) -> tuple[Header, dict[int, Span]]:
    """Reads the table's rows. Returns the column of amounts, and each row's days."""
    first = _column(table, options.start_column, "start_column", _START_HEADERS.fullmatch)
    last = _column(table, options.end_column, "end_column", _END_HEADERS.fullmatch)
    if options.month:
        return _months(table, options)
    is_asked = bool(options.start_column or options.end_column)
    if bool(first) != bool(last) and (is_asked or not _has_months(table)):
        option = "end_column" if first else "start_column"
        count = _column(table, None, option, DAY_COUNT_HEADERS.fullmatch)
        first, last = first or count, last or count
    if not (first and last):
        return _months(table, options)
    value = _value_column(table, options, [first, last])
    if _holds_day_counts(table, first):
        return value, _counted_spans(table, last, first, value, is_last_day=True)
    if _holds_day_counts(table, last):
        return value, _counted_spans(table, first, last, value, is_last_day=False)
    return value, _given_spans(table, first, last, value)


def _column(
    table: DatedTable, asked: str | None, option: str, is_usual_name: Callable[[str], object]
) -> Header | None:
    if asked:
        return table.named(asked, option)
    return table.only([header for header in table.spare if is_usual_name(_name(header))], option)


def _value_column(table: DatedTable, options: AmountOptions, taken: Collection[Header]) -> Header:
    if found := _column(table, options.value, "value", _VALUE_HEADERS.fullmatch):
        return found
    not_amounts = _MONTH_HEADERS, _ROW_NUMBER_HEADERS, DAY_COUNT_HEADERS
    free = [header for header in table.spare if header not in taken]
    candidates = [
        header
        for header in free
        if header.name not in YEAR_HEADERS
        and not any(pattern.fullmatch(_name(header)) for pattern in not_amounts)
        and (header.units or table.holds_figures(header))
    ]
    if found := table.only(candidates, "value"):
        return found
    why = "no column holds amounts; name it with `value`"
    raise table.refusal("missing_column", why, advice=[table.choosing("value", free)])


def _holds_day_counts(table: DatedTable, header: Header) -> bool:
    numbers = list(filter(is_number, table.first_cells(header)))
    return bool(numbers) and not any(map(moment_in, table.first_cells(header)))


def _counted_spans(
    table: DatedTable, day: Header, count: Header, value: Header, *, is_last_day: bool
) -> dict[int, Span]:
    """The day that a row gives is one of the days that it counts."""
    table.read_rows(day, [value], [count], margin=_MOST_DAYS)
    (counts,) = table.numbers([count])
    spans = {}
    for (row, given), days in zip(table.days.items(), counts, strict=True):
        if days is None or not days.is_integer() or not 1 <= days <= _MOST_DAYS:
            why = f"is no whole number of days from 1 to {_MOST_DAYS}"
            raise table.refusal_at("invalid_date", row, count.column, why)
        other_days = timedelta(days=days - 1)
        spans[row] = (given - other_days, given) if is_last_day else (given, given + other_days)
    message = (
        f"Each amount covers as many days as {quoted(count.text)} says, and"
        f" {quoted(day.text)} is the {'last' if is_last_day else 'first'} of them."
    )
    table.findings.append(notice("days_counted", message))
    return spans


def _given_spans(table: DatedTable, first: Header, last: Header, value: Header) -> dict[int, Span]:
    order = _settle_order(table, last, lambda numbers: max(numbers) > 12)
    table.read_rows(first, [value], [last], margin=_MOST_DAYS)
    stamps = read_stamps(table.sheet, last.column, table.rows, order)
    ends = dict(zip(stamps.rows.tolist(), map(day_of, stamps.days.tolist()), strict=True))
    for row, start in table.days.items():
        if ends.get(row, date.min) < start:
            raise table.refusal_at("invalid_date", row, last.column, f"is no day from {start} on")
    return {row: (start, ends[row]) for row, start in table.days.items()}


def _settle_order(
    table: DatedTable, header: Header, are_days: Callable[[set[int]], bool]
) -> DateOrder | None:
    """First days, such as 01/02/2023, never show their order as other dates do. So the order is
    taken from this column, if `are_days` holds for its first numbers or its second, not both."""
    moments = map(moment_in, table.sheet.column(header.column, table.body))
    days = [moment.day.numbers for moment in moments if moment and not moment.day.settled]
    if days and not table.options.date_order:
        firsts, seconds, years = map(set, zip(*days, strict=True))
        years_come_last = max(years) - min(years) <= len(days) // 12 + 1
        if years_come_last and are_days(firsts) != are_days(seconds):
            order = "dmy" if are_days(firsts) else "mdy"
            table.options = table.options.model_copy(update={"date_order": order})
    return table.options.date_order


def _first_column_of_months(table: DatedTable) -> Header | None:
    first = table.headers[0]
    has_months = any(month_in(cell, _ANY_YEAR) for cell in table.first_cells(first))
    return first if has_months and not table.holds_figures(first) else None


def _has_months(table: DatedTable) -> bool:
    """A column headed `Period` may only number a year's bills."""
    headed = [header for header in table.spare if _MONTH_HEADERS.fullmatch(_name(header))]
    cells = (cell for header in headed for cell in table.first_cells(header))
    has_months = any(month_in(cell, _ANY_YEAR) or moment_in(cell) for cell in cells)
    return has_months or _first_column_of_months(table) is not None


def _no_months(table: DatedTable) -> InvalidRequest:
    why = (
        "no column is headed month, nor two start and end. Name the months with `month`, or the"
        " first and last days with `start_column` and `end_column`; one of those two may be a"
        " number of days"
    )
    advice = [table.choosing(option) for option in ("month", "start_column", "end_column")]
    return table.refusal("missing_column", why, advice=advice)


def _months(table: DatedTable, options: AmountOptions) -> tuple[Header, dict[int, Span]]:
    month = _column(table, options.month, "month", _MONTH_HEADERS.fullmatch)
    is_headed_month = month is not None
    month = month or _column(table, None, "month", TIME_HEADERS.__contains__)
    month = month or _first_column_of_months(table)
    if month is None:
        raise _no_months(table)
    years = None
    if not _YEAR.fullmatch(folded(options.year or "")):
        years = _column(table, options.year, "year", YEAR_HEADERS.__contains__)
    if is_headed_month and not month.name.startswith(("per", "pér")):
        _settle_order(table, month, lambda numbers: numbers == {1})
    written_as_months = set()

    def moment_at(row: int) -> Moment | None:
        cell = table.sheet.cell(row, month.column)
        year = folded(table.sheet.cell(row, years.column) if years else options.year or "")
        if found := month_in(cell, int(year) if _YEAR.fullmatch(year) else None):
            written_as_months.add(row)
            return found
        if month_in(cell, _ANY_YEAR):
            why = "has no year; give `year`, as a number or as a column's header"
            advice = Advice("year", table.choosing("year").choices, is_open=True)
            raise table.refusal_at("invalid_date", row, month.column, why, advice)
        return moment_in(cell, from_1904=table.sheet.counts_from_1904)

    also = [years] if years else []
    value = _value_column(table, options, [month, *also])
    table.read_rows(month, [value], also, margin=_MOST_DAYS, moment_at=moment_at)
    _refuse_fiscal_year(table, month)
    return value, _spans_of_months(table, month, written_as_months, is_headed_month)


def _refuse_fiscal_year(table: DatedTable, month: Header) -> None:
    """One year for April to March would put the last three months before the first."""
    seen: set[date] = set()
    for (_, before), (row, day) in pairwise(table.days.items()):
        seen.add(before)
        wraps = (before.month, day.month) == (12, 1) and before.year == day.year
        cell = table.sheet.cell(row, month.column)
        has_no_year = month_in(cell, _ANY_YEAR) and not month_in(cell)
        if wraps and has_no_year and day not in seen:
            why = (
                f"follows December, but would be in {day.year} too; if this is a fiscal year, write"
                f" each month with its own year, such as Jan {day.year + 1}"
            )
            raise table.refusal_at("invalid_date", row, month.column, why)


def _whole_month(day: date) -> Span:
    return day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1])


def _spans_of_months(
    table: DatedTable, month: Header, written_as_months: set[int], is_headed_month: bool
) -> dict[int, Span]:
    """Whole dates stand for their months if all are first days or all are last days. They stand
    for themselves if they follow each other day by day."""
    days = table.days
    dates = {row: day for row, day in days.items() if row not in written_as_months}
    are_first_days = all(day == _whole_month(day)[0] for day in dates.values())
    are_last_days = all(day == _whole_month(day)[1] for day in dates.values())
    if (are_first_days or are_last_days) and (is_headed_month or len(dates) != 1):
        return {row: _whole_month(day) for row, day in days.items()}
    steps = {(later - day).days for day, later in pairwise(sorted(days.values()))}
    if 1 in steps and not written_as_months:
        return {row: (day, day) for row, day in days.items()}
    row = next((row for row, day in dates.items() if day.day != 1), next(iter(dates)))
    why = (
        f"is the day {days[row]}, which may stand for itself or for its month; write months such"
        " as 2023-01, or give columns of first and last days"
    )
    advice = []
    if any(DAY_COUNT_HEADERS.fullmatch(_name(header)) for header in table.spare):
        why += (
            ". To count the days from it, name it with `end_column` if it is the last day, or with"
            " `start_column` if it is the first"
        )
        advice = [table.choosing(option, [month]) for option in ("end_column", "start_column")]
    raise table.refusal_at("ambiguous_date", row, month.column, why, *advice)
