"""Arithmetic along a timeline: differences, sums to hours or days, and joins. NaN is a gap."""

from collections.abc import Sequence

import numpy as np

from api.readers.files.sheet import too_large
from api.readers.meaning.timeline import Timeline
from api.readers.tables.moments import DAY_SECONDS
from api.readers.tables.numbers import Floats, rounded
from api.readers.tables.stamps import Integers, Mask
from domain.calculation.quantities import MAX_ROWS

_LEAST_RISES = 5


def looks_like_a_running_total(values: Floats, *, is_so_called: bool) -> bool:
    """A running total rises row after row, and falls only to start again. `values` are in order of
    time, and `is_so_called` says that the file calls them a total."""
    ordered = values[values > 0]
    steps = np.diff(ordered)
    rises, falls = int((steps > 0).sum()), steps < 0
    if not rises or falls.sum() > len(steps) / 5:
        return False
    if is_so_called:
        return True
    is_steep = rises >= 3 and ordered.max() >= 3.5 * ordered[0]
    are_resets = (ordered[1:][falls] < ordered[:-1][falls] / 2).all()
    return bool(are_resets and rises >= 0.6 * len(steps) and (rises >= _LEAST_RISES or is_steep))


def differences(timeline: Timeline, totals: Floats) -> tuple[Floats, Mask]:
    """Returns each row's rise over the row just before it, and the rows where the total falls."""
    order = np.argsort(timeline.instants)
    follows = np.diff(timeline.instants[order]) == timeline.step
    rises = np.full(len(totals), np.nan)
    rises[order[1:]] = np.where(follows, np.diff(totals[order]), np.nan)
    # A float holds 15 digits, so large totals leave fewer for the decimals of their difference.
    digits = len(str(int(np.fmax.reduce(np.abs(totals), initial=1))))
    falls = rises < 0
    return np.where(falls, np.nan, rises.round(15 - digits)), falls


def misfits(timeline: Timeline, length: int) -> Mask:
    """Returns the rows that do not begin a whole number of steps into an hour or day."""
    if timeline.step == DAY_SECONDS:
        return np.zeros(len(timeline.local), np.bool_)
    return (timeline.local % length % timeline.step).astype(np.bool_)


class Sums:
    """Sums rows to each hour or day, from the first row's to the last row's. No two rows may have
    the same time, and none may be among the `misfits`."""

    def __init__(self, rows: Timeline, length: int) -> None:
        self._order = np.argsort(rows.instants)
        rows = rows.only(self._order)
        # How many seconds into its hour or day each row begins.
        into = rows.local % length if rows.step < DAY_SECONDS else np.zeros_like(rows.local)
        starts = rows.days * length if length == DAY_SECONDS else rows.instants - into
        self._places: Integers = (starts - starts.min()) // length
        self._count = int(self._places.max()) + 1
        if self._count > MAX_ROWS:
            raise too_large(f"the times span {self._count:,} rows")
        # A day may have 23 or 25 hours, so its parts are not counted but must join up.
        follows = np.diff(rows.instants) == rows.step
        is_first = np.append(True, np.diff(self._places) != 0)
        is_last = np.roll(is_first, -1)
        joins_before = np.append(False, follows) | (is_first & (into == 0))
        joins_after = np.append(follows, False) | (is_last & (into + rows.step == length))
        self._joins_up = joins_before & joins_after
        begins = starts.min() + np.arange(self._count) * length
        if length == DAY_SECONDS:
            self.timeline = Timeline(begins, np.full(self._count, np.nan), length)
        else:
            latest = np.searchsorted(starts, begins, side="right") - 1
            offsets = rows.offsets[latest]
            local = begins + np.nan_to_num(offsets).astype(np.int64)
            self.timeline = Timeline(local, offsets, length, rows.says_z)

    def of(self, values: Floats) -> Floats:
        """Returns the sum for each time of `timeline`. It is NaN if any part is missing."""
        parts = np.where(self._joins_up, values[self._order], np.nan)
        sums = np.bincount(self._places, parts, self._count)
        has_rows = np.bincount(self._places, minlength=self._count) > 0
        return rounded(np.where(has_rows, sums, np.nan), digits=13)


def joined(timelines: Sequence[Timeline]) -> tuple[Timeline, list[Integers]]:
    """Returns one timeline with all their times in order, and where each one's rows are in it."""
    instants = [timeline.instants for timeline in timelines]
    every, first = np.unique(np.concatenate(instants), return_index=True)
    whole = Timeline(
        local=np.concatenate([timeline.local for timeline in timelines]),
        offsets=np.concatenate([timeline.offsets for timeline in timelines]),
        step=timelines[0].step,
        says_z=timelines[0].says_z,
    )
    return whole.only(first), [np.searchsorted(every, own) for own in instants]
