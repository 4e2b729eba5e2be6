"""How records bear on each other: which corrects which, and which look like one plant."""

from typing import NamedTuple

from sqlalchemy import CompoundSelect, Connection, bindparam, exists, func, select, union, union_all

from domain.methodologies.outcome import Outcome
from domain.records.claims import Days
from domain.records.fingerprint import figures_sha256
from persistence.api_keys import Caller
from persistence.tables import access, calculations, entries, fixed_figures

_MOST_TWINS = 100
_c = calculations.c
_first = calculations.alias("first")

_SUCCESSORS = select(entries.c.ends, entries.c.calculation_id).where(
    entries.c.project_id == bindparam("project_id"), entries.c.kind == "correction"
)
_alike = calculations.alias("alike")
_ALIKE = union_all(
    select(_alike.c.position).where(_alike.c.ex_ante_sha256 == bindparam("digest")),
    select(fixed_figures.c.position).where(fixed_figures.c.sha256 == bindparam("figures")),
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
        _c.position.in_(_ALIKE),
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


def twins(connection: Connection, caller: Caller | None, record: Outcome) -> list[TwinRow]:
    """Other projects' earliest current records with this one's fixed values, and a day of its
    period. They are the same for every caller; without one, none is visible."""
    role, organisation = (caller.role, caller.organisation) if caller else ("", "")
    values = {
        "digest": record["ex_ante_sha256"],
        "figures": figures_sha256(record),
        "project_id": record["project"]["id"],
        **Days.of(record["period"])._asdict(),
    }
    rows = connection.execute(_TWINS, values | {"role": role, "organisation": organisation})
    sees_all = caller is not None and caller.sees_everything
    return [
        TwinRow(id, project, first, sees_all or bool(held)) for id, project, first, held in rows
    ]


def twin_projects(connection: Connection, project_id: str) -> set[str]:
    """Returns the other projects that have, or once had, a twin of one of this project's records.

    The relation is mutual: this project is among the twin projects of each of them.
    """
    return set(connection.execute(_twin_project_ids(project_id)).scalars())


def latest_related_entry(connection: Connection, project_id: str) -> int | None:
    """Returns the position of the latest entry of a project and of its twin projects."""
    own = select(_c.project_id).where(_c.project_id == project_id)
    related = union(own, *_twin_project_ids(project_id).selects).subquery()
    latest = select(func.max(entries.c.position)).where(
        entries.c.project_id == related.c.project_id
    )
    query = select(func.max(latest.scalar_subquery())).select_from(related)
    position: int | None = connection.execute(query).scalar()
    return position


def _twin_project_ids(project_id: str) -> CompoundSelect[str]:
    own, other = calculations.alias("own").c, calculations.alias("other").c
    own_figures = fixed_figures.alias("own_figures").c
    other_figures = fixed_figures.alias("other_figures").c
    sharing_a_day = select(other.project_id).where(
        own.project_id == project_id,
        other.project_id != project_id,
        other.period_start <= own.period_end,
        other.period_end >= own.period_start,
    )
    return union(
        sharing_a_day.where(other.ex_ante_sha256 == own.ex_ante_sha256),
        sharing_a_day.where(
            own_figures.position == own.position,
            other_figures.sha256 == own_figures.sha256,
            other.position == other_figures.position,
        ),
    )
