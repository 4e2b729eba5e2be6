"""Starts a project's next report from what it has recorded."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases import retrieval
from domain.calculation.documents import parse_json
from domain.calculation.findings import Fault
from domain.calculation.parameters import members
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.methodology import Methodology
from domain.methodologies.next_period import Outline, period_after
from domain.records.claims import Claim, Conflict
from persistence import calculations, log
from persistence.api_keys import Caller
from persistence.calculations import Filed

_OF_ONE_RECORD = ("supersedes", "ex_ante_change")


class NextReport(TypedDict):
    """`missing` holds a JSON Pointer for each condition and figure that `report` still lacks."""

    report: dict[str, Any]
    missing: list[str]


@dataclass(frozen=True)
class Started:
    next_report: NextReport
    methodology: Methodology
    last: Filed
    """The record whose `monitored` gave the outline."""


def start(connection: Connection, caller: Caller, project_id: str) -> Started:
    retrieval.visible_project(connection, caller, project_id)
    current = [c for c in calculations.claims(connection, project_id) if c.status == "current"]
    if not current:
        message = "the project has no current record, so no period follows one"
        raise Conflict(Fault("no_current_record", message))
    latest = max(current, key=lambda claim: claim.period.end)
    # A registry may have changed the fixed values since, in a correction of an earlier period.
    fixing = [c for c in current if c.crediting_period.overlaps(latest.crediting_period)][-1]
    outlined = latest if latest.methodology == fixing.methodology else fixing

    methodology, last = CATALOGUE[fixing.methodology], calculations.get(connection, outlined.id)
    report = {
        name: value
        for name, value in recorded_report(connection, last).items()
        if name not in _OF_ONE_RECORD
    }
    if fixing is not outlined:
        fixed = recorded_report(connection, calculations.get(connection, fixing.id))
        report |= {"project": fixed["project"], "ex_ante": fixed["ex_ante"]}

    outline = Outline(_cutoffs(current))
    outline.missing += (f"/applicability/{name}" for name in report["applicability"])
    ((_, monitored),) = members(methodology.report)["monitored"].parts
    report |= {
        "period": _following_period(latest, fixing),
        "applicability": {},
        "monitored": outline.of_part(report["monitored"], monitored, "/monitored"),
    }
    return Started(NextReport(report=report, missing=outline.missing), methodology, last)


def recorded_report(connection: Connection, filed: Filed) -> dict[str, Any]:
    report: dict[str, Any] = parse_json(log.report_at(connection, filed.position))
    return report


def _following_period(latest: Claim, fixing: Claim) -> dict[str, str]:
    """Returns the period after the latest, cut off where the crediting period ends."""
    (first, last), crediting_end = period_after(*latest.period), fixing.crediting_period.end
    if first > crediting_end:
        message = (
            f"the crediting period ended on {crediting_end}, with the last record's period;"
            " a renewed one starts with a report of its own fixed values"
        )
        raise Conflict(Fault("crediting_period_over", message))
    return {"start": str(first), "end": str(min(last, crediting_end))}


def _cutoffs(current: list[Claim]) -> dict[str, str]:
    """Returns the earliest day that any current record declares for each cut-off."""
    earliest: dict[str, str] = {}
    for claim in current:
        for commitment in claim.commitments:
            day, pointer = commitment["value"], commitment["pointer"]
            if commitment["kind"] == "cutoff" and day:
                earliest[pointer] = min(day, earliest.get(pointer, day))
    return earliest
