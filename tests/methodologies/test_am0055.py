"""AM0055's options and readings, on figures worked out by hand."""

import pytest

from tests.builders import burned, flare_gas
from tests.methodologies.am0055_reports import HEAT, STEAM, YEAR, measured, option_b, with_steam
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


def test_option_a_takes_no_efficiency_factor_and_no_flare_steam_is_zero():
    record = run(flare_gas())
    assert record["result"]["emission_reductions"] == close(2189)
    assert traced(record, "BE_flare,y") == 0
    assert {"draft_methodology", "single_value", "recovery_equipment_missing"} <= codes(record)


@pytest.mark.parametrize(
    ("changes", "limit", "gas"),
    [
        ({}, "Q_PJ,wg,y", 1_000_000),
        ({"/monitored/operating_hours/value": 900}, "Q_CRS", 900_000),
        ({"/monitored/recovered_gas/value": 3e6}, "Q_wgf", 2_000_000),
        ({"/period/end": "2023-03-14", "/monitored/operating_hours/value": 1752}, "Q_wgf", 400_000),
    ],
)
def test_the_lowest_of_three_limits_caps_the_gas(changes, limit, gas):
    record = run(flare_gas(), changes)
    assert traced(record, "Q_wg,y") == close(gas)
    assert finding(record, "binding_limit")["data"]["limit"] == limit


@pytest.mark.parametrize(("hours", "withheld_gas"), [(1752, 600_000), (500, 100_000), (400, None)])
def test_a_scaled_limit_is_priced_as_far_as_it_alone_binds(hours, withheld_gas):
    """A fifth of a year may count 400,000 Nm3. The equipment passes 1,000 Nm3 an hour."""
    changes = {"/period/end": "2023-03-14", "/monitored/operating_hours/value": hours}
    record = run(flare_gas(), changes)
    if withheld_gas is None:
        assert "scaled_limit" not in codes(record)
    else:
        at_stake = finding(record, "scaled_limit")["data"]["tonnes_at_stake"]
        assert at_stake == close(withheld_gas * 0.04 * 0.0561)


def test_a_leap_year_does_not_raise_the_cap():
    leap = {"/period": {"start": "2024-01-01", "end": "2024-12-31"}}
    assert traced(run(flare_gas(), leap), "Q_wgf") == close(2_000_000)


def test_operating_hours_fit_the_period():
    hours = "/monitored/operating_hours"
    assert reductions(flare_gas(), {hours: q(1, "yr")}) == close(2189)
    assert faults(flare_gas(), {hours: q(8761, "h")}) == [("too_many_hours", hours)]


def test_emergencies_may_be_events():
    events = [{"hours": q(hours, "h"), "hourly_consumption": q(10, "kNm3/h")} for hours in (20, 30)]
    record = run(flare_gas(), {f"{YEAR}/emergency": events})
    assert traced(record, "Q_wgf") == close((1_700_000 + 2 * 2_000_000) / 3)


def test_emergency_and_pilot_gas_are_part_of_the_gas_flared():
    found = faults(flare_gas(), {f"{YEAR}/flared/value": 299_999})
    assert found == [("impossible_value", f"{YEAR}/flared")]


@pytest.mark.parametrize(
    ("loss", "now", "factor"),
    [
        ({"basis": "gaseous_design"}, 0.07, 0.07),
        ({"basis": "gaseous_design"}, 0.08, 0.075),
        ({"basis": "default"}, 0.08, 0.075 * 0.9),
        (measured((72, 90), (81, 90)), 0.07, 0.07 * 0.8),
        (measured((90, 80)), 0.07, 0.07),
    ],
)
def test_option_b_is_the_cleaner_mix_times_the_efficiency_factor(loss, now, factor):
    assert traced(run(option_b(loss, now)), "EF_BL,HG,y") == close(factor)


def test_omitted_values_take_the_bounds_of_their_years():
    oil = burned("residual_fuel_oil", 1, "t")
    changes = {f"{HEAT}/fuel_history/{n}/fuels/0": oil for n in range(3)}
    record = run(option_b({"basis": "default"}), changes | {"/monitored/fuels/0": oil})
    assert (traced(record, "EF_mix,x"), traced(record, "EF_mix,y")) == close((0.0774, 0.0755))
    assert traced(record, "E_i", "2019 / residual_fuel_oil") == close(39.8)


@pytest.mark.parametrize(("fuel", "warns"), [("natural_gas", True), ("diesel", False)])
def test_national_values_are_for_liquids(fuel, warns):
    given = burned(fuel, 1, "t", ncv=q(47, "GJ/t", source="national"))
    record = run(option_b({"basis": "default"}), {"/monitored/fuels/0": given})
    assert ("national_source_not_liquid" in codes(record)) == warns


