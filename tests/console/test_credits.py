"""Takes a record to issued tonnes and back, as each role sees it. The report gives 2,189 t."""

import json

import pytest

from api.console.timeline_chart import Timeline
from domain.methodologies.catalogue import CATALOGUE
from tests.builders import flare_gas
from tests.callers import answer, for_year, unique
from tests.console.visitors import Project, Visitor, answers_to
from tests.support import changed


def verify(verifier, project, tonnes):
    review = verifier.open(project.record_page)
    typed = answers_to(review) | {"conclusion": "positive", "verified_tonnes": tonnes}
    return verifier.press(review, "Sign the opinion", typed)


def test_a_refused_opinion_keeps_its_answers(as_partner, as_registry, as_verifier):
    no_power = changed(flare_gas(), {"/monitored/electricity/0/consumption/value": 0})
    project = Project.of(as_partner.api, as_registry.api, as_verifier.api, no_power)
    assert "open warning" in as_verifier.open("/console/projects").text
    review = as_verifier.open(project.record_page)
    unanswered = as_verifier.press(
        review, "Sign the opinion", {"conclusion": "positive"}, status=422
    )
    assert unanswered.invalid == list(answers_to(review)) != []
    typed = answers_to(review, "Seen\non site") | {
        "conclusion": "positive",
        "verified_tonnes": "2245",
    }
    refused = as_verifier.press(
        review, "Sign the opinion", typed | {"answer-gone": "Long words"}, status=422
    )
    assert refused.invalid == ["verified_tonnes"]
    assert typed.items() <= refused.typed.items()
    assert "Long words" in refused.text
    signed = as_verifier.press(refused, "Sign the opinion", {"verified_tonnes": "2,244"})
    assert "Positive: 2,244 t In force" in signed.text
    (given,) = as_partner.api.read(f"{project.calculation['links']['self']}/opinions")["items"]
    assert {each["text"] for each in given["opinion"]["answers"]} == {"Seen\non site"}
    assert "open warning " not in as_verifier.open("/console/projects").text


def test_a_negative_opinion_replaces_a_positive_one(as_verifier, project):
    anew = as_verifier.open(verify(as_verifier, project, "2000").links["Give a new opinion"])
    refused = as_verifier.press(anew, "Sign the opinion", {"conclusion": "negative"}, status=422)
    assert (refused.invalid, "needs a reason" in refused.text) == (["comment"], True)
    page = as_verifier.press(refused, "Sign the opinion", {"comment": "The meter was bypassed"})
    assert "Negative In force" in page.text
    assert "Positive: 2,000 t Replaced" in page.text
    assert "Verified 0 t" in as_verifier.open(project.page).text


def test_tonnes_are_issued_become_an_excess_and_are_cancelled(
    as_partner, as_registry, as_verifier, project
):
    assert "Sign and issue" not in as_registry.open(project.page).text
    verify(as_verifier, project, "2000")
    assert "2,000 t to issue" in as_partner.open("/console/projects").text
    page = as_registry.open(project.page)
    assert page.typed["tonnes-2023"] == "2000"
    typed = {"reference": "R-1", "prefix": unique("AR") + "-", "first-2023": "101"}
    for tonnes, status in (("2001", 409), ("1.500", 422)):
        page = as_registry.press(
            page, "Sign and issue", typed | {"tonnes-2023": tonnes}, status=status
        )
        assert (page.invalid, page.typed["tonnes-2023"]) == (["tonnes-2023"], tonnes)
    issued = as_registry.press(page, "Sign and issue", {"tonnes-2023": "1500"})
    assert "numbers {prefix}101 to {prefix}1600".format(**typed) in issued.text
    assert "To issue 500 t" in issued.text
    assert (
        "not made again" in as_registry.press(page, "Sign and issue", {"tonnes-2023": "1500"}).text
    )
    proof = as_verifier.get(issued.links["Download the proof of R-1"])
    assert json.loads(proof.content)["kind"] == "issuance"

    as_partner.press(
        as_partner.open(project.record_page), "Withdraw for good", {"reason": "In error"}
    )
    assert "1,500 t over-issued" in as_partner.open("/console/projects").text
    page = as_registry.open(project.page)
    reason = {name: "Withdrawn" for name in page.typed if name.startswith("reason-")}
    cancelled = as_registry.press(page, "Cancel this issuance", reason)
    assert "R-1 Cancelled" in cancelled.text
    assert "lost their backing" not in cancelled.text


