"""Gathers a review: every finding on a record, with an id, and what changed."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from domain.calculation.checks import priced
from domain.calculation.findings import Finding, warning
from domain.methodologies import programmes
from domain.records.balance import Balance, balance
from domain.records.opinions import Opinion
from domain.records.record import to_json
from domain.review import coverage, fixed_values, periods, todays_rules
from domain.review.changes import Pair
from domain.review.flags import Flag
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

_MOST_NAMED = 3


class Twin(NamedTuple):
    """A current record of another project, with the same `ex_ante` and an overlapping period."""

    project_key: str
    """Stands for the project, and tells nothing of it."""
    project_id: str | None
    """This and `id` are None for a reader who may not see the project."""
    id: str | None


@dataclass(frozen=True)
class Reviewer:
    case: Case
    project: Project
    twins: Sequence[Twin] = ()
    today: date | None = None
    """Without it, no period is overdue."""
    opinion: Opinion | None = None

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
        found = [
            *self._identified("record", _numbered(self.case.record["findings"])),
            *self._identified("todays_checks", _numbered(todays_rules.added_findings(self.case))),
            *self._identified("archive", self._archive_flags()),
            *self.duplicates(),
        ]
        return sorted({finding["id"]: finding for finding in found}.values(), key=_weight)

    def duplicates(self) -> list[ReviewFinding]:
        if not self.twins:
            return []
        seen = [{"project_id": t.project_id, "id": t.id} for t in self.twins if t.project_id]
        names = list(dict.fromkeys(twin.project_id for twin in self.twins if twin.project_id))
        named = ", ".join(names[:_MOST_NAMED]) + (" and others" if names[_MOST_NAMED:] else "")
        message = (
            f"Another project{f' ({named})' if named else ''} has the same fixed values and an"
            " overlapping period. One plant may be credited twice."
        )
        found = warning("possible_duplicate", message, "/ex_ante", records=seen)
        facts = sorted({twin.project_key for twin in self.twins})
        return self._identified(
            "archive", [Flag(priced(found, max(self.case.reductions, 0)), facts)]
        )

    @cached_property
    def balance(self) -> Balance:
        return balance(self.project.claims)

    @cached_property
    def materiality(self) -> Materiality:
        period = self.project.by_id[self.case.id].period
        days = (period.end - period.start).days + 1
        found = programmes.materiality(self.case.programme, self.case.reductions, days)
        return Materiality(programme=found.programme, percent=found.percent, tonnes=found.tonnes)

    @cached_property
    def _pairs(self) -> dict[Relation, Pair]:
        claim = self.project.by_id[self.case.id]
        others: dict[Relation, str | None] = {
            "corrected": (self.case.record["supersedes"] or {}).get("id"),
            "previous_period": next((other.id for other in self.project.before(claim)), None),
        }
        return {
            relation: Pair(self.project.load(other), self.case)
            for relation, other in others.items()
            if other in self.project.by_id
        }

    def _archive_flags(self) -> Iterator[Flag]:
        case, project = self.case, self.project
        yield from fixed_values.baseline_changed(case, project)
        yield from fixed_values.estimate_raised(case, project)
        previous = self._pairs.get("previous_period")
        if previous and previous.old.methodology != case.methodology:
            previous = None
        yield from periods.basis_changed(case, project, previous)
        if previous:
            yield from periods.intensity_changed(previous)
        yield from periods.split_year(case, project)
        yield from coverage.loss_removed(project)
        yield from periods.adjustment_removed(case, project)
        # The preview of a project's first report is its record, to the byte.
        if case.id != PREVIEW or project.claims[1:]:
            yield from coverage.from_balance(project.by_id[case.id], project, self.balance)
        if self.today:
            yield from coverage.period_overdue(project, self.today)

    def _identified(self, origin: Origin, flags: Iterable[Flag]) -> list[ReviewFinding]:
        answers = {a["finding"]: a["text"] for a in self.opinion["answers"]} if self.opinion else {}
        identified = []
        for finding, facts in flags:
            about = [self.case.record["report_sha256"], origin, finding["code"], finding["pointer"]]
            digest = hashlib.sha256(to_json([*about, facts])).hexdigest()[:16]
            stake = finding["data"].get("tonnes_at_stake")
            material = None if stake is None else 0 < stake >= self.materiality["tonnes"]
            identified.append(
                ReviewFinding(
                    id=digest,
                    **finding,
                    origin=origin,
                    material=material,
                    open=finding["severity"] == "warning" and digest not in answers,
                    answer=answers.get(digest),
                )
            )
        return identified


def _numbered(findings: Iterable[Finding]) -> Iterator[Flag]:
    """The report settles their facts, so only those of one code and place need telling apart."""
    seen: Counter[tuple[str, str | None]] = Counter()
    for finding in findings:
        seen[finding["code"], finding["pointer"]] += 1
        yield Flag(finding, seen[finding["code"], finding["pointer"]])


def _weight(finding: Finding) -> tuple[float, bool]:
    return -finding["data"].get("tonnes_at_stake", 0), finding["severity"] != "warning"
