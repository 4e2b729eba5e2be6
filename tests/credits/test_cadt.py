import json

import jsonschema_rs

from harness.reports import case
from tests.callers import answer, new_project, problem, unique
from tests.credits.projects import path_of
from tests.support import changed, codes, shared

_REGISTRYS_VALUES = {
    "coveredByNDC": "Inside NDC",
    "projectStatus": "Registered",
    "projectStatusDate": "2022-01-01",
    "verificationReportDate": "2024-03-01",
    "countryJurisdictionOfOwner": "Chile",
    "unitStatus": "Held",
    "correspondingAdjustmentDeclaration": "Committed",
    "correspondingAdjustmentStatus": "Pending",
}


def test_the_export_invents_nothing(partner):
    report = new_project(case("am0055-fuel-mix-and-flare-steam"))
    export = partner.read(path_of(partner.record(report), "cadt"))
    assert export["project"] == {
        "projectId": report["project"]["id"],
        "projectName": report["project"]["name"],
        "projectDeveloper": partner.organisation,
        "methodology": "CDM - AM0055",
        "unitMetric": "tCO2e",
    }
    assert export["issuance"] == {"startDate": "2023-07-01", "endDate": "2024-06-30"}
    assert export["units"] == [
        {"vintageYear": year, "unitCount": count, "unitType": "Reduction - technical"}
        for year, count in ((2023, 43497), (2024, 43026))
    ]
    assert {"/issuance/verificationReportDate", "/units/1/unitBlockEnd"} <= set(export["missing"])


def stages(project):
    """The exports of a record as it is calculated, verified and issued, and of its issuance."""
    project.report = changed(project.report, {"/project/registry_reference": unique("R")})
    record = project.record(2022, 730, start="2022-07-01", end="2023-06-30")
    path, prefix = path_of(record, "cadt"), f"{project.id}/"
    yield path
    answer(project.opine(record), 201)
    yield path
    issuance = project.issued((2022, 368, prefix, 1), (2023, 362, prefix, 369))
    yield path
    yield path_of(issuance, "cadt")


def test_opinions_and_issuances_fill_it_in(project):
    calculated, verified, issued, of_issuance = map(project.owner.read, stages(project))
    assert "verificationBody" not in calculated["issuance"]
    assert verified["issuance"]["verificationBody"] == project.verifier.organisation
    assert set(calculated["missing"]) - set(verified["missing"]) == {
        "/issuance/verificationReportDate"
    }
    assert issued | {"findings": []} == of_issuance
    assert issued["project"]["registryOfOrigin"] == project.registry.organisation
    assert [(unit["unitBlockStart"], unit["unitBlockEnd"]) for unit in issued["units"]] == [
        (f"{project.id}/1", f"{project.id}/368"),
        (f"{project.id}/369", f"{project.id}/730"),
    ]


def test_a_record_never_gets_serial_numbers_that_may_be_anothers(project):
    first = project.verified(2022, 100, end="2022-06-30")
    second = project.record(2022, 100, start="2022-07-01")
    answer(project.opine(second, verified_tonnes=60), 201)
    issuance = project.issued((2022, 100, f"{project.id}/"))
    exports = [project.owner.read(path_of(each, "cadt")) for each in (first, second, issuance)]
    assert ["unitBlockStart" in export["units"][0] for export in exports] == [False, False, True]
    assert ["verificationBody" in export["issuance"] for export in exports] == [True, False, True]
    assert exports[1]["verifications"][0]["units"][0]["unitCount"] == 60
    assert ["not_all_verified" in codes(export) for export in exports] == [False, True, False]
    answer(project.cancel(issuance))
    assert problem(project.owner.get(path_of(issuance, "cadt")), 409) == [("not_current", "")]


def test_version_2_has_its_own_names(project):
    *_, path = stages(project)
    export, registry = project.owner.read(path, version=2), project.registry.organisation
    assert export["project"] == {
        "projectRegistryName": registry,
        "projectId": project.id,
        "projectName": project.report["project"]["name"],
        "projectUnitMetric": "tCO2e",
    }
    unit = export["units"][1]
    assert (unit["unitVintageYear"], unit["unitCount"], unit["unitStatus"]) == (2023, 362, "Issued")
    assert unit["unitSerialId"] == f"{project.id}/369-{project.id}/730"
    assert [pointer for pointer in export["missing"] if "/cadTrust" not in pointer] == [
        f"/project/project{name}" for name in ("Link", "Sector", "Type", "Status", "StatusDate")
    ]
    assert "version" in answer(project.owner.get(path, params={"version": 3}), 422)["detail"]


def verified_by_another(service, project, calculation, **opinion):
    """Has a second organisation verify a record, and returns that organisation's name."""
    first, project.verifier = project.verifier, service.caller("verifier")
    answer(project.registry.put(f"{project.path}/grants/{project.verifier.organisation}"))
    answer(project.opine(calculation, **opinion), 201)
    second, project.verifier = project.verifier, first
    return second.organisation


