"""Giving an opinion on a record, and reading those given."""

import uuid
from typing import Literal

from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases import review_inputs
from api.usecases.archive import Archive, timestamp
from api.usecases.refusals import Forbidden
from api.usecases.retrieval import require_current, require_role, visible_calculation
from domain.calculation.findings import InvalidRequest
from domain.records.claims import reference_key
from domain.records.opinions import (
    Opinion,
    OpinionRequest,
    answered_findings,
    opinion_faults,
    record_digest,
)
from domain.records.record import FORMAT
from domain.records.signatures import document_of
from persistence import log, opinions, project_access
from persistence.api_keys import Caller
from persistence.calculations import Filed
from persistence.project_access import Holders


class GivenOpinion(TypedDict):
    """`jws` is a compact JWS whose payload is `opinion`. A record's latest opinion is `in_force`,
    or has `lapsed` with the record; earlier ones are `replaced`."""

    opinion: Opinion
    jws: str
    status: Literal["in_force", "replaced", "lapsed"]
    log_index: int


def give(
    archive: Archive, caller: Caller, calculation_id: str, asked: OpinionRequest
) -> GivenOpinion:
    require_role(caller, "verifier")
    # Reviewing may calculate, so it comes before the lock. A warning that arises meanwhile is
    # open, like any later one.
    with archive.database.snapshot() as snapshot:
        filed, _ = _open_to_opinion(snapshot, caller, calculation_id)
        findings = review_inputs.findings(snapshot, filed)
        digest = record_digest(log.jws_at(snapshot, filed.position))
    creditable = filed.heading["result"]["creditable_tonnes"]
    if faults := list(opinion_faults(asked, creditable, findings)):
        raise InvalidRequest(faults)
    with archive.signing() as write:
        connection = write.connection
        _, holders = _open_to_opinion(connection, caller, calculation_id)
        opinion = Opinion(
            format=FORMAT,
            kind="opinion",
            id=str(uuid.uuid4()),
            recorded_at=timestamp(),
            submitted_by=caller.as_submitter(),
            project_id=filed.project_id,
            calculation_id=calculation_id,
            record_sha256=digest,
            report_sha256=filed.heading["report_sha256"],
            conclusion=asked.conclusion,
            verified_tonnes=asked.verified_tonnes or 0,
            answers=answered_findings(asked, findings),
            evidence=asked.model_dump(exclude_none=True).get("evidence", []),
        )
        entry = log.enter(connection, write.head, write.key, opinion, holders)
        opinions.add(connection, entry.position, opinion)
        write.commit()
    return GivenOpinion(opinion=opinion, jws=entry.jws, status="in_force", log_index=entry.position)


def _open_to_opinion(
    connection: Connection, caller: Caller, calculation_id: str
) -> tuple[Filed, Holders]:
    filed = visible_calculation(connection, caller, calculation_id)
    holders = project_access.holders(connection, filed.project_id)
    interested = holders.owner, filed.heading["submitted_by"]["organisation"]
    if reference_key(caller.organisation) in map(reference_key, interested):
        raise Forbidden("an organisation cannot verify a project that it owns or reported on")
    require_current(filed)
    return filed, holders


def listed(connection: Connection, filed: Filed) -> list[GivenOpinion]:
    """Oldest first."""
    given = [
        GivenOpinion(opinion=document_of(jws), jws=jws, status="replaced", log_index=position)
        for position in opinions.positions(connection, filed.heading["id"])
        for jws in [log.jws_at(connection, position)]
    ]
    if given:
        given[-1]["status"] = "in_force" if filed.status == "current" else "lapsed"
    return given
