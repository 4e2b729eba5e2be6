"""How records bear on each other: which corrects which, and which look like one plant."""

from typing import NamedTuple

from sqlalchemy import Connection, bindparam, exists, select

from domain.records.claims import Days
from persistence.api_keys import Caller
from persistence.tables import access, calculations, entries

_MOST_TWINS = 100
_c = calculations.c
_first = calculations.alias("first")

_SUCCESSORS = select(entries.c.ends, entries.c.calculation_id).where(
    entries.c.project_id == bindparam("project_id"), entries.c.kind == "correction"
)
_TWINS = (
    select(
        _c.id,
        _c.project_id,
        select(_first.c.id)
        .where(_first.c.project_id == _c.project_id)
        .order_by(_first.c.position)
        .limit(1)
        .scalar_subquery(),
        exists().where(
            access.c.project_id == _c.project_id,
            access.c.role == bindparam("role"),
            access.c.organisation == bindparam("organisation"),
        ),
    )
    .where(
        _c.ex_ante_sha256 == bindparam("digest"),
        _c.project_id != bindparam("project_id"),
        _c.period_start <= bindparam("end"),
        _c.period_end >= bindparam("start"),
        ~exists().where(entries.c.ends == _c.id),
    )
    .order_by(_c.position)
    .limit(_MOST_TWINS)
)


class TwinRow(NamedTuple):
    id: str
    project_id: str
    projects_first_record: str
    is_visible: bool


def successors(connection: Connection, project_id: str) -> dict[str, str]:
    """From each superseded record to its correction."""
    rows = connection.execute(_SUCCESSORS, {"project_id": project_id})
    return {row.ends: row.calculation_id for row in rows}


def twins(
    connection: Connection, caller: Caller | None, ex_ante_sha256: str, period: Days, outside: str
) -> list[TwinRow]:
    """The earliest current records with these fixed values and days, `outside` a project. They are
    the same for every caller; without one, none is visible."""
    role, organisation = (caller.role, caller.organisation) if caller else ("", "")
    values = {"digest": ex_ante_sha256, "project_id": outside, **period._asdict()}
    rows = connection.execute(_TWINS, values | {"role": role, "organisation": organisation})
    sees_all = caller is not None and caller.sees_everything
    return [
        TwinRow(id, project, first, sees_all or bool(held)) for id, project, first, held in rows
    ]
