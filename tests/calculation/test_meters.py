"""Each rule of the reading on meters, on figures worked out by hand."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.reports import case
from tests.builders import SERIES, UNIT, flare_gas, on_the_line, reactor, urea_plant, with_history
from tests.metered import GAS, LATE_REPORTS, POWER, meter, metered, monthly_flare_gas
from tests.support import (
    EXPECTED,
    OWN_CASES,
    changed,
    close,
    codes,
    faults,
    finding,
    nodes,
    q,
    reductions,
    refusal,
    run,
    traced,
)

FEED, FUEL = f"{SERIES}/feed", f"{SERIES}/fuels/mix"
# One value in each methodology: its report, the result, and what 1 % against the project takes.
ONE_VALUE = {
    "AM0055 gas": (flare_gas(), GAS, 2189, 22.44),
    "AM0055 electricity": (flare_gas(), POWER, 2189, 0.55),
    "AM0050 furnace fuel": (urea_plant(), "/monitored/furnace_fuels/0/quantity", 364, 1.1),
    "AM0050 gas feed": (urea_plant(), "/monitored/gas_feeds/0/quantity", 364, 5.5 + 0.21),
    "ID_AM006 totals": (
        changed(
            reactor(),
            {
                "/period/end": "2023-12-31",
                "/monitored/units/R": {
                    "retrofit_date": None,
                    "totals": {"intervals": 2, "feed": q(170, "t"), "fuels": {"mix": q(520, "GJ")}},
                },
            },
        ),
        "/monitored/units/R/totals/feed",
        2,
        0.34,
    ),
}


@pytest.mark.parametrize("name", ONE_VALUE)
@pytest.mark.parametrize(
    ("calibrations", "percent", "days", "overdue"),
    [
        (["2023-01-01"], 0, 0, False),
        (["2022-06-01", "2023-06-01"], 0, 0, False),
        (["2022-06-01", "2023-06-02"], 1, 1, False),
        (["2023-01-02"], 1, 1, False),
        (["2022-12-31"], 1, 1, True),
        (["2022-12-31", "2024-03-01"], 1, 1, False),
        (["2022-06-01", ("2023-09-15", 0.4)], 1, 106, False),
        (["2022-06-01", ("2023-09-15", 1)], 1, 106, False),
        ([("2023-09-15", -3), "2022-06-01"], 3, 106, False),
        (["2022-06-01", ("2024-01-20", 2)], 2, 214, False),
        (["2020-01-01", ("2022-06-01", 5), "2023-06-02"], 1, 1, False),
        ([], 1, 365, True),
    ],
)
def test_a_single_value_that_touches_an_uncovered_day_moves_whole(
    name, calibrations, percent, days, overdue
):
    report, pointer, honest, per_percent = ONE_VALUE[name]
    record = run(metered(report, (meter(*calibrations), pointer)))
    assert record["result"]["emission_reductions"] == close(honest - percent * per_percent)
    assert ("calibration_overdue" in codes(record)) == overdue
    assert "meter_out_of_tolerance" not in codes(record)
    assert ("late_calibration" in codes(record)) == bool(days)
    if days:
        data = finding(record, "late_calibration")["data"]
        assert (data["days"], data["tonnes"]) == (days, close(percent * per_percent))


@pytest.mark.parametrize(("next_one", "months"), [("2023-09-12", 0), ("2023-09-13", 1)])
def test_the_12th_of_march_and_six_months_cover_the_11th_of_september(next_one, months):
    late = meter("2022-12-01", "2023-03-12", next_one, months=6)
    assert reductions(metered(monthly_flare_gas(), (late, GAS))) == close(2626.8 - months * 2.244)


def test_a_month_without_the_same_date_ends_the_cover_before_its_last_day():
    late = meter("2022-08-31", "2023-03-01", "2023-08-01", months=6)
    (gap,) = finding(run(metered(flare_gas(), (late, GAS))), "late_calibration")["data"]["gaps"]
    assert gap == {"start": "2023-02-28", "end": "2023-02-28", "percent": 1}


def test_each_part_takes_the_largest_error_among_the_gaps_that_it_touches():
    # Gaps: 1 to 9 January (2 %), 10 April to 1 May (3 %), 2 to 4 August, and from 5 November.
    late = meter(("2023-01-10", 2), ("2023-05-02", -3), ("2023-08-05", 0.5), months=3)
    percents = 2 + 3 + 3 + 1 + 1 + 1
    assert reductions(metered(monthly_flare_gas(), (late, GAS))) == close(2626.8 - percents * 2.244)
    assert reductions(metered(flare_gas(), (late, GAS))) == close(2189 - 3 * 22.44)


@pytest.mark.parametrize(
    ("day", "mean"),
    [
        ("2023-05-31", 40),
        ("2023-06-01", 39.8),
        ("2023-06-09", 39.8),
        ("2023-06-10", 40),
        ("2022-05-31", 39.8),
    ],
)
def test_samples_move_one_by_one_by_their_own_day(day, mean):
    samples = [{"date": "2023-01-10", "value": 40}, {"date": day, "value": 40}]
    report = changed(flare_gas(), {"/monitored/ncv": {"unit": "MJ/Nm3", "samples": samples}})
    late = meter("2022-06-01", "2023-06-10")
    assert reductions(metered(report, (late, "/monitored/ncv"))) == close(56.1 * mean - 55)


@pytest.mark.parametrize(
    ("pointer", "direction", "tonnes"), [(FEED, -1, 0.1 * 2 * 0.9), (FUEL, 1, 0.1 * 2.2)]
)
def test_a_series_moves_by_row_and_the_equations_say_which_way(pointer, direction, tonnes):
    record = run(metered(reactor(), (meter("2022-01-02", "2023-01-03"), pointer)))
    assert record["result"]["emission_reductions"] == close(12 - tonnes)
    assert traced(record, "direction", "M") == direction


def test_a_blank_row_stays_blank_and_is_no_value_on_an_uncovered_day():
    report = reactor(feed=(80, None, 90), fuel=(200, 200, 220))
    assert "late_calibration" not in codes(
        run(metered(report, (meter("2022-01-02", "2023-01-03"), FEED)))
    )
    assert reductions(metered(report, (meter(), FEED))) == close(12 - 0.1 * 2 * 1.7)


def test_all_that_one_meter_measures_moves_the_same_way():
    assert reductions(metered(flare_gas(), (meter(), GAS, POWER))) == close(2189 * 0.99)
    apart = run(metered(flare_gas(), (meter(), GAS), (meter(id="E"), POWER)))
    assert apart["result"]["emission_reductions"] == close(2244 * 0.99 - 55 * 1.01)
    late = [f["data"] for f in apart["findings"] if f["code"] == "late_calibration"]
    assert [(f["direction"], f["tonnes"]) for f in late] == [(-1, close(22.44)), (1, close(0.55))]


@pytest.mark.parametrize(("recovered", "credited"), [(3e6, 2e6), (2.01e6, 2.01e6 * 0.99)])
def test_a_limit_applies_to_the_adjusted_value(recovered, credited):
    report = changed(flare_gas(), {f"{GAS}/value": recovered})
    assert reductions(metered(report, (meter(), GAS))) == close(credited * 0.002244 - 55)


def test_two_meters_that_only_together_pass_a_limit_both_move_against_the_project():
    """The captive factor, 0.495, passes the grid's 0.5 only with more fuel and less generation."""
    fuel = {"fuel": "diesel", "quantity": q(990, "GJ"), "emission_factor": q(0.05, "tCO2/GJ")}
    supply = "/monitored/electricity/0/supply"
    plants = [{"fuels": [fuel], "generation": q(100, "MWh")}]
    report = changed(
        flare_gas(), {f"{supply}/scenario": "grid_and_captive", f"{supply}/plants": plants}
    )
    late = metered(
        report,
        (meter(), f"{supply}/plants/0/fuels/0/quantity"),
        (meter(id="E"), f"{supply}/plants/0/generation"),
    )
    assert reductions(late) == close(2244 - 110 * 0.495 * 1.01 / 0.99)


