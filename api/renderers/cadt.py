"""A record or an issuance in the terms of the Climate Action Data Trust, version 1.

Nothing is guessed: what its validators require and Tonnebook does not know is listed as missing.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NotRequired, cast

from typing_extensions import TypedDict

from domain.calculation.findings import Fault, Finding, notice
from domain.methodologies.catalogue import CATALOGUE
from domain.records.attribution import VerifiedUnits
from domain.records.balance import balance, split_by_vintage
from domain.records.claims import Claim, Conflict, Days
from domain.records.credits import by_year
from domain.records.issuances import Issuance, Units, serial_text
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


class CadtVerification(TypedDict):
    """The rows for the units that one opinion verified. `missing` points into this object."""

    issuance: CadtIssuance
    units: list[CadtUnits]
    missing: list[str]


class Cadt(TypedDict):
    """A vintage with no tonne to issue has no entry in `units`. `missing` has a JSON Pointer to
    each required field that the registry must supply. `issuance` names a verifier only if it
    verified all of `units`; `verifications` has the same rows for each opinion apart. `findings`
    are Tonnebook's own."""

    project: CadtProject
    issuance: CadtIssuance
    units: list[CadtUnits]
    missing: list[str]
    verifications: list[CadtVerification]
    findings: list[Finding]


@dataclass(frozen=True)
class Facts:
    """The facts from which either version of the export is written."""

    record: Heading
    period: Days
    units: Sequence[Units]
    findings: list[Finding] = field(default_factory=list)
    owner: str | None = None
    verdicts: Sequence[Verdict] = ()
    """The positive opinions on these tonnes, oldest first."""
    issuance: Issuance | None = None
    """The issuance of just these tonnes, if there is one."""
    registry: str | None = None
    verified: Sequence[VerifiedUnits] = ()
    """The units that each of those opinions verified, in the order of their periods."""

    @property
    def is_all_verified(self) -> bool:
        verified = by_year(unit for part in self.verified for unit in part.units)
        return bool(self.verified) and verified == by_year(self.units)

    def common_to_all(self, read: Callable[[Verdict], str]) -> str | None:
        """Returns a value of the opinions only if it is true of every one of these units."""
        values = {read(part.verdict) for part in self.verified}
        return values.pop() if len(values) == 1 and self.is_all_verified else None

    def by_opinion(self) -> list["Facts"]:
        """Returns these facts once for each opinion, with that opinion's period and units alone."""
        return [
            replace(
                self, period=part.period, units=part.units, verdicts=[part.verdict], verified=[part]
            )
            for part in self.verified
        ]

    @property
    def verifiers(self) -> str | None:
        return ", ".join(dict.fromkeys(v.organisation for v in self.verdicts)) or None


def calculated(record: Heading, claims: Sequence[Claim]) -> Facts:
    """Returns what a current record may issue once its project's losses are made good."""
    claim = next(claim for claim in claims if claim.id == record["id"])
    if claim.status != "current":
        raise Conflict(Fault("not_current", f"the record is {claim.status}: it issues nothing"))
    project = balance(claims)
    share = next(entry for entry in project["records"] if entry["id"] == claim.id)
    tonnes, findings = share["issuable_tonnes"], project["findings"]
    if withheld := share["creditable_tonnes"] - tonnes:
        message = f"{withheld:,} of this record's tonnes make good the project's negative periods."
        findings = [*findings, notice("losses_made_good", message, None, tonnes=withheld)]
    split = split_by_vintage(claim, tonnes)
    units = [Units(year=year, tonnes=count) for year, count in split.items() if count]
    return Facts(record, claim.period, units, findings)


def known(**fields: object) -> dict[str, object]:
    """Returns a row with only the fields that have a value."""
    return {name: value for name, value in fields.items() if value is not None}


def block(units: Units) -> tuple[str, str] | tuple[None, None]:
    """Returns the first and the last serial number, if the units have any."""
    if "serials" not in units:
        return None, None
    serials = units["serials"]
    return serial_text(serials, serials["first"]), serial_text(serials, serials["last"])


def missing(tables: Mapping[str, Any], required: Mapping[str, str]) -> Iterator[str]:
    """Yields a JSON Pointer to each required field that a row of these tables lacks."""
    for name, table in tables.items():
        if isinstance(table, list):
            rows = {f"/{name}/{place}": row for place, row in enumerate(table)}
        else:
            rows = {f"/{name}": table}
        for pointer, row in rows.items():
            absent = (field for field in required[name].split() if field not in row)
            yield from (f"{pointer}/{field}" for field in absent)


def with_missing(tables: Mapping[str, Any], required: Mapping[str, str]) -> dict[str, Any]:
    return {**tables, "missing": list(missing(tables, required))}


def export_findings(facts: Facts) -> list[Finding]:
    if len(facts.verified) < 2:
        return list(facts.findings)
    message = (
        f"These units rest on {len(facts.verified)} opinions, by {facts.verifiers}. Post the rows"
        " under `verifications`, which give each opinion its own units."
    )
    return [*facts.findings, notice("several_opinions", message, "/verifications")]


def _unit_tables(facts: Facts) -> dict[str, object]:
    return {
        "issuance": known(
            startDate=str(facts.period.start),
            endDate=str(facts.period.end),
            verificationBody=facts.common_to_all(lambda verdict: verdict.organisation),
            verificationReportDate=facts.common_to_all(lambda verdict: verdict.recorded_at[:10]),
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


def version_1(facts: Facts) -> Cadt:
    project = facts.record["project"]
    project_row = known(
        projectId=project["id"],
        projectName=project["name"],
        methodology=CATALOGUE[methodology_key(facts.record)].registry_name,
        unitMetric="tCO2e",
        originProjectId=project.get("registry_reference"),
        projectDeveloper=facts.owner,
        registryOfOrigin=facts.registry,
    )
    export = with_missing({"project": project_row, **_unit_tables(facts)}, _REQUIRED)
    export["verifications"] = [
        with_missing(_unit_tables(part), _REQUIRED) for part in facts.by_opinion()
    ]
    export["findings"] = export_findings(facts)
    return cast(Cadt, export)
