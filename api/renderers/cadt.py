"""A record or an issuance in the terms of the Climate Action Data Trust, version 1.

Nothing is guessed: what its validators require and Tonnebook does not know is listed as missing.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NotRequired, cast

from typing_extensions import TypedDict

from domain.calculation.findings import Fault, Finding, notice
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.period import vintages
from domain.records.balance import balance
from domain.records.claims import Claim, Conflict, Days
from domain.records.issuances import Issuance, Units
from domain.records.opinions import Verdict
from domain.records.record import Heading, methodology_key

UNIT_TYPE = "Reduction - technical"
_REQUIRED = {
    "project": "projectId originProjectId registryOfOrigin projectName projectLink projectDeveloper"
    " sector projectType coveredByNDC projectStatus projectStatusDate unitMetric methodology",
    "issuance": "startDate endDate verificationApproach verificationReportDate",
    "units": "countryJurisdictionOfOwner unitBlockStart unitBlockEnd unitCount vintageYear unitType"
    " unitStatus unitRegistryLink correspondingAdjustmentDeclaration correspondingAdjustmentStatus",
}


class CadtProject(TypedDict):
    projectId: str
    projectName: str
    methodology: str
    unitMetric: Literal["tCO2e"]
    originProjectId: NotRequired[str]
    projectDeveloper: NotRequired[str]
    registryOfOrigin: NotRequired[str]


class CadtIssuance(TypedDict):
    startDate: str
    endDate: str
    verificationBody: NotRequired[str]
    verificationReportDate: NotRequired[str]


class CadtUnits(TypedDict):
    vintageYear: int
    unitCount: int
    unitType: Literal["Reduction - technical"]
    unitBlockStart: NotRequired[str]
    unitBlockEnd: NotRequired[str]


class Cadt(TypedDict):
    """A vintage with no tonne to issue has no entry in `units`. `missing` has a JSON Pointer to
    each required field that the registry must supply. `findings` are Tonnebook's own."""

    project: CadtProject
    issuance: CadtIssuance
    units: list[CadtUnits]
    missing: list[str]
    findings: list[Finding]


@dataclass(frozen=True)
class Facts:
    """What either version is written from."""

    record: Heading
    period: Days
    units: Sequence[Units]
    findings: list[Finding] = field(default_factory=list)
    owner: str | None = None
    verdicts: Sequence[Verdict] = ()
    """Positive opinions on these tonnes, oldest first."""
    issuance: Issuance | None = None
    """The one that issued just these tonnes."""
    registry: str | None = None

    @property
    def verifiers(self) -> str | None:
        return ", ".join(dict.fromkeys(v.organisation for v in self.verdicts)) or None


def calculated(record: Heading, claims: Sequence[Claim]) -> Facts:
    claim = next(claim for claim in claims if claim.id == record["id"])
    if claim.status != "current":
        raise Conflict(Fault("not_current", f"the record is {claim.status}: it issues nothing"))
    project = balance(claims)
    share = next(entry for entry in project["records"] if entry["id"] == claim.id)
    tonnes, findings = share["issuable_tonnes"], project["findings"]
    if withheld := share["creditable_tonnes"] - tonnes:
        message = f"{withheld:,} of this record's tonnes make good the project's negative periods."
        findings = [*findings, notice("losses_made_good", message, None, tonnes=withheld)]
    units = [
        Units(year=vintage["year"], tonnes=count)
        for vintage in vintages(tonnes, *claim.period)
        if (count := vintage["creditable_tonnes"])
    ]
    return Facts(record, claim.period, units, findings)


def known(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}


def block(units: Units) -> tuple[str, str] | tuple[None, None]:
    """The first and last serial numbers."""
    if "serials" not in units:
        return None, None
    serials = units["serials"]
    prefix = serials.get("prefix", "")
    return f"{prefix}{serials['first']}", f"{prefix}{serials['last']}"


def missing(tables: Mapping[str, Any], required: Mapping[str, str]) -> Iterator[str]:
    for name, fields in required.items():
        rows = {f"/{name}": tables[name]}
        if isinstance(tables[name], list):
            rows = {f"/{name}/{place}": row for place, row in enumerate(tables[name])}
        for pointer, row in rows.items():
            yield from (f"{pointer}/{field}" for field in fields.split() if field not in row)


def version_1(facts: Facts) -> Cadt:
    project = facts.record["project"]
    tables = {
        "project": known(
            projectId=project["id"],
            projectName=project["name"],
            methodology=CATALOGUE[methodology_key(facts.record)].registry_name,
            unitMetric="tCO2e",
            originProjectId=project.get("registry_reference"),
            projectDeveloper=facts.owner,
            registryOfOrigin=facts.registry,
        ),
        "issuance": known(
            startDate=str(facts.period.start),
            endDate=str(facts.period.end),
            verificationBody=facts.verifiers,
            verificationReportDate=facts.verdicts[-1].recorded_at[:10] if facts.verdicts else None,
        ),
        "units": [
            known(
                vintageYear=units["year"],
                unitCount=units["tonnes"],
                unitType=UNIT_TYPE,
                unitBlockStart=block(units)[0],
                unitBlockEnd=block(units)[1],
            )
            for units in facts.units
        ],
    }
    absent = list(missing(tables, _REQUIRED))
    return cast(Cadt, {**tables, "missing": absent, "findings": facts.findings})


def export(record: Heading, claims: Sequence[Claim]) -> Cadt:
    """From the records alone, with nothing of owners, opinions or issuances."""
    return version_1(calculated(record, claims))
