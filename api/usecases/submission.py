"""The steps from a report to a durable record, and from a record to its withdrawal.

Every write first locks the log's head. Writers thus take turns across workers and replicas, and
each sees all that came before it.
"""

import hashlib
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import islice

from sqlalchemy import Connection

from api.readers.named_files import COVERED_BY_THE_REPORT
from api.usecases import retrieval, review_inputs, sources
from api.usecases.archive import Archive, Signing, timestamp
from api.usecases.conflicts import conflicts
from api.usecases.enclosures import Enclosures, read_with_files
from api.usecases.refusals import Forbidden
from api.usecases.retrieval import Signed, require_current, require_role
from api.usecases.uploads import Upload, erased_among, limit_faults, new_to_project
from domain.calculation.findings import (
    MAX_FAULTS,
    Fault,
    Finding,
    InvalidReport,
    Refusal,
    notice,
    warning,
)
from domain.methodologies.methodology import Methodology
from domain.methodologies.outcome import Calculated, calculate
from domain.methodologies.period import future_faults
from domain.records.claims import Conflict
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
from persistence.project_access import Holders

_NOT_YOURS = "the project id is held by another organisation; choose another, or ask the registry"


@dataclass(frozen=True)
class Submission:
    """A report to preview or to record. `body` has the bytes whose digest is signed."""

    caller: Caller
    methodology: Methodology
    body: bytes
    idempotency_key: str | None = None
    enclosures: Enclosures | None = None

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.body).hexdigest()

    def first_record(self, connection: Connection) -> str | None:
        """Returns the id of the record that the organisation made of these bytes before, if any."""
        return calculations.id_of_same_bytes(
            connection, self.sha256, self.caller.organisation, self.methodology.key
        )


def from_files(
    archive: Archive,
    caller: Caller,
    methodology: Methodology,
    written: bytes,
    uploads: Sequence[Upload],
    idempotency_key: str | None = None,
) -> Submission:
    """Makes the submission of a report as written, which may name and cite the uploads."""
    body, enclosures = read_with_files(
        methodology, written, uploads, archive.settings.max_body_bytes
    )
    return Submission(caller, methodology, body, idempotency_key, enclosures)


def submit(archive: Archive, submission: Submission) -> tuple[Signed, bool]:
    """Returns the record, and whether this call made it.

    The record, its files and its `sources` entry are stored together or not at all. A report that
    was recorded before keeps its record, and gains whatever files are new.
    """
    try:
        calculated = calculate(submission.methodology, submission.body)
        if faults := list(future_faults(calculated.report, datetime.now(UTC))):
            raise InvalidReport(faults)
    except Refusal:
        # Bytes that an earlier release recorded get their record, whatever today's checks say.
        if earlier := _submit_again(archive, submission):
            return earlier, False
        raise
    with archive.signing() as write:
        signed = _recorded_before(write.connection, submission)
        is_new = signed is None
        if signed is None:
            signed = _record(write, submission, calculated)
        if submission.enclosures:
            sources.keep(archive, write, submission.caller, signed.filed, submission.enclosures)
        if key := submission.idempotency_key:
            organisation, record_id = submission.caller.organisation, signed.filed.heading["id"]
            calculations.remember_key(write.connection, organisation, key, record_id)
        write.commit()
    return signed, is_new


def _submit_again(archive: Archive, submission: Submission) -> Signed | None:
    """Returns the record of the same bytes, if there is one, and keeps the files with it."""
    with archive.database.read() as connection:
        signed = _recorded_before(connection, submission)
    if signed and submission.enclosures:
        with archive.signing() as write:
            _require_access(write.connection, submission.caller, signed.filed.project_id)
            sources.keep(archive, write, submission.caller, signed.filed, submission.enclosures)
            write.commit()
    return signed


def _recorded_before(connection: Connection, submission: Submission) -> Signed | None:
    caller, key = submission.caller, submission.idempotency_key
    under_key = calculations.id_under_key(connection, caller.organisation, key) if key else None
    first = submission.first_record(connection)
    if under_key and under_key != first:
        message = "this Idempotency-Key was used with another body or methodology"
        raise Conflict(Fault("idempotency_key_reused", message))
    if first is None:
        return None
    filed = calculations.get(connection, first)
    _require_access(connection, caller, filed.project_id)
    return retrieval.signed(connection, filed)


def _require_access(connection: Connection, caller: Caller, project_id: str) -> Holders:
    """Returns the project's holders, of which a new project has none."""
    holders = project_access.holders(connection, project_id)
    if holders and not holders.admit(caller):
        raise Forbidden(_NOT_YOURS, "/project/id")
    return holders