@pytest.mark.parametrize(
    ("efficiency", "fraction"),
    [
        ({"option": "B"}, 1),
        ({"option": "A", "before_project": q(80, "%"), "nameplate": q(90, "%")}, 0.9),
        ({"option": "A", "before_project": q(80, "%"), "nameplate": q(70, "%")}, 0.84),
        ({"option": "tool", "value": q(75, "%"), "source": "load-efficiency curve"}, 0.75),
    ],
)
def test_each_option_for_the_boilers_efficiency(efficiency, fraction):
    record = run(
        with_steam(boiler_efficiency=efficiency), {"/monitored/boiler_efficiency": q(84, "%")}
    )
    assert traced(record, "BE_flare,y") == close(300 * 3 / fraction * 0.07)


def test_boiler_option_a_needs_all_three_and_the_tool_needs_its_source():
    option_a = {"option": "A", "before_project": q(80, "%"), "nameplate": q(90, "%")}
    assert faults(with_steam(boiler_efficiency=option_a)) == [
        ("missing", "/monitored/boiler_efficiency")
    ]
    found = faults(with_steam(boiler_efficiency={"option": "tool", "value": q(75, "%")}))
    assert found == [("missing", f"{STEAM}/boiler_efficiency/source")]


def test_the_steams_factor_may_come_from_its_fuels():
    fuels = [burned("diesel", 100, factor=0.074), burned("natural_gas", 300, factor=0.056)]
    assert traced(run(with_steam(emission_factor=None, fuels=fuels)), "EF_st") == close(0.0605)


def state(megapascals, kelvins):
    return {"pressure": q(megapascals, "MPa"), "temperature": q(kelvins, "K")}


@pytest.mark.parametrize(
    ("steam", "water", "of_steam", "of_water"),
    [
        (state(0.0035, 700), state(3, 300), 3335.68375, 115.331273),
        (state(30, 700), state(3, 500), 2631.49474, 975.542239),
    ],
)
def test_the_if97_check_values(steam, water, of_steam, of_water):
    record = run(with_steam(energy_content=None, steam=steam, feedwater=water))
    found = [traced(record, symbol) * 1000 for symbol in ("E_steam", "E_feedwater", "H_st")]
    assert found == close([of_steam, of_water, of_steam - of_water], rel=1e-8)


def test_without_feedwater_the_whole_enthalpy_counts():
    record = run(with_steam(energy_content=None, steam=state(0.0035, 700)))
    assert traced(record, "H_st") == close(3.33568375, rel=1e-8)


@pytest.mark.parametrize(("steam", "water"), [(450, 300), (700, 460)])
def test_the_wrong_phase_is_an_error_that_gives_the_boiling_point(steam, water):
    report = with_steam(energy_content=None, steam=state(1, steam), feedwater=state(1, water))
    assert "179.89 degC" in str(refusal(report))  # IF97, table 36: 453.035632 K at 1 MPa


ISO_6976_EXAMPLE = {
    "methane": 0.922393,
    "ethane": 0.025358,
    "propane": 0.015190,
    "n_butane": 0.000523,
    "isobutane": 0.001512,
    "n_pentane": 0.002846,
    "isopentane": 0.002832,
    "neopentane": 0.001015,
    "n_hexane": 0.002865,
    "nitrogen": 0.010230,
    "carbon_dioxide": 0.015236,
}


def by_composition(scale):
    composition = {name: share * scale for name, share in ISO_6976_EXAMPLE.items()}
    samples = {"samples": [{"date": "2023-01-01", "composition": composition}]}
    return changed(with_steam(), {"/monitored/ncv": samples, "/monitored/density": ABSENT})


@pytest.mark.parametrize("scale", [1, 0.99, 1.01])
def test_the_iso_6976_example(scale):
    record = run(by_composition(scale))
    found = traced(record, "NCV_wg,y") * 1000, traced(record, "d_wg,y") * 1000
    assert found == close((37.85228, 0.80701), rel=1e-5)


@pytest.mark.parametrize("scale", [0.9899, 1.0101, 100])
def test_a_composition_adds_up_to_one(scale):
    assert faults(by_composition(scale))[0] == (
        "composition_total",
        "/monitored/ncv/samples/0/composition",
    )


def test_every_failed_condition_is_listed_declared_or_computed():
    nothing_flared = {f"{YEAR}/{name}/value": 0 for name in ("flared", "emergency", "pilot")}
    declared = {
        "/applicability/no_fuel_gas_added": False,
        "/applicability/waste_gas_scenario": "w1",
    }
    refused = refusal(flare_gas(), declared | nothing_flared)
    assert refused.code == "not_applicable"
    assert [f.code for f in refused.faults] == [
        "no_fuel_gas_added",
        "waste_gas_scenario",
        "not_flared",
    ]
