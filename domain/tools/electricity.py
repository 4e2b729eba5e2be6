"""Emissions from the electricity that a project uses (CDM tool 05, project sources)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from domain.calculation.calculation import Calculation
from domain.calculation.expressions import Expression
from domain.calculation.findings import Fault, Reading
from domain.calculation.functions import added, compared, maximum
from domain.calculation.measures import ELECTRICITY, ENERGY, FRACTION, POWER, Measure, Range
from domain.calculation.parameters import CONTINUOUS, YEARLY, Default, Parameter
from domain.calculation.parts import AnyCase, Name, Part
from domain.calculation.quantities import Quantity
from domain.calculation.terms import Term, constant, equation
from domain.calculation.units import convert
from domain.tools import fuels
from domain.tools.fuel_model import BurnedFuels, FuelRole
from domain.tools.samples import Sampled, read_property

ELECTRICITY_TOOL = Reading(
    "electricity-tool",
    "The tool's text was not available. Emissions are consumption × factor × (1 + losses), and the"
    " defaults of 1.3 tCO2/MWh, 20 % and 11,400 tCO2 per MW a year come from a second-hand account"
    " of its version 03.0.",
)
CAPTIVE_POWER = Reading(
    "captive-power",
    "No source could confirm these rules. A captive factor is the plants' CO2 ÷ their generation,"
    " without losses. Cogenerated heat takes its share of the fuel at 100 % boiler efficiency. With"
    " both supplies the higher factor applies, compared before losses, with the grid's losses.",
)

TOOL = "tool 05"
_SOURCE = "CDM tool 05, version 03.0, from a second-hand account"
_HIGHEST_FACTOR = 3.0
_FACTOR = Measure("an electricity factor", Range("tCO2/MWh", high=_HIGHEST_FACTOR))
_PLANT_FUELS = FuelRole("upper", "upper", quantity={"frequency": CONTINUOUS})

DEFAULT_CAPTIVE_FACTOR = constant(
    "EF_captive", 1.3, "tCO2/MWh", "Emission factor of captive power", _SOURCE
)
PER_CAPACITY = constant(
    "EF_capacity", 11_400, "tCO2/MW", "A year's emissions per rated capacity", _SOURCE
)


class CaptivePlant(Part):
    name: Name | None = None
    fuels: Annotated[BurnedFuels, _PLANT_FUELS]
    generation: Annotated[
        Quantity, Parameter("EG_n", "Electricity generated", ELECTRICITY, frequency=CONTINUOUS)
    ]
    cogenerated_heat: Annotated[
        Quantity | None, Parameter("HG_n", "Heat cogenerated", ENERGY, frequency=CONTINUOUS)
    ] = None


class Supply(Part):
    scenario: Annotated[
        Literal["grid", "captive", "grid_and_captive", "captive_capacity"], AnyCase()
    ] = Field(description="grid, captive, grid_and_captive or captive_capacity")
    grid_emission_factor: Annotated[
        Sampled | None,
        Parameter(
            *("EF_grid", "The grid's published combined margin", _FACTOR, Default(1.3, _SOURCE)),
            frequency=YEARLY,
        ),
    ] = None
    losses: Annotated[
        Quantity | None,
        Parameter("TDL", "Transmission and distribution losses", FRACTION, Default(0.2, _SOURCE)),
    ] = None
    plants: Annotated[list[CaptivePlant], Field(min_length=1, max_length=20)] | None = None
    rated_capacity: Annotated[
        Quantity | None, Parameter("PP_CP", "Rated capacity of the captive plant", POWER)
    ] = None

    def faults(self) -> Iterator[Fault]:
        grid = ("grid_emission_factor", "losses")
        may = {"grid": grid, "captive": ("plants",), "grid_and_captive": (*grid, "plants")}
        yield from self.option_faults(
            f"scenario `{self.scenario}`",
            among=(*grid, "plants", "rated_capacity"),
            needs=["rated_capacity"] if self.scenario == "captive_capacity" else [],
            may=may.get(self.scenario, ()),
        )
        if self.plants and not any(plant.generation.value for plant in self.plants):
            message = "the plants generated nothing, so they have no emission factor"
            yield Fault("zero_generation", message, "/plants/0/generation")


class ElectricityUse(Part):
    name: Name
    consumption: Annotated[
        Quantity | None,
        Parameter("EC_PJ,j,y", "Electricity consumed", ELECTRICITY, frequency=CONTINUOUS),
    ] = None
    supply: Supply

    def faults(self) -> Iterator[Fault]:
        scenario = self.supply.scenario
        needs = [] if scenario == "captive_capacity" else ["consumption"]
        yield from self.option_faults(f"scenario `{scenario}`", ["consumption"], needs)


ElectricityUses = Annotated[list[ElectricityUse], Field(min_length=1, max_length=50)]


plant_emissions = fuels.total_carbon_dioxide.renamed(TOOL, "CO2_n", "CO2 of a captive plant")


@equation(TOOL, "CO2_n", "tCO2")
def cogeneration_emissions(CO2: Sequence[Term], E: Sequence[Term], HG: Term) -> Expression:
    """CO2 of a cogeneration plant that falls on its electricity."""
    return added(CO2) * (added(E) - HG) / added(E)


@equation(TOOL, "EF_captive", "tCO2/MWh")
def captive_factor(CO2_n: Sequence[Term], EG: Sequence[Term]) -> Expression:
    """Emission factor of captive power."""
    return added(CO2_n) / added(EG)


@equation(TOOL, "EF_EL,j,y", "tCO2/MWh")
def higher_factor(EF_grid: Term, EF_captive: Term) -> Expression:
    """Emission factor where both the grid and captive plants supply."""
    return maximum(EF_grid, EF_captive)


@equation(TOOL, "EF_delivered,j,y", "tCO2/MWh")
def with_losses(EF: Term, TDL: Term) -> Expression:
    """Emission factor with the grid's losses."""
    return EF * (1 + TDL)


