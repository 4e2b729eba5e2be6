"""Fits each unit's reference lines to its history, or reads the declared ones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from domain.calculation.calculation import Calculation, JointShift
from domain.calculation.exhibits import Round
from domain.calculation.functions import compared
from domain.calculation.terms import Term
from domain.calculation.uncertainty import student_t
from domain.calculation.words import plural
from domain.tools.fuels import FuelProperties
from domain.tools.regression import LEAST_R_SQUARED, Floats, Regression, regression

from . import checks, readings
from . import equations as eq
from .capacity import refuse_impossible_rows
from .process_unit import Coefficients, LineForm, ProcessUnit
from .report import FUELS, IdAm006ExAnte
from .screening import Screened

Load = TypeVar("Load", float, Floats)


@dataclass(frozen=True)
class Line:
    form: LineForm
    slope: Term
    intercept: Term
    r_squared: Term
    regression: Regression | None = None
    fitted_range: tuple[float, float] | None = None

    def at(self, x: Load) -> Load:
        return float(self.slope.value) * x + float(self.intercept.value)


@dataclass(frozen=True)
class UnitBaseline:
    unit: ProcessUnit
    capacity: Term
    lines: dict[LineForm, Line]
    history: Screened | None


def baselines_of(
    calc: Calculation, fixed: IdAm006ExAnte
) -> tuple[list[UnitBaseline], dict[str, FuelProperties]]:
    """Returns the units' lines and the fuels. If lines fit too badly, it refuses and lists them."""
    calc.apply(readings.COEFFICIENTS, readings.INTERVALS)
    for unit in fixed.units:
        calc.scope(unit.id)  # a unit's scope is its id, so no fuel may take it
    fuels = {
        name: FuelProperties(calc, fuel, FUELS, calc.scope(name))
        for name, fuel in fixed.fuels.items()
    }
    if any(fuel.fuel == "other" for fuel in fixed.fuels.values()):
        calc.apply(readings.OTHER_FUEL)
    baselines = [_baseline(calc, unit, fuels) for unit in fixed.units]
    calc.stop_if_refused()
    return baselines, fuels


def _baseline(
    calc: Calculation, unit: ProcessUnit, fuels: Mapping[str, FuelProperties]
) -> UnitBaseline:
    capacity = calc.read(unit, "rated_capacity", unit.id, unit=f"{unit.load_unit}/{unit.per}")
    if unit.kind == "hydrogen_plant":
        calc.apply(readings.HYDROGEN_PLANT_LOAD)
    if unit.load == "hydrogen":
        message = f"{unit.id}: load is taken as hydrogen produced, where the text speaks of feed."
        calc.notice("load_is_hydrogen", message, calc.pointer(unit))
    history, found = None, []
    if unit.history:
        calc.apply(readings.HISTORY_WINDOW, readings.REGRESSION)
        history = Screened(calc, unit, unit.history, capacity, fuels)
        refuse_impossible_rows(history)
        history.report_dropped(*unit.history.span)
        found = [_fitted(calc, history, form) for form in unit.lines]
    elif unit.coefficients:
        calc.apply(readings.DECLARED_FIGURES)
        message = (
            f"{unit.id}: the coefficients are declared, so their history, screening, outliers and"
            " R² could not be checked."
        )
        calc.notice("coefficients_not_checked", message, calc.pointer(unit, "coefficients"))
        found = [_declared(calc, unit, unit.coefficients, form) for form in unit.lines]
    lines = {line.form: line for line in found if line}
    for line in lines.values():
        calc.show(line.slope, line.intercept, line.r_squared)
        if line.slope.value < 0:
            message = (
                f"{unit.id}: the slope {line.form.slope} is negative: use falls as load rises."
            )
            calc.flag(checks.NEGATIVE_SLOPE, message, calc.pointer(unit), slope=line.slope.value)
    return UnitBaseline(unit, capacity, lines, history)


