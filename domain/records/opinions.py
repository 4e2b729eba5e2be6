"""A verifier's opinion on a record: what is asked, what is signed, and what it must answer."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NotRequired, cast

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
"""The findings of a review, each with its `id`."""


class Answer(Part):
    finding: Name = Field(description="The `id` of a finding in the record's review")
    text: Text = Field(description="What was checked, and what was found")


class OpinionRequest(Part):
    conclusion: Conclusion
    verified_tonnes: WholeNumber | None = Field(
        None, description="At most the record's `creditable_tonnes`; 0 or absent if negative"
    )
    answers: list[Answer] = Field(
        default=[],
        max_length=5000,
        description="A positive opinion answers every finding of the review that `needs_answer`",
    )
    evidence: list[Evidence] | None = Field(
        None, max_length=100, description="Such as the verification report and its digest"
    )
    comment: Text | None = Field(
        None, description="For a negative opinion its reason, which later reviews quote"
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


class Answerer(TypedDict):
    """The verifier that wrote an answer, and the opinion and the record in which it did."""

    organisation: str
    opinion_id: str
    calculation_id: str


class AnsweredFinding(TypedDict):
    """`code` and `message` are the finding's, and `text` is the answer. One that this verifier did
    not write has `taken_from`: an earlier opinion, or null for a rule of the review."""

    finding: str
    code: str
    message: str
    text: str
    taken_from: NotRequired[Answerer | None]


class NamedEvidence(TypedDict):
    title: str
    uri: NotRequired[str]
    sha256: NotRequired[str]


class Opinion(TypedDict):
    """`record_sha256` is the digest of the record's signed bytes. `notices` holds the ids of the
    review's notices at the time; an opinion of release 1.1 lacks it."""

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
    comment: NotRequired[str]
    notices: NotRequired[list[str]]


@dataclass(frozen=True)
class Verdict:
    """Holds what the rules need to know of an opinion."""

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


def named_evidence(evidence: Sequence[Evidence] | None) -> list[NamedEvidence]:
    """Returns what a caller cites, as it is signed."""
    return [cast(NamedEvidence, item.model_dump(exclude_none=True)) for item in evidence or ()]


def open_warnings(findings: Findings, answered: frozenset[str]) -> Findings:
    """Returns the warnings that a positive opinion with these answers would leave unanswered."""
    return [
        finding
        for finding in findings
        if finding["severity"] == "warning"
        and finding["id"] not in answered
        and not _has_standing_answer(finding)
    ]


def _has_standing_answer(finding: Mapping[str, Any]) -> bool:
    return finding["severity"] == "warning" and not finding.get("needs_answer", True)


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
    """Returns the verifier's answers, and those that stand where it wrote none."""
    written = {answer.finding: answer.text for answer in asked.answers}
    answered = []
    for finding in findings:
        id, code, message = finding["id"], finding["code"], finding["message"]
        if id in written:
            answered.append(
                AnsweredFinding(finding=id, code=code, message=message, text=written[id])
            )
        elif _has_standing_answer(finding):
            text, author = finding["answer"], finding["answered_by"]
            answered.append(
                AnsweredFinding(
                    finding=id, code=code, message=message, text=text, taken_from=author
                )
            )
    return answered


def check_opinion(opinion: Opinion, record: Record, record_jws: str) -> None:
    """Checks all that the two documents show by themselves.

    It cannot check that the warnings which only the archive can see were answered.
    """
    named = opinion["calculation_id"], opinion["project_id"], opinion["record_sha256"]
    if named != (record["id"], record["project"]["id"], record_digest(record_jws)):
        message = f"opinion {opinion['id']} is not on these bytes of record {record['id']}"
        raise VerificationError("wrong_record", message)
    if cause := _why_unsound(opinion, record):
        raise VerificationError("unsound_opinion", f"opinion {opinion['id']} {cause}")


def _why_unsound(opinion: Opinion, record: Record) -> str | None:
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
