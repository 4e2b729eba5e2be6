"""Reads the times of a series: the texts that a report gives, and what they say as numbers."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, StringConstraints, ValidatorFunctionWrapHandler

from domain.calculation.functions import day_number
from domain.calculation.parts import TIME_PATTERN
from domain.calculation.quantities import LONG_LIST, MAX_ROWS, held_as

_SECONDS_IN_A_DAY = 86_400
_EPOCH_DAY = day_number(date(1970, 1, 1))
_UP_TO_MINUTES = len("YYYY-MM-DDTHH:MM")


@dataclass(frozen=True)
class Clock:
    written: NDArray[np.int64]
    """Each row's seconds since 1970, on the clock as it is written."""
    offsets: NDArray[np.float64] | None
    """Each row's seconds ahead of UTC, or NaN. It is None if no row gives an offset."""

    @cached_property
    def days(self) -> NDArray[np.float64]:
        return (self.written // _SECONDS_IN_A_DAY + _EPOCH_DAY).astype(np.float64)

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """Returns the indexes of the rows, from the earliest to the latest."""
        return np.argsort(self.written, kind="stable")

    @cached_property
    def span(self) -> tuple[float, float]:
        """Returns the numbers of the first day and the last."""
        return float(self.days.min(initial=np.inf)), float(self.days.max(initial=-np.inf))

    @cached_property
    def repeats_a_day(self) -> NDArray[np.bool_]:
        return too_close(self.days, 1)


class Times(list[str]):
    @cached_property
    def clock(self) -> Clock:
        """Raises ValueError for a time that does not exist, such as 30 February."""
        if not self._has_offsets_or_fractions():
            return Clock(np.fromiter(self, "datetime64[s]", len(self)).view(np.int64), None)
        # NumPy would turn these into UTC, but a row belongs to the day that is written.
        moments = [datetime.fromisoformat(text) for text in self]
        minutes = np.array([text[:_UP_TO_MINUTES] for text in self], "datetime64[s]")
        written = minutes.astype(np.int64) + np.array([moment.second for moment in moments])
        offsets = np.array([_seconds_ahead_of_utc(moment) for moment in moments])
        return Clock(written, None if np.isnan(offsets).all() else offsets)

    def _has_offsets_or_fractions(self) -> bool:
        text = "".join(self)
        has_negative_offset = text.count("-") > 2 * len(self)  # each date has two hyphens
        return has_negative_offset or any(sign in text for sign in "Z+.")


def _seconds_ahead_of_utc(moment: datetime) -> float:
    offset = moment.utcoffset()
    return np.nan if offset is None else offset.total_seconds()


def _read_times(given: object, validate: ValidatorFunctionWrapHandler) -> Times:
    return Times(validate(given))


_TIMES = Annotated[
    list[Annotated[str, StringConstraints(pattern=TIME_PATTERN)]],
    Field(max_length=MAX_ROWS, fail_fast=True),
    LONG_LIST,
]
AS_TIMES = held_as(_TIMES, _read_times)


def too_close(moments: NDArray[np.floating] | NDArray[np.integer], least: int) -> NDArray[np.bool_]:
    """Marks each row that comes less than `least` after the row before it in time."""
    close = np.zeros(len(moments), dtype=np.bool_)
    order = np.argsort(moments, kind="stable")
    close[order[1:]] = np.diff(moments[order]) < least
    return close
