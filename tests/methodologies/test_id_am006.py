"""ID_AM006's readings, on figures worked out by hand."""

import pytest

from harness.reports import case
from tests.builders import MONITORED, SERIES, UNIT, hours, reactor, with_hydrogen_plant
from tests.support import (
    ABSENT,
    changed,
    close,
    codes,
    faults,
    finding,
    q,
    reductions,
    refusal,
    run,
    traced,
)

HOURLY = {
    f"{UNIT}/interval": "hour",
    f"{UNIT}/three_year_data_unavailable": True,
    f"{UNIT}/rated_capacity": q(10, "t/h"),
    f"{UNIT}/coefficients/b": q(24, "GJ/d"),
}
TOTALS = {
    SERIES: ABSENT,
    f"{MONITORED}/totals": {"intervals": 2, "feed": q(170, "t"), "fuels": {"mix": q(420, "GJ")}},
}


def counted(report, changes=None):
    return traced(run(report, changes), "D_HCUR,p", "R")


def test_the_intercept_is_multiplied_by_the_days_counted():
    result = run(reactor())["result"]
    assert result["baseline_emissions"] == close(0.1 * (2 * 170 + 100 * 2))
    assert (result["project_emissions"], result["leakage_emissions"]) == (close(42), 0)


def test_a_loss_keeps_its_sign_and_earns_nothing():
    result = run(reactor(fuel=(400, 400)))["result"]
    assert (result["emission_reductions"], result["creditable_tonnes"]) == (close(54 - 80), 0)


def test_a_day_at_exactly_half_load_counts_on_both_sides():
    result = run(reactor(feed=(50, 49.999), fuel=(150, 999)))["result"]
    assert (result["baseline_emissions"], result["project_emissions"]) == (close(20), close(15))


def test_a_unit_conversion_does_not_move_a_day_across_half_load():
    in_pounds = {f"{SERIES}/feed/unit": "klb", f"{UNIT}/rated_capacity": q(0.7, "klb/h")}
    assert counted(reactor(feed=(8.4, 8.3999)), in_pounds) == 1


def test_a_hydrogen_plant_is_monitored_only_above_half_load():
    record = run(with_hydrogen_plant(made=(500, 500.001)))
    assert traced(record, "D_HPU,p", "H") == 1
    assert "load_is_hydrogen" in codes(record)


def test_a_hydrogen_plant_may_be_screened_by_feed():
    by_feed = {
        "/ex_ante/units/1/load_basis": "feed",
        "/ex_ante/units/1/rated_capacity": q(10, "t/d"),
        "/monitored/units/H/series/feed": {"unit": "t", "values": [4, 9]},
    }
    record = run(with_hydrogen_plant(), by_feed)
    assert traced(record, "HP_HPU,p", "H") == 900
    assert "load_is_hydrogen" not in codes(record)


def test_hours_are_screened_by_day_and_an_hour_with_no_load_is_dropped():
    # The first day has exactly half of 240 t, in 12 hours; the second has 119 t.
    feed = [10] * 12 + [0] * 12 + [10] * 11 + [9] + [0] * 12
    record = run(reactor(feed, [15] * 48, time=hours(48)), HOURLY)
    assert traced(record, "D_HCUR,p", "R") == 12
    assert record["result"]["emission_reductions"] == close(0.1 * (2 * 120 + 12 - 15 * 12))
    assert finding(record, "rows_dropped")["data"]["rows"] == {"no_load": 12, "low_load": 24}


def test_a_dropped_hour_still_adds_to_its_days_load():
    assert counted(reactor([10] * 12, [None] + [15] * 11, time=hours(12)), HOURLY) == 11


def test_the_day_is_the_date_as_written_whatever_the_offset():
    time = [f"{hour}+07:00" for hour in hours(12)]  # in UTC, seven of them are on the day before
    assert counted(reactor([10] * 12, [15] * 12, time=time), HOURLY) == 12


def test_the_hourly_option_needs_its_declaration():
    changes = HOURLY | {f"{UNIT}/three_year_data_unavailable": False}
    found = faults(reactor(time=hours(2)), changes)
    assert found == [("hourly_not_allowed", f"{UNIT}/three_year_data_unavailable")]


def test_malfunctions_and_blanks_are_dropped_and_their_worth_is_shown():
    spell = {"start": "2023-01-02", "end": "2023-01-03", "reason": "meter"}
    record = run(reactor((80, 80, 80, 80), (200, 300, 360, None), malfunctions=[spell]))
    assert record["result"]["emission_reductions"] == close(6)
    lost = finding(record, "period_lost")
    assert lost["severity"] == "warning"
    assert (lost["data"]["lost"], lost["data"]["share"]) == (3, 0.75)
    assert lost["data"]["effect"] == close(0.1 * (520 - 660))
    assert lost["data"]["tonnes_at_stake"] == close(14 + 6)  # the blank day, like the counted one
    assert lost["data"]["table_rows"]["runs"] == [[1, 3]]


