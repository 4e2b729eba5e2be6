"""AM0055's checks. Each has rows where it fires, is just clean, and is exempt."""

import pytest

from tests.builders import burned, flare_gas
from tests.methodologies.am0055_reports import HEAT, STEAM, YEAR, measured, option_b, with_steam
from tests.methodologies.doubts import answer, at_stake
from tests.support import ABSENT, changed, close, q, refusal

GAS, HOURS = "/monitored/recovered_gas/value", "/monitored/operating_hours/value"
CAPACITY, USE = "/ex_ante/recovery_capacity/value", "/monitored/electricity/0"
USED, DENSITY, NCV = f"{USE}/consumption/value", "/monitored/density", "/monitored/ncv"
PER_NM3 = 0.04 * 0.0561


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({GAS: 1_500_001, HOURS: 1000}, "warning"),
        ({HOURS: 0}, "warning"),
        ({GAS: 1_500_000, HOURS: 1000}, None),
        ({GAS: 0, HOURS: 0}, None),
    ],
)
def test_more_gas_than_the_equipment_can_pass(changes, expected):
    assert answer("gas_above_equipment", flare_gas(), changes) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({f"{YEAR}/flared/value": 6_300_001, GAS: 3e6}, "warning"),
        ({f"{YEAR}/flared/value": 6_300_001}, "notice"),  # the history's cap does not bind
        ({f"{YEAR}/flared/value": 6_300_000, GAS: 3e6}, None),
        ({f"{YEAR}/flared/value": 22e6, f"{YEAR}/emergency/value": 20e6, GAS: 3e6}, None),
    ],
)
def test_a_year_of_far_more_routine_flaring(changes, expected):
    assert answer("year_out_of_line", flare_gas(), changes) == expected


def test_a_year_of_far_more_flaring_is_priced_at_the_median():
    changes = {f"{YEAR}/flared/value": 23e6, GAS: 3e6}
    assert at_stake("year_out_of_line", flare_gas(), changes) == close(1e6 * PER_NM3)


def mixed(oil=1000, gas=1000, earlier_oil=1000):
    """Each historical year has 1,000 GJ at 0.078 and 1,000 at 0.056: a mix of 0.067."""

    def fuels(oil, gas):
        pairs = (("residual_fuel_oil", oil, 0.078), ("natural_gas", gas, 0.056))
        return [burned(name, gj, factor=factor) for name, gj, factor in pairs if gj is not None]

    changes = {f"{HEAT}/fuel_history/{n}/fuels": fuels(1000, 1000) for n in (1, 2)}
    changes[f"{HEAT}/fuel_history/0/fuels"] = fuels(earlier_oil, 1000)
    changes["/monitored/fuels"] = fuels(oil, gas)
    return changed(option_b({"basis": "gaseous_design"}), changes)


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (mixed(oil=2000, earlier_oil=5001), "warning"),
        (mixed(oil=5001), "notice"),  # the history's mix is the lower either way
        (mixed(oil=5000, gas=1000, earlier_oil=5000), None),
    ],
)
def test_a_year_or_period_of_far_more_fuel(report, expected):
    assert answer("year_out_of_line", report, {}) == expected


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (mixed(gas=None), "warning"),
        (mixed(gas=0), "warning"),
        (mixed(gas=199), "warning"),
        (mixed(gas=200), None),
        (mixed(oil=None), "notice"),  # leaving out the dirtier fuel earns nothing
        (mixed(oil=10, gas=10), None),  # less of both is the same mix
    ],
)
def test_a_historical_fuel_that_the_period_lacks(report, expected):
    assert answer("historical_fuel_absent", report, {}) == expected


def test_a_minor_historical_fuel_may_go():
    fuels = [burned("residual_fuel_oil", 1000, factor=0.078), burned("lpg", 90, factor=0.063)]
    changes = {f"{HEAT}/fuel_history/0/fuels": fuels}
    assert answer("historical_fuel_absent", mixed(), changes) is None


def test_the_absent_fuel_is_priced_as_the_whole_mix():
    found = at_stake("historical_fuel_absent", mixed(gas=None), {})
    assert found == close(1e6 * 0.04 * (0.067 - 0.056))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({CAPACITY: 1142}, "warning"),  # the history's flow is 228.3 Nm3/h
        ({CAPACITY: 1141}, None),
        ({CAPACITY: 1142, HOURS: 8760}, "notice"),  # a tenth of it would pass the gas too
    ],
)
def test_a_capacity_far_above_the_historical_flow(changes, expected):
    assert answer("capacity_above_history", flare_gas(), changes) == expected


@pytest.mark.parametrize("capacity", [2000, 200_000])
def test_an_oversized_capacity_is_priced_without_its_slipped_digits(capacity):
    found = at_stake("capacity_above_history", flare_gas(), {CAPACITY: capacity})
    assert found == close((1e6 - 200 * 4000) * PER_NM3)


def needing(kilowatts):
    """The gas takes 1,000 hours at full capacity."""
    details = {"power_requirement": q(kilowatts, "kW"), "discharge_pressure": q(7, "bar")}
    return {"/ex_ante/recovery_equipment": {"manufacturer": "M", "model": "1", **details}}


def unmetered(**supply):
    return {f"{USE}/supply": supply, f"{USE}/consumption": ABSENT}


def whole_plant(gigajoules):
    plants = [{"fuels": [burned("diesel", gigajoules, factor=0.074)]}]
    return unmetered(scenario="captive_whole_plant", plants=plants)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({USED: 0}, "warning"),
        ({USED: 29.9}, "warning"),
        ({USED: 30}, None),
        (needing(201), "warning"),
        (needing(200), None),
        (unmetered(scenario="captive_capacity", rated_capacity=q(3.4, "kW")), "warning"),
        (unmetered(scenario="captive_capacity", rated_capacity=q(3.5, "kW")), None),
        (whole_plant(166), "warning"),
        (whole_plant(167), None),
        ({USED: 0, GAS: 0}, None),
    ],
)
def test_too_little_electricity(changes, expected):
    assert answer("little_electricity", flare_gas(), changes) == expected