@equation(TOOL, "PE_EC,j,y", "tCO2")
def metered_emissions(EC: Term, EF: Term) -> Expression:
    """Emissions from one use of electricity."""
    return EC * EF


@equation(TOOL, "PE_EC,j,y", "tCO2")
def capacity_emissions(PP_CP: Term, EF_capacity: Term, year_share: Term) -> Expression:
    """Emissions from an unmetered use of captive power."""
    return PP_CP * EF_capacity * year_share


@equation(TOOL, "PE_EC,y", "tCO2")
def total_emissions(PE_EC: Sequence[Term]) -> Expression:
    """Emissions from all uses of electricity."""
    return added(PE_EC)


@dataclass(frozen=True)
class Consumption:
    amount: Term | None
    emissions: Term


def consume(
    calc: Calculation, uses: Sequence[ElectricityUse], year_share: Term, place: str | None = None
) -> list[Consumption]:
    calc.apply(ELECTRICITY_TOOL)
    consumed = []
    for use in uses:
        scope = calc.scope(place, use.name)
        if use.supply.scenario == "captive_capacity":
            capacity = calc.read(use.supply, "rated_capacity", scope)
            emissions = capacity_emissions.at(scope)(capacity, PER_CAPACITY, year_share)
            consumed.append(Consumption(None, emissions))
        else:
            amount = calc.read(use, "consumption", scope)
            factor = _delivered_factor(calc, use.supply, scope)
            consumed.append(Consumption(amount, metered_emissions.at(scope)(amount, factor)))
    return consumed


def _delivered_factor(calc: Calculation, supply: Supply, scope: str) -> Term:
    if supply.scenario == "captive":
        return _captive_factor(calc, supply, scope)
    factor = read_property(calc, supply, "grid_emission_factor", scope)
    if supply.scenario == "grid_and_captive":
        factor = higher_factor.at(scope)(factor, _captive_factor(calc, supply, scope))
    return with_losses.at(scope)(factor, calc.read(supply, "losses", scope))


def _captive_factor(calc: Calculation, supply: Supply, scope: str) -> Term:
    calc.apply(CAPTIVE_POWER)
    if supply.plants is None:
        return DEFAULT_CAPTIVE_FACTOR
    plants = [
        _plant(calc, plant, calc.scope(scope, plant.name or f"plant {number}"))
        for number, plant in enumerate(supply.plants, start=1)
    ]
    factor = captive_factor.at(scope)([co2 for co2, _ in plants], [made for _, made in plants])
    if compared(factor.value / _HIGHEST_FACTOR) > 1:
        message = (
            f"The captive plants emit {factor.value:.4g} tCO2/MWh, more than any real plant."
            " Check the units of their fuel and generation."
        )
        calc.warn("implausible_captive_factor", message, calc.pointer(supply, "plants"))
    return factor


def _plant(calc: Calculation, plant: CaptivePlant, scope: str) -> tuple[Term, Term]:
    burned = fuels.burn(calc, plant.fuels, _PLANT_FUELS, scope)
    co2, energies = [fuel.co2 for fuel in burned], [fuel.energy for fuel in burned]
    fuel_energy = sum(energy.value for energy in energies)
    generation = calc.read(plant, "generation", scope)
    heat = calc.read(plant, "cogenerated_heat", scope) if plant.cogenerated_heat else None
    outputs = {"generation": convert(generation.value, "MWh", "GJ")}
    if heat is not None:
        outputs["cogenerated_heat"] = heat.value
    for name, output in outputs.items():
        if output and (not fuel_energy or compared(output / fuel_energy) > 1):
            message = (
                f"`{name}` is {output:.6g} GJ, more than the {fuel_energy:.6g} GJ in the plant's"
                " fuel; check the units"
            )
            calc.fault("impossible_value", message, calc.pointer(plant, name))
    if heat is not None and fuel_energy:
        return cogeneration_emissions.at(scope)(co2, energies, heat), generation
    return plant_emissions.at(scope)(co2), generation
