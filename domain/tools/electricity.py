"""Calculates emissions from the electricity that a project uses (CDM tool 05, project sources)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.expressions import Expression
from domain.calculation.findings import Fault, Reading
from domain.calculation.form_hints import Label, Meanings, OnlyWith
from domain.calculation.functions import added, compared, maximum
from domain.calculation.measures import ELECTRICITY, FRACTION, POWER, Measure, Range
from domain.calculation.parameters import CONTINUOUS, YEARLY, Default, Parameter
from domain.calculation.parts import AnyCase, Name, Part
from domain.calculation.quantities import Quantity
from domain.calculation.terms import Term, constant, equation
from domain.calculation.units import convert
from domain.tools import captive_power
from domain.tools.captive_power import DEFAULT_CAPTIVE_FACTOR, HIGHEST_FACTOR, SOURCE, CaptivePlant
from domain.tools.samples import Sampled, read_property

ELECTRICITY_TOOL = Reading(
    "electricity-tool",
    "Tool 05, version 03.0, applies with every use as a project source. Emissions are consumption ×"
    " factor × (1 + losses) (paragraph 16), with defaults of 1.3 tCO2/MWh (20, 28) and 20 % (table"
    " 3). Unmetered, they are all the plants' CO2 (34), or 11,400 tCO2 per MW a year (35).",
)

CLEAN_GRID = Check(
    code="low_grid_factor",
    action="warn",
    looks_for="A very low grid factor",
    threshold="under 0.1 tCO2/MWh",
    reason="Only a grid with hardly any fossil plant has one. Priced at the default of 1.3.",
)

TOOL = "tool 05, paragraph 16"
_LOWEST_GRID_FACTOR = 0.1
_FACTOR = Measure("an electricity factor", Range("tCO2/MWh", high=HIGHEST_FACTOR))
_GRID_DEFAULT = Default(1.3, f"{SOURCE}, paragraph 20")
UNMETERED = ("captive_capacity", "captive_whole_plant")
"""The scenarios that take no consumption."""

PER_CAPACITY = constant(
    "EF_capacity",
    11_400,
    "tCO2/MW",
    "A year's emissions per rated capacity",
    f"{SOURCE}, paragraph 35",
)


class Supply(Part):
    scenario: Annotated[
        Literal["grid", "captive", "grid_and_captive", "captive_capacity", "captive_whole_plant"],
        AnyCase(),
        Label("Where the electricity comes from"),
        Meanings(
            {
                "grid": "The grid",
                "captive": "The site's own plants",
                "grid_and_captive": "Both the grid and own plants",
                "captive_capacity": "An own plant, unmetered: charged by its capacity",
                "captive_whole_plant": "Own plants, unmetered: all their CO2 is charged",
            }
        ),
    ] = Field(
        description="grid, captive, grid_and_captive, captive_capacity or captive_whole_plant"
    )
    grid_emission_factor: Annotated[
        Sampled | None,
        Parameter(
            "EF_grid",
            "The grid's published combined margin",
            _FACTOR,
            _GRID_DEFAULT,
            frequency=YEARLY,
        ),
        OnlyWith("scenario", "grid", "grid_and_captive"),
    ] = None
    losses: Annotated[
        Quantity | None,
        Parameter(
            "TDL",
            "Transmission and distribution losses",
            FRACTION,
            Default(0.2, f"{SOURCE}, table 3"),
            frequency=YEARLY,
        ),
        OnlyWith("scenario", "grid", "grid_and_captive"),
    ] = None
    plants: Annotated[
        Annotated[list[CaptivePlant], Field(min_length=1, max_length=20)] | None,
        Label("Own power plants"),
        OnlyWith("scenario", "captive", "grid_and_captive", "captive_whole_plant"),
    ] = None
    rated_capacity: Annotated[
        Quantity | None,
        Parameter("PP_CP", "Rated capacity of the captive plant", POWER),
        OnlyWith("scenario", "captive_capacity"),
    ] = None

    def faults(self) -> Iterator[Fault]:
        grid = ("grid_emission_factor", "losses")
        may = {"grid": grid, "captive": ("plants",), "grid_and_captive": (*grid, "plants")}
        needs = {"captive_capacity": ["rated_capacity"], "captive_whole_plant": ["plants"]}
        option = f"scenario `{self.scenario}`"
        yield from self.option_faults(
            option,
            among=(*grid, "plants", "rated_capacity"),
            needs=needs.get(self.scenario, ()),
            may=may.get(self.scenario, ()),
        )
        if not self.plants or self.scenario == "captive_whole_plant":
            return
        for place, plant in enumerate(self.plants):
            if plant.generation is None:
                yield Fault(
                    "missing", f"{option} needs `generation`", f"/plants/{place}/generation"
                )
        if all(plant.generation and not plant.generation.value for plant in self.plants):
            message = "the plants generated nothing, so they have no emission factor"
            yield Fault("zero_generation", message, "/plants/0/generation")


class ElectricityUse(Part):
    name: Name
    consumption: Annotated[
        Quantity | None,
        Parameter("EC_PJ,j,y", "Electricity consumed", ELECTRICITY, frequency=CONTINUOUS),
        Label("Electricity consumed, if it is metered"),
    ] = None
    supply: Supply

    def faults(self) -> Iterator[Fault]:
        scenario = self.supply.scenario
        needs = [] if scenario in UNMETERED else ["consumption"]
        yield from self.option_faults(f"scenario `{scenario}`", ["consumption"], needs)


ElectricityUses = Annotated[list[ElectricityUse], Field(min_length=1, max_length=50)]


@equation("tool 05, paragraph 31", "EF_EL,j,y", "tCO2/MWh")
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


@equation("tool 05, paragraph 35", "PE_EC,j,y", "tCO2")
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
    most: float = 0.0
    """Checks use this: the MWh consumed or, if none are metered, what the supply could deliver."""
    factor: float = DEFAULT_CAPTIVE_FACTOR.value
    """Checks use this: the tonnes that one more MWh would emit."""


def most_used(uses: Sequence[Consumption]) -> float:
    return sum(use.most for use in uses)


def consume(
    calc: Calculation, uses: Sequence[ElectricityUse], year_share: Term, place: str | None = None
) -> list[Consumption]:
    calc.apply(ELECTRICITY_TOOL)
    return [_consumption(calc, use, year_share, calc.scope(place, use.name)) for use in uses]


def _consumption(
    calc: Calculation, use: ElectricityUse, year_share: Term, scope: str
) -> Consumption:
    if use.supply.scenario == "captive_capacity":
        capacity = calc.read(use.supply, "rated_capacity", scope)
        emissions = capacity_emissions.at(scope)(capacity, PER_CAPACITY, year_share)
        return Consumption(None, emissions, capacity.value * convert(year_share.value, "yr", "h"))
    if use.supply.scenario == "captive_whole_plant":
        return Consumption(None, *captive_power.whole_plants(calc, use.supply.plants or [], scope))
    amount = calc.read(use, "consumption", scope)
    factor = _delivered_factor(calc, use.supply, scope)
    return Consumption(
        amount, metered_emissions.at(scope)(amount, factor), amount.value, factor.value
    )


def _delivered_factor(calc: Calculation, supply: Supply, scope: str) -> Term:
    if supply.scenario == "captive":
        return captive_power.emission_factor(calc, supply.plants, scope)
    factor = read_property(calc, supply, "grid_emission_factor", scope)
    if compared(factor.value / _LOWEST_GRID_FACTOR) < 1:
        message = (
            f"The grid factor is {factor.value:.3g} tCO2/MWh. Is it the combined margin, and not a"
            " value per kWh or per GJ, or one in tonnes labelled as kilograms?"
        )
        pointer = calc.pointer(supply, "grid_emission_factor")
        calc.flag(CLEAN_GRID, message, pointer, stake={factor: _GRID_DEFAULT.value})
    if supply.scenario == "grid_and_captive":
        captive = captive_power.emission_factor(calc, supply.plants, scope)
        factor = higher_factor.at(scope)(factor, captive)
    return with_losses.at(scope)(factor, calc.read(supply, "losses", scope))