def test_missing_electricity_is_priced_at_what_is_usual_or_required():
    assert at_stake("little_electricity", flare_gas(), {USED: 0}) == close(100 * 0.55)
    assert at_stake("little_electricity", flare_gas(), needing(300)) == close(200 * 0.55)


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (with_steam(steam_ratio=q(1001, "kg/t")), "warning"),
        (with_steam(steam_ratio=q(1000, "kg/t")), None),
        (flare_gas(), None),
    ],
)
def test_much_steam_for_the_flare(report, expected):
    assert answer("much_flare_steam", report, {}) == expected


def test_much_flare_steam_is_priced_at_the_usual_ratio():
    found = at_stake("much_flare_steam", with_steam(steam_ratio=q(3, "t/t")), {})
    assert found == close(1000 * 2.7 * 3 * 0.07)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"emission_factor": q(121, "tCO2/TJ")}, "warning"),
        ({"emission_factor": q(120, "tCO2/TJ")}, None),
        ({"emission_factor": None, "fuels": [burned("other", 1, factor=0.26, name="gas")]}, None),
    ],
)
def test_flare_steam_from_a_fuel_dirtier_than_any(more, expected):
    assert answer("dirty_flare_steam", with_steam(**more), {}) == expected


def boiler_at(percent):
    return with_steam(boiler_efficiency={"option": "tool", "value": q(percent, "%"), "source": "s"})


UNUSED_EFFICIENCY = changed(with_steam(), {"/monitored/boiler_efficiency": q(0.9, "%")})


@pytest.mark.parametrize(
    ("code", "report", "expected"),
    [
        ("impossible_efficiency", boiler_at(9.99), "refused"),
        ("impossible_efficiency", option_b(measured((80, 0.87))), "refused"),
        ("impossible_efficiency", boiler_at(10), None),
        ("impossible_efficiency", UNUSED_EFFICIENCY, None),
        ("low_efficiency", boiler_at(49.9), "warning"),
        ("low_efficiency", option_b(measured((40, 87))), "warning"),
        ("low_efficiency", boiler_at(50), None),
        ("low_efficiency", UNUSED_EFFICIENCY, None),
    ],
)
def test_a_low_efficiency_is_a_warning_and_an_impossible_one_is_refused(code, report, expected):
    assert answer(code, report, {}) == expected


def test_an_efficiency_is_priced_at_85_percent_and_its_slip_is_named():
    assert at_stake("low_efficiency", boiler_at(20), {}) == close(63 / 0.2 - 63 / 0.85)
    assert "a fraction labelled `%`" in str(refusal(boiler_at(0.88)))


BUTANE = {"samples": [{"date": "2023-01-01", "composition": {"n_butane": 1}}]}


@pytest.mark.parametrize(
    ("code", "changes", "expected"),
    [
        ("property_unlike_kind", {NCV: q(75.1, "MJ/Nm3")}, "warning"),
        ("property_unlike_kind", {NCV: q(9.9, "MJ/Nm3")}, "warning"),
        ("property_unlike_kind", {DENSITY: q(2.1, "kg/Nm3")}, "warning"),
        ("property_unlike_kind", {NCV: q(75, "MJ/Nm3"), DENSITY: q(2, "kg/Nm3")}, None),
        ("property_unlike_kind", {NCV: BUTANE, DENSITY: ABSENT}, None),
        # At 1 kg/Nm3 the line is at 50 MJ/Nm3.
        ("gas_properties_disagree", {NCV: q(55.1, "MJ/Nm3")}, "warning"),
        ("gas_properties_disagree", {NCV: q(55.1, "MJ/Nm3"), STEAM: ABSENT}, "warning"),
        ("gas_properties_disagree", {NCV: q(24.9, "MJ/Nm3")}, "warning"),
        ("gas_properties_disagree", {NCV: q(55, "MJ/Nm3")}, None),
        ("gas_properties_disagree", {NCV: q(25, "MJ/Nm3")}, None),
        ("gas_properties_disagree", {NCV: q(70, "MJ/Nm3"), STEAM: ABSENT, DENSITY: ABSENT}, None),
    ],
)
def test_the_waste_gas_fits_its_kind_and_its_density(code, changes, expected):
    assert answer(code, with_steam(), changes) == expected


def implemented(day, last_year):
    years = {f"/ex_ante/flaring_history/{n}/year": last_year - n for n in range(3)}
    return years | {"/ex_ante/implementation_date": day}


@pytest.mark.parametrize(
    ("code", "changes", "expected"),
    [
        ("historical_years", implemented("2022-01-01", 2022), "refused"),
        ("historical_years", implemented("2022-01-02", 2022), None),
        ("historical_years", implemented("2022-01-01", 2021), None),
        ("history_in_implementation_year", implemented("2022-01-02", 2022), "warning"),
        ("history_in_implementation_year", implemented("2022-12-31", 2022), "warning"),
        ("history_in_implementation_year", implemented("2022-12-31", 2021), None),
    ],
)
def test_the_year_of_implementation_in_the_history(code, changes, expected):
    assert answer(code, flare_gas(), changes) == expected


def test_the_fuel_history_may_not_hold_a_year_of_the_project_either():
    changes = {f"{HEAT}/fuel_history/0/year": 2022}
    assert answer("historical_years", mixed(), changes) == "refused"