def bodies_and_blocks(project, issuance):
    """Each verifier with its years, counts and blocks. Both versions must say the same."""
    path = path_of(issuance, "cadt")
    in_version_1 = [
        (
            part["issuance"]["verificationBody"],
            u["vintageYear"],
            u["unitCount"],
            u["unitBlockStart"],
        )
        for part in project.owner.read(path)["verifications"]
        for u in part["units"]
    ]
    assert in_version_1 == [
        (
            part["verification"]["verificationBody"],
            unit["unitVintageYear"],
            unit["unitCount"],
            unit["unitStartBlock"],
        )
        for part in project.owner.read(path, version=2)["verifications"]
        for unit in part["units"]
    ]
    return in_version_1


def test_each_opinion_is_a_verification_with_its_own_units(service, project):
    project.verified(2022, 100)
    second = verified_by_another(service, project, project.record(2023, 200))
    prefix = f"{project.id}/"
    issuance = project.issued((2022, 100, prefix, 1), (2023, 200, prefix, 101))
    assert bodies_and_blocks(project, issuance) == [
        (project.verifier.organisation, 2022, 100, f"{prefix}1"),
        (second, 2023, 200, f"{prefix}101"),
    ]
    version_1, version_2 = (project.owner.read(path_of(issuance, "cadt"), version=v) for v in "12")
    assert "verificationBody" not in version_1["issuance"]
    assert {"/verification/verificationId", "/verification/verificationBody"} <= set(
        version_2["missing"]
    )
    assert "several_opinions" in set(codes(version_1)) & set(codes(version_2))
    assert [
        (part["verification"]["verificationId"], part["verification"]["verificationEndDate"])
        for part in version_2["verifications"]
    ] == list(
        zip(
            [o["id"] for o in project.view()["opinions"]], ["2022-12-31", "2023-12-31"], strict=True
        )
    )


def test_within_a_vintage_no_opinion_gets_more_than_it_verified(service, project):
    answer(project.opine(project.record(2022, 500, end="2022-06-30"), verified_tonnes=100), 201)
    second_half = project.record(2022, 500, start="2022-07-01")
    second = verified_by_another(service, project, second_half, verified_tonnes=100)
    first, prefix = project.verifier.organisation, f"{project.id}/"
    early, late = project.issued((2022, 60, prefix, 1)), project.issued((2022, 90, prefix, 61))
    assert bodies_and_blocks(project, early) == [(first, 2022, 60, f"{prefix}1")]
    assert project.owner.read(path_of(early, "cadt"))["issuance"]["endDate"] == "2022-06-30"
    in_two_parts = [(first, 2022, 40, f"{prefix}61"), (second, 2022, 50, f"{prefix}101")]
    assert bodies_and_blocks(project, late) == in_two_parts

    answer(project.cancel(early))
    assert bodies_and_blocks(project, late) == in_two_parts
    assert bodies_and_blocks(project, project.issued((2022, 110, prefix, 151))) == [
        (first, 2022, 60, f"{prefix}151"),
        (second, 2022, 50, f"{prefix}211"),
    ]


def faults_by_schema(export, definitions):
    """The pointer of each required field that is absent, and the message of any other fault."""
    rows = [("/issuance", "issuance", export["issuance"])]
    rows += [(f"/units/{place}", "unit", row) for place, row in enumerate(export["units"])]
    if "project" in export:
        rows.append(("/project", "project", export["project"]))
    faults = []
    for pointer, kind, row in rows:
        validator = jsonschema_rs.Draft202012Validator(definitions[kind], validate_formats=True)
        for error in validator.iter_errors(row):
            is_absent = error.schema_path == ["required"]
            faults.append(f"{pointer}/{error.kind.property}" if is_absent else error.message)
    return sorted(faults)


def test_version_1_lacks_just_the_fields_that_it_lists_as_missing(project):
    definitions = json.loads(shared("vectors/cadt-v1/fields.schema.json").read_bytes())["$defs"]
    exports = [project.owner.read(path) for path in stages(project)]
    for name in ("id-am006-totals", "am0050-full-switch"):
        recorded = project.owner.record(new_project(case(name)))
        exports.append(project.owner.read(path_of(recorded, "cadt")))
    parts = [part for whole in exports for part in whole["verifications"]]
    for export in exports + parts:
        assert faults_by_schema(export, definitions) == sorted(export["missing"])
        supplied = {
            at: _REGISTRYS_VALUES.get(at.rpartition("/")[2], "x") for at in export["missing"]
        }
        assert faults_by_schema(changed(export, supplied), definitions) == []
        assert export["issuance"]["startDate"] <= export["issuance"]["endDate"]
