"""The list of projects over HTTP: what each waits for, the search, the CSV and the command."""

import csv
import io
import json

import openpyxl
import pytest
from typer.testing import CliRunner

from cli.main import app
from domain.methodologies.catalogue import CATALOGUE
from harness import office
from tests.callers import answer, problem, unique
from tests.credits.projects import Project, own_plant, path_of
from tests.support import AM0055, changed, require

KINDS = ("verifier", "opinion", "reply", "issuance", "attention")


@pytest.fixture
def project(service):
    """Its report describes its equipment, so that its records have no warning."""
    equipment = json.loads(CATALOGUE[AM0055].example())["ex_ante"]["recovery_equipment"]
    equipment["power_requirement"] = {"value": 65, "unit": "kW"}
    return Project(service, changed(own_plant(), {"/ex_ante/recovery_equipment": equipment}))


def listed(caller, **filters):
    return [view["id"] for view in caller.read("/v1/projects", **filters)["items"]]


def waits(project):
    """Returns what the project waits for, once its listed view has proved to be the fresh one."""
    assert project.owner.read("/v1/projects")["items"] == [project.owner.read(project.path)]
    return {kind for kind in KINDS if project.id in listed(project.owner, waiting_for=kind)}


def test_a_project_moves_from_list_to_list_as_the_work_goes_on(project):
    record = project.record(2022, 2100)
    assert waits(project) == {"opinion"}
    answer(project.opine(record), 201)
    assert waits(project) == {"issuance"}

    asked = {"kind": "clarification", "text": "Which meter?"}
    request = answer(project.registry.post(path_of(record, "requests"), json=asked), 201)
    assert waits(project) == {"reply", "attention"}
    replies = path_of(record, f"requests/{request['id']}/replies")
    answer(project.owner.post(replies, json={"text": "FT-101"}), 201)
    assert waits(project) == {"opinion", "attention"}
    answer(project.opine(record), 201)
    issuance = project.issued((2022, 2100))
    assert waits(project) == set()

    answer(project.opine(record, verified_tonnes=900), 201)
    assert waits(project) == {"attention"}
    answer(project.cancel(issuance))
    assert waits(project) == {"issuance"}
    answer(project.opine(record, conclusion="negative", verified_tonnes=0, answers=[]), 201)
    assert waits(project) == {"attention"}


def test_a_project_waits_for_a_verifier_while_none_is_granted(project):
    project.record(2022, 2100)
    assert waits(project) == {"opinion"}
    answer(project.registry.delete(f"{project.path}/grants/{project.verifier.organisation}"))
    assert waits(project) == {"verifier", "opinion"}
    assert listed(project.verifier, waiting_for="opinion") == []


def test_a_twin_in_another_project_holds_a_listed_project_and_is_not_named(project):
    project.verified(2022, 1000)
    assert waits(project) == {"issuance"}
    twin = project.twin()
    record = twin.record(2022, 1000)
    # The registry sees both, and its request is the one that stores the summary.
    assert listed(project.registry, waiting_for="attention", search=project.id) == [project.id]
    assert waits(project) == {"opinion", "attention"}
    assert twin.id not in project.owner.get("/v1/projects").text
    answer(twin.owner.withdraw(record))
    assert waits(project) == {"issuance"}


def test_a_new_owner_is_listed_and_found_and_may_hold_the_project(service, project):
    project.verified(2022, 1000)
    assert waits(project) == {"issuance"}
    former, name = project.owner, project.verifier.organisation
    answer(project.registry.put(f"{project.path}/owner", json={"organisation": name}))
    project.owner = service.caller("partner", name)
    assert waits(project) == {"opinion", "attention"}
    assert listed(project.registry, search=name) == [project.id]
    assert listed(project.registry, search=former.organisation) == listed(former) == []


def test_a_filtered_list_comes_by_the_page(service, project):
    projects = [project, Project(service), Project(service), Project(service)]
    for each in projects:
        each.owner = project.owner
    first, second, unverified, last = sorted(projects, key=lambda each: each.id)
    unverified.record(2022, 1000)
    for each in (first, second, last):
        each.verified(2022, 1000)
    for _ in ("made afresh", "stored"):
        page = project.owner.read("/v1/projects", waiting_for="issuance", limit=2)
        assert [view["id"] for view in page["items"]] == [first.id, second.id]
        rest = project.owner.read(
            "/v1/projects", waiting_for="issuance", limit=1, cursor=page["next_cursor"]
        )
        assert ([view["id"] for view in rest["items"]], rest["next_cursor"]) == ([last.id], None)


