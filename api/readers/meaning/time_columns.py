"""Finds which column dates which. A file may have several time columns, or one with no name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from api.readers.advice import advised
from api.readers.meaning.surroundings import words_of
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headed_table import CLOCK_HEADERS, DAY_HEADERS, TIME_HEADERS
from api.readers.tables.headers import Header, tidy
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
    """A separate column that holds the time of day."""


def _unnumbered(header: Header) -> str:
    """`Timestamp 2` and `time.1` are as good as `timestamp`, and pandas writes `Unnamed: 0`."""
    return re.sub(r"^unnamed: \d+$|[ _.#-]*\d+$", "", header.name)


def _is_usual(header: Header) -> bool:
    return _unnumbered(header) in TIME_HEADERS or not _unnumbered(header)


def _holds_dates(table: DatedTable, header: Header) -> bool:
    """Numbers pass for dates only under a usual header, or in a first column that has none."""
    may_be_numbers = _is_usual(header) and (bool(header.name) or header.column == 0)
    cells = table.first_cells(header)
    return any(moment_in(cell) and (may_be_numbers or not is_number(cell)) for cell in cells)


def _holds_hours(table: DatedTable, header: Header) -> bool:
    name = _unnumbered(header)
    is_named = name in (*CLOCK_HEADERS, *_MORE_CLOCK_HEADERS) or HOUR_ENDING.fullmatch(name)
    is_clock = not name and all(":" in tidy(cell) for cell in table.first_cells(header))
    return bool(is_named or is_clock) and table.holds_times_of_day(header)


class TimeColumns:
    """A *block* is a run of date columns with no readings between them. Each column of values is
    dated by the block that it stands beside."""

    def __init__(
        self,
        table: DatedTable,
        values: Sequence[Header],
        option: str,
        asked: str | None,
        hour: str | None = None,
    ) -> None:
        """`option` is `time` for a series, or `date` for samples, whose time of day is not read."""
        self._table, self._values, self._option = table, values, option
        self._needs_only_days = option == "date"
        self._asked = table.named(asked, option) if asked else None
        self._hour = table.named(hour, "hour") if hour else None
        self._read = {header.column for header in values}
        free = [
            header
            for header in table.spare
            if header.column not in self._read and header != self._hour
        ]
        self._dates = [
            header for header in free if header == self._asked or _holds_dates(table, header)
        ]
        self._hours = [
            header for header in free if header not in self._dates and _holds_hours(table, header)
        ]
        self._usual = [
            header for header in free if header.name in TIME_HEADERS and header not in self._hours
        ]

    def assign(self) -> dict[TimeColumn, list[Header]]:
        """Returns each time column that is used, with the columns of values that it dates."""
        table, blocks = self._table, self._blocks()
        by_block = self._values_by_block(blocks)
        if self._asked and not any(self._asked in blocks[place] for place in by_block):
            by_block = {}  # the option names a column that stands elsewhere, and so dates them all
        if by_block:
            chosen = {self._best_of(blocks[place]): own for place, own in by_block.items()}
        else:
            day = self._asked or table.only(self._usual, self._option) or self._unusual()
            chosen = {day: list(self._values)}
        if len(chosen) > 1:
            pairs = (
                f"{quoted(header.text)} by {day.letter}"
                for day, own in chosen.items()
                for header in own
            )
            message = f"Each column is dated by its own times: {', '.join(pairs)}."
            table.findings.append(notice("own_times", message))
        elif not self._needs_only_days:
            (day,) = chosen
            for other in self._dates:
                if other != day:
                    self._check_other(day, other)
        return {
            TimeColumn(day, self._hour_of(day, len(chosen))): own for day, own in chosen.items()
        }

    def _blocks(self) -> list[list[Header]]:
        blocks: list[list[Header]] = [[]]
        for header in self._table.headers:
            if header not in self._dates:
                if blocks[-1] and self._holds_readings(header):
                    blocks.append([])
            elif self._is_for_dating(header):
                blocks[-1].append(header)
        return [block for block in blocks if block]

    def _holds_readings(self, header: Header) -> bool:
        if header.column in self._read:
            return True
        return header not in self._hours and self._table.holds_figures(header)

    def _is_for_dating(self, header: Header) -> bool:
        """A date of calibration or of printing is not, and nor is a sample's time of analysis."""
        if header == self._asked:
            return True
        has_day = any(other.name in DAY_HEADERS for other in self._dates)
        if self._needs_only_days and has_day and header.name in TIME_HEADERS - DAY_HEADERS:
            return False
        rest = words_of(_TIME_WORDS.sub("", header.name)) - {"of", "for", "de"}
        names_a_column = _TIME_WORDS.search(header.name) is not None and any(
            other != header and rest and rest == words_of(other.name)
            for other in self._table.headers
        )
        return _is_usual(header) or names_a_column

    def _values_by_block(self, blocks: list[list[Header]]) -> dict[int, list[Header]]:
        """Returns the columns of values by the place of their block. Times stand before their
        readings, unless the table both begins with readings and ends with times."""
        if not blocks:
            return {}
        table, starts = self._table, [block[0].column for block in blocks]
        figures = [
            header.column
            for header in table.spare
            if header not in self._dates + self._hours and table.holds_figures(header)
        ]
        times_follow = bool(figures) and figures[0] < starts[0] and figures[-1] < starts[-1]
        by_block: dict[int, list[Header]] = {}
        for header in self._values:
            before = sum(start < header.column for start in starts)
            place = min(before, len(starts) - 1) if times_follow else max(before - 1, 0)
            by_block.setdefault(place, []).append(header)
        return by_block

    def _unusual(self) -> Header:
        table = self._table
        fitting = [
            header
            for header in self._dates
            if _TIME_WORDS.search(header.name) or header.column == 0
        ]
        if found := table.only(fitting, self._option):
            return found
        why = f"no column is headed time or date; name it with `{self._option}`"
        advice = table.choosing(self._option, self._dates or None)
        raise table.refusal("missing_column", why, advice=[advice])

    def _best_of(self, block: list[Header]) -> Header:
        """Refuses a block whose columns differ. Else prefers one that has times of day."""
        if self._asked and self._asked in block:
            return self._asked
        named = [header for header in block if header.name in TIME_HEADERS] or block
        if self._needs_only_days:
            named = [header for header in named if header.name in DAY_HEADERS] or named
        first, *others = named
        differing = [other for other in others if not self._agree(first, other)]
        self._table.only([first, *differing], self._option)
        return max(named, key=self._has_clock)

    def _has_clock(self, header: Header) -> bool:
        moments = map(moment_in, self._table.first_cells(header))
        return any(moment and moment.seconds for moment in moments)

    def _agree(self, one: Header, other: Header) -> bool:
        table = self._table
        try:
            first, second = (
                read_stamps(table.sheet, header.column, table.body, table.options.date_order)
                for header in (one, other)
            )
        except InvalidRequest:
            return False
        if not np.array_equal(first.rows, second.rows):
            return False
        if not np.array_equal(first.days, second.days):
            return False
        if self._needs_only_days or not (first.seconds.any() and second.seconds.any()):
            return True
        return np.array_equal(first.seconds, second.seconds)

    def _check_other(self, day: Header, other: Header) -> None:
        """Looks at a column of dates that is not used, where `day` dates all the values."""
        table = self._table
        between = table.headers[day.column + 1 : other.column]
        cells = table.first_cells(other)
        may_date_later_values = (
            other.column < max(self._read)
            and any(header not in self._hours and table.holds_figures(header) for header in between)
            and len(set(cells)) > len(cells) / 3  # a day of printing is the same in many rows
        )
        is_doubtful = _is_usual(other) and not self._asked
        if not (may_date_later_values or is_doubtful) or self._agree(day, other):
            return
        advice = [table.choosing(self._option, [other]), table.ignoring(other)]
        remedy = f"name it with `{self._option}` if it dates the readings, and else `ignore` it"
        if may_date_later_values:
            why = f"differs from {quoted(day.text)}, and may date what follows it; {remedy}"
            raise table.refusal("ambiguous_column", why, other, advice)
        message = (
            f"Rows are dated by {quoted(day.text or day.letter)}, but"
            f" {quoted(other.text or other.letter)} differs from it; {remedy}."
        )
        table.findings.append(advised(warning("times_differ", message), *advice))

    def _hour_of(self, day: Header, time_columns: int) -> Header | None:
        if self._needs_only_days:
            return None
        if time_columns > 1 or (len(self._dates) > 1 and len(self._hours) > 1):
            # Each column of days has its own times of day right after it.
            hours = filter(None, [*self._hours, self._hour])
            return next((hour for hour in hours if hour.column == day.column + 1), self._hour)
        return self._hour or self._table.only(self._hours, "hour")
