"""Compares a reported figure with its cross-checks, and each of its parts with the other parts."""

from collections import defaultdict
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from domain.calculation.amounts import Parts
from domain.calculation.calculation import Calculation, Reported
from domain.calculation.checks import Check, Rows, Stake
from domain.calculation.expressions import Changes
from domain.calculation.findings import quoted
from domain.calculation.functions import THRESHOLD_DECIMALS, compared, day_text
from domain.calculation.graph import Graph
from domain.calculation.quantities import CrossCheck
from domain.calculation.terms import Term
from domain.calculation.units import conversion, convert
from domain.calculation.words import plural

_TOLERATED_PERCENT = 2.0
_FAR, _FEWEST_PARTS = 3, 3

CROSS_CHECK_DIFFERS = Check(
    code="cross_check_differs",
    action="warn",
    looks_for="A value, a mean of samples or a column's total that differs from its cross-check",
    threshold=f"{_TOLERATED_PERCENT:g} % of the reported figure, or its meter's accuracy if larger",
    reason="Receipts and stock records are kept apart from the meter, so they show its faults.",
)
PART_OUT_OF_LINE = Check(
    code="part_out_of_line",
    action="warn",
    looks_for="One of three or more `amounts` far from the rest, day for day. A low part is only a"
    " notice unless it raises the result, and nothing that earns is low on its days too."
    " A fuel that stands by or takes turns may be 0",
    threshold=f"above {_FAR} times the median of those that are not 0, or under 1/{_FAR} of it",
    reason="A slipped decimal point in one month hides in a year's total. A shutdown is no slip.",
)


def corroborate(calc: Calculation, accuracies: dict[str, float]) -> None:
    for reported in calc.reported():
        quantity = reported.quantity
        tolerance = max(_TOLERATED_PERCENT, accuracies.get(quantity.meter or "", 0))
        for cross_check in quantity.cross_checks or ():
            _cross_check(calc, reported, cross_check, tolerance)
    tables = {
        total: parts
        for total, parts in calc.parts.items()
        if len(parts.days) >= _FEWEST_PARTS and parts.value.value.any()
    }
    for total, parts in tables.items():
        high = (parts.value.value / _usual(parts)).round(THRESHOLD_DECIMALS) > _FAR
        if high.any():
            _flag_parts(calc, total, high, f"above {_FAR} times", _made_usual(parts, high))
    if with_low := {total: parts for total, parts in tables.items() if _low(parts).any()}:
        calc.afterwards(partial(_check_low_parts, calc, with_low))


def _unit_of(term: Term) -> str:
    return term.unit.partition("/")[0] if term.table else term.unit


def _agree(ours: float, theirs: float, size: float, percent: float) -> bool:
    if size == 0:
        return ours == theirs
    return compared(abs(theirs - ours) / size) <= compared(percent / 100)


def _cross_check(calc: Calculation, reported: Reported, other: CrossCheck, percent: float) -> None:
    fitting = [term for term in reported.terms if conversion(other.unit, _unit_of(term))]
    if not fitting:
        message = f"{other.unit} does not convert to {_unit_of(reported.terms[0])}, as it must"
        calc.fault("wrong_dimension", message, calc.pointer(other, "unit"))
        return
    term = fitting[0]
    unit = _unit_of(term)
    ours, theirs = float(np.sum(term.value)), convert(other.value, other.unit, unit)
    zero_of_scale = term.spread.origin if term.spread else 0
    if _agree(ours, theirs, abs(ours - zero_of_scale), percent):
        return

    def stake(graph: Graph) -> float | None:
        if not term.table:
            return graph.change_in_result({each: each.value + theirs - ours for each in fitting})
        if ours == 0:
            return None  # a column of zeros cannot be scaled up
        return graph.change_in_result({term: term.value * (theirs / ours)})

    message = (
        f"{term.symbol} is reported as {ours:,.8g} {unit}, but {quoted(other.title)} gives"
        f" {theirs:,.8g}: they differ by more than {percent:g} %."
    )
    calc.flag(
        CROSS_CHECK_DIFFERS,
        message,
        calc.pointer(other),
        stake=stake,
        reported=ours,
        cross_check=theirs,
        unit=unit,
        tolerance_percent=percent,
    )


def _usual(parts: Parts) -> NDArray[np.float64]:
    """Returns what each part would be at the median daily rate of the parts that are not 0."""
    rates = parts.value.value / parts.days
    return float(np.median(rates[parts.value.value > 0])) * parts.days


def _low(parts: Parts) -> NDArray[np.bool_]:
    return np.asarray((_FAR * parts.value.value / _usual(parts)).round(THRESHOLD_DECIMALS) < 1)


def _made_usual(parts: Parts, rows: NDArray[np.bool_]) -> Changes:
    return {parts.value: np.where(rows, _usual(parts), parts.value.value)}


def _check_low_parts(calc: Calculation, tables: dict[Term, Parts], graph: Graph) -> None:
    """Flags low parts. If something that earns was low too, the plant was down: that is no slip."""

    def effect(parts: Parts, rows: NDArray[np.bool_]) -> float:
        return graph.change_in_result(_made_usual(parts, rows)) or 0.0

    in_use: defaultdict[str, list[Term]] = defaultdict(list)
    for term in graph.terms:
        if term.table is None and term.value:
            in_use[term.symbol].append(term)
    days_down: set[int] = set()
    for parts in tables.values():
        if effect(parts, _low(parts)) > 0:
            days_down.update(*compress(_days_of(parts), _low(parts)))
    for total, parts in tables.items():
        running = np.array([days_down.isdisjoint(days) for days in _days_of(parts)])
        if _takes_turns(total, tables, in_use[total.symbol]):
            running &= parts.value.value > 0
        stake = max(0.0, -effect(parts, _low(parts) & running))
        _flag_parts(calc, total, _low(parts), f"under 1/{_FAR} of", stake)


def _takes_turns(total: Term, tables: dict[Term, Parts], alike: list[Term]) -> bool:
    """Returns whether a fuel or use mostly stands by, or alternates with another of its kind."""
    idle = tables[total].value.value == 0
    others = [term for term in alike if term is not total]
    if others and idle.mean() > 0.5:
        return True
    return any(not tables[term].value.value.all() for term in others if term in tables)


def _days_of(parts: Parts) -> list[range]:
    spans = zip(parts.start.value, parts.end.value, strict=True)
    return [range(int(start), int(end) + 1) for start, end in spans]


def _flag_parts(
    calc: Calculation, total: Term, rows: NDArray[np.bool_], how: str, stake: Stake
) -> None:
    parts, first = calc.parts[total], int(rows.argmax())
    message = (
        f"{total.symbol} has {plural(int(rows.sum()), 'part')} {how} the median, day for day. The"
        f" one from {day_text(parts.start.value[first])} is {parts.value.value[first]:,.8g}"
        f" {total.unit}, where {_usual(parts)[first]:,.8g} would be usual."
    )
    pointer = total.origin["pointer"]
    calc.flag(PART_OUT_OF_LINE, message, pointer, stake=stake, rows=Rows(parts.value, rows))
