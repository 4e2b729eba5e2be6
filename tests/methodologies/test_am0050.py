"""AM0050's options and readings, on figures worked out by hand."""

import pytest

from domain.calculation.findings import InvalidReport
from tests.builders import burned, cold_urea_plant, urea_plant
from tests.methodologies.am0050_reports import (
    GAS,
    METHANE,
    UTILITIES,
    YEAR,
    recovery_plant,
)
from tests.support import (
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

BOILER_STEAM = f"{UTILITIES}/boiler/production"


def step(symbol, changes, scope=None):
    return traced(run(urea_plant(), changes), symbol, scope)


def test_a_full_switch_gives_the_figures_worked_out_by_hand():
    record = run(urea_plant())
    figures = [traced(record, symbol) for symbol in ("BE_y", "PE_y", "LE_y", "ER_y")]
    assert figures == close([605, 220, 21, 364])


def test_a_partial_switch_adds_the_old_feedstocks_carbon():
    naphtha = {"name": "naphtha", "quantity": q(30, "t"), "carbon_fraction": q(80, "%")}
    assert reductions(urea_plant(), {"/monitored/existing_feedstocks": [naphtha]}) == close(
        364 - 88
    )


def test_production_above_the_historical_mean_earns_no_baseline():
    record = run(urea_plant(), {"/monitored/urea/value": 720})
    assert (traced(record, "BE_unadj,y"), traced(record, "BE_y")) == close((605 * 1.2, 605))
    assert finding(record, "production_cap")["data"]["share"] == close(1 / 1.2)


def test_the_cap_is_scaled_for_a_shorter_period():
    record = run(urea_plant(), {"/period/end": "2023-03-14"})  # 73 days
    assert traced(record, "BE_y") == close(605 / 5)
    assert finding(record, "above_capacity")["severity"] == "warning"


def test_feedstocks_add_up_and_the_lowest_carbon_fraction_holds():
    naphtha = urea_plant()["ex_ante"]["history"][0]["feedstocks"][0]
    oil = {"name": "oil", "quantity": q(180, "t"), "carbon_fraction": q(78, "%")}
    found = step("BE_Existing feedstock,y", {f"{YEAR}/feedstocks": [naphtha, oil]})
    assert found == close(44 / 12 * 600 * (1080 / 1800) * 0.78)


def test_the_baseline_factor_is_the_lowest_among_fuels_that_were_burned():
    unburned = [burned("diesel", 10, factor=0.074), burned("natural_gas", 0, factor=0.055)]
    assert step("EF_CO2,BL,y", {"/monitored/furnace_fuels": unburned}) == close(0.07)


def test_a_fuel_without_values_is_low_as_a_baseline_and_high_as_a_project_emission():
    record = run(urea_plant(), {"/monitored/furnace_fuels": [burned("natural_gas", 10, "t")]})
    assert traced(record, "EF_CO2,BL,y") == close(0.0543)
    assert traced(record, "PE_Heat,y") == close(10 * 50.4 * 0.0583)


def test_recovered_co2_shows_as_negative_feed_emissions():
    record = run(urea_plant(), {f"{GAS}/quantity": q(120, "t"), "/monitored/cdr": recovery_plant()})
    assert (traced(record, "PE_Feed,y"), traced(record, "PE_Heat,y")) == close((330 - 440, 110))
    assert traced(record, "PE_CDR,y") == close(10 * 1.3 + 220 * 100 / 1000)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({f"{GAS}/quantity": q(159.9, "t")}, "carbon_balance"),
        ({f"{YEAR}/feedstocks/0/carbon_fraction/value": 40}, "no_excess_carbon"),
        ({"/ex_ante/capacity_after/value": 2.2001}, "capacity_increase"),
        ({f"{YEAR}/furnace_fuels/0": burned("natural_gas", 1, factor=0.056)}, "prior_natural_gas"),
        ({f"{YEAR}/feedstocks/0/name": "Natural gas"}, "prior_natural_gas"),
        ({"/applicability/baseline_scenario": "full_switch"}, "baseline_scenario"),
        (
            {"/monitored/cdr": recovery_plant() | {"recovers_vented_flue_gas": False}},
            "recovers_vented_flue_gas",
        ),
    ],
)
def test_conditions_that_refuse_the_report(changes, code):
    refused = refusal(urea_plant(), changes)
    assert (refused.code, [fault.code for fault in refused.faults]) == ("not_applicable", [code])


def test_the_conditions_hold_at_equality():
    assert step(
        "PE_Feed,y", {f"{GAS}/quantity": q(160, "t"), "/ex_ante/capacity_after/value": 2.2}
    ) == close(0)


