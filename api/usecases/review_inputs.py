"""Fetches from the archive what a review needs. The rules are in `domain/review`."""

from collections.abc import Iterable
from datetime import UTC, date, datetime
from functools import cache, lru_cache, partial

from sqlalchemy import Connection

from api.readers.named_files import COVERED_BY_THE_REPORT
from domain import ENGINE_VERSION
from domain.calculation.findings import Finding
from domain.records.claims import Claim, Days
from domain.records.issuances import Issuance
from domain.records.opinions import Opinion
from domain.records.record import PreviewRecord
from domain.records.signatures import document_of
from domain.records.sources import Sources
from domain.review import lapses
from domain.review.project import PREVIEW, Case, Project
from domain.review.report import ReviewFinding
from domain.review.reviewer import Reviewer
from domain.review.twins import Twin, rests_on
from persistence import (
    calculations,
    issuances,
    log,
    opinions,
    project_access,
    project_entries,
    relations,
)
from persistence.api_keys import Caller
from persistence.calculations import Filed
from persistence.relations import TwinRow

_RECORDS_IN_MEMORY = 4
"""A record may hold on to a large report, so only the last few that were loaded are kept."""


def stored_case(connection: Connection, filed: Filed) -> Case:
    record = document_of(log.jws_at(connection, filed.position))
    report = cache(partial(log.report_at, connection, filed.position))
    return Case(filed.heading["id"], record, report)


def stored_project(connection: Connection, project_id: str) -> Project:
    """Returns a project that reads its records through the connection for as long as it is used."""
    entries = project_entries.of_kinds(
        connection, project_id, "opinion", "request", "reply", "sources"
    )

    @lru_cache(maxsize=_RECORDS_IN_MEMORY)
    def load(calculation_id: str) -> Case:
        return stored_case(connection, calculations.get(connection, calculation_id))

    def claims_before(opinion: Opinion) -> list[Claim]:
        position = next(entry.position for entry in entries if entry.document is opinion)
        return calculations.claims(connection, project_id, before=position)

    holders = project_access.holders(connection, project_id)
    # The claims are read last, so that they hold every record that the rest names.
    return Project(
        successors=relations.successors(connection, project_id),
        claims=calculations.claims(connection, project_id),
        load=load,
        owner=holders.owner if holders else None,
        opinions=[entry.document for entry in entries if entry.kind == "opinion"],
        requests=[entry.document for entry in entries if entry.kind == "request"],
        replies=[entry.document for entry in entries if entry.kind == "reply"],
        import_warnings=_import_warnings(e.document for e in entries if e.kind == "sources"),
        claims_before=claims_before,
    )


def _import_warnings(imports: Iterable[Sources]) -> dict[str, list[Finding]]:
    by_record: dict[str, list[Finding]] = {}
    for sources in imports:
        by_record.setdefault(sources["calculation_id"], []).extend(
            found
            for found in sources["findings"]
            if found["severity"] == "warning" and found["code"] not in COVERED_BY_THE_REPORT
        )
    return by_record


def _twins(connection: Connection, caller: Caller | None, case: Case) -> list[Twin]:
    found = [_twin(row) for row in relations.twins(connection, caller, case.record)]
    for row in relations.former_twins(connection, caller, case.record):
        verdict = opinions.latest(connection, row.id)
        former = _twin(row)._replace(
            is_current=False,
            has_issued_tonnes=_has_issued_tonnes(connection, row),
            is_rejected=verdict is not None and verdict.conclusion == "negative",
        )
        found.append(former)
    return found


def _twin(row: TwinRow) -> Twin:
    if row.is_visible:
        return Twin(row.projects_first_record, row.project_id, row.id)
    return Twin(row.projects_first_record, None, None)


def _has_issued_tonnes(connection: Connection, row: TwinRow) -> bool:
    """Says whether an issuance that still stands rests on the days of another project's record.

    It may name an earlier record of those days, with other fixed values, that this one replaced.
    """
    entries = project_entries.of_kinds(connection, row.project_id, "issuance")
    by_id: dict[str, Issuance] = {entry.document["id"]: entry.document for entry in entries}
    period = Days.of(calculations.get(connection, row.id).heading["period"])
    claims = calculations.claims(connection, row.project_id)
    return any(
        rests_on(by_id[issued.id], claim.id, period, by_id)
        for issued in issuances.of_project(connection, row.project_id)
        if issued.stood(None)
        for claim in claims
        if claim.period.overlaps(period)
    )


def _reviewer(
    connection: Connection,
    project: Project,
    calculation_id: str,
    caller: Caller | None,
    today: date | None = None,
) -> Reviewer:
    case = project.load(calculation_id)
    twins = _twins(connection, caller, case)
    return Reviewer(case, project, twins, today, project.latest_opinions.get(calculation_id))


def reviewer(connection: Connection, filed: Filed, caller: Caller | None = None) -> Reviewer:
    """Returns a reviewer that reads through the connection for as long as it is used.

    The caller must have been admitted to the record. Without one, no other project is named.
    """
    project, today = stored_project(connection, filed.project_id), datetime.now(UTC).date()
    return _reviewer(connection, project, filed.heading["id"], caller, today)


def findings(
    connection: Connection, filed: Filed, caller: Caller | None = None
) -> list[ReviewFinding]:
    return reviewer(connection, filed, caller).findings()


def foreseen(
    connection: Connection, caller: Caller, record: PreviewRecord, report: bytes
) -> list[ReviewFinding]:
    """Returns what the report's review would add to its own findings, if it were recorded.

    A project that the caller may not see counts as absent, as a twin too. Previews leave no trace,
    and could otherwise be used to try out guesses at another plant's figures.
    """
    case, project_id = Case(PREVIEW, record, lambda: report), record["project"]["id"]
    if project_access.holders(connection, project_id).admit(caller):
        project = stored_project(connection, project_id).with_preview(case)
    else:
        project = Project([], {}, lambda _: case).with_preview(case)
    twins = [twin for twin in _twins(connection, caller, case) if twin.project_id]
    found = [f for f in Reviewer(case, project, twins).findings() if f["origin"] == "archive"]
    for finding in found:
        if finding["code"] == "days_dropped":
            lapses.add_what_lapses(
                finding, case, project, issuances.account(connection, project_id)
            )
    return found


def open_findings(
    connection: Connection, project_id: str, caller: Caller | None = None
) -> dict[str, list[ReviewFinding]]:
    """Reviews each current record afresh. Returns its open warnings by its id, in period order.

    Give it a snapshot, and do not hold the log's lock meanwhile. No warning depends on the date, so
    the answer holds for as long as `review_state` stays the same.
    """
    project = stored_project(connection, project_id)
    by_record = {}
    for claim in project.current:
        found = _reviewer(connection, project, claim.id, caller).findings()
        by_record[claim.id] = [finding for finding in found if finding["open"]]
    return by_record


def review_state(connection: Connection, project_id: str) -> str:
    """Returns a text that changes whenever something that bears on the project's reviews does.

    That is any entry of the project or of a twin project, a new owner, and a new engine. It takes
    two queries and reviews nothing, so it may run under the log's lock.
    """
    holders = project_access.holders(connection, project_id)
    if not holders:
        return ""
    latest = relations.latest_related_entry(connection, project_id)
    return f"{ENGINE_VERSION} {latest} {holders.owner}"


def projects_affected_since(connection: Connection, position: int) -> set[str]:
    """Returns each project whose `review_state` the entries from a position on may have changed."""
    return relations.projects_related_since(connection, position)
