"""The same facts for version 2 of the Climate Action Data Trust, a table for each of its routes.

Its node gives each row a `cadTrust…Id` when the row is posted, so those that link the rows are
always missing here.
"""

from typing import cast

from typing_extensions import TypedDict

from api.renderers.cadt import UNIT_TYPE, Facts, block, export_findings, known, with_missing
from domain.calculation.findings import Finding, notice
from domain.methodologies.catalogue import CATALOGUE
from domain.records.issuances import Units
from domain.records.record import methodology_key

_REQUIRED = {
    "project": "projectRegistryName projectId projectName projectLink projectSector projectType"
    " projectStatus projectStatusDate projectUnitMetric",
    "methodology": "methodologyCode methodologyName",
    "projectMethodology": "cadTrustProjectId cadTrustMethodologyId",
    "verification": "verificationId verificationBody cadTrustProjectId",
    "issuance": "issuanceId cadTrustVerificationId cadTrustProjectMethodologyId",
    "units": "unitSerialId unitStartBlock unitEndBlock unitVintageYear cadTrustIssuanceId",
}
Row = dict[str, str | int]


class CadtVersion2Opinion(TypedDict):
    """The rows for the units that one opinion verified. `missing` points into this object."""

    verification: Row
    issuance: Row
    units: list[Row]
    missing: list[str]


class CadtVersion2(TypedDict):
    """The tables in the order of posting. `missing` has a JSON Pointer to each required field
    that the registry or the node must supply. `verification` names an opinion only if it verified
    all of `units`; `verifications` has the last three tables for each opinion apart. `findings`
    are Tonnebook's own."""

    project: Row
    methodology: Row
    projectMethodology: Row
    verification: Row
    issuance: Row
    units: list[Row]
    missing: list[str]
    verifications: list[CadtVersion2Opinion]
    findings: list[Finding]


def _unit_tables(facts: Facts) -> dict[str, object]:
    issuance, status = {}, {}
    if facts.issuance:
        reference, issued_on = facts.issuance["reference"], facts.issuance["recorded_at"][:10]
        issuance = {"issuanceId": reference, "issuanceDate": issued_on}
        status = {
            "unitStatus": "Issued",
            "unitStatusReason": f"Issued as {reference}",
            "unitStatusDate": issued_on,
        }
    return {
        "verification": known(
            verificationId=facts.common_to_all(lambda verdict: verdict.id),
            verificationStartDate=str(facts.period.start),
            verificationEndDate=str(facts.period.end),
            verificationBody=facts.common_to_all(lambda verdict: verdict.organisation),
        ),
        "issuance": issuance,
        "units": [_unit_row(units) | status for units in facts.units],
    }


def _unit_row(units: Units) -> dict[str, object]:
    first, last = block(units)
    return known(
        unitSerialId=f"{first}-{last}" if first else None,
        unitStartBlock=first,
        unitEndBlock=last,
        unitCount=units["tonnes"],
        unitType=UNIT_TYPE,
        unitVintageYear=units["year"],
        unitMetric="tCO2e",
    )


def version_2(facts: Facts) -> CadtVersion2:
    project, methodology = facts.record["project"], CATALOGUE[methodology_key(facts.record)]
    tables = {
        "project": known(
            projectRegistryName=facts.registry,
            projectId=project["id"],
            projectName=project["name"],
            projectUnitMetric="tCO2e",
        ),
        "methodology": known(
            methodologyCode=methodology.registry_name,
            methodologyName=methodology.title,
            methodologyVersion=methodology.version,
            methodologyType=UNIT_TYPE,
        ),
        "projectMethodology": {},
        **_unit_tables(facts),
    }
    findings = export_findings(facts)
    if facts.verifiers:
        message = (
            f"Verified by {facts.verifiers}. The node takes a body only as its pick list spells"
            " it, and Tonnebook does not have that list."
        )
        findings.append(notice("pick_list_unchecked", message, "/verification/verificationBody"))
    export = with_missing(tables, _REQUIRED)
    export["verifications"] = [
        with_missing(_unit_tables(part), _REQUIRED) for part in facts.by_opinion()
    ]
    export["findings"] = findings
    return cast(CadtVersion2, export)
