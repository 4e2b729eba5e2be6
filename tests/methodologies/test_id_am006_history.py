"""The historical window and the regression."""

import numpy as np
import pytest

from domain.calculation.terms import Term
from domain.tools.regression import regress, regression
from harness.reports import case
from tests.builders import UNIT, on_the_line, with_history, with_hydrogen_plant
from tests.support import ABSENT, close, codes, faults, finding, refusal, run, shared, traced

TIME = f"{UNIT}/history/time"


def line(record):
    return traced(record, "a", "R"), traced(record, "b", "R")


def rounds(record):
    return [(fit["points"], fit["outliers"]) for fit in record["exhibits"][0]["rounds"]]


def test_nists_certified_norris_values():
    y, x = np.loadtxt(shared("data/Norris.dat"), skiprows=60, max_rows=36, unpack=True)
    (fit,) = regress(y, x, np.ones(36, bool)).rounds
    certified = {
        "intercept": -0.262323073774029,
        "slope": 1.00211681802045,
        "intercept_error": 0.232818234301152,
        "slope_error": 0.429796848199937e-03,
        "standard_error": 0.884796396144373,
        "r_squared": 0.999993745883712,
    }
    assert {name: getattr(fit, name) for name in certified} == pytest.approx(
        certified, rel=1e-10, abs=0
    )


@pytest.mark.parametrize("least", [0, 80, 140])
def test_a_line_is_fitted_again_to_other_loads_and_rows(least):
    random = np.random.default_rng(2)
    loads = random.uniform(50, 150, 300)
    uses = 2 * loads + 1e6 + random.standard_normal(300)
    y, x, rows = (Term("", "", "", column) for column in (uses, loads, loads > 60))
    moved, counted = 1.1 * loads, loads > least
    (fit,) = regression(y, x, rows).evaluate({x: moved, rows: counted}).rounds
    assert fit.points == counted.sum()
    assert [fit.slope, fit.intercept] == close(list(np.polyfit(moved[counted], uses[counted], 1)))


@pytest.mark.parametrize(
    ("counting", "cause"), [(0, "fewer than 3"), (2, "fewer than 3"), (5, "the load is constant")]
)
def test_a_change_that_leaves_too_few_loads_has_no_line(counting, cause):
    loads = np.maximum(np.arange(60.0, 100.0), 64) / 10
    y, x, rows = (Term("", "", "", column) for column in (np.arange(40.0), loads, loads > 0))
    assert cause in regression(y, x, rows).evaluate({rows: np.arange(40) < counting}).failure


def test_a_use_that_a_change_makes_constant_has_no_line():
    loads = np.arange(60.0, 100.0)
    y, x, rows = (Term("", "", "", column) for column in (3 * loads, loads, loads > 0))
    assert "constant" in regression(y, x, rows).evaluate({y: 0.1 + loads * 1e-17}).failure


def test_the_standard_error_has_n_minus_2_degrees_of_freedom():
    # One point off the line at the mean load lies √((n − 1)(n − 2)/n) standard errors out:
    # 2.07 among seven and 1.83 among six. With n − 1 degrees, six would give 2.04.
    record = run(with_history([*on_the_line(60, 70, 75, 85, 90, 100), (80, 2000)]))
    assert (line(record), rounds(record)) == (close((2, 100)), [(7, 1), (6, 0)])
    refused = refusal(with_history([*on_the_line(60, 70, 80, 90, 100), (80, 2000)]))
    assert (refused.code, refused.faults[0].code) == ("not_applicable", "r_squared_too_low")


def test_a_large_outlier_hides_a_smaller_one_until_the_second_round():
    record = run(with_history([*on_the_line(*range(60, 101, 5)), (80, 3260), (80, 560)]))
    assert (line(record), rounds(record)) == (close((2, 100)), [(11, 1), (10, 1), (9, 0)])
    assert record["exhibits"][0]["rounds"][1]["r_squared"] == close(6000 / 87000)
    assert finding(record, "many_outliers")["data"]["share"] == close(2 / 11)


def test_exactly_a_tenth_dropped_is_only_a_notice():
    record = run(with_history([*on_the_line(*range(60, 101, 5)), (80, 560)]))
    assert "outliers_dropped" in codes(record)
    assert "many_outliers" not in codes(record)


