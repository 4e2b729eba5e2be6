"""Turns a period's emission reductions into whole tonnes by vintage, and checks the period."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta, timezone
from fractions import Fraction

from typing_extensions import TypedDict

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.engines import in_force
from domain.calculation.findings import Fault, Reading
from domain.calculation.functions import compared
from domain.calculation.parts import Period
from domain.calculation.terms import Term, constant
from domain.methodologies.report import Report

INCLUSIVE_PERIODS = Reading(
    "inclusive-periods",
    "A period is calendar dates, both ends included, inside the crediting period.",
)
WHOLE_TONNES = Reading(
    "whole-tonnes",
    "Nothing is rounded on the way. Creditable tonnes are the reductions rounded to 6 decimals and"
    " then down, and at least 0. Negative reductions keep their sign.",
)
VINTAGES = Reading(
    "vintages-by-days",
    "Creditable tonnes are split over calendar years by the dated data. Each share is rounded down,"
    " and the remainder goes to the last year that has a share. Under ID_AM006 a year's weight is"
    " what its counted rows save at the report's own factors, and at least 0; a unit given by"
    " `totals` is spread over its days. Under the CDM it is the year's recovered gas or urea, where"
    " those are `amounts`; an amount that crosses New Year is split by days. With nothing dated the"
    " split is by days, as it always was in revision 1.",
    revision=2,
    since=("1.2.0",),
)
THRESHOLDS = Reading(
    "rounded-thresholds",
    "A ratio is rounded to 9 decimals before it meets a threshold, so that no unit conversion moves"
    " it across.",
)
NEVER_ZERO = Reading(
    "missing-is-never-zero",
    "A value is given, has a default that a document names, or is an error. Every applicability"
    " condition must be declared, and a false one refuses the report.",
)
GENERAL_READINGS = (INCLUSIVE_PERIODS, WHOLE_TONNES, VINTAGES, THRESHOLDS, NEVER_ZERO)

PERIOD_NOT_OVER = Check(
    code="period_not_over",
    action="refuse",
    looks_for="Recording a period that has not ended anywhere on earth. A preview only warns",
    threshold="midnight after its last day, at UTC+14",
    reason="What has not happened cannot have been monitored.",
)
FUTURE_CALIBRATION = Check(
    code="calibration_in_future",
    action="refuse",
    looks_for="Recording a calibration on a day that has not begun anywhere. A preview only warns",
    threshold="its day, at UTC+14",
    reason="A planned calibration has found no error, and ends no gap.",
)

ABOVE_ESTIMATE = Check(
    code="above_estimate",
    action="warn",
    looks_for="A result above `estimated_annual_reductions`, scaled to the period",
    threshold="10 % for a year or more. A part of a year gets room for seasons: up to 40 % more, in"
    " proportion to the part that it lacks, so 30 % for half a year and 47 % for a month",
    reason="Reviewers ask why a project does better than its design document foresaw. The review"
    " also holds the last twelve months together against the estimate.",
    since="1.0.0",
)

_EARLIEST_ZONE = timezone(timedelta(hours=14))
YEAR_LENGTH = constant("year_length", 365, "d", "Days in a year", "This project's reading")
TOLERATED_EXCESS = 0.1
"""The share by which a whole year's result may exceed the estimate."""
_ROOM_FOR_SEASONS = 0.4


class Vintage(TypedDict):
    year: int
    creditable_tonnes: int


def whole_tonnes(reductions: float) -> int:
    return max(0, math.floor(round(reductions, 6)))


def days_by_year(start: date, end: date) -> dict[int, int]:
    """Counts the days from `start` to `end`, both included, in each calendar year."""
    return {
        year: (min(end, date(year, 12, 31)) - max(start, date(year, 1, 1))).days + 1
        for year in range(start.year, end.year + 1)
    }


