"""The checks on samples, fuels and electricity, and tool 05's rules for captive plants."""

import random

import pytest

from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from harness.reports import case, encoded
from tests.builders import burned, days, flare_gas, urea_plant
from tests.methodologies.doubts import answer, at_stake
from tests.methodologies.tool_reports import FUEL, NCV, SUPPLY, USE, coal, cogenerating, gas, plant
from tests.support import ABSENT, AM0055, changed, close, faults, finding, q, run, traced

STEADY = [39.8, 40, 40.2] * 4


def weekly(values, weights=(), **more):
    rows = [{"date": day, "value": v} for day, v in zip(days(365)[::7], values, strict=False)]
    for row, weight in zip(rows, weights, strict=False):
        row["weight"] = weight
    return {NCV: {"unit": "MJ/Nm3", "samples": rows, **more}}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([*STEADY, 52.1], "warning"),
        ([*STEADY, 30.7], "warning"),
        ([*STEADY, 52], None),
        ([39, 40, 80.1], "warning"),
        ([39, 40, 80], None),
        ([30, 40, 50] * 4 + [80], None),  # a gas that swings
        ([20, 40, 80] * 4 + [7.9], "warning"),  # but never by so much
        ([40, 140], None),  # either may be the wrong one
    ],
)
def test_a_sample_far_from_the_others(values, expected):
    assert answer("sample_far_from_others", flare_gas(), weekly(values)) == expected


def test_a_far_sample_is_named_and_priced_at_the_median():
    found = finding(run(flare_gas(), weekly([*STEADY, 105])), "sample_far_from_others")
    assert found["pointer"] == f"{NCV}/samples/12"
    assert found["data"]["tonnes_at_stake"] == close(1e6 * 0.065 / 13 * 0.0561)
    assert found["data"]["table_rows"]["runs"] == [[12, 12]]


@pytest.mark.parametrize(
    ("weights", "expected"), [((1, 1, 8.1), "warning"), ((1, 1, 8), None), ((0, 0, 5), None)]
)
def test_a_sample_that_outweighs_the_others(weights, expected):
    assert answer("sample_weight_dominant", flare_gas(), weekly([38, 40, 46], weights)) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (weekly([36, 41, *[44] * 5, 39]), "warning"),
        (weekly([40] * 53), "warning"),
        (weekly([44] * 20 + [43] * 20 + [38]), "warning"),
        (weekly([36, 41, *[44] * 4, 39]), None),
        (weekly([40] * 53, source="supplier"), None),
        (weekly([40, 40, 40, 41, 41] * 5 + [40] * 6), None),  # rounded to whole numbers
        (weekly(([40.0] * 8 + [40.1] * 7) * 3), None),  # a pipeline gas that drifts
    ],
)
def test_a_run_of_identical_samples(changes, expected):
    assert answer("identical_samples", flare_gas(), changes) == expected


def test_a_run_is_found_in_any_order_and_priced_at_the_farthest_sample():
    changes = weekly([36, 41, *[44] * 5, 39])
    random.Random(1).shuffle(changes[NCV]["samples"])
    assert at_stake("identical_samples", flare_gas(), changes) == close(1e6 * 0.005 * 0.0561)


def test_a_controlled_pressure_may_repeat():
    samples = {"unit": "MPa", "samples": [{"date": day, "value": 3} for day in days(30)]}
    changes = {"/monitored/utilities/boiler/feedwater/pressure": samples}
    assert answer("identical_samples", urea_plant(), changes) is None


@pytest.mark.parametrize(("scatter", "digits"), [(0.2, 2), (0.4, 1), (0.03, 1), (0.01, 1)])
def test_honest_samples_draw_no_warning(scatter, digits):
    chance = random.Random(5)
    for count in (4, 12, 53) * 3:
        values = [
            round(40 * chance.triangular(1 - scatter, 1 + scatter), digits) for _ in range(count)
        ]
        for code in ("sample_far_from_others", "identical_samples"):
            assert answer(code, flare_gas(), weekly(values)) != "warning"


