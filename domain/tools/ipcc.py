"""Holds the 2006 IPCC fuel defaults, and compares a given value with them."""

from dataclasses import dataclass
from typing import Literal

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.functions import compared
from domain.calculation.parameters import Default
from domain.tools.reference_tables import read_table

Bound = Literal["lower", "default", "upper"]
BOUND_NAMES = {"lower": "lower bound", "default": "central value", "upper": "upper bound"}
_BOUNDS: tuple[Bound, ...] = ("lower", "default", "upper")

OUTSIDE_RANGE = Check(
    code="outside_ipcc_range",
    action="warn",
    looks_for="A given calorific value or emission factor that is unusual for the fuel",
    threshold="outside the IPCC's 95 % range",
    reason="Tool 03 (tables 2 and 4) and tool 05 (table 8) ask for the laboratory's justification.",
    since="1.0.0",
)


@dataclass(frozen=True)
class Estimate:
    """One row of an IPCC table: a central value and its 95 % bounds."""

    fuel: str
    table: str
    unit: str
    values: dict[Bound, float]
    bounds_confirmed: bool = True

    def at(self, bound: Bound) -> Default:
        source = f"2006 IPCC Guidelines, vol. 2, table {self.table}: {self.fuel}"
        return Default(self.values[bound], f"{source}, {BOUND_NAMES[bound]}")

    def check(self, calc: Calculation, value: float, symbol: str, pointer: str) -> None:
        lower, upper = self.values["lower"], self.values["upper"]
        if compared(value / lower) < 1 or compared(value / upper) > 1:
            message = (
                f"{symbol} is {value:.6g} {self.unit}, outside the IPCC range for {self.fuel},"
                f" {lower:g} to {upper:g}. Keep the laboratory's justification at hand."
            )
            calc.flag(OUTSIDE_RANGE, message, pointer, value=value, lower=lower, upper=upper)


_ROWS = read_table("ipcc2006_fuels.csv")
CALORIFIC_VALUES = {
    row["fuel"]: Estimate(row["name"], "1.2", "GJ/t", {b: float(row[f"ncv_{b}"]) for b in _BOUNDS})
    for row in _ROWS
}
EMISSION_FACTORS = {
    row["fuel"]: Estimate(
        fuel=row["name"],
        table="1.4",
        unit="tCO2/GJ",
        values={bound: float(row[f"ef_{bound}"]) / 1e6 for bound in _BOUNDS},
        bounds_confirmed=row["ef_bounds"] != "unconfirmed",
    )
    for row in _ROWS
}

GASES = frozenset({"natural_gas", "refinery_gas", "ethane"})
LIQUIDS = frozenset(
    {
        "crude_oil",
        "natural_gas_liquids",
        "motor_gasoline",
        "kerosene",
        "diesel",
        "residual_fuel_oil",
        "lpg",
        "naphtha",
        "other_petroleum_products",
    }
)
