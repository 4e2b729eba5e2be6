"""Kinds of quantity: the dimensions each admits, its working units and its possible range."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from domain.calculation.units import UnitError, conversion, convert, units_like

LARGEST = 1e15


@dataclass(frozen=True)
class Range:
    """One admitted dimension. Equations take the value in `unit`."""

    unit: str
    low: float = 0.0
    high: float = LARGEST
    low_excluded: bool = False

    def admits(self, value: float) -> bool:
        if not self.low <= value <= self.high:
            # A conversion's last digit must not push a limit's own value out.
            value = float(f"{value:.12g}")
        above_low = value > self.low if self.low_excluded else value >= self.low
        return above_low and value <= self.high

    def __str__(self) -> str:
        if self.low_excluded:
            return f"above {self.low:g} and at most {self.high:g} {self.unit}"
        return f"{self.low:g} to {self.high:g} {self.unit}"


class Measure:
    def __init__(self, name: str, *ranges: Range) -> None:
        self.name = name
        self.ranges = ranges
        self._range_by_unit: dict[str, Range | None] = {}

    def range_for(self, unit: str) -> Range | None:
        if unit not in self._range_by_unit:
            fitting = (admitted for admitted in self.ranges if conversion(unit, admitted.unit))
            self._range_by_unit[unit] = next(fitting, None)
        return self._range_by_unit[unit]

    def working_unit(self, unit: str) -> str:
        """Returns the unit in which equations take a value that has passed validation."""
        return self._admitting(unit).unit

    def _admitting(self, unit: str) -> Range:
        if admitted := self.range_for(unit):
            return admitted
        raise UnitError("wrong_dimension", self.why_wrong_unit(unit))

    def above_zero(self) -> "Measure":
        ranges = (Range(each.unit, 0, each.high, low_excluded=True) for each in self.ranges)
        return Measure(self.name, *ranges)

    def allowed_units(self) -> str:
        names = []
        for admitted in self.ranges:
            if "/" in admitted.unit:
                names.append(f"{admitted.unit} or a like ratio")
            else:
                names.append(", ".join(units_like(admitted.unit)))
        return "; ".join(names)

    def why_wrong_unit(self, unit: str) -> str:
        message = f"{unit} is not a unit of {self.name}; use {self.allowed_units()}"
        swapped = (_swap(unit, "m3", "Nm3"), _swap(unit, "Nm3", "m3"))
        if any(self.range_for(other) for other in swapped):
            message += (
                ". Plain volume and gas at reference conditions never convert into each other:"
                " plain m3 says nothing of temperature and pressure"
            )
        return message

    def admits(self, value: float, unit: str) -> bool:
        if not (admitted := self.range_for(unit)):
            return False
        return abs(value) <= LARGEST and admitted.admits(convert(value, unit, admitted.unit))

    def why_impossible(self, value: float, unit: str) -> str | None:
        """Says why a value is impossible, and which unit was probably meant. Else returns None."""
        if self.admits(value, unit):
            return None
        admitted = self._admitting(unit)
        if value < 0 <= admitted.low:
            return f"{value:g} {unit} is negative; {self.name} is {admitted}"
        message = f"{value:g} {unit} is impossible; {self.name} is {admitted}"
        if abs(value) > LARGEST:
            return f"{message}, and no number is above {LARGEST:g}"
        fitting = [
            other
            for other in _mislabellings(unit)
            if admitted.high < LARGEST and admitted.admits(convert(value, other, admitted.unit))
        ]
        return f"{message}. Was {' or '.join(fitting[:2])} meant?" if fitting else message


def _swap(unit: str, like: str, replacement: str) -> str:
    return "/".join(replacement if conversion(part, like) else part for part in unit.split("/"))


def _mislabellings(unit: str) -> Iterator[str]:
    """Yields the units that differ from this one by a power of ten, the nearest first."""
    parts = unit.split("/")
    candidates = []
    for place, part in enumerate(parts):
        for other in units_like(part):
            power = math.log10(convert(1, other, part) - convert(0, other, part))
            if other != part and abs(power - round(power)) < 1e-9:
                changed = "/".join([*parts[:place], other, *parts[place + 1 :]])
                candidates.append((abs(round(power)), place, changed))
    return (changed for _, _, changed in sorted(candidates))


MASS = Measure("mass", Range("t"))
GAS = Measure("gas at reference conditions", Range("Nm3"))
FEED = Measure("feed", Range("t"), Range("m3"), Range("Nm3"))
GAS_FLOW = Measure("gas flow at reference conditions", Range("Nm3/h"))
ENERGY = Measure("energy", Range("GJ"))
ELECTRICITY = Measure("electricity", Range("MWh"))
POWER = Measure("power", Range("MW"))
DURATION = Measure("duration", Range("h"))
FRACTION = Measure("a fraction", Range("fraction", high=1))
EFFICIENCY = Measure("an efficiency", Range("fraction", high=1, low_excluded=True))
PRESSURE = Measure("pressure", Range("MPa", 0.000612, 100))
TEMPERATURE = Measure("temperature", Range("degC", 0, 800))
FUEL_FACTOR = Measure("a fuel's emission factor", Range("tCO2/GJ", high=0.3))

_GAS_NCV = Range("GJ/Nm3", 0.001, 0.15)
_MASS_NCV = Range("GJ/t", 1, 150)
GAS_CALORIFIC_VALUE = Measure("a calorific value per gas volume", _GAS_NCV)
FEED_CALORIFIC_VALUE = Measure("a gas's calorific value", _GAS_NCV, _MASS_NCV)
CALORIFIC_VALUE = Measure(
    "a calorific value", _MASS_NCV, _GAS_NCV, Range("GJ/m3", 0, 60, low_excluded=True)
)

# Hydrogen is 0.09 kg/Nm3 and hexane vapour 4.3.
_GAS_DENSITY = Range("t/Nm3", 0.00005, 0.006)
GAS_DENSITY = Measure("a gas's density", _GAS_DENSITY)
DENSITY = Measure("a density", _GAS_DENSITY, Range("t/m3", 0, 3, low_excluded=True))