def by_volume(fuel, ncv, density=None):
    unit = "m3" if fuel == "diesel" else "Nm3"
    more = {"density": q(density, f"kg/{unit}")} if density else {}
    ncv = q(ncv, "GJ/m3" if fuel == "diesel" else "MJ/Nm3")
    amount = 100 if fuel == "diesel" else 100_000
    return {FUEL: burned(fuel, amount, unit, 0.056, name="fuel", ncv=ncv, **more)}


@pytest.mark.parametrize(
    ("code", "changes", "expected"),
    [
        ("property_unlike_kind", by_volume("natural_gas", 24.9), "warning"),
        ("property_unlike_kind", by_volume("natural_gas", 25), None),
        ("property_unlike_kind", by_volume("diesel", 3.6), "warning"),
        ("property_unlike_kind", by_volume("diesel", 20), None),
        ("property_unlike_kind", by_volume("other", 3), None),
        ("gas_properties_disagree", by_volume("other", 55.1, 1), "warning"),
        ("gas_properties_disagree", by_volume("other", 55, 1), None),
        ("gas_properties_disagree", by_volume("other", 3, 1.3), None),  # blast furnace gas
    ],
)
def test_a_fuel_fits_its_kind_and_itself(code, changes, expected):
    assert answer(code, urea_plant(), changes) == expected


def test_id_am006s_fuels_are_checked_alike():
    changes = {"/ex_ante/fuels/gas/ncv/value": 24}
    assert answer("property_unlike_kind", case("id-am006-totals"), changes) == "warning"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({f"{SUPPLY}/grid_emission_factor": q(99, "kgCO2/MWh")}, "warning"),
        ({f"{SUPPLY}/grid_emission_factor": q(100, "kgCO2/MWh")}, None),
        ({SUPPLY: {"scenario": "captive", "plants": plant(cogenerated_heat=q(640, "GJ"))}}, None),
    ],
)
def test_a_very_low_grid_factor(changes, expected):
    assert answer("low_grid_factor", flare_gas(), changes) == expected


def test_a_low_grid_factor_is_priced_at_the_default():
    changes = {f"{SUPPLY}/grid_emission_factor/value": 0}
    assert at_stake("low_grid_factor", flare_gas(), changes) == close(100 * 1.3 * 1.1)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"cogenerated_heat": q(641, "GJ")}, "refused"),
        ({"cogenerated_heat": q(640, "GJ")}, None),
        ({"generation": q(1000, "GJ")}, None),
    ],
)
def test_power_plus_heat_above_the_fuels_energy(more, expected):
    changes = {SUPPLY: {"scenario": "captive", "plants": plant(**more)}}
    assert answer("output_above_fuel", flare_gas(), changes) == expected


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"generation": q(651, "GJ")}, "warning"),
        ({"generation": q(650, "GJ")}, None),
        ({"cogenerated_heat": q(600, "GJ")}, None),
    ],
)
def test_more_power_from_the_fuel_than_any_plant_gives(more, expected):
    changes = {SUPPLY: {"scenario": "captive", "plants": plant(**more)}}
    assert answer("high_power_efficiency", flare_gas(), changes) == expected


@pytest.mark.parametrize(
    ("report", "factor"),
    [
        (cogenerating(gas(800), coal(200)), 0.095),
        (cogenerating(gas(969), coal(31)), 0.095),
        (cogenerating(gas(970), coal(30)), 0.056),
        (cogenerating(gas(1000), coal(0)), 0.056),
        (cogenerating(gas(960), coal(20, 0.09), coal(20, 0.098)), 0.094),
        (cogenerating(gas(1000), earlier_fuels=[{"fuel": "diesel"}]), 0.0748),
        (cogenerating(gas(800), coal(200), fuel_mix_outside_control=True), 0.0638),
    ],
)
def test_cogeneration_takes_its_dirtiest_fuel_but_for_start_up_fuels(report, factor):
    assert traced(run(report), "PE_y") == close(600 * factor)


