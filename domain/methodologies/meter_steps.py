"""Builds the steps that adjust what a meter measured on days that no calibration covers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from domain.calculation.calculation import Calculation
from domain.calculation.expressions import Expression
from domain.calculation.findings import Reading
from domain.calculation.functions import DAY_ZERO, all_of, day_number, maximum, where
from domain.calculation.meter_model import Gap, Meter
from domain.calculation.parts import Period
from domain.calculation.terms import DATE, Table, Term, equation

METERS = Reading(
    "meter-calibration",
    "After paragraph 366 of the CDM's validation and verification standard 03.0, seen as quoted. A"
    " calibration covers its own day up to the day before the same date an interval later. A"
    " monitored value that touches any other day is multiplied by 1 ± p, whichever lowers the"
    " reductions: rows, parts and samples one by one, a single value whole, and all of one meter"
    " the same way. p is the meter's accuracy, or the error found by the calibration that ends the"
    " gap if that is larger. `ex_ante` is never adjusted.",
    since=("1.1.0",),
)

_NUMBER = f"reading {METERS.name}"


@equation(_NUMBER, "p_gap", "fraction")
def error_in_gap(accuracy: Term, error_found: Term) -> Expression:
    """The larger of the meter's accuracy and the size of the error found after the gap."""
    return maximum(accuracy, error_found, 0 - error_found)


@equation(_NUMBER, "p", "fraction")
def error_in_period(p_gap: Sequence[Term]) -> Expression:
    """The meter's error in a value that stands for the whole period."""
    return maximum(*p_gap)


@equation(_NUMBER, "p", "fraction")
def error_in_row(
    start: Term,
    end: Term,
    gap_start: Sequence[Term],
    gap_end: Sequence[Term],
    p_gap: Sequence[Term],
) -> Expression:
    """The meter's error in a row that touches an uncovered day, else 0."""
    gaps = zip(gap_start, gap_end, p_gap, strict=True)
    errors = [where(all_of(end >= first, last >= start), p, 0) for first, last, p in gaps]
    return maximum(*errors) if len(errors) > 1 else errors[0]


@equation(_NUMBER, "adjusted", "")
def adjusted(value: Term, direction: Term, p: Term) -> Expression:
    """A value adjusted for a late calibration."""
    return value * (1 + direction * p)


@equation(_NUMBER, "adjusted", "")
def adjusted_on_scale(value: Term, zero: Term, direction: Term, p: Term) -> Expression:
    """The same, for a value given on a scale with another zero, such as barg."""
    return zero + (value - zero) * (1 + direction * p)


@dataclass(frozen=True)
class Adjustment:
    """The terms that one late meter adds. Its direction is 0 until it is found."""

    meter: Meter
    gaps: list[Gap]
    direction: Term
    steps: dict[Term, Term]
    """For each term that the meter measured, the step that adjusts it."""


@dataclass(frozen=True)
class _Measured:
    """A monitored value or column, with the first and last day of each value in it."""

    term: Term
    zero: float
    dates: list[Term]
    starts: NDArray[np.float64]
    ends: NDArray[np.float64]

    def touches(self, gap: Gap) -> bool:
        first, last = day_number(gap.start), day_number(gap.end)
        return bool(((self.ends >= first) & (self.starts <= last)).any())


class _GapTerms(NamedTuple):
    start: Term
    end: Term
    error: Term


def percent_in(gap: Gap, meter: Meter) -> float:
    found = gap.ended_by.error_percent if gap.ended_by else None
    return max(meter.accuracy_percent, abs(found or 0))


