"""Works out when each row of a series begins, and how long it lasts."""

import re
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from api.readers.advice import Advice, Choice
from api.readers.meaning.time_columns import TimeColumn
from api.readers.options import SeriesOptions
from api.readers.tables import zones
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header, tidy
from api.readers.tables.moments import DAY_SECONDS, time_of_day_in
from api.readers.tables.numbers import Floats
from api.readers.tables.stamps import Integers, Mask, coded, offset_seconds
from api.readers.tables.vocabulary import HOUR_ENDING, whole_words
from domain.calculation.findings import MAX_FAULTS, InvalidRequest, notice, quoted
from domain.calculation.words import plural

HOUR = 3600
_MOST_DRIFT = 90  # seconds by which a logger's clock may miss the time that it means
_ENDING_HEADERS = whole_words(r"he|end(?:ing)?|endtime|akhir|selesai|fin(?:al)?")
_UTC = re.compile(r"\b(?:utc|gmt)\b(?! ?[+-])", re.IGNORECASE)
_WORDS_ON_TIMES = whole_words(r"times|timestamps?|(?:time ?)?zone|tz|zona|waktu|horas")
_BY_THEIR_END = "give `time_labels` as end if each row is labelled by its end"
_END = Choice("end", "Its end: 01:00 stands for the hour from 00:00")
_START = Choice("start", "Its start: 01:00 stands for the hour up to 02:00")
LABELLED_BY_END = Advice("time_labels", (_END,))
GIVING_ZONE = Advice("time_zone", is_open=True)


@dataclass(frozen=True)
class Timeline:
    local: Integers
    """The seconds since 1970 at which each row begins, on the plant's clock."""
    offsets: Floats
    """The seconds ahead of UTC, or NaN where that is not known."""
    step: int
    """The seconds that each row lasts."""
    says_z: bool = False

    @property
    def instants(self) -> Integers:
        """Daily rows count by their day, whatever their time and however the clocks change."""
        if self.step == DAY_SECONDS:
            return self.days * DAY_SECONDS
        return self.local - np.nan_to_num(self.offsets).astype(np.int64)

    @property
    def days(self) -> Integers:
        return self.local // DAY_SECONDS

    def only(self, kept: Mask | Integers) -> "Timeline":
        return replace(self, local=self.local[kept], offsets=self.offsets[kept])

    def repeat(self) -> tuple[int, int] | None:
        """Returns the places of the first row that repeats a time, and of the row it repeats."""
        _, first, which = np.unique(self.instants, return_index=True, return_inverse=True)
        repeats = np.flatnonzero(first[which] != np.arange(len(which)))
        if not len(repeats):
            return None
        return int(repeats[0]), int(first[which[repeats[0]]])

    def texts(self) -> list[str]:
        """Returns the times as a report writes them. Each day and clock is formatted once."""
        seconds = self.local % DAY_SECONDS
        days, day = np.unique(self.days, return_inverse=True)
        texts = days.astype("datetime64[D]").astype(str).astype(object)[day]
        if self.step < DAY_SECONDS or seconds.any():
            clocks, clock = np.unique(seconds, return_inverse=True)
            texts += np.array(list(map(_clock_text, clocks.tolist())), object)[clock]
            offsets, offset = np.unique(self.offsets, return_inverse=True)
            texts += np.array(list(map(self._offset_text, offsets.tolist())), object)[offset]
        return list(texts)

    def _offset_text(self, offset: float) -> str:
        if np.isnan(offset):
            return ""
        if offset == 0 and self.says_z:
            return "Z"
        minutes = int(abs(offset)) // 60
        return f"{'-' if offset < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"


def _clock_text(seconds: int) -> str:
    text = f"T{seconds // HOUR:02}:{seconds // 60 % 60:02}"
    return f"{text}:{seconds % 60:02}" if seconds % 60 else text