def test_a_whole_period_has_no_loss_to_report():
    assert not codes(run(reactor())) & {"period_lost", "rows_dropped", "rows_absent"}


@pytest.mark.parametrize(
    ("time", "code"), [("2023-01-01", "repeated_time"), ("2022-12-31", "outside_period")]
)
def test_a_repeated_or_outlying_time_is_an_error(time, code):
    assert faults(reactor(), {f"{SERIES}/time/1": time}) == [(code, f"{SERIES}/time/1")]


def test_mechanism_c_uses_the_reactors_days_and_the_plants_own_fuel_mix():
    record = run(with_hydrogen_plant(made=(800, 100)))
    assert (traced(record, "D_HCU,p", "R"), traced(record, "D_HPU,p", "H")) == (2, 1)
    assert traced(record, "RE_HPU1,p", "R") == close(0.1 * (0.1 * 10 * 170 + (0.1 * 50 + 20) * 2))
    assert traced(record, "PE_HPU1,p", "R") == close(0.1 * (0.1 * 1500 + 20 * 2))


def test_a_reactor_that_claims_only_c_needs_no_fuel():
    assert counted(with_hydrogen_plant(), {f"{SERIES}/fuels/mix/values": [None, None]}) == 2


def test_a_reactor_and_its_plant_share_one_interval():
    changes = {**HOURLY, f"{SERIES}/time": hours(2)}
    assert ("interval_mismatch", f"{UNIT}/interval") in faults(with_hydrogen_plant(), changes)


def test_mechanism_c_needs_fuel_counted_at_the_plant():
    assert faults(with_hydrogen_plant(made=(1, 1))) == [("no_fuel", "/monitored/units/H/series")]


def test_counted_rows_need_fuel():
    assert faults(reactor(fuel=(0, 0))) == [("no_fuel", f"{SERIES}/fuels")]


def test_a_unit_with_no_counted_row_contributes_nothing():
    record = run(reactor(feed=(10, 10)))
    assert record["result"]["emission_reductions"] == 0
    assert finding(record, "no_counted_rows")["severity"] == "notice"


def test_a_retrofit_drops_rows_from_its_own_day():
    assert reductions(reactor(), {f"{MONITORED}/retrofit_date": "2023-01-02"}) == close(6)
    assert faults(reactor(), {f"{MONITORED}/retrofit_date": ABSENT})[0][0] == "missing"


def test_a_plants_retrofit_does_not_end_mechanism_c():
    record = run(with_hydrogen_plant(), {"/monitored/units/H/retrofit_date": "2023-01-02"})
    assert record["result"]["emission_reductions"] == close(22 - 19)
    assert "hydrogen_plant_retrofit" in codes(record)


def test_totals_give_what_the_series_gives_and_say_what_went_unchecked():
    record = run(reactor(), TOTALS)
    assert record["result"]["emission_reductions"] == close(12)
    assert {"totals_not_checked", "coefficients_not_checked"} <= codes(record)


@pytest.mark.parametrize(
    ("place", "refused", "accepted", "code"),
    [
        ("totals/intervals", 3, 2, "too_many_intervals"),
        ("totals/feed/value", 99.99, 100, "totals_below_half_load"),
        ("totals/hydrogen_intervals", 1, 2, "interval_mismatch"),
        ("retrofit_date", "2023-01-02", "2023-01-03", "retrofit_with_totals"),
    ],
)
def test_totals_have_limits(place, refused, accepted, code):
    report = changed(reactor(), TOTALS)
    assert faults(report, {f"{MONITORED}/{place}": refused})[0][0] == code
    assert counted(report, {f"{MONITORED}/{place}": accepted}) == 2


def test_declared_coefficients_need_an_r_squared_of_049():
    assert reductions(reactor(), {f"{UNIT}/r_squared/a": 0.49}) == close(12)
    assert refusal(reactor(), {f"{UNIT}/r_squared/a": 0.4899}).code == "not_applicable"


@pytest.mark.parametrize(
    "pointer", ["/monitored/units/HPU", "/monitored/units/HPU/totals/fuels/oil"]
)
def test_every_unit_and_fuel_is_monitored(pointer):
    assert faults(case("id-am006-totals"), {pointer: ABSENT}) == [("missing", pointer)]


def test_another_fuel_takes_the_workbooks_defaults_with_a_warning():
    changes = {"/ex_ante/fuels/mix/emission_factor": ABSENT, f"{SERIES}/fuels/mix/unit": "t"}
    record = run(reactor(fuel=(4, 6)), changes)
    assert record["result"]["project_emissions"] == close(10 * 39.8 * 0.0755)
    assert "other_fuel_default" in codes(record)


def test_every_failed_criterion_is_listed():
    names = list(reactor()["applicability"])
    refused = refusal(reactor(), {f"/applicability/{name}": False for name in names})
    assert (refused.code, [fault.code for fault in refused.faults]) == ("not_applicable", names)
