"""Reports with one mistake each, and their honest twins, as a partner sends them."""

import json

import pytest

from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.description import describe
from harness.service import ROOT
from tests.callers import answer, new_project, problem
from tests.support import finding, methodology_for

MISTAKES = ROOT / "tests" / "mistakes"
EXPECTED = json.loads((MISTAKES / "expected.json").read_bytes())


def report_in(path):
    return new_project(json.loads((MISTAKES / path).read_bytes()))


def later_checks(report):
    """Returns the checks that the first engine, which signed all these reports, did not have."""
    checks = describe(CATALOGUE[methodology_for(report)])["checks"]
    return {check["code"] for check in checks if check["since"] != "1.0.0"}


def warnings(record):
    return {found["code"] for found in record["findings"] if found["severity"] == "warning"}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_mistake_gets_its_answer_and_its_twin_no_checks_warning(partner, name):
    expected, report = EXPECTED[name], report_in(name)
    honest = partner.record(report_in(f"honest/{expected['honest']}"))["record"]
    assert not warnings(honest) & later_checks(report)
    if "honest_tonnes" in expected:
        assert honest["result"]["creditable_tonnes"] == expected["honest_tonnes"]
    response = partner.submit(report)
    if expected["right"] == "refuse" or response.status_code == 422:
        assert {code for code, _ in problem(response, 422)} & later_checks(report)
    else:
        assert warnings(answer(response, 201)["record"]) & later_checks(report)


def test_a_period_that_is_not_over_is_previewed_but_not_recorded(partner):
    report = report_in("am0055-year-2090.json")
    assert problem(partner.submit(report), 422) == [("period_not_over", "/period/end")]
    preview = answer(partner.preview(report))
    assert finding(preview["record"], "period_not_over")["severity"] == "warning"


def test_the_catalogue_lists_each_check_once(partner):
    for key in CATALOGUE:
        checks = partner.read(f"/v1/methodologies/{key}")["checks"]
        assert "period_not_over" in [check["code"] for check in checks]
        assert len({(check["code"], check["action"]) for check in checks}) == len(checks)
        assert all(
            check["looks_for"] and check["threshold"] and check["reason"] for check in checks
        )
