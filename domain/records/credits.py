"""What is verified, what is issued, and so what may still be: the one sum that the service, the
audit and the offline check all do."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from typing_extensions import TypedDict

from domain.calculation.findings import Fault, Finding, notice, warning
from domain.methodologies.period import whole_tonnes
from domain.records.balance import net_by_vintage
from domain.records.claims import Claim
from domain.records.errors import VerificationError
from domain.records.issuances import Basis, Ground, Issuance, Units
from domain.records.opinions import Conclusion, Verdict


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


class Credits(TypedDict):
    """In `verified_tonnes` a loss counts whole, and a gain as far as its opinion goes. The
    vintages' `issuable_now` add up to the project's. `over_issued_tonnes` are beyond what the
    current records could earn even if those `awaiting_opinion` were verified in full."""

    verified_tonnes: int
    issued_tonnes: int
    issuable_now: int
    over_issued_tonnes: int
    credits_by_vintage: list[VintageCredits]
    opinions: list[OpinionInForce]
    awaiting_opinion: list[str]


def by_year(units: Iterable[Units]) -> Counter[int]:
    years: Counter[int] = Counter()
    for unit in units:
        years[unit["year"]] += unit["tonnes"]
    return years


@dataclass(frozen=True)
class Account:
    """A project at one moment."""

    claims: Sequence[Claim]
    verdicts: Mapping[str, Verdict]
    """The latest opinion on each record, by the record's id."""
    issuances: Mapping[str, Sequence[Units]]
    """Those not cancelled, by id and in the log's order."""

    @cached_property
    def current(self) -> list[Claim]:
        return sorted((c for c in self.claims if c.status == "current"), key=lambda c: c.period)

    def _counted(self, claim: Claim, *, awaited: bool = False) -> float:
        if claim.emission_reductions < 0:
            return claim.emission_reductions
        if verdict := self.verdicts.get(claim.id):
            return verdict.verified_tonnes
        return whole_tonnes(claim.emission_reductions) if awaited else 0

    def _net(self, *, awaited: bool) -> Counter[int]:
        return net_by_vintage([(c.period, self._counted(c, awaited=awaited)) for c in self.current])

    @cached_property
    def verified(self) -> Counter[int]:
        return self._net(awaited=False)

    @cached_property
    def within_reach(self) -> Counter[int]:
        return self._net(awaited=True)

    @cached_property
    def issued(self) -> Counter[int]:
        return by_year(unit for units in self.issuances.values() for unit in units)

    @property
    def issuable(self) -> int:
        return max(0, self.verified.total() - self.issued.total())

    @property
    def over_issued(self) -> int:
        return max(0, self.issued.total() - self.within_reach.total())

    def credits(self) -> Credits:
        left, vintages = self.issuable, []
        for year in sorted(self.within_reach.keys() | self.issued.keys()):
            # An excess in one vintage is held back from the latest of the others.
            free = min(left, max(0, self.verified[year] - self.issued[year]))
            left -= free
            vintages.append(
                VintageCredits(
                    year=year,
                    verified_tonnes=self.verified[year],
                    issued_tonnes=self.issued[year],
                    issuable_now=free,
                )
            )
        return Credits(
            verified_tonnes=self.verified.total(),
            issued_tonnes=self.issued.total(),
            issuable_now=self.issuable,
            over_issued_tonnes=self.over_issued,
            credits_by_vintage=vintages,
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

    def findings(self) -> Iterator[Finding]:
        if excess := self.over_issued:
            message = (
                f"{self.issued.total():,} tCO2e are issued, but the current records can earn"
                f" {self.within_reach.total():,} at most: {excess:,} too many. Cancel an issuance,"
                " or later gains make the excess good first."
            )
            yield warning("over_issued", message, None, tonnes=excess)
            return
        for year, excess in sorted((self.issued - self.within_reach).items()):
            message = (
                f"The vintage {year} has {excess:,} tCO2e more issued than its records can earn."
                " They are held back from other vintages."
            )
            yield notice("vintage_over_issued", message, None, year=year, tonnes=excess)

    def basis(self) -> Basis:
        """What an issuance made now rests on."""
        positive = {name: v.id for name, v in self.verdicts.items() if v.conclusion == "positive"}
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
        """Why these units cannot be issued."""

        def beyond(asked: int, verified: int, issued: int) -> str:
            return (
                f"{verified:,} tCO2e are verified and {issued:,} issued, which leaves"
                f" {max(0, verified - issued):,} to issue, not {asked:,}"
            )

        asked = by_year(units)
        if asked.total() > self.issuable:
            message = beyond(asked.total(), self.verified.total(), self.issued.total())
            yield Fault("above_issuable", f"in all, {message}", "/units")
        for place, unit in enumerate(units):
            year = unit["year"]
            if asked[year] > self.verified[year] - self.issued[year]:
                message = beyond(asked[year], self.verified[year], self.issued[year])
                pointer = f"/units/{place}/tonnes"
                yield Fault("above_vintage", f"in the vintage {year}, {message}", pointer)

    def check(self, issuance: Issuance) -> None:
        """That a signed issuance follows from this account."""
        name, signed = f"issuance {issuance['id']}", dict(issuance)
        if (role := issuance["submitted_by"]["role"]) != "registry":
            raise VerificationError("unsound_issuance", f"{name} is by a {role}, not a registry")
        due = {**self.basis(), "tonnes": by_year(issuance["units"]).total()}
        if differing := [member for member, value in due.items() if signed[member] != value]:
            message = f"in {name}, adding up again gives other {', '.join(differing)}"
            raise VerificationError("wrong_basis", message)
        if any(unit["tonnes"] < 1 for unit in issuance["units"]):
            raise VerificationError("unsound_issuance", f"{name} has units of less than a tonne")
        for fault in self.shortfalls(issuance["units"]):
            raise VerificationError("unverified_tonnes", f"for {name}, {fault.message}")
