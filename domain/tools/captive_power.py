"""Calculates the emissions of a site's own power plants (CDM tool 05, scenario B)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.expressions import Changes, Expression
from domain.calculation.findings import Reading
from domain.calculation.form_hints import DeclaredAnew, Rare
from domain.calculation.functions import added, compared
from domain.calculation.measures import ELECTRICITY, ENERGY
from domain.calculation.parameters import CONTINUOUS, Parameter
from domain.calculation.parts import Name, Part
from domain.calculation.quantities import Quantity
from domain.calculation.terms import Term, constant, equation
from domain.calculation.units import convert
from domain.tools import fuels
from domain.tools.cogeneration import at_highest_factor
from domain.tools.fuel_model import MAX_FUELS, BurnedFuels, EarlierFuel, FuelRole
from domain.tools.fuels import Combustion, FuelProperties
from domain.tools.national_values import check_national_values

CAPTIVE_POWER = Reading(
    "captive-power",
    "A captive factor is the plants' CO2 ÷ their generation, without losses (tool 05, paragraph"
    " 23). Where heat is cogenerated, each plant counts its fuel energy less its heat (24, at 100 %"
    " boiler efficiency), at the highest factor among its types of fuel, leaving out any with at"
    " most 3 % of the energy (26). Only with `fuel_mix_outside_control` is it the weighted mean,"
    " which revision 1 always took. With both supplies the higher factor applies (31), compared"
    " before losses, with the grid's losses.",
    revision=2,
    since=("1.1.0",),
)

OUTPUT_ABOVE_FUEL = Check(
    code="output_above_fuel",
    action="refuse",
    looks_for="A captive plant's power plus heat above its fuel's energy",
    threshold="over 100 %",
    reason="Heat is taken off the fuel, so too much of it makes the power look clean.",
)
EFFICIENT_POWER = Check(
    code="high_power_efficiency",
    action="warn",
    looks_for="A captive plant that turns much of its fuel's energy into power",
    threshold="over 65 %",
    reason="The best combined cycles stay under that, so a fuel may be missing. Priced at 40 %.",
)
DIRTY_CAPTIVE_POWER = Check(
    code="implausible_captive_factor",
    action="warn",
    looks_for="Captive plants that emit more than any real one",
    threshold="over 3 tCO2/MWh",
    reason="Their fuel or their generation is probably in another unit.",
    since="1.0.0",
)
MIX_OUTSIDE_CONTROL = Check(
    code="fuel_mix_outside_control",
    action="notice",
    looks_for="A captive plant that takes its fuels' weighted factor in place of the highest",
    threshold="any",
    reason="Tool 05, paragraph 26, allows it only where others decide the mix. Priced at the"
    " highest factor.",
)

SOURCE = "CDM tool 05, version 03.0"
HIGHEST_FACTOR = 3.0
_HIGHEST_EFFICIENCY, _TYPICAL_EFFICIENCY = 0.65, 0.4
_PLANT_FUELS = FuelRole(
    ncv_bound="upper",
    factor_bound="upper",
    quantity={"frequency": CONTINUOUS, "sources": ("measurement",)},
    carbon={"sources": ("supplier", "measurement"), "sources_ranked": True},
    density={"sources": ("supplier", "measurement", "national"), "sources_ranked": True},
)

DEFAULT_CAPTIVE_FACTOR = constant(
    "EF_captive", 1.3, "tCO2/MWh", "Emission factor of captive power", f"{SOURCE}, paragraph 28"
)


class CaptivePlant(Part):
    name: Name | None = None
    fuels: Annotated[BurnedFuels, _PLANT_FUELS]
    generation: Annotated[
        Quantity | None,
        Parameter("EG_n", "Electricity generated", ELECTRICITY, frequency=CONTINUOUS),
    ] = None
    cogenerated_heat: Annotated[
        Quantity | None, Parameter("HG_n", "Heat cogenerated", ENERGY, frequency=CONTINUOUS)
    ] = None
    earlier_fuels: Annotated[list[EarlierFuel], _PLANT_FUELS, Rare()] = Field(
        [],
        max_length=MAX_FUELS,
        description="With cogeneration: other fuels burned since the project began, start-up"
        " fuels aside",
    )
    fuel_mix_outside_control: Annotated[bool, Rare(), DeclaredAnew()] = Field(
        False, description="With cogeneration: a regulation or a dispatcher decides the fuel mix"
    )


plant_emissions = fuels.total_carbon_dioxide.renamed(
    "tool 05, paragraph 23", "CO2_n", "CO2 of a captive plant"
)


@equation("tool 05, paragraph 24", "CO2_n", "tCO2")
def cogeneration_emissions(CO2: Sequence[Term], E: Sequence[Term], HG: Term) -> Expression:
    """CO2 of a cogeneration plant that falls on its electricity."""
    return added(CO2) * (added(E) - HG) / added(E)


@equation("tool 05, paragraphs 23 and 24", "EF_captive", "tCO2/MWh")
def captive_factor(CO2_n: Sequence[Term], EG: Sequence[Term]) -> Expression:
    """Emission factor of captive power."""
    return added(CO2_n) / added(EG)


whole_plant_emissions = fuels.total_carbon_dioxide.renamed(
    "tool 05, paragraph 34", "PE_EC,j,y", "Emissions of the captive plants that serve one use"
)


def whole_plants(
    calc: Calculation, given: Sequence[CaptivePlant], scope: str
) -> tuple[Term, float]:
    """Returns all the plants' CO2, and the most MWh that they can have generated."""
    plants = _plants(calc, given, scope)
    co2 = [fuel.co2 for plant in plants for fuel in plant.burned]
    return whole_plant_emissions.at(scope)(co2), sum(plant.most_generated for plant in plants)


