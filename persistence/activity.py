"""Reads the log backwards, for people who want to see what happened last."""

from collections.abc import Collection
from typing import NamedTuple

import jiter
from sqlalchemy import Connection, func, select

from domain.records.entries import Kind
from persistence.api_keys import Caller
from persistence.log import NO_PROJECT
from persistence.tables import calculations, entries, readers


class ListedEntry(NamedTuple):
    position: int
    kind: Kind
    calculation_id: str
    project_id: str


def latest(
    snapshot: Connection, caller: Caller, project_id: str | None, before: int | None, limit: int
) -> list[ListedEntry]:
    """Returns the latest entries that the caller may see, or those of a project that it may."""
    every = select(*(entries.c[name] for name in ListedEntry._fields))
    if project_id:
        queries = [(every.where(entries.c.project_id == project_id), entries.c.position)]
    elif caller.sees_everything:
        queries = [(every, entries.c.position)]
    else:
        shared = every.join(readers, readers.c.position == entries.c.position).where(
            readers.c.role == caller.role, readers.c.organisation == caller.organisation
        )
        public = every.where(entries.c.project_id == NO_PROJECT)
        queries = [(shared, readers.c.position), (public, entries.c.position)]
    found: list[ListedEntry] = []
    for query, position in queries:
        earlier = query if before is None else query.where(position < before)
        rows = snapshot.execute(earlier.order_by(position.desc()).limit(limit))
        found += (ListedEntry(*row) for row in rows)
    return sorted(found, reverse=True)[:limit]


def project_names(connection: Connection, project_ids: Collection[str]) -> dict[str, str]:
    """Returns the name that each project's latest record gives it."""
    each = calculations.alias().c
    latest_records = (
        select(func.max(each.position))
        .where(each.project_id.in_(project_ids))
        .group_by(each.project_id)
    )
    query = select(calculations.c.project_id, calculations.c.heading).where(
        calculations.c.position.in_(latest_records)
    )
    return {
        row.project_id: jiter.from_json(row.heading.encode())["project"]["name"]
        for row in connection.execute(query)
    }
