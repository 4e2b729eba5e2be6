"""A whole column of days or times. Each day and each time of day is parsed once."""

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
    """Since 1970."""
    seconds: Integers
    offsets: Floats
    """Seconds ahead of UTC, NaN where none is written."""
    says_z: bool = False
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
    """The different keys in their first order, and each key's place among those."""
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    return list(places), np.fromiter(map(places.__getitem__, keys), np.int64, len(keys))


def offset_seconds(written: str) -> float:
    if written in ("", "Z"):
        return 0.0 if written else np.nan
    return int(f"{written[0]}1") * (int(written[1:3]) * 3600 + int(written[4:]) * 60)


def _days_and_clocks(cells: Sequence[Cell]) -> tuple[Sequence[Cell], list[str]]:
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
    """`moment_at` reads a row's date where that takes more than `moment_in` on its cell."""
    day_cells, clock_cells = _days_and_clocks(sheet.column(column, rows))
    if moment_at:
        days, day_codes = list(map(moment_at, rows)), np.arange(len(rows))
        clock_cells = [""] * len(rows)
    else:
        different, day_codes = coded(day_cells)
        days = [moment_in(cell, from_1904=sheet.counts_from_1904) for cell in different]
    clock_texts, clock_codes = coded(clock_cells)
    clocks = [moment_in(f"2000-01-01{text}") for text in clock_texts]

    def spread(of: Callable[[Moment], float], nothing: float) -> tuple[Floats, Floats]:
        by_day, by_clock = (
            np.array([of(moment) if moment else nothing for moment in moments], np.float64)
            for moments in (days, clocks)
        )
        return by_day[day_codes], by_clock[clock_codes]

    seconds = np.add(*spread(lambda moment: moment.seconds, np.nan))
    are_serial = spread(lambda moment: moment.is_serial, 0)[0] > 0
    has_clock = np.array(list(map(bool, clock_texts)), np.bool_)[clock_codes]
    dated = ~np.isnan(seconds) & ~(are_serial & has_clock)
    dated_rows, codes = np.array(rows, np.int64)[dated], day_codes[dated]
    met, first = np.unique(codes, return_index=True)
    firsts = sorted(zip(dated_rows[first].tolist(), met.tolist(), strict=True))
    moments = {row: moment for row, code in firsts if (moment := days[code])}
    dates = DateColumn(sheet, column, moments, order).dates
    numbers = [dates[m.day].toordinal() - EPOCH if m and m.day in dates else 0 for m in days]
    return Stamps(
        rows=dated_rows,
        days=np.array(numbers, np.int64)[codes],
        seconds=seconds[dated].astype(np.int64),
        offsets=np.fmax(*spread(lambda moment: offset_seconds(moment.offset), np.nan))[dated],
        says_z=any(moment and moment.offset == "Z" for moment in (*days, *clocks)),
        are_serial=bool(are_serial[dated].any()),
    )
