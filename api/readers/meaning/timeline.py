"""When each row of a series begins, and how long it lasts."""

import re
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from api.readers.meaning.time_columns import TimeColumn
from api.readers.options import SeriesOptions
from api.readers.tables import zones
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import tidy
from api.readers.tables.moments import DAY_SECONDS, time_of_day_in
from api.readers.tables.numbers import Floats
from api.readers.tables.stamps import Integers, Mask, coded, offset_seconds
from api.readers.tables.vocabulary import HOUR_ENDING, whole_words
from domain.calculation.findings import MAX_FAULTS, InvalidRequest, notice, quoted
from domain.calculation.words import plural

HOUR = 3600
_WANDER = 90
_ENDING_HEADERS = whole_words(r"he|end(?:ing)?|endtime|akhir|selesai|fin(?:al)?")
_UTC = re.compile(r"\b(?:utc|gmt)\b(?! ?[+-])", re.IGNORECASE)
_ZONE = whole_words(r"times|timestamps?|(?:time ?)?zone|tz|zona|waktu|horas")
_BY_THEIR_END = "give `time_labels` as end if each row is labelled by its end"


@dataclass(frozen=True)
class Timeline:
    local: Integers
    """Seconds since 1970 on the plant's clock."""
    offsets: Floats
    """Seconds ahead of UTC, NaN where that is not known."""
    step: int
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
        """The places of the first row that repeats another's time, and of that other."""
        _, first, which = np.unique(self.instants, return_index=True, return_inverse=True)
        repeats = np.flatnonzero(first[which] != np.arange(len(which)))
        return (int(repeats[0]), int(first[which[repeats[0]]])) if len(repeats) else None

    def texts(self) -> list[str]:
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
        if np.isnan(offset) or (offset == 0 and self.says_z):
            return "Z" if offset == 0 else ""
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
    local = _steadied(written, options, must_align=is_joined or options.sum_to is not None)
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
        why = f"is skipped by the clocks of {options.time_zone}; is `time_zone` right?"
        raise table.refusal_at("invalid_time", table.first_row(skipped), place, why)
    return Timeline(local, offsets, step)


def _says_utc(table: DatedTable, column: TimeColumn) -> bool:
    """In or under the time's header, in a column of zones, or in a note that is about the times,
    as the stamp of an export is not."""
    rows = (table.header_row, *table.label_rows)
    said = [tidy(table.sheet.cell(row, column.day.column)) for row in rows]
    for header in table.spare:
        if _ZONE.search(header.name) and len(zones_named := table.texts(header)[0]) == 1:
            said += zones_named
    for row in (*range(table.header_row), *table.undated):
        note = " ".join(map(tidy, table.sheet.rows[row]))
        if about := _ZONE.search(note):
            said.append(re.split(r"(?<![+-])(?<![+-] )\d", note[about.end() :])[0])
    return any(_UTC.search(text.replace("_", " ")) for text in said)


