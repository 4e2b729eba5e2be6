"""AM0050's checks. Each has rows where it fires, is just clean, and is exempt."""

import pytest

from tests.builders import burned, urea_plant
from tests.methodologies.am0050_reports import (
    GAS,
    METHANE,
    UTILITIES,
    YEAR,
    recovering,
)
from tests.methodologies.doubts import answer, at_stake
from tests.support import ABSENT, changed, close, codes, finding, q, refusal, run, traced

FURNACES = "/monitored/furnace_fuels"
HEAT, STEAM = f"{FURNACES}/0/quantity/value", f"{UTILITIES}/steam/value"
POWER = f"{UTILITIES}/electricity/0/consumption/value"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({HEAT: 0}, "refused"),
        ({HEAT: 0.001}, None),
        ({FURNACES: [burned("natural_gas", 0), burned("naphtha", 3000)]}, None),
    ],
)
def test_urea_needs_furnace_fuel(changes, expected):
    assert answer("no_furnace_fuel", urea_plant(), changes) == expected


def whole_year_times(factor):
    year = urea_plant()["ex_ante"]["history"][0]
    for amount in (year["urea"], year["electricity"], year["steam"]):
        amount["value"] *= factor
    for material in (*year["feedstocks"], *year["furnace_fuels"]):
        material["quantity"]["value"] *= factor
    return {YEAR: year}


# More power and steam than in the history, so that the history's figures affect the result.
HIGH_UTILITIES = changed(urea_plant(), {POWER: 120, STEAM: 1000})


@pytest.mark.parametrize(
    ("member", "usual"),
    [
        ("feedstocks/0/quantity", 300),
        ("furnace_fuels/0/quantity", 3000),
        ("electricity", 60),
        ("steam", 600),
    ],
)
@pytest.mark.parametrize(
    ("factor", "expected"),
    [(1.251, "warning"), (0.749, "warning"), (0, "warning"), (1.25, None), (0.75, None)],
)
def test_a_historical_year_off_the_median(member, usual, factor, expected):
    changes = {f"{YEAR}/{member}/value": usual * factor}
    assert answer("year_out_of_line", HIGH_UTILITIES, changes) == expected


def test_a_year_of_low_production_is_in_line():
    assert answer("year_out_of_line", urea_plant(), whole_year_times(0.4)) is None


def test_a_slipped_year_is_priced_at_what_the_slip_added():
    feed = {f"{YEAR}/feedstocks/0/quantity/value": 3000}
    assert at_stake("year_out_of_line", urea_plant(), feed) == close(44 / 12 * 900 * 0.8)
    found = finding(run(urea_plant(), {f"{YEAR}/urea/value": 60}), "year_out_of_line")
    # The three years' urea falls to 0.7: (880 + 165) ÷ 0.7 − 440, capped at 0.7, is 737.
    assert (found["pointer"], found["data"]["tonnes_at_stake"]) == (
        f"{YEAR}/urea",
        close(737 - 605),
    )


@pytest.mark.parametrize(("place", "usual"), [(HEAT, 3000), (POWER, 60), (STEAM, 600)])
@pytest.mark.parametrize(("factor", "expected"), [(0.699, "warning"), (0.7, None), (1.5, None)])
def test_a_period_far_under_the_history(place, usual, factor, expected):
    changes = {HEAT: 3000} | {place: usual * factor}
    assert answer("period_under_history", urea_plant(), changes) == expected


def test_missing_heat_is_priced_at_the_median():
    assert at_stake("period_under_history", urea_plant(), {HEAT: 300}) == close(2700 * 0.055)


@pytest.mark.parametrize(
    ("tonnes", "expected"),
    [((751, 751, 751), "warning"), ((750,) * 3, None), ((3000, 300, 300), None)],
)
def test_a_slip_in_every_years_feed(tonnes, expected):
    """The period's feed holds 150 t of carbon."""
    changes = {f"/ex_ante/history/{n}/feedstocks/0/quantity/value": t for n, t in enumerate(tonnes)}
    assert answer("much_historical_feed", urea_plant(), changes) == expected


