"""What a project leaves out: losses, days between periods, and the period that is due.

These bear on the net that is issued, so each shows in the review of every record. Otherwise a loss
corrected to 0 would be flagged only on a record that needs no opinion.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from domain.calculation.checks import priced
from domain.calculation.findings import notice, warning
from domain.methodologies.report import months_later
from domain.records.balance import Balance
from domain.records.claims import Claim, Days
from domain.review.flags import Flag
from domain.review.project import Project

_MONTHS_TO_REPORT = 18
"""A year to monitor, and half a year to write it up."""


def loss_removed(project: Project) -> Iterator[Flag]:
    ended = [c for c in project.claims if c.status != "current" and c.emission_reductions < 0]
    groups: list[tuple[list[Claim], set[str]]] = []
    for claim in ended:
        lost, heirs = [claim], _heirs(claim, project)
        for group in list(groups):
            if group[1] & heirs or any(claim.period.overlaps(other.period) for other in group[0]):
                groups.remove(group)
                lost, heirs = [*group[0], *lost], group[1] | heirs
        groups.append((lost, heirs))
    for lost, heirs in groups:
        worst = _worst(lost)
        then = -math.fsum(claim.emission_reductions for claim in worst)
        now = max(-math.fsum(project.by_id[id].emission_reductions for id in heirs), 0.0)
        if round(then - now, 6) > 0:
            shown = ", ".join(f"{c.id} ({c.period}, {c.status})" for c in worst)
            left = f"a loss of {now:,.0f}" if now else "none of it"
            message = (
                f"A loss of {then:,.0f} tCO2e stood in {'records' if worst[1:] else 'record'}"
                f" {shown}. Current records show {left}."
            )
            ids = [claim.id for claim in worst]
            found = warning(
                "loss_removed", message, None, id=ids[0], ids=ids, before=then, after=now
            )
            yield Flag(priced(found, then - now, beside=then), [ids, round(now, 3)])


def _heirs(claim: Claim, project: Project) -> set[str]:
    """The current records that stand in its place."""
    last = claim.id
    while last in project.successors:
        last = project.successors[last]
    return {c.id for c in project.current if c.id == last or c.period.overlaps(claim.period)}


def _worst(lost: Sequence[Claim]) -> list[Claim]:
    """The greatest losses, with no day counted twice."""
    chosen: list[Claim] = []
    for claim in sorted(lost, key=lambda claim: claim.emission_reductions):
        if not any(claim.period.overlaps(other.period) for other in chosen):
            chosen.append(claim)
    return chosen


def from_balance(claim: Claim, project: Project, balance: Balance) -> Iterator[Flag]:
    """The project's own findings, as far as they concern this record."""
    crediting = {other.crediting_period for other in project.current}
    for found in balance["findings"]:
        data = found["data"]
        if found["code"] == "gap":
            days = Days.of({"start": data["start"], "end": data["end"]})
            concerns = data["days"] > 0 and any(days.overlaps(period) for period in crediting)
            apart = (days.start - claim.period.end).days, (claim.period.start - days.end).days
            if 1 not in apart:  # the records beside it answer for it
                found = notice("gap", found["message"], None, **data)
        elif found["code"] == "late_first_period":
            concerns = claim.id == project.current[0].id
        else:
            concerns = found["code"] == "credited_after_cutoff" and data["id"] == claim.id
        if concerns:
            yield Flag(found, data)


def period_overdue(project: Project, today: date) -> Iterator[Flag]:
    if not project.current:
        return
    last = project.current[-1]
    due = months_later(last.period.end, _MONTHS_TO_REPORT)
    if last.period.end < last.crediting_period.end and today > due:
        start = last.period.end + timedelta(days=1)
        message = (
            f"The period from {start} is overdue: a record was due by {due}. A period that is never"
            " reported may hide a loss."
        )
        yield Flag(notice("period_overdue", message, None, start=str(start), due=str(due)), start)
