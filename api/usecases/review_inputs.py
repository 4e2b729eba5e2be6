"""Fetches from the archive what a review needs. The rules are in `domain/review`."""

from datetime import UTC, datetime
from functools import cache, lru_cache, partial

from sqlalchemy import Connection

from domain import ENGINE_VERSION
from domain.records.opinions import Opinion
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


def _latest_opinion(connection: Connection, case: Case) -> Opinion | None:
    positions = opinions.positions(connection, case.id)
    return document_of(log.jws_at(connection, positions[-1])) if positions else None


def reviewer(connection: Connection, filed: Filed, caller: Caller | None = None) -> Reviewer:
    """It reads through the connection for as long as it is used. The caller must have been admitted
    to the record; without one, no other project is named."""
    project, case = _project(connection, filed.project_id), stored_case(connection, filed)
    twins, opinion = _twins(connection, caller, case), _latest_opinion(connection, case)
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


def open_findings(
    connection: Connection, project_id: str, caller: Caller | None = None
) -> dict[str, list[ReviewFinding]]:
    """Reviews each current record afresh. Returns its open warnings by its id, in period order.

    Give it a snapshot, and do not hold the log's lock meanwhile. No warning depends on the date, so
    the answer holds for as long as `review_state` stays the same.
    """
    project = _project(connection, project_id)
    found = {}
    for claim in project.current:
        case = project.load(claim.id)
        twins, opinion = _twins(connection, caller, case), _latest_opinion(connection, case)
        findings = Reviewer(case, project, twins, opinion=opinion).findings()
        found[claim.id] = [finding for finding in findings if finding["open"]]
    return found


def open_warnings(connection: Connection, project_id: str) -> dict[str, int]:
    """Returns how many open warnings each current record has."""
    return {id: len(found) for id, found in open_findings(connection, project_id).items()}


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


def projects_affected(connection: Connection, project_id: str) -> set[str]:
    """Returns the projects whose `review_state` changes when this project gains an entry."""
    return {project_id, *relations.twin_projects(connection, project_id)}
