"""Calculates the energy and CO2 of burned fuel, by CDM tool 03, options A and B."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.expressions import Expression
from domain.calculation.findings import Fault, InvalidReport, Reading
from domain.calculation.functions import added, compared
from domain.calculation.terms import Term, constant, equation
from domain.tools import fuel_model, ipcc, kinds
from domain.tools.fuel_model import BurnedFuel, Fuel, FuelRole
from domain.tools.samples import read_property

FUEL_COMBUSTION = Reading(
    "fuel-combustion",
    "Energy is quantity × calorific value, unless the fuel is metered as net energy. CO2 is energy"
    " × emission factor (tool 03, paragraph 7(b)), or mass × carbon fraction × 44/12 (paragraph"
    " 7(a)). A given value outside the IPCC range is a warning, and an impossible one an error.",
)
FUEL_DEFAULTS = Reading(
    "fuel-defaults",
    "An omitted calorific value or emission factor takes the 2006 IPCC value at the bound that the"
    " parameter table shows: lower on the baseline side and throughout ID_AM006, central for"
    " AM0055's historical factors, and upper for project emissions (tool 03, tables 4 and 5).",
)

GAS_IN_PLAIN_VOLUME = Check(
    code="gas_in_plain_volume",
    action="warn",
    looks_for="A gas metered in plain volume",
    threshold="any",
    reason="Its quantity and calorific value may refer to different conditions.",
    since="1.0.0",
)
UNCONFIRMED_DEFAULT = Check(
    code="unconfirmed_default",
    action="warn",
    looks_for="The use of an IPCC bound of which no published copy was found",
    threshold="any",
    reason="The fuel's own value is safer.",
    since="1.0.0",
)
WRONG_IPCC_BOUND = Check(
    code="wrong_ipcc_bound",
    action="warn",
    looks_for="A value that cites the IPCC but is not the bound that applies",
    threshold="any difference",
    reason="The texts name the conservative bound.",
    since="1.0.0",
)

TOOL = "tool 03, paragraph 7"
CO2_PER_CARBON = constant(
    "44/12", 44 / 12, "tCO2/t", "CO2 from a tonne of carbon", "Ratio of molar masses"
)
# A fiftieth of the cleanest IPCC fuel: only a mislabelled unit gets a listed fuel this low.
_LEAST_FOSSIL_FACTOR = 0.001


@equation(TOOL, "E_i", "GJ")
def energy_of_amount(FC: Term, NCV: Term) -> Expression:
    """Net energy of the fuel."""
    return FC * NCV


@equation(TOOL, "NCV_i,metered", "GJ/Nm3")
def per_volume(NCV: Term, density: Term) -> Expression:
    """Net calorific value per volume."""
    return NCV * density


@equation(TOOL, "NCV_i,mass", "GJ/t")
def per_mass(NCV: Term, density: Term) -> Expression:
    """Net calorific value per mass."""
    return NCV / density


@equation(f"{TOOL}(a)", "EF_i", "tCO2/GJ")
def factor_from_carbon(w_C: Term, CO2_per_C: Term, NCV_mass: Term) -> Expression:
    """CO2 emission factor from the fuel's carbon fraction."""
    return w_C * CO2_per_C / NCV_mass


@equation(TOOL, "CO2_i", "tCO2")
def carbon_dioxide(E: Term, EF: Term) -> Expression:
    """CO2 from burning the fuel."""
    return E * EF


@equation("tool 03, paragraph 6", "PE_FC,j,y", "tCO2")
def total_carbon_dioxide(CO2: Sequence[Term]) -> Expression:
    """CO2 from burning all the fuels."""
    return added(CO2)


@equation("tool 05, paragraph 26", "EF_mix", "tCO2/GJ")
def weighted_factor(CO2: Sequence[Term], E: Sequence[Term]) -> Expression:
    """Emission factor of a fuel mix, weighted by energy."""
    return added(CO2) / added(E)


