"""What is signed: a calculation's record, and a withdrawal. See `docs/formats.md`."""

from typing import Any, Literal, NotRequired, cast

import pydantic_core
from typing_extensions import TypedDict

from domain.methodologies.outcome import Dates, MethodologyName, Outcome, Result

FORMAT = 1
RECORD_TYPE = "tonnebook-record+json"

Role = Literal["partner", "verifier", "registry"]
Status = Literal["current", "superseded", "withdrawn"]
EntryKind = Literal["record", "correction", "withdrawal"]


class Submitter(TypedDict):
    """`issuer` and `subject` are given where an identity provider's token stood for a key."""

    organisation: str
    role: Role
    key_id: str
    issuer: NotRequired[str]
    subject: NotRequired[str]


class PreviewRecord(Outcome):
    """A record without id, time or submitter. `self_declared` means that a signature vouches
    for the calculation, not for the inputs."""

    format: int
    assurance: Literal["self_declared"]
    report_sha256: str


class Record(PreviewRecord):
    id: str
    recorded_at: str
    submitted_by: Submitter


class Heading(TypedDict):
    """The members of a record that lists show."""

    id: str
    recorded_at: str
    submitted_by: Submitter
    methodology: MethodologyName
    project: dict[str, Any]
    period: Dates
    report_sha256: str
    supersedes: dict[str, str] | None
    result: Result


class Withdrawal(TypedDict):
    format: int
    calculation_id: str
    project_id: str
    reason: str
    recorded_at: str
    submitted_by: Submitter


def preview_record(outcome: Outcome, report_sha256: str) -> PreviewRecord:
    return {
        "format": FORMAT,
        "assurance": "self_declared",
        "report_sha256": report_sha256,
        **outcome,
    }


def full_record(preview: PreviewRecord, id: str, recorded_at: str, submitter: Submitter) -> Record:
    first = {"format": FORMAT, "id": id, "recorded_at": recorded_at, "submitted_by": submitter}
    return cast(Record, first | preview)


def heading(record: Record) -> Heading:
    members = dict(record)
    return cast(Heading, {name: members[name] for name in Heading.__annotations__})


def methodology_key(record: Outcome | Heading) -> str:
    return f"{record['methodology']['id']}/{record['methodology']['version']}"


def to_json(document: object) -> bytes:
    """Writes compact UTF-8, with the shortest digits that give each number back exactly."""
    return pydantic_core.to_json(document, inf_nan_mode="null")
