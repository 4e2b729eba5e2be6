"""Fuels, electricity and samples, as every methodology meets them."""

import pytest

from tests.builders import burned, flare_gas, urea_plant
from tests.methodologies.tool_reports import FUEL, NCV, USE, plant
from tests.support import ABSENT, close, codes, faults, q, refusal, run, traced


@pytest.mark.parametrize(
    ("fuel", "tonnes"),
    [
        (burned("diesel", 10, "t", 0.074, ncv=q(43, "GJ/t")), 31.82),
        (burned("diesel", 2, "TJ", 0.074), 148),
        (burned("diesel", 12, "t", carbon_fraction=q(86, "%")), 44 * 0.86),
        (
            burned(
                "diesel",
                15,
                "kL",
                ncv=q(35, "GJ/m3"),
                density=q(0.8, "kg/L"),
                carbon_fraction=q(86, "%"),
            ),
            44 * 0.86,
        ),
        (
            burned("natural_gas", 1, "kNm3", 0.056, ncv=q(48, "GJ/t"), density=q(0.75, "kg/Nm3")),
            2.016,
        ),
    ],
)
def test_co2_by_emission_factor_or_by_carbon(fuel, tonnes):
    assert traced(run(urea_plant(), {FUEL: fuel}), "PE_Heat,y") == close(tonnes)


@pytest.mark.parametrize(
    ("fuel", "code", "place"),
    [
        (
            burned("diesel", 1, "t", 0.07, carbon_fraction=q(86, "%")),
            "conflicting_fields",
            "carbon_fraction",
        ),
        (burned("diesel", 1, "m3"), "missing", "ncv"),
        (burned("diesel", 1, "GJ", ncv=q(43, "GJ/t")), "unused_field", "ncv"),
        (
            burned("diesel", 1, "m3", ncv=q(35, "GJ/m3"), carbon_fraction=q(86, "%")),
            "missing",
            "density",
        ),
        (burned("other", 1, "GJ", name="tar"), "missing", "emission_factor"),
        (burned("natural_gas", 1, "m3", ncv=q(38, "MJ/Nm3")), "wrong_dimension", "ncv/unit"),
        (burned("diesel", 1, "GJ", 0.31), "impossible_value", "emission_factor/value"),
        (burned("diesel", -1), "impossible_value", "quantity/value"),
        (burned("diesel", 2e15), "impossible_value", "quantity/value"),
    ],
)
def test_a_fuel_that_cannot_be_worked_out_is_refused(fuel, code, place):
    assert faults(urea_plant(), {FUEL: fuel}) == [(code, f"{FUEL}/{place}")]


@pytest.mark.parametrize(
    ("fuel", "code", "fires"),
    [
        (burned("diesel", 1, "t", ncv=q(43.4, "GJ/t")), "outside_ipcc_range", True),
        (burned("diesel", 1, "t", ncv=q(43.3, "MJ/kg")), "outside_ipcc_range", False),
        (burned("diesel", 1, "m3", ncv=q(20, "GJ/m3")), "outside_ipcc_range", False),
        (
            burned("diesel", 1, "m3", ncv=q(20, "GJ/m3"), density=q(0.8, "t/m3")),
            "outside_ipcc_range",
            True,
        ),
        (burned("refinery_gas", 1), "unconfirmed_default", True),
        (burned("refinery_gas", 1, factor=0.057), "unconfirmed_default", False),
    ],
)
def test_doubtful_fuel_values_are_warnings(fuel, code, fires):
    assert (code in codes(run(urea_plant(), {FUEL: fuel}))) == fires


def test_a_source_other_than_the_first_choice_is_noticed():
    def with_source(source):
        fuel = burned("diesel", 1, "t", ncv=q(43, "GJ/t", source=source))
        plant = {"fuels": [fuel], "generation": q(1, "MWh")}
        return codes(
            run(flare_gas(), {f"{USE}/supply": {"scenario": "captive", "plants": [plant]}})
        )

    assert "source_order" in with_source("national") - with_source("supplier")


@pytest.mark.parametrize(
    ("supply", "per_megawatt_hour"),
    [
        ({"scenario": "grid"}, 1.3 * 1.2),
        ({"scenario": "grid", "losses": q(0, "%")}, 1.3),
        ({"scenario": "captive"}, 1.3),
        ({"scenario": "captive", "plants": plant()}, 0.7),
        ({"scenario": "captive", "plants": plant(cogenerated_heat=q(400, "GJ"))}, 0.7 * 0.6),
        # The grid's would be the higher with its losses, but they are compared without.
        (
            {
                "scenario": "grid_and_captive",
                "grid_emission_factor": q(0.65, "tCO2/MWh"),
                "plants": plant(),
            },
            0.7 * 1.2,
        ),
        (
            {
                "scenario": "grid_and_captive",
                "grid_emission_factor": q(0.9, "tCO2/MWh"),
                "plants": plant(),
            },
            0.9 * 1.2,
        ),
    ],
)
def test_each_supply_of_electricity(supply, per_megawatt_hour):
    assert traced(run(flare_gas(), {f"{USE}/supply": supply}), "PE_y") == close(
        100 * per_megawatt_hour
    )


def test_rated_capacity_stands_for_consumption_and_is_scaled_to_the_period():
    changes = {
        f"{USE}/supply": {"scenario": "captive_capacity", "rated_capacity": q(500, "kW")},
        f"{USE}/consumption": ABSENT,
        "/period/end": "2023-03-14",
        "/monitored/operating_hours/value": 1000,
    }
    assert traced(run(flare_gas(), changes), "PE_y") == close(0.5 * 11_400 / 5)


def test_a_list_of_uses_is_never_empty():
    assert faults(flare_gas(), {"/monitored/electricity": []})[0][0] == "too_short"


def sampled(*samples):
    keys = ("date", "value", "weight")
    return {NCV: {"unit": "MJ/Nm3", "samples": [dict(zip(keys, s, strict=False)) for s in samples]}}


def test_samples_stand_for_their_mean_weighted_or_not():
    plain = sampled(("2023-01-01", 30), ("2023-01-02", 50))
    weighted = sampled(("2023-01-01", 30, 3), ("2023-01-02", 50, 1))
    assert [traced(run(flare_gas(), s), "NCV_wg,y") for s in (plain, weighted)] == close(
        [0.04, 0.035]
    )


def test_some_weights_but_not_all_is_an_error():
    mixed = sampled(("2023-01-01", 30, 3), ("2023-01-02", 50))
    assert faults(flare_gas(), mixed) == [("mixed_samples", f"{NCV}/samples/1/weight")]


def test_an_impossible_electricity_factor_suggests_its_unit():
    changes = {f"{USE}/supply/grid_emission_factor": q(597, "tCO2/MWh")}
    assert "kgCO2/MWh" in str(refusal(flare_gas(), changes))
