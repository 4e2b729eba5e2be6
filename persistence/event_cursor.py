"""Stores how far the log's entries have been delivered as events, and when the next may be sent.

The cursor is in the log's head, which the service's database role may already update. Senders
take turns through it, without a lock or a session, so a pooler or a killed process does no harm.
"""

import time
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from persistence.tables import log_head


class Cursor(NamedTuple):
    delivered: int
    """This is the `sequence` of the last entry that was delivered, or passed over."""
    failures: int = 0
    """The next entry has failed this often."""
    wait_until: int = 0
    """No sender starts before this time: another has the turn, or a retry is not yet due."""


class Progress(NamedTuple):
    """Holds the cursor, the log's size and the time, as they were at one moment."""

    cursor: Cursor
    log_size: int
    now: int

    @property
    def waiting(self) -> int:
        return max(0, self.log_size - self.cursor.delivered)

    @property
    def is_due(self) -> bool:
        return self.waiting > 0 and self.cursor.wait_until <= self.now


def now(connection: Connection) -> int:
    """Returns milliseconds since 1970. Replicas use the database's clock, since theirs differ."""
    if connection.dialect.name == "sqlite":
        return int(time.time() * 1000)
    seconds = connection.execute(select(func.extract("epoch", func.clock_timestamp()))).scalar_one()
    return int(seconds * 1000)


def progress(connection: Connection, *, lock: bool = False) -> Progress | None:
    """Returns None if events have never been set up."""
    head = log_head.c
    query = select(head.size, head.events_delivered, head.events_failures, head.events_wait_until)
    size, *cursor = connection.execute(query.with_for_update() if lock else query).one()
    if None in cursor:
        return None
    return Progress(Cursor(*cursor), size, now(connection))


def store(connection: Connection, cursor: Cursor) -> None:
    connection.execute(
        log_head.update().values(
            events_delivered=cursor.delivered,
            events_failures=cursor.failures,
            events_wait_until=cursor.wait_until,
        )
    )
