"""The signed entry that ties a record to the files that it was made from."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from typing_extensions import TypedDict

from domain.calculation.documents import parse_json
from domain.calculation.findings import Finding, json_pointer
from domain.records.errors import VerificationError
from domain.records.opinions import record_digest
from domain.records.record import Record, Submitter


class SourceColumn(TypedDict):
    letter: str
    header: str
    holds: str
    """`value`, `date`, `weight`, or the name of a gas's component."""


class QuantitySource(TypedDict):
    """The cells that one quantity of a report was read from. It holds plain JSON values only."""

    pointer: str
    """The quantity's place in the report: the object that has `values`, `samples` or `amounts`."""
    file: str
    """The file's name as the report writes it."""
    sheet: str | None
    """It is null for a text file."""
    columns: list[SourceColumn]
    """The columns of figures come first, and then those that date them."""
    tag: str | None
    """In a file where each tag has rows of its own, the tag that marks this quantity's rows."""
    rows: list[list[int]]
    """Ranges of rows, each as its first and last row, counted from 1 as a spreadsheet does."""
    row_count: int
    """It is less than the ranges hold where the rows were too scattered to list."""


class SourceFile(TypedDict):
    """A file that came with a report. Figures were read from `data`; `evidence` is only cited."""

    name: str
    size: int
    sha256: str
    use: Literal["data", "evidence"]


class WrittenReport(TypedDict):
    """Identifies the report as it was sent, while it still named its files."""

    size: int
    sha256: str


class Sources(TypedDict):
    """Says which files a record was made from. `record_sha256` is the digest of the record's
    signed bytes. `findings` are the import's, and their pointers lead into the recorded report."""

    format: int
    kind: Literal["sources"]
    id: str
    recorded_at: str
    submitted_by: Submitter
    project_id: str
    calculation_id: str
    record_sha256: str
    report_sha256: str
    written_report: WrittenReport
    files: list[SourceFile]
    findings: list[Finding]
    quantities: list[QuantitySource]


def check_sources(sources: Sources, record: Record, record_jws: str) -> None:
    """Raises unless the entry belongs to exactly this record."""
    is_about_the_record = (
        sources["calculation_id"] == record["id"]
        and sources["project_id"] == record["project"]["id"]
        and sources["record_sha256"] == record_digest(record_jws)
        and sources["report_sha256"] == record["report_sha256"]
    )
    if not is_about_the_record:
        message = f"sources {sources['id']} are not those of these bytes of record {record['id']}"
        raise VerificationError("wrong_record", message)


class ReportCitation(NamedTuple):
    """One item of an `evidence` list in a report. The digest is in lower case."""

    pointer: str
    title: str
    uri: str | None
    sha256: str | None


def cited_in_report(report: bytes) -> list[ReportCitation]:
    """Returns all the evidence that a report cites.

    It reads the JSON and no model, so it also serves a report that today's rules would refuse.
    """
    return list(_citations_in(parse_json(report), ""))


def _citations_in(node: object, pointer: str) -> Iterator[ReportCitation]:
    if isinstance(node, dict):
        if pointer.rpartition("/")[0].endswith("/evidence") and "title" in node:
            yield _citation(node, pointer)
        for name, member in node.items():
            yield from _citations_in(member, pointer + json_pointer(name))
    elif isinstance(node, list):
        for index, item in enumerate(node):
            if isinstance(item, dict):
                yield from _citations_in(item, f"{pointer}/{index}")


def _citation(evidence: dict[str, Any], pointer: str) -> ReportCitation:
    digest = evidence.get("sha256")
    return ReportCitation(
        pointer=pointer,
        title=evidence["title"],
        uri=evidence.get("uri"),
        sha256=digest.lower() if isinstance(digest, str) else None,
    )