class FuelProperties:
    """A fuel's properties as terms. Each enters the trace when it is first needed."""

    def __init__(self, calc: Calculation, fuel: Fuel, role: FuelRole, scope: str) -> None:
        self.calc, self.fuel, self.role, self.scope = calc, fuel, role, scope
        self._ncv_by_amount: dict[str, Term] = {}
        calc.apply(FUEL_COMBUSTION)

    def ncv_per(self, amount: str) -> Term:
        """Returns the calorific value per t, Nm3 or m3."""
        if self._ncv.unit == f"GJ/{amount}":
            return self._ncv
        if amount not in self._ncv_by_amount:
            conversion = per_mass if amount == "t" else per_volume
            step = conversion.at(self.scope, unit=f"GJ/{amount}")(self._ncv, self._density)
            self._ncv_by_amount[amount] = step
        return self._ncv_by_amount[amount]

    @cached_property
    def factor(self) -> Term:
        calc, fuel = self.calc, self.fuel
        if fuel.carbon_fraction:
            parameter = calc.parameter(fuel, "emission_factor")
            derive = factor_from_carbon.at(self.scope, symbol=parameter.symbol)
            factor = derive(self._carbon, CO2_PER_CARBON, self.ncv_per("t"))
            if why := parameter.measure.why_impossible(factor.value, factor.unit):
                message = f"this carbon fraction and calorific value disagree: {why.split('. ')[0]}"
                calc.fault("impossible_value", message, calc.pointer(fuel, "carbon_fraction"))
            elif estimate := ipcc.EMISSION_FACTORS.get(fuel.fuel):
                pointer = calc.pointer(fuel, "carbon_fraction")
                estimate.check(calc, factor.value, factor.symbol, pointer)
            else:
                kinds.check_kind(
                    calc, kinds.FUEL_KINDS.get(fuel.fuel), factor, fuel.carbon_fraction
                )
            return factor
        estimate = ipcc.EMISSION_FACTORS.get(fuel.fuel)
        if fuel.emission_factor is None:
            return self._default("emission_factor", estimate, self.role.factor_bound)
        factor = self._read("emission_factor")
        if estimate and 0 < factor.value < _LEAST_FOSSIL_FACTOR:
            message = (
                f"{factor.value:g} tCO2/GJ is impossible for {estimate.fuel}, which emits about"
                f" {estimate.values['default']:g} tCO2/GJ. Was a value per GJ labelled per TJ?"
            )
            calc.fault("impossible_value", message, calc.pointer(fuel, "emission_factor"))
        self._compare_with_ipcc(
            "emission_factor", factor, factor.value, estimate, self.role.factor_bound
        )
        return factor

    def factor_as(self, role: FuelRole, scope: str) -> Term:
        """Returns the emission factor from the same given values, with another role's defaults."""
        if self.fuel.emission_factor or (self.fuel.carbon_fraction and self.fuel.ncv):
            return self.factor
        in_other_role = FuelProperties(self.calc, self.fuel, role, scope)
        if self.fuel.carbon_fraction:
            in_other_role._carbon = self._carbon
        return in_other_role.factor

    @cached_property
    def _carbon(self) -> Term:
        return self._read("carbon_fraction")

    @cached_property
    def _density(self) -> Term:
        return self._read("density")

    def _read(self, name: str) -> Term:
        term = read_property(self.calc, self.fuel, name, self.scope)
        kind = kinds.FUEL_KINDS.get(self.fuel.fuel)
        kinds.check_kind(self.calc, kind, term, getattr(self.fuel, name))
        return term

    @cached_property
    def _ncv(self) -> Term:
        estimate = ipcc.CALORIFIC_VALUES.get(self.fuel.fuel)
        if self.fuel.ncv is None:
            return self._default("ncv", estimate, self.role.ncv_bound)
        ncv = self._read("ncv")
        amount = ncv.unit.removeprefix("GJ/")
        by_mass = ncv.value if amount == "t" else None
        if by_mass is None and self.fuel.density and self._density.unit == f"t/{amount}":
            by_mass = ncv.value / self._density.value
            if amount == "Nm3" and estimate is None:
                pointer = self.calc.pointer(self.fuel, "ncv")
                density = self._density.value
                kinds.check_energy_for_density(self.calc, ncv, density, pointer, may_be_lean=True)
        if amount == "m3" and self.fuel.fuel in ipcc.GASES:
            message = (
                f"{self.fuel.label} is given in plain volume. Its quantity and calorific value"
                " must refer to the same temperature and pressure."
            )
            self.calc.flag(GAS_IN_PLAIN_VOLUME, message, self.calc.pointer(self.fuel, "ncv"))
        self._compare_with_ipcc("ncv", ncv, by_mass, estimate, self.role.ncv_bound)
        return ncv

    def _default(self, name: str, estimate: ipcc.Estimate | None, bound: ipcc.Bound) -> Term:
        calc, pointer = self.calc, self.calc.pointer(self.fuel)
        calc.apply(FUEL_DEFAULTS)
        parameter = calc.parameter(self.fuel, name)
        if estimate is None:
            if self.role.other is None:
                raise InvalidReport(
                    Fault("missing", f"an `other` fuel needs its `{name}`", pointer)
                )
            default_ncv, default_factor = self.role.other
            default = default_ncv if name == "ncv" else default_factor
            message = (
                f"{self.fuel.label} has no `{name}`, so it takes {default.value:g}"
                f" {parameter.measure.ranges[0].unit}, which may be far from its real value."
            )
            calc.flag(fuel_model.OTHER_FUEL_DEFAULT, message, pointer)
            return calc.default(parameter, default, self.scope)
        if not estimate.bounds_confirmed and bound != "default":
            message = (
                f"The IPCC {ipcc.BOUND_NAMES[bound]} used for {estimate.fuel} is unconfirmed:"
                " no published copy of it was found. Give the fuel's own value."
            )
            calc.flag(UNCONFIRMED_DEFAULT, message, pointer, value=estimate.values[bound])
        return calc.default(parameter, estimate.at(bound), self.scope)

    def _compare_with_ipcc(
        self,
        name: str,
        term: Term,
        comparable: float | None,
        estimate: ipcc.Estimate | None,
        bound: ipcc.Bound,
    ) -> None:
        if estimate is None or comparable is None:
            return
        pointer = self.calc.pointer(self.fuel, name)
        estimate.check(self.calc, comparable, term.symbol, pointer)
        cites_ipcc = getattr(self.fuel, name).source == "ipcc"
        if cites_ipcc and compared(comparable / estimate.values[bound]) != 1:
            message = (
                f"{term.symbol} cites the IPCC, but the value that applies here is its"
                f" {ipcc.BOUND_NAMES[bound]}, {estimate.values[bound]:g} {estimate.unit}."
            )
            self.calc.flag(WRONG_IPCC_BOUND, message, pointer)


@dataclass(frozen=True)
class Combustion:
    quantity: Term
    energy: Term
    co2: Term
    properties: FuelProperties


def combust(quantity: Term, properties: FuelProperties, scope: str) -> Combustion:
    energy = quantity
    if quantity.unit != "GJ":
        energy = energy_of_amount.at(scope)(quantity, properties.ncv_per(quantity.unit))
    return Combustion(
        quantity, energy, carbon_dioxide.at(scope)(energy, properties.factor), properties
    )


def burn(
    calc: Calculation, fuels: Sequence[BurnedFuel], role: FuelRole, place: str | int | None
) -> list[Combustion]:
    burned = []
    for fuel in fuels:
        scope = calc.scope(place, fuel.label)
        quantity = calc.read(fuel, "quantity", scope)
        burned.append(combust(quantity, FuelProperties(calc, fuel, role, scope), scope))
    return burned