def test_a_scaled_cap_that_binds_gets_a_priced_notice():
    """A fifth of a year may count 120 t of urea, so four fifths of the baseline are withheld."""
    notice = finding(run(urea_plant(), {"/period/end": "2023-03-14"}), "scaled_limit")
    assert (notice["severity"], notice["data"]["tonnes_at_stake"]) == ("notice", close(484))
    assert "One report for the whole year may credit more" in notice["message"]


@pytest.mark.parametrize(
    "changes",
    [{"/monitored/urea/value": 720}, {"/period/end": "2023-03-14", "/monitored/urea/value": 120}],
    ids=["a whole year above the cap", "a part of a year at the cap"],
)
def test_there_is_no_notice_where_no_scaled_cap_binds(changes):
    assert "scaled_limit" not in codes(run(urea_plant(), changes))


def test_a_period_without_urea_is_charged_all_that_it_used():
    """The feed yields 550 t, the furnaces 110, the power 93.6 and the steam 132. Gas leaks 21."""
    record = run(urea_plant(), {"/monitored/urea/value": 0})
    figures = [traced(record, symbol) for symbol in ("BE_y", "PE_y", "ER_y")]
    assert figures == close([0, 885.6, -906.6])
    assert finding(record, "no_urea")["severity"] == "notice"


def test_a_cold_plant_loses_only_its_power_and_draws_no_warning():
    record = run(cold_urea_plant())
    assert record["result"]["emission_reductions"] == close(-60 * 1.3 * 1.2)
    assert [each for each in record["findings"] if each["severity"] == "warning"] == []


def test_an_idle_recovery_plant_is_charged_too():
    plant = recovery_plant() | {"co2_recovered": q(0, "tCO2")}
    assert reductions(cold_urea_plant(), {"/monitored/cdr": plant}) == close(-93.6 - 13 - 22)


def test_a_period_without_urea_still_needs_excess_carbon_in_its_history():
    lean = {f"{YEAR}/feedstocks/0/carbon_fraction/value": 40}
    assert faults(cold_urea_plant(), lean) == [("no_excess_carbon", "/ex_ante/history")]


@pytest.mark.parametrize(
    ("report", "changes", "place"),
    [
        (urea_plant(), {f"{YEAR}/urea/value": 0}, f"{YEAR}/urea"),
        (urea_plant(), {f"{BOILER_STEAM}/value": 0, f"{UTILITIES}/steam/value": 0}, BOILER_STEAM),
        (cold_urea_plant(), {f"{UTILITIES}/steam/value": 1}, BOILER_STEAM),
    ],
)
def test_a_zero_is_refused_in_the_history_and_for_a_boiler_in_use(report, changes, place):
    assert faults(report, changes) == [("impossible_value", f"{place}/value")]


def test_earlier_engines_refuse_a_period_without_urea():
    with pytest.raises(InvalidReport, match="0 t is impossible"):
        run(urea_plant(), {"/monitored/urea/value": 0}, engine="1.1.0")


def test_only_utilities_above_the_mean_of_the_yearly_ratios_count():
    # The ratios are 0.04, 0.1 and 0.1 MWh/t, and 0.4, 1 and 1 t/t.
    larger = {f"{YEAR}/urea/value": 1500, f"{YEAR}/feedstocks/0/quantity/value": 750}
    record = run(urea_plant(), larger)
    assert traced(record, "PE_utility,elec,y") == close((60 - 0.08 * 600) * 1.3 * 1.2)
    assert traced(record, "PE_utility,steam,y") == close((600 - 0.8 * 600) * 220 / 1000)
    thrifty = {f"{UTILITIES}/steam/value": 1, f"{UTILITIES}/electricity/0/consumption/value": 1}
    assert step("PE_Utility,y", thrifty) == 0


def test_the_plants_electricity_cannot_rest_on_rated_capacity():
    use = {
        "name": "plant",
        "supply": {"scenario": "captive_capacity", "rated_capacity": q(1, "MW")},
    }
    assert faults(urea_plant(), {f"{UTILITIES}/electricity/0": use})[0][0] == "unknown_choice"


def test_gas_by_mass_with_a_calorific_value_per_mass_gives_the_same():
    by_mass = {f"{GAS}/quantity": q(200, "t"), f"{GAS}/ncv": q(50, "GJ/t")}
    assert reductions(urea_plant(), by_mass) == close(364)


