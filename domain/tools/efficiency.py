"""Reads the efficiency of a boiler or a fired heater, and checks that it is credible."""

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.functions import compared
from domain.calculation.parts import Part
from domain.calculation.terms import Term

IMPOSSIBLE_EFFICIENCY = Check(
    code="impossible_efficiency",
    action="refuse",
    looks_for="A stated efficiency that no boiler or heater has",
    threshold="under 10 %",
    reason="It is nearly always a fraction labelled as a percentage, and it divides the baseline.",
)
LOW_EFFICIENCY = Check(
    code="low_efficiency",
    action="warn",
    looks_for="A low efficiency, stated or worked out from a boiler's steam and fuel",
    threshold="under 50 %",
    reason="Industrial boilers and heaters reach 70 to 95 %. Priced at 85 %.",
)
TYPICAL = 0.85
LOWEST_USUAL = 0.5
_LOWEST_POSSIBLE = 0.1


def read_efficiency(calc: Calculation, part: Part, name: str, scope: str | None = None) -> Term:
    term = calc.read(part, name, scope)
    if compared(term.value) >= LOWEST_USUAL:
        return term
    stated, pointer = f"{term.symbol} is {term.value * 100:.4g} %", calc.pointer(part, name)
    if compared(term.value) < _LOWEST_POSSIBLE:
        slip = "a fraction labelled `%`" if term.value <= 0.01 else "the decimal point misplaced"
        message = f"{stated}, and no boiler or heater is under 10 %. Was {slip}?"
        calc.flag(IMPOSSIBLE_EFFICIENCY, message, pointer)
    else:
        message = f"{stated}, far under any industrial boiler's or heater's. Are these its losses?"
        calc.flag(LOW_EFFICIENCY, message, pointer, stake={term: TYPICAL})
    return term