def spread_over_years(amount: float, start: date, end: date) -> dict[int, float]:
    """Divides an amount among the calendar years from `start` to `end`, by their days."""
    days = days_by_year(start, end)
    return {year: amount * count / sum(days.values()) for year, count in days.items()}


def vintages(
    tonnes: int, start: date, end: date, weights: Mapping[int, float] | None = None
) -> list[Vintage]:
    """Splits whole tonnes over every calendar year of a period, in proportion to `weights`.

    A weight below 0 counts as 0. If no year has a weight above 0, the split is by days.
    """
    days = days_by_year(start, end)
    positive = {year: weight for year, weight in (weights or {}).items() if weight > 0}
    exact = {year: Fraction(weight) for year, weight in (positive or days).items()}
    total = sum(exact.values())
    shares = {year: math.floor(round(tonnes * part / total, 6)) for year, part in exact.items()}
    shares[max(shares)] += tonnes - sum(shares.values())
    return [Vintage(year=year, creditable_tonnes=shares.get(year, 0)) for year in days]


def recorded_weights(recorded: Sequence[Vintage], start: date, end: date) -> dict[int, int] | None:
    """Returns the weights by which `vintages` splits a part of a record's tonnes.

    Returns None where the record's own vintages are the split by days. Its parts then go by days
    too, which is how every release splits them.
    """
    tonnes = {vintage["year"]: vintage["creditable_tonnes"] for vintage in recorded}
    if list(recorded) == vintages(sum(tonnes.values()), start, end):
        return None
    return tonnes


def period_days(period: Period) -> Term:
    return Term(
        "days", "Days in the period", "d", float(period.days), origin={"pointer": "/period"}
    )


def years_in(days: int) -> float:
    return 1 if days == 366 else days / YEAR_LENGTH.value  # a leap year is one


def future_faults(report: Report, now: datetime) -> Iterator[Fault]:
    """Yields the reasons why a report cannot be recorded yet. `now` must carry its time zone."""
    today = now.astimezone(_EARLIEST_ZONE).date()
    if today <= report.period.end:
        message = (
            f"the period ends on {report.period.end}, which is not over anywhere on earth;"
            " check the year, or preview the report until then"
        )
        yield from PERIOD_NOT_OVER.faults(message, "/period/end")
    for place, meter in enumerate(report.meters):
        for row, calibration in enumerate(meter.calibrations):
            if calibration.date > today:
                message = (
                    f"{calibration.date} is still to come; list only calibrations that were made"
                )
                pointer = f"/meters/{place}/calibrations/{row}/date"
                yield from FUTURE_CALIBRATION.faults(message, pointer)


def _tolerated_excess(days: int) -> float:
    """The shorter a period is, the further a good season may lift it above the yearly mean."""
    if not in_force("1.2.0"):
        return TOLERATED_EXCESS
    return TOLERATED_EXCESS + _ROOM_FOR_SEASONS * max(0, 1 - years_in(days))


def compare_with_estimate(calc: Calculation, report: Report, reductions: float) -> None:
    if report.project.estimated_annual_reductions is None:
        return
    yearly = calc.read(report.project, "estimated_annual_reductions")
    expected = yearly.value * years_in(report.period.days)
    excess = reductions / expected - 1 if expected else None
    data = {"estimate_for_period": expected, "emission_reductions": reductions, "excess": excess}
    message = (
        f"The result, {reductions:,.0f} tCO2e, compares with an estimate of {expected:,.0f} for a"
        " period of this length"
    )
    pointer = yearly.origin["pointer"]
    tolerated = _tolerated_excess(report.period.days)
    is_above = reductions > 0 if excess is None else compared(excess) > compared(tolerated)
    if is_above:
        message += (
            f": more than {tolerated * 100:.0f} % higher. Reviewers will ask for an explanation."
        )
        calc.flag(ABOVE_ESTIMATE, message, pointer, stake=reductions - expected, **data)
    else:
        calc.notice("estimate_compared", f"{message}.", pointer, **data)
