"""Bad input gets a refusal that names its place and its cause, and never a 500."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.builders import flare_gas, reactor
from tests.callers import answer, new_project, problem
from tests.support import ABSENT, AM0055, changed, methodology_for, nodes, q
from tests.variety import REPORTS

SUPPLY = "/monitored/electricity/0/supply"


@pytest.mark.parametrize(
    ("pointer", "value", "place", "words"),
    [
        ("/monitored/ncv", q(0.04, "TJ/Nm3"), "/value", "Was GJ/Nm3"),
        (f"{SUPPLY}/losses", q(85, "fraction"), "/value", "Was % meant"),
        ("/monitored/recovered_gas", q(1, "m3"), "/unit", "never convert"),
        (f"{SUPPLY}/loses", q(1, "%"), "", "did you mean `losses`"),
        ("/monitored/recovered_gas", {"value": 1}, "/unit", "`unit` is missing; use Nm3"),
        ("/monitored/recovered_gas", 1, "", '{"value": …, "unit": …}'),
        ("/monitored/recovered_gas", q("1", "Nm3"), "/value", "without quotes"),
        ("/monitored/recovered_gas", q(True, "Nm3"), "/value", "found true"),
        ("/monitored/recovered_gas", q(float("nan"), "Nm3"), "/value", "finite"),
        ("/monitored/recovered_gas", q(1, "ton"), "/unit", "ambiguous"),
        ("/monitored/recovered_gas", q(1, "mt"), "/unit", "ambiguous"),
        ("/monitored/recovered_gas", q(1, "MBtu"), "/unit", "ambiguous"),
        (f"{SUPPLY}/scenario", "solar", "", "'grid'"),
        ("/period/start", "01/02/2023", "", "YYYY-MM-DD"),
        ("/project/name", "a\x00b", "", "control character"),
        ("/project/name", "x" * 301, "", "300"),
        ("/monitored/ncv", {"file": "/etc/hostname"}, "/file", "unknown field"),
    ],
)
def test_a_fault_names_its_place_and_cause(anyone, pointer, value, place, words):
    document = answer(anyone.submit(changed(flare_gas(), {pointer: value})), 422)
    (error,) = document["errors"]
    assert (document["code"], error["pointer"]) == ("invalid_report", pointer + place)
    assert words in error["message"]


def test_all_faults_come_together_and_nothing_is_stored(partner):
    changes = {"/period": ABSENT, "/monitored/ncv/unit": "t", "/project/id": "a b"}
    assert {p for _, p in problem(partner.submit(changed(new_project(), changes)), 422)} == set(
        changes
    )
    inapplicable = changed(new_project(), {"/applicability/no_capacity_increase": False})
    assert answer(partner.submit(inapplicable), 422)["code"] == "not_applicable"
    assert partner.read("/v1/log/entries")["items"] == []


def test_faults_are_listed_up_to_a_hundred(anyone):
    document = answer(anyone.preview(reactor(feed=["x"] * 300, fuel=[1] * 300)), 422)
    assert (len(document["errors"]), document["truncated"]) == (100, True)


@pytest.mark.parametrize(
    ("body", "status", "code", "words"),
    [
        (b"", 400, "empty", "empty"),
        (b'{\n "a": 1,\n}', 400, "invalid_json", "line 3, column 1"),
        (b'{"a": "\xf1"}', 400, "wrong_encoding", "line 1, column 8"),
        (b'{"a": "\\ud800"}', 400, "invalid_json", "line 1"),
        (b'{"period": {"end": 1, "end": 2}}', 422, "repeated_key", "'end'"),
        (b"[]", 422, "wrong_type", "an object"),
        (b"[" * 5000, 422, "too_deep", "200"),
    ],
)
def test_a_body_that_is_not_a_json_object_is_refused_with_its_cause(
    anyone, body, status, code, words
):
    (error,) = answer(anyone.send_to("previews", AM0055, body), status)["errors"]
    assert error["code"] == code
    assert words in error["message"]


@pytest.mark.parametrize("headers", [{"Content-Type": "text/csv"}, {"Content-Encoding": "gzip"}])
def test_another_kind_of_body_is_415(anyone, headers):
    assert problem(anyone.submit(flare_gas(), **headers), 415) == [("unsupported_media_type", "")]


@pytest.mark.parametrize(
    "path",
    ["/nothing", "/v1/methodologies/cdm-am0055/9", "/v1/calculations/%00", "/v1/projects/a%00'"],
)
def test_what_is_not_there_is_404(partner, path):
    assert problem(partner.get(path), 404) == [("not_found", "")]


def test_the_wrong_method_is_405_with_the_right_ones(anyone):
    response = anyone.get("/v1/projects/p/grants/o")
    assert problem(response, 405) == [("method_not_allowed", "")]
    assert response.headers["allow"] == "DELETE, PUT"


ODD_VALUES = st.sampled_from(
    [ABSENT, None, 0, -1, 1e-320, 1e-200, 1e15, 1e308, 10**400, "", "x", [], {}, True, [None]]
)


@pytest.mark.parametrize(
    "name",
    [
        "am0055-other-units",
        "am0050-cdr-lng-capped",
        "id-am006-totals",
        "a fuel meter at 0, and a fuel added after validation",
        "metered recovery, and every rule for captive plants",
        "a series with no rows",
    ],
)
@settings(max_examples=60)
@given(data=st.data())
def test_an_odd_value_anywhere_gets_a_result_or_a_refusal(anyone, name, data):
    report = REPORTS[name]
    places = [f"{pointer}/{key}" for pointer, node in nodes(report) for key in node]
    odd = changed(report, {data.draw(st.sampled_from(places)): data.draw(ODD_VALUES)})
    response = anyone.send_to("previews", methodology_for(report), json.dumps(odd))
    assert response.status_code in (200, 422), response.text
    if response.status_code == 200:
        assert all(
            isinstance(entry["value"], float) for entry in response.json()["record"]["trace"]
        )
