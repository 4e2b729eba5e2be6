"""Measures how far a line's own history strays from it in a year, without any project."""

import math

import numpy as np

from domain.calculation.calculation import Calculation, Variation
from domain.calculation.functions import day_number
from domain.calculation.parts import months_later
from domain.calculation.uncertainty import student_t

from .lines import UnitBaseline

_YEARS = 3


def add_variations(calc: Calculation, baseline: UnitBaseline) -> None:
    history, unit = baseline.history, baseline.unit
    if history is None or unit.interval != "day":
        return
    second, third = (day_number(months_later(history.series.span[0], n)) for n in (12, 24))
    days = history.day.value
    years = (days >= second).astype(np.intp) + (days >= third)  # 0, 1 or 2
    years[~history.counted.value] = _YEARS  # a bin that is left out
    for form, line in baseline.lines.items():
        x, y = history.columns[form.x].value, history.columns[form.y].value
        observed = np.bincount(years, y, _YEARS).tolist()
        fitted = np.bincount(years, line.at(x), _YEARS).tolist()[:_YEARS]
        if min(fitted) <= 0:
            message = (
                f"{unit.id}: a year of the history has no counted row, so the year-to-year"
                f" variation leaves out line {form.slope}."
            )
            calc.notice("variation_unknown", message, history.table.pointer)
            continue
        yearly = [1 - observed[year] / fitted[year] for year in range(_YEARS)]
        mean = sum(yearly) / _YEARS
        deviation = math.hypot(*[each - mean for each in yearly]) / math.sqrt(_YEARS - 1)
        # A prediction interval: another year strays, and so did the mean of these three.
        share = student_t(_YEARS - 1) * deviation * math.sqrt(1 + 1 / _YEARS)
        calc.variations.append(
            Variation(
                term=line.slope,
                description=f"{unit.id}: {form.y} against {form.x}",
                yearly=yearly,
                share=share,
                deltas={term: share * term.value for term in (line.slope, line.intercept)},
            )
        )
