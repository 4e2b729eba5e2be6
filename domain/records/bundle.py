"""Describes the files that prove a record or an issuance offline. They hold no keys."""

from typing import Annotated, Literal

from pydantic import Field

from domain.calculation.parts import Part
from domain.records.keys import decode_base64

Position = Annotated[int, Field(ge=0, lt=2**63)]


class Proof(Part):
    hashes: list[str] = Field(max_length=128, description="Base64, from the leaf upwards")

    @property
    def nodes(self) -> list[bytes]:
        return [decode_base64(node, "a hash of the proof") for node in self.hashes]


class InclusionProof(Proof):
    index: Position = Field(description="The leaf's place in the log, from 0")


class ConsistencyProof(Proof):
    first: Position = Field(description="Size of the earlier tree")
    second: Position = Field(description="Size of the later tree")


class LoggedEntry(Part):
    jws: str = Field(pattern=r"^[A-Za-z0-9_.-]+$")
    inclusion: InclusionProof


class Bundle(LoggedEntry):
    """A signed record, the report as it was sent, and their place in the log."""

    format: Literal[1]
    report: str = Field(description="The report's bytes, in base64")
    checkpoint: str = Field(description="The signed note that the proofs lead to")
    ended_by: LoggedEntry | None = Field(
        None, description="The correction or withdrawal that took the record out of force"
    )
    consistency: ConsistencyProof | None = Field(
        None, description="From the size asked for with `since` to the checkpoint"
    )


class BundleWithOpinions(Bundle):
    """`opinions` is there only on request, because release 1.0 refuses a bundle that has it."""

    opinions: list[LoggedEntry] = Field(default=[], description="On the record, oldest first")


class ProvedRecord(LoggedEntry):
    report: str = Field(description="The report's bytes, in base64")
    ended_by: LoggedEntry | None = Field(description="A later correction or withdrawal")


class IssuanceBundle(LoggedEntry):
    """A signed issuance, all that it rests on, and their places in the log."""

    format: Literal[1]
    kind: Literal["issuance"]
    checkpoint: str = Field(description="The signed note that the proofs lead to")
    ended_by: LoggedEntry | None = Field(description="The issuance's cancellation")
    consistency: ConsistencyProof | None = Field(
        description="From the size asked for with `since` to the checkpoint"
    )
    earlier_issuances: list[LoggedEntry]
    opinions: list[LoggedEntry] = Field(description="All on these records, later ones too")
    records: list[ProvedRecord]
