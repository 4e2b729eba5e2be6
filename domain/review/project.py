"""The record under review, and its place among its project's records."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

from domain import ENGINE_VERSION
from domain.calculation.documents import parse_json
from domain.calculation.findings import Finding, Refusal
from domain.calculation.terms import Term
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.comparisons import Comparisons, comparisons_of
from domain.methodologies.outcome import Outcome, calculate
from domain.methodologies.report import ProgrammeName
from domain.records.claims import Claim
from domain.records.names import are_alike
from domain.records.opinions import Opinion
from domain.records.rebuild import Rebuilt
from domain.records.record import PreviewRecord, Record, methodology_key
from domain.records.requests import Reply, Request

T = TypeVar("T")

PREVIEW = "this report"
"""Stands for the id of a report that is only previewed."""


@dataclass(frozen=True)
class Case:
    """A record with its report, which is fetched only if a rule needs it."""

    id: str
    record: PreviewRecord
    report: Callable[[], bytes]

    @cached_property
    def document(self) -> Any:
        """The report as plain JSON. Most rules need no more, and `rebuilt` takes far longer."""
        return parse_json(self.report())

    @cached_property
    def rebuilt(self) -> Rebuilt:
        return Rebuilt(self.record, self.report())

    @cached_property
    def under_todays_rules(self) -> Outcome | Refusal | None:
        """The report's outcome under today's engine, or None if that engine signed the record."""
        if self.record["engine_version"] == ENGINE_VERSION:
            return None
        try:
            return calculate(CATALOGUE[self.methodology], self.report()).outcome
        except Refusal as refusal:
            return refusal

    @property
    def reductions(self) -> float:
        return self.record["result"]["emission_reductions"]

    @property
    def gains(self) -> float:
        """The tonnes at stake when the whole record is in doubt. A loss puts none at stake."""
        return max(self.reductions, 0)

    @property
    def result(self) -> Term:
        return self.rebuilt.terms[self.record["result_ids"]["emission_reductions"]]

    @property
    def methodology(self) -> str:
        return methodology_key(self.record)

    @property
    def programme(self) -> ProgrammeName:
        named: ProgrammeName | None = self.record["project"].get("programme")
        return named or CATALOGUE[self.methodology].programmes[0]

    @property
    def comparisons(self) -> Comparisons:
        return comparisons_of(CATALOGUE[self.methodology])


@dataclass(frozen=True)
class Project:
    """One project's records and other entries. Each sequence is in the order of the log."""

    claims: Sequence[Claim]
    successors: Mapping[str, str]
    """Leads from the id of a superseded record to that of its correction."""
    load: Callable[[str], Case]
    owner: str | None = None
    opinions: Sequence[Opinion] = ()
    requests: Sequence[Request] = ()
    replies: Sequence[Reply] = ()
    import_warnings: Mapping[str, Sequence[Finding]] = field(default_factory=dict)
    """For each record that came with files, the import's warnings that are to be answered."""
    claims_before: Callable[[Opinion], Sequence[Claim]] | None = None
    """Returns the claims as they stood when an opinion was signed."""

    def with_preview(self, case: Case) -> "Project":
        """Returns the project as it would be once the report were recorded."""
        claims, successors = list(self.claims), dict(self.successors)
        if supersedes := case.record["supersedes"]:
            corrected = supersedes["id"]
            successors[corrected] = case.id
            claims = [replace(c, status="superseded") if c.id == corrected else c for c in claims]
        claims.append(Claim.of(cast(Record, {**case.record, "id": case.id})))

        def load(calculation_id: str) -> Case:
            return case if calculation_id == case.id else self.load(calculation_id)

        return replace(self, claims=claims, successors=successors, load=load)

    def as_it_was_for(self, opinion: Opinion) -> "Project":
        """Returns the project with the records that it had when an opinion was signed."""
        if self.claims_before is None:
            return self
        return replace(self, claims=self.claims_before(opinion))

    def cached(self, work: Callable[..., T], *arguments: Hashable) -> T:
        """Returns `work(project, *arguments)`, which is worked out once for all the reviews."""
        key = (work, *arguments)
        if key not in self._cache:
            self._cache[key] = work(self, *arguments)
        return cast(T, self._cache[key])

    @cached_property
    def _cache(self) -> dict[Hashable, Any]:
        return {}

    @cached_property
    def by_id(self) -> dict[str, Claim]:
        return {claim.id: claim for claim in self.claims}

    @cached_property
    def current(self) -> list[Claim]:
        """The current records, in the order of their periods."""
        return sorted((c for c in self.claims if c.status == "current"), key=lambda c: c.period)

    @cached_property
    def latest_opinions(self) -> dict[str, Opinion]:
        """The latest opinion on each record that has one, by the record's id."""
        return {opinion["calculation_id"]: opinion for opinion in self.opinions}

    def is_by_owner(self, opinion: Opinion) -> bool:
        verifier = opinion["submitted_by"]["organisation"]
        return self.owner is not None and are_alike(verifier, self.owner)

    def accepting_opinion(self, claim: Claim) -> Opinion | None:
        """Returns a record's latest opinion, if it is positive and not the owner's own.

        Only the answers of such an opinion count beyond its own record.
        """
        opinion = self.latest_opinions.get(claim.id)
        if opinion is None or opinion["conclusion"] != "positive" or self.is_by_owner(opinion):
            return None
        return opinion

    def before(self, claim: Claim) -> list[Claim]:
        """Returns the current records of earlier periods, the nearest first."""
        return [other for other in reversed(self.current) if other.period.end < claim.period.start]

    def declared_before(self, claim: Claim) -> list[Claim]:
        """Returns the current and the withdrawn records of earlier periods, the nearest first.

        A withdrawal takes back a result, but not the method or the estimate that was declared.
        """
        standing = (other for other in self.claims if other.status != "superseded")
        earlier = (other for other in standing if other.period.end < claim.period.start)
        return sorted(earlier, key=lambda other: other.period, reverse=True)

    def replaced_by(self, claim: Claim) -> list[Claim]:
        """Returns the records whose place this one took, the latest first.

        It took a place by correcting a record, or by covering a day of one that is out of force.
        """
        ids, replaced = {claim.id}, []
        for other in reversed(self.claims[: self.claims.index(claim)]):
            if self.successors.get(other.id) in ids or other.period.overlaps(claim.period):
                ids.add(other.id)
                replaced.append(other)
        return replaced

    def last_correction(self, claim: Claim) -> Claim:
        """Follows a record's corrections to their end. A record that has none is its own end."""
        last = claim.id
        while last in self.successors:
            last = self.successors[last]
        return self.by_id[last]
