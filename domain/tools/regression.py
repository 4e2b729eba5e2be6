"""Fits a line by least squares, and again without its outliers until it explains enough."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from domain.calculation.expressions import Call, Changes, Expression, Operation, Value
from domain.calculation.functions import THRESHOLD_DECIMALS, compared

Floats = NDArray[np.float64]

LEAST_R_SQUARED = 0.49
OUTLIER_ERRORS = 2
_LEAST_POINTS = 3
# Conversions blur the last digits, so equal values need not be identical.
_CONSTANT = 1e-12


class Fit(NamedTuple):
    points: int
    slope: float
    intercept: float
    r_squared: float
    standard_error: float
    """The residuals' standard error, with n − 2 degrees of freedom: a spreadsheet's STEYX."""
    x_mean: float
    x_sum_of_squares: float

    @property
    def slope_error(self) -> float:
        return self.standard_error / math.sqrt(self.x_sum_of_squares)

    @property
    def intercept_error(self) -> float:
        leverage = 1 / self.points + self.x_mean * self.x_mean / self.x_sum_of_squares
        return self.standard_error * math.sqrt(leverage)


class Regression(NamedTuple):
    rounds: list[Fit]
    outlier_round: Floats
    """For each row, the round that dropped it, or 0."""
    failure: str | None

    def final(self, figure: str) -> float:
        return math.nan if self.failure else float(getattr(self.rounds[-1], figure))


class _NoLine(Exception):
    pass


def _least_squares(y: Floats, x: Floats) -> tuple[Fit, Floats]:
    """Returns the line and its residuals.

    The sums run over centred values, which keeps the digits that the textbook formula loses.
    """
    points = len(x)
    if points < _LEAST_POINTS:
        raise _NoLine(f"fewer than {_LEAST_POINTS} points remain")
    x_mean, y_mean = float(x.sum()) / points, float(y.sum()) / points
    dx, dy = x - x_mean, y - y_mean
    sxx, syy = float(dx.dot(dx)), float(dy.dot(dy))
    if math.sqrt(sxx / points) <= _CONSTANT * abs(x_mean):
        raise _NoLine("the load is constant")
    if not math.sqrt(syy / points) > _CONSTANT * abs(y_mean):
        raise _NoLine("the consumption is constant, so R² is undefined")
    slope = float(dx.dot(dy)) / sxx
    residuals = dy - slope * dx
    unexplained = float(residuals.dot(residuals))
    error = math.sqrt(unexplained / (points - 2))
    fit = Fit(points, slope, y_mean - slope * x_mean, 1 - unexplained / syy, error, x_mean, sxx)
    return fit, residuals


def regress(y: Floats, x: Floats, counted: NDArray[np.bool_]) -> Regression:
    rounds: list[Fit] = []
    outlier_round = np.zeros(len(x))
    rows = counted.nonzero()[0]
    while True:
        try:
            fit, residuals = _least_squares(y[rows], x[rows])
        except _NoLine as cause:
            return Regression(rounds, outlier_round, str(cause))
        rounds.append(fit)
        if compared(fit.r_squared) >= LEAST_R_SQUARED:
            return Regression(rounds, outlier_round, None)
        distances = (np.abs(residuals) / fit.standard_error).round(THRESHOLD_DECIMALS)
        outlying = distances > OUTLIER_ERRORS
        if not outlying.any():
            failure = f"R² is {fit.r_squared:.4f}, below {LEAST_R_SQUARED}, with no outlier left"
            return Regression(rounds, outlier_round, failure)
        outlier_round[rows[outlying]] = len(rounds)
        rows = rows[~outlying]


class _SharedRegression(Call):
    """Fits a line once, though its slope, intercept, R² and outliers each evaluate it."""

    _recorded: Regression | None = None

    def evaluate(self, changes: Changes) -> Value:
        if changes:
            if self not in changes:
                changes[self] = super().evaluate(changes)
            return changes[self]
        if self._recorded is None:
            self._recorded = super().evaluate({})
        return self._recorded


_REGRESSION = Operation("regression", regress)


def regression(y: Expression, x: Expression, counted: Expression) -> Expression:
    return _SharedRegression(_REGRESSION, [y, x, counted])


slope_of = Operation("slope", lambda line: line.final("slope"))
intercept_of = Operation("intercept", lambda line: line.final("intercept"))
r_squared_of = Operation("r_squared", lambda line: line.final("r_squared"))
outlier_round_of = Operation("outlier_round", lambda line: line.outlier_round)
FUNCTIONS = (_REGRESSION, slope_of, intercept_of, r_squared_of, outlier_round_of)
