"""Periods, whole tonnes and the comparison with the estimate."""

import pytest

from domain.methodologies.period import whole_tonnes
from tests.builders import flare_gas, reactor
from tests.support import codes, faults, finding, q, run


@pytest.mark.parametrize(
    ("reductions", "tonnes"), [(9.9999996, 10), (9.999999, 9), (0.9, 0), (-3.5, 0)]
)
def test_tonnes_are_rounded_to_six_decimals_and_then_down(reductions, tonnes):
    assert whole_tonnes(reductions) == tonnes


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"/period/end": "2024-01-01"}, ("period_too_long", "/period/end")),
        ({"/period/end": "2022-12-31"}, ("period_order", "/period/end")),
        (
            {"/project/crediting_period/end": "2023-12-30"},
            ("outside_crediting_period", "/period/end"),
        ),
        (
            {"/ex_ante/flaring_history/0/year": 2018},
            ("historical_years", "/ex_ante/flaring_history"),
        ),
        (
            {"/ex_ante/implementation_date": "2023-01-01"},
            ("historical_years", "/ex_ante/flaring_history"),
        ),
        (
            {
                "/ex_ante/implementation_date": "2022-06-01",
                "/period": {"start": "2022-05-31", "end": "2022-12-31"},
            },
            ("before_implementation", "/period/start"),
        ),
    ],
)
def test_the_rules_on_dates(changes, fault):
    assert faults(flare_gas(), changes) == [fault]


def test_the_history_may_end_in_the_year_of_implementation():
    assert (
        run(flare_gas(), {"/ex_ante/implementation_date": "2021-12-01"})["result"][
            "creditable_tonnes"
        ]
        == 2189
    )


@pytest.mark.parametrize(("estimate", "warns"), [(1990, False), (1989, True), (0, True)])
def test_a_result_more_than_a_tenth_above_the_estimate_is_a_warning(estimate, warns):
    record = run(flare_gas(), {"/project/estimated_annual_reductions": q(estimate, "tCO2")})
    assert ("above_estimate" in codes(record)) == warns  # 1,990 × 1.1 = 2,189


@pytest.mark.parametrize(
    ("excess", "engine", "warns"),
    [(0.42, "1.2.0", False), (0.43, "1.2.0", True), (0.11, "1.1.0", True)],
)
def test_a_part_of_a_year_gets_room_for_seasons(excess, engine, warns):
    """A fifth of a year may be 10 % + 0.8 × 40 % above. It earns 400,000 × 0.002244 − 55 t."""
    changes = {
        "/period/end": "2023-03-14",
        "/monitored/operating_hours/value": 1000,
        "/project/estimated_annual_reductions": q(5 * 842.6 / (1 + excess), "tCO2"),
    }
    assert ("above_estimate" in codes(run(flare_gas(), changes, engine))) == warns


def test_the_estimate_is_scaled_to_the_period():
    record = run(reactor(), {"/project/estimated_annual_reductions": q(365, "tCO2/yr")})
    assert finding(record, "above_estimate")["data"]["estimate_for_period"] == pytest.approx(2)
