"""Checks national default values, which AM0055 and the CDM's tools allow for liquid fuels only."""

from collections.abc import Iterable

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.tools import ipcc
from domain.tools.fuel_model import Fuel

NOT_LIQUID = Check(
    code="national_source_not_liquid",
    action="warn",
    looks_for="A national default for a fuel that is not known to be a liquid",
    threshold="any, in a captive plant or AM0055's fuel mixes",
    reason="AM0055, tool 03 (tables 3 to 5) and tool 05 (tables 8 and 9) allow them for liquids.",
    since="1.0.0",
)


def check_national_values(calc: Calculation, fuels: Iterable[Fuel]) -> None:
    for fuel in fuels:
        if fuel.fuel in ipcc.LIQUIDS:
            continue
        for name in ("ncv", "emission_factor", "density"):
            value = getattr(fuel, name)
            if value and value.source == "national" and calc.parameter(fuel, name).sources_ranked:
                message = (
                    f"National values are allowed for liquid fuels only, and {fuel.label} is not"
                    " known to be a liquid."
                )
                calc.flag(NOT_LIQUID, message, calc.pointer(value, "source"))
