"""Stores and finds records: by id, by project, or a page at a time."""

import operator
from dataclasses import dataclass
from datetime import date
from typing import Any

import jiter
from sqlalchemy import Connection, bindparam, func, select

from domain.methodologies.period import recorded_weights
from domain.records.claims import Claim, Days
from domain.records.fingerprint import figures_sha256
from domain.records.organisations import normal_name
from domain.records.record import Heading, Record, Status, heading, methodology_key, to_json
from domain.records.references import without_case_and_spaces
from persistence import project_access, spellings
from persistence.api_keys import Caller
from persistence.tables import calculations, entries, fixed_figures, idempotency_keys

_record = calculations.c
_ending = entries.alias("ending")
_WITH_STATUS = calculations.outerjoin(_ending, _ending.c.ends == _record.id)
_STATUS: dict[str | None, Status] = {
    None: "current",
    "correction": "superseded",
    "withdrawal": "withdrawn",
}

_INSERT = calculations.insert()
_INSERT_FIGURES = fixed_figures.insert()
_FILED = select(
    _record.position, _record.heading, _ending.c.kind, _ending.c.position, _ending.c.calculation_id
).select_from(_WITH_STATUS)
_BY_ID = _FILED.where(_record.id == bindparam("id"))
_BY_BYTES = (
    select(_record.id, _record.organisation)
    .filter_by(report_sha256=bindparam("report_sha256"), methodology=bindparam("methodology"))
    .order_by(_record.position)
)
_CLAIMS = (
    select(calculations, _ending.c.kind, _ending.c.position.label("ended_at"))
    .select_from(_WITH_STATUS)
    .where(_record.project_id == bindparam("project_id"))
    .order_by(_record.position)
)
_REFERENCE_HOLDER = (
    select(_record.project_id).where(_record.registry_reference == bindparam("reference")).limit(1)
)
_BY_KEY = select(idempotency_keys.c.calculation_id).filter_by(
    organisation=bindparam("organisation"), key=bindparam("key")
)


@dataclass(frozen=True)
class Filed:
    """A record's place in the log, and what has become of it."""

    position: int
    heading: Heading
    status: Status = "current"
    ended_at: int | None = None
    superseded_by: str | None = None

    @property
    def project_id(self) -> str:
        project_id: str = self.heading["project"]["id"]
        return project_id


@dataclass(frozen=True)
class Filters:
    project_id: str | None = None
    methodologies: list[str] | None = None
    status: Status | None = None
    period_from: date | None = None
    period_to: date | None = None
    recorded_from: str | None = None
    recorded_to: str | None = None


def columns_of(record: Record) -> dict[str, object]:
    """Returns a record's row without its position. The audit compares stored rows with this."""
    period, project = Days.of(record["period"]), record["project"]
    crediting, reference = Days.of(project["crediting_period"]), project.get("registry_reference")
    return {
        "id": record["id"],
        "project_id": project["id"],
        "methodology": methodology_key(record),
        "organisation": record["submitted_by"]["organisation"],
        "recorded_at": record["recorded_at"],
        "period_start": period.start,
        "period_end": period.end,
        "crediting_start": crediting.start,
        "crediting_end": crediting.end,
        "report_sha256": record["report_sha256"],
        "ex_ante_sha256": record["ex_ante_sha256"],
        "registry_reference": without_case_and_spaces(reference) if reference else None,
        "emission_reductions": record["result"]["emission_reductions"],
        "commitments": to_json(record["commitments"]).decode(),
        "heading": to_json(heading(record)).decode(),
    }


def add(connection: Connection, position: int, record: Record) -> None:
    connection.execute(_INSERT, {"position": position, **columns_of(record)})
    connection.execute(_INSERT_FIGURES, {"position": position, "sha256": figures_sha256(record)})
    if reference := record["project"].get("registry_reference"):
        spellings.remember(connection, reference)


def _filed(row: Any) -> Filed:
    position, text, ending, ended_at, successor = row
    superseded_by = successor if ending == "correction" else None
    return Filed(position, jiter.from_json(text.encode()), _STATUS[ending], ended_at, superseded_by)


