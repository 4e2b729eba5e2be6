"""Mistakes that raise the credits are refused or warned of, and honest reports are left alone."""

import json
from collections import Counter

import pytest

from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from harness.reports import encoded
from tests.slips import slips_of
from tests.support import (
    AM0050,
    AM0055,
    EXPECTED,
    any_case_bytes,
    methodology_for,
    refusal,
    shared,
)

CDM_CASES = [name for name in EXPECTED if name.startswith("am")]


def outcome(report, *engine):
    return calculate(CATALOGUE[methodology_for(report)], encoded(report), *engine).outcome


def warnings(report, *engine):
    return {f["code"] for f in outcome(report, *engine)["findings"] if f["severity"] == "warning"}


def mistake(name):
    return json.loads(shared(f"mistakes/{name}").read_bytes())


def test_the_shared_mistakes_get_their_answers_and_their_old_records_stand():
    expected = mistake("expected.json")
    # A period that is not over is refused on recording, where there is a clock.
    names = [name for name in expected if name.startswith("am") and "2090" not in name]
    assert names
    for name in names:
        report, honest = mistake(name), mistake(f"honest/{expected[name]['honest']}")
        if expected[name]["right"] == "refuse":
            assert refusal(report).code == "invalid_report", name
        else:
            assert warnings(report) - warnings(honest), name
        assert warnings(honest) == warnings(honest, "1.0.0"), name
        tonnes = outcome(report, "1.0.0")["result"]["creditable_tonnes"]
        assert tonnes == expected[name]["released_tonnes"], name


@pytest.mark.parametrize("name", CDM_CASES)
def test_the_cases_draw_no_warning_that_they_did_not_at_first(name):
    report = json.loads(any_case_bytes(name))
    assert warnings(report) == warnings(report, "1.0.0")


@pytest.mark.parametrize("key", [AM0050, AM0055])
def test_the_examples_draw_no_warning(key):
    assert warnings(json.loads(CATALOGUE[key].example())) == set()


def slips_in_cases(names):
    reports = [json.loads(any_case_bytes(name)) for name in names]
    return [slip for report in reports for slip in slips_of(report)]


def test_no_slip_in_a_small_case_passes_in_silence():
    answers = Counter(slip.answer for slip in slips_in_cases(["am0055-part-year-defaults"]))
    assert answers == {"warned": 10}


@pytest.mark.slow
def test_at_most_3_percent_of_the_slips_that_pay_pass_in_silence():
    slips = slips_in_cases(EXPECTED)
    silent = [slip for slip in slips if slip.answer == "silent"]
    print(Counter(slip.answer for slip in slips), *silent, sep="\n")
    assert len(slips) > 250
    assert len(silent) <= 0.03 * len(slips), silent