def test_lng_leaks_for_its_own_feeds_and_is_in_the_methane_term_too():
    gas = urea_plant()["monitored"]["gas_feeds"][0]
    report = changed(
        urea_plant(), {"/monitored/gas_feeds": [gas, gas | {"name": "LNG", "lng": True}]}
    )
    record = run(report)
    assert (traced(record, "LE_LNG,CO2,y"), traced(record, "LE_CH4,y")) == close((60, 42))
    own = run(report, {"/monitored/lng_emission_factor": q(8, "tCO2/TJ")})
    assert traced(own, "LE_LNG,CO2,y") == close(80)


@pytest.mark.parametrize(
    ("region", "processing", "per_million"),
    [
        ("developed", "sweet", 2.3 + 10.3 + 0.48 + 0.025 + 1.1),
        ("developed", "sour", 2.3 + 0.097 + 0.48 + 0.025 + 1.1),
        ("developing", "sweet", 24 + 1.1 + 1.1 + 0.058 + 2.5),
        ("developing", "sour", 24 + 0.22 + 1.1 + 0.058 + 2.5),
    ],
)
def test_table_2_is_per_volume(region, processing, per_million):
    record = run(
        urea_plant(), {METHANE: {"basis": "default", "region": region, "processing": processing}}
    )
    assert traced(record, "LE_CH4,y") == close(0.25 * per_million * 21)
    assert len(finding(record, "methane_region_choice")["data"]["leakage"]) == 4


@pytest.mark.parametrize(("percent", "tonnes"), [(5, 0), (20, 250_000 * 0.25 * 0.001978)])
def test_raw_gas_co2_leaks_only_above_five_percent(percent, tonnes):
    assert step("LE_CO2,y", {"/ex_ante/raw_gas_co2": q(percent, "%")}) == close(tonnes)


def dated(start, end, programme=None):
    changes = {f"/ex_ante/history/{n}/year": 2009 + n for n in range(3)} | {
        "/ex_ante/implementation_date": "2012-01-01",
        "/project/crediting_period/start": "2012-01-01",
        "/period": {"start": start, "end": end},
    }
    return changes | ({"/project/programme": programme} if programme else {})


@pytest.mark.parametrize(
    ("start", "end", "programme", "potential"),
    [
        ("2012-01-01", "2012-12-31", None, 21),
        ("2012-01-02", "2013-01-01", None, 25),
        ("2020-12-31", "2021-12-30", None, 25),
        ("2021-01-01", "2021-12-31", None, 21),
        ("2021-01-01", "2021-12-31", "cdm", 21),
        ("2020-01-01", "2020-12-31", "vcs", 25),
        ("2020-01-02", "2021-01-01", "vcs", 28),
        ("2021-01-01", "2021-12-31", "article_6_4", 28),
    ],
)
def test_methanes_warming_potential_follows_the_period(start, end, programme, potential):
    assert step("LE_CH4,y", dated(start, end, programme)) == close(potential)


def test_without_a_programme_a_period_after_2020_is_told_its_tonnes_at_28():
    code = "warming_potential_after_2020"
    notice = finding(run(urea_plant()), code)
    assert (notice["severity"], notice["data"]["creditable_tonnes"]) == ("notice", 364 - 7)
    for changes in (
        dated("2020-01-01", "2020-12-31"),
        {"/project/programme": "cdm"},
        {"/monitored/gwp_ch4": 28},
    ):
        assert code not in codes(run(urea_plant(), changes))


def test_the_warming_potential_may_be_raised_but_not_lowered():
    assert step("LE_CH4,y", {"/monitored/gwp_ch4": 28}) == close(28)
    assert faults(urea_plant(), {"/monitored/gwp_ch4": 20}) == [
        ("out_of_range", "/monitored/gwp_ch4")
    ]
    under_vcs = {"/monitored/gwp_ch4": 25, "/project/programme": "vcs"}
    assert faults(urea_plant(), under_vcs) == [("out_of_range", "/monitored/gwp_ch4")]


@pytest.mark.parametrize(("weights", "mean"), [({}, (38 + 44) / 2), ({"weight": 5}, 40)])
def test_daily_calorific_values_are_averaged_by_month_unless_weighted(weights, mean):
    values = {"2023-01-01": 37, "2023-01-02": 39, "2023-02-01": 44}
    samples = [{"date": day, "value": value, **weights} for day, value in values.items()]
    record = run(urea_plant(), {f"{GAS}/ncv": {"unit": "MJ/Nm3", "samples": samples}})
    assert traced(record, "NCV_NG,y", "feed / gas") == close(mean / 1000)
    assert "sampling_gap" in codes(record)
