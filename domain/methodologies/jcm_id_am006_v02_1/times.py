"""A series' times: the texts that a report gives, and what they say as numbers."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, lru_cache
from typing import Annotated

import numpy as np
import orjson
from numpy.typing import NDArray
from pydantic import Field, StringConstraints, ValidationInfo, ValidatorFunctionWrapHandler

from domain.calculation.functions import day_number
from domain.calculation.long_lists import LongLists, held_as
from domain.calculation.parts import LAST_YEAR, TIME_PATTERN
from domain.calculation.quantities import LONG_LIST, MAX_ROWS

_DAY = 86_400
_EPOCH_DAY = day_number(date(1970, 1, 1))
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789", b"000000000")
_FIRST_OF_DAYS = re.compile(rb'\[[ \t\r\n]*"([0-9]{4}-[0-9]{2}-[0-9]{2})("[ \t\r\n]*,[ \t\r\n]*")')


@dataclass(frozen=True)
class Clock:
    written: NDArray[np.int64]
    """Seconds since 1970 on the clock as written."""
    offsets: NDArray[np.float64] | None
    """Seconds ahead of UTC, NaN where a row gives none."""

    @cached_property
    def days(self) -> NDArray[np.float64]:
        return (self.written // _DAY + _EPOCH_DAY).astype(np.float64)

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """The rows from first to last."""
        return np.argsort(self.written, kind="stable")

    @cached_property
    def span(self) -> tuple[float, float]:
        """The first and last day."""
        return float(self.days.min(initial=np.inf)), float(self.days.max(initial=-np.inf))

    @cached_property
    def repeats_a_day(self) -> NDArray[np.bool_]:
        return too_close(self.days, 1)


class Times(list[str]):
    @cached_property
    def clock(self) -> Clock:
        joined = "".join(self)
        if "Z" in joined or "+" in joined or "." in joined or joined.count("-") > 2 * len(self):
            moments = [datetime.fromisoformat(text) for text in self]
            written = np.array([text[:16] for text in self], "datetime64[s]").astype(np.int64)
            offsets = [m.utcoffset() for m in moments]
            seconds = np.array([np.nan if o is None else o.total_seconds() for o in offsets])
            written += np.array([moment.second for moment in moments])
            return Clock(written, None if np.isnan(seconds).all() else seconds)
        return Clock(np.fromiter(self, "datetime64[s]", len(self)).view(np.int64), None)


def _read_times(
    given: object, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
) -> object:
    """A plant's units mostly have the same times, which are then read once."""
    lists: LongLists | None = info.context
    if lists is None or (text := lists.take(given)) is None:
        return Times(validate(given))
    if text not in lists.shared:
        lists.shared[text] = _run_of_days(text) or _parsed(text, validate)
    return lists.shared[text]


def _run_of_days(text: bytes) -> Times | None:
    """Most daily series give every day in order, and are simply held against the calendar."""
    if not (opening := _FIRST_OF_DAYS.match(text)):
        return None
    first, between = date.fromisoformat(opening[1].decode()), opening[2].decode()
    listed = text[opening.start(1) : -1].rstrip(b" \t\r\n")
    count = len(listed) // (len(opening[1]) + len(between)) + 1
    days = _calendar(first.year)[first.toordinal() - date(first.year, 1, 1).toordinal() :]
    for year in range(first.year + 1, LAST_YEAR + 1):
        if len(days) >= count:
            break
        days += _calendar(year)
    times = Times(days[:count])
    if f'{between.join(times)}"'.encode() != listed:
        return None
    start = (day_number(first) - _EPOCH_DAY) * _DAY
    times.clock = Clock(np.arange(start, start + len(times) * _DAY, _DAY, dtype=np.int64), None)
    return times


@lru_cache(maxsize=64)
def _calendar(year: int) -> list[str]:
    days = range(date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal() + 1)
    return [date.fromordinal(day).isoformat() for day in days]


def _parsed(text: bytes, validate: ValidatorFunctionWrapHandler) -> Times:
    rows = orjson.loads(text)
    # The pattern asks where digits stand, not which they are.
    validate(rows[:1] if _are_written_alike(rows) else rows)
    return Times(rows)


def _are_written_alike(rows: list[str]) -> bool:
    try:
        forms = "\n".join([*rows, ""]).encode().translate(_DIGITS_AS_ZERO)
    except TypeError:
        return False
    return len(rows) <= MAX_ROWS and forms == forms[: forms.find(b"\n") + 1] * len(rows)


_TIMES = Annotated[
    list[Annotated[str, StringConstraints(pattern=TIME_PATTERN)]],
    Field(max_length=MAX_ROWS, fail_fast=True),
    LONG_LIST,
]
AS_TIMES = held_as(_TIMES, _read_times)


def too_close(moments: NDArray[np.floating] | NDArray[np.integer], least: int) -> NDArray[np.bool_]:
    close = np.zeros(len(moments), dtype=np.bool_)
    if (moments[1:] - moments[:-1] < least).any():  # rows seldom come out of order
        order = np.argsort(moments, kind="stable")
        close[order[1:]] = np.diff(moments[order]) < least
    return close
