"""Checks that a fuel's or gas's properties fit what it is said to be, and fit each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.functions import compared
from domain.calculation.terms import Term
from domain.calculation.units import convert
from domain.tools import ipcc
from domain.tools.samples import Sampled


class Usual(NamedTuple):
    low: float
    typical: float
    high: float
    unit: str

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g} {self.unit}".removesuffix(" fraction")


@dataclass(frozen=True)
class Kind:
    name: str
    usual: Mapping[str, Usual]
    """The usual range of each property, by the property's working unit."""


def _gas(ncv: tuple[float, float, float], density: tuple[float, float, float]) -> dict[str, Usual]:
    return {"GJ/Nm3": Usual(*ncv, unit="MJ/Nm3"), "t/Nm3": Usual(*density, unit="kg/Nm3")}


# Methane is 35.9 MJ/Nm3, 0.717 kg/Nm3 and 0.749 carbon. A fifth of nitrogen and a tenth of CO2
# bring a natural gas near the low ends, and a rich associated gas comes near the high ones.
NATURAL_GAS = Kind(
    "natural gas",
    _gas((25, 38, 50), (0.7, 0.78, 1.15)) | {"fraction": Usual(0.5, 0.735, 0.8, "fraction")},
)
# From nearly pure hydrogen, 10.8 MJ/Nm3, to a gas heavier than ethane, 64 MJ/Nm3.
REFINERY_GAS = Kind("refinery or waste gas", _gas((10, 42, 75), (0.15, 0.9, 2)))
_ETHANE = Kind("ethane", _gas((55, 64, 75), (1.2, 1.36, 1.6)))
_LIQUID = Kind(
    "a liquid fuel",
    {"GJ/m3": Usual(20, 36, 45, "GJ/m3"), "t/m3": Usual(450, 850, 1100, "kg/m3")},
)
_LPG = Kind(
    "LPG",
    _gas((80, 105, 130), (1.8, 2.3, 2.9))
    | {"GJ/m3": Usual(20, 25, 30, "GJ/m3"), "t/m3": Usual(450, 540, 620, "kg/m3")},
)
# From lean process gases to butane, and from hydrogen-rich gas to peat and lignite.
_UNLISTED = Kind(
    "an `other` fuel",
    {
        "GJ/Nm3": Usual(3, 40, 130, "MJ/Nm3"),
        "GJ/t": Usual(5, 40, 75, "GJ/t"),
        "tCO2/GJ": Usual(0.03, 0.0755, 0.12, "tCO2/GJ"),
    },
)
FUEL_KINDS = dict.fromkeys(ipcc.LIQUIDS, _LIQUID) | {
    "natural_gas": NATURAL_GAS,
    "refinery_gas": REFINERY_GAS,
    "ethane": _ETHANE,
    "lpg": _LPG,
    "other": _UNLISTED,
}

UNLIKE_ITS_KIND = Check(
    code="property_unlike_kind",
    action="warn",
    looks_for="A calorific value per volume, density or carbon fraction that does not fit the"
    " kind of gas or liquid, unless it comes from compositions; and an `other` fuel's"
    " emission factor",
    threshold="; ".join(
        f"{kind.name}: {', '.join(map(str, kind.usual.values()))}"
        for kind in (NATURAL_GAS, REFINERY_GAS, _ETHANE, _LPG, _LIQUID, _UNLISTED)
    ),
    reason="The IPCC's ranges are per mass and for listed fuels, and miss these. Priced at a"
    " typical value.",
)
PROPERTIES_DISAGREE = Check(
    code="gas_properties_disagree",
    action="warn",
    looks_for="A gas's calorific value that does not fit its density or its carbon fraction",
    threshold="over 1.1 times, or for waste gas under half of, 7 MJ/Nm3 + 43 MJ/kg × density;"
    " for feed gas, under 0.053 or over 0.07 tCO2/GJ",
    reason="Hydrogen and the hydrocarbons all lie on or under that line, and methane's factor is"
    " 0.055. Priced at the line, or at 0.0561 tCO2/GJ.",
)

_LINE_AT_ZERO, _LINE_SLOPE = 0.007, 43  # GJ/Nm3 and GJ/t
_MOST_OF_LINE, _LEAST_OF_LINE = 1.1, 0.5
_GAS_FACTOR = Usual(0.053, 0.0561, 0.07, "tCO2/GJ")


def check_kind(calc: Calculation, kind: Kind | None, term: Term, given: Sampled | None) -> bool:
    """Flags a property that is unusual for its kind, and returns whether it fits.

    `given` is None where compositions stand in for the property.
    """
    if kind is None or given is None or given.by_composition or term.unit not in kind.usual:
        return True
    usual = kind.usual[term.unit]
    value = convert(term.value, term.unit, usual.unit)
    if _within(value, usual):
        return True
    message = (
        f"{term.symbol} is {value:.4g}, but {kind.name} has {usual}. Look for a slipped digit,"
        " another unit or other reference conditions."
    )
    typical = convert(usual.typical, usual.unit, term.unit)
    calc.flag(UNLIKE_ITS_KIND, message, calc.pointer(given), stake={term: typical})
    return False


def check_energy_for_density(
    calc: Calculation, ncv: Term, density: float, pointer: str, *, may_be_lean: bool
) -> None:
    """Compares the two, both per Nm3. A gas that `may_be_lean` can hold much nitrogen and CO2."""
    richest = _LINE_AT_ZERO + _LINE_SLOPE * density
    share = compared(ncv.value / richest)
    if share > _MOST_OF_LINE or (share < _LEAST_OF_LINE and not may_be_lean):
        message = (
            f"{ncv.symbol} is {ncv.value * 1000:.4g} MJ/Nm3, but a fuel gas of"
            f" {density * 1000:.4g} kg/Nm3 without inerts holds about {richest * 1000:.3g}. Is"
            " one of the two mistyped, or the calorific value a gross one?"
        )
        calc.flag(PROPERTIES_DISAGREE, message, pointer, stake={ncv: richest})


def check_carbon_for_energy(
    calc: Calculation, carbon: Term, ncv_by_mass: float, pointer: str
) -> None:
    """Flags a natural gas whose carbon and calorific value give an unusual emission factor."""
    factor = carbon.value * 44 / 12 / ncv_by_mass
    if not _within(factor, _GAS_FACTOR):
        message = (
            f"This carbon fraction, density and calorific value give {factor:.4g} tCO2/GJ, but"
            f" natural gas has {_GAS_FACTOR}. Is one mistyped, or the calorific value a gross one?"
        )
        fitting = carbon.value * _GAS_FACTOR.typical / factor
        calc.flag(PROPERTIES_DISAGREE, message, pointer, stake={carbon: fitting})


def _within(value: float, usual: Usual) -> bool:
    return compared(value / usual.low) >= 1 and compared(value / usual.high) <= 1
