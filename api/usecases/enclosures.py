"""Reads a report together with the files that came with it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from api.readers.file_names import among, file_named
from api.readers.named_files import read_named_files
from api.usecases.uploads import Upload
from domain.calculation.findings import Fault, Finding, InvalidRequest, quoted
from domain.methodologies.methodology import Methodology
from domain.methodologies.outcome import read_report
from domain.records.sources import QuantitySource, SourceFile, WrittenReport, cited_in_report


@dataclass(frozen=True)
class Enclosures:
    """The files that came with a report, and the outcome of reading them."""

    written: bytes
    """The report as it was sent, while it still named its files."""
    uploads: Sequence[Upload]
    files: list[SourceFile]
    findings: list[Finding]
    quantities: list[QuantitySource]

    @property
    def written_report(self) -> WrittenReport:
        digest = hashlib.sha256(self.written).hexdigest()
        return WrittenReport(size=len(self.written), sha256=digest)


def read_with_files(
    methodology: Methodology, written: bytes, uploads: Sequence[Upload], most_bytes: int
) -> tuple[bytes, Enclosures | None]:
    """Returns the report with its files' figures put in, and its enclosures if any file came.

    Only a file that the report names as data is opened. Every other must be cited by its digest.
    """
    by_name = _by_name(uploads)
    read = read_named_files(written, among(_Contents(by_name)), most_bytes)
    if not uploads:
        return read.body, None
    data = {name: by_name[file_named(name, by_name)] for name in read.files}
    names_read = {upload.name for upload in data.values()}
    evidence = [upload for name, upload in by_name.items() if name not in names_read]
    _require_cited(methodology, read.body, evidence)
    files = [_described(name, upload, "data") for name, upload in data.items()]
    files += [_described(upload.name, upload, "evidence") for upload in evidence]
    enclosures = Enclosures(written, list(by_name.values()), files, read.findings, read.sources)
    return read.body, enclosures


def _by_name(uploads: Sequence[Upload]) -> dict[str, Upload]:
    by_name: dict[str, Upload] = {}
    for upload in uploads:
        if by_name.setdefault(upload.name, upload).sha256 != upload.sha256:
            message = f"two different files are called {quoted(upload.name)}; rename one of them"
            raise InvalidRequest(Fault("repeated_file", message))
    return by_name


class _Contents(Mapping[str, bytes]):
    """Gives each upload's bytes by its name. It loads only those that are asked for."""

    def __init__(self, uploads: Mapping[str, Upload]) -> None:
        self._uploads = uploads
        self._loaded: dict[str, bytes] = {}

    def __getitem__(self, name: str) -> bytes:
        if name not in self._loaded:
            self._loaded[name] = self._uploads[name].read()
        return self._loaded[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._uploads)

    def __len__(self) -> int:
        return len(self._uploads)


def _require_cited(methodology: Methodology, report: bytes, uploads: Sequence[Upload]) -> None:
    if not uploads:
        return
    cited = {citation.sha256 for citation in cited_in_report(report)}
    if uncited := [upload for upload in uploads if upload.sha256 not in cited]:
        read_report(methodology, report)  # a fault in it, such as a misspelt `file`, comes first
        raise InvalidRequest(map(_unused, uncited))


def _unused(upload: Upload) -> Fault:
    message = (
        f"{upload.in_words} is not used: the report does not name it with `file`, and no item of"
        f" `evidence` has its SHA-256, {upload.sha256}"
    )
    return Fault("unused_file", message)


def _described(name: str, upload: Upload, use: Literal["data", "evidence"]) -> SourceFile:
    return SourceFile(name=name, size=upload.size, sha256=upload.sha256, use=use)
