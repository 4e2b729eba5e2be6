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


def test_the_estimate_is_scaled_to_the_period():
    record = run(reactor(), {"/project/estimated_annual_reductions": q(365, "tCO2/yr")})
    assert finding(record, "above_estimate")["data"]["estimate_for_period"] == pytest.approx(2)