@pytest.mark.parametrize(
    ("tonnes", "percent", "expected"), [(30, 59.9, "warning"), (30, 60, None), (0, 8, "notice")]
)
def test_a_remaining_feedstock_with_little_carbon(tonnes, percent, expected):
    naphtha = {"name": "naphtha", "quantity": q(tonnes, "t"), "carbon_fraction": q(percent, "%")}
    changes = {"/monitored/existing_feedstocks": [naphtha]}
    assert answer("feedstock_carbon_low", urea_plant(), changes) == expected


@pytest.mark.parametrize(
    ("code", "changes", "expected"),
    [
        ("impossible_deficit", recovering(145.01), "refused"),
        ("impossible_deficit", recovering(440), "refused"),
        ("impossible_deficit", recovering(145), None),
        ("impossible_deficit", recovering(200, metered=200), None),
        ("impossible_deficit", recovering(1, steam=0, power=0), "refused"),
        ("impossible_deficit", recovering(1, steam=0), None),
        ("impossible_deficit", recovering(0, steam=0, power=0), None),
        ("impossible_deficit", recovering(50, steam=0, power=0, metered=50), None),
        ("deficit_above_furnaces", recovering(120), "warning"),
        ("deficit_above_furnaces", recovering(440, metered=440), "warning"),
        ("deficit_above_furnaces", recovering(110.1), "notice"),
        ("deficit_above_furnaces", recovering(110), None),
        ("deficit_above_furnaces", recovering(-10), None),
        ("recovery_too_cheap", recovering(100, steam=75), "warning"),
        ("recovery_too_cheap", recovering(100, power=1.9), "warning"),
        ("recovery_too_cheap", recovering(50, steam=0, power=0, metered=50), "warning"),
        ("recovery_too_cheap", recovering(100, steam=80, power=2), None),
        ("recovery_too_cheap", recovering(100, steam=40, metered=50), None),
        ("recovery_too_cheap", recovering(-10, steam=0, power=0), None),
        ("deficit_above_recovered", recovering(100, metered=20), "warning"),
        ("deficit_above_recovered", recovering(100, metered=91.1), "notice"),
        ("deficit_above_recovered", recovering(100, metered=91.2), None),
        ("deficit_above_recovered", recovering(100), None),
    ],
)
def test_a_carbon_deficit_must_fit_the_recovery_plant(code, changes, expected):
    assert answer(code, urea_plant(), changes) == expected


def test_a_deficit_is_priced_as_feed_gas_with_its_leakage():
    """50 tCO2 are an eleventh of the usual 200 t of gas, which leak 21."""
    found = at_stake("recovery_too_cheap", urea_plant(), recovering(100, steam=40))
    assert found == close(50 + 21 / 11)
    assert "feed left out" in str(refusal(urea_plant(), recovering(440)))


@pytest.mark.parametrize("unit", ["tCO2", "t"])
@pytest.mark.parametrize(
    ("deficit", "metered", "feed"), [(100, 60, -60), (100, 100, -100), (100, 0, 0), (-30, 60, 30)]
)
def test_metered_co2_limits_the_credit_for_a_deficit(unit, deficit, metered, feed):
    report = changed(urea_plant(), recovering(deficit))
    record = run(report, {"/monitored/cdr/co2_recovered": q(metered, unit)})
    assert traced(record, "PE_Feed,y") == close(feed)
    assert ("recovery_limit" in codes(record)) == (metered < deficit)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({f"{METHANE}/factor": q(0, "tCH4/TJ")}, "warning"),
        ({f"{METHANE}/factor": q(0.025, "tCH4/TJ")}, "warning"),
        ({f"{METHANE}/factor": q(0.0250125, "tCH4/TJ")}, None),  # 4.002 ÷ 4 ÷ 40
        ({f"{METHANE}/factor": q(1e-6, "tCH4/Nm3")}, "warning"),
        ({f"{METHANE}/factor": q(1.0005e-6, "tCH4/Nm3")}, None),
        ({METHANE: {"basis": "default", "region": "developed", "processing": "sour"}}, None),
    ],
)
def test_a_very_low_methane_factor(changes, expected):
    assert answer("low_methane_factor", urea_plant(), changes) == expected


