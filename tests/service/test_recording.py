"""Recording and previewing a report that is sent as JSON."""

import hashlib
import json
from typing import get_args

import jwt
import pytest

from api.web.authorisation import AnyCaller, Writer
from domain.methodologies.catalogue import CATALOGUE
from harness.reports import methodology_of
from harness.service import Site
from persistence.api_keys import Caller
from tests.builders import flare_gas, on_the_line, with_history
from tests.callers import answer, for_year, new_project, problem
from tests.operations.archives import served
from tests.support import AM0050, AM0055, EXPECTED, ID_AM006, any_case_bytes, changed, close, traced


@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_is_recorded_with_its_expected_result_and_its_own_bytes(partner, name):
    body, expected = any_case_bytes(name), EXPECTED[name]
    response = partner.send_to("calculations", methodology_of(name), body)
    record = answer(response, 201)["record"]
    assert record["result"].pop("vintages") == expected["result"]["vintages"]
    assert record["result"] == close(
        {k: v for k, v in expected["result"].items() if k != "vintages"}
    )
    for entry in expected["trace"]:
        assert traced(record, entry["symbol"], entry["scope"]) == close(entry["value"]), entry
    stored = response.headers["location"]
    assert partner.get(stored).content == response.content
    assert partner.get(f"{stored}/report").content == body
    assert record["report_sha256"] == hashlib.sha256(body).hexdigest()
    assert answer(partner.post(f"{stored}/replay"))["matches"] is True


def test_pyjwt_verifies_a_record_from_the_published_keys(service, partner):
    calculation = partner.record(new_project())
    keys = service.caller().read("/.well-known/jwks.json")
    header = jwt.get_unverified_header(calculation["jws"])
    key = jwt.PyJWKSet.from_dict(keys)[header["kid"]]
    assert jwt.decode(calculation["jws"], key, algorithms=["EdDSA"]) == calculation["record"]
    assert (header["alg"], header["typ"]) == ("EdDSA", "tonnebook-record+json")
    assert set(keys["keys"][0]) == {"kty", "crv", "x", "kid", "use"}
    assert calculation["record"]["submitted_by"]["organisation"] == partner.organisation
    assert (calculation["status"], calculation["record"]["assurance"]) == (
        "current",
        "self_declared",
    )


def test_a_preview_is_the_record_without_id_time_and_submitter_and_stores_nothing(partner):
    report = new_project()
    preview = answer(partner.preview(report))
    assert partner.read("/v1/calculations")["items"] == []
    record = partner.record(report)["record"]
    for member in ("id", "recorded_at", "submitted_by"):
        del record[member]
    assert preview == {"record": record}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_report_is_read_in_any_unicode_encoding_and_kept_as_sent(partner, encoding):
    report = changed(
        new_project(), {"/project/name": "Campaña ₹", "/applicability/heat_scenario": "h2"}
    )
    body = json.dumps(report, ensure_ascii=False).encode(encoding)
    calculation = answer(partner.send_to("calculations", AM0055, body), 201)
    assert calculation["record"]["project"]["name"] == "Campaña ₹"
    assert partner.get(calculation["links"]["report"]).content == body


def test_the_digest_of_the_fixed_values_ignores_their_formatting(anyone):
    def digest(body):
        return answer(anyone.send_to("previews", AM0055, body))["record"]["ex_ante_sha256"]

    plain = json.dumps(flare_gas())
    respelt = (
        json.dumps(flare_gas(), sort_keys=True, indent=1)
        .replace("2300000", "2.3e6")
        .replace("Nm3", "nm³")
    )
    assert digest(plain) == digest(respelt) != digest(plain.replace("2300000", "2300001"))


