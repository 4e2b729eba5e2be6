"""Works out what is verified, issued and held, and so what may still be issued.

The service, the audit and the offline check all use this one sum.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import dropwhile

from typing_extensions import TypedDict

from domain.calculation.findings import Fault, Finding, warning
from domain.methodologies.period import whole_tonnes
from domain.records.balance import current_in_order, net_of_records
from domain.records.claims import Claim
from domain.records.errors import VerificationError
from domain.records.issuances import Basis, Ground, Issuance, Units
from domain.records.opinions import Conclusion, Findings, Verdict


class VintageCredits(TypedDict):
    year: int
    verified_tonnes: int
    issued_tonnes: int
    issuable_now: int


class OpinionInForce(TypedDict):
    id: str
    calculation_id: str
    organisation: str
    recorded_at: str
    conclusion: Conclusion
    verified_tonnes: int


class Hold(TypedDict):
    """An open warning. It holds the gains of its record and of all later records of the project.
    `finding` is its `id` in the record's review."""

    calculation_id: str
    finding: str
    code: str
    message: str


class Credits(TypedDict):
    """In `verified_tonnes` a loss counts whole, and a gain as far as its opinion goes. What is
    verified and not yet issued is either `issuable_now` or, because of `holds`, `held_tonnes`. The
    vintages' `issuable_now` add up to the project's. `unbacked_tonnes` are issued beyond what is
    verified. `over_issued_tonnes` are beyond what the current records could earn even if those
    `awaiting_opinion` were verified in full."""

    verified_tonnes: int
    issued_tonnes: int
    issuable_now: int
    held_tonnes: int
    unbacked_tonnes: int
    over_issued_tonnes: int
    credits_by_vintage: list[VintageCredits]
    holds: list[Hold]
    held_records: list[str]
    opinions: list[OpinionInForce]
    awaiting_opinion: list[str]


def by_year(units: Iterable[Units]) -> Counter[int]:
    years: Counter[int] = Counter()
    for unit in units:
        years[unit["year"]] += unit["tonnes"]
    return years


