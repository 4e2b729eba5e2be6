"""The record under review, and its place among its project's records."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from domain.calculation.terms import Term
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.comparisons import Comparisons, comparisons_of
from domain.methodologies.report import ProgrammeName
from domain.records.claims import Claim, Days
from domain.records.rebuild import Rebuilt
from domain.records.record import PreviewRecord, methodology_key

PREVIEW = "this report"


@dataclass(frozen=True)
class Case:
    """A record with its report, which is fetched only if a rule needs it."""

    id: str
    record: PreviewRecord
    report: Callable[[], bytes]

    @cached_property
    def rebuilt(self) -> Rebuilt:
        return Rebuilt(self.record, self.report())

    @property
    def reductions(self) -> float:
        return self.record["result"]["emission_reductions"]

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
    claims: Sequence[Claim]
    """Every record, in the order of the log."""
    successors: Mapping[str, str]
    """From a superseded record to its correction."""
    load: Callable[[str], Case]

    def with_preview(self, case: Case) -> "Project":
        """As it would be once the report were recorded."""
        record = case.record
        corrected = record["supersedes"]["id"] if record["supersedes"] else None
        new = Claim(
            id=case.id,
            status="current",
            methodology=case.methodology,
            period=Days.of(record["period"]),
            crediting_period=Days.of(record["project"]["crediting_period"]),
            ex_ante_sha256=record["ex_ante_sha256"],
            commitments=record["commitments"],
            emission_reductions=case.reductions,
        )
        claims = [replace(c, status="superseded") if c.id == corrected else c for c in self.claims]
        successors = {**self.successors, **({corrected: case.id} if corrected else {})}
        return Project(
            [*claims, new], successors, lambda id: case if id == case.id else self.load(id)
        )

    @cached_property
    def by_id(self) -> dict[str, Claim]:
        return {claim.id: claim for claim in self.claims}

    @cached_property
    def current(self) -> list[Claim]:
        """By period."""
        return sorted((c for c in self.claims if c.status == "current"), key=lambda c: c.period)

    def before(self, claim: Claim) -> list[Claim]:
        """The current records of earlier periods, the nearest first."""
        return [other for other in reversed(self.current) if other.period.end < claim.period.start]

    def declared_before(self, claim: Claim) -> list[Claim]:
        """The same with the withdrawn ones, since a withdrawal unsays no method or estimate."""
        standing = (other for other in self.claims if other.status != "superseded")
        earlier = (other for other in standing if other.period.end < claim.period.start)
        return sorted(earlier, key=lambda other: other.period, reverse=True)

    def replaced_by(self, claim: Claim) -> list[Claim]:
        """Those whose place it took, by correction or after a withdrawal, the latest first."""
        line, replaced = {claim.id}, []
        for other in reversed(self.claims[: self.claims.index(claim)]):
            if self.successors.get(other.id) in line or other.period.overlaps(claim.period):
                line.add(other.id)
                replaced.append(other)
        return replaced
