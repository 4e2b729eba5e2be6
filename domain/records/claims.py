"""Checks a new record against its project's earlier ones, so that no tonne is claimed twice."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from domain.calculation.findings import Fault, Refusal
from domain.methodologies.methodology import Commitment
from domain.methodologies.outcome import Dates, Outcome
from domain.methodologies.period import recorded_weights
from domain.records.record import Record, Status, methodology_key


class Conflict(Refusal):
    code = "conflict"
    title = "The request conflicts with the archive"


class Days(NamedTuple):
    """A period of calendar days, with both ends included."""

    start: date
    end: date

    @classmethod
    def of(cls, dates: Dates) -> "Days":
        return cls(date.fromisoformat(dates["start"]), date.fromisoformat(dates["end"]))

    def overlaps(self, other: "Days") -> bool:
        return self.start <= other.end and other.start <= self.end

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"


@dataclass(frozen=True)
class Claim:
    """The facts about a record that the rules of the archive use."""

    id: str
    status: Status
    methodology: str
    period: Days
    crediting_period: Days
    ex_ante_sha256: str
    commitments: list[Commitment]
    emission_reductions: float
    dated_vintages: Mapping[int, int] | None = field(default=None, kw_only=True)
    """The record's tonnes by year, or None where they are simply split by days."""

    @classmethod
    def of(cls, record: Record) -> "Claim":
        """Returns the claim that a record makes while it is current."""
        period = Days.of(record["period"])
        return cls(
            id=record["id"],
            status="current",
            methodology=methodology_key(record),
            period=period,
            crediting_period=Days.of(record["project"]["crediting_period"]),
            ex_ante_sha256=record["ex_ante_sha256"],
            commitments=record["commitments"],
            emission_reductions=record["result"]["emission_reductions"],
            dated_vintages=recorded_weights(record["result"]["vintages"], *period),
        )


def conflicts(
    new: Outcome,
    earlier: Sequence[Claim],
    *,
    by_registry: bool,
    ex_ante_changes: Callable[[Claim], Iterable[str]],
) -> Iterator[Fault]:
    """Yields each reason why the new record cannot join its project.

    `earlier` is every record of the project, in the order of the log. `ex_ante_changes` gives the
    pointers of the fixed values that differ between an earlier record and the new one.
    """
    corrected = new["supersedes"]["id"] if new["supersedes"] else None
    current = [claim for claim in earlier if claim.status == "current"]
    if corrected and corrected not in (claim.id for claim in current):
        yield _not_correctable(corrected, earlier)
    period = Days.of(new["period"])
    for claim in current:
        if claim.id != corrected and claim.period.overlaps(period):
            message = f"the period shares days with the current record {claim.id}, {claim.period}"
            yield Fault("period_overlap", message, "/period")

    accepted_change = by_registry and new["ex_ante_change"] is not None
    corrects_the_only_record = [claim.id for claim in current] == [corrected]
    if not accepted_change and not corrects_the_only_record:
        yield from _changed_terms(new, earlier, ex_ante_changes)
    yield from _changed_choices(new, earlier)
    # A correction may change the cut-off of the record that it corrects. The cut-off of a withdrawn
    # record still binds, until a registry accepts a change.
    binding = [
        claim
        for claim in earlier
        if claim.id != corrected
        and (claim.status == "current" or (claim.status == "withdrawn" and not accepted_change))
    ]
    for claim in binding:
        for cutoff in forgotten_cutoffs(new["commitments"], period, claim):
            message = (
                f"record {claim.id} declares {cutoff['description']} on {cutoff['value']};"
                " a later report cannot drop it or put it off"
            )
            yield Fault("cutoff_forgotten", message, cutoff["pointer"])


def _not_correctable(corrected: str, earlier: Sequence[Claim]) -> Fault:
    for claim in earlier:
        if claim.id == corrected:
            message = (
                f"record {corrected} is {claim.status}; only a current record can be corrected"
            )
            return Fault("not_current", message, "/supersedes/id")
    return Fault("unknown_record", f"this project has no record {corrected}", "/supersedes/id")


def _fixing_record(crediting: Days, earlier: Sequence[Claim]) -> Claim | None:
    """Returns the record that fixed the terms of a crediting period, or None if it is a new one."""
    in_force: list[Claim] = []
    for claim in earlier:
        if claim.status != "superseded":
            period = claim.crediting_period
            kept = [other for other in in_force if not other.crediting_period.overlaps(period)]
            in_force = [*kept, claim]
    blocking = [claim for claim in in_force if claim.crediting_period.end >= crediting.start]
    return min(blocking, key=lambda claim: claim.crediting_period, default=None)


def _changed_terms(
    new: Outcome, earlier: Sequence[Claim], ex_ante_changes: Callable[[Claim], Iterable[str]]
) -> Iterator[Fault]:
    crediting = Days.of(new["project"]["crediting_period"])
    fixed = _fixing_record(crediting, earlier)
    if fixed is None:
        return
    remedy = f"record {fixed.id} fixed it, and only a registry can change it, with `ex_ante_change`"
    for end, before, after in zip(Days._fields, fixed.crediting_period, crediting, strict=True):
        if before != after:
            message = f"the crediting period's {end} is {before}: {remedy}"
            yield Fault("crediting_period_changed", message, f"/project/crediting_period/{end}")
    if fixed.methodology != methodology_key(new):
        yield Fault("methodology_changed", f"the methodology is {fixed.methodology}: {remedy}")
    elif fixed.ex_ante_sha256 != new["ex_ante_sha256"]:
        for pointer in ex_ante_changes(fixed):
            yield Fault("ex_ante_changed", f"this value differs: {remedy}", pointer)


def _changed_choices(new: Outcome, earlier: Sequence[Claim]) -> Iterator[Fault]:
    crediting = Days.of(new["project"]["crediting_period"])
    made = {
        choice["pointer"]: (claim, choice["value"])
        for claim in earlier
        for choice in claim.commitments
        if choice["kind"] == "choice" and claim.crediting_period.overlaps(crediting)
    }
    for choice in new["commitments"]:
        claim, value = made.get(choice["pointer"], (None, None))
        if claim and value != choice["value"]:
            message = (
                f"{choice['description']} is {value} in record {claim.id}, and never changes"
                " within a crediting period"
            )
            yield Fault("choice_changed", message, choice["pointer"])


def forgotten_cutoffs(
    commitments: Iterable[Commitment], period: Days, other: Claim
) -> Iterator[Commitment]:
    """Yields the cut-offs of `other` that fall in or before a period, where the period's own
    `commitments` leave them out or give a later day."""
    declared = {commitment["pointer"]: commitment["value"] for commitment in commitments}
    for cutoff in other.commitments:
        day, pointer = cutoff["value"], cutoff["pointer"]
        if cutoff["kind"] == "cutoff" and day and day <= str(period.end) and pointer in declared:
            own = declared[pointer]
            if own is None or own > day:
                yield cutoff
