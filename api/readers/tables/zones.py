"""Times on a clock that changes."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from api.readers.tables.moments import DAY_SECONDS
from api.readers.tables.numbers import Floats
from api.readers.tables.stamps import Integers

_ZERO = datetime(1970, 1, 1, tzinfo=UTC)


def _offsets(times: Integers, offset_at: Callable[[datetime], timedelta | None]) -> Floats:
    """Asks the zone once a day, and for each time only around a change."""

    def ask(seconds: Integers) -> Floats:
        found = (offset_at(_ZERO + timedelta(seconds=time)) for time in seconds.tolist())
        return np.array([(offset or timedelta()).total_seconds() for offset in found], np.float64)

    days, day = np.unique(times // DAY_SECONDS, return_inverse=True)
    offsets: Floats = ask((days - 1) * DAY_SECONDS)[day]
    changes = offsets != ask((days + 2) * DAY_SECONDS)[day]
    offsets[changes] = ask(times[changes])
    return offsets


def _instants(zone: ZoneInfo, local: Integers) -> Floats:
    """NaN for a time that the clocks skip. The rows' order tells a repeated hour's two turns."""
    early = _offsets(local, lambda time: time.replace(tzinfo=zone, fold=0).utcoffset())
    late = _offsets(local, lambda time: time.replace(tzinfo=zone, fold=1).utcoffset())
    instants = np.where(early < late, np.nan, local - early)
    twice = np.flatnonzero(early > late)[:: 1 if local[0] <= local[-1] else -1]
    reached: dict[int, float] = {}
    for place in twice.tolist():
        time, day = int(local[place]), int(local[place]) // DAY_SECONDS
        has_gone_back = time <= reached.get(day, -np.inf)
        reached[day] = np.inf if has_gone_back else time
        if has_gone_back:
            instants[place] = time - late[place]
    return instants


def on_the_clock(
    zone: ZoneInfo, local: Integers, offsets: Floats, back: int
) -> tuple[Integers, Floats]:
    """The zone's time and offset, `back` seconds before each time. A time without an offset is
    the zone's own already. The offset is NaN where there is no such time."""
    # An hour's end is written either as its start plus one, or as the clock then shows.
    readings = [_instants(zone, local - back), *([_instants(zone, local) - back] if back else [])]
    instants = max(readings, key=lambda found: len(np.unique(found[~np.isnan(found)])))
    instants = np.where(np.isnan(offsets), instants, local - offsets - back)
    whole = np.nan_to_num(instants).astype(np.int64)
    found = _offsets(whole, lambda time: time.astimezone(zone).utcoffset())
    return whole + found.astype(np.int64), np.where(np.isnan(instants), np.nan, found)
