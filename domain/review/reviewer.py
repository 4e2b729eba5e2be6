"""Gathers a review: every finding on a record, with its id and its answer, and what changed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from domain.calculation.findings import Finding
from domain.methodologies import programmes
from domain.records.balance import Balance, balance
from domain.records.claims import Claim
from domain.records.opinions import Opinion
from domain.review import (
    coverage,
    fixed_values,
    import_warnings,
    intensities,
    objections,
    periods,
    threads,
    todays_rules,
    whole_year,
)
from domain.review.answers import Answers
from domain.review.changes import Pair
from domain.review.flags import Flag, numbered
from domain.review.project import PREVIEW, Case, Project
from domain.review.report import (
    Assessment,
    Compared,
    Materiality,
    Origin,
    RelatedChange,
    Relation,
    ReviewFinding,
)
from domain.review.twins import Twin, possible_duplicate, rejected_elsewhere


@dataclass(frozen=True)
class Reviewer:
    case: Case
    project: Project
    twins: Sequence[Twin] = ()
    today: date | None = None
    """Without it, no period is overdue."""
    opinion: Opinion | None = None
    """The latest opinion on the record."""

    def assessment(self) -> Assessment:
        changes: list[RelatedChange] = []
        compared: dict[Relation, Compared] = {}
        for relation, pair in self._pairs.items():
            compared[relation], listed = pair.account()
            changes += [RelatedChange(against=relation, **change) for change in listed]
        return Assessment(
            findings=self.findings(),
            materiality=self.materiality,
            changes=changes,
            compared_with=compared,
            opinion=self.opinion,
            net_creditable_tonnes=self.balance["net_creditable_tonnes"],
        )

    def findings(self) -> list[ReviewFinding]:
        """Returns every finding once, those with the most tonnes at stake first."""
        found = [
            *self._settled("record", numbered(self.case.record["findings"])),
            *self._settled("todays_checks", numbered(todays_rules.added_findings(self.case))),
            *self._settled("archive", self._archive_flags()),
            *self.duplicates(),
        ]
        by_id = {finding["id"]: finding for finding in found}
        return sorted(by_id.values(), key=_place_in_review)

    def duplicates(self) -> list[ReviewFinding]:
        """Returns the findings that come of other projects' records."""
        case, twins = self.case, self.twins
        flags = [*possible_duplicate(case, twins), *rejected_elsewhere(case, twins)]
        return self._settled("archive", flags)

    @cached_property
    def balance(self) -> Balance:
        return self.project.cached(_balance_of)

    @cached_property
    def materiality(self) -> Materiality:
        days = (self._claim.period.end - self._claim.period.start).days + 1
        found = programmes.materiality(self.case.programme, self.case.reductions, days)
        return Materiality(programme=found.programme, percent=found.percent, tonnes=found.tonnes)

    @property
    def _claim(self) -> Claim:
        return self.project.by_id[self.case.id]

    @cached_property
    def _pairs(self) -> dict[Relation, Pair]:
        pairs: dict[Relation, Pair] = {}
        supersedes = self.case.record["supersedes"]
        if supersedes and supersedes["id"] in self.project.by_id:
            pairs["corrected"] = Pair(self.project.load(supersedes["id"]), self.case)
        if earlier := self.project.before(self._claim):
            pairs["previous_period"] = Pair(self.project.load(earlier[0].id), self.case)
        return pairs

    def _archive_flags(self) -> Iterator[Flag]:
        case, claim, project = self.case, self._claim, self.project
        previous = self._pairs.get("previous_period")
        if previous and previous.old.methodology != case.methodology:
            previous = None
        yield from objections.negative_opinion(case, project)
        yield from objections.verifier_is_owner(case, project, self.opinion)
        yield from threads.open_request(claim, project)
        yield from import_warnings.import_warnings(case, project)
        yield from fixed_values.baseline_changed(case, project)
        yield from fixed_values.estimate_raised(case, project)
        yield from periods.basis_changed(case, project, previous)
        yield from periods.adjustment_removed(case, project)
        yield from intensities.unusual_intensities(case, project)
        yield from whole_year.above_estimate(case, project)
        yield from whole_year.split_year(case, project)
        yield from coverage.loss_removed(project)
        yield from coverage.days_dropped(claim, project)
        # The preview of a project's first report is its record, to the byte.
        if case.id != PREVIEW or len(project.claims) > 1:
            yield from coverage.from_balance(claim, project, self.balance)
        if self.today:
            yield from coverage.period_overdue(project, self.today)

    @cached_property
    def _answers(self) -> Answers:
        return Answers(self.case, self.project, self.opinion)

    def _settled(self, origin: Origin, flags: Iterable[Flag]) -> list[ReviewFinding]:
        """Gives each finding its id, and says how it stands."""
        settled = []
        for flag in flags:
            is_open, needs_answer, answer = self._answers.settle(flag, origin)
            settled.append(
                ReviewFinding(
                    id=flag.id_on(self.case.record["report_sha256"], origin),
                    **flag.finding,
                    origin=origin,
                    material=self._is_material(flag.finding),
                    open=is_open,
                    answer=answer.text if answer else None,
                    answered_by=answer.by if answer else None,
                    needs_answer=needs_answer,
                )
            )
        return settled

    def _is_material(self, finding: Finding) -> bool | None:
        stake: float | None = finding["data"].get("tonnes_at_stake")
        if stake is None:
            return None
        return stake > 0 and stake >= self.materiality["tonnes"]


def _balance_of(project: Project) -> Balance:
    return balance(project.claims)


def _place_in_review(finding: Finding) -> tuple[float, bool]:
    return -finding["data"].get("tonnes_at_stake", 0), finding["severity"] != "warning"
