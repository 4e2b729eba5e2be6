"""Dated rows under a header: what series and samples have in common."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from domain.calculation.findings import (
    MAX_FAULTS,
    Fault,
    Finding,
    InvalidRequest,
    notice,
    quoted,
)
from domain.calculation.units import UnitError

from .dates import DateColumn
from .headers import Header, find_header, headers_in, tidy, unit_of, with_units_below
from .moments import Moment, moment_in, time_of_day_in
from .numbers import Numbers, is_marker, is_number
from .options import TableOptions
from .sheet import is_blank

DAY_HEADERS = frozenset({"date", "day", "tanggal", "tgl", "fecha", "día", "dia", "sample date"})
CLOCK_HEADERS = frozenset({"time", "hour", "waktu", "jam", "hora"})
_STAMP_HEADERS = frozenset(
    {"timestamp", "time stamp", "datetime", "date time", "date/time", "date_time", "fecha y hora"}
)
TIME_HEADERS = DAY_HEADERS | CLOCK_HEADERS | _STAMP_HEADERS
_SUMMARY = re.compile(
    r"(grand |sub ?-?)?(totale?s?|sum|suma|jumlah|average|avg|mean|promedio|rata-rata"
    r"|min(imum)?|max(imum)?|count)\b",
    re.IGNORECASE,
)
_LISTED = 20


class DatedTable:
    def __init__(self, body: bytes, options: TableOptions, knows: Callable[[Header], bool]) -> None:
        self.findings: list[Finding] = []
        self._options = options
        self.sheet, self._header_row = find_header(body, options, knows, self.findings)
        rows = self.sheet.rows
        self.headers = headers_in(rows[self._header_row])
        self._body = [
            row
            for row in range(self._header_row + 1, len(rows))
            if not all(map(is_blank, rows[row]))
        ]
        below = rows[self._body[0]] if self._body else []
        if below and not any(is_number(cell) or moment_in(cell) for cell in below):
            self.headers = with_units_below(self.headers, below)
            del self._body[0]
        self.moments: dict[int, Moment] = {}
        """By row, for the rows that are asked for."""
        self.days: dict[int, date] = {}

    def refusal(self, code: str, why: str, header: Header | None = None) -> InvalidRequest:
        if header:
            return InvalidRequest(self.sheet.fault(code, self._header_row, header.column, why))
        names = ", ".join([quoted(h.text) for h in self.headers if h.text][:40]) or "nothing"
        place = self.sheet.place(self._header_row)
        return InvalidRequest(Fault(code, f"{why}. The likeliest header, {place}, has {names}"))

    def only(self, found: Sequence[Header], option: str) -> Header | None:
        if len(found) > 1:
            why = f"and {quoted(found[0].text)} before it both fit; name one with `{option}`"
            raise self.refusal("ambiguous_column", why, found[1])
        return found[0] if found else None

    def named(self, asked: str, option: str) -> Header:
        found = [header for header in self.headers if header.is_named(asked)]
        exact = [header for header in found if header.text.casefold() == tidy(asked).casefold()]
        if header := self.only(exact or found, option):
            return header
        raise self.refusal(
            "missing_column", f"`{option}` names {quoted(asked)}, which no column is"
        )

    def holds_times_of_day(self, header: Header) -> bool:
        return any(time_of_day_in(self.sheet.cell(r, header.column)) for r in self._body[:_LISTED])

    def unit(self, header: Header, asked: str | None, option: str) -> str:
        try:
            return unit_of(header, asked, option, self.findings)
        except UnitError as error:
            why = f"needs its unit: {error}. `{option}` can give it"
            raise self.refusal(error.code, why, header) from None

    def read_rows(
        self, time: Header, values: Sequence[Header], also: Sequence[Header] = ()
    ) -> None:
        """Sorts out the dated rows, and settles date order and decimal mark from all of them."""
        used = [header.column for header in (time, *values, *also)]
        if twice := [column for column, times in Counter(used).items() if times > 1]:
            raise self.refusal("ambiguous_column", "is named for two uses", self.headers[twice[0]])
        sheet, columns = self.sheet, [header.column for header in values]
        self._check_widths()
        found = (
            moment_in(sheet.cell(r, time.column), from_1904=sheet.counts_from_1904)
            for r in self._body
        )
        moments = {row: moment for row, moment in zip(self._body, found, strict=True) if moment}
        undated = [row for row in self._body if row not in moments]
        spare = [
            h.column for h in self.headers if h.column not in used and h.name not in TIME_HEADERS
        ]
        self._numbers = Numbers(
            sheet,
            self._options.decimal_mark,
            used=((row, column) for row in moments for column in columns),
            others=((r, c) for r in self._body for c in (spare if r in moments else columns)),
        )
        self._check_later_headers(undated, values)
        self._pass_over(undated, list(moments), time.column, columns)
        dates = DateColumn(sheet, time.column, moments, self._options.date_order).dates
        start, end = self._options.start or date.min, self._options.end or date.max
        self.moments = {
            r: moment for r, moment in moments.items() if start <= dates[moment.day] <= end
        }
        self.days = {row: dates[moment.day] for row, moment in self.moments.items()}
        if not self.moments:
            between = " between `start` and `end`" if moments else ""
            raise self.refusal("no_rows", f"has no dated row under it{between}", time)
        self.findings += self._remarks(used, left_out=len(moments) - len(self.moments))

    def _check_widths(self) -> None:
        width = len(self.headers)
        for row in self._body:
            if not all(map(is_blank, self.sheet.rows[row][width:])):
                message = (
                    f"{self.sheet.place(row)} has more cells than the header's {width}; a number or"
                    " text that holds the separator needs quotation marks"
                )
                raise InvalidRequest(Fault("ragged_row", message))

    def _check_later_headers(self, undated: list[int], values: Sequence[Header]) -> None:
        """Exports pasted one under another may differ in their units or their order of columns."""
        names = {header.name for header in values}
        for row in undated:
            later = headers_in([self.sheet.cell(row, header.column) for header in values])
            for header, cell in zip(values, later, strict=True):
                if header.is_contradicted_by(cell, names):
                    why = (
                        "differs from the column's header or unit above; make the rows under it"
                        " agree, or import each part by itself"
                    )
                    raise InvalidRequest(
                        self.sheet.fault("header_changed", row, header.column, why)
                    )

    def _pass_over(
        self, undated: list[int], dated: list[int], time: int, columns: list[int]
    ) -> None:
        """Totals, repeated headers and notes are skipped. Figures without a date are refused."""
        sheet, faults = self.sheet, []
        for row in undated:
            has_figures = any(is_number(sheet.cell(row, column)) for column in columns)
            labels = sheet.cell(row, time), next(c for c in sheet.rows[row] if not is_blank(c))
            is_summary = any(_SUMMARY.match(tidy(label)) for label in labels)
            is_last = row == undated[-1] and bool(dated) and row > dated[-1]
            if (
                has_figures
                and not is_summary
                and not (is_last and self._adds_up(row, dated, columns))
            ):
                why = "is not a date. Write dates as YYYY-MM-DD, or name the column of dates"
                faults.append(sheet.fault("invalid_date", row, time, why))
                if len(faults) > MAX_FAULTS:
                    break
        if faults:
            raise InvalidRequest(faults)
        if undated:
            rows = [row + 1 for row in undated[:_LISTED]]
            message = (
                f"{len(undated)} total(s), header(s) or note(s) were skipped, from row {rows[0]}."
            )
            self.findings.append(notice("rows_skipped", message, None, rows=rows))

    def _adds_up(self, total: int, rows: list[int], columns: list[int]) -> bool:
        with suppress(ValueError):
            return len(rows) > 1 and all(
                math.isclose(
                    stated, sum(self._numbers.read(r, column) or 0 for r in rows), rel_tol=1e-6
                )
                for column in columns
                if (stated := self._numbers.read(total, column)) is not None
            )
        return False

    def _remarks(self, used: list[int], left_out: int) -> Iterator[Finding]:
        unused = [
            header.text or self.sheet.place(self._header_row, header.column)
            for header in self.headers
            if header.column not in used
            and (
                header.text
                or any(not is_blank(self.sheet.cell(r, header.column)) for r in self.days)
            )
        ]
        if unused:
            message = f"Columns left unused: {', '.join(map(quoted, unused[:_LISTED]))}."
            yield notice("unused_columns", message, None, columns=unused)
        if left_out:
            message = f"{left_out:,} row(s) outside `start` and `end` were left out."
            yield notice("rows_outside_range", message, None, count=left_out)
        if place := self._numbers.decided_by:
            message = f"The decimal {self._numbers.mark} was taken from {self.sheet.place(*place)}."
            yield notice("decimal_mark_inferred", message)
        if serial := next((row for row, moment in self.moments.items() if moment.is_serial), None):
            message = f"Dates are spreadsheet day numbers: row {serial + 1} is {self.days[serial]}."
            yield notice("serial_dates", message)

    def numbers(self, headers: Sequence[Header]) -> list[list[float | None]]:
        """Each column's values, with every fault of all of them at once."""
        columns, faults = [], []
        for header in headers:
            values: list[float | None] = []
            for row in self.days:
                try:
                    values.append(self._numbers.read(row, header.column))
                except ValueError as why:
                    faults.append(self.sheet.fault("not_a_number", row, header.column, str(why)))
                    if len(faults) > MAX_FAULTS:
                        raise InvalidRequest(faults) from None
            columns.append(values)
        if faults:
            raise InvalidRequest(faults)
        return columns

    def gaps(self, header: Header, values: Sequence[float | None]) -> tuple[str, dict[str, Any]]:
        """A column's blanks and markers, in words and as a finding's data."""
        rows = [row for row, value in zip(self.days, values, strict=True) if value is None]
        cells = (self.sheet.cell(row, header.column) for row in rows)
        kinds = Counter(tidy(cell) if is_marker(cell) else "blank" for cell in cells)
        words = (
            f"{quoted(header.text)} has no value in {len(rows):,} row(s), first at"
            f" {self.sheet.place(rows[0], header.column)}"
            f" ({', '.join(f'{kind}: {count}' for kind, count in kinds.most_common(_LISTED))})"
        )
        return words, {"count": len(rows), "rows": [row + 1 for row in rows[:_LISTED]]}
