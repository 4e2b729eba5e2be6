"""The units a report may use, and exact factors between them."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from domain.calculation.findings import quoted

if TYPE_CHECKING:
    import pint

# Gas at reference conditions, CO2 and methane are dimensions of their own, so that nothing
# converts a plain m3 into a Nm3, or a tonne of fuel into a tonne of CO2.
DEFINITIONS = {
    "t": "[mass]",
    "kg": "t / 1000",
    "kt": "1000 * t",
    "klb": "0.45359237 * t",
    "Nm3": "[gas]",
    "kNm3": "1000 * Nm3",
    "Sm3": "273.15 / 288.15 * Nm3",
    "scf": "0.028316846592 * 491.67 / 519.67 * Nm3",  # 32 °F and 60 °F, in degrees Rankine
    "MMscf": "1000000 * scf",
    "m3": "[volume]",
    "L": "m3 / 1000",
    "kL": "1000 * L",
    "bbl": "0.158987294928 * m3",
    "GJ": "[energy]",
    "kJ": "GJ / 1000000",
    "MJ": "GJ / 1000",
    "TJ": "1000 * GJ",
    "MWh": "3.6 * GJ",
    "kWh": "MWh / 1000",
    "GWh": "1000 * MWh",
    "MMBtu": "1.05505585262 * GJ",
    "kcal": "4.1868 * kJ",
    "Gcal": "1000000 * kcal",
    "tCO2": "[carbon_dioxide]",
    "kgCO2": "tCO2 / 1000",
    "tCH4": "[methane]",
    "h": "[time]",
    "d": "24 * h",
    "yr": "365 * d",
    "MW": "MWh / h",
    "kW": "kWh / h",
    "MPa": "[pressure]",
    "kPa": "MPa / 1000",
    "bar": "MPa / 10",
    "barg": "MPa / 10; offset: 0.101325",
    "K": "[temperature]",
    "degC": "K; offset: 273.15",
    "kmol": "[substance]",
    "fraction": "[]",
    "percent": "fraction / 100",
}
UNITS = tuple("%" if name == "percent" else name for name in DEFINITIONS)
_WITH_OFFSET = ("barg", "degC")

_OTHER_SPELLINGS = {
    "t": "tonne tonnes metricton metrictons metrictonne metrictonnes te tc",
    "kg": "kgs kilogram kilograms",
    "kt": "kilotonne kilotonnes gg",
    "klb": "klbs 1000lb 1000lbs",
    "kNm3": "1000nm3",
    "L": "litre litres liter liters",
    "kL": "kilolitre kilolitres kiloliter kiloliters",
    "bbl": "bbls barrel barrels",
    "tCO2": "t-co2 tco2e t-co2e tco2eq tco2-e tonnesco2 tonnesco2e",
    "kgCO2": "kg-co2 kgco2e",
    "tCH4": "t-ch4",
    "h": "hr hrs hour hours",
    "d": "day days",
    "yr": "y a year years",
    "bar": "bara bar(a)",
    "barg": "bar(g)",
    "degC": "°c oc c celsius",
    "K": "kelvin",
    "%": "percent pct",
}
_SPELLINGS = {unit.casefold(): unit for unit in UNITS} | {
    spelling: unit for unit, others in _OTHER_SPELLINGS.items() for spelling in others.split()
}
_AMBIGUOUS = {
    "ton": "it may be a metric, short or long ton; write t for metric tonnes",
    "mt": "it may be a metric tonne or a million tonnes; write t or kt",
    "mbtu": "its M may be a thousand or a million; write MMBtu for a million Btu",
    "mscf": "its M may be a thousand or a million; write scf or MMscf",
}
_MILLI = ("mJ", "mW", "mWh", "mPa")


class UnitError(ValueError):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Conversion:
    factor: float
    offset: float

    def __call__(self, value: float) -> float:
        return value * self.factor + self.offset


@lru_cache(maxsize=4096)
def canonical(written: str) -> str:
    """Returns the standard spelling of a unit, or of a ratio of two."""
    compact = re.sub(r"[\s^]", "", unicodedata.normalize("NFKC", written))
    parts = [_canonical_atom(part, written) for part in compact.split("/")]
    if len(parts) > 2:
        raise UnitError("unknown_unit", f"{quoted(written)} has more than one '/'")
    if len(parts) == 2 and any(part in _WITH_OFFSET for part in parts):
        raise UnitError("unknown_unit", f"{quoted(written)}: barg and degC cannot be in a ratio")
    return "/".join(parts)


def _canonical_atom(atom: str, written: str) -> str:
    folded = atom.casefold()
    why = _AMBIGUOUS.get(folded.removesuffix("s"))
    if atom in _MILLI:
        why = f"a small m means milli; write M{atom[1:]} for mega"
    if why:
        raise UnitError("ambiguous_unit", f"the unit {quoted(atom)} is ambiguous: {why}")
    if folded not in _SPELLINGS:
        raise UnitError(
            "unknown_unit",
            f"unknown unit {quoted(written)}; use one of {', '.join(UNITS)}, or a ratio of two",
        )
    return _SPELLINGS[folded]


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    registry: pint.UnitRegistry[Any] = pint.UnitRegistry(None, non_int_type=Fraction)
    for name, definition in DEFINITIONS.items():
        registry.define(f"{name} = {definition}")
    return registry


@cache
def conversion(source: str, target: str) -> Conversion | None:
    """Returns how to turn one canonical unit into another, or None if their dimensions differ."""
    if source == target:
        return Conversion(1.0, 0.0)
    registry = _registry()
    start, end = (registry.Unit(unit.replace("%", "percent")) for unit in (source, target))
    if start.dimensionality != end.dimensionality:
        return None
    zero, one = (registry.convert(Fraction(value), start, end) for value in (0, 1))
    return Conversion(float(one - zero), float(zero))


def conversion_of(source: str, target: str) -> Conversion:
    """Returns the conversion between units that are known to fit, and raises if they do not."""
    found = conversion(source, target)
    if found is None:
        raise UnitError("wrong_dimension", f"{source} does not convert to {target}")
    return found


def convert(value: float, source: str, target: str) -> float:
    return conversion_of(source, target)(value)


def units_like(unit: str) -> list[str]:
    """Returns every single unit of the same dimension."""
    return [other for other in UNITS if conversion(other, unit)]