def emission_factor(calc: Calculation, given: Sequence[CaptivePlant] | None, scope: str) -> Term:
    calc.apply(CAPTIVE_POWER)
    if given is None:
        return DEFAULT_CAPTIVE_FACTOR
    plants = _plants(calc, given, scope)
    # Paragraph 23's plain sum is for a site where no plant's heat is counted.
    allocated = any(plant.heat is not None for plant in plants)
    factor = captive_factor.at(scope)(
        [_power_emissions(calc, plant, allocated=allocated) for plant in plants],
        [plant.generation for plant in plants if plant.generation is not None],
    )
    if compared(factor.value / HIGHEST_FACTOR) > 1:
        message = (
            f"The captive plants emit {factor.value:.4g} tCO2/MWh, more than any real plant."
            " Check the units of their fuel and generation."
        )
        calc.flag(DIRTY_CAPTIVE_POWER, message, calc.pointer(given[0]).removesuffix("/0"))
    return factor


@dataclass(frozen=True)
class _Plant:
    given: CaptivePlant
    scope: str
    burned: Sequence[Combustion]
    generation: Term | None
    heat: Term | None

    @property
    def fuel_energy(self) -> float:
        return sum(float(fuel.energy.value) for fuel in self.burned)

    @property
    def most_generated(self) -> float:
        if self.generation is None:
            return convert(self.fuel_energy, "GJ", "MWh") * _HIGHEST_EFFICIENCY
        return float(self.generation.value)


def _plants(calc: Calculation, all_given: Sequence[CaptivePlant], place: str) -> list[_Plant]:
    plants = []
    for number, given in enumerate(all_given, start=1):
        scope = calc.scope(place, given.name or f"plant {number}")
        burned = fuels.burn(calc, given.fuels, _PLANT_FUELS, scope)
        generation = calc.read(given, "generation", scope) if given.generation else None
        heat = calc.read(given, "cogenerated_heat", scope) if given.cogenerated_heat else None
        plant = _Plant(given, scope, burned, generation, heat)
        plants.append(plant)
        check_national_values(calc, given.fuels)
        _check_energy_balance(calc, plant)
    return plants


def _check_energy_balance(calc: Calculation, plant: _Plant) -> None:
    power = 0 if plant.generation is None else convert(plant.generation.value, "MWh", "GJ")
    heat = 0 if plant.heat is None else plant.heat.value
    fuel = plant.fuel_energy

    def exceeds_fuel(output: float) -> bool:
        return compared(output / fuel) > 1 if fuel else output > 0

    for name, output in (("generation", power), ("cogenerated_heat", heat)):
        if exceeds_fuel(output):
            message = (
                f"`{name}` is {output:.6g} GJ, more than the {fuel:.6g} GJ in the plant's fuel;"
                " check the units"
            )
            calc.fault("impossible_value", message, calc.pointer(plant.given, name))
    if exceeds_fuel(power + heat) and not exceeds_fuel(max(power, heat)):
        message = (
            f"{power:,.0f} GJ of power and {heat:,.0f} GJ of heat are {(power + heat) / fuel:.0%}"
            " of the energy in the plant's fuel. Was the fuel's energy entered as heat, the"
            " feedwater's not taken off, or a fuel left out?"
        )
        calc.flag(OUTPUT_ABOVE_FUEL, message, calc.pointer(plant.given, "cogenerated_heat"))
    elif fuel and compared(power / fuel) > _HIGHEST_EFFICIENCY:
        message = (
            f"The plant turned {power / fuel:.0%} of its fuel's energy into power. Was a fuel left"
            " out, or another plant's generation included?"
        )
        more = power / _TYPICAL_EFFICIENCY / fuel
        stake: Changes = {entry.energy: entry.energy.value * more for entry in plant.burned}
        calc.flag(EFFICIENT_POWER, message, calc.pointer(plant.given, "generation"), stake=stake)


def _power_emissions(calc: Calculation, plant: _Plant, *, allocated: bool) -> Term:
    """Returns the CO2 that falls on a plant's electricity."""
    given, scope, co2 = plant.given, plant.scope, [fuel.co2 for fuel in plant.burned]
    if plant.heat is not None and plant.fuel_energy:
        energies = [fuel.energy for fuel in plant.burned]
        at_mean = cogeneration_emissions.at(scope)(co2, energies, plant.heat)
    else:
        at_mean = plant_emissions.at(scope)(co2)
    if not allocated or CAPTIVE_POWER.revision_in_force < 2:
        return at_mean
    earlier = [
        FuelProperties(calc, fuel, _PLANT_FUELS, calc.scope(scope, "earlier", fuel.label)).factor
        for fuel in given.earlier_fuels
    ]
    at_highest = at_highest_factor(calc, plant.burned, earlier, plant.heat, scope)
    if at_highest is None:
        at_highest = at_mean
    if not given.fuel_mix_outside_control:
        return at_highest
    message = (
        "This plant takes its fuels' weighted factor in place of the highest. Be ready to show who"
        " decides its fuel mix."
    )
    stake: Changes = {at_mean: at_highest.value}
    pointer = calc.pointer(given, "fuel_mix_outside_control")
    calc.flag(MIX_OUTSIDE_CONTROL, message, pointer, stake=stake)
    return at_mean
