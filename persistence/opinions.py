"""Finds opinions. The latest on a current record is in force."""

from collections.abc import Sequence
from typing import Any

import jiter
from sqlalchemy import Connection, Select, select

from domain.records.opinions import Opinion, Verdict
from domain.records.record import to_json
from persistence.tables import opinions

_o = opinions.c


def columns_of(opinion: Opinion) -> dict[str, object]:
    """Returns an opinion's row without its position. The audit compares stored rows with this."""
    verdict = Verdict.of(opinion)
    answered = to_json(sorted(verdict.answered)).decode()
    return {**vars(verdict), "answered": answered, "project_id": opinion["project_id"]}


def add(connection: Connection, position: int, opinion: Opinion) -> None:
    connection.execute(opinions.insert(), {"position": position, **columns_of(opinion)})


def _verdicts(connection: Connection, query: Select[*tuple[Any, ...]]) -> list[Verdict]:
    return [
        Verdict(
            id=row.id,
            calculation_id=row.calculation_id,
            organisation=row.organisation,
            recorded_at=row.recorded_at,
            conclusion=row.conclusion,
            verified_tonnes=row.verified_tonnes,
            answered=frozenset(jiter.from_json(row.answered.encode())),
        )
        for row in connection.execute(query)
    ]


def latest(connection: Connection, calculation_id: str) -> Verdict | None:
    query = select(opinions).filter_by(calculation_id=calculation_id)
    found = _verdicts(connection, query.order_by(_o.position.desc()).limit(1))
    return found[0] if found else None


def latest_by_record(
    connection: Connection, project_id: str, before: int | None = None
) -> dict[str, Verdict]:
    """Returns each record's latest opinion as it is, or as it was `before` a position."""
    query = select(opinions).filter_by(project_id=project_id).order_by(_o.position)
    if before is not None:
        query = query.where(_o.position < before)
    return {verdict.calculation_id: verdict for verdict in _verdicts(connection, query)}


def positions(connection: Connection, calculation_id: str) -> Sequence[int]:
    query = select(_o.position).filter_by(calculation_id=calculation_id).order_by(_o.position)
    return connection.execute(query).scalars().all()
