"""Tests the applicability conditions of AM0050 that the plant's figures and history decide."""

import re

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.functions import compared
from domain.calculation.terms import Term
from domain.methodologies import cdm
from domain.tools.fuel_model import BurnedFuel
from domain.tools.fuels import CO2_PER_CARBON

from . import readings
from .equations import CO2_PER_UREA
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
    r"""
      \b natural \ ? gas \b (?! \ (liquid|condensate))  # natural gas, but not natural gas liquids
    | \b gas \ (natural|alam|bumi) \b                   # gas natural, gas alam, gas bumi
    | \b (r?lng|cng|ng) \b                              # lng, rlng, cng, ng
    """,
    re.VERBOSE,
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
    cdm.note_idle_days(calc, report.period, urea, full_day=after.value)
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
    """Compares the CO2 that the `baseline` and `project` feeds yield with that `bound` in urea."""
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


def check_period_without_urea(calc: Calculation, specific_feed: Term, carbon: Term) -> None:
    """Says that the period is a loss, and tests the history's excess carbon per tonne of urea."""
    message = "No urea was made, so the baseline is 0 and what the plant used counts as a loss."
    calc.notice("no_urea", message, "/monitored/urea")
    fed = CO2_PER_CARBON.value * specific_feed.value * carbon.value
    if compared(fed / CO2_PER_UREA.value) <= 1:
        message = "the historical feedstock had no carbon in excess of the urea's"
        calc.exclude(readings.EXCESS_CARBON, message, "/ex_ante/history")
