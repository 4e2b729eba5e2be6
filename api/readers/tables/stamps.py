"""Reads a whole column of days or times. Each day and each time of day is parsed only once."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from api.readers.files.sheet import Cell, Sheet
from api.readers.options import DateOrder
from api.readers.tables.dates import DateColumn
from api.readers.tables.moments import Moment, moment_in, where_the_clock_starts
from api.readers.tables.numbers import Floats

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Key = TypeVar("Key", bound=Hashable)

EPOCH = date(1970, 1, 1).toordinal()
_TO_SHAPE = str.maketrans("123456789", "000000000")


@dataclass(frozen=True)
class Stamps:
    """The rows that are dated, and their dates."""

    rows: Integers
    days: Integers
    """The days since 1 January 1970."""
    seconds: Integers
    offsets: Floats
    """The seconds ahead of UTC, or NaN where no offset is written."""
    says_z: bool = False
    """Whether the file writes UTC as `Z`, so that the result does the same."""
    are_serial: bool = False

    def only(self, kept: Mask) -> "Stamps":
        return replace(
            self,
            rows=self.rows[kept],
            days=self.days[kept],
            seconds=self.seconds[kept],
            offsets=self.offsets[kept],
        )


def day_of(number: int) -> date:
    return date.fromordinal(EPOCH + number)


def coded(keys: Sequence[Key]) -> tuple[list[Key], Integers]:
    """Returns the different keys in order of appearance, and each key's place among those."""
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    return list(places), np.fromiter(map(places.__getitem__, keys), np.int64, len(keys))


def offset_seconds(written: str) -> float:
    """Reads `Z` or an offset such as `-03:30`. Returns NaN for empty text."""
    if not written:
        return np.nan
    if written == "Z":
        return 0.0
    seconds = int(written[1:3]) * 3600 + int(written[4:]) * 60
    return -seconds if written.startswith("-") else seconds


def _days_and_clocks(cells: Sequence[Cell]) -> tuple[Sequence[Cell], list[str]]:
    """Cuts each cell into its day and its time of day, if all cells are single lines of text."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    shapes = "\n".join(texts).translate(_TO_SHAPE).split("\n")
    if not len(cells) == len(texts) == len(shapes):
        return cells, [""] * len(cells)
    cut_of = {shape: where_the_clock_starts(shape) for shape in set(shapes)}
    cuts = list(map(cut_of.__getitem__, shapes))
    return (
        [text[:cut] for text, cut in zip(texts, cuts, strict=True)],
        [text[cut:] for text, cut in zip(texts, cuts, strict=True)],
    )


def read_stamps(
    sheet: Sheet,
    column: int,
    rows: Sequence[int],
    order: DateOrder | None,
    moment_at: Callable[[int], Moment | None] | None = None,
) -> Stamps:
    """Returns those of the rows that have a date. `moment_at` reads a row's date where that takes
    more than `moment_in` on its cell."""
    if moment_at:
        days, day_codes = list(map(moment_at, rows)), np.arange(len(rows))
        clock_cells = [""] * len(rows)
    else:
        day_cells, clock_cells = _days_and_clocks(sheet.column(column, rows))
        different, day_codes = coded(day_cells)
        days = [moment_in(cell, from_1904=sheet.counts_from_1904) for cell in different]
    clock_texts, clock_codes = coded(clock_cells)
    clocks = [moment_in(f"2000-01-01{text}") for text in clock_texts]

    # A cell that was not cut has its time with its day, so both halves are asked for the time.
    seconds = _seconds(days)[day_codes] + _seconds(clocks)[clock_codes]
    offsets = np.fmax(_offsets(days)[day_codes], _offsets(clocks)[clock_codes])
    are_serial = np.array([bool(day and day.is_serial) for day in days], np.bool_)[day_codes]
    has_clock = np.array(list(map(bool, clock_texts)), np.bool_)[clock_codes]
    is_dated = ~np.isnan(seconds) & ~(are_serial & has_clock)
    dated_rows, dated_codes = np.array(rows, np.int64)[is_dated], day_codes[is_dated]

    codes, first_places = np.unique(dated_codes, return_index=True)
    first_rows = sorted(zip(dated_rows[first_places].tolist(), codes.tolist(), strict=True))
    moments = {row: moment for row, code in first_rows if (moment := days[code])}
    dates = DateColumn(sheet, column, moments, order).dates
    day_numbers = [
        dates[moment.day].toordinal() - EPOCH if moment and moment.day in dates else 0
        for moment in days
    ]
    return Stamps(
        rows=dated_rows,
        days=np.array(day_numbers, np.int64)[dated_codes],
        seconds=seconds[is_dated].astype(np.int64),
        offsets=offsets[is_dated],
        says_z=any(moment and moment.offset == "Z" for moment in (*days, *clocks)),
        are_serial=bool(are_serial[is_dated].any()),
    )


def _seconds(moments: Sequence[Moment | None]) -> Floats:
    return np.array([moment.seconds if moment else np.nan for moment in moments], np.float64)


def _offsets(moments: Sequence[Moment | None]) -> Floats:
    written = (moment.offset if moment else "" for moment in moments)
    return np.array(list(map(offset_seconds, written)), np.float64)
