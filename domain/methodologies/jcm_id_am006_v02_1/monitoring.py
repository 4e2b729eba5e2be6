"""A unit's figures for the period, from its series or its totals, and what they leave out."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from domain.calculation.calculation import Calculation
from domain.calculation.functions import compared
from domain.calculation.graph import Graph
from domain.calculation.parts import Period
from domain.calculation.terms import Term
from domain.tools.fuels import Combustion, FuelProperties, combust

from . import equations as eq
from . import readings
from .lines import UnitBaseline
from .report import MonitoredUnit, Totals
from .screening import Screened
from .series import Series


@dataclass(frozen=True)
class UnitPeriod:
    baseline: UnitBaseline
    monitored: MonitoredUnit
    pointer: str
    intervals: Term
    meters: dict[str, Term]
    burned: list[Combustion]
    rows: Screened | None


def monitor(
    calc: Calculation,
    baseline: UnitBaseline,
    monitored: MonitoredUnit,
    fuels: Mapping[str, FuelProperties],
) -> UnitPeriod:
    given = monitored.readings
    if isinstance(given, Series):
        period = _from_series(calc, baseline, monitored, given, fuels)
    else:
        period = _from_totals(calc, baseline, monitored, given, fuels)
    calc.show(period.intervals, *period.meters.values(), *(fuel.co2 for fuel in period.burned))
    unit = baseline.unit
    if not period.intervals.value:
        calc.apply(readings.NO_ROWS)
        message = f"{unit.id}: no {unit.interval} counts, so the unit contributes 0."
        calc.warn("no_counted_rows", message, period.pointer)
        return period
    if period.burned and not any(fuel.energy.value for fuel in period.burned):
        message = f"{unit.id} ran but burned no fuel, which leaves its emission factor undefined"
        calc.fault("no_fuel", message, f"{period.pointer}/fuels")
    _check_load(calc, period)
    return period


def _from_series(
    calc: Calculation,
    baseline: UnitBaseline,
    monitored: MonitoredUnit,
    series: Series,
    fuels: Mapping[str, FuelProperties],
) -> UnitPeriod:
    unit, retrofit = baseline.unit, None
    if monitored.retrofit_date:
        retrofit = calc.read_date(monitored, "retrofit_date", "Day of the retrofit", unit.id)
    rows = Screened(calc, unit, series, baseline.capacity, fuels, retrofit)

    def total(column: Term, scope: str) -> Term:
        symbol, amount = column.symbol.removesuffix("d") + "p", column.unit.partition("/")[0]
        summed = eq.counted_total.at(scope, symbol=symbol, unit=amount)(column, rows.counted)
        summed.description = f"{column.description} in the counted rows"
        return summed

    burned = []
    for name, column in rows.fuels.items():
        scope = calc.scope(unit.id, name)
        burned.append(combust(total(column, scope), fuels[name], scope))
    for form, line in baseline.lines.items():
        observed = rows.columns[form.y]
        expect = eq.reference_value.at(rows.scope, symbol=f"{form.y}_reference", unit=observed.unit)
        reference = expect(line.slope, rows.columns[form.x], line.intercept)
        calc.show(observed, reference)
        calc.exhibits.append(
            {
                "kind": "comparison",
                "title": f"{unit.id}: monitored and reference {form.y}",
                "day": rows.day,
                "counted": rows.counted,
                "monitored": observed,
                "reference": reference,
            }
        )
    count = eq.intervals_counted.at(unit.id, symbol=f"D_{unit.tag},p", unit=unit.per)
    meters = {meter: total(rows.columns[meter], unit.id) for meter in unit.meters}
    pointer = rows.table.pointer
    return UnitPeriod(baseline, monitored, pointer, count(rows.counted), meters, burned, rows)


def _from_totals(
    calc: Calculation,
    baseline: UnitBaseline,
    monitored: MonitoredUnit,
    totals: Totals,
    fuels: Mapping[str, FuelProperties],
) -> UnitPeriod:
    calc.apply(readings.DECLARED_FIGURES)
    unit, pointer = baseline.unit, calc.pointer(totals)
    message = (
        f"{unit.id}: the totals are taken as already screened, so low-load days, gaps and"
        " malfunctions could not be checked."
    )
    calc.notice("totals_not_checked", message, pointer)
    intervals = Term(
        *(f"D_{unit.tag},p", eq.intervals_counted.description, unit.per, float(totals.intervals)),
        scope=unit.id,
        origin={"pointer": f"{pointer}/intervals"},
    )
    meters = {
        meter: calc.read(totals, meter, unit.id, symbol=f"{unit.symbol(meter)},p")
        for meter in unit.meters
    }
    burned = []
    for name in totals.fuels if unit.burns_fuel else ():
        scope = calc.scope(unit.id, name)
        amount = calc.read(totals, "fuels", scope, key=name, symbol=f"FC_{unit.tag},i,p")
        burned.append(combust(amount, fuels[name], scope))
    return UnitPeriod(baseline, monitored, pointer, intervals, meters, burned, None)


def _check_load(calc: Calculation, period: UnitPeriod) -> None:
    unit, count = period.baseline.unit, period.intervals.value
    share = period.meters[unit.load].value / count / period.baseline.capacity.value
    averages = f"{unit.id} averages {share:.1%} of its rated capacity"
    if period.rows is None and compared(share) < eq.HALF_LOAD.value:
        message = f"{averages}, but screened totals average at least 50 %"
        calc.fault("totals_below_half_load", message, f"{period.pointer}/{unit.load}")
    if compared(share) > 1:
        calc.warn("above_capacity", f"{averages}. Check the units.", period.pointer, share=share)
    for form, line in period.baseline.lines.items():
        if line.fitted_range is None:
            continue
        low, high = line.fitted_range
        if period.rows:
            loads = period.rows.columns[form.x].value[period.rows.counted.value]
        else:
            loads = np.array([period.meters[form.x].value / count])
        margin = high * 1e-9
        if outside := int(((loads < low - margin) | (loads > high + margin)).sum()):
            what = f"{outside:,} counted row(s) lie" if period.rows else "the average load lies"
            message = (
                f"{unit.id}: {what} outside the range of {form.x} to which line {form.slope} was"
                f" fitted, {low:,.6g} to {high:,.6g}."
            )
            calc.warn("outside_fitted_range", message, period.pointer, low=low, high=high)


def report_losses(calc: Calculation, unit: UnitPeriod, period: Period, graph: Graph) -> None:
    """Leaving out bad days would inflate the credits, so show how much was left out."""
    rows, retrofit = unit.rows, unit.monitored.retrofit_date
    if rows is None:
        return
    last = min(period.end, retrofit - timedelta(days=1)) if retrofit else period.end
    dropped = rows.report_dropped(period.start, last)
    lost = rows.absent(period.start, last)
    lost += sum(
        int(dropped[why].sum()) for why in ("malfunction", "missing_value") if why in dropped
    )
    if not lost:
        return
    share = lost / rows.intervals_between(period.start, period.end)
    effect: float | None = 0.0
    if rows.malfunction is not None:
        effect = graph.change_in_result({rows.malfunction: np.zeros(rows.table.rows, np.bool_)})
    message = f"{rows.unit.id}: {share:.1%} of the period is lost to gaps and malfunctions."
    if effect:
        message += f" The complete rows among them would change the result by {effect:+,.1f} tCO2."
    calc.warn("period_lost", message, unit.pointer, lost=lost, share=share, effect=effect)
