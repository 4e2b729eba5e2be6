"""Fetches from the archive what a review needs. The rules are in `domain/review`."""

from collections import OrderedDict
from datetime import UTC, datetime
from functools import cache, lru_cache, partial
from threading import Lock

import jiter
from sqlalchemy import Connection

from domain.records.claims import Days
from domain.records.record import PreviewRecord
from domain.records.signatures import payload_of
from domain.review.project import PREVIEW, Case, Project
from domain.review.report import Assessment, ReviewFinding
from domain.review.reviewer import Reviewer, Twin
from persistence import access, calculations, log, relations
from persistence.api_keys import Caller
from persistence.calculations import Filed

_HELD = 4
"""Records with their reports in memory at once."""
_REMEMBERED = 20_000


def stored_case(connection: Connection, filed: Filed) -> Case:
    record = jiter.from_json(payload_of(log.jws_at(connection, filed.position)))
    report = cache(partial(log.report_at, connection, filed.position))
    return Case(filed.heading["id"], record, report)


def _project(connection: Connection, project_id: str) -> Project:
    @lru_cache(maxsize=_HELD)
    def load(calculation_id: str) -> Case:
        if (filed := calculations.find(connection, calculation_id)) is None:
            raise LookupError(f"the record {calculation_id} is listed, but absent")
        return stored_case(connection, filed)

    claims = calculations.claims(connection, project_id)
    return Project(claims, relations.successors(connection, project_id), load)


def _twins(
    connection: Connection, caller: Caller | None, digest: str, period: Days, outside: str
) -> list[Twin]:
    @cache
    def is_visible(project_id: str) -> bool:
        if caller is None:
            return False
        return caller.sees_everything or access.holders(connection, project_id).admit(caller)

    return [
        Twin(row.projects_first_record, row.project_id, row.id)
        if is_visible(row.project_id)
        else Twin(row.projects_first_record, None, None)
        for row in relations.twins(connection, digest, period, outside)
    ]


def reviewer(connection: Connection, filed: Filed, caller: Caller | None = None) -> Reviewer:
    """It reads through the connection for as long as it is used. The caller must have been admitted
    to the record; without one, no other project is named."""
    project, case = _project(connection, filed.project_id), stored_case(connection, filed)
    claim = project.by_id[case.id]
    twins = _twins(connection, caller, claim.ex_ante_sha256, claim.period, filed.project_id)
    return Reviewer(case, project, twins, datetime.now(UTC).date())


def findings(
    connection: Connection, filed: Filed, caller: Caller | None = None
) -> list[ReviewFinding]:
    return reviewer(connection, filed, caller).findings()


def _previewer(
    connection: Connection, caller: Caller, record: PreviewRecord, report: bytes
) -> Reviewer:
    """To a preview, a project that the caller may not see is absent, as a twin too."""
    case, project_id = Case(PREVIEW, record, lambda: report), record["project"]["id"]
    visible = access.holders(connection, project_id).admit(caller)
    project = _project(connection, project_id if visible else "").with_preview(case)
    twins = _twins(
        connection, caller, record["ex_ante_sha256"], Days.of(record["period"]), project_id
    )
    return Reviewer(case, project, [twin for twin in twins if twin.project_id])


def of_preview(
    connection: Connection, caller: Caller, record: PreviewRecord, report: bytes
) -> Assessment:
    """The review that the report would get if it were recorded."""
    return _previewer(connection, caller, record, report).assessment()


def foreseen(
    connection: Connection, caller: Caller, record: PreviewRecord, report: bytes
) -> list[ReviewFinding]:
    """What that review would add to the record's own findings."""
    found = _previewer(connection, caller, record, report).findings()
    return [finding for finding in found if finding["origin"] == "archive"]


_known: OrderedDict[int, list[str]] = OrderedDict()
_known_lock = Lock()


def warning_ids(connection: Connection, project_id: str) -> dict[str, list[str]]:
    """For each current record. Lists of projects ask this again and again, so a worker remembers
    each answer for as long as the project's records and the record's twins stay as they are."""
    project = _project(connection, project_id)
    state = hash(tuple((claim.id, claim.status) for claim in project.claims))
    ids = {}
    for claim in project.current:
        twins = _twins(connection, None, claim.ex_ante_sha256, claim.period, project_id)
        key = hash((claim.id, state, *twins))
        if (warnings := _known.get(key)) is None:
            found = Reviewer(project.load(claim.id), project, twins).findings()
            warnings = [finding["id"] for finding in found if finding["severity"] == "warning"]
            with _known_lock:
                _known[key] = warnings
                if len(_known) > _REMEMBERED:
                    _known.popitem(last=False)
        ids[claim.id] = warnings
    return ids
