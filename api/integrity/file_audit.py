"""The audit of `sources` entries, and of every file that a project holds."""

import hashlib
from collections.abc import Iterator

from sqlalchemy import Connection

from api.usecases.files import pieces_of
from api.usecases.sources import is_written_as_recorded
from domain.records.errors import VerificationError
from domain.records.keys import PublicKey
from domain.records.signatures import document_of
from domain.records.sources import Sources, check_sources
from domain.records.verification import check_trusted
from persistence import calculations, files, log
from persistence.files import StoredFile


def check_entry(
    connection: Connection, position: int, sources: Sources, key: PublicKey, written: object
) -> None:
    """Checks a `sources` entry whose signature holds. `written` is the report stored beside it."""
    filed = calculations.find(connection, sources["calculation_id"])
    if filed is None or filed.position > position:
        raise VerificationError("wrong_record", "its record is not in the log before it")
    record_jws = log.jws_at(connection, filed.position)
    try:
        record = document_of(record_jws)
    except (ValueError, IndexError):
        raise VerificationError("wrong_record", "its record cannot be read") from None
    check_sources(sources, record, record_jws)
    if not is_written_as_recorded(sources):
        digest = hashlib.sha256(written).hexdigest() if isinstance(written, bytes) else None
        if digest != sources["written_report"]["sha256"]:
            message = "the stored report as written does not have the signed digest"
            raise VerificationError("altered_row", message)
    # What a stolen key signed is mended by taking the record out of force.
    if filed.status == "current":
        check_trusted(key, position)
    for signed in sources["files"]:
        if files.find(connection, filed.project_id, signed["sha256"]) is None:
            message = f"its file {signed['sha256']} is neither held nor marked as erased"
            raise VerificationError("missing_file", message)


def all_files(connection: Connection) -> Iterator[StoredFile]:
    for project_id in files.project_ids(connection):
        yield from files.of_project(connection, project_id)


def check_file(connection: Connection, file: StoredFile) -> None:
    """Raises unless a held file has its digest, or an erased one has no bytes left."""
    stored_bytes = files.bytes_in_pieces(connection, file)
    expected_bytes = 0 if file.erased_at else file.size
    if stored_bytes != expected_bytes:
        message = f"{stored_bytes:,} bytes are stored, where there should be {expected_bytes:,}"
        raise VerificationError("altered_file", message)
    if not file.erased_at:
        for _ in pieces_of(connection, file.project_id, file.sha256):
            pass  # reading it checks its digest