def test_a_project_is_found_with_its_periods_and_gaps(as_partner, project):
    as_partner.api.record(for_year(project.report, 2025))
    found = as_partner.press(
        as_partner.open("/console/projects"), "Find", {"search": project.page[-9:]}
    )
    assert "1 gap 2 opinions due 4,378 t" in found.text
    assert "No project matches" in as_partner.press(found, "Find", {"search": "zzz"}).text
    assert "1 Jan to 31 Dec 2024 No record for 366 days" in as_partner.open(project.page).text


def test_the_timeline_is_to_scale():
    timeline = Timeline(2021, 2022, lowest=-100, highest=200)
    tenth_of_two_years = {"start": "2022-01-01", "end": "2022-03-14"}  # 73 of 730 days
    assert timeline.across(tenth_of_two_years) == (50, 10)
    assert list(timeline.marks()) == [(0, 50, "2021"), (50, 50, "2022")]
    assert (timeline.bar(200), timeline.bar(-100)) == ((22, 92), (114, 46))


def test_a_record_is_compared_and_downloaded(as_partner, as_verifier, project):
    more = changed(for_year(project.report, 2024), {"/monitored/recovered_gas/value": 1_100_000})
    other = as_partner.api.record(more)["record"]["id"]
    page = as_verifier.open(f"{project.record_page}/comparison")
    assert "Difference −224 t" in as_verifier.press(page, "Compare", {"with": other}).text
    assert as_verifier.press(page, "Compare by id", {"with": "nothing"}).invalid == ["with"]
    files = as_verifier.open(f"{project.record_page}/files")
    starts = {
        "Dossier": b"PK",
        "Workbook": b"PK",
        "Statement": b"<!DOCTYPE",
        "Report": b"{",
        "Bundle": b"{",
    }
    for name, start in starts.items():
        download = as_verifier.get(files.links[name])
        assert download.content.lstrip().startswith(start)
        assert download.headers["content-disposition"].startswith("attachment")


def test_anyone_can_download_the_offline_checker(stranger):
    download = stranger.get(stranger.open("/console").links["Offline checker"])
    assert download.headers["content-disposition"].startswith("attachment")
    assert "crypto.subtle" in download.text


def test_a_registry_changes_who_has_access(service, as_registry, as_verifier, as_partner, project):
    page = as_registry.open(project.page)
    as_registry.press(page, f"Revoke {as_verifier.api.organisation}")
    as_verifier.open(project.page, 404)
    refused = as_registry.press(page, "Hand the project over", {"owner": " "}, status=422)
    assert refused.invalid == ["owner"]
    as_registry.press(
        page, "Hand the project over", {"owner": service.caller("partner").organisation}
    )
    as_partner.open(project.page, 404)


def test_a_registry_makes_a_partners_key_and_revokes_it(service, as_registry):
    name, page = unique("plant"), as_registry.open("/console/keys")
    typed = {"organisation": name, "expires_at": "2001-01-01"}
    refused = as_registry.press(page, "Make the key", typed, status=422)
    assert (refused.invalid, refused.typed["organisation"]) == (["expires_at"], name)
    as_registry.press(
        page, "Make the key", typed | {"role": "registry", "expires_at": ""}, status=422
    )
    key = as_registry.press(refused, "Make the key", {"expires_at": "2099-12-31"}).by_id["new-key"]
    newcomer = Visitor(service.server.url)
    assert name in newcomer.press(newcomer.open("/console"), "Sign in", {"key": key}).text
    assert key not in as_registry.open("/console/keys").text
    me = answer(newcomer.get("/v1/me", headers={"Authorization": f"Bearer {key}"}))
    as_registry.post(
        f"/console/keys/{me['key_id']}/revocation", data={"token": page.typed["token"]}
    )
    assert newcomer.open("/console/projects").path == "/console/sign-in"


@pytest.mark.parametrize("key", CATALOGUE)
def test_anyone_reads_all_that_the_catalogue_publishes(stranger, key):
    about = answer(stranger.get(f"/v1/methodologies/{key}"))
    first = stranger.open(stranger.open("/console/methodologies").links[f"Read {about['name']}"])
    shown = {
        "parameters": "pointer",
        "equations": "description",
        "checks": "code",
        "readings": "name",
    }
    for part, member in shown.items():
        text = stranger.open(first.links[part.capitalize()]).text
        assert [row[member] for row in about[part] if (row[member] or "") not in text] == []
