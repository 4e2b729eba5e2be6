"""The same facts for version 2 of the Climate Action Data Trust, a table for each of its routes.

Its node gives each row a `cadTrust…Id` when the row is posted, so those that link the rows are
always missing here.
"""

from typing import cast

from typing_extensions import TypedDict

from api.renderers.cadt import UNIT_TYPE, Facts, block, known, missing
from domain.calculation.findings import Finding, notice
from domain.methodologies.catalogue import CATALOGUE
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


class CadtVersion2(TypedDict):
    """The tables in the order of posting. `missing` has a JSON Pointer to each required field
    that the registry or the node must supply. `findings` are Tonnebook's own."""

    project: Row
    methodology: Row
    projectMethodology: Row
    verification: Row
    issuance: Row
    units: list[Row]
    missing: list[str]
    findings: list[Finding]


def version_2(facts: Facts) -> CadtVersion2:
    project, methodology = facts.record["project"], CATALOGUE[methodology_key(facts.record)]
    issued_on = facts.issuance["recorded_at"][:10] if facts.issuance else None
    reference = facts.issuance["reference"] if facts.issuance else None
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
        "verification": known(
            verificationId=facts.verdicts[-1].id if facts.verdicts else None,
            verificationStartDate=str(facts.period.start),
            verificationEndDate=str(facts.period.end),
            verificationBody=facts.verdicts[-1].organisation if facts.verdicts else None,
        ),
        "issuance": known(issuanceId=reference, issuanceDate=issued_on),
        "units": [
            known(
                unitSerialId=first and f"{first}-{last}",
                unitStartBlock=first,
                unitEndBlock=last,
                unitCount=units["tonnes"],
                unitType=UNIT_TYPE,
                unitVintageYear=units["year"],
                unitMetric="tCO2e",
                unitStatus=reference and "Issued",
                unitStatusReason=reference and f"Issued as {reference}",
                unitStatusDate=issued_on,
            )
            for units in facts.units
            for first, last in [block(units)]
        ],
    }
    findings = list(facts.findings)
    if facts.verdicts:
        message = (
            f"Verified by {facts.verifiers}. The node takes one body, spelt as on its pick list,"
            " which Tonnebook does not have."
        )
        findings.append(notice("pick_list_unchecked", message, "/verification/verificationBody"))
    absent = list(missing(tables, _REQUIRED))
    return cast(CadtVersion2, {**tables, "missing": absent, "findings": findings})
