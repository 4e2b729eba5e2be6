"""Signs which files a record was made from, and reads those entries back."""

import uuid
from typing import NamedTuple

from sqlalchemy import Connection, select

from api.usecases import uploads
from api.usecases.archive import Archive, Signing, timestamp
from api.usecases.enclosures import Enclosures
from domain.calculation.findings import Finding
from domain.records.opinions import record_digest
from domain.records.record import FORMAT, to_json
from domain.records.signatures import document_of
from domain.records.sources import SourceFile, Sources
from persistence import log, project_access
from persistence.api_keys import Caller
from persistence.calculations import Filed
from persistence.tables import entries


class LoggedSources(NamedTuple):
    position: int
    jws: str
    sources: Sources


def of_record(connection: Connection, filed: Filed) -> list[LoggedSources]:
    """Returns the record's `sources` entries, oldest first. One that came as JSON has none."""
    query = (
        select(entries.c.position, entries.c.jws)
        .filter_by(project_id=filed.project_id, calculation_id=filed.heading["id"], kind="sources")
        .where(entries.c.position > filed.position)
        .order_by(entries.c.position)
    )
    rows = connection.execute(query)
    return [LoggedSources(position, jws, document_of(jws)) for position, jws in rows]


def written_report(connection: Connection, filed: Filed, logged: LoggedSources) -> bytes:
    """Returns the report as it was sent, while it still named its files."""
    position = filed.position if is_written_as_recorded(logged.sources) else logged.position
    return log.report_at(connection, position)


def is_written_as_recorded(sources: Sources) -> bool:
    """A report that named no file is the recorded report itself, and is not stored twice."""
    return sources["written_report"]["sha256"] == sources["report_sha256"]


def would_add(connection: Connection, filed: Filed, enclosures: Enclosures) -> bool:
    """Says whether `keep` would store anything."""
    new_files = uploads.new_to_project(connection, filed.project_id, enclosures.uploads)
    return bool(new_files) or not _is_signed_already(connection, filed, enclosures)


def _is_signed_already(connection: Connection, filed: Filed, enclosures: Enclosures) -> bool:
    """Says whether an entry reads the same cells of the same files, with the same findings.

    A retry that only lays out its JSON differently thus adds nothing. More evidence needs no new
    entry either, because the signed report has its digests.
    """
    findings = [without_advice(found) for found in enclosures.findings]
    read_now = to_json([_data_files(enclosures.files), enclosures.quantities, findings])
    return any(
        to_json([_data_files(entry["files"]), entry["quantities"], entry["findings"]]) == read_now
        for entry in (logged.sources for logged in of_record(connection, filed))
    )


def _data_files(files: list[SourceFile]) -> list[SourceFile]:
    return [file for file in files if file["use"] == "data"]


def keep(
    archive: Archive, write: Signing, caller: Caller, filed: Filed, enclosures: Enclosures
) -> None:
    """Stores the files that came with a report, and signs an entry unless one says the same."""
    connection = write.connection
    uploads.keep(archive, connection, caller, filed.project_id, enclosures.uploads)
    if _is_signed_already(connection, filed, enclosures):
        return
    sources = Sources(
        format=FORMAT,
        kind="sources",
        id=str(uuid.uuid4()),
        recorded_at=timestamp(),
        submitted_by=caller.as_submitter(),
        project_id=filed.project_id,
        calculation_id=filed.heading["id"],
        record_sha256=record_digest(log.jws_at(connection, filed.position)),
        report_sha256=filed.heading["report_sha256"],
        written_report=enclosures.written_report,
        files=enclosures.files,
        findings=[without_advice(found) for found in enclosures.findings],
        quantities=enclosures.quantities,
    )
    written = None if is_written_as_recorded(sources) else enclosures.written
    holders = project_access.holders(connection, filed.project_id)
    # The record may have been appended in this same transaction, so `write.head` can be behind.
    log.enter(connection, log.head(connection), write.key, sources, holders, written)


def without_advice(finding: Finding) -> Finding:
    """Leaves out the questions that a form would ask about a finding. They are no evidence."""
    data = {name: value for name, value in finding["data"].items() if name != "advice"}
    return {**finding, "data": data}