def length_in_words(step: int) -> str:
    for seconds, noun in ((DAY_SECONDS, "day"), (HOUR, "hour"), (60, "minute")):
        if step % seconds == 0:
            return plural(step // seconds, noun)
    return plural(step, "second")


def read_timeline(
    table: DatedTable, column: TimeColumn, options: SeriesOptions, *, is_joined: bool
) -> Timeline:
    """`is_joined` says that other columns' times must match these."""
    seconds, offsets, says_z = _clocks(table, column, options)
    days, place = table.stamps.days, (column.hour or column.day).column
    late_midnights = _late_midnights(days, seconds)
    if options.time_labels is None:
        _check_labels(table, column, seconds, late_midnights)
    elif options.time_labels == "end":
        seconds = np.where(late_midnights, DAY_SECONDS, seconds)
    written = days * DAY_SECONDS + seconds
    local = _without_drift(written, options, must_align=is_joined or options.sum_to is not None)
    if moved := int((local != written).sum()):
        most = plural(int(np.abs(local - written).max()), "second")
        message = f"Rounded to the whole minute or hour: {plural(moved, 'time')}, by up to {most}."
        table.findings.append(notice("times_rounded", message, None, count=moved))
    step = 60 * options.row_minutes if options.row_minutes else _step(local, offsets)
    back = step if options.time_labels == "end" else 0
    if back:
        message = f"Each row is labelled by its start, {length_in_words(step)} before the file's."
        table.findings.append(notice("times_shifted", message))
    if options.time_zone is None:
        return Timeline(local - back, offsets, step, says_z)
    if _says_utc(table, column):
        offsets = np.nan_to_num(offsets)
    if step == DAY_SECONDS and np.isnan(offsets).all():
        return Timeline(local - back, offsets, step)
    local, offsets = zones.on_the_clock(ZoneInfo(options.time_zone), local, offsets, back)
    if (skipped := np.isnan(offsets)).any():
        why = (
            f"is skipped by the clocks of {options.time_zone}; give another `time_zone`, such as"
            " Etc/GMT+5 for a logger that stays 5 hours behind UTC all year"
        )
        raise table.refusal_at("invalid_time", table.first_row(skipped), place, why, GIVING_ZONE)
    return Timeline(local, offsets, step)


def _says_utc(table: DatedTable, column: TimeColumn) -> bool:
    """Looks for UTC in or under the time's header, in a column of zones, and in notes about the
    times. A note such as `Exported 10:00 UTC` is not about the rows' times."""
    rows = (table.header_row, *table.label_rows)
    said = [tidy(table.sheet.cell(row, column.day.column)) for row in rows]
    for header in table.spare:
        if _WORDS_ON_TIMES.search(header.name) and len(texts := table.texts(header)[0]) == 1:
            said += texts
    for row in (*range(table.header_row), *table.undated):
        note = " ".join(map(tidy, table.sheet.rows[row]))
        if about := _WORDS_ON_TIMES.search(note):
            # The note counts up to its first digit, unless that belongs to an offset such as +7.
            said.append(re.split(r"(?<![+-])(?<![+-] )\d", note[about.end() :])[0])
    return any(_UTC.search(text.replace("_", " ")) for text in said)


def _clocks(
    table: DatedTable, column: TimeColumn, options: SeriesOptions
) -> tuple[Integers, Floats, bool]:
    """Returns each row's seconds into its day, its offset, and whether UTC is written as Z."""
    stamps = table.stamps
    seconds, offsets, says_z = stamps.seconds, stamps.offsets, stamps.says_z
    if column.hour:
        cells, codes = coded(table.sheet.column(column.hour.column, table.rows))
        clocks = [time_of_day_in(cell) or (-1, "") for cell in cells]
        seconds = np.array([clock for clock, _ in clocks], np.int64)[codes]
        offsets = np.array([offset_seconds(offset) for _, offset in clocks], np.float64)[codes]
        says_z = any(offset == "Z" for _, offset in clocks)
        if np.ptp(stamps.seconds) and not options.hour:  # the days have times of their own
            _check_hours_agree(table, column.day, column.hour, seconds)
            seconds, offsets = np.maximum(seconds, stamps.seconds), np.fmax(offsets, stamps.offsets)
    last = DAY_SECONDS + _MOST_DRIFT if options.time_labels else DAY_SECONDS - 1
    faults, place = [], (column.hour or column.day).column
    for index in np.flatnonzero((seconds < 0) | (seconds > last))[: MAX_FAULTS + 1].tolist():
        why, advice = "is not a time of day; label each hour by its start, from 00:00 to 23:00", []
        if 0 < seconds[index] <= DAY_SECONDS + _MOST_DRIFT:
            why, advice = f"{why}, or {_BY_THEIR_END}", [LABELLED_BY_END]
        faults.append(table.sheet.fault("invalid_time", table.rows[index], place, why, *advice))
    if faults:
        raise InvalidRequest(faults)
    return seconds, offsets, says_z


def _check_hours_agree(table: DatedTable, day: Header, hour: Header, seconds: Integers) -> None:
    differs = seconds // HOUR != table.stamps.seconds // HOUR
    if differs.any():
        why = (
            f"differs from the time in {quoted(day.text)}; name this column with `hour` if it is"
            " right, and else `ignore` it"
        )
        advice = table.choosing("hour", [hour]), table.ignoring(hour)
        row = table.first_row(differs)
        raise table.refusal_at("ambiguous_column", row, hour.column, why, *advice)


def _late_midnights(days: Integers, seconds: Integers) -> Mask:
    """Returns the rows at 0:00 that follow the last hours of their date, and so stand for 24:00."""
    is_midnight = seconds <= _MOST_DRIFT
    steps = np.diff((days * DAY_SECONDS + seconds)[~is_midnight])
    forward, backward = (steps > 0).sum(), (steps < 0).sum()
    is_late = np.zeros(len(days), np.bool_)
    if min(forward, backward) * 3 > max(forward, backward):
        return is_late  # the rows are in no order
    oldest_first = slice(None, None, 1 if forward >= backward else -1)
    days, seconds = days[oldest_first], seconds[oldest_first]
    last_shift = 16 * HOUR - _MOST_DRIFT  # the longest rows under a day are shifts of 8 hours
    follows_last_hours = (days[1:] == days[:-1]) & (seconds[:-1] >= last_shift)
    is_late[1:] = is_midnight[oldest_first][1:] & follows_last_hours
    return is_late[oldest_first]


def _check_labels(
    table: DatedTable, column: TimeColumn, seconds: Integers, late_midnights: Mask
) -> None:
    """Refuses a file that shows signs of labelling each row by its end."""
    place, remedy = (column.hour or column.day).column, f"{_BY_THEIR_END}, and else as start"
    advice = Advice("time_labels", (_END, _START))
    if late_midnights.any():
        why = f"follows the later hours of its date, as hour-ending labels do; {remedy}"
        row = table.first_row(late_midnights)
        raise table.refusal_at("ambiguous_time", row, place, why, advice)
    are_rows_daily = not np.ptp(seconds) or len(np.unique(table.stamps.days)) == len(seconds)
    if are_rows_daily:
        return
    for row in (*range(table.header_row + 1), *table.label_rows, *table.undated):
        for at, text in enumerate(map(tidy, table.sheet.rows[row])):
            if row == table.header_row:
                speaks_of_an_end = at == place and _ENDING_HEADERS.search(text)
            else:
                speaks_of_an_end = HOUR_ENDING.search(text)
            if speaks_of_an_end:
                why = f"speaks of an end; {remedy}"
                raise table.refusal_at("ambiguous_time", row, at, why, advice)


def _without_drift(local: Integers, options: SeriesOptions, *, must_align: bool) -> Integers:
    """Rounds times that miss the whole minute or hour by a few seconds, as a logger's do.
    Times that all have the same seconds stay, unless they must line up with others."""
    seconds = np.unique(local % 60)
    are_a_little_late = must_align and 0 < seconds[0] <= 30
    if not (len(seconds) > 1 or are_a_little_late or options.time_labels):
        return local
    steps = np.diff(np.unique(local))
    usual_step = np.median(steps) if len(steps) else DAY_SECONDS
    if usual_step < 45:
        return local  # the rows are logged by the second

    def nearest(grid: int) -> Integers:
        return (local + grid // 2) // grid * grid

    if usual_step > DAY_SECONDS - HOUR:
        drift = local - nearest(DAY_SECONDS)
        # Days that all end at 23:59:59 keep their date, unless they are labelled by their end.
        may_move = drift.max() >= 0 or options.time_labels == "end"
        return local - drift if may_move and np.abs(drift).max() <= _MOST_DRIFT else local
    # Rows of about ten minutes or more are meant to begin at a multiple of five minutes.
    coarse = nearest(300 if usual_step > 570 else 60)
    return np.where(np.abs(local - coarse) <= _MOST_DRIFT, coarse, nearest(60))


def _step(local: Integers, offsets: Floats) -> int:
    """Returns the commonest distance between rows. Rows that are more than an hour apart count as
    hours with gaps, unless all keep to one longer step that divides a day, as shifts do."""
    times = np.unique(local)
    are_far_apart = len(times) == 1 or np.median(np.diff(times)) > HOUR
    if are_far_apart and len(np.unique(times // DAY_SECONDS)) == len(times):
        return DAY_SECONDS
    distances = np.diff(np.unique(local - np.nan_to_num(offsets).astype(np.int64)))
    steps, counts = np.unique(distances, return_counts=True)
    step = int(steps[counts.argmax()]) if len(steps) else HOUR
    divides_a_day = counts.max(initial=0) > 1 and step < DAY_SECONDS and DAY_SECONDS % step == 0
    if step > HOUR and not (divides_a_day and (np.diff(times) % step == 0).all()):
        return HOUR
    return step
