"""Finds the gaps between samples, and sets apart those that a shutdown explains."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from domain.calculation.functions import compared
from domain.calculation.shutdowns import IdleDays, IdleSpan

_DAY = timedelta(days=1)
_LEAST_SLACK_DAYS, _SLACK_SHARE = 2, 0.1
_LONGEST_WAIT_DAYS = 7


class SamplingGap(NamedTuple):
    """Days in a row, both ends included, on which no sample was taken."""

    start: date
    end: date

    @property
    def interval(self) -> int:
        """Returns the days from the sample before the gap to the sample after it."""
        return (self.end - self.start).days + 2


def with_slack(interval: int) -> float:
    """Returns the longest interval that is still ordinary, given weekends and late days."""
    return interval + max(_LEAST_SLACK_DAYS, _SLACK_SHARE * interval)


def gaps_over(longest: float, days: Sequence[date], start: date, end: date) -> list[SamplingGap]:
    """Returns a period's gaps whose interval is above `longest`. `days` must be in order."""
    marks = [start - _DAY, *(day for day in days if start <= day <= end), end + _DAY]
    gaps = (SamplingGap(before + _DAY, after - _DAY) for before, after in pairwise(marks))
    return [gap for gap in gaps if gap.interval > longest]


def unexplained(
    gaps: Iterable[SamplingGap], interval: int, spans: Iterable[IdleSpan]
) -> list[SamplingGap]:
    """Returns the gaps that are too long even in operating days.

    A laboratory that finds the plant shut waits for its next turn. So a gap that holds an idle day
    may be longer by one more interval, of at most a week.
    """
    idle, allowed = IdleDays(spans), with_slack(interval) + min(interval, _LONGEST_WAIT_DAYS)
    left = []
    for gap in gaps:
        needed = max(1, gap.interval - allowed)
        if compared(idle.available(*gap) / needed) >= 1:
            idle.take(needed, *gap)
        else:
            left.append(gap)
    return left
