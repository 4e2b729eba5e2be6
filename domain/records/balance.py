"""Adds up a project's current records, with each loss set against its gains."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import accumulate, pairwise

from typing_extensions import TypedDict

from domain.calculation.findings import Finding, notice, warning
from domain.methodologies.outcome import Dates
from domain.methodologies.period import Vintage, vintages, whole_tonnes
from domain.records.claims import Claim, Days, forgotten_cutoffs

_ONE_DAY = timedelta(days=1)
_TOLERATED_LATE_DAYS = 31
"""A first period may start this long after the crediting period does, with only a notice."""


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
    """`vintages` add up to `net_creditable_tonnes`. Both count every record, verified or not."""

    records: list[IssuableRecord]
    gaps: list[Gap]
    vintages: list[Vintage]
    emission_reductions: float
    net_creditable_tonnes: int
    findings: list[Finding]


def balance(claims: Sequence[Claim]) -> Balance:
    current = current_in_order(claims)
    reductions = [claim.emission_reductions for claim in current]
    shares = _shares(reductions)
    by_year = net_of_records(current, reductions)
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
                creditable_tonnes=whole_tonnes(claim.emission_reductions),
                issuable_tonnes=min(whole_tonnes(claim.emission_reductions), share),
            )
            for claim, share in zip(current, shares, strict=True)
        ],
        gaps=gaps,
        vintages=[Vintage(year=year, creditable_tonnes=n) for year, n in sorted(by_year.items())],
        emission_reductions=math.fsum(reductions),
        net_creditable_tonnes=sum(shares),
        findings=[*_period_findings(claims, current, gaps), *_cutoff_findings(current)],
    )


def current_in_order(claims: Iterable[Claim]) -> list[Claim]:
    """Returns the current records in the order of their periods."""
    current = (claim for claim in claims if claim.status == "current")
    return sorted(current, key=lambda claim: claim.period)


def net_of_records(current: Sequence[Claim], counted: Sequence[float]) -> Counter[int]:
    """Returns whole tonnes by vintage, where each record counts for the gain or loss given."""
    by_year: Counter[int] = Counter()
    for claim, share in zip(current, _shares(counted), strict=True):
        by_year.update(split_by_vintage(claim, share))
    return by_year


def split_by_vintage(claim: Claim, tonnes: int) -> dict[int, int]:
    """Splits some of a record's tonnes over the years of its period, as the record itself does."""
    if claim.dated_vintages is None:
        by_days = vintages(tonnes, *claim.period)
        return {vintage["year"]: vintage["creditable_tonnes"] for vintage in by_days}
    return _split_in_proportion(tonnes, claim.dated_vintages)


def _split_in_proportion(tonnes: int, recorded: Mapping[int, int]) -> dict[int, int]:
    total = sum(recorded.values())
    split = {year: tonnes * part // total for year, part in recorded.items()}
    earning_years = sorted((year for year, part in recorded.items() if part), reverse=True)
    # What rounding left over goes to the latest years, each as far as its own recorded tonnes go.
    for year in earning_years:
        room = max(0, recorded[year] - split[year])
        split[year] += min(room, tonnes - sum(split.values()))
    # Fractions of earlier records can make a share one tonne larger than its record.
    split[earning_years[0]] += tonnes - sum(split.values())
    return split


def _shares(reductions: Sequence[float]) -> list[int]:
    """Returns each period's part of the net.

    A loss is taken from the latest gains before it. Later gains make good what those cannot cover.
    """
    running = [whole_tonnes(math.fsum(reductions[: n + 1])) for n in range(len(reductions))]
    # Of each running sum, only as much is safe as no later loss takes away.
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
        is_ended_loss = claim.status != "current" and claim.emission_reductions < 0
        if is_ended_loss and not _covered(claim.period, current):
            message = (
                f"Record {claim.id} showed a loss of {-claim.emission_reductions:,.0f} tCO2e. It is"
                f" {claim.status}, and current records do not cover all of {claim.period}."
            )
            yield warning("loss_out_of_force", message, None, id=claim.id)
    if current:
        yield from _late_start(claims, current[0])


def _late_start(claims: Sequence[Claim], first: Claim) -> Iterator[Finding]:
    # The earliest start that was ever declared counts, or a correction could move it past a loss.
    start = min(claim.crediting_period.start for claim in claims)
    if first.period.start <= start:
        return
    end = first.period.start - _ONE_DAY
    message = f"No record covers the start of the crediting period, {start} to {end}."
    if start != first.crediting_period.start:
        message += " An earlier record of the project declared that start."
    if (first.period.start - start).days > _TOLERATED_LATE_DAYS:
        message += " A skipped period may hide a loss."
        yield warning("late_first_period", message, None, start=str(start), end=str(end))
    else:
        yield notice("late_first_period", message, None, start=str(start), end=str(end))


def _covered(period: Days, current: Sequence[Claim]) -> bool:
    """Tells whether current records cover every day of a period."""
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
