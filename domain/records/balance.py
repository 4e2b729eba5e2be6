"""What a project's current records add up to: the tonnes that a registry may issue."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import accumulate, pairwise

from typing_extensions import TypedDict

from domain.calculation.findings import Finding, notice, warning
from domain.methodologies.outcome import Dates
from domain.methodologies.period import Vintage, vintages, whole_tonnes
from domain.records.claims import Claim, Days, forgotten_cutoffs

_ONE_DAY = timedelta(days=1)


class IssuableRecord(TypedDict):
    """`issuable_tonnes` is what is left of `creditable_tonnes` once losses are made good."""

    id: str
    methodology: str
    period: Dates
    emission_reductions: float
    creditable_tonnes: int
    issuable_tonnes: int


class Gap(Dates):
    days: int


class Balance(TypedDict):
    """`vintages` add up to `net_creditable_tonnes`, the figure to issue on."""

    records: list[IssuableRecord]
    gaps: list[Gap]
    vintages: list[Vintage]
    emission_reductions: float
    net_creditable_tonnes: int
    findings: list[Finding]


def balance(claims: Sequence[Claim]) -> Balance:
    current = sorted((c for c in claims if c.status == "current"), key=lambda claim: claim.period)
    reductions = [claim.emission_reductions for claim in current]
    shares = _shares(reductions)
    by_year = net_by_vintage([(claim.period, claim.emission_reductions) for claim in current])
    gaps = [
        Gap(
            start=str(before.period.end + _ONE_DAY),
            end=str(after.period.start - _ONE_DAY),
            days=days,
        )
        for before, after in pairwise(current)
        if (days := (after.period.start - before.period.end).days - 1)
    ]
    return Balance(
        records=[
            IssuableRecord(
                id=claim.id,
                methodology=claim.methodology,
                period=Dates(start=str(claim.period.start), end=str(claim.period.end)),
                emission_reductions=claim.emission_reductions,
                creditable_tonnes=(own := whole_tonnes(claim.emission_reductions)),
                issuable_tonnes=min(own, share),
            )
            for claim, share in zip(current, shares, strict=True)
        ],
        gaps=gaps,
        vintages=[Vintage(year=year, creditable_tonnes=n) for year, n in sorted(by_year.items())],
        emission_reductions=math.fsum(reductions),
        net_creditable_tonnes=sum(shares),
        findings=[*_period_findings(claims, current, gaps), *_cutoff_findings(current)],
    )


def net_by_vintage(periods: Sequence[tuple[Days, float]]) -> Counter[int]:
    """Whole tonnes by year, from the gains and losses of periods in their order."""
    by_year: Counter[int] = Counter()
    for (period, _), share in zip(periods, _shares([t for _, t in periods]), strict=True):
        for vintage in vintages(share, *period):
            by_year[vintage["year"]] += vintage["creditable_tonnes"]
    return by_year


def _shares(reductions: Sequence[float]) -> list[int]:
    """Each period's part of the net. A loss is taken from the latest gains before it; what they
    cannot cover, later gains make good."""
    running = [whole_tonnes(math.fsum(reductions[: n + 1])) for n in range(len(reductions))]
    safe = list(accumulate(reversed(running), min))[::-1]
    return [after - before for before, after in pairwise([0, *safe])]


def _period_findings(
    claims: Sequence[Claim], current: Sequence[Claim], gaps: Sequence[Gap]
) -> Iterator[Finding]:
    for gap in gaps:
        message = (
            f"No record covers {gap['start']} to {gap['end']}. A skipped period may hide a loss."
        )
        yield warning("gap", message, None, **gap)
    for claim in claims:
        lost = claim.status != "current" and claim.emission_reductions < 0
        if lost and not _covered(claim.period, current):
            message = (
                f"Record {claim.id} showed a loss of {-claim.emission_reductions:,.0f} tCO2e. It is"
                f" {claim.status}, and current records do not cover all of {claim.period}."
            )
            yield warning("loss_out_of_force", message, None, id=claim.id)
    if current and (first := current[0]).period.start > first.crediting_period.start:
        start, end = first.crediting_period.start, first.period.start - _ONE_DAY
        message = f"No record covers the start of the crediting period, {start} to {end}."
        yield notice("late_first_period", message, None, start=str(start), end=str(end))


def _covered(period: Days, current: Sequence[Claim]) -> bool:
    shared = sum(
        (min(period.end, claim.period.end) - max(period.start, claim.period.start)).days + 1
        for claim in current
        if claim.period.overlaps(period)
    )
    return shared > (period.end - period.start).days


def _cutoff_findings(current: Sequence[Claim]) -> Iterator[Finding]:
    declaring = {
        (cutoff["pointer"], cutoff["value"]): claim
        for claim in current
        for cutoff in claim.commitments
        if cutoff["kind"] == "cutoff" and cutoff["value"]
    }
    for other in {claim.id: claim for claim in declaring.values()}.values():
        for claim in current:
            for cutoff in forgotten_cutoffs(claim.commitments, claim.period, other):
                message = (
                    f"Record {other.id} declares {cutoff['description']} on {cutoff['value']}, but"
                    f" record {claim.id} credits days from then on. Correct it before issuing."
                )
                yield warning("credited_after_cutoff", message, None, id=claim.id)
