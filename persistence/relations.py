"""How records bear on each other: which corrects which, and which look like one plant."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, exists, select

from domain.records.claims import Days
from persistence.tables import calculations, entries

_MOST_TWINS = 200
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


def successors(connection: Connection, project_id: str) -> dict[str, str]:
    """From each superseded record to its correction."""
    rows = connection.execute(_SUCCESSORS, {"project_id": project_id})
    return {row.ends: row.calculation_id for row in rows}


def twins(
    connection: Connection, ex_ante_sha256: str, period: Days, outside: str
) -> Sequence[TwinRow]:
    """The earliest current records with these fixed values and days, `outside` a project."""
    values = {"digest": ex_ante_sha256, "project_id": outside, **period._asdict()}
    return [TwinRow(*row) for row in connection.execute(_TWINS, values)]