def _clocks(
    table: DatedTable, column: TimeColumn, options: SeriesOptions
) -> tuple[Integers, Floats, bool]:
    stamps = table.stamps
    seconds, offsets, says_z = stamps.seconds, stamps.offsets, stamps.says_z
    if column.hour:
        cells, codes = coded(table.sheet.column(column.hour.column, table.rows))
        clocks = [time_of_day_in(cell) or (-1, "") for cell in cells]
        seconds = np.array([clock for clock, _ in clocks], np.int64)[codes]
        offsets = np.array([offset_seconds(offset) for _, offset in clocks], np.float64)[codes]
        says_z = any(offset == "Z" for _, offset in clocks)
        if np.ptp(stamps.seconds) and not options.hour:
            if (differs := seconds // HOUR != stamps.seconds // HOUR).any():
                why = f"differs from the time in {quoted(column.day.text)}; `ignore` one of the two"
                row = table.first_row(differs)
                raise table.refusal_at("ambiguous_column", row, column.hour.column, why)
            seconds, offsets = np.maximum(seconds, stamps.seconds), np.fmax(offsets, stamps.offsets)
    last = DAY_SECONDS + _WANDER if options.time_labels else DAY_SECONDS - 1
    if wrong := stamps.rows[(seconds < 0) | (seconds > last)].tolist():
        why = (
            "is not a time of day; label each hour by its start, from 00:00 to 23:00, or"
            f" {_BY_THEIR_END}"
        )
        place = (column.hour or column.day).column
        raise InvalidRequest(
            table.sheet.fault("invalid_time", row, place, why) for row in wrong[: MAX_FAULTS + 1]
        )
    return seconds, offsets, says_z


def _late_midnights(days: Integers, seconds: Integers) -> Mask:
    """Rows at 0:00 that come after the other hours of their date, and so stand for 24:00."""
    is_midnight = seconds <= _WANDER
    steps = np.diff((days * DAY_SECONDS + seconds)[~is_midnight])
    forward, backward = (steps > 0).sum(), (steps < 0).sum()
    late = np.zeros(len(days), np.bool_)
    if min(forward, backward) * 3 > max(forward, backward):
        return late  # the rows are in no order
    way = slice(None, None, 1 if forward >= backward else -1)
    days, seconds = days[way], seconds[way]
    late[1:] = (
        is_midnight[way][1:] & (days[1:] == days[:-1]) & (seconds[:-1] >= 16 * HOUR - _WANDER)
    )
    return late[way]


def _check_labels(
    table: DatedTable, column: TimeColumn, seconds: Integers, late_midnights: Mask
) -> None:
    place, remedy = (column.hour or column.day).column, f"{_BY_THEIR_END}, and else as start"
    if late_midnights.any():
        why = f"follows the later hours of its date, as hour-ending labels do; {remedy}"
        raise table.refusal_at("ambiguous_time", table.first_row(late_midnights), place, why)
    if not np.ptp(seconds) or len(np.unique(table.stamps.days)) == len(seconds):
        return
    for row in (*range(table.header_row + 1), *table.label_rows, *table.undated):
        for at, text in enumerate(map(tidy, table.sheet.rows[row])):
            is_header = row == table.header_row
            words = _ENDING_HEADERS if is_header else HOUR_ENDING
            if words.search(text) and (at == place or not is_header):
                raise table.refusal_at("ambiguous_time", row, at, f"speaks of an end; {remedy}")


def _steadied(local: Integers, options: SeriesOptions, *, must_align: bool) -> Integers:
    """A logger's clock wanders by seconds around the time that it means."""
    phases = np.unique(local % 60)
    is_early = must_align and 0 < phases[0] <= 30
    if not (len(phases) > 1 or is_early or options.time_labels):
        return local
    steps = np.diff(np.unique(local))
    usual = np.median(steps) if len(steps) else DAY_SECONDS
    if usual < 45:
        return local

    def nearest(grid: int) -> Integers:
        return (local + grid // 2) // grid * grid

    if usual > DAY_SECONDS - HOUR:
        # Days that all end at 23:59:59 keep their date.
        off = local - nearest(DAY_SECONDS)
        is_midnight = np.abs(off).max() <= _WANDER and (
            off.max() >= 0 or options.time_labels == "end"
        )
        return local - off if is_midnight else local
    coarse = nearest(300 if usual > 570 else 60)
    return np.where(np.abs(local - coarse) <= _WANDER, coarse, nearest(60))


def _step(local: Integers, offsets: Floats) -> int:
    """The commonest distance between rows. Rows further apart than an hour count as hours with
    gaps, unless all keep to one longer beat."""
    times = np.unique(local)
    are_days_apart = len(times) == 1 or np.median(np.diff(times)) > HOUR
    if are_days_apart and len(np.unique(times // DAY_SECONDS)) == len(times):
        return DAY_SECONDS
    distances = np.diff(np.unique(local - np.nan_to_num(offsets).astype(np.int64)))
    steps, counts = np.unique(distances, return_counts=True)
    step = int(steps[counts.argmax()]) if len(steps) else HOUR
    keeps_beat = counts.max(initial=0) > 1 and step < DAY_SECONDS and DAY_SECONDS % step == 0
    if step > HOUR and not (keeps_beat and (np.diff(times) % step == 0).all()):
        return HOUR
    return step