def find(connection: Connection, calculation_id: str) -> Filed | None:
    row = connection.execute(_BY_ID, {"id": calculation_id}).first()
    return _filed(row) if row else None


def get(connection: Connection, calculation_id: str) -> Filed:
    """Returns a record that is known to exist."""
    return _filed(connection.execute(_BY_ID, {"id": calculation_id}).one())


def id_of_same_bytes(
    connection: Connection, report_sha256: str, organisation: str, methodology: str
) -> str | None:
    values = {"report_sha256": report_sha256, "methodology": methodology}
    for row in connection.execute(_BY_BYTES, values).all():
        # The column repeats the signed name, which earlier releases did not normalise.
        if normal_name(row.organisation) == normal_name(organisation):
            return str(row.id)
    return None


def id_under_key(connection: Connection, organisation: str, key: str) -> str | None:
    return connection.execute(_BY_KEY, {"organisation": organisation, "key": key}).scalar()


def remember_key(connection: Connection, organisation: str, key: str, calculation_id: str) -> None:
    if id_under_key(connection, organisation, key) is None:
        values = {"organisation": organisation, "key": key, "calculation_id": calculation_id}
        connection.execute(idempotency_keys.insert(), values)


def claims(connection: Connection, project_id: str, before: int | None = None) -> list[Claim]:
    """Returns the project's records in the log's order, as they stand or stood `before` a
    position."""
    query = _CLAIMS if before is None else _CLAIMS.where(_record.position < before)
    return [_claim(row, before) for row in connection.execute(query, {"project_id": project_id})]


def _claim(row: Any, before: int | None) -> Claim:
    ended_later = before is not None and row.ended_at is not None and row.ended_at >= before
    period = Days(row.period_start, row.period_end)
    dated_vintages = None
    if period.start.year != period.end.year:
        result = jiter.from_json(row.heading.encode())["result"]
        dated_vintages = recorded_weights(result["vintages"], *period)
    return Claim(
        id=row.id,
        status="current" if ended_later else _STATUS[row.kind],
        methodology=row.methodology,
        period=period,
        crediting_period=Days(row.crediting_start, row.crediting_end),
        ex_ante_sha256=row.ex_ante_sha256,
        commitments=jiter.from_json(row.commitments.encode()),
        emission_reductions=row.emission_reductions,
        dated_vintages=dated_vintages,
    )


def project_with_reference(connection: Connection, reference: str) -> str | None:
    """Returns the project that has this registry reference, in any spelling.

    An earlier release may have given two spellings to two projects. Each keeps its own.
    """
    for spelling in spellings.of(connection, reference):
        if holder := connection.execute(_REFERENCE_HOLDER, {"reference": spelling}).scalar():
            return str(holder)
    return None


def page(
    connection: Connection, caller: Caller, filters: Filters, first: int, limit: int
) -> list[Filed]:
    query = _FILED
    for column, compare, value in (
        (_record.project_id, operator.eq, filters.project_id),
        (_record.period_end, operator.ge, filters.period_from),
        (_record.period_start, operator.le, filters.period_to),
        (_record.recorded_at, operator.ge, filters.recorded_from),
        (_record.recorded_at, operator.le, filters.recorded_to),
    ):
        if value is not None:
            query = query.where(compare(column, value))
    if filters.methodologies is not None:
        query = query.where(_record.methodology.in_(filters.methodologies))
    if filters.status:
        ending = next(kind for kind, status in _STATUS.items() if status == filters.status)
        query = query.where(_ending.c.kind == ending)
    reader: Caller | None = caller
    if filters.project_id:
        if not project_access.holders(connection, filters.project_id).admit(caller):
            return []
        reader = None  # the caller may see the whole project, so no row needs a check of its own
    query = project_access.visible_page(query, _record.position, reader, first, limit)
    return [_filed(row) for row in connection.execute(query)]


def row_at(connection: Connection, position: int) -> dict[str, object] | None:
    row = (
        connection.execute(select(calculations).where(_record.position == position))
        .mappings()
        .first()
    )
    return dict(row) if row else None


def count(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(calculations)).scalar_one()