def test_an_unknown_kind_of_work_is_refused_with_the_known_ones(partner):
    refused = partner.get("/v1/projects?waiting_for=money")
    assert problem(refused, 422)
    assert all(kind in refused.text for kind in KINDS)


def test_a_search_ignores_accents_and_finds_references_and_serial_numbers(service):
    project = Project(service, changed(own_plant(), {"/project/name": "Refinería Đà Nẵng_1"}))
    project.verified(2022, 1000)
    prefix, reference = unique("ID") + "-", unique("Émission")
    answer(project.issue((2022, 100, prefix, 101), reference=reference), 201)
    found_by = [
        "refineria",
        "REFINERI\u0301A da nang_",
        reference.replace("É", "e").replace("-", "\u2011"),
        reference[3:],
        f"{prefix}101",
        f"{prefix.lower()}000200",
    ]
    not_found_by = [f"{prefix}100", f"{prefix}201", f"{prefix}{'9' * 30}", "refiner_a", "%"]
    for search in found_by:
        assert listed(project.owner, search=search) == [project.id], search
    for search in not_found_by:
        assert listed(project.owner, search=search) == [], search
    stranger = service.caller("partner")
    assert listed(stranger, search=f"{prefix}101") == listed(stranger, search=reference) == []


def test_the_csv_has_each_projects_tonnes(service, project):
    project.verified(2022, 1000)
    project.issued((2022, 300))
    later = project.verified(2023, 500)
    project.record(2024, 200)
    asked = {"kind": "correction", "text": "A week is counted twice"}
    answer(project.verifier.post(path_of(later, "requests"), json=asked), 201)
    download = project.owner.get("/v1/projects", headers={"Accept": "text/csv"})
    (row,) = csv.DictReader(io.StringIO(download.text))
    tonnes = [row[f"{kind}_tonnes"] for kind in ("calculated", "verified", "held", "issued")]
    assert tonnes == ["1700", "1500", "500", "300"]
    assert (row["id"], row["issuable_now"]) == (project.id, "700")
    assert row["waiting_for"] == "opinion reply issuance attention"


def test_the_csv_leads_to_its_next_page(partner):
    ids = sorted(partner.record(own_plant())["record"]["project"]["id"] for _ in range(2))
    first = partner.get("/v1/projects?format=csv&limit=1")
    second = partner.get(first.links["next"]["url"])
    rows = [next(csv.DictReader(io.StringIO(page.text))) for page in (first, second)]
    assert [row["id"] for row in rows] == ids
    assert "next" not in second.links


@pytest.mark.slow
def test_names_stay_text_in_a_spreadsheet_program(on_sqlite, tmp_path):
    require(office.program(), "LibreOffice")
    owner = on_sqlite.caller("partner", unique("=2+2&"))
    reference = unique("+1+1;")
    owner.record(
        changed(
            own_plant(), {"/project/name": '=1+1,"x"', "/project/registry_reference": reference}
        )
    )
    (tmp_path / "projects.csv").write_bytes(owner.get("/v1/projects?format=csv").content)
    (converted,) = office.convert([tmp_path / "projects.csv"], "xlsx", tmp_path)
    header, row = openpyxl.load_workbook(converted).active.rows
    cells = {name.value: cell for name, cell in zip(header, row, strict=True)}
    texts = {"name": '=1+1,"x"', "owner": owner.organisation, "registry_reference": reference}
    for name, text in texts.items():
        assert (cells[name].data_type, cells[name].value) == ("s", f"'{text}")
    assert cells["calculated_tonnes"].value == 2189


def test_the_command_lists_what_waits(on_sqlite):
    project = Project(on_sqlite)
    project.verified(2022, 1000)

    def run(*arguments):
        settings = {"TONNEBOOK_URL": on_sqlite.server.url, "TONNEBOOK_API_KEY": project.owner.key}
        settings |= {"no_proxy": "127.0.0.1", "NO_PROXY": "127.0.0.1"}
        done = CliRunner().invoke(app, ["projects", *arguments], env=settings)
        assert done.exit_code == 0, done.output
        return done.stdout

    _, line = run("--waiting-for", "issuance").splitlines()
    assert line.split()[:6] == [project.id, "1,000", "1,000", "0", "0", "1,000"]
    assert run("--waiting-for", "opinion") == ""
    assert json.loads(run("--search", project.id, "--json"))["id"] == project.id
