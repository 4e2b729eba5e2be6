"""A record's files: listing what is cited, attaching one later, and giving one out.

A file is reached only through a record that cites it, and only in that record's project.
"""

import hashlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple

from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases import requests, sources, uploads
from api.usecases.archive import Archive
from api.usecases.refusals import Erased, NotFound
from api.usecases.retrieval import standing, visible_calculation
from api.usecases.uploads import Upload
from domain.calculation.findings import Fault, InvalidRequest
from domain.records.errors import VerificationError
from domain.records.sources import cited_in_report
from persistence import files, log
from persistence.api_keys import Caller
from persistence.calculations import Filed
from persistence.files import StoredFile

_CITERS = "the record's report, sources, opinions, requests and replies"


class Citation(TypedDict):
    """A place that cites a file. `id` is the entry's, and for the report the record's. `title` is
    the evidence's title, and in `sources` the file's name. `pointer` leads into the report."""

    kind: Literal["sources", "report", "opinion", "request", "reply"]
    id: str
    title: str
    pointer: str | None


class CitedFile(TypedDict):
    """A file that is `missing` can still be attached. `link` leads to one that is `held`."""

    sha256: str
    name: str | None
    size: int | None
    status: Literal["held", "missing", "erased"]
    erased_at: str | None
    link: str | None
    cited_by: list[Citation]


class OpenFile(NamedTuple):
    name: str
    size: int
    sha256: str
    pieces: Iterator[bytes]


def _citations(connection: Connection, filed: Filed) -> Iterator[tuple[str, Citation]]:
    """Yields each digest with a place that cites it. The report, which is slow to read, is last."""
    for logged in sources.of_record(connection, filed):
        for file in logged.sources["files"]:
            entry_id = logged.sources["id"]
            citation = Citation(kind="sources", id=entry_id, title=file["name"], pointer=None)
            yield file["sha256"], citation
    for cited in requests.cited_evidence(connection, filed):
        yield cited.sha256, Citation(kind=cited.kind, id=cited.id, title=cited.title, pointer=None)
    record_id = filed.heading["id"]
    for pointer, title, _, sha256 in cited_in_report(log.report_at(connection, filed.position)):
        if sha256:
            yield sha256, Citation(kind="report", id=record_id, title=title, pointer=pointer)


def listed(connection: Connection, filed: Filed, root: str = "") -> list[CitedFile]:
    """Returns one item for each digest that the record's documents cite."""
    by_digest: dict[str, list[Citation]] = {}
    for sha256, citation in _citations(connection, filed):
        by_digest.setdefault(sha256, []).append(citation)
    stored = {file.sha256: file for file in files.of_project(connection, filed.project_id)}
    path = standing(filed, root)["links"]["files"]
    return [
        _described(sha256, cited_by, stored.get(sha256), path)
        for sha256, cited_by in by_digest.items()
    ]


def _described(
    sha256: str, cited_by: list[Citation], stored: StoredFile | None, path: str
) -> CitedFile:
    described = CitedFile(
        sha256=sha256,
        name=_name(cited_by[0], stored),
        size=stored.size if stored else None,
        status="missing",
        erased_at=stored.erased_at if stored else None,
        link=None,
        cited_by=cited_by,
    )
    if stored and stored.erased_at:
        described["status"] = "erased"
    elif stored:
        described["status"] = "held"
        described["link"] = f"{path}/{sha256}"
    return described


def _name(first_citation: Citation, stored: StoredFile | None) -> str | None:
    """Returns the name that was signed for this record, or else the one that the bytes came by."""
    if first_citation["kind"] == "sources":
        return first_citation["title"]
    return stored.name if stored else None


def attach(
    archive: Archive, caller: Caller, calculation_id: str, upload: Upload
) -> tuple[CitedFile, bool]:
    """Keeps a file that the record's documents cite. Returns it, and whether it was new.

    Any reader of the record may do this, because the signed digest settles what the bytes are.
    """
    with archive.database.snapshot() as snapshot:
        filed = visible_calculation(snapshot, caller, calculation_id)
        citations = _citations(snapshot, filed)
        cited_by = [citation for sha256, citation in citations if sha256 == upload.sha256]
    if not cited_by:
        message = (
            f"{upload.in_words} is not among those that {_CITERS} cite. It must be the very file"
            " that was cited: saving or scanning it again makes another"
        )
        raise InvalidRequest(Fault("not_cited", message))
    with archive.database.write() as connection:
        log.head(connection, lock=True)  # writers take turns, so that the project's limit holds
        visible_calculation(connection, caller, calculation_id)  # a grant may have ended since
        is_new = files.find(connection, filed.project_id, upload.sha256) is None
        uploads.require_not_erased(connection, filed.project_id, [upload])
        uploads.keep(archive, connection, caller, filed.project_id, [upload])
        stored = files.find(connection, filed.project_id, upload.sha256)
        connection.commit()
    path = standing(filed, archive.settings.root_path)["links"]["files"]
    return _described(upload.sha256, cited_by, stored, path), is_new


def opened(archive: Archive, caller: Caller, calculation_id: str, sha256: str) -> OpenFile:
    """Opens a held file. Each piece borrows a connection, so a slow reader holds none."""
    sha256 = sha256.lower()
    with archive.database.snapshot() as snapshot:
        filed = visible_calculation(snapshot, caller, calculation_id)
        citations = _citations(snapshot, filed)
        citation = next((found for digest, found in citations if digest == sha256), None)
        if citation is None:
            raise NotFound(f"{_CITERS} cite no such file")
        stored = files.find(snapshot, filed.project_id, sha256)
    if stored is None:
        raise NotFound("the file is cited, but nobody has attached it yet")
    if stored.erased_at:
        raise Erased(f"the file was erased at {stored.erased_at}; only its digest remains")

    def fetch_piece(number: int) -> bytes | None:
        with archive.database.read() as connection:
            return files.piece(connection, stored, number)

    name = _name(citation, stored) or citation["title"]
    return OpenFile(name, stored.size, sha256, _checked_pieces(stored, fetch_piece))


def pieces_of(connection: Connection, project_id: str, sha256: str) -> Iterator[bytes]:
    """Yields a held file's bytes, or raises `VerificationError` if they are not as they came."""
    stored = files.find(connection, project_id, sha256)
    if stored is None:
        raise VerificationError("missing_file", f"the project has no file {sha256}")
    return _checked_pieces(stored, partial(files.piece, connection, stored))


def _checked_pieces(
    stored: StoredFile, fetch_piece: Callable[[int], bytes | None]
) -> Iterator[bytes]:
    """Holds the last piece back until the digest is right, so no damaged file arrives whole."""
    digest, size, number = hashlib.sha256(), 0, 0
    while True:
        piece = fetch_piece(number) or b""
        digest.update(piece)
        size += len(piece)
        if size >= stored.size or not piece:
            break
        yield piece
        number += 1
    if (size, digest.hexdigest()) != (stored.size, stored.sha256):
        message = f"the stored bytes of file {stored.sha256} do not have that digest and size"
        raise VerificationError("altered_file", message)
    yield piece