def test_a_low_methane_factor_is_priced_at_table_2s_lowest():
    found = at_stake("low_methane_factor", urea_plant(), {f"{METHANE}/factor/value": 0})
    assert found == close(0.25 * 4.002 * 21)


@pytest.mark.parametrize(
    ("lng", "factor", "expected"), [(True, 2.99, "warning"), (True, 3, None), (False, 0, None)]
)
def test_a_very_low_lng_factor(lng, factor, expected):
    changes = {f"{GAS}/lng": lng, "/monitored/lng_emission_factor": q(factor, "tCO2/TJ")}
    assert answer("low_lng_factor", urea_plant(), changes) == expected


@pytest.mark.parametrize(
    ("name", "lng", "expected"),
    [("spot R-LNG", False, "warning"), ("non-LNG gas", False, None), ("spot R-LNG", True, None)],
)
def test_lng_by_name_alone(name, lng, expected):
    changes = {f"{GAS}/name": name, f"{GAS}/lng": lng}
    assert answer("lng_not_marked", urea_plant(), changes) == expected


LEAN = {"methane": 0.5, "carbon_dioxide": 0.5}
BY_COMPOSITION = {
    f"{GAS}/ncv": {"samples": [{"date": "2023-01-01", "composition": LEAN}]},
    f"{GAS}/density": ABSENT,
    f"{GAS}/carbon_fraction": ABSENT,
}


@pytest.mark.parametrize(
    ("code", "changes", "expected"),
    [
        ("property_unlike_kind", {f"{GAS}/density/value": 0.69}, "warning"),
        ("property_unlike_kind", {f"{GAS}/carbon_fraction/value": 49}, "warning"),
        ("property_unlike_kind", {f"{GAS}/ncv/value": 24}, "warning"),
        ("property_unlike_kind", {f"{GAS}/density/value": 0.7, f"{GAS}/ncv/value": 25}, None),
        ("property_unlike_kind", BY_COMPOSITION, None),
        # 50 GJ/t at 0.053 tCO2/GJ is 72.27 % carbon.
        ("gas_properties_disagree", {f"{GAS}/carbon_fraction/value": 72.2}, "warning"),
        ("gas_properties_disagree", {f"{GAS}/ncv/value": 44}, "warning"),
        ("gas_properties_disagree", {f"{GAS}/carbon_fraction/value": 72.3}, None),
        ("gas_properties_disagree", BY_COMPOSITION, None),
    ],
)
def test_the_feed_gas_fits_its_kind_and_itself(code, changes, expected):
    more_gas = changed(urea_plant(), {f"{GAS}/quantity/value": 400_000})
    assert answer(code, more_gas, changes) == expected


@pytest.mark.parametrize(
    ("report", "fuel", "expected"),
    [
        (HIGH_UTILITIES, 6441, "warning"),
        (HIGH_UTILITIES, 6440, None),
        (urea_plant(), 6441, "notice"),
    ],
)
def test_a_boiler_whose_steam_and_fuel_give_a_low_efficiency(report, fuel, expected):
    """Its 1,000 t of steam take up 3,220.35 GJ."""
    changes = {f"{UTILITIES}/boiler/fuels/0/quantity/value": fuel}
    assert answer("low_efficiency", report, changes) == expected


@pytest.mark.parametrize(
    ("code", "day", "expected"),
    [
        ("historical_years", "2021-01-01", "refused"),
        ("history_in_implementation_year", "2021-04-01", "warning"),
        ("history_in_implementation_year", "2022-04-01", None),
    ],
)
def test_the_year_of_implementation_in_the_history(code, day, expected):
    assert answer(code, urea_plant(), {"/ex_ante/implementation_date": day}) == expected
