"""A verifier's opinion on a record: what is asked, what is signed, and what it must answer."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NotRequired

from pydantic import BeforeValidator, Field
from typing_extensions import TypedDict

from domain.calculation.findings import Fault, quoted
from domain.calculation.parts import Name, Part, Text, _whole
from domain.calculation.quantities import Evidence
from domain.records.errors import VerificationError
from domain.records.record import Record, Submitter
from domain.records.signatures import payload_of

Conclusion = Literal["positive", "negative"]
# Above this, JSON readers that hold numbers as doubles would round.
WholeNumber = Annotated[int, Field(ge=0, lt=2**53), BeforeValidator(_whole)]
Findings = Sequence[Mapping[str, Any]]
"""A review's: each has an `id`."""


class Answer(Part):
    finding: Name = Field(description="The `id` of a finding in the record's review")
    text: Text = Field(description="What was checked, and what was found")


class OpinionRequest(Part):
    conclusion: Conclusion
    verified_tonnes: WholeNumber | None = Field(
        None, description="At most the record's `creditable_tonnes`; 0 or absent if negative"
    )
    answers: list[Answer] = Field(
        default=[], max_length=5000, description="A positive opinion answers every warning"
    )
    evidence: list[Evidence] | None = Field(
        None, max_length=100, description="Such as the verification report and its digest"
    )

    def faults(self) -> Iterator[Fault]:
        if self.conclusion == "positive" and self.verified_tonnes is None:
            yield Fault("missing", "a positive opinion needs `verified_tonnes`", "/verified_tonnes")
        if self.conclusion == "negative" and self.verified_tonnes:
            message = "a negative opinion verifies no tonnes; to verify some, give a positive one"
            yield Fault("conflicting_fields", message, "/verified_tonnes")
        seen = set()
        for place, answer in enumerate(self.answers):
            if answer.finding in seen:
                message = f"the finding {quoted(answer.finding)} is answered twice"
                yield Fault("repeated_answer", message, f"/answers/{place}/finding")
            seen.add(answer.finding)


class AnsweredFinding(TypedDict):
    """`code` and `message` are the finding's, and `text` is the verifier's."""

    finding: str
    code: str
    message: str
    text: str


class NamedEvidence(TypedDict):
    title: str
    uri: NotRequired[str]
    sha256: NotRequired[str]


class Opinion(TypedDict):
    """`record_sha256` is the digest of the record's signed bytes."""

    format: int
    kind: Literal["opinion"]
    id: str
    recorded_at: str
    submitted_by: Submitter
    project_id: str
    calculation_id: str
    record_sha256: str
    report_sha256: str
    conclusion: Conclusion
    verified_tonnes: int
    answers: list[AnsweredFinding]
    evidence: list[NamedEvidence]


@dataclass(frozen=True)
class Verdict:
    """What the rules need to know of an opinion."""

    id: str
    calculation_id: str
    organisation: str
    recorded_at: str
    conclusion: Conclusion
    verified_tonnes: int
    answered: frozenset[str]

    @classmethod
    def of(cls, opinion: Opinion) -> "Verdict":
        return cls(
            id=opinion["id"],
            calculation_id=opinion["calculation_id"],
            organisation=opinion["submitted_by"]["organisation"],
            recorded_at=opinion["recorded_at"],
            conclusion=opinion["conclusion"],
            verified_tonnes=opinion["verified_tonnes"],
            answered=frozenset(answer["finding"] for answer in opinion["answers"]),
        )


def record_digest(jws: str) -> str:
    return hashlib.sha256(payload_of(jws)).hexdigest()


def open_warnings(findings: Findings, answered: frozenset[str]) -> Findings:
    return [f for f in findings if f["severity"] == "warning" and f["id"] not in answered]


def opinion_faults(asked: OpinionRequest, creditable: int, findings: Findings) -> Iterator[Fault]:
    if (tonnes := asked.verified_tonnes or 0) > creditable:
        message = f"{tonnes:,} is more than the record's creditable tonnes, {creditable:,}"
        yield Fault("above_creditable", message, "/verified_tonnes")
    known = {finding["id"] for finding in findings}
    for place, answer in enumerate(asked.answers):
        if answer.finding not in known:
            message = (
                f"the review has no finding {quoted(answer.finding)}; an id changes with its"
                " facts, so read the review again"
            )
            yield Fault("unknown_finding", message, f"/answers/{place}/finding")
    if asked.conclusion == "positive":
        for left in open_warnings(findings, frozenset(a.finding for a in asked.answers)):
            message = f"the warning {left['id']} ({left['code']}) has no answer: {left['message']}"
            yield Fault("open_warning", message, "/answers")


def answered_findings(asked: OpinionRequest, findings: Findings) -> list[AnsweredFinding]:
    texts = {answer.finding: answer.text for answer in asked.answers}
    return [
        AnsweredFinding(finding=f["id"], code=f["code"], message=f["message"], text=texts[f["id"]])
        for f in findings
        if f["id"] in texts
    ]


def check_opinion(opinion: Opinion, record: Record, record_jws: str) -> None:
    """All that the two documents show by themselves. Warnings that only the archive can see are
    not among it."""
    named = opinion["calculation_id"], opinion["project_id"], opinion["record_sha256"]
    if named != (record["id"], record["project"]["id"], record_digest(record_jws)):
        message = f"opinion {opinion['id']} is not on these bytes of record {record['id']}"
        raise VerificationError("wrong_record", message)
    if cause := _unsoundness(opinion, record):
        raise VerificationError("unsound_opinion", f"opinion {opinion['id']} {cause}")


def _unsoundness(opinion: Opinion, record: Record) -> str | None:
    author, positive = opinion["submitted_by"], opinion["conclusion"] == "positive"
    if author["role"] != "verifier":
        return f"is by a {author['role']}, not a verifier"
    if author["organisation"] == record["submitted_by"]["organisation"]:
        return "is by the organisation that submitted the record"
    most = record["result"]["creditable_tonnes"] if positive else 0
    if not 0 <= opinion["verified_tonnes"] <= most:
        return f"verifies {opinion['verified_tonnes']:,} tonnes, where it can verify {most:,}"
    warned = {f["code"] for f in record["findings"] if f["severity"] == "warning"}
    if positive and (left := warned - {answer["code"] for answer in opinion["answers"]}):
        return f"does not answer {', '.join(sorted(left))}"
    return None
