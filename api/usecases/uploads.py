"""Files that a caller has sent, and how a project comes to hold them."""

import hashlib
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import Connection

from api.settings import Settings
from api.usecases.archive import Archive, timestamp
from domain.calculation.findings import Fault, InvalidRequest, TooLarge, quoted
from domain.records.claims import Conflict
from persistence import files
from persistence.api_keys import Caller
from persistence.files import PIECE_BYTES, StoredFile

_LONGEST_NAME = 1000
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Upload:
    """A file on its way in. `pieces` gives its bytes from the start, each time that it is called.

    The name is empty if the sender gave none.
    """

    name: str
    size: int
    sha256: str
    pieces: Callable[[], Iterable[bytes]]

    def __post_init__(self) -> None:
        if len(self.name) > _LONGEST_NAME or _CONTROL_CHARACTER.search(self.name):
            message = (
                f"the file name {quoted(self.name)} must be one line of at most"
                f" {_LONGEST_NAME:,} characters, with no control character"
            )
            raise InvalidRequest(Fault("invalid_file_name", message))

    @classmethod
    def of(cls, name: str, content: bytes) -> Self:
        """Makes the upload of a file that is in memory already."""

        def pieces() -> Iterator[bytes]:
            for start in range(0, len(content), PIECE_BYTES):
                yield content[start : start + PIECE_BYTES]

        return cls(name, len(content), hashlib.sha256(content).hexdigest(), pieces)

    def read(self) -> bytes:
        return b"".join(self.pieces())

    @property
    def in_words(self) -> str:
        return f"the file {quoted(self.name)}" if self.name else "the file"


def new_to_project(
    connection: Connection, project_id: str, uploads: Iterable[Upload]
) -> list[Upload]:
    """Returns, once each, the uploads that the project neither holds nor has had erased."""
    new: dict[str, Upload] = {}
    for upload in uploads:
        if files.find(connection, project_id, upload.sha256) is None:
            new.setdefault(upload.sha256, upload)
    return list(new.values())


def erased_among(
    connection: Connection, project_id: str, uploads: Iterable[Upload]
) -> Iterator[Upload]:
    for upload in uploads:
        stored = files.find(connection, project_id, upload.sha256)
        if stored and stored.erased_at:
            yield upload


def limit_faults(
    settings: Settings, connection: Connection, project_id: str, new: Collection[Upload]
) -> Iterator[Fault]:
    """Yields each limit that the project would pass if it took these new files."""
    for upload in new:
        if upload.size > settings.max_file_bytes:
            message = (
                f"{upload.in_words} has {upload.size:,} bytes, and a file is at most"
                f" {settings.max_file_bytes:,} bytes"
            )
            yield Fault("file_too_large", message)
    added = sum(upload.size for upload in new)
    held = files.bytes_held(connection, project_id)
    if added and held + added > settings.max_project_file_bytes:
        message = (
            f"a project's files are at most {settings.max_project_file_bytes:,} bytes together;"
            f" this project holds {held:,}, and these would add {added:,}. The operator can raise"
            " the limit"
        )
        yield Fault("project_files_too_large", message)


def keep(
    archive: Archive,
    connection: Connection,
    caller: Caller,
    project_id: str,
    uploads: Iterable[Upload],
) -> None:
    """Stores the uploads that are new to the project. Call it while the log's head is locked."""
    new = new_to_project(connection, project_id, uploads)
    if faults := list(limit_faults(archive.settings, connection, project_id, new)):
        raise TooLarge(faults)
    for upload in new:
        stored = StoredFile(
            project_id=project_id,
            sha256=upload.sha256,
            size=upload.size,
            name=upload.name or None,
            stored_at=timestamp(),
            stored_by=caller.organisation,
        )
        files.add(connection, stored, upload.pieces())


def keep_cited(
    archive: Archive,
    connection: Connection,
    caller: Caller,
    project_id: str,
    uploads: Sequence[Upload],
    evidence: Iterable[Mapping[str, Any]],
) -> None:
    """Stores the uploads, or refuses them all if one is not among `evidence` or was erased."""
    if not uploads:
        return
    cited = {item["sha256"].lower() for item in evidence if item.get("sha256")}
    if uncited := [upload for upload in uploads if upload.sha256 not in cited]:
        raise InvalidRequest(map(_not_in_evidence, uncited))
    require_not_erased(connection, project_id, uploads)
    keep(archive, connection, caller, project_id, uploads)


def require_not_erased(connection: Connection, project_id: str, uploads: Iterable[Upload]) -> None:
    if erased := list(erased_among(connection, project_id, uploads)):
        raise Conflict(map(_erased_before, erased))


def _not_in_evidence(upload: Upload) -> Fault:
    message = f"{upload.in_words} is not cited: no item of `evidence` has its SHA-256"
    return Fault("unused_file", f"{message}, {upload.sha256}", "/evidence")


def _erased_before(upload: Upload) -> Fault:
    message = f"the operator has erased {upload.in_words} from this project; it is not kept again"
    return Fault("file_erased", message)
