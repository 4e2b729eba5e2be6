import json
import shutil
import subprocess

import pytest

from harness.reports import case
from tests.callers import answer, new_project, problem, unique
from tests.credits.projects import path_of
from tests.support import changed, codes, require, shared

# Bundled with the validators. It prints each fault's place and type.
_VALIDATE = """
import { readFileSync } from 'fs';
import { projectsPostSchema, issuanceSchema, unitsPostSchema } from './src/validations';
const faults = (schema, row, at) => (schema.validate(row, { abortEarly: false }).error?.details
  ?? []).map((fault) => [`${at}/${fault.path.join('/')}`, fault.type]);
console.log(JSON.stringify(JSON.parse(readFileSync(0)).map((data) => [
  ...faults(projectsPostSchema, data.project, '/project'),
  ...faults(issuanceSchema, data.issuance, '/issuance'),
  ...data.units.flatMap((unit, n) => faults(unitsPostSchema, unit, `/units/${n}`)),
])));
"""
_LOADERS = {
    "data-loaders.js": "import stub from '../models/governance/governance.stub.js';"
    " export const getPicklistValues = () => stub;",
    "config-loader.js": "const limits = new Proxy({}, { get: () => 100 }); export const getConfig ="
    " () => ({ APP: { REQUEST_CONTENT_LIMITS: new Proxy({}, { get: () => limits }) } });",
}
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


@pytest.fixture(scope="module")
def validate(tmp_path_factory):
    """CAD Trust's own validators of version 1."""
    source, folder = shared("vectors/cadt-v1/src"), tmp_path_factory.mktemp("cadt")
    require(shutil.which("npm"), "npm")
    shutil.copytree(source, folder / "src", copy_function=shutil.copyfile)
    (folder / "src/utils").chmod(0o755)
    for name, text in _LOADERS.items():
        (folder / "src/utils" / name).write_text(text)
    (folder / "main.js").write_text(_VALIDATE)
    (folder / "package.json").write_text("{}")
    for command in (
        "npm install --no-audit --no-fund --no-update-notifier joi@17.13.3 esbuild@0.25.0",
        "node_modules/.bin/esbuild main.js --bundle --platform=node --outfile=validate.js",
    ):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)

    def faults(exports):
        given = json.dumps(exports).encode()
        return json.loads(subprocess.check_output(["node", folder / "validate.js"], input=given))

    return faults


@pytest.mark.installs
def test_supplying_exactly_what_is_missing_satisfies_cad_trusts_validators(project, validate):
    exports = [project.owner.read(path) for path in stages(project)]
    for name in ("id-am006-totals", "am0050-full-switch"):
        recorded = project.owner.record(new_project(case(name)))
        exports.append(project.owner.read(path_of(recorded, "cadt")))
    assert [sorted(faults) for faults in validate(exports)] == [
        sorted([pointer, "any.required"] for pointer in export["missing"]) for export in exports
    ]
    completed = [
        changed(e, {at: _REGISTRYS_VALUES.get(at.rpartition("/")[2], "x") for at in e["missing"]})
        for e in exports
    ]
    assert validate(completed) == [[]] * len(exports)
