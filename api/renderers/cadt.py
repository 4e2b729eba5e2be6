"""A record in the terms of the Climate Action Data Trust, version 1.

Serial numbers, owners and status belong to the registry, so they are absent.
"""

from collections.abc import Sequence
from typing import Literal

from typing_extensions import TypedDict

from domain.calculation.findings import Fault, Finding, notice
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.period import vintages
from domain.records.claims import Claim, Conflict
from domain.records.issuance import balance
from domain.records.record import Heading, methodology_key


class CadtProject(TypedDict):
    projectId: str
    projectName: str
    methodology: str
    unitMetric: Literal["tCO2e"]


class CadtIssuance(TypedDict):
    startDate: str
    endDate: str


class CadtUnits(TypedDict):
    vintageYear: int
    unitCount: int
    unitType: Literal["Reduction - technical"]


class Cadt(TypedDict):
    """A vintage with no tonne to issue has no entry in `units`. `findings` are Tonnebook's own."""

    project: CadtProject
    issuance: CadtIssuance
    units: list[CadtUnits]
    findings: list[Finding]


def export(record: Heading, claims: Sequence[Claim]) -> Cadt:
    claim = next(claim for claim in claims if claim.id == record["id"])
    if claim.status != "current":
        raise Conflict(Fault("not_current", f"the record is {claim.status}: it issues nothing"))
    project = balance(claims)
    share = next(entry for entry in project["records"] if entry["id"] == claim.id)
    tonnes, findings = share["issuable_tonnes"], project["findings"]
    if withheld := share["creditable_tonnes"] - tonnes:
        message = f"{withheld:,} of this record's tonnes make good the project's negative periods."
        findings = [*findings, notice("losses_made_good", message, None, tonnes=withheld)]
    return Cadt(
        project=CadtProject(
            projectId=record["project"]["id"],
            projectName=record["project"]["name"],
            methodology=CATALOGUE[methodology_key(record)].registry_name,
            unitMetric="tCO2e",
        ),
        issuance=CadtIssuance(startDate=record["period"]["start"], endDate=record["period"]["end"]),
        units=[
            CadtUnits(vintageYear=v["year"], unitCount=count, unitType="Reduction - technical")
            for v in vintages(tonnes, *claim.period)
            if (count := v["creditable_tonnes"])
        ],
        findings=findings,
    )
