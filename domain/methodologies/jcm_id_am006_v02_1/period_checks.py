"""Checks what the units earned in the period."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import permutations

import numpy as np

from domain.calculation.calculation import Calculation
from domain.calculation.engines import in_force
from domain.calculation.expressions import Changes
from domain.calculation.findings import json_pointer
from domain.calculation.functions import compared, day_number
from domain.calculation.parts import Period

from . import checks
from .claims import Claim, worth_of
from .lines import Line
from .monitoring import UnitPeriod
from .process_unit import REFORMER
from .report import IdAm006Report
from .row_checks import USES, RowChecks, working_days_screened_out
from .screening import Screened

_INDONESIA = re.compile(
    r"""
      id (-[a-z]{2})?                                   # id, id-jk
    | idn | 360                                         # the other codes of ISO 3166
    | (the\ )? (republic\ of\ |republik\ )? indonesia   # the republic of indonesia
      (\ \(idn?\))?                                     # indonesia (id)
    """,
    re.VERBOSE,
)


_LAST_DIGITS = 1e-9  # what a unit conversion may blur


def check_period(
    calc: Calculation,
    report: IdAm006Report,
    units: Mapping[str, UnitPeriod],
    claims: Mapping[str, Sequence[Claim]],
) -> None:
    host = report.project.host_country
    if not _INDONESIA.fullmatch(host.strip().casefold()):
        message = f"The host country is {host}, but ID_AM006 is approved for Indonesia (ID) only."
        pointer = calc.pointer(report.project, "host_country")
        calc.flag(checks.OTHER_HOST, message, pointer, stake=lambda graph: graph.result.value)
    for name, unit in units.items():
        if not unit.intervals.value:
            continue
        _check_average_load(calc, unit, claims[name])
        for line in unit.baseline.lines.values():
            _check_fitted_range(calc, unit, line, claims[name])
        for claim in claims[name]:
            _check_saving(calc, unit, claim)
            _check_fuels_of_history(calc, unit, claim)
            if claim.mechanism == "C" and (plant := unit.baseline.unit.hydrogen_from):
                _check_supplier(calc, report.period, unit, claim, units[plant])
    for name, unit in units.items():
        if unit.rows:
            _check_rows(unit.rows, list(unit.baseline.lines.values()), claims[name])
    cracking = [unit for unit in units.values() if unit.baseline.unit.kind != "hydrogen_plant"]
    for retrofitted, other in permutations(cracking, 2):
        _check_retrofit(calc, report.period, retrofitted, other, claims[other.baseline.unit.id])


def _check_saving(calc: Calculation, unit: UnitPeriod, claim: Claim) -> None:
    share, form = claim.saved_share, claim.line.form
    what = f"{unit.baseline.unit.id}: mechanism {claim.mechanism}"
    advice = (
        f"Check the line ({form.slope}, {form.intercept}), the {form.x} and the {USES[form.y]},"
        " and their units."
    )
    if share > checks.LARGE_SAVING:
        size = f"{share:.1%}" if share <= 1 else "more than all"
        message = (
            f"{what} saves {size} of its reference emissions, where process control saves a few"
            f" per cent. {advice}"
        )
        credible = checks.LARGE_SAVING * max(0, claim.reference.value) if in_force("1.2.0") else 0
        calc.flag(checks.SAVING_TOO_LARGE, message, unit.pointer, stake=claim.saving - credible)
    elif share < 1 - checks.HIGH_ON_LINE:
        message = f"{what} emits over {checks.HIGH_ON_LINE} times its reference. {advice}"
        calc.flag(checks.LOSS_TOO_LARGE, message, unit.pointer, stake=claim.saving)


def _check_fuels_of_history(calc: Calculation, unit: UnitPeriod, claim: Claim) -> None:
    history = unit.baseline.history
    if history is None or claim.line.form.y != "energy":
        return
    for name, fuel in zip(unit.monitored.readings.fuels, unit.burned, strict=True):
        if name in history.fuels and not fuel.quantity.value:
            share = history.share_of_energy(name, history.counted.value)
            if checks.ABSENT_FUEL <= share <= claim.saved_share:
                message = (
                    f"{unit.baseline.unit.id} reports no {name}, which gave {share:.1%} of its"
                    " history's energy, and no other fuel made up for it. Was it left out?"
                )
                pointer = unit.pointer + json_pointer("fuels", name)
                calc.flag(checks.FUEL_ABSENT, message, pointer, stake=share * claim.reference.value)


def _check_average_load(calc: Calculation, unit: UnitPeriod, claims: Sequence[Claim]) -> None:
    if compared(share := unit.load_share) > 1:
        message = (
            f"{unit.baseline.unit.id} averages {share:.1%} of its rated capacity. Check the units."
        )
        stake = sum(claim.saving for claim in claims)
        calc.flag(checks.AVERAGE_ABOVE_CAPACITY, message, unit.pointer, stake=stake, share=share)


def _check_fitted_range(
    calc: Calculation, unit: UnitPeriod, line: Line, claims: Sequence[Claim]
) -> None:
    if line.fitted_range is None:
        return
    rows, form, (low, high) = unit.rows, line.form, line.fitted_range
    if rows:
        loads, counted = rows.columns[form.x].value, rows.counted.value
    else:
        loads, counted = np.array([unit.meters[form.x].value / unit.intervals.value]), True
    distances = np.maximum(low - loads, loads - high) / high
    outside = counted & (distances > _LAST_DIGITS)
    if not outside.any():
        return
    check = checks.OUTSIDE_FITTED_RANGE
    if in_force("1.2.0") and compared(distances[outside].max()) <= checks.NEAR_FITTED_RANGE:
        check = check.as_notice()
    what = f"is outside the range to which line {form.slope} was fitted, {low:,.6g} to {high:,.6g}."
    own = [claim for claim in claims if claim.line is line]
    if rows:
        message, stake = f"in {rows.count(outside)}, {form.x} {what}", worth_of(own, rows, outside)
        rows.flag(check, message, outside, rows.columns[form.x], stake, low=low, high=high)
    else:
        message = f"{unit.baseline.unit.id}: the average {form.x} {what}"
        stake = sum(claim.saving for claim in own)
        calc.flag(check, message, unit.pointer, stake=stake, low=low, high=high)


def _check_rows(rows: Screened, lines: Sequence[Line], claims: Sequence[Claim]) -> None:
    RowChecks(rows, lines, lambda chosen: worth_of(claims, rows, chosen)).run()
    if (working := working_days_screened_out(rows, lines)).any():
        message = (
            f"low load screens out {rows.count(working)}, though the unit used what"
            f" {checks.WORKING_LOAD * 100:g} % load needs. Check the {rows.unit.load} meter."
        )
        counting: Changes = {rows.loaded: rows.loaded.value | working}
        rows.flag(checks.FUEL_AT_LOW_LOAD, message, working, rows.columns[rows.unit.load], counting)
    idle = rows.dropped().get("no_load")
    for claim in claims:
        if idle is not None and claim.line.form.y == "energy":
            energy = rows.columns["energy"]
            if (burning := idle & (energy.value > 0)).any():
                burned = float(energy.value[burning].sum())
                message = (
                    f"{burned:,.1f} GJ of fuel went into {rows.count(burning)} with no load, on"
                    " days that count. It is not charged as project emissions."
                )
                rows.flag(checks.FUEL_WHILE_IDLE, message, burning, energy, burned * claim.price)


def _earned_since(day: date, period: Period, unit: UnitPeriod, claims: Sequence[Claim]) -> float:
    """Returns what a unit earned from a day on. Totals are taken to earn evenly."""
    if unit.rows is None:
        share = min(1, ((period.end - day).days + 1) / period.days)
        return share * sum(claim.saving for claim in claims)
    later = unit.rows.counted.value & (unit.rows.day.value >= day_number(day))
    return sum(float(np.sum(claim.earnings(unit.rows)[later])) for claim in claims)


def _check_supplier(
    calc: Calculation, period: Period, reactor: UnitPeriod, claim: Claim, plant: UnitPeriod
) -> None:
    name, fixed = reactor.baseline.unit.id, plant.baseline.unit
    if plant.retrofit and plant.retrofit <= period.end and reactor.earns_on(plant.retrofit):
        message = (
            f"{fixed.id} was retrofitted on {plant.retrofit}. Mechanism C of {name} goes on, with"
            " the plant's line and fuel mix from before the retrofit."
        )
        calc.flag(
            checks.PLANT_RETROFIT,
            message,
            calc.pointer(plant.monitored, "retrofit_date"),
            stake=_earned_since(plant.retrofit, period, reactor, [claim]),
        )
    if not (count := plant.intervals.value):
        return
    expected = count * plant.baseline.lines[REFORMER].at(plant.meters["hydrogen"].value / count)
    share = sum(fuel.energy.value for fuel in plant.burned) / expected if expected > 0 else np.inf
    is_left_to_large_saving = share <= 1 and bool(fixed.mechanisms)
    if compared(abs(share - 1)) > checks.PLANT_DRIFT and not is_left_to_large_saving:
        how_much = "far more than" if expected <= 0 else f"{share:.0%} of"
        message = (
            f"{fixed.id} burned {how_much} what its"
            f" line gives, yet that line and its fuel mix price mechanism C of {name}. Check f, g,"
            " the hydrogen and the fuels, and their units."
        )
        calc.flag(checks.PLANT_OFF_LINE, message, plant.pointer, stake=claim.saving)


def _check_retrofit(
    calc: Calculation,
    period: Period,
    retrofitted: UnitPeriod,
    other: UnitPeriod,
    claims: Sequence[Claim],
) -> None:
    first, second, day = retrofitted.baseline.unit, other.baseline.unit, retrofitted.retrofit
    if not day or day > period.end or first.kind == second.kind:
        return
    if first.process_unit and second.process_unit:
        return
    if (earned := _earned_since(day, period, other, claims)) > 0:
        message = (
            f"{first.id} was retrofitted on {day}, while {second.id} goes on earning. If they are"
            " parts of one hydrocracking unit, its credits end that day. Give each its"
            " `process_unit`, or both the same `retrofit_date`."
        )
        pointer = calc.pointer(other.monitored, "retrofit_date")
        calc.flag(checks.RETROFIT_NOT_SHARED, message, pointer, stake=earned)
