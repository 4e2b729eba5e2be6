"""How a report describes a fuel, and the part that a fuel plays in a methodology."""

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from domain.calculation.checks import Check
from domain.calculation.findings import Fault
from domain.calculation.form_hints import Rare
from domain.calculation.measures import (
    CALORIFIC_VALUE,
    DENSITY,
    FRACTION,
    FUEL_FACTOR,
    Measure,
    Range,
)
from domain.calculation.parameters import Default, Parameter, Specialise
from domain.calculation.parts import AnyCase, Name, Part
from domain.calculation.quantities import Quantity
from domain.tools import ipcc
from domain.tools.samples import Sampled

if TYPE_CHECKING:
    FuelId = str
else:
    FuelId = Annotated[Literal[(*ipcc.CALORIFIC_VALUES, "other")], AnyCase()]

OTHER_FUEL_DEFAULT = Check(
    code="other_fuel_default",
    action="warn",
    looks_for="An `other` fuel without its own calorific value or emission factor",
    threshold="any",
    reason="The methodology's default may be far from its real value.",
    since="1.0.0",
)

MAX_FUELS = 30
_SOURCES = ("supplier", "measurement", "national", "ipcc")
FUEL_AMOUNT = Measure("an amount of fuel", Range("t"), Range("Nm3"), Range("m3"), Range("GJ"))

_NCV = Parameter(
    "NCV_i",
    "Net calorific value of the fuel",
    CALORIFIC_VALUE,
    sources=_SOURCES,
    sources_ranked=True,
)
_FACTOR = Parameter(
    "EF_i", "CO2 emission factor of the fuel", FUEL_FACTOR, sources=_SOURCES, sources_ranked=True
)
_CARBON = Parameter("w_C,i", "Carbon fraction of the fuel, by mass", FRACTION.above_zero())
_DENSITY = Parameter("ρ_i", "Density of the fuel", DENSITY)


class FuelRole(Specialise):
    """Says which IPCC bound is conservative for a field's fuels, and names their parameters."""

    def __init__(
        self,
        ncv_bound: ipcc.Bound,
        factor_bound: ipcc.Bound,
        *,
        quantity: Mapping[str, object] | None = None,
        ncv: Mapping[str, object] | None = None,
        factor: Mapping[str, object] | None = None,
        carbon: Mapping[str, object] | None = None,
        density: Mapping[str, object] | None = None,
        other: tuple[Default, Default] | None = None,
    ) -> None:
        self.ncv_bound, self.factor_bound, self.other = ncv_bound, factor_bound, other
        super().__init__(
            {
                "FC_i": quantity or {},
                "NCV_i": {"default": f"IPCC {ipcc.BOUND_NAMES[ncv_bound]}", **(ncv or {})},
                "EF_i": {"default": f"IPCC {ipcc.BOUND_NAMES[factor_bound]}", **(factor or {})},
                "w_C,i": carbon or {},
                "ρ_i": density or {},
            }
        )


class Fuel(Part):
    """A fuel's kind and properties. Omitted properties take IPCC defaults."""

    fuel: FuelId = Field(description="An IPCC fuel, or `other` with a `name`")
    name: Name | None = None
    ncv: Annotated[Sampled | None, _NCV] = None
    emission_factor: Annotated[Sampled | None, _FACTOR] = None
    carbon_fraction: Annotated[Sampled | None, _CARBON, Rare()] = None
    density: Annotated[Sampled | None, _DENSITY, Rare()] = None

    @property
    def label(self) -> str:
        return self.name or self.fuel

    @property
    def type(self) -> str:
        """Returns a key that all entries of one fuel share, whatever its deliveries are called."""
        if self.fuel == "other":
            return " ".join(self.label.casefold().split())
        return self.fuel

    def faults(self) -> Iterator[Fault]:
        if self.fuel == "other" and self.name is None:
            yield Fault("missing", "a fuel given as `other` needs a `name`", "/name")
        if self.emission_factor and self.carbon_fraction:
            message = "give `emission_factor` or `carbon_fraction`, not both"
            yield Fault("conflicting_fields", message, "/carbon_fraction")

    def metering_faults(self, amounts: Collection[str]) -> Iterator[Fault]:
        """Checks that the properties turn amounts in these working units into energy and CO2."""
        per_ncv = self.ncv.working_unit(_NCV).removeprefix("GJ/") if self.ncv else "t"
        per_density = self.density.working_unit(_DENSITY).removeprefix("t/") if self.density else ""
        if self.ncv and set(amounts) == {"GJ"}:
            yield Fault("unused_field", "a fuel metered as net energy takes no `ncv`", "/ncv")
        for amount in sorted(set(amounts) - {"GJ", per_ncv}):
            if self.ncv is None:
                message = f"IPCC calorific values are per mass, so fuel in {amount} needs an `ncv`"
                yield Fault("missing", message, "/ncv")
            elif {amount, per_ncv} == {"m3", "Nm3"}:
                message = (
                    f"the fuel is metered in {amount} and its calorific value is per {per_ncv};"
                    " plain volume and gas at reference conditions never convert into each other"
                )
                yield Fault("wrong_dimension", message, "/ncv/unit")
            elif {amount, per_ncv} != {"t", per_density}:
                volume = per_ncv if amount == "t" else amount
                message = (
                    f"the fuel is metered in {amount} and its calorific value is per {per_ncv};"
                    f" give it per {amount}, or a `density` per {volume}"
                )
                yield Fault("wrong_dimension", message, "/ncv/unit")
        if self.carbon_fraction and "GJ" in amounts:
            message = "a fuel metered as energy has no mass; give its `emission_factor` instead"
            yield Fault("unused_field", message, "/carbon_fraction")
        elif self.carbon_fraction and per_ncv not in ("t", per_density):
            message = f"`carbon_fraction` applies to mass, so it needs a `density` per {per_ncv}"
            yield Fault("missing", message, "/density")

    def missing_value_faults(self, amount: str) -> Iterator[Fault]:
        """Checks that an amount in this working unit has a CO2, if `other` has no defaults."""
        yield from self.metering_faults([amount])
        if self.fuel == "other":
            if self.ncv is None and amount == "t":
                yield Fault("missing", "an `other` fuel has no default `ncv`", "/ncv")
            if self.emission_factor is None and self.carbon_fraction is None:
                message = "an `other` fuel needs its `emission_factor` or `carbon_fraction`"
                yield Fault("missing", message, "/emission_factor")


class BurnedFuel(Fuel):
    """An amount of one fuel. Omitted properties take IPCC defaults."""

    quantity: Annotated[Quantity, Parameter("FC_i", "Quantity of the fuel burned", FUEL_AMOUNT)]

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from self.missing_value_faults(FUEL_AMOUNT.working_unit(self.quantity.unit))


class EarlierFuel(Fuel):
    """A fuel of an earlier period, of which only the emission factor counts."""

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from self.missing_value_faults("t" if self.carbon_fraction else "GJ")


BurnedFuels = Annotated[list[BurnedFuel], Field(min_length=1, max_length=MAX_FUELS)]
