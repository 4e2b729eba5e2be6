"""Fetches from the archive what a review needs. The rules are in `domain/review`."""

from datetime import UTC, datetime
from functools import cache, lru_cache, partial

from sqlalchemy import Connection

from domain.records.record import PreviewRecord
from domain.records.signatures import document_of
from domain.review.project import PREVIEW, Case, Project
from domain.review.report import ReviewFinding
from domain.review.reviewer import Reviewer, Twin
from persistence import calculations, log, opinions, project_access, relations
from persistence.api_keys import Caller
from persistence.calculations import Filed

_HELD = 4
"""Records with their reports in memory at once."""


def stored_case(connection: Connection, filed: Filed) -> Case:
    record = document_of(log.jws_at(connection, filed.position))
    report = cache(partial(log.report_at, connection, filed.position))
    return Case(filed.heading["id"], record, report)


def _project(connection: Connection, project_id: str) -> Project:
    @lru_cache(maxsize=_HELD)
    def load(calculation_id: str) -> Case:
        return stored_case(connection, calculations.get(connection, calculation_id))

    claims = calculations.claims(connection, project_id)
    return Project(claims, relations.successors(connection, project_id), load)


def _twins(connection: Connection, caller: Caller | None, case: Case) -> list[Twin]:
    return [
        Twin(row.projects_first_record, row.project_id, row.id)
        if row.is_visible
        else Twin(row.projects_first_record, None, None)
        for row in relations.twins(connection, caller, case.record)
    ]


def reviewer(connection: Connection, filed: Filed, caller: Caller | None = None) -> Reviewer:
    """It reads through the connection for as long as it is used. The caller must have been admitted
    to the record; without one, no other project is named."""
    project, case = _project(connection, filed.project_id), stored_case(connection, filed)
    twins = _twins(connection, caller, case)
    latest = opinions.positions(connection, case.id)[-1:]
    opinion = document_of(log.jws_at(connection, *latest)) if latest else None
    return Reviewer(case, project, twins, datetime.now(UTC).date(), opinion)


def findings(
    connection: Connection, filed: Filed, caller: Caller | None = None
) -> list[ReviewFinding]:
    return reviewer(connection, filed, caller).findings()


def foreseen(
    connection: Connection, caller: Caller, record: PreviewRecord, report: bytes
) -> list[ReviewFinding]:
    """What the report's review would add to its own findings, if it were recorded.

    A project that the caller may not see is absent, as a twin too: previews leave no trace, and
    could otherwise be used to try out guesses at another plant's figures.
    """
    case, project_id = Case(PREVIEW, record, lambda: report), record["project"]["id"]
    visible = project_access.holders(connection, project_id).admit(caller)
    project = _project(connection, project_id if visible else "").with_preview(case)
    twins = [twin for twin in _twins(connection, caller, case) if twin.project_id]
    found = Reviewer(case, project, twins).findings()
    return [finding for finding in found if finding["origin"] == "archive"]


def open_warnings(connection: Connection, project_id: str) -> dict[str, int]:
    """How many each current record has."""
    project = _project(connection, project_id)
    verdicts = opinions.latest_by_record(connection, project_id)
    state = hash(tuple((claim.id, claim.status) for claim in project.claims))
    counts = {}
    for claim in project.current:
        twins = _twins(connection, None, project.load(claim.id))
        warnings = _remembered(claim.id, hash((state, *twins)))
        if not warnings:
            found = Reviewer(project.load(claim.id), project, twins).findings()
            warnings.append({finding["id"] for finding in found if finding["open"]})
        answered = verdicts[claim.id].answered if claim.id in verdicts else frozenset()
        counts[claim.id] = len(warnings[0] - answered)
    return counts


@lru_cache(maxsize=20_000)
def _remembered(calculation_id: str, state: int) -> list[set[str]]:
    """A place for a record's warnings, which stay as they are while its project's records and its
    twins do. Lists of projects ask for them again and again."""
    return []
