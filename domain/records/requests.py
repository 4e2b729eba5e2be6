"""Requests to a project's owner, and the owner's replies: what is sent, and what is signed."""

import re
from collections.abc import Iterator
from typing import Literal

from pydantic import Field
from typing_extensions import TypedDict

from domain.calculation.findings import Fault, quoted
from domain.calculation.parts import Name, Part, Text
from domain.calculation.quantities import Evidence
from domain.records.opinions import NamedEvidence
from domain.records.record import Submitter

RequestKind = Literal["clarification", "correction"]

_JSON_POINTER = re.compile(
    r"""
    (
        /                   # each step starts with a slash: /monitored
        ( [^~/] | ~[01] )*  # a tilde only stands for ~ or /: /fuels/oil~1gas
    )+
    """,
    re.VERBOSE,
)


class NewRequest(Part):
    kind: RequestKind = Field(description="Whether the owner is to explain, or to correct")
    text: Text = Field(description="What is asked")
    pointer: Name | None = Field(
        None, description="The place in the report that it is about, as a JSON Pointer"
    )
    evidence: list[Evidence] | None = Field(None, max_length=100)

    def faults(self) -> Iterator[Fault]:
        # The report need not have that place: a request may be about what it leaves out.
        if self.pointer is not None and not _JSON_POINTER.fullmatch(self.pointer):
            message = f"{quoted(self.pointer)} is not a JSON Pointer, such as /monitored/ncv"
            yield Fault("wrong_format", message, "/pointer")


class NewReply(Part):
    text: Text = Field(description="The owner's answer")
    evidence: list[Evidence] | None = Field(
        None, max_length=100, description="Such as a certificate and its digest"
    )


class Request(TypedDict):
    """`kind` is that of the log's entry, so the request's own kind is in `asks_for`.
    `record_sha256` is the digest of the signed bytes of the record on which it was raised."""

    format: int
    kind: Literal["request"]
    id: str
    recorded_at: str
    submitted_by: Submitter
    project_id: str
    calculation_id: str
    record_sha256: str
    asks_for: RequestKind
    text: str
    pointer: str | None
    evidence: list[NamedEvidence]


class Reply(TypedDict):
    """`calculation_id` is the record on which the owner replied: the request's own, or one that
    took its place."""

    format: int
    kind: Literal["reply"]
    id: str
    recorded_at: str
    submitted_by: Submitter
    project_id: str
    calculation_id: str
    request_id: str
    text: str
    evidence: list[NamedEvidence]
