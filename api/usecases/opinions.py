"""Gives an opinion on a record, and reads those that were given."""

import uuid
from collections.abc import Sequence
from typing import Literal

from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases import review_inputs
from api.usecases.archive import Archive, timestamp
from api.usecases.refusals import Forbidden
from api.usecases.retries import Attempt
from api.usecases.retrieval import require_current, require_role, visible_calculation
from api.usecases.uploads import Upload, keep_cited
from domain.calculation.findings import InvalidRequest
from domain.records.names import are_alike
from domain.records.opinions import (
    Findings,
    Opinion,
    OpinionRequest,
    answered_findings,
    named_evidence,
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
    archive: Archive,
    caller: Caller,
    calculation_id: str,
    asked: OpinionRequest,
    idempotency_key: str | None = None,
    uploads: Sequence[Upload] = (),
) -> GivenOpinion:
    given, _ = give_or_repeat(archive, caller, calculation_id, asked, idempotency_key, uploads)
    return given


def give_or_repeat(
    archive: Archive,
    caller: Caller,
    calculation_id: str,
    asked: OpinionRequest,
    idempotency_key: str | None = None,
    uploads: Sequence[Upload] = (),
) -> tuple[GivenOpinion, bool]:
    """Returns the opinion, and whether this call signed it. `uploads` are files that it cites."""
    require_role(caller, "verifier")
    attempt = Attempt(caller, "opinion", idempotency_key, calculation_id, asked)
    # Reviewing may calculate, so it comes before the lock. A warning that arises meanwhile is
    # open, like any later one.
    with archive.database.snapshot() as snapshot:
        filed = visible_calculation(snapshot, caller, calculation_id)
        is_repeat = attempt.first_entry(snapshot) is not None
        findings = [] if is_repeat else _answered_review(snapshot, caller, filed, asked)

    with archive.signing() as write:
        connection = write.connection
        filed = visible_calculation(connection, caller, calculation_id)
        position = attempt.first_entry(connection)
        is_new = position is None
        if position is None:
            holders = _require_open_to_opinion(connection, caller, filed)
            digest = record_digest(log.jws_at(connection, filed.position))
            opinion = _opinion(caller, filed, digest, asked, findings)
            position = log.enter(connection, write.head, write.key, opinion, holders).position
            opinions.add(connection, position, opinion)
            attempt.remember(connection, position)
        given = next(each for each in listed(connection, filed) if each["log_index"] == position)
        evidence = given["opinion"]["evidence"]
        keep_cited(archive, connection, caller, filed.project_id, uploads, evidence)
        write.commit()
    return given, is_new


def _answered_review(
    snapshot: Connection, caller: Caller, filed: Filed, asked: OpinionRequest
) -> Findings:
    """Returns the findings of the record's review, or refuses an opinion that does not fit them."""
    _require_open_to_opinion(snapshot, caller, filed)
    findings = review_inputs.findings(snapshot, filed)
    creditable = filed.heading["result"]["creditable_tonnes"]
    if faults := list(opinion_faults(asked, creditable, findings)):
        raise InvalidRequest(faults)
    return findings


def _require_open_to_opinion(connection: Connection, caller: Caller, filed: Filed) -> Holders:
    """Returns the project's holders, with whom the opinion will be shared."""
    holders = project_access.holders(connection, filed.project_id)
    interested = holders.owner, filed.heading["submitted_by"]["organisation"]
    if any(are_alike(caller.organisation, name) for name in interested):
        raise Forbidden("an organisation cannot verify a project that it owns or reported on")
    require_current(filed)
    return holders


def _opinion(
    caller: Caller, filed: Filed, record_sha256: str, asked: OpinionRequest, findings: Findings
) -> Opinion:
    opinion = Opinion(
        format=FORMAT,
        kind="opinion",
        id=str(uuid.uuid4()),
        recorded_at=timestamp(),
        submitted_by=caller.as_submitter(),
        project_id=filed.project_id,
        calculation_id=filed.heading["id"],
        record_sha256=record_sha256,
        report_sha256=filed.heading["report_sha256"],
        conclusion=asked.conclusion,
        verified_tonnes=asked.verified_tonnes or 0,
        answers=answered_findings(asked, findings),
        evidence=named_evidence(asked.evidence),
        notices=[finding["id"] for finding in findings if finding["severity"] == "notice"],
    )
    if asked.comment is not None:
        opinion["comment"] = asked.comment
    return opinion


def listed(connection: Connection, filed: Filed) -> list[GivenOpinion]:
    """Returns the opinions on a record, oldest first."""
    given = []
    for position in opinions.positions(connection, filed.heading["id"]):
        jws = log.jws_at(connection, position)
        given.append(
            GivenOpinion(opinion=document_of(jws), jws=jws, status="replaced", log_index=position)
        )
    if given:
        given[-1]["status"] = "in_force" if filed.status == "current" else "lapsed"
    return given