@dataclass(frozen=True)
class Account:
    """A project's records, opinions and issuances at one moment."""

    claims: Sequence[Claim]
    verdicts: Mapping[str, Verdict]
    """The latest opinion on each record, by the record's id."""
    issuances: Mapping[str, Sequence[Units]]
    """The units of each issuance that is not cancelled, by its id and in the log's order."""
    holds: Sequence[Hold] = field(default=(), kw_only=True)
    """Only a review can find these, so they are empty until `with_warnings` adds them."""

    def with_warnings(self, open_warnings: Mapping[str, Findings]) -> "Account":
        """Returns the account with a hold for each open warning, given by its record's id."""
        holds = [
            Hold(
                calculation_id=claim.id,
                finding=found["id"],
                code=found["code"],
                message=found["message"],
            )
            for claim in self.current
            for found in open_warnings.get(claim.id, ())
        ]
        return replace(self, holds=holds)

    def without_issuance(self, issuance_id: str) -> "Account":
        """Returns the account as it would be once that issuance is cancelled."""
        others = {id: units for id, units in self.issuances.items() if id != issuance_id}
        return replace(self, issuances=others)

    @cached_property
    def current(self) -> list[Claim]:
        return current_in_order(self.claims)

    @cached_property
    def held_records(self) -> list[str]:
        """The ids of the first record with an open warning, and of every record after it."""
        return self._ids_from_first_of({hold["calculation_id"] for hold in self.holds})

    def _ids_from_first_of(self, ids: set[str]) -> list[str]:
        return list(dropwhile(lambda id: id not in ids, (claim.id for claim in self.current)))

    def _counted(self, claim: Claim) -> float:
        """Returns a loss whole, and a gain as far as its opinion verifies it."""
        if claim.emission_reductions < 0:
            return claim.emission_reductions
        verdict = self.verdicts.get(claim.id)
        return verdict.verified_tonnes if verdict else 0

    @cached_property
    def verified(self) -> Counter[int]:
        return net_of_records(self.current, [self._counted(claim) for claim in self.current])

    @cached_property
    def within_reach(self) -> Counter[int]:
        """The tonnes by vintage if every record that awaits an opinion were verified in full."""

        def counted_at_best(claim: Claim) -> float:
            if claim.emission_reductions > 0 and claim.id not in self.verdicts:
                return whole_tonnes(claim.emission_reductions)
            return self._counted(claim)

        return net_of_records(self.current, [counted_at_best(claim) for claim in self.current])

    @cached_property
    def cleared(self) -> Counter[int]:
        """The verified tonnes by vintage that no hold touches."""
        return self._verified_without_gains_of(self.held_records)

    def _verified_without_gains_of(self, held: Sequence[str]) -> Counter[int]:
        counted = [
            min(0, self._counted(claim)) if claim.id in held else self._counted(claim)
            for claim in self.current
        ]
        # Rounding can give the last year of a smaller share a tonne more than that of a larger
        # share. A hold must never raise a vintage, so each year keeps the lower of its two figures.
        return net_of_records(self.current, counted) & self.verified

    @cached_property
    def issued(self) -> Counter[int]:
        return by_year(unit for units in self.issuances.values() for unit in units)

    @property
    def issuable(self) -> int:
        return max(0, self.cleared.total() - self.issued.total())

    @property
    def held(self) -> int:
        """The tonnes that would be issuable too, if every hold were lifted."""
        return max(0, self.verified.total() - self.issued.total()) - self.issuable

    @property
    def unbacked(self) -> int:
        return max(0, self.issued.total() - self.verified.total())

    @property
    def over_issued(self) -> int:
        return max(0, self.issued.total() - self.within_reach.total())

    def credits(self) -> Credits:
        return Credits(
            verified_tonnes=self.verified.total(),
            issued_tonnes=self.issued.total(),
            issuable_now=self.issuable,
            held_tonnes=self.held,
            unbacked_tonnes=self.unbacked,
            over_issued_tonnes=self.over_issued,
            credits_by_vintage=list(self._credits_by_vintage()),
            holds=list(self.holds),
            held_records=self.held_records,
            opinions=[
                OpinionInForce(
                    id=verdict.id,
                    calculation_id=claim.id,
                    organisation=verdict.organisation,
                    recorded_at=verdict.recorded_at,
                    conclusion=verdict.conclusion,
                    verified_tonnes=verdict.verified_tonnes,
                )
                for claim in self.current
                if (verdict := self.verdicts.get(claim.id))
            ],
            awaiting_opinion=[claim.id for claim in self.current if claim.id not in self.verdicts],
        )

    def _credits_by_vintage(self) -> Iterator[VintageCredits]:
        left = self.issuable
        for year in sorted(self.within_reach.keys() | self.issued.keys()):
            # An excess in one vintage is taken from the latest of the others.
            issuable = min(left, max(0, self.cleared[year] - self.issued[year]))
            left -= issuable
            yield VintageCredits(
                year=year,
                verified_tonnes=self.verified[year],
                issued_tonnes=self.issued[year],
                issuable_now=issuable,
            )

    def findings(self) -> Iterator[Finding]:
        """Yields the warnings about issued tonnes that have lost their backing."""
        issued = self.issued.total()
        if self.over_issued:
            message = (
                f"{issued:,} tCO2e are issued, but the current records can earn"
                f" {self.within_reach.total():,} at most: {self.over_issued:,} too many. Replace or"
                " cancel an issuance, or later gains make the excess good first."
            )
            yield warning("over_issued", message, None, tonnes=self.over_issued)
        if self.unbacked:
            message = (
                f"{issued:,} tCO2e are issued, but only {self.verified.total():,} are verified:"
                f" {self.unbacked:,} have lost their backing."
            )
            yield warning("unbacked", message, None, tonnes=self.unbacked)
        if self.over_issued:
            return  # the excess of each vintage would only say the same again
        for year, excess in sorted((self.issued - self.verified).items()):
            message = (
                f"The vintage {year} has {excess:,} tCO2e more issued than verified. That much less"
                " can be issued in other vintages."
            )
            yield warning("vintage_over_issued", message, None, year=year, tonnes=excess)

    def basis(self) -> Basis:
        """Returns the sums that an issuance signs if it is made now. Holds do not change them."""
        positive = {
            calculation_id: verdict.id
            for calculation_id, verdict in self.verdicts.items()
            if verdict.conclusion == "positive"
        }
        return Basis(
            records=[
                Ground(id=claim.id, opinion_id=positive.get(claim.id), tonnes=self._counted(claim))
                for claim in self.current
                if claim.id in positive or claim.emission_reductions < 0
            ],
            verified_tonnes=self.verified.total(),
            earlier_issuances=list(self.issuances),
            issued_before=self.issued.total(),
        )

    def shortfalls(self, units: Sequence[Units]) -> Iterator[Fault]:
        """Yields each reason why these units cannot be issued."""
        faults = list(self._excesses(units, self.cleared))
        yield from faults
        if not faults:
            return
        for hold in self.holds:
            message = (
                f"record {hold['calculation_id']} has the open warning {hold['finding']}"
                f" ({hold['code']}), which holds its gains and those of later records:"
                f" {hold['message']}"
            )
            yield Fault("on_hold", message, "/units")

    def _excesses(self, units: Sequence[Units], cleared: Counter[int]) -> Iterator[Fault]:
        asked = by_year(units)
        left = cleared - self.issued
        left_without_holds = self.verified - self.issued
        held_years = [
            year for year in asked if left[year] < asked[year] <= left_without_holds[year]
        ]
        if asked.total() > cleared.total() - self.issued.total():
            totals = (tonnes.total() for tonnes in (asked, self.verified, cleared, self.issued))
            yield Fault("above_issuable", f"in all, {_excess_in_words(*totals)}", "/units")
        elif held_years:
            years = ", ".join(map(str, held_years))
            yield Fault("above_issuable", f"tonnes of {years} are on hold", "/units")
        for place, unit in enumerate(units):
            year = unit["year"]
            if asked[year] > left[year]:
                figures = asked[year], self.verified[year], cleared[year], self.issued[year]
                message = f"in the vintage {year}, {_excess_in_words(*figures)}"
                yield Fault("above_vintage", message, f"/units/{place}/tonnes")

    def check(self, issuance: Issuance) -> None:
        """Raises `VerificationError` unless a signed issuance follows from this account."""
        name, signed = f"issuance {issuance['id']}", dict(issuance)
        if (role := issuance["submitted_by"]["role"]) != "registry":
            raise VerificationError("unsound_issuance", f"{name} is by a {role}, not a registry")
        due = {**self.basis(), "tonnes": by_year(issuance["units"]).total()}
        if differing := [member for member, value in due.items() if signed[member] != value]:
            message = f"in {name}, adding up again gives other {', '.join(differing)}"
            raise VerificationError("wrong_basis", message)
        if any(unit["tonnes"] < 1 for unit in issuance["units"]):
            raise VerificationError("unsound_issuance", f"{name} has units of less than a tonne")
        for fault in self._excesses(issuance["units"], self.verified):
            raise VerificationError("unverified_tonnes", f"for {name}, {fault.message}")
        # Release 1.1 knew no holds, and they do not stop a replacement.
        if "held_records" in issuance and "replaces" not in issuance:
            held = self._ids_from_first_of({*issuance["held_records"], *issuance["open_warnings"]})
            for fault in self._excesses(issuance["units"], self._verified_without_gains_of(held)):
                raise VerificationError("held_tonnes", f"for {name}, {fault.message}")


def _excess_in_words(asked: int, verified: int, cleared: int, issued: int) -> str:
    on_hold = f" ({verified - cleared:,} of them on hold)" if cleared < verified else ""
    return (
        f"{verified:,} tCO2e are verified{on_hold} and {issued:,} issued, which leaves"
        f" {max(0, cleared - issued):,} to issue, not {asked:,}"
    )
