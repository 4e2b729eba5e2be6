"""Small logs of feed, for tests of times. ¶ ends a line."""

from datetime import datetime, timedelta


def logged(minutes, values, unit="t", start="2023-01-13T00:00"):
    """Returns a log with a row every so many minutes. A value of None leaves its row out."""
    first = datetime.fromisoformat(start)
    rows = ((first + timedelta(minutes=minutes * n), value) for n, value in enumerate(values))
    return f"time,feed [{unit}]" + "".join(f"¶{t},{v}" for t, v in rows if v is not None)


def logged_at(*times, day="2023-01-13", head="time,feed [t]"):
    """Returns a log with a row at each of these times. Its values are 0 and 1 in turn."""
    return head + "".join(f"¶{day} {time},{row % 2}" for row, time in enumerate(times))