def test_where_both_ways_would_raise_the_result_the_values_stay():
    """Less feed screens out a losing day at exactly half load; more feed earns more."""
    report = reactor(feed=(50, 90), fuel=(230, 270))
    record = run(metered(report, (meter(), FEED)))
    assert record["result"]["emission_reductions"] == close(0.1 * (480 - 500))
    assert finding(record, "late_calibration")["data"]["direction"] == 0


def test_a_value_moves_on_the_scale_in_which_it_is_given():
    record = run(LATE_REPORTS["late meters on compositions and a scale with another zero"])
    (entry,) = (e for e in record["trace"] if e["symbol"].startswith("T") and "adjusted" in e["id"])
    assert abs(entry["value"] + 273.15 - 700) == close(700 * 0.025)


def test_a_way_that_leaves_an_equation_undefined_is_not_taken():
    """Cooler steam would be water. Its enthalpy cancels out of the result."""
    state = "/monitored/utilities/boiler/steam"
    report = changed(
        urea_plant(),
        {
            state: {"pressure": q(40, "bar"), "temperature": q(251, "degC")},
            "/monitored/utilities/steam": q(660, "t"),
        },
    )
    record = run(metered(report, (meter(), f"{state}/temperature")))
    assert traced(record, "direction", "M") != -1
    assert record["result"]["emission_reductions"] == close(reductions(report))


