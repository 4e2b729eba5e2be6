"""Counts the days on which a plant may have stood still, when no sample was due."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple


class IdleSpan(NamedTuple):
    """The plant stood still on up to `idle_days` of the days from `start` to `end`."""

    start: date
    end: date
    idle_days: float


class IdleDays:
    """Hands out the idle days of some spans, so that no idle day explains two gaps."""

    def __init__(self, spans: Iterable[IdleSpan]) -> None:
        self._left = {span: span.idle_days for span in spans if span.idle_days > 0}

    def available(self, first: date, last: date) -> float:
        """Returns how many of the idle days that are left may lie from `first` to `last`."""
        return sum(self._within(span, first, last) for span in self._left)

    def take(self, days: float, first: date, last: date) -> None:
        for span in sorted(self._left):
            taken = min(days, self._within(span, first, last))
            self._left[span] -= taken
            days -= taken

    def _within(self, span: IdleSpan, first: date, last: date) -> float:
        shared_days = (min(last, span.end) - max(first, span.start)).days + 1
        return max(0, min(shared_days, self._left[span]))
