"""The console opens on what waits for each role, and shows the log's activity in words."""

import codecs
import csv
import io

from api.console import activity, project_list
from tests.callers import answer, unique
from tests.console.visitors import HOSTILE, Visitor
from tests.credits.projects import Project, own_plant, path_of
from tests.support import changed


def project_named(service, name, first_letter="p"):
    named = {"/project/name": name, "/project/id": unique(first_letter)}
    return Project(service, changed(own_plant(), named))


def test_what_waits_comes_first_though_its_id_is_last(service, monkeypatch, replica):
    monkeypatch.setattr(project_list, "_PAGE", 1)
    done, due = project_named(service, "Done", "a"), project_named(service, "Due", "z")
    due.verifier = done.verifier
    done.verified(2022, 1000)
    record = due.record(2022, 500)
    verifier = Visitor(replica(), done.verifier)
    text = verifier.open("/console").text
    order = ["Waiting for an opinion", due.id, "Other projects", done.id]
    assert sorted(order, key=text.index) == order
    answer(due.opine(record), 201)
    page = verifier.open("/console")
    assert ("Nothing waits for you" in page.text, due.id in page.text) == (True, False)
    assert due.id in verifier.open(page.links["Next page"]).text
    assert "No project is waiting for a reply" in verifier.open(page.links["Reply due"]).text


def test_the_download_has_the_projects_that_the_filters_find(service):
    found, other = project_named(service, "=Refinería"), project_named(service, "Urea")
    other.owner = found.owner
    found.verified(2022, 1000)
    other.verified(2022, 500)
    owner = Visitor(service.server.url, found.owner)
    page = owner.open("/console/projects?waiting_for=issuance&search=refineria")
    download = owner.get(page.links["Download as CSV"])
    assert download.content.startswith(codecs.BOM_UTF8)
    (row,) = csv.DictReader(io.StringIO(download.content.decode("utf-8-sig")))
    assert (row["id"], row["name"], row["verified_tonnes"]) == (found.id, "'=Refinería", "1000")


def test_activity_tells_each_kind_of_entry_in_words_and_the_latest_first(service, signed_in):
    project = project_named(service, "Flare")
    first = project.verified(2022, 1000.5)
    answer(project.cancel(answer(project.issue((2022, 400), reference="R-1"), 201)))
    second = project.record(2022, 900.5, corrects=first)
    asked = {"kind": "clarification", "text": HOSTILE}
    request = answer(project.verifier.post(path_of(second, "requests"), json=asked), 201)
    replies = path_of(second, f"requests/{request['id']}/replies")
    answer(project.owner.post(replies, json={"text": "See the log"}), 201)
    answer(project.opine(second, conclusion="negative", verified_tonnes=0), 201)
    answer(project.owner.withdraw(second))

    page = Visitor(service.server.url, project.owner).open("/console/activity")
    owner, verifier = project.owner.organisation, project.verifier.organisation
    year = "1 Jan to 31 Dec 2022"
    told = [
        f"{owner} withdrew {year}",
        f"{verifier} gave a negative opinion on {year}",
        f"{owner} replied to a request on {year}",
        f"{verifier} asked for a clarification of {year} . “{HOSTILE}”",
        f"{owner} corrected {year} , to 900 t. “A typo”",
        "cancelled an issuance",
        f"{project.registry.organisation} issued 400 t as R-1",
        f"{verifier} verified 1,000 t for {year}",
        f"{owner} recorded {year} , with 1,000 t",
    ]
    assert sorted(told, key=page.text.index) == told
    assert "script" not in {tag for tag, _ in page.tags}
    stranger = signed_in("partner")
    assert "Flare" not in stranger.open("/console/activity").text
    stranger.open(f"/console/activity?project={project.id}", 404)


def test_a_projects_activity_comes_by_the_page(service, monkeypatch, replica):
    monkeypatch.setattr(activity, "_PAGE", 1)
    project = Project(service)
    project.verified(2022, 1000)
    registry = Visitor(replica(), project.registry)
    latest = registry.open(registry.open(f"/console/projects/{project.id}").links["Its activity"])
    earlier = registry.open(latest.links["Earlier activity"])
    assert (" verified " in latest.text, " recorded " in latest.text) == (True, False)
    assert (" verified " in earlier.text, " recorded " in earlier.text) == (False, True)
    assert "Earlier activity" not in earlier.links


def test_only_a_browser_is_led_from_the_root_to_the_console(stranger, replica):
    def reached(visitor, accept):
        return visitor.get("/", headers={"Accept": accept}).url.path

    as_browser = "text/html,application/xhtml+xml,*/*;q=0.8"
    assert reached(stranger, as_browser) == "/console/sign-in"
    assert reached(stranger, "*/*") == "/docs"
    assert reached(Visitor(replica(console=False)), as_browser) == "/docs"
