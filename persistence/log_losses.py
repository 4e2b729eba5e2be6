"""Reads the entries that record a loss."""

from collections.abc import Iterator
from contextlib import suppress

from sqlalchemy import Connection, select

from domain.records.entries import verify_entry
from domain.records.errors import VerificationError
from domain.records.keys import KeySet
from domain.records.log_loss import LogLoss
from persistence.log import NO_PROJECT
from persistence.tables import entries

_LOSSES = (
    select(entries.c.position, entries.c.jws)
    .where(entries.c.project_id == NO_PROJECT, entries.c.kind == "log_loss")
    .order_by(entries.c.position)
)


def listed(connection: Connection) -> list[tuple[int, str]]:
    """Returns the position and the signed text of each loss, oldest first."""
    return [(position, jws) for position, jws in connection.execute(_LOSSES)]


def verified(connection: Connection, keys: KeySet) -> Iterator[LogLoss]:
    """Yields only the losses that a trusted key has signed."""
    for position, jws in listed(connection):
        with suppress(VerificationError):
            loss, key = verify_entry(jws, keys, "log_loss")
            if key.trusted_at(position):
                yield loss
