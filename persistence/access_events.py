"""Stores who made or revoked a key, granted access or changed an owner, and when."""

from typing import Literal

import jiter
from sqlalchemy import Connection, func, select
from typing_extensions import TypedDict

from domain.records.record import Submitter, to_json
from persistence.tables import access_events, log_head

Action = Literal[
    "key_created", "key_revoked", "verifier_granted", "verifier_revoked", "owner_changed"
]


class AccessEvent(TypedDict):
    """`by` is null for an operator's command. `role` and `organisation` are of whoever gained or
    lost access."""

    sequence: int
    at: str
    action: Action
    by: Submitter | None
    role: str
    organisation: str
    key_id: str | None
    project_id: str | None


def take_turn(connection: Connection) -> None:
    """Events are numbered in the order of their commits, under the lock that all writers share."""
    connection.execute(select(log_head.c.id).with_for_update())


def add(
    connection: Connection,
    action: Action,
    *,
    at: str,
    by: Submitter | None,
    role: str,
    organisation: str,
    key_id: str | None = None,
    project_id: str | None = None,
) -> None:
    take_turn(connection)
    last = connection.execute(select(func.max(access_events.c.position))).scalar()
    connection.execute(
        access_events.insert().values(
            position=(last or 0) + 1,
            at=at,
            action=action,
            actor=to_json(by).decode() if by else None,
            role=role,
            organisation=organisation,
            key_id=key_id,
            project_id=project_id,
        )
    )


def page(
    connection: Connection,
    after: int,
    limit: int,
    *,
    key_id: str | None = None,
    project_id: str | None = None,
) -> list[AccessEvent]:
    filters = {"key_id": key_id, "project_id": project_id}
    query = (
        select(access_events)
        .filter_by(**{name: value for name, value in filters.items() if value is not None})
        .where(access_events.c.position > after)
        .order_by(access_events.c.position)
        .limit(limit)
    )
    return [
        AccessEvent(
            sequence=row.position,
            at=row.at,
            action=row.action,
            by=jiter.from_json(row.actor.encode()) if row.actor else None,
            role=row.role,
            organisation=row.organisation,
            key_id=row.key_id,
            project_id=row.project_id,
        )
        for row in connection.execute(query)
    ]
