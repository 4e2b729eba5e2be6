"""Calculates the enthalpy of steam and feedwater by IAPWS-IF97."""

import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import seuif97
from pydantic import Field

from domain.calculation.calculation import Calculation
from domain.calculation.expressions import Expression, Operation
from domain.calculation.findings import Fault, Reading
from domain.calculation.form_hints import OnlyWith
from domain.calculation.measures import PRESSURE, TEMPERATURE
from domain.calculation.parameters import Parameter
from domain.calculation.parts import Part
from domain.calculation.terms import Equation, Term, equation
from domain.tools.samples import Sampled, read_property

STEAM_ENTHALPY = Reading(
    "steam-enthalpy",
    "Steam tables means IAPWS-IF97, at the mean pressure and temperature, or for dry steam at the"
    " pressure. Steam that would be liquid, and feedwater that would be vapour, are errors.",
)

_CRITICAL_MPA, _CRITICAL_DEGC = 22.064, 373.946
_TRIPLE_POINT_MPA = 0.000611657


def _gigajoules_per_tonne(kilojoules_per_kilogram: float) -> float:
    # Out of range, seuif97 returns codes of -1000 and below in place of raising.
    return kilojoules_per_kilogram / 1000 if kilojoules_per_kilogram > -1000 else math.nan


def boiling_point(pressure: float) -> float:
    """Above the critical pressure, the critical temperature divides water from steam."""
    if pressure >= _CRITICAL_MPA:
        return _CRITICAL_DEGC
    return float(seuif97.px2t(pressure, 1)) if pressure >= _TRIPLE_POINT_MPA else math.nan


def _steam(pressure: float, temperature: float) -> float:
    if not temperature > boiling_point(pressure):
        return math.nan
    return _gigajoules_per_tonne(seuif97.pt2h(pressure, temperature))


def _water(pressure: float, temperature: float) -> float:
    if not temperature < boiling_point(pressure):
        return math.nan
    return _gigajoules_per_tonne(seuif97.pt2h(pressure, temperature))


def _saturated(pressure: float) -> float:
    if not _TRIPLE_POINT_MPA <= pressure <= _CRITICAL_MPA:
        return math.nan
    return _gigajoules_per_tonne(seuif97.px2h(pressure, 1))


_if97_steam = Operation("if97_steam", _steam)
_if97_water = Operation("if97_water", _water)
_if97_saturated = Operation("if97_saturated_steam", _saturated)
FUNCTIONS = (_if97_steam, _if97_water, _if97_saturated)


class Steam(Part):
    pressure: Annotated[Sampled, Parameter("P_steam", "Pressure of the steam", PRESSURE)]
    temperature: Annotated[
        Sampled | None,
        Parameter("T_steam", "Temperature of the steam", TEMPERATURE),
        OnlyWith("saturated", False),
    ] = None
    saturated: bool = Field(False, description="Dry saturated steam, in place of a temperature")

    def faults(self) -> Iterator[Fault]:
        if self.saturated and self.temperature:
            message = "saturated steam takes no `temperature`: its pressure fixes it"
            yield Fault("conflicting_fields", message, "/temperature")
        elif not self.saturated and not self.temperature:
            yield Fault("missing", 'give `temperature`, or `"saturated": true`', "/temperature")


class Feedwater(Part):
    pressure: Annotated[Sampled, Parameter("P_fw", "Pressure of the feedwater", PRESSURE)]
    temperature: Annotated[Sampled, Parameter("T_fw", "Temperature of the feedwater", TEMPERATURE)]


@equation("IAPWS-IF97", "E_steam", "GJ/t")
def steam_enthalpy(P: Term, T: Term) -> Expression:
    """Specific enthalpy of the steam."""
    return _if97_steam(P, T)


@equation("IAPWS-IF97", "E_steam", "GJ/t")
def saturated_enthalpy(P: Term) -> Expression:
    """Specific enthalpy of dry saturated steam."""
    return _if97_saturated(P)


@equation("IAPWS-IF97", "E_feedwater", "GJ/t")
def feedwater_enthalpy(P: Term, T: Term) -> Expression:
    """Specific enthalpy of the feedwater."""
    return _if97_water(P, T)


class EnthalpyEquations(NamedTuple):
    """Lets a methodology with two boilers give each its own symbols."""

    steam: Equation[[Term, Term]] = steam_enthalpy
    saturated: Equation[[Term]] = saturated_enthalpy
    feedwater: Equation[[Term, Term]] = feedwater_enthalpy


PLAIN_SYMBOLS = EnthalpyEquations()


def enthalpies(
    calc: Calculation,
    steam: Steam,
    feedwater: Feedwater | None,
    scope: str | None = None,
    equations: EnthalpyEquations = PLAIN_SYMBOLS,
) -> tuple[Term, Term | None]:
    """Returns the enthalpy of the steam, and that of the feedwater if there is any."""
    if feedwater:
        return enthalpies_with_feedwater(calc, steam, feedwater, scope, equations)
    return _steam_enthalpy(calc, steam, scope, equations), None


def enthalpies_with_feedwater(
    calc: Calculation,
    steam: Steam,
    feedwater: Feedwater,
    scope: str | None,
    equations: EnthalpyEquations,
) -> tuple[Term, Term]:
    water_state = _state(calc, feedwater, scope)
    of_steam = _steam_enthalpy(calc, steam, scope, equations)
    of_water = equations.feedwater.at(scope)(*water_state)
    if of_water.value >= of_steam.value:
        message = "the feedwater holds as much energy as the steam, or more"
        calc.fault("impossible_state", message, calc.pointer(feedwater))
        calc.stop_if_invalid()
    return of_steam, of_water


def _steam_enthalpy(
    calc: Calculation, steam: Steam, scope: str | None, equations: EnthalpyEquations
) -> Term:
    calc.apply(STEAM_ENTHALPY)
    state = _state(calc, steam, scope)
    calc.stop_if_invalid()
    if steam.saturated:
        return equations.saturated.at(scope)(*state)
    return equations.steam.at(scope)(*state)


def _state(calc: Calculation, state: Steam | Feedwater, scope: str | None) -> list[Term]:
    pressure = read_property(calc, state, "pressure", scope)
    if state.temperature is None:
        if pressure.value > _CRITICAL_MPA:
            message = f"no steam is saturated above the critical pressure, {_CRITICAL_MPA} MPa"
            calc.fault("impossible_state", message, calc.pointer(state, "pressure"))
        return [pressure]
    temperature = read_property(calc, state, "temperature", scope)
    boiling = boiling_point(pressure.value)
    if isinstance(state, Steam):
        is_possible, wrong_state = temperature.value > boiling, "steam would be liquid"
        hint = '. For dry saturated steam give `"saturated": true`'
    else:
        is_possible, wrong_state = temperature.value < boiling, "feedwater would be vapour"
        hint = ""
    if not is_possible:
        message = (
            f"{wrong_state} at {temperature.value:.6g} degC: the saturation temperature at"
            f" {pressure.value:.6g} MPa is {boiling:.2f} degC{hint}"
        )
        calc.fault("impossible_state", message, calc.pointer(state, "temperature"))
    return [pressure, temperature]