@pytest.mark.parametrize(
    ("calibrations", "warned"),
    [
        (["2022-06-01", ("2023-06-01", 1.01)], True),
        (["2022-06-01", ("2023-06-01", -1.01)], True),
        (["2022-06-01", ("2023-06-01", 1)], False),
        (["2023-01-01", ("2024-01-01", 2)], True),
        ([("2023-01-01", 2)], True),
        (["2023-01-01", "2024-01-01", ("2025-01-01", 2)], False),
        (["2021-01-01", ("2022-01-01", 2), "2023-01-01"], False),
    ],
)
def test_a_timely_calibration_beyond_the_accuracy_warns_and_adjusts_nothing(calibrations, warned):
    record = run(metered(flare_gas(), (meter(*calibrations), GAS)))
    assert ("meter_out_of_tolerance" in codes(record)) == warned
    assert record["result"]["emission_reductions"] == close(2189)


def test_what_is_fixed_at_validation_is_never_adjusted():
    history = with_history(on_the_line(60, 70, 80, 90))
    record = run(metered(history, (meter(), f"{UNIT}/history/feed")))
    assert record["result"]["emission_reductions"] == close(12)
    assert not {"late_calibration", "calibration_overdue"} & codes(record)
    assert record["ex_ante_sha256"] == run(history)["ex_ante_sha256"]


def test_meters_are_named_once_and_must_be_listed():
    report = metered(flare_gas(), (meter("2023-01-01"), GAS))
    (fault,) = refusal(report, {f"{GAS}/meter": "FT-1"}).faults
    assert (fault.code, fault.pointer) == ("unknown_meter", f"{GAS}/meter")
    assert "'FT-1'; `meters` lists 'M'" in fault.message
    fixed = "/ex_ante/recovery_capacity/meter"
    assert faults(flare_gas(), {fixed: "M"}) == [("unknown_meter", fixed)]
    assert faults(report, {"/meters": [meter(), meter()]}) == [("repeated_meter", "/meters/1/id")]
    assert faults(report, {"/meters": [meter("2023-01-01", "2023-01-01")]}) == [
        ("repeated_calibration", "/meters/0/calibrations/1/date")
    ]
    assert "unused_meter" not in codes(run(report))
    assert "unused_meter" in codes(run(flare_gas(), {"/meters": [meter()]}))


@pytest.mark.parametrize("name", OWN_CASES)
@given(data=st.data())
def test_a_late_calibration_never_raises_a_result(name, data):
    report = case(name)
    places = [at for at, node in nodes(report["monitored"], "/monitored") if "unit" in node]
    start = date.fromisoformat(report["period"]["start"])
    pairs = []
    for number in range(data.draw(st.integers(1, 3))):
        day = start + timedelta(data.draw(st.integers(1, 400)))
        late = meter((str(day), data.draw(st.floats(-30, 30))), months=3, id=f"M{number}")
        pairs.append((late, *data.draw(st.lists(st.sampled_from(places), min_size=1, max_size=3))))
    record, honest = run(metered(report, *pairs)), EXPECTED[name]["result"]["emission_reductions"]
    taken = sum(f["data"]["tonnes"] for f in record["findings"] if f["code"] == "late_calibration")
    assert record["result"]["emission_reductions"] <= honest + abs(honest) * 1e-9
    assert record["result"]["emission_reductions"] + taken == close(honest)


def test_a_meters_accuracy_replaces_the_assumed_tenth():
    found = run(metered(flare_gas(), (meter("2023-01-01", accuracy=2), GAS)))["uncertainty"]
    (gas,) = (effect for effect in found["sensitivities"] if effect.get("meter") == "M")
    assert (gas["percent"], gas["basis"], gas["when_lower"]) == (2, "declared", close(-44.88))
    assert found["interval"]["stated"] == [gas["id"]]
    assert found["interval"]["stated_only"] == {"lower": close(2144.12), "upper": close(2233.88)}


def test_one_meters_values_move_together_history_included():
    """A feed meter that reads high in history and period alike changes nothing."""
    report, timely = with_history(on_the_line(60, 70, 80, 90)), meter("2023-01-01")
    shared = run(metered(report, (timely, FEED, f"{UNIT}/history/feed")))["uncertainty"]
    assert shared["interval"]["stated_only"] == {"lower": close(12), "upper": close(12)}
    assert len(shared["meters"][0]["ids"]) == 2
    alone = run(metered(report, (timely, FEED)))["uncertainty"]
    assert alone["interval"]["stated_only"] == {"lower": close(11.66), "upper": close(12.34)}


def test_the_scatter_of_samples_comes_on_top_of_their_meters_accuracy():
    samples = [{"date": "2023-01-10", "value": 39.9}, {"date": "2023-02-10", "value": 40.1}]
    report = changed(flare_gas(), {"/monitored/ncv": {"unit": "MJ/Nm3", "samples": samples}})
    found = run(metered(report, (meter("2023-01-01"), "/monitored/ncv")))["uncertainty"]
    scatter = 12.7062047 * 0.1 / 40  # Student's t for one degree of freedom
    half_width = 2244 * (scatter**2 + 0.01**2) ** 0.5
    assert found["interval"]["stated_only"]["upper"] == close(2189 + half_width, rel=1e-8)
