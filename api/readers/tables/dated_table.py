"""Dated rows under a header: what series, samples and amounts have in common."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from datetime import date
from itertools import chain, takewhile
from typing import Any, Self

import numpy as np

from api.readers.files.sheet import Cell, address, is_blank
from api.readers.options import TableOptions, split_pairs
from api.readers.tables.headers import (
    Header,
    find_header,
    headers_in,
    tidy,
    unit_of,
    with_units_below,
)
from api.readers.tables.layout import LISTED, check_layout, is_figure
from api.readers.tables.moments import Moment, moment_in, month_in, time_of_day_in
from api.readers.tables.numbers import Floats, Numbers, folded, is_error, unlike_places
from api.readers.tables.stamps import EPOCH, Integers, Mask, Stamps, coded, day_of, read_stamps
from domain.calculation.findings import MAX_FAULTS, Fault, Finding, InvalidRequest, notice, quoted
from domain.calculation.units import UnitError
from domain.calculation.words import plural

DAY_HEADERS = frozenset({"date", "day", "tanggal", "tgl", "fecha", "día", "dia", "sample date"})
CLOCK_HEADERS = frozenset({"time", "hour", "waktu", "jam", "hora"})
_STAMP_HEADERS = frozenset(
    {"timestamp", "time stamp", "datetime", "date time", "date/time", "date_time", "fecha y hora"}
)
TIME_HEADERS = DAY_HEADERS | CLOCK_HEADERS | _STAMP_HEADERS


class DatedTable:
    """Copies made by `only_rows` share their findings and what they have used."""

    stamps: Stamps
    rows: list[int]
    """The dated rows that are asked for, once `read_rows` has run."""

    def __init__(self, body: bytes, options: TableOptions, knows: Callable[[Header], bool]) -> None:
        self.findings: list[Finding] = []
        self.options = options
        sheet, self.header_row = find_header(body, options, knows, self.findings)
        self.sheet = sheet.under_header(self.header_row)
        rows, first = self.sheet.rows, self.header_row + 1
        self.headers = headers_in(rows[self.header_row])
        if not self.headers:
            raise InvalidRequest(Fault("missing_column", "no header is found in the first rows"))
        filled = [
            row
            for row, cells in enumerate(rows[first:], first)
            if cells and not (is_blank(cells[0]) and all(map(is_blank, cells)))
        ]
        self.label_rows = list(takewhile(self._has_only_words, filled[:LISTED]))
        """Units and descriptions, right under the header."""
        self.body = filled[len(self.label_rows) :]
        for row in self.label_rows:
            self.headers = with_units_below(self.headers, rows[row])
        self.ignored = {self.named(asked, "ignore").column for asked in options.ignore}
        self.used: set[int] = set()
        self.measured: set[int] = set()
        """The used columns that hold readings."""
        self.consulted: set[int] = set()
        """Spare columns that gave units or marks."""
        self.undated: list[int] = []
        self._outside: set[int] = set()

    def _has_only_words(self, row: int) -> bool:
        return not any(is_figure(c) or moment_in(c) or month_in(c) for c in self.sheet.rows[row])

    @property
    def days(self) -> dict[int, date]:
        return dict(zip(self.rows, map(day_of, self.stamps.days.tolist()), strict=True))

    @property
    def spare(self) -> list[Header]:
        """The columns that are neither used so far nor to be ignored."""
        taken = self.used | self.ignored
        return [header for header in self.headers if header.column not in taken]

    def refusal(self, code: str, why: str, header: Header | None = None) -> InvalidRequest:
        if header:
            return self.refusal_at(code, self.header_row, header.column, why)
        names = ", ".join([quoted(h.text) for h in self.headers if h.text][:40]) or "nothing"
        place = self.sheet.place(self.header_row)
        return InvalidRequest(Fault(code, f"{why}. The likeliest header, {place}, has {names}"))

    def refusal_at(self, code: str, row: int, column: int, why: str) -> InvalidRequest:
        return InvalidRequest(self.sheet.fault(code, row, column, why))

    def only(self, found: Sequence[Header], option: str) -> Header | None:
        if len(found) > 1:
            why = f"and {quoted(found[0].text)} before it both fit; name one with `{option}`"
            raise self.refusal("ambiguous_column", why, found[1])
        return found[0] if found else None

    def named(self, asked: str, option: str, among: Sequence[Header] = ()) -> Header:
        found = [header for header in among or self.headers if header.is_named(asked)]
        exact = [header for header in found if header.text.casefold() == tidy(asked).casefold()]
        if header := self.only(exact or found, option):
            return header
        tags = f" nor tag ({', '.join(quoted(h.text) for h in among[:LISTED])})" if among else ""
        why = f"`{option}` names {quoted(asked)}, which no column{tags} is"
        raise self.refusal("missing_column", why)

    def first_cells(self, header: Header) -> list[Cell]:
        """Enough to tell what kind of column it is."""
        spread = self.body[:LISTED] + self.body[LISTED :: len(self.body) // LISTED + 1]
        return [cell for cell in self.sheet.column(header.column, spread) if not is_blank(cell)]

    def holds_figures(self, header: Header) -> bool:
        cells = self.first_cells(header)
        # 30000 is a spreadsheet's day number only where the header suggests one.
        may_be_days = header.name.rstrip(" ._0123456789") in TIME_HEADERS or not (
            header.text or header.column
        )
        return any(map(is_figure, cells)) and not (may_be_days and all(map(moment_in, cells)))

    def holds_times_of_day(self, header: Header) -> bool:
        return any(map(time_of_day_in, self.first_cells(header)))

    def texts(self, header: Header) -> tuple[list[str], Integers]:
        """A column's different cells as text, and each row's place among those."""
        cells, codes = coded(self.sheet.column(header.column, self.rows))
        return [tidy(cell if isinstance(cell, str) else folded(cell)) for cell in cells], codes

    def first_row(self, marked: Mask) -> int:
        return self.rows[int(marked.argmax())]

    def unit(self, header: Header, asked: str | None, option: str) -> str:
        try:
            return unit_of(header, asked, option, self.findings)
        except UnitError as error:
            why = f"leaves the column's unit open: {error}. `{option}` can give it"
            below = header.unit_below or "\n"
            rows = (r for r in self.label_rows if below in tidy(self.sheet.cell(r, header.column)))
            row = next(rows, self.header_row)
            raise self.refusal_at(error.code, row, header.column, why) from None

    def read_rows(
        self,
        time: Header,
        values: Sequence[Header],
        also: Sequence[Header] = (),
        *,
        margin: int = 0,
        moment_at: Callable[[int], Moment | None] | None = None,
    ) -> None:
        """Sorts out the dated rows, and settles date order and decimal mark from all of them.
        Rows up to `margin` days beyond `start` and `end` stay, for `in_range` to judge later."""
        used = [header.column for header in (time, *values, *also)]
        if twice := [column for column, times in Counter(used).items() if times > 1]:
            raise self.refusal("ambiguous_column", "is named for two uses", self.headers[twice[0]])
        self.used.update(used)
        self.measured.update(header.column for header in values)
        sheet, options, columns = self.sheet, self.options, [header.column for header in values]
        self._take(read_stamps(sheet, time.column, self.body, options.date_order, moment_at))
        if len(self.rows) < len(self.body):
            self.undated = sorted(set(self.body).difference(self.rows))
        spare = [header.column for header in self.spare if header.name not in TIME_HEADERS]
        self.reader = Numbers(
            sheet,
            options.decimal_mark,
            used=sorted(unlike_places(sheet, self.rows, columns)),
            others=chain(
                unlike_places(sheet, self.rows, spare), unlike_places(sheet, self.undated, columns)
            ),
            markers=options.markers,
        )
        check_layout(self, time, values)
        if not self.rows:
            raise self.refusal("no_rows", "has no dated row under it", time)
        for asked, text in split_pairs(options.where):
            self._keep_where(self.named(asked, "where"), text)
        self._take(self.stamps.only(self.in_range(self.stamps.days, margin)))
        self.findings += self._inferences()

    def _take(self, stamps: Stamps) -> None:
        self.stamps, self.rows = stamps, stamps.rows.tolist()

    def _keep_where(self, header: Header, wanted: str) -> None:
        texts, codes = self.texts(header)
        kept = np.array([text.casefold() == tidy(wanted).casefold() for text in texts])[codes]
        if not kept.any():
            found = ", ".join(map(quoted, texts[:LISTED]))
            why = f"has no row with {quoted(wanted)}, as `where` asks, but {found}"
            raise self.refusal("no_rows", why, header)
        self._take(self.stamps.only(kept))

    def in_range(self, days: Integers, margin: int = 0) -> Mask:
        start, end = (
            day.toordinal() - EPOCH
            for day in (self.options.start or date.min, self.options.end or date.max)
        )
        kept = (days >= start - margin) & (days <= end + margin)
        if not kept.any():
            raise self.refusal("no_rows", "there is no dated row between `start` and `end`")
        self._outside.update(self.stamps.rows[~kept].tolist())
        return kept

    def only_rows(self, kept: Mask) -> Self:
        part = copy(self)
        part._take(self.stamps.only(kept))
        return part

    def _inferences(self) -> Iterator[Finding]:
        if place := self.reader.decided_by:
            message = f"The decimal {self.reader.mark} was taken from {self.sheet.place(*place)}."
            yield notice("decimal_mark_inferred", message)
        if self.stamps.are_serial:
            row, day = self.rows[0] + 1, day_of(int(self.stamps.days[0]))
            yield notice("serial_dates", f"Dates are spreadsheet day numbers: row {row} is {day}.")

    def all_findings(self) -> list[Finding]:
        """Those so far, each once, after a word on all that was left unused."""
        found = []
        unused = [
            header.text or self.sheet.place(self.header_row, header.column)
            for header in self.headers
            if header.column not in self.used | self.consulted
            and (header.text or not all(map(is_blank, self.sheet.column(header.column, self.body))))
        ]
        if unused:
            message = f"Columns left unused: {', '.join(map(quoted, unused[:LISTED]))}."
            found.append(notice("unused_columns", message, None, columns=unused))
        if count := len(self._outside):
            message = f"Left out: {plural(count, 'row')} outside `start` and `end`."
            found.append(notice("rows_outside_range", message, None, count=count))
        return list({(f["message"], f["pointer"]): f for f in found + self.findings}.values())

    def numbers(self, headers: Sequence[Header]) -> list[list[float | None]]:
        """Each column's values as they stand, with no regard to units or marks of quality."""
        columns = (self.sheet.column(header.column, self.rows) for header in headers)
        return [listed(self.parse(h, cells)) for h, cells in zip(headers, columns, strict=True)]

    def parse(self, header: Header, cells: Sequence[Cell]) -> Floats:
        """`cells` stand for the column's own, one for each of `rows`."""
        values, faults = self.reader.read_column(cells)
        if faults:
            hint = ". `markers` can name text that stands for no value"
            raise InvalidRequest(
                self.sheet.fault("not_a_number", self.rows[index], header.column, why + hint)
                for index, why in list(faults.items())[: MAX_FAULTS + 1]
            )
        return values

    def gaps(self, header: Header, values: Sequence[float | None]) -> tuple[str, dict[str, Any]]:
        """A column's blanks and markers, in words and as a finding's data."""
        rows = [row for row, value in zip(self.rows, values, strict=True) if value is None]
        cells = self.sheet.column(header.column, rows)
        kinds = Counter(
            "marked bad or as no value" if is_figure(cell) else tidy(cell)[:60] or "blank"
            for cell in cells
        )
        words = (
            f"{quoted(header.text)} has no value in {plural(len(rows), 'row')}, first at"
            f" {self.sheet.place(rows[0], header.column)}"
            f" ({', '.join(f'{kind}: {count}' for kind, count in kinds.most_common(LISTED))})"
        )
        if errors := [row for row, cell in zip(rows, cells, strict=True) if is_error(cell)]:
            words += (
                f", with errors in {', '.join(address(r, header.column) for r in errors[:LISTED])}"
            )
        return words, {"count": len(rows), "rows": [row + 1 for row in rows[:LISTED]]}


def listed(values: Floats) -> list[float | None]:
    found: list[float | None] = values.tolist()
    for index in np.flatnonzero(np.isnan(values)).tolist():
        found[index] = None
    return found
