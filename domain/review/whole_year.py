"""Judges a part of a year together with the other parts, so that the cut decides nothing."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from domain.calculation.checks import is_slight, priced
from domain.calculation.expressions import Call
from domain.calculation.findings import warning
from domain.calculation.graph import Graph
from domain.calculation.parts import months_later
from domain.calculation.terms import Term
from domain.methodologies.comparisons import YearlyLowest, YearlyMean
from domain.methodologies.period import years_in
from domain.records.claims import Claim, Days
from domain.review.fixed_values import ESTIMATE_POINTER, estimate_of, exceeds_estimate
from domain.review.flags import Flag
from domain.review.project import Case, Project

_ONE_DAY = timedelta(days=1)


class TwelveMonths(NamedTuple):
    """The records up to one's end that cover twelve months, or as little more as they allow."""

    days: Days
    reductions: float
    estimate: float

    @property
    def is_above_estimate(self) -> bool:
        return exceeds_estimate(self.reductions, self.estimate)

    def in_words(self) -> str:
        return (
            f"The estimate for {self.days} is {self.estimate:,.0f} tCO2e, and the records of those"
            f" days together give {self.reductions:,.0f}"
        )


def last_twelve_months(case: Case, project: Project) -> TwelveMonths | None:
    """Returns None if the record covers a year by itself, or the archive lacks some of the days."""
    claim, yearly_estimate = project.by_id[case.id], estimate_of(case)
    a_year_ago = months_later(claim.period.end + _ONE_DAY, -12)
    if yearly_estimate is None or claim.period.start <= a_year_ago:
        return None
    start, results = claim.period.start, [claim.emission_reductions]
    for other in project.before(claim):
        if other.period.end + _ONE_DAY != start or other.period.end < claim.crediting_period.start:
            break
        start = other.period.start
        results.append(other.emission_reductions)
        if start <= a_year_ago:
            years = years_in((claim.period.end - start).days + 1)
            days = Days(start, claim.period.end)
            return TwelveMonths(days, math.fsum(results), yearly_estimate * years)
    return None


def above_estimate(case: Case, project: Project) -> Iterator[Flag]:
    """A report's own check leaves a part year room for seasons. Twelve months need none."""
    for own in case.record["findings"]:
        if own["code"] == "above_estimate" and own["severity"] == "warning":
            return  # the record asks this itself
    year = last_twelve_months(case, project)
    if year is None or not year.is_above_estimate:
        return
    found = warning(
        "above_estimate",
        f"{year.in_words()}: more than 10 % higher.",
        ESTIMATE_POINTER,
        start=str(year.days.start),
        end=str(year.days.end),
        estimate_for_period=year.estimate,
        emission_reductions=year.reductions,
    )
    yield Flag(priced(found, year.reductions - year.estimate), str(year.days))


def split_year(case: Case, project: Project) -> Iterator[Flag]:
    """Reporting a year in parts must not escape a value that the text takes over the whole."""
    claim = project.by_id[case.id]
    year = _crediting_years(claim)
    others = [
        other.id
        for other in project.current
        if other.period.overlaps(year)
        and not other.period.overlaps(claim.period)
        and other.methodology == claim.methodology
    ]
    if not others:
        return
    for lowest in case.comparisons.yearly_lowest:
        yield from _above_lowest(case, project, others, lowest, year)
    for mean in case.comparisons.yearly_means:
        yield from _above_mean(case, project, others, mean, year)


def _above_lowest(
    case: Case, project: Project, others: list[str], lowest: YearlyLowest, year: Days
) -> Iterator[Flag]:
    own = project.cached(_value_of, case.id, lowest.symbol)
    values = [(project.cached(_value_of, other, lowest.symbol), other) for other in others]
    known = [(value, other) for value, other in values if value is not None]
    if own is None or not known:
        return
    least, other = min(known)
    if round(least - own, 12) >= 0:
        return
    term = _step(case, lowest.symbol)
    message = (
        f"{term.symbol} is the lowest of a whole year. It is {own:.6g} {term.unit} here,"
        f" but {least:.6g} in record {other}, of the same crediting year, {year}."
    )
    found = warning("split_year", message, lowest.pointer, id=other, own=own, lowest=least)
    change = Graph(case.result).change_in_result({term: least})
    yield Flag(priced(found, change, beside=case.reductions), least)


class _PooledYear(NamedTuple):
    mean: float
    gains: dict[str, float]
    """By how much each record's result is higher than it would be with the year's mean."""
    reductions: float


def _above_mean(
    case: Case, project: Project, others: list[str], mean: YearlyMean, year: Days
) -> Iterator[Flag]:
    """Some parts of a year are always above its mean. What counts is the gain of all together."""
    ids = tuple(sorted([case.id, *others]))
    pooled = project.cached(_pooled_year, ids, mean.symbol)
    if pooled is None:
        return
    years_gain = math.fsum(pooled.gains.values())
    stake = min(pooled.gains.get(case.id, 0), years_gain)
    if round(stake, 6) <= 0:
        return
    term = _step(case, mean.symbol)
    message = (
        f"{term.symbol} is the mean of a whole year. It is {term.value:.6g} {term.unit} here, but"
        f" {pooled.mean:.6g} over all records of the crediting year {year}. In parts, that year"
        f" earns {years_gain:,.0f} tCO2e more."
    )
    found = warning(
        "split_year", message, mean.pointer, ids=others, own=term.value, mean=pooled.mean
    )
    if is_slight(years_gain, pooled.reductions):
        found["severity"] = "notice"
    # Three digits, or each further month of the year would make it another finding.
    yield Flag(priced(found, stake, beside=case.reductions), f"{pooled.mean:.3g}")


def _pooled_year(project: Project, ids: tuple[str, ...], symbol: str) -> _PooledYear | None:
    """Returns None if the records do not use the step, as under another option."""
    cases = [project.load(id) for id in ids if project.cached(_value_of, id, symbol) is not None]
    if len(cases) < 2:
        return None
    steps = [_step(case, symbol) for case in cases]
    weights = [_denominator(step) for step in steps]
    weighted = (step.value * weight for step, weight in zip(steps, weights, strict=True))
    mean = math.fsum(weighted) / math.fsum(weights)
    gains = {
        case.id: -(Graph(case.result).change_in_result({step: mean}) or 0)
        for case, step in zip(cases, steps, strict=True)
    }
    return _PooledYear(mean, gains, math.fsum(case.reductions for case in cases))


def _denominator(step: Term) -> float:
    formula = step.expression
    if not isinstance(formula, Call) or formula.operation.name != "/":
        raise TypeError(f"{step.symbol} is declared a yearly mean, but is not a quotient")
    return float(formula.arguments[1].evaluate({}))


def _step(case: Case, symbol: str) -> Term:
    return next(term for term in case.rebuilt.steps if term.symbol == symbol)


def _value_of(project: Project, calculation_id: str, symbol: str) -> float | None:
    trace = project.load(calculation_id).record["trace"]
    return next((entry["value"] for entry in trace if entry["symbol"] == symbol), None)


def _crediting_years(claim: Claim) -> Days:
    """Returns the years, counted from the start of the crediting period, that a period touches."""
    start = claim.crediting_period.start

    def whole_years_before(day: date) -> int:
        years = day.year - start.year
        return years - 1 if months_later(start, 12 * years) > day else years

    first = months_later(start, 12 * whole_years_before(claim.period.start))
    following = months_later(start, 12 * (whole_years_before(claim.period.end) + 1))
    return Days(first, min(following - _ONE_DAY, claim.crediting_period.end))
