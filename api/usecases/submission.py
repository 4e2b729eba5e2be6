"""The steps from a report to a durable record, and from a record to its withdrawal.

Every write first locks the log's head. Writers thus take turns across workers and replicas, and
each sees all that came before it.
"""

import hashlib
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import islice

from sqlalchemy import Connection

from api.usecases import retrieval, review_inputs
from api.usecases.archive import Archive, timestamp
from api.usecases.refusals import Forbidden
from api.usecases.retrieval import Signed, require_current, require_role
from domain.calculation.digests import changed_pointers
from domain.calculation.findings import MAX_FAULTS, Fault, Finding, InvalidReport, Refusal, warning
from domain.methodologies.methodology import Methodology
from domain.methodologies.outcome import Calculated, calculate, read_report
from domain.methodologies.period import future_faults
from domain.records import claims
from domain.records.claims import Claim, Conflict
from domain.records.keys import SigningKey
from domain.records.record import (
    FORMAT,
    PreviewRecord,
    Record,
    Withdrawal,
    full_record,
    heading,
    preview_record,
)
from persistence import calculations, log, project_access
from persistence.api_keys import Caller
from persistence.calculations import Filed

_NOT_YOURS = "the project id is held by another organisation; choose another, or ask the registry"


@dataclass(frozen=True)
class Submission:
    caller: Caller
    methodology: Methodology
    body: bytes
    idempotency_key: str | None = None

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.body).hexdigest()

    def first_record(self, connection: Connection) -> str | None:
        return calculations.id_of_same_bytes(
            connection, self.sha256, self.caller.organisation, self.methodology.key
        )


def submit(archive: Archive, submission: Submission) -> tuple[Signed, bool]:
    """The record, and whether this call made it."""
    try:
        calculated = calculate(submission.methodology, submission.body)
        if faults := list(future_faults(calculated.report, datetime.now(UTC))):
            raise InvalidReport(faults)
    except Refusal:
        # Bytes that an earlier release recorded get their record, whatever today's checks say.
        with archive.database.read() as connection:
            if first := _repeated(connection, submission):
                return first, False
        raise
    with archive.signing() as write:
        connection = write.connection
        holders = project_access.holders(connection, calculated.report.project.id)
        # A report names its project, so a new project's bytes are new.
        signed = (
            _repeated(connection, submission) if holders or submission.idempotency_key else None
        )
        is_new, head = signed is None, write.head
        if signed is None:
            record = _admitted(connection, submission, calculated, holders)
            signed, head = _store(connection, head, write.key, record, submission.body, holders)
        if key := submission.idempotency_key:
            organisation, name = submission.caller.organisation, signed.filed.heading["id"]
            calculations.remember_key(connection, organisation, key, name)
        write.commit(head)
    return signed, is_new


def _repeated(connection: Connection, submission: Submission) -> Signed | None:
    caller, key = submission.caller, submission.idempotency_key
    under_key = calculations.id_under_key(connection, caller.organisation, key) if key else None
    first = submission.first_record(connection)
    if under_key and under_key != first:
        message = "this Idempotency-Key was used with another body or methodology"
        raise Conflict(Fault("idempotency_key_reused", message))
    filed = calculations.find(connection, first) if first else None
    if filed is None:
        return None
    if not project_access.holders(connection, filed.project_id).admit(caller):
        raise Forbidden(_NOT_YOURS, "/project/id")
    return retrieval.signed(connection, filed)


def _admitted(
    connection: Connection,
    submission: Submission,
    calculated: Calculated,
    holders: project_access.Holders,
) -> Record:
    caller, project_id = submission.caller, calculated.report.project.id
    if holders and not holders.admit(caller):
        raise Forbidden(_NOT_YOURS, "/project/id")
    earlier = calculations.claims(connection, project_id) if holders else []
    if faults := list(_conflicts(connection, caller, calculated, earlier)):
        raise Conflict(faults)

    preview = preview_record(calculated.outcome, submission.sha256)
    return full_record(preview, str(uuid.uuid4()), timestamp(), caller.as_submitter())


def store(
    archive: Archive,
    connection: Connection,
    head: log.Head,
    record: Record,
    report: bytes,
    holders: project_access.Holders,
) -> Signed:
    """Signs and appends a record that has passed the rules. No holders means a new project."""
    return _store(connection, head, archive.keys.load(head.kid), record, report, holders)[0]