def adjustment_for(calc: Calculation, meter: Meter, period: Period) -> Adjustment | None:
    measured = [values for values in _monitored_by(calc, meter, period) if values.starts.size]
    # Samples may lie outside the period.
    first = min([day_number(period.start), *(values.starts.min() for values in measured)])
    last = max([day_number(period.end), *(values.ends.max() for values in measured)])
    uncovered = meter.gaps(DAY_ZERO + timedelta(int(first)), DAY_ZERO + timedelta(int(last)))
    gaps = [gap for gap in uncovered if any(values.touches(gap) for values in measured)]
    if not gaps:
        return None

    scope = calc.scope(meter.id)
    source = {"source": "The sign, 1 or -1, that lowers the reductions; 0 if both raise them"}
    direction = Term("direction", "The way that the values move", "fraction", 0.0, scope, source)
    pointer = calc.pointer(meter, "accuracy_percent")
    accuracy = _share("accuracy", "The meter's accuracy", meter.accuracy_percent, scope, pointer)
    terms = [_gap_terms(calc, gap, accuracy, calc.scope(scope, str(gap.start))) for gap in gaps]
    steps = {}
    for values in measured:
        if touched := [each for gap, each in zip(gaps, terms, strict=True) if values.touches(gap)]:
            steps[values.term] = _adjusted(values, direction, _error(values, touched))
    return Adjustment(meter, gaps, direction, steps)


def _monitored_by(calc: Calculation, meter: Meter, period: Period) -> Iterator[_Measured]:
    dates_of: defaultdict[Table | None, list[Term]] = defaultdict(list)
    for term in calc.shown:
        if term.unit == DATE:
            dates_of[term.table].append(term)
    for reported in calc.reported():
        if reported.quantity.meter != meter.id or not reported.pointer.startswith("/monitored/"):
            continue
        for whole in reported.terms:
            # A sum of parts and a mean of samples draw first on their column of values.
            term = whole.inputs[0] if whole.inputs else whole
            zero = whole.spread.origin if whole.spread else 0.0
            if term.table is None:
                start, end = (np.array([float(day_number(d))]) for d in (period.start, period.end))
                yield _Measured(term, zero, [], start, end)
                continue
            dates = dates_of[term.table]
            given = slice(None) if term.blank is None else ~term.blank  # the rows with a value
            yield _Measured(term, zero, dates, dates[0].value[given], dates[-1].value[given])


def _share(symbol: str, description: str, percent: float, scope: str, pointer: str) -> Term:
    origin = {"pointer": pointer, "given": {"value": percent, "unit": "%", "factor": 0.01}}
    return Term(symbol, description, "fraction", percent * 0.01, scope, origin)


def _gap_terms(calc: Calculation, gap: Gap, accuracy: Term, scope: str) -> _GapTerms:
    source = {"source": "The meter's calibrations and their interval"}
    start = Term(
        "gap_start", "First uncovered day", DATE, float(day_number(gap.start)), scope, source
    )
    end = Term("gap_end", "Last uncovered day", DATE, float(day_number(gap.end)), scope, source)
    calc.show(start, end)
    if gap.ended_by is None or gap.ended_by.error_percent is None:
        return _GapTerms(start, end, accuracy)
    description = f"The error found on {gap.ended_by.date}"
    pointer = calc.pointer(gap.ended_by, "error_percent")
    found = _share("error_found", description, gap.ended_by.error_percent, scope, pointer)
    return _GapTerms(start, end, error_in_gap.at(scope)(accuracy, found))


def _error(values: _Measured, gaps: list[_GapTerms]) -> Term:
    starts, ends = [gap.start for gap in gaps], [gap.end for gap in gaps]
    errors = [gap.error for gap in gaps]
    scope, symbol = values.term.scope, f"p_{values.term.symbol}"
    if values.dates:
        first, last = values.dates[0], values.dates[-1]
        return error_in_row.at(scope, symbol=symbol)(first, last, starts, ends, errors)
    if len(gaps) == 1:
        return errors[0]
    return error_in_period.at(scope, symbol=symbol)(errors)


def _adjusted(values: _Measured, direction: Term, error: Term) -> Term:
    term = values.term
    symbol = f"{term.symbol},adjusted"
    if values.zero:
        source = {"source": "The unit in which the value is given"}
        zero = Term("zero", "The zero of the scale", term.unit, values.zero, term.scope, source)
        equation = adjusted_on_scale.at(term.scope, symbol=symbol, unit=term.unit)
        step = equation(term, zero, direction, error)
    else:
        step = adjusted.at(term.scope, symbol=symbol, unit=term.unit)(term, direction, error)
    step.description = f"{term.description}, adjusted for a late calibration"
    return step