def _declared(calc: Calculation, unit: ProcessUnit, given: Coefficients, form: LineForm) -> Line:
    value = getattr(unit.r_squared, form.slope)
    pointer = calc.pointer(unit, "r_squared", form.slope)
    if compared(value) < LEAST_R_SQUARED:
        message = f"{unit.id}: R² of line {form.slope} is {value:g}, below {LEAST_R_SQUARED}"
        calc.exclude(readings.GOOD_FIT, message, pointer)
    slope_unit, intercept_unit = unit.line_units(form)
    return Line(
        form,
        calc.read(given, form.slope, unit.id, unit=slope_unit),
        calc.read(given, form.intercept, unit.id, unit=intercept_unit),
        Term(f"R²_{form.slope}", "Declared R²", "fraction", value, unit.id, {"pointer": pointer}),
    )


def _fitted(calc: Calculation, history: Screened, form: LineForm) -> Line | None:
    unit, x, y = history.unit, history.columns[form.x], history.columns[form.y]
    fit = regression(y, x, history.counted)
    found: Regression = fit.evaluate({})
    title = f"{unit.id}: {form.y} against {form.x}"
    if found.failure:
        message = f"{title} gives no line after {plural(len(found.rounds), 'fit')}: {found.failure}"
        calc.exclude(readings.GOOD_FIT, message, history.table.pointer)
        return None
    slope_unit, intercept_unit = unit.line_units(form)
    kept = x.value[history.counted.value & (found.outlier_round == 0)]
    line = Line(
        form,
        eq.fitted_slope.at(unit.id, symbol=form.slope, unit=slope_unit)(fit),
        eq.fitted_intercept.at(unit.id, symbol=form.intercept, unit=intercept_unit)(fit),
        eq.fitted_r_squared.at(unit.id, symbol=f"R²_{form.slope}")(fit),
        found,
        (float(kept.min()), float(kept.max())),
    )
    marks = eq.outlier_round.at(history.scope, symbol=f"outlier_round_{form.slope}")(fit)
    calc.show(marks)
    calc.exhibits.append(
        {
            "kind": "regression",
            "title": title,
            "x": x,
            "y": y,
            "counted": history.counted,
            "outlier_round": marks,
            "slope": line.slope,
            "intercept": line.intercept,
            "r_squared": line.r_squared,
            "rounds": rounds_of(found),
        }
    )
    _report_outliers(calc, found, title, history.table.pointer)
    _add_uncertainty(calc, line, found, title)
    return line


def rounds_of(found: Regression) -> list[Round]:
    following = [*(fit.points for fit in found.rounds[1:]), found.rounds[-1].points]
    return [
        Round(
            round=number,
            points=fit.points,
            slope=fit.slope,
            intercept=fit.intercept,
            r_squared=fit.r_squared,
            standard_error=fit.standard_error,
            outliers=fit.points - left,
        )
        for number, (fit, left) in enumerate(zip(found.rounds, following, strict=True), start=1)
    ]


def _report_outliers(calc: Calculation, found: Regression, title: str, pointer: str) -> None:
    first, last = found.rounds[0], found.rounds[-1]
    if outliers := first.points - last.points:
        share = outliers / first.points
        message = (
            f"{title}: {outliers} of {first.points} points ({share:.1%}) were dropped as outliers,"
            f" which took R² from {first.r_squared:.3f} to {last.r_squared:.3f}."
        )
        if compared(share) > checks.MOST_OUTLIERS:
            calc.flag(checks.MANY_OUTLIERS, message, pointer, outliers=outliers, share=share)
        else:
            calc.notice("outliers_dropped", message, pointer, outliers=outliers, share=share)


def _add_uncertainty(calc: Calculation, line: Line, found: Regression, title: str) -> None:
    """A line's height at its mean load and its tilt about that point err independently."""
    fit = found.rounds[-1]
    t = student_t(fit.points - 2)
    height, tilt = t * fit.standard_error / math.sqrt(fit.points), t * fit.slope_error
    calc.joint_shifts += [
        JointShift(line.intercept, f"{title}, the line's height", {line.intercept: height}),
        JointShift(
            line.slope,
            f"{title}, the line's tilt",
            {line.slope: tilt, line.intercept: -tilt * fit.x_mean},
        ),
    ]
