"""Checks a report's meters, and adjusts the values of late ones against the project.

A methodology calculates from the values as reported. The adjustments are then put into its graph
as steps, and the graph itself says which way each must go.
"""

import math

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.expressions import Changes
from domain.calculation.findings import quoted
from domain.calculation.graph import Graph, evaluate_again, insert_steps
from domain.calculation.meter_model import Meter
from domain.calculation.parts import Period
from domain.calculation.words import days_text, plural
from domain.methodologies.meter_steps import METERS, Adjustment, adjustment_for, percent_in
from domain.methodologies.methodology import Emissions
from domain.methodologies.report import Report

LATE_CALIBRATION = Check(
    code="late_calibration",
    action="notice",
    looks_for="Monitored values on days that no calibration of their meter covers",
    threshold="one day",
    reason="They are adjusted against the project; the notice gives the days and the tonnes.",
)
CALIBRATION_OVERDUE = Check(
    code="calibration_overdue",
    action="warn",
    looks_for="Monitored values on uncovered days that no later calibration follows",
    threshold="one day",
    reason="The meter's real error is unknown, and may be above the accuracy that is deducted.",
)
OUT_OF_TOLERANCE = Check(
    code="meter_out_of_tolerance",
    action="warn",
    looks_for="A timely calibration that found too large an error, and that covers some of the"
    " period or follows one that does",
    threshold="the meter's `accuracy_percent`",
    reason="Nothing is adjusted, since nobody knows when the meter began to drift.",
)
UNUSED_METER = Check(
    code="unused_meter",
    action="notice",
    looks_for="A listed meter that no value names",
    threshold="any",
    reason="Its calibrations and accuracy then play no part.",
)

_MOST_LISTED = 20
_MOST_GAPS_NAMED = 3
_MOST_SWEEPS = 5


def check_meters(calc: Calculation, report: Report) -> None:
    listed = [meter.id for meter in report.meters]
    named = set()
    for quantity in calc.metered:
        named.add(quantity.meter)
        if quantity.meter not in listed:
            known = ", ".join(map(quoted, listed[:_MOST_LISTED])) or "none"
            message = f"no meter has the id {quoted(quantity.meter)}; `meters` lists {known}"
            calc.fault("unknown_meter", message, calc.pointer(quantity, "meter"))
    for meter in report.meters:
        if meter.id in named:
            calc.apply(METERS)
            _check_errors_found(calc, meter, report.period)
        else:
            calc.flag(UNUSED_METER, f"No value names the meter {meter.id}.", calc.pointer(meter))


def _check_errors_found(calc: Calculation, meter: Meter, period: Period) -> None:
    previous = None
    for calibration in meter.in_order:
        # Of the first that is listed, only the period can show that it came late.
        due = meter.due_after(previous) if previous else period.start
        # An error bears on the days since the calibration before, and on the days that it covers.
        first_day, day_after = (previous or calibration).date, meter.due_after(calibration)
        bears_on_period = first_day <= period.end and day_after > period.start
        error = abs(calibration.error_percent or 0)
        if calibration.date <= due and bears_on_period and error > meter.accuracy_percent:
            message = (
                f"The calibration of {meter.id} on {calibration.date} found an error of"
                f" {error:g} %, beyond its accuracy of {meter.accuracy_percent:g} %. Nothing is"
                " adjusted for it."
            )
            pointer = calc.pointer(calibration, "error_percent")
            calc.flag(OUT_OF_TOLERANCE, message, pointer, meter=meter.id, error_percent=error)
        previous = calibration


def adjust_for_late_meters(calc: Calculation, report: Report, emissions: Emissions) -> None:
    found = (adjustment_for(calc, meter, report.period) for meter in report.meters)
    late = [adjustment for adjustment in found if adjustment]
    if not late:
        return
    steps = {term: step for adjustment in late for term, step in adjustment.steps.items()}
    insert_steps([*emissions, *calc.shown], steps)
    calc.show_in_place_of(steps)
    graph = Graph(emissions.emission_reductions)
    directions = _directions(graph, late)
    # Each meter is priced on top of those before it, so that their tonnes add up.
    applied: Changes = {}
    before = 0.0
    for adjustment in late:
        applied[adjustment.direction] = sign = directions[adjustment.direction]
        after = graph.change_in_result(applied) or 0.0
        _report(calc, adjustment, sign, before - after)
        before = after
    evaluate_again([*emissions, *calc.shown], directions)


def _effect(graph: Graph, directions: Changes, adjustment: Adjustment, sign: float) -> float:
    change = graph.change_in_result(directions | {adjustment.direction: sign})
    return math.inf if change is None else change


def _directions(graph: Graph, late: list[Adjustment]) -> Changes:
    """Finds for each meter the direction, 1 or -1, that lowers the result.

    The meters take turns until none changes its direction. If both directions would raise the
    result, as screening can bring about, the direction is 0 and the meter's values stay.
    """
    directions: Changes = {adjustment.direction: 0.0 for adjustment in late}
    for _ in range(_MOST_SWEEPS if len(late) > 1 else 1):
        before = dict(directions)
        for adjustment in late:
            directions[adjustment.direction] = _lowering_direction(graph, directions, adjustment)
        if directions == before:
            break
    return directions


def _lowering_direction(graph: Graph, directions: Changes, adjustment: Adjustment) -> float:
    effects = {sign: _effect(graph, directions, adjustment, sign) for sign in (-1.0, 1.0, 0.0)}
    if effects[-1] == effects[1] <= effects[0]:
        # A limit hides the direction, which may still matter beside another meter. Moving the
        # values by half their size shows it.
        to_half = 50 / max(percent_in(gap, adjustment.meter) for gap in adjustment.gaps)
        effects = {
            sign: _effect(graph, directions, adjustment, sign * to_half) for sign in (-1.0, 1.0)
        }
    return min(effects, key=lambda sign: effects[sign])


def _report(calc: Calculation, adjustment: Adjustment, sign: float, tonnes: float) -> None:
    meter, gaps, pointer = adjustment.meter, adjustment.gaps, calc.pointer(adjustment.meter)
    days, largest = sum(gap.days for gap in gaps), max(percent_in(gap, meter) for gap in gaps)
    spans = ", ".join(days_text(gap.start, gap.end) for gap in gaps[:_MOST_GAPS_NAMED])
    if len(gaps) > _MOST_GAPS_NAMED:
        spans += ", …"
    if sign:
        moved = "raised" if sign > 0 else "lowered"
        size = f"up to {largest:g} %" if len(gaps) > 1 else f"{largest:g} %"
        outcome = (
            f"What it measured then is {moved} by {size}, which takes {tonnes:,.1f} tCO2e off the"
            " result."
        )
    else:
        outcome = "Neither raising nor lowering what it measured then would lower the result."
    calc.flag(
        LATE_CALIBRATION,
        f"No calibration covers {meter.id} on {plural(days, 'day')} ({spans}). {outcome}",
        pointer,
        meter=meter.id,
        days=days,
        gaps=[
            {"start": str(gap.start), "end": str(gap.end), "percent": percent_in(gap, meter)}
            for gap in gaps
        ],
        direction=int(sign),
        tonnes=tonnes,
    )
    if gaps[-1].ended_by is None:
        message = (
            f"{meter.id} has had no valid calibration since {gaps[-1].start} at the latest. Its"
            f" accuracy, {meter.accuracy_percent:g} %, stands in for an error that may be larger."
        )
        calc.flag(CALIBRATION_OVERDUE, message, pointer, meter=meter.id, days=gaps[-1].days)
