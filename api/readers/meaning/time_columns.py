"""Which column dates which: a file may have several, or one without a name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from api.readers.meaning.surroundings import words_of
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headed_table import CLOCK_HEADERS, DAY_HEADERS, TIME_HEADERS
from api.readers.tables.headers import Header
from api.readers.tables.moments import moment_in
from api.readers.tables.numbers import is_number
from api.readers.tables.stamps import read_stamps
from api.readers.tables.vocabulary import HOUR_ENDING, whole_words
from domain.calculation.findings import InvalidRequest, notice, quoted, warning

_TIME_WORDS = whole_words("|".join(sorted(TIME_HEADERS, key=len, reverse=True)))
_MORE_CLOCK_HEADERS = ("he", "hour beginning", "hour starting")


class TimeColumn(NamedTuple):
    day: Header
    hour: Header | None = None


def _unnumbered(header: Header) -> str:
    """`Timestamp 2` and `time.1` are as good as `timestamp`; pandas writes `Unnamed: 0`."""
    return re.sub(r"^unnamed: \d+$|[ _.#-]*\d+$", "", header.name)


def _is_usual(header: Header) -> bool:
    return _unnumbered(header) in TIME_HEADERS or not _unnumbered(header)


def _holds_dates(table: DatedTable, header: Header) -> bool:
    """Numbers pass for dates only under a usual header, or in a first column without one."""
    may_be_numbers = _is_usual(header) and (bool(header.name) or header.column == 0)
    cells = table.first_cells(header)
    return any(moment_in(cell) and (may_be_numbers or not is_number(cell)) for cell in cells)


def _holds_hours(table: DatedTable, header: Header) -> bool:
    name = _unnumbered(header)
    is_named = name in (*CLOCK_HEADERS, *_MORE_CLOCK_HEADERS) or HOUR_ENDING.fullmatch(name)
    is_clock = not name and all(":" in str(cell) for cell in table.first_cells(header))
    return bool(is_named or is_clock) and table.holds_times_of_day(header)


class TimeColumns:
    def __init__(
        self,
        table: DatedTable,
        values: Sequence[Header],
        option: str,
        asked: str | None,
        hour: str | None = None,
    ) -> None:
        """Under the option `date`, the time of day is of no account."""
        self._table, self._values, self._option = table, values, option
        self._asked = table.named(asked, option) if asked else None
        self._hour = table.named(hour, "hour") if hour else None
        read = {header.column for header in values}
        free = [h for h in table.spare if h.column not in read and h != self._hour]
        self._dates = [h for h in free if h == self._asked or _holds_dates(table, h)]
        self._hours = [h for h in free if h not in self._dates and _holds_hours(table, h)]
        self._usual = [h for h in free if h.name in TIME_HEADERS and h not in self._hours]

    def assign(self) -> dict[TimeColumn, list[Header]]:
        """A column of values goes with the time column that it stands beside."""
        table, values = self._table, self._values
        blocks = self._blocks()
        owned = self._owned(blocks)
        if self._asked and not any(self._asked in blocks[place] for place in owned):
            owned = {}
        if not owned:
            day = self._asked or table.only(self._usual, self._option) or self._unusual()
            chosen = {day: list(values)}
        else:
            chosen = {self._best_of(blocks[place]): own for place, own in owned.items()}
        for other in self._dates:
            if other not in chosen and self._option != "date":
                self._check_other(other, chosen)
        if len(chosen) > 1:
            pairs = (
                f"{quoted(h.text)} by {day.letter}" for day, own in chosen.items() for h in own
            )
            message = f"Each column is dated by its own times: {', '.join(pairs)}."
            table.findings.append(notice("own_times", message))
        return {
            TimeColumn(day, self._hour_of(day, len(chosen))): own for day, own in chosen.items()
        }

    def _blocks(self) -> list[list[Header]]:
        """Time columns with no readings between them."""
        table, blocks, is_open = self._table, list[list[Header]](), False
        read = {header.column for header in self._values}
        for header in table.headers:
            if header in self._dates:
                if self._is_for_dating(header):
                    blocks += [] if is_open else [[]]
                    blocks[-1].append(header)
                    is_open = True
            elif header.column in read or (
                header not in self._hours and table.holds_figures(header)
            ):
                is_open = False
        return blocks

    def _is_for_dating(self, header: Header) -> bool:
        """As against a date of calibration, or of printing; or a sample's time of analysis."""
        has_day = any(other.name in DAY_HEADERS for other in self._dates)
        if self._option == "date" and has_day and header.name in TIME_HEADERS - DAY_HEADERS:
            return header == self._asked
        rest = words_of(_TIME_WORDS.sub("", header.name)) - {"of", "for", "de"}
        names_a_column = _TIME_WORDS.search(header.name) is not None and any(
            other != header and rest and rest == words_of(other.name)
            for other in self._table.headers
        )
        return header == self._asked or _is_usual(header) or names_a_column

    def _owned(self, blocks: list[list[Header]]) -> dict[int, list[Header]]:
        table, starts = self._table, [block[0].column for block in blocks]
        if not blocks:
            return {}
        figures = [h.column for h in table.spare if h not in self._dates + self._hours]
        figures = [column for column in figures if table.holds_figures(table.headers[column])]
        times_follow = bool(figures) and figures[0] < starts[0] and figures[-1] < starts[-1]
        owned: dict[int, list[Header]] = {}
        for header in self._values:
            before = sum(start < header.column for start in starts)
            place = min(before, len(starts) - 1) if times_follow else max(before - 1, 0)
            owned.setdefault(place, []).append(header)
        return owned

    def _unusual(self) -> Header:
        fitting = [h for h in self._dates if _TIME_WORDS.search(h.name) or h.column == 0]
        if found := self._table.only(fitting, self._option):
            return found
        why = f"no column is headed time or date; name it with `{self._option}`"
        raise self._table.refusal("missing_column", why)

    def _best_of(self, block: list[Header]) -> Header:
        if self._asked in block:
            return self._asked or block[0]
        named = [header for header in block if header.name in TIME_HEADERS] or block
        if self._option == "date":
            named = [header for header in named if header.name in DAY_HEADERS] or named
        self._table.only(
            [h for h in named if h is named[0] or not self._agree(named[0], h)], self._option
        )
        return max(named, key=self._has_clock)

    def _has_clock(self, header: Header) -> bool:
        moments = map(moment_in, self._table.first_cells(header))
        return any(moment and moment.seconds for moment in moments)

    def _agree(self, one: Header, other: Header) -> bool:
        table = self._table
        try:
            a, b = (
                read_stamps(table.sheet, header.column, table.body, table.options.date_order)
                for header in (one, other)
            )
        except InvalidRequest:
            return False
        if not (np.array_equal(a.rows, b.rows) and np.array_equal(a.days, b.days)):
            return False
        by_day = self._option == "date" or not (a.seconds.any() and b.seconds.any())
        return by_day or np.array_equal(a.seconds, b.seconds)

    def _check_other(self, other: Header, chosen: dict[Header, list[Header]]) -> None:
        table = self._table
        for day, own in chosen.items():
            last = max(header.column for header in own)
            between = table.headers[day.column + 1 : other.column]
            cells = table.first_cells(other)
            parts_them = (
                len(chosen) == 1
                and other.column < last
                and any(h not in self._hours and table.holds_figures(h) for h in between)
                and len(set(cells)) > len(cells) / 3
            )
            is_doubtful = _is_usual(other) and len(chosen) == 1 and not self._asked
            if (parts_them or is_doubtful) and not self._agree(day, other):
                remedy = f"name the right one with `{self._option}`, or `ignore` the other"
                if parts_them:
                    why = f"differs from {quoted(day.text)}, and may date what follows it; {remedy}"
                    raise table.refusal("ambiguous_column", why, other)
                message = (
                    f"Rows are dated by {quoted(day.text or day.letter)}, but"
                    f" {quoted(other.text or other.letter)} differs from it; {remedy}."
                )
                table.findings.append(warning("times_differ", message))

    def _hour_of(self, day: Header, count: int) -> Header | None:
        if self._option == "date":
            return None
        if count > 1 or (len(self._dates) > 1 and len(self._hours) > 1):
            hours = [*self._hours, *([self._hour] if self._hour else [])]
            return next((hour for hour in hours if hour.column == day.column + 1), self._hour)
        return self._hour or self._table.only(self._hours, "hour")
