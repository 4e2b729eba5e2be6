"""Plain equivalents of released names that the product no longer calls. See `domain.moved`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, select

from domain.records.references import reference_key
from persistence import calculations, project_access
from persistence.api_keys import Caller
from persistence.large_values import Statement
from persistence.tables import access, entries


def run(
    connection: Connection, statement: Statement, values: Mapping[str, object] | None = None
) -> Sequence[Sequence[Any]]:
    result = connection.execute(statement, values)
    return result.all() if result.returns_rows else []


def execute(connection: Connection, sql: str, values: Mapping[str, object]) -> list[Any]:
    result = connection.exec_driver_sql(sql, dict(values))
    return [tuple(row) for row in result] if result.returns_rows else []


def connect(self: Any) -> Connection:
    connection: Connection = self.engine.connect()
    return connection


def project_ids(connection: Connection, caller: Caller, after: str, limit: int) -> Sequence[str]:
    query = select(access.c.project_id).where(access.c.project_id > after)
    if caller.sees_everything:
        query = query.filter_by(role="partner")
    else:
        query = query.filter_by(role=caller.role, organisation=caller.organisation)
    return connection.scalars(query.order_by(access.c.project_id).limit(limit)).all()


def matching_projects(
    connection: Connection, caller: Caller, text: str, after: str, limit: int
) -> list[str]:
    """Returns the caller's projects whose id, owner, or latest name or reference holds the text."""
    found: list[str] = []
    while len(found) < limit and (ids := project_ids(connection, caller, after, 99)):
        for project_id in ids:
            latest = calculations.claims(connection, project_id)[-1]
            project = calculations.get(connection, latest.id).heading["project"]
            owner = project_access.holders(connection, project_id).owner
            names = project_id, owner, project["name"], project.get("registry_reference", "")
            if any(reference_key(text) in reference_key(name) for name in names):
                found.append(project_id)
        after = ids[-1]
    return found[:limit]


def all_entries(connection: Connection) -> Iterator[Any]:
    """Yields every entry. It reads a few at a time, since each holds a whole report."""
    query = select(entries).order_by(entries.c.position).limit(8)
    rows = connection.execute(query).all()
    while rows:
        yield from rows
        rows = connection.execute(query.where(entries.c.position > rows[-1].position)).all()