def test_a_good_fit_keeps_its_outliers():
    record = run(with_history([*on_the_line(*range(60, 101, 5)), (80, 280)]))
    assert (line(record), rounds(record)) == (close((2, 102)), [(10, 0)])


def test_an_r_squared_of_exactly_049_is_accepted():
    # The line explains 4 × 7² = 196, and the residuals 1, −1, ±√101 leave 204.
    wide = 101**0.5
    points = [(79, 201), (79, 199), (81, 214 + wide), (81, 214 - wide)]
    assert traced(run(with_history(points)), "R²_a", "R") == close(0.49)


@pytest.mark.parametrize(
    ("points", "cause"),
    [(on_the_line(60, 70, 10), "fewer than 3"), ([(80, 1), (80, 2), (80, 3)], "constant")],
)
def test_no_line_means_that_the_methodology_does_not_apply(points, cause):
    refused = refusal(with_history(points))
    assert refused.code == "not_applicable"
    assert cause in str(refused)


def test_history_counts_at_exactly_half_load_even_for_a_hydrogen_plant():
    rows = with_history([(500, 70), (700, 90), (900, 110), (499, 1)])["ex_ante"]["units"][0][
        "history"
    ]
    rows["hydrogen"] = rows.pop("feed") | {"unit": "Nm3"}
    plant = "/ex_ante/units/1"
    changes = {
        f"{plant}/history": rows,
        f"{plant}/coefficients": ABSENT,
        f"{plant}/r_squared": ABSENT,
    }
    assert rounds(run(with_hydrogen_plant(), changes)) == [(3, 0)]


def test_a_negative_slope_and_load_beyond_the_fit_are_warnings():
    suspect = {"negative_slope", "outside_fitted_range"}
    assert suspect <= codes(run(with_history([(60, 300), (70, 280), (85, 250)])))
    assert not suspect & codes(run(with_history(on_the_line(60, 80, 90))))


@pytest.mark.parametrize(
    ("changes", "accepted"),
    [
        ({f"{TIME}/2": "2021-12-30"}, True),
        ({f"{TIME}/2": "2021-12-29"}, False),
        ({f"{TIME}/0": "2018-12-31"}, False),
        ({"/ex_ante/apc_start": "2021-12-31"}, False),
        ({"/ex_ante/apc_start": "2022-06-30"}, True),
        ({"/ex_ante/apc_start": "2022-07-01"}, False),
        ({"/ex_ante/apc_start": "2022-12-01", "/ex_ante/pdd_submitted": "2022-03-01"}, True),
    ],
)
def test_the_daily_window(changes, accepted):
    report = with_history(on_the_line(60, 80, 100))
    if accepted:
        assert "rows_absent" in codes(run(report, changes))
    else:
        assert faults(report, changes) == [("history_window", TIME)]


@pytest.mark.parametrize(
    "changes",
    [
        {f"{UNIT}/last_turnaround": "2020-10-29"},
        {f"{UNIT}/last_turnaround": "2021-10-02"},
        {f"{TIME}/719": "2021-10-31T00:00"},
        {f"{UNIT}/history/feed/values/{hour}": 0 for hour in range(24, 48)},
    ],
)
def test_the_hourly_window(changes):
    assert faults(case("id-am006-hourly"), changes) == [("history_window", TIME)]


def test_monitoring_starts_with_the_control_system():
    found = faults(case("id-am006-totals"), {"/ex_ante/apc_start": "2023-01-02"})
    assert found == [("before_implementation", "/period/start")]


@pytest.mark.parametrize(("runs", "more"), [(30, []), (31, ["…"])])
def test_dropped_days_are_listed_as_runs_and_only_the_first_thirty(runs, more):
    # Each three days: one that counts, then two at low load.
    feeds = [feed for number in range(runs) for feed in (60 + number, 10, 10)]
    record = run(with_history(on_the_line(*feeds, 90)))
    listed = next(f for f in record["findings"] if f["code"] == "rows_dropped")["data"]["days"]
    assert listed["low_load"][:2] == ["2019-01-02/2019-01-03", "2019-01-05/2019-01-06"]
    assert listed["low_load"][29:] == ["2019-03-30/2019-03-31", *more]
