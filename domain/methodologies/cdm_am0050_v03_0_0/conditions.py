"""AM0050's applicability conditions, as far as the declared plant and its history decide them."""

import re

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.functions import compared
from domain.calculation.terms import Term
from domain.tools.fuel_model import BurnedFuel

from . import readings
from .report import Am0050Report, Feedstock

ABOVE_CAPACITY = Check(
    code="above_capacity",
    action="warn",
    looks_for="More urea than the plant's capacity gives in the period",
    threshold="over `capacity_after` × days",
    reason="The capacity may have risen by more than the text allows.",
    since="1.0.0",
)

_MOST_CAPACITY = 1.1
_NATURAL_GAS = re.compile(
    r"\bnatural ?gas\b(?! (liquid|condensate))|\bgas (natural|alam|bumi)\b|\b(r?lng|cng|ng)\b"
)


def check_plant(calc: Calculation, report: Am0050Report, urea: Term) -> None:
    calc.apply(readings.CARBON_BALANCE)
    fixed = report.ex_ante
    before, after = calc.read(fixed, "capacity_before"), calc.read(fixed, "capacity_after")
    if compared(after.value / before.value) > _MOST_CAPACITY:
        message = f"capacity rises by {after.value / before.value - 1:.2%}, more than 10 %"
        calc.exclude(readings.CAPACITY, message, "/ex_ante/capacity_after")
    possible = after.value * report.period.days
    if compared(urea.value / possible) > 1:
        message = (
            f"{urea.value:,.0f} t of urea is above the period's capacity of {possible:,.0f} t."
        )
        calc.flag(ABOVE_CAPACITY, message, "/monitored/urea", capacity=possible)
    for year in fixed.history:
        used: list[Feedstock | BurnedFuel] = [*year.feedstocks, *year.furnace_fuels]
        for material in used:
            if material.quantity.value and _is_natural_gas(material):
                message = f"natural gas was used in {year.year}, before the project"
                calc.exclude(readings.NO_EARLIER_GAS, message, calc.pointer(material))
    if (plant := report.monitored.cdr) and not plant.recovers_vented_flue_gas:
        message = f"{readings.VENTED_FLUE_GAS.text}: declared false"
        pointer = calc.pointer(plant, "recovers_vented_flue_gas")
        calc.exclude(readings.VENTED_FLUE_GAS, message, pointer)


def _is_natural_gas(material: Feedstock | BurnedFuel) -> bool:
    if material.fuel not in (None, "other"):
        return material.fuel == "natural_gas"
    return bool(_NATURAL_GAS.search(re.sub(r"[\W_]+", " ", (material.name or "").casefold())))


def check_carbon_balance(
    calc: Calculation, report: Am0050Report, baseline: Term, project: Term, bound: Term
) -> None:
    """`baseline` and `project` are the CO2 that each feed yields; `bound` is that in the urea."""
    if compared(baseline.value / bound.value) <= 1:
        message = (
            f"BE_Feed,y is {baseline.value - bound.value:,.0f} tCO2: the historical feedstock had"
            " no carbon in excess of the urea's"
        )
        calc.exclude(readings.EXCESS_CARBON, message, "/ex_ante/history")
    if compared(project.value / bound.value) < 1 and report.monitored.cdr is None:
        message = (
            f"PE_Feed,y is {project.value - bound.value:,.0f} tCO2: the urea holds more carbon than"
            " the feed, which is impossible without a `cdr` plant"
        )
        calc.exclude(readings.ENOUGH_CARBON, message, "/monitored/gas_feeds")
