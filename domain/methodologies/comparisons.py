"""Declares the figures that a review compares between a project's records.

A methodology declares it as `COMPARISONS`, in the `comparisons.py` of its package. Patterns are
JSON Pointers in which `*` stands for any text.
"""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Literal

from domain.methodologies.methodology import Methodology


@dataclass(frozen=True)
class Choice:
    """A member of a report that picks a method, where others give a figure."""

    pattern: str
    changes_by: Literal["value", "stated_value", "presence", "dropping", "restating"] = "value"
    """What counts as a change of method:

    - `value`: the member has another value.
    - `stated_value`: it has another value, and the earlier report stated one.
    - `presence`: one report gives the member and the other leaves it out.
    - `dropping`: the earlier report gave it and the later one leaves it out.
    - `restating`: the later report leaves it out, or gives another figure.
    """
    decides: tuple[str, ...] = ()
    """The symbols of the defaults that it picks."""

    def covers(self, pointer: str) -> bool:
        return fnmatchcase(pointer, self.pattern)


@dataclass(frozen=True)
class Intensity:
    """A ratio of the trace's figures that a plant keeps from one period to the next."""

    name: str
    amount: str
    per: str
    tolerance: float
    """How far it may move, as a share of the project's usual ratio."""
    by_scope: bool = False
    """Whether each process unit has its own ratio. If not, figures of one symbol are added."""


@dataclass(frozen=True)
class YearlyLowest:
    """A step that the text takes as the lowest over a whole year, however it is reported."""

    symbol: str
    pointer: str


@dataclass(frozen=True)
class YearlyMean:
    """A step that divides one sum by another, and that the text takes over a whole year."""

    symbol: str
    pointer: str


_FACTORS = (
    "ncv",
    "emission_factor",
    "carbon_fraction",
    "density",
    "grid_emission_factor",
    "losses",
)
TOOL_CHOICES = (
    *(Choice(f"*/{factor}", "presence") for factor in _FACTORS),
    *(Choice(f"*/{factor}/source", "stated_value") for factor in _FACTORS),
    Choice("/project/programme", decides=("GWP_CH4",)),
    Choice("*/fuel", decides=("NCV_i", "EF_i")),
    Choice("*/supply/scenario", decides=("EF_grid", "EF_captive", "TDL")),
    Choice("*/supply/plants", "presence"),
    Choice("*/plants/*/cogenerated_heat", "presence"),
    Choice("*/plants/*/fuel_mix_outside_control", decides=("CO2_n",)),
    *(Choice(f"*/earlier_fuels{item}", "dropping") for item in ("", "/?", "/??")),
    Choice("/monitored/*/meter", "dropping"),
)
CAPTIVE_POWER = Intensity("CO2 per MWh of captive power", "CO2_n", "EG_n", 0.1, by_scope=True)


@dataclass(frozen=True)
class Comparisons:
    choices: tuple[Choice, ...] = TOOL_CHOICES
    history: tuple[str, ...] = ()
    """Patterns for what `ex_ante` says of the time before the project."""
    intensities: tuple[Intensity, ...] = ()
    yearly_lowest: tuple[YearlyLowest, ...] = ()
    yearly_means: tuple[YearlyMean, ...] = ()

    def is_history(self, pointer: str) -> bool:
        return any(fnmatchcase(pointer, pattern) for pattern in self.history)


@cache
def comparisons_of(methodology: Methodology) -> Comparisons:
    module = f"{methodology.package}.comparisons"
    return import_module(module).COMPARISONS if find_spec(module) else Comparisons()
