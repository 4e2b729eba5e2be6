"""Giving opinions over HTTP: what is refused, what is signed, and which one is in force."""

import base64
import hashlib
import json

import jwt

from tests.callers import answer, problem
from tests.credits.projects import path_of, yielding
from tests.support import changed, q

ESTIMATE = "/project/estimated_annual_reductions"


def payload(jws):
    return base64.urlsafe_b64decode(jws.split(".")[1] + "==")


def statuses(project, calculation):
    return [
        item["status"] for item in project.owner.read(path_of(calculation, "opinions"))["items"]
    ]


def test_a_positive_opinion_answers_every_warning_and_is_signed(project):
    project.report = changed(project.report, {ESTIMATE: q(100, "tCO2")})
    record = project.record(2022, 1000)
    warnings = project.warnings(record)
    assert "above_estimate" in [warning["code"] for warning in warnings]
    refused = project.opine(record, answers=[], verified_tonnes=1001)
    assert problem(refused, 422) == [
        ("above_creditable", "/verified_tonnes"),
        *[("open_warning", "/answers")] * len(warnings),
    ]
    assert all(warning["id"] in refused.text for warning in warnings)
    assert (statuses(project, record), project.tonnes()) == ([], (0, 0, 0, 0))

    evidence = [{"title": "Verification report", "sha256": "ab" * 32}]
    given = answer(project.opine(record, verified_tonnes=900.0, evidence=evidence), 201)
    keys = jwt.PyJWKSet.from_dict(project.owner.read("/.well-known/jwks.json"))
    header = jwt.get_unverified_header(given["jws"])
    opinion = jwt.decode(given["jws"], keys[header["kid"]].key, algorithms=["EdDSA"])
    assert (opinion, header["typ"]) == (given["opinion"], "tonnebook-opinion+json")
    assert opinion["record_sha256"] == hashlib.sha256(payload(record["jws"])).hexdigest()
    assert [(a["finding"], a["code"], a["text"]) for a in opinion["answers"]] == [
        (warning["id"], warning["code"], "Seen") for warning in warnings
    ]
    assert opinion["evidence"] == evidence
    assert project.tonnes() == (900, 0, 900, 0)


def test_a_body_that_cannot_be_an_opinion_is_refused_at_its_place(project):
    record = project.record(2022, 1000)
    said = {"finding": "gone", "text": "Seen"}
    for body, fault in (
        ({"conclusion": "qualified"}, ("unknown_choice", "/conclusion")),
        ({"conclusion": "negative"}, ("conflicting_fields", "/verified_tonnes")),
        ({"comment": " "}, ("blank_text", "/comment")),
        ({"verified_tonnes": None}, ("missing", "/verified_tonnes")),
        ({"verified_tonnes": -1}, ("out_of_range", "/verified_tonnes")),
        ({"verified_tonnes": 10**30}, ("out_of_range", "/verified_tonnes")),
        ({"verified_tonnes": 0.5}, ("wrong_type", "/verified_tonnes")),
        ({"verified_tonnes": True}, ("wrong_type", "/verified_tonnes")),
        ({"answers": [said]}, ("unknown_finding", "/answers/0/finding")),
        ({"answers": [said, said]}, ("repeated_answer", "/answers/1/finding")),
        ({"answers": [said | {"text": " "}]}, ("blank_text", "/answers/0/text")),
        ({"evidence": [{"title": "x", "sha256": "1"}]}, ("wrong_format", "/evidence/0/sha256")),
    ):
        assert problem(project.opine(record, **body), 422)[0] == fault
    assert statuses(project, record) == []


def test_the_latest_is_in_force_until_its_record_ends(project):
    record = project.verified(2022, 1000)
    answer(project.opine(record, conclusion="negative", verified_tonnes=None, answers=[]), 201)
    assert project.tonnes()[0] == 0
    answer(project.opine(record, verified_tonnes=400), 201)
    assert project.tonnes()[0] == 400
    assert statuses(project, record) == ["replaced", "replaced", "in_force"]

    correction = project.record(2022, 990, corrects=record)
    assert statuses(project, record) == ["replaced", "replaced", "lapsed"]
    assert project.tonnes()[0] == 0
    assert project.view()["awaiting_opinion"] == [correction["record"]["id"]]
    assert problem(project.opine(record), 409) == [("not_current", "")]
    answer(project.opine(correction), 201)
    answer(project.owner.withdraw(correction))
    assert (statuses(project, correction), project.tonnes()[0]) == (["lapsed"], 0)


def test_a_later_warning_is_open_until_another_opinion_answers_it(service, project):
    record = project.verified(2022, 1000)
    name = record["record"]["id"]
    assert project.owner.read(project.path, warnings=True)["open_warnings"] == {name: 0}
    twin_id = f"{project.id}-twin"
    twin = changed(yielding(project.report, 2022, 900), {"/project/id": twin_id})
    service.caller("partner").record(twin)

    (later,) = [warning for warning in project.warnings(record) if warning["open"]]
    still_open = {name: 1}
    assert later["code"] == "possible_duplicate"
    assert project.owner.read(project.path, warnings=True)["open_warnings"] == still_open
    assert ("on_hold", "/units") in problem(project.issue((2022, 10)), 409)

    # This verifier may see both projects, but the owner reads what it signs.
    answer(project.registry.put(f"/v1/projects/{twin_id}/grants/{project.verifier.organisation}"))
    assert twin_id in json.dumps(project.warnings(record))
    assert twin_id not in json.dumps(answer(project.opine(record), 201)["opinion"])
    assert project.issued((2022, 10))["issuance"]["open_warnings"] == {}


def test_nobody_verifies_their_own_project(service, project):
    record, body = project.record(2022, 1000), {"conclusion": "negative"}

    def status_as_verifier(organisation):
        answer(project.registry.put(f"{project.path}/grants/{organisation}"))
        verifier = service.caller("verifier", organisation)
        return verifier.post(path_of(record, "opinions"), json=body).status_code

    founder = project.owner.organisation
    assert status_as_verifier(founder) == status_as_verifier(founder.upper()) == 403
    assert status_as_verifier(founder.replace("-", " ").replace("a", "á")) == 403
    answer(project.registry.put(f"{project.path}/owner", json={"organisation": "buyer"}))
    assert status_as_verifier(founder) == status_as_verifier("buyer") == 403
    assert status_as_verifier("independent") == 201
