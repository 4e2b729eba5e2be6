"""Remembers which opinion, request or reply each `Idempotency-Key` made."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from domain.records.entries import Kind
from persistence.tables import entry_keys


class EntryKey(NamedTuple):
    """Each organisation has keys of its own for each kind of entry."""

    organisation: str
    kind: Kind
    key: str


class FirstUse(NamedTuple):
    asked_sha256: str
    position: int


def first_use(connection: Connection, key: EntryKey) -> FirstUse | None:
    query = select(entry_keys.c.asked_sha256, entry_keys.c.position).filter_by(**key._asdict())
    row = connection.execute(query).first()
    return FirstUse(*row) if row else None


def remember(connection: Connection, key: EntryKey, use: FirstUse) -> None:
    connection.execute(entry_keys.insert(), {**key._asdict(), **use._asdict()})
