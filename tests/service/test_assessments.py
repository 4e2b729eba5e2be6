import json

import pytest

from tests.callers import answer, problem
from tests.support import ABSENT, AM0050, AM0055, changed, close, q

# At 10 %: the switch is worth −100 + 50 + 50 = 0, and carrying on 20.
ASKED = {
    "discount_rate": q(10, "%"),
    "similar_activities": [],
    "alternatives": [
        {
            "id": "switch",
            "scenario": "full_switch",
            "is_project": True,
            "legal": True,
            "cash_flows": {"investment": [-100, 0, 0], "savings": [0, 55, 60.5]},
        },
        {
            "id": "carry-on",
            "scenario": "existing_feedstock_only",
            "legal": True,
            "cash_flows": {"margin": [0, 11, 12.1]},
        },
    ],
}
SWITCH, CARRY_ON = "/alternatives/0", "/alternatives/1"


def send(caller, changes=None, methodology=AM0050):
    return caller.send_to("assessments", methodology, json.dumps(changed(ASKED, changes or {})))


def verdict(caller, changes=None, methodology=AM0050):
    found = answer(send(caller, changes, methodology))
    return tuple(
        found[name] for name in ("baseline", "additional", "robust", "methodology_applies")
    )


def test_npv_irr_and_break_even_changes(anyone):
    found = answer(send(anyone))
    assert [(a["npv"], a["irr"]) for a in found["alternatives"]] == [
        (close(0), close(0.1)),
        (close(20), None),
    ]
    break_even = {line["line"]: line["break_even_percent"] for line in found["sensitivity"]}
    # The difference, −100 + 44x + 48.4x², is zero at x = (−44 + √21296) ÷ 96.8.
    rate = 96.8 / (21296**0.5 - 44) - 1
    expected = {
        "investment": -20,
        "savings": 20,
        "margin": -100,
        "discount_rate": 100 * (rate / 0.1 - 1),
    }
    assert break_even == close(expected)
    assert all(step["reasons"] for step in found["steps"])


def test_two_rates_of_return_are_no_irr(anyone):
    switch = answer(send(anyone, {f"{SWITCH}/cash_flows": {"all": [-100, 230, -132]}}))[
        "alternatives"
    ][0]
    assert switch["irr"] is None
    assert "10.0000%, 20.0000%" in switch["irr_note"]


OTHER = {"id": "other", "scenario": "other", "legal": True, "cash_flows": {"margin": [90, 0, 0]}}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, ("carry-on", True, True, True)),
        ({f"{CARRY_ON}/cash_flows/margin": [5, 0, 0]}, ("carry-on", True, False, True)),
        ({f"{CARRY_ON}/cash_flows/margin": [-50, 0, 0]}, ("switch", False, True, False)),
        ({f"{CARRY_ON}/cash_flows/margin": [0, 0, 0]}, ("switch", False, False, False)),
        ({f"{CARRY_ON}/legal": False}, ("switch", False, True, False)),
        ({f"{SWITCH}/legal": False}, ("carry-on", False, True, True)),
        (
            {f"{SWITCH}/barriers": ["No finance"], f"{SWITCH}/cash_flows": ABSENT},
            ("carry-on", True, True, True),
        ),
        ({f"{SWITCH}/barriers": ["x"], f"{CARRY_ON}/legal": False}, (None, False, False, False)),
        ({f"{SWITCH}/cash_flows/carbon_revenue": [0, 99, 99]}, ("carry-on", True, True, True)),
        ({"/alternatives": [*ASKED["alternatives"], OTHER]}, ("other", True, True, False)),
        ({"/similar_activities": [{"name": "Next door"}]}, ("carry-on", False, True, True)),
        (
            {"/similar_activities": [{"name": "x", "is_cdm_project": True}]},
            ("carry-on", True, True, True),
        ),
        (
            {"/similar_activities": [{"name": "x", "essential_distinction": "Subsidised"}]},
            ("carry-on", True, True, True),
        ),
    ],
)
def test_each_verdict(anyone, changes, expected):
    assert verdict(anyone, changes) == expected


def test_am0055_demands_the_saved_gas_and_its_own_scenarios(anyone):
    assert problem(send(anyone, {}, AM0055), 422)[0] == ("unknown_choice", f"{SWITCH}/scenario")
    pairs = {f"{SWITCH}/scenario": "W4+H1", f"{CARRY_ON}/scenario": "w2/h2"}
    assert problem(send(anyone, pairs, AM0055), 422) == [
        ("missing", f"{SWITCH}/cash_flows/saved_gas")
    ]
    with_gas = pairs | {f"{SWITCH}/cash_flows/saved_gas": [0, 1, 1]}
    assert verdict(anyone, with_gas, AM0055) == ("carry-on", True, True, True)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({f"{SWITCH}/is_project": False}, "project_count"),
        ({f"{SWITCH}/cash_flows/savings": [1]}, "length_mismatch"),
        ({f"{CARRY_ON}/cash_flows": ABSENT}, "missing"),
        ({"/discount_rate": q(11, "fraction")}, "impossible_value"),
    ],
)
def test_an_incomplete_assessment_is_refused(anyone, changes, code):
    assert problem(send(anyone, changes), 422)[0][0] == code