def test_the_catalogue_describes_each_methodology_with_a_valid_example(service, partner):
    public = service.caller()
    listed = public.read("/v1/methodologies")["items"]
    statuses = {f"{item['id']}/{item['version']}": item["status"] for item in listed}
    assert statuses.keys() == CATALOGUE.keys()
    assert [statuses[key] for key in (AM0050, AM0055, ID_AM006)] == ["draft", "draft", "approved"]
    for item in listed:
        described = public.read(item["path"])
        example = public.read(f"{item['path']}/example")
        record = answer(partner.post(f"{item['path']}/previews", json=example))["record"]
        published = {(reading["name"], reading["revision"]) for reading in described["readings"]}
        assert {
            (reading["name"], reading["revision"]) for reading in record["readings"]
        } <= published
        assert {row["kind"] for row in described["parameters"]} == {"input", "default", "step"}


@pytest.mark.parametrize("named", [True, False])
def test_baselines_come_with_their_errors_rounds_and_dropped_rows(anyone, named):
    fixed = with_history([*on_the_line(*range(60, 101, 5)), (80, 3260), (10, 5), (80, 560)])[
        "ex_ante"
    ]
    body = json.dumps({"ex_ante": fixed} if named else fixed)
    (line,) = answer(anyone.send_to("baselines", ID_AM006, body))["lines"]
    assert (line["slope"]["value"], line["intercept"]["value"], line["r_squared"]) == close(
        (2, 100, 1)
    )
    assert (line["slope"]["standard_error"], len(line["rounds"])) == (close(0), 3)
    assert [tuple(row.values()) for row in line["dropped"]] == [
        ("2019-01-10", "outlier", 1),
        ("2019-01-11", "low_load", None),
        ("2021-12-31", "outlier", 2),
    ]


def test_baselines_that_fail_are_not_applicable(anyone):
    body = json.dumps(with_history([(80, 1), (80, 2), (80, 3)])["ex_ante"])
    found = problem(anyone.send_to("baselines", ID_AM006, body), 422)
    assert found == [("r_squared_too_low", "/units/0/history")]


def test_a_withdrawal_is_retried_under_its_key_and_the_key_serves_nothing_else(partner):
    key = {"Idempotency-Key": "one"}
    first = answer(partner.submit(new_project(), **key), 201)
    second = partner.record(new_project())

    def withdraw(calculation, reason="In error", headers=key):
        path = calculation["links"]["self"] + "/withdrawal"
        return partner.post(path, json={"reason": reason}, headers=headers)

    done = answer(withdraw(first))
    assert answer(withdraw(first)) == done
    for reused in (withdraw(first, "Another reason"), withdraw(second)):
        assert problem(reused, 409) == [("idempotency_key_reused", "")]
    assert problem(withdraw(first, headers={"Idempotency-Key": "two"}), 409) == [
        ("not_current", "")
    ]
    kinds = [entry["kind"] for entry in partner.read("/v1/log/entries")["items"]]
    assert kinds == ["record", "record", "withdrawal"]


def test_a_period_that_is_not_over_is_previewed_but_not_recorded(partner):
    crediting = {"start": "2088-01-01", "end": "2094-12-31"}
    report = changed(for_year(new_project(), 2090), {"/project/crediting_period": crediting})
    assert problem(partner.submit(report), 422) == [("period_not_over", "/period/end")]
    foreseen = answer(partner.preview(report))["record"]["findings"][0]
    assert (foreseen["code"], foreseen["severity"]) == ("period_not_over", "warning")


def test_the_recording_routes_honour_dependency_overrides(tmp_path):
    def stand_in():
        return Caller("key", "partner", "Stand-in")

    report = new_project()
    with served(Site(tmp_path).create()) as client:
        del client.headers["Authorization"]
        assert client.submit(report).status_code == 401

        for annotation in (AnyCaller, Writer):
            _, depends = get_args(annotation)
            client.server.config.app.dependency_overrides[depends.dependency] = stand_in

        assert client.preview(report).status_code == 200
        assert client.record(report)["record"]["submitted_by"]["organisation"] == "Stand-in"
