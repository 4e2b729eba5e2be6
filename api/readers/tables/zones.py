"""Places times on the clock of a time zone, which may go forward and back."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from api.readers.tables.moments import DAY_SECONDS
from api.readers.tables.numbers import Floats
from api.readers.tables.stamps import Integers

_ZERO = datetime(1970, 1, 1, tzinfo=UTC)


def _offsets(times: Integers, offset_at: Callable[[datetime], timedelta | None]) -> Floats:
    """Returns each time's offset. The zone is asked once a day, and for each time near a change."""

    def ask(seconds: Integers) -> Floats:
        found = (offset_at(_ZERO + timedelta(seconds=time)) for time in seconds.tolist())
        return np.array([(offset or timedelta()).total_seconds() for offset in found], np.float64)

    days, day = np.unique(times // DAY_SECONDS, return_inverse=True)
    offsets: Floats = ask((days - 1) * DAY_SECONDS)[day]
    changes = offsets != ask((days + 2) * DAY_SECONDS)[day]
    offsets[changes] = ask(times[changes])
    return offsets


def _instants(zone: ZoneInfo, local: Integers) -> Floats:
    """Returns each local time in UTC, or NaN for a time that the clocks skip. When the clocks go
    back, the order of the rows tells the repeated hour's first turn from its second."""
    first_turn = _offsets(local, lambda time: time.replace(tzinfo=zone, fold=0).utcoffset())
    second_turn = _offsets(local, lambda time: time.replace(tzinfo=zone, fold=1).utcoffset())
    instants = np.where(first_turn < second_turn, np.nan, local - first_turn)
    repeated = np.flatnonzero(first_turn > second_turn).tolist()
    if local[0] > local[-1]:  # the newest row comes first
        repeated.reverse()
    latest_of_day: dict[int, float] = {}
    for place in repeated:
        time, day = int(local[place]), int(local[place]) // DAY_SECONDS
        if time <= latest_of_day.get(day, -np.inf):
            instants[place] = time - second_turn[place]
            latest_of_day[day] = np.inf  # the clocks have gone back for the rest of this day
        else:
            latest_of_day[day] = time
    return instants


def on_the_clock(
    zone: ZoneInfo, local: Integers, offsets: Floats, back: int
) -> tuple[Integers, Floats]:
    """Returns the zone's time and offset at `back` seconds before each time. A time without an
    offset is taken as the zone's own. The offset is NaN where the zone has no such time."""
    readings = [_instants(zone, local - back)]
    if back:
        # An hour's end is written either as its start plus one hour, or as the clock then shows.
        # The right reading is the one that gives the most different times.
        readings.append(_instants(zone, local) - back)
    instants = max(readings, key=lambda reading: len(np.unique(reading[~np.isnan(reading)])))
    instants = np.where(np.isnan(offsets), instants, local - offsets - back)
    whole = np.nan_to_num(instants).astype(np.int64)
    found = _offsets(whole, lambda time: time.astimezone(zone).utcoffset())
    return whole + found.astype(np.int64), np.where(np.isnan(instants), np.nan, found)
