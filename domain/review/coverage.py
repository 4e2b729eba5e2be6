"""Warns of what a project leaves out: losses, days that no record covers, and a period that is due.

A removed loss bears on the net that is issued, so it shows in the review of every record.
Otherwise a loss corrected to 0 would be flagged only on a record that needs no opinion.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from domain.calculation.checks import priced
from domain.calculation.findings import Finding, notice, warning
from domain.calculation.parts import months_later
from domain.calculation.words import plural
from domain.records.balance import Balance
from domain.records.claims import Claim, Days
from domain.review.flags import Flag
from domain.review.project import Project

_ONE_DAY = timedelta(days=1)
_MONTHS_TO_REPORT = 18
"""A year to monitor, and half a year to write it up."""


class _Losses(NamedTuple):
    """Losses out of force that are of the same days, or that the same records replaced."""

    claims: list[Claim]
    replacements: set[str]


def loss_removed(project: Project) -> Iterator[Flag]:
    for losses in _removed_losses(project):
        worst = _greatest_losses(losses.claims)
        then = -math.fsum(claim.emission_reductions for claim in worst)
        replacing = (project.by_id[id].emission_reductions for id in losses.replacements)
        now = max(-math.fsum(replacing), 0.0)
        if round(then - now, 6) <= 0:
            continue
        shown = ", ".join(f"{claim.id} ({claim.period}, {claim.status})" for claim in worst)
        left = f"a loss of {now:,.0f}" if now else "none of it"
        message = (
            f"A loss of {then:,.0f} tCO2e stood in {'records' if len(worst) > 1 else 'record'}"
            f" {shown}. Current records show {left}."
        )
        ids = [claim.id for claim in worst]
        found = warning("loss_removed", message, None, id=ids[0], ids=ids, before=then, after=now)
        yield Flag(priced(found, then - now, beside=then), [ids, round(now, 3)])


def _removed_losses(project: Project) -> list[_Losses]:
    groups: list[_Losses] = []
    for claim in project.claims:
        if claim.status == "current" or claim.emission_reductions >= 0:
            continue
        claims, replacements = [claim], _replacements(claim, project)
        for group in list(groups):
            shares_days = any(claim.period.overlaps(other.period) for other in group.claims)
            if shares_days or group.replacements & replacements:
                groups.remove(group)
                claims, replacements = [*group.claims, *claims], group.replacements | replacements
        groups.append(_Losses(claims, replacements))
    return groups


def _replacements(claim: Claim, project: Project) -> set[str]:
    """Returns the ids of the current records that stand in a record's place."""
    last = project.last_correction(claim)
    return {c.id for c in project.current if c.id == last.id or c.period.overlaps(claim.period)}


def _greatest_losses(claims: Sequence[Claim]) -> list[Claim]:
    """Chooses the greatest losses, with no day counted twice."""
    chosen: list[Claim] = []
    for claim in sorted(claims, key=lambda claim: claim.emission_reductions):
        if not any(claim.period.overlaps(other.period) for other in chosen):
            chosen.append(claim)
    return chosen


def days_dropped(claim: Claim, project: Project) -> Iterator[Flag]:
    """Cutting a period down to its good days would hide a loss.

    Withdrawing a record and filing a part of it again has the same effect as such a correction.
    """
    cut: list[Claim] = []
    dropped: list[Days] = []
    for other in project.replaced_by(claim):
        last = project.last_correction(other)
        if last.id != claim.id and last.status != "withdrawn":
            continue  # its own correction answers for it
        covered = sorted([*(current.period for current in project.current), *dropped])
        if uncovered := list(_uncovered(other.period, covered)):
            cut.append(other)
            dropped += uncovered
    if not dropped:
        return
    dropped = _joined(dropped)
    count = sum((days.end - days.start).days + 1 for days in dropped)
    message = (
        f"This record takes the place of record {cut[0].id} ({cut[0].period}), but no current"
        f" record covers {' and '.join(map(str, dropped))}. Leaving out {plural(count, 'day')} may"
        " hide a loss."
    )
    spans = [{"start": str(days.start), "end": str(days.end)} for days in dropped]
    found = warning("days_dropped", message, "/period", id=cut[0].id, days=count, dropped=spans)
    # If fewer days earn more, the difference is a loss that is gone. Else the price is unknown.
    replacing = math.fsum(
        project.by_id[id].emission_reductions for id in _replacements(cut[0], project)
    )
    gain = round(replacing - cut[0].emission_reductions, 6)
    yield Flag(priced(found, gain if gain > 0 else None), spans)


def _uncovered(period: Days, covered: Iterable[Days]) -> Iterator[Days]:
    """Yields the stretches of a period that lie outside some others, which come in order."""
    start = period.start
    for other in covered:
        if other.overlaps(period):
            if other.start > start:
                yield Days(start, other.start - _ONE_DAY)
            start = other.end + _ONE_DAY
    if start <= period.end:
        yield Days(start, period.end)


def _joined(stretches: Iterable[Days]) -> list[Days]:
    """Puts stretches of days in order, and joins those that touch."""
    joined: list[Days] = []
    for days in sorted(stretches):
        if joined and joined[-1].end + _ONE_DAY == days.start:
            joined[-1] = Days(joined[-1].start, days.end)
        else:
            joined.append(days)
    return joined


def from_balance(claim: Claim, project: Project, balance: Balance) -> Iterator[Flag]:
    """Yields the project's own findings, as far as they concern this record."""
    for found in balance["findings"]:
        code, data = found["code"], found["data"]
        if code == "gap" and data["days"] > 0:
            facts = {"start": data["start"], "end": data["end"], "days": data["days"]}
            yield Flag(_gap_for(claim, found), facts)
        elif code == "late_first_period" and claim.id == project.current[0].id:
            yield Flag(found, {"start": data["start"], "end": data["end"]})
        elif code == "credited_after_cutoff" and claim.id == data["id"]:
            yield Flag(found, {"id": claim.id})


def _gap_for(claim: Claim, gap: Finding) -> Finding:
    """The two records beside a gap answer for it. On the others it is a notice."""
    days = Days.of({"start": gap["data"]["start"], "end": gap["data"]["end"]})
    if claim.period.end + _ONE_DAY == days.start or days.end + _ONE_DAY == claim.period.start:
        return gap
    return {**gap, "severity": "notice"}


def period_overdue(project: Project, today: date) -> Iterator[Flag]:
    """This is the only finding that depends on the date, and it must stay a notice.

    Holds and lists of work are kept until the log changes, so a warning that came with time alone
    would be missed.
    """
    if not project.current:
        return
    last = project.current[-1]
    due = months_later(last.period.end, _MONTHS_TO_REPORT)
    if last.period.end < last.crediting_period.end and today > due:
        start = last.period.end + _ONE_DAY
        message = (
            f"The period from {start} is overdue: a record was due by {due}. A period that is never"
            " reported may hide a loss."
        )
        yield Flag(notice("period_overdue", message, None, start=str(start), due=str(due)), start)