def test_the_weighted_factor_gets_a_notice_with_its_worth():
    report = cogenerating(gas(800), coal(200), fuel_mix_outside_control=True)
    assert answer("fuel_mix_outside_control", report, {}) == "notice"
    assert at_stake("fuel_mix_outside_control", report, {}) == close(600 * (0.095 - 0.0638))
    assert answer("fuel_mix_outside_control", cogenerating(gas(800), coal(200)), {}) is None


def test_a_plant_without_heat_takes_its_dirtiest_fuel_only_beside_one_with_heat():
    (power_only,) = plant(fuels=[gas(800), coal(200)])
    alone = run(flare_gas(), {SUPPLY: {"scenario": "captive", "plants": [power_only]}})
    both = cogenerating(gas(1000))
    both["monitored"]["electricity"][0]["supply"]["plants"].append(power_only)
    found = traced(alone, "PE_y"), traced(run(both), "PE_y")
    assert found == close((63.8, (600 * 0.056 + 95) / 2))


def test_a_record_of_the_first_engine_keeps_the_weighted_factor():
    report = encoded(cogenerating(gas(800), coal(200)))
    old, new = (calculate(CATALOGUE[AM0055], report, e).outcome for e in ("1.0.0", "1.1.0"))
    assert traced(old, "PE_y") == close(600 * 0.0638)
    assert {"name": "captive-power", "revision": 1} in old["readings"]
    assert {"name": "captive-power", "revision": 2} in new["readings"]


WHOLE_PLANT = {
    "name": "use",
    "supply": {
        "scenario": "captive_whole_plant",
        "plants": [{"fuels": [gas(800), coal(200)]}, *plant(cogenerated_heat=q(400, "GJ"))],
    },
}


def test_option_b3_is_all_the_plants_co2():
    assert traced(run(flare_gas(), {USE: WHOLE_PLANT}), "PE_y") == close(63.8 + 70)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({f"{SUPPLY}/plants": ABSENT}, ("missing", f"{SUPPLY}/plants")),
        ({f"{USE}/consumption": q(1, "MWh")}, ("unused_field", f"{USE}/consumption")),
        ({f"{SUPPLY}/scenario": "captive"}, ("missing", f"{SUPPLY}/plants/0/generation")),
    ],
)
def test_option_b3_needs_plants_and_takes_no_consumption(changes, fault):
    assert faults(changed(flare_gas(), {USE: WHOLE_PLANT}), changes) == [fault]


def test_option_b3_gives_am0050s_utilities_no_factor():
    use = "/monitored/utilities/electricity/0"
    assert faults(urea_plant(), {use: WHOLE_PLANT}) == [
        ("unknown_choice", f"{use}/supply/scenario")
    ]


@pytest.mark.parametrize(("fuel", "expected"), [("natural_gas", "warning"), ("diesel", None)])
def test_a_captive_plant_takes_national_values_for_liquids_only(fuel, expected):
    given = burned(fuel, 1000, emission_factor=q(0.056, "tCO2/GJ", source="national"))
    assert answer("national_source_not_liquid", cogenerating(given), {}) == expected


@pytest.mark.parametrize(
    ("factor", "expected"),
    [(0, "warning"), (0.0299, "warning"), (0.03, None), (0.12, None), (0.202, "warning")],
)
def test_an_unlisted_fuels_factor_is_one_that_fuels_have(factor, expected):
    fuel = {"fuel": "other", "name": "tar", "quantity": q(1000, "GJ")}
    plants = [{"fuels": [fuel | {"emission_factor": q(factor, "tCO2/GJ")}]}]
    use = {USE: {"name": "fans", "supply": {"scenario": "captive_whole_plant", "plants": plants}}}
    assert answer("property_unlike_kind", flare_gas(), use) == expected
    if expected:
        stake = at_stake("property_unlike_kind", flare_gas(), use)
        assert stake == close(1000 * abs(0.0755 - factor))