def _record(write: Signing, submission: Submission, calculated: Calculated) -> Signed:
    connection, caller = write.connection, submission.caller
    project_id = calculated.report.project.id
    holders = _require_access(connection, caller, project_id)
    earlier = calculations.claims(connection, project_id) if holders else []
    if faults := list(conflicts(connection, caller, calculated, earlier)):
        raise Conflict(faults)
    unsigned = preview_record(calculated.outcome, submission.sha256)
    record = full_record(unsigned, str(uuid.uuid4()), timestamp(), caller.as_submitter())
    return _store(connection, write.head, write.key, record, submission.body, holders)


def store(
    archive: Archive,
    connection: Connection,
    head: log.Head,
    record: Record,
    report: bytes,
    holders: Holders,
) -> Signed:
    """Signs and appends a record that has passed the rules. A new project has no holders."""
    return _store(connection, head, archive.keys.load(head.kid), record, report, holders)


def _store(
    connection: Connection,
    head: log.Head,
    key: SigningKey,
    record: Record,
    report: bytes,
    holders: Holders,
) -> Signed:
    if not holders:
        owner = record["submitted_by"]["organisation"]
        holders = project_access.found_project(connection, record["project"]["id"], owner)
    entry = log.enter(connection, head, key, record, holders, report)
    calculations.add(connection, entry.position, record)
    return Signed(Filed(entry.position, heading(record)), entry.jws, entry.payload)


def preview(archive: Archive, submission: Submission) -> PreviewRecord:
    """Returns the unsigned record, whose findings also say what submitting and the review would.

    It stores nothing. A project that the caller may not see counts as one that does not exist.
    """
    calculated = calculate(submission.methodology, submission.body)
    record = preview_record(calculated.outcome, submission.sha256)
    caller, project_id = submission.caller, calculated.report.project.id
    with archive.database.read() as connection:
        if not project_access.holders(connection, project_id).admit(caller):
            project_id = log.NO_PROJECT
        foreseen = list(_obstacles(connection, submission, calculated, project_id))
        if not foreseen:  # it would be recorded, and so reviewed
            foreseen += review_inputs.foreseen(connection, caller, record, submission.body)
        if submission.enclosures:
            foreseen += _about_files(archive, connection, submission.enclosures, project_id)
    record["findings"] = [*foreseen, *record["findings"]]
    return record


def _obstacles(
    connection: Connection, submission: Submission, calculated: Calculated, project_id: str
) -> Iterator[Finding]:
    """Yields each reason why submitting would make no new record."""
    is_visible = project_id != log.NO_PROJECT
    if is_visible and (first := submission.first_record(connection)):
        yield _already_recorded(connection, first, submission.enclosures)
        return
    for fault in future_faults(calculated.report, datetime.now(UTC)):
        yield _would_be_refused(fault)
    earlier = calculations.claims(connection, project_id) if is_visible else []
    for fault in islice(conflicts(connection, submission.caller, calculated, earlier), MAX_FAULTS):
        yield _would_be_refused(fault, conflict=True)


def _already_recorded(
    connection: Connection, record_id: str, enclosures: Enclosures | None
) -> Finding:
    message = f"These bytes are already recorded as {record_id}; submitting returns that record"
    filed = calculations.get(connection, record_id)
    if enclosures and sources.would_add(connection, filed, enclosures):
        message += ", and keeps these files with it."
        return warning("already_recorded", message, None, id=record_id, adds_files=True)
    return warning("already_recorded", f"{message}.", None, id=record_id)


def _would_be_refused(fault: Fault, **data: object) -> Finding:
    message = f"Submitting would be refused: {fault.message}."
    return warning(fault.code, message, fault.pointer, **data)


def _about_files(
    archive: Archive, connection: Connection, enclosures: Enclosures, project_id: str
) -> Iterator[Finding]:
    new = new_to_project(connection, project_id, enclosures.uploads)
    for fault in limit_faults(archive.settings, connection, project_id, new):
        yield _would_be_refused(fault)
    for upload in erased_among(connection, project_id, enclosures.uploads):
        message = f"The operator has erased {upload.in_words}; it would not be kept again."
        yield notice("file_erased", message, sha256=upload.sha256)
    for finding in enclosures.findings:
        if finding["severity"] == "notice" or finding["code"] not in COVERED_BY_THE_REPORT:
            yield finding


def withdraw(
    archive: Archive,
    caller: Caller,
    calculation_id: str,
    reason: str,
    idempotency_key: str | None = None,
) -> Signed:
    """Takes a current record out of force, by a signed entry of its own."""
    require_role(caller, "partner", "registry")
    # Withdrawals have keys of their own: a client may send the one that it recorded under.
    key = f"withdrawal\n{idempotency_key}" if idempotency_key else None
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


def _withdrawn_before(signed: Signed, id_under_key: str, reason: str) -> Signed:
    """Answers a retry, which must ask for the same withdrawal as its key did the first time."""
    done = signed.withdrawal
    if done is None or (done["calculation_id"], done["reason"]) != (id_under_key, reason):
        message = "this Idempotency-Key was used with another record or reason"
        raise Conflict(Fault("idempotency_key_reused", message))
    return signed
