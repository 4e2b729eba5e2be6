"""Finds how records bear on each other: which corrects which, and which look like one plant."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, bindparam, exists, func, select, union, union_all

from domain.methodologies.outcome import Outcome
from domain.records.claims import Days
from domain.records.fingerprint import figures_sha256
from persistence.api_keys import Caller
from persistence.log import NO_PROJECT
from persistence.tables import access, calculations, entries, fixed_figures, opinions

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
_IS_OUT_OF_FORCE = exists().where(entries.c.ends == _c.id)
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
    )
    .order_by(_c.position)
    .limit(_MOST_TWINS)
)
_CURRENT_TWINS = _TWINS.where(~_IS_OUT_OF_FORCE)
_FORMER_TWINS = _TWINS.where(
    _IS_OUT_OF_FORCE, exists().where(opinions.c.project_id == _c.project_id)
)


class TwinRow(NamedTuple):
    id: str
    project_id: str
    projects_first_record: str
    is_visible: bool


def successors(connection: Connection, project_id: str) -> dict[str, str]:
    """Returns the id of each superseded record's correction, by the superseded record's id."""
    rows = connection.execute(_SUCCESSORS, {"project_id": project_id})
    return {row.ends: row.calculation_id for row in rows}


def twins(connection: Connection, caller: Caller | None, record: Outcome) -> list[TwinRow]:
    """Returns other projects' current records with this one's fixed values and a day of its period.

    Of very many, it returns the earliest. They are the same for every caller, but for `is_visible`.
    """
    return _twins(connection, _CURRENT_TWINS, caller, record)


def former_twins(connection: Connection, caller: Caller | None, record: Outcome) -> list[TwinRow]:
    """Returns the twins that are out of force. A project that never got an opinion is left out."""
    return _twins(connection, _FORMER_TWINS, caller, record)


def _twins(
    connection: Connection, query: Select[*tuple[Any, ...]], caller: Caller | None, record: Outcome
) -> list[TwinRow]:
    role, organisation = (caller.role, caller.organisation) if caller else ("", "")
    values = {
        "digest": record["ex_ante_sha256"],
        "figures": figures_sha256(record),
        "project_id": record["project"]["id"],
        **Days.of(record["period"])._asdict(),
    }
    rows = connection.execute(query, values | {"role": role, "organisation": organisation})
    sees_all = caller is not None and caller.sees_everything
    return [
        TwinRow(id, project, first, sees_all or bool(held)) for id, project, first, held in rows
    ]


def projects_related_since(connection: Connection, position: int) -> set[str]:
    """Returns the projects with an entry from a position on, and all with the same fixed values.

    Periods are not compared, so the work grows with the number of twins and not with its square.
    """
    changed = select(entries.c.project_id).where(
        entries.c.position >= position, entries.c.project_id != NO_PROJECT
    )
    theirs, their_figures = calculations.alias("theirs").c, fixed_figures.alias("their_figures").c
    digests = select(theirs.ex_ante_sha256).where(theirs.project_id.in_(changed))
    figures = select(their_figures.sha256).where(
        their_figures.position.in_(select(theirs.position).where(theirs.project_id.in_(changed)))
    )
    with_those_figures = select(fixed_figures.c.position).where(fixed_figures.c.sha256.in_(figures))
    related = union(
        changed,
        select(_c.project_id).where(_c.ex_ante_sha256.in_(digests)),
        select(_c.project_id).where(_c.position.in_(with_those_figures)),
    )
    return set(connection.execute(related).scalars())


def latest_related_entry(connection: Connection, project_id: str) -> int | None:
    """Returns the position of the latest entry of a project, or of one that had its twin."""
    own, other = calculations.alias("own").c, calculations.alias("other").c
    own_figures = fixed_figures.alias("own_figures").c
    other_figures = fixed_figures.alias("other_figures").c
    # Each record is its own twin, so the project itself is among these.
    sharing_a_day = select(other.project_id).where(
        own.project_id == project_id,
        other.period_start <= own.period_end,
        other.period_end >= own.period_start,
    )
    related = union(
        sharing_a_day.where(other.ex_ante_sha256 == own.ex_ante_sha256),
        sharing_a_day.where(
            own_figures.position == own.position,
            other_figures.sha256 == own_figures.sha256,
            other.position == other_figures.position,
        ),
    ).subquery()
    latest = select(func.max(entries.c.position)).where(
        entries.c.project_id == related.c.project_id
    )
    query = select(func.max(latest.scalar_subquery())).select_from(related)
    position: int | None = connection.execute(query).scalar()
    return position
