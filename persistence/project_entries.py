"""Reads a project's signed entries of some kinds, for those that have no table of their own."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from domain.records.entries import Kind
from domain.records.signatures import document_of
from persistence.tables import entries


class SignedEntry(NamedTuple):
    position: int
    kind: Kind
    jws: str
    document: Any


def of_kinds(connection: Connection, project_id: str, *kinds: Kind) -> list[SignedEntry]:
    """Returns them in the order of the log."""
    query = (
        select(entries.c.position, entries.c.kind, entries.c.jws)
        .where(entries.c.project_id == project_id, entries.c.kind.in_(kinds))
        .order_by(entries.c.position)
    )
    return [
        SignedEntry(position, kind, jws, document_of(jws))
        for position, kind, jws in connection.execute(query)
    ]
