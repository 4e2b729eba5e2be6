"""From emission reductions over a period to whole tonnes by vintage."""

import math
from collections.abc import Iterator
from datetime import date, datetime, timedelta, timezone

from typing_extensions import TypedDict

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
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
    "Creditable tonnes are split over calendar years by days, each share rounded down and the"
    " remainder given to the last year. One report a calendar year gives exact vintages.",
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
    threshold="10 %",
    reason="Reviewers ask why a project does better than its design document foresaw.",
    since="1.0.0",
)

_EARLIEST_ZONE = timezone(timedelta(hours=14))
YEAR_LENGTH = constant("year_length", 365, "d", "Days in a year", "This project's reading")
_TOLERATED_EXCESS = 0.1


class Vintage(TypedDict):
    year: int
    creditable_tonnes: int


def whole_tonnes(reductions: float) -> int:
    return max(0, math.floor(round(reductions, 6)))


def vintages(tonnes: int, start: date, end: date) -> list[Vintage]:
    days = (end - start).days + 1
    earlier = [
        Vintage(
            year=year,
            creditable_tonnes=tonnes
            * ((date(year, 12, 31) - max(start, date(year, 1, 1))).days + 1)
            // days,
        )
        for year in range(start.year, end.year)
    ]
    rest = tonnes - sum(vintage["creditable_tonnes"] for vintage in earlier)
    return [*earlier, Vintage(year=end.year, creditable_tonnes=rest)]


def period_days(period: Period) -> Term:
    return Term(
        "days", "Days in the period", "d", float(period.days), origin={"pointer": "/period"}
    )


def years_in(days: int) -> float:
    return 1 if days == 366 else days / YEAR_LENGTH.value  # a leap year is one


def future_faults(report: Report, now: datetime) -> Iterator[Fault]:
    """Why a report cannot be recorded yet. `now` must carry its time zone."""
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
    if reductions > 0 if excess is None else compared(excess) > _TOLERATED_EXCESS:
        message += ": more than 10 % higher. Reviewers will ask for an explanation."
        calc.flag(ABOVE_ESTIMATE, message, pointer, stake=reductions - expected, **data)
    else:
        calc.notice("estimate_compared", f"{message}.", pointer, **data)
