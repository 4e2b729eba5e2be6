"""Reads a unit's figures for the period from its series or its totals, and says what is lost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Rows
from domain.calculation.functions import compared
from domain.calculation.graph import Graph
from domain.calculation.parts import Period
from domain.calculation.terms import Term
from domain.tools.fuels import Combustion, FuelProperties, combust

from . import checks, readings
from . import equations as eq
from .capacity import refuse_impossible_rows, refuse_impossible_totals
from .claims import Claim, worth_of_unknown
from .lines import UnitBaseline
from .report import MonitoredUnit, Totals
from .row_checks import working_days_screened_out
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
    retrofit: date | None = None
    """The day of its own retrofit, or of an earlier one in its process unit."""

    @property
    def load_share(self) -> float:
        """Returns the average load of what counts, as a share of rated capacity."""
        total = self.meters[self.baseline.unit.load].value
        return float(total / self.intervals.value / self.baseline.capacity.value)

    def earns_on(self, day: date) -> bool:
        return self.retrofit is None or day < self.retrofit


def monitor(
    calc: Calculation,
    baseline: UnitBaseline,
    monitored: MonitoredUnit,
    fuels: Mapping[str, FuelProperties],
    retrofitted: MonitoredUnit | None = None,
) -> UnitPeriod:
    """Reads one unit. `retrofitted` is the part of its process unit that was retrofitted first."""
    given = monitored.readings
    if isinstance(given, Series):
        period = _from_series(calc, baseline, monitored, given, fuels, retrofitted or monitored)
    else:
        period = _from_totals(calc, baseline, monitored, given, fuels)
    calc.show(period.intervals, *period.meters.values(), *(fuel.co2 for fuel in period.burned))
    unit = baseline.unit
    if period.burned and _ran_without_fuel(period):
        message = f"{unit.id} ran but burned no fuel, which leaves its emission factor undefined"
        calc.fault("no_fuel", message, f"{period.pointer}/fuels")
    if not period.intervals.value:
        calc.apply(readings.NO_ROWS)
        message = f"{unit.id}: no {unit.interval} counts, so the unit contributes 0."
        check = checks.NO_COUNTED_ROWS
        if readings.NO_ROWS.revision_in_force >= 2 and _was_idle(calc, period):
            check, message = check.as_notice(), f"{message} Its rows show it idle."
        calc.flag(check, message, period.pointer)
    elif period.rows:
        refuse_impossible_rows(period.rows)
    else:
        _refuse_impossible_totals(calc, period)
    return period


def _was_idle(calc: Calculation, period: UnitPeriod) -> bool:
    """Returns whether the rows account for the whole period, and show too little load in all."""
    rows = period.rows
    if rows is None or calc.period is None or rows.absent(*calc.period):
        return False
    doubtful = rows.loaded.value | rows.blank(rows.unit.load)
    doubtful |= working_days_screened_out(rows, list(period.baseline.lines.values()))
    if rows.malfunction is not None:
        doubtful |= rows.malfunction.value
    return not doubtful.any()


def _ran_without_fuel(period: UnitPeriod) -> bool:
    """A zero in some rows is a gap, but in all of them it is a column that was never filled."""
    rows = period.rows
    if period.intervals.value:
        return not any(fuel.energy.value for fuel in period.burned)
    if rows is None:
        return False
    return bool(rows.zeros.any()) and not rows.columns["energy"].value[rows.zeros].any()


def _from_series(
    calc: Calculation,
    baseline: UnitBaseline,
    monitored: MonitoredUnit,
    series: Series,
    fuels: Mapping[str, FuelProperties],
    retrofitted: MonitoredUnit,
) -> UnitPeriod:
    unit, retrofit = baseline.unit, None
    if retrofitted.retrofit_date:
        retrofit = calc.read_date(retrofitted, "retrofit_date", "Day of the retrofit", unit.id)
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
    return UnitPeriod(
        baseline,
        monitored,
        pointer=rows.table.pointer,
        intervals=count(rows.counted),
        meters=meters,
        burned=burned,
        rows=rows,
        retrofit=retrofitted.retrofit_date,
    )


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
        symbol=f"D_{unit.tag},p",
        description=eq.intervals_counted.description,
        unit=unit.per,
        value=float(totals.intervals),
        scope=unit.id,
        origin={"pointer": f"{pointer}/intervals"},
    )
    meters = {
        meter: calc.read(totals, meter, unit.id, symbol=f"{unit.symbol(meter)},p")
        for meter in unit.meters
    }
    burned = []
    if unit.burns_fuel:
        for name in totals.fuels:
            scope = calc.scope(unit.id, name)
            amount = calc.read(totals, "fuels", scope, key=name, symbol=f"FC_{unit.tag},i,p")
            burned.append(combust(amount, fuels[name], scope))
    return UnitPeriod(baseline, monitored, pointer, intervals, meters, burned, None)


def _refuse_impossible_totals(calc: Calculation, period: UnitPeriod) -> None:
    unit, share = period.baseline.unit, period.load_share
    pointer = f"{period.pointer}/{unit.load}"
    if compared(share) < eq.HALF_LOAD.value:
        message = (
            f"{unit.id} averages {share:.1%} of its rated capacity, but screened totals average"
            " at least 50 %"
        )
        calc.fault("totals_below_half_load", message, pointer)
    refuse_impossible_totals(calc, unit.id, share, pointer)
    if "C" in unit.mechanisms and not period.meters["hydrogen"].value:
        message = (
            f"{unit.id} took feed but used no hydrogen, which a hydrocracker cannot. Was a total"
            " that is not known written as 0?"
        )
        calc.flag(checks.NO_HYDROGEN, message, f"{period.pointer}/hydrogen")


def report_losses(
    calc: Calculation, unit: UnitPeriod, period: Period, graph: Graph, claims: Sequence[Claim] = ()
) -> None:
    """Shows how much of the period was left out, since leaving out bad days inflates credits."""
    rows, retrofit = unit.rows, unit.retrofit
    if rows is None:
        return
    last = min(period.end, retrofit - timedelta(days=1)) if retrofit else period.end
    dropped = rows.report_dropped(period.start, last)
    no_rows = np.zeros(rows.table.rows, np.bool_)
    left_out = dropped.get("malfunction", no_rows) | dropped.get("missing_value", no_rows)
    absent = rows.absent(period.start, last)
    if not (lost := absent + int(np.count_nonzero(left_out))):
        return
    share = lost / rows.intervals_between(period.start, period.end)
    effect: float | None = 0.0
    if rows.malfunction is not None:
        effect = graph.change_in_result({rows.malfunction: no_rows})
    unknown = worth_of_unknown(claims, rows, absent)
    message = f"{rows.unit.id}: {share:.1%} of the period is lost to gaps and malfunctions."
    if effect:
        message += f" The complete rows among them would change the result by {effect:+,.1f} tCO2."
    if unknown:
        message += " Rows that are blank or absent are priced like those that count."
    calc.flag(
        checks.PERIOD_LOST,
        message,
        unit.pointer,
        stake=None if effect is None or unknown is None else abs(effect) + unknown,
        rows=Rows(rows.day, left_out) if left_out.any() else None,
        lost=lost,
        share=share,
        effect=effect,
    )
