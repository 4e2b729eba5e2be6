"""Fits the reference lines by themselves, for use at validation."""

from collections.abc import Iterator

import numpy as np
from typing_extensions import TypedDict

from domain.calculation.calculation import Calculation
from domain.calculation.digests import values_sha256
from domain.calculation.exhibits import Round
from domain.calculation.findings import Fault, Finding, InvalidReport
from domain.calculation.parts import Part
from domain.calculation.terms import Term

from .history_checks import check_history
from .lines import Line, UnitBaseline, baselines_of, rounds_of
from .report import IdAm006ExAnte


class BaselineRequest(Part):
    ex_ante: IdAm006ExAnte


class Coefficient(TypedDict):
    symbol: str
    value: float
    unit: str
    standard_error: float | None


class DroppedRow(TypedDict):
    """`round` is set for an outlier."""

    time: str
    reason: str
    round: int | None


class FittedLine(TypedDict):
    """Declared coefficients come back as given, without statistics."""

    unit: str
    x: str
    y: str
    slope: Coefficient
    intercept: Coefficient
    r_squared: float
    residual_standard_error: float | None
    points: int | None
    rounds: list[Round]
    dropped: list[DroppedRow]


class FittedBaselines(TypedDict):
    ex_ante_sha256: str
    lines: list[FittedLine]
    findings: list[Finding]


def fit_baselines(request: BaselineRequest | IdAm006ExAnte) -> FittedBaselines:
    fixed = request.ex_ante if isinstance(request, BaselineRequest) else request
    calc = Calculation(request)
    faults: list[Fault] = [fault.under(calc.pointer(fixed)) for fault in fixed.metering_faults([])]
    if faults:
        raise InvalidReport(faults)
    with np.errstate(all="ignore"):
        baselines, _ = baselines_of(calc, fixed)
        for baseline in baselines:
            check_history(baseline, fixed.apc_start)
    return FittedBaselines(
        ex_ante_sha256=values_sha256(fixed),
        lines=[_described(unit, line) for unit in baselines for line in unit.lines.values()],
        # Emission factors play no part until there is a period.
        findings=[found for found in calc.all_findings() if found["code"] != "unused_value"],
    )


def _coefficient(term: Term, error: float | None) -> Coefficient:
    return Coefficient(symbol=term.symbol, value=term.value, unit=term.unit, standard_error=error)


def _described(baseline: UnitBaseline, line: Line) -> FittedLine:
    fit = line.regression.rounds[-1] if line.regression else None
    return FittedLine(
        unit=baseline.unit.id,
        x=line.form.x,
        y=line.form.y,
        slope=_coefficient(line.slope, fit.slope_error if fit else None),
        intercept=_coefficient(line.intercept, fit.intercept_error if fit else None),
        r_squared=line.r_squared.value,
        residual_standard_error=fit.standard_error if fit else None,
        points=fit.points if fit else None,
        rounds=rounds_of(line.regression) if line.regression else [],
        dropped=sorted(_dropped(baseline, line), key=lambda row: row["time"]),
    )


def _dropped(baseline: UnitBaseline, line: Line) -> Iterator[DroppedRow]:
    if baseline.history is None or line.regression is None:
        return
    times, marks = baseline.history.series.time, line.regression.outlier_round
    for reason, rows in baseline.history.dropped().items():
        for row in np.flatnonzero(rows):
            yield DroppedRow(time=times[row], reason=reason, round=None)
    for row in np.flatnonzero(marks):
        yield DroppedRow(time=times[row], reason="outlier", round=int(marks[row]))