def _store(
    connection: Connection,
    head: log.Head,
    key: SigningKey,
    record: Record,
    report: bytes,
    holders: project_access.Holders,
) -> tuple[Signed, log.Head]:
    if not holders:
        owner = record["submitted_by"]["organisation"]
        holders = project_access.found_project(connection, record["project"]["id"], owner)
    entry = log.enter(connection, head, key, record, holders, report)
    calculations.add(connection, entry.position, record)
    return Signed(Filed(entry.position, heading(record)), entry.jws, entry.payload), entry.head


def _conflicts(
    connection: Connection, caller: Caller, calculated: Calculated, earlier: list[Claim]
) -> Iterator[Fault]:
    report = calculated.report

    def ex_ante_changes(fixing: Claim) -> list[str]:
        filed = calculations.get(connection, fixing.id)
        try:
            fixed = read_report(calculated.methodology, log.report_at(connection, filed.position))
        except Refusal:  # an earlier release took it; the digests still differ
            return ["/ex_ante"]
        return list(changed_pointers(fixed.ex_ante, report.ex_ante, "/ex_ante")) or ["/ex_ante"]

    if reference := report.project.registry_reference:
        holder = calculations.project_with_reference(connection, reference)
        if holder and holder != report.project.id:
            seen = project_access.holders(connection, holder).admit(caller)
            message = (
                f"the reference belongs to {f'the project {holder}' if seen else 'another project'}"
            )
            yield Fault("registry_reference_taken", message, "/project/registry_reference")
    yield from claims.conflicts(
        calculated.outcome,
        earlier,
        by_registry=caller.role == "registry",
        ex_ante_changes=ex_ante_changes,
    )


def preview(archive: Archive, submission: Submission) -> PreviewRecord:
    calculated = calculate(submission.methodology, submission.body)
    record = preview_record(calculated.outcome, submission.sha256)
    with archive.database.read() as connection:
        foreseen = list(_foreseen(connection, submission, calculated))
        if not foreseen:  # it would be recorded, and so reviewed
            foreseen += review_inputs.foreseen(
                connection, submission.caller, record, submission.body
            )
    record["findings"] = [*foreseen, *record["findings"]]
    return record


def _foreseen(
    connection: Connection, submission: Submission, calculated: Calculated
) -> Iterator[Finding]:
    """What submitting would meet. A project that the caller may not see counts as absent."""
    caller, project_id = submission.caller, calculated.report.project.id
    visible = project_access.holders(connection, project_id).admit(caller)
    if visible and (first := submission.first_record(connection)):
        message = f"These bytes are already recorded as {first}; submitting returns that record."
        yield warning("already_recorded", message, None, id=first)
        return
    for fault in future_faults(calculated.report, datetime.now(UTC)):
        yield warning(fault.code, f"Submitting would be refused: {fault.message}.", fault.pointer)
    earlier = calculations.claims(connection, project_id) if visible else []
    for fault in islice(_conflicts(connection, caller, calculated, earlier), MAX_FAULTS):
        message = f"Submitting would be refused: {fault.message}."
        yield warning(fault.code, message, fault.pointer, conflict=True)


def withdraw(
    archive: Archive,
    caller: Caller,
    calculation_id: str,
    reason: str,
    idempotency_key: str | None = None,
) -> Signed:
    require_role(caller, "partner", "registry")
    # Withdrawals have keys of their own: a client may send the one that it recorded under.
    key = idempotency_key and f"withdrawal\n{idempotency_key}"
    with archive.signing() as write:
        connection = write.connection
        filed = retrieval.visible_calculation(connection, caller, calculation_id)
        if key and (first := calculations.id_under_key(connection, caller.organisation, key)):
            return _withdrawn_before(retrieval.signed(connection, filed), first, reason)
        require_current(filed)
        withdrawal = Withdrawal(
            format=FORMAT,
            calculation_id=calculation_id,
            project_id=filed.project_id,
            reason=reason,
            recorded_at=timestamp(),
            submitted_by=caller.as_submitter(),
        )
        holders = project_access.holders(connection, filed.project_id)
        entry = log.enter(connection, write.head, write.key, withdrawal, holders)
        if key:
            calculations.remember_key(connection, caller.organisation, key, calculation_id)
        ended = Filed(filed.position, filed.heading, "withdrawn", entry.position)
        signed = retrieval.signed(connection, ended)
        write.commit()
    return signed


def _withdrawn_before(signed: Signed, under_key: str, reason: str) -> Signed:
    done = signed.withdrawal
    if done is None or (done["calculation_id"], done["reason"]) != (under_key, reason):
        message = "this Idempotency-Key was used with another record or reason"
        raise Conflict(Fault("idempotency_key_reused", message))
    return signed
