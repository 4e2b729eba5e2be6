"""Estimates from a plant's own history how far a result drifts in a year without a project."""

import math
from collections.abc import Iterable, Mapping

from typing_extensions import TypedDict

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.functions import compared
from domain.calculation.terms import Term

WITHIN_VARIATION = Check(
    code="within_natural_variation",
    action="notice",
    looks_for="A result no larger than the year-to-year variation of the fitted lines",
    threshold="`uncertainty.year_to_year.tonnes`",
    reason="A plant with no project drifts as far. Nothing is deducted.",
)


class LineVariation(TypedDict):
    """`yearly` is 1 − observed ÷ fitted in each year of the history; `share` is the half-width."""

    id: str
    description: str
    yearly: list[float]
    share: float
    tonnes: float


class YearToYear(TypedDict):
    """The reductions that a plant without a project could show, at 95 %, by its own history."""

    tonnes: float
    lines: list[LineVariation]


def year_to_year(
    calc: Calculation, result: float, ids: Mapping[Term, str], prices: Iterable[float]
) -> YearToYear | None:
    """Combines the lines' variations. `prices` holds the tonnes of each of `calc.variations`."""
    lines = [
        LineVariation(
            id=ids[variation.term],
            description=variation.description,
            yearly=variation.yearly,
            share=variation.share,
            tonnes=price,
        )
        for variation, price in zip(calc.variations, prices, strict=True)
    ]
    tonnes = math.hypot(*(line["tonnes"] for line in lines))
    if tonnes and compared(abs(result) / tonnes) <= 1:
        message = (
            f"The result, {result:,.0f} tCO2e, lies within the ±{tonnes:,.0f} by which the plant's"
            " own history varies from year to year, so the data alone do not show a change."
        )
        calc.flag(WITHIN_VARIATION, message, "/monitored", tonnes=tonnes)
    return YearToYear(tonnes=tonnes, lines=lines) if lines else None
