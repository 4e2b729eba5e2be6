"""Least squares with an intercept, refitted without outliers until it explains enough."""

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
_CLEARLY_VARIES = 1e-6
_CLEARLY_ACCEPTED = LEAST_R_SQUARED + 0.01


class Fit(NamedTuple):
    points: int
    slope: float
    intercept: float
    r_squared: float
    standard_error: float
    """Of the residuals, with n − 2 degrees of freedom: a spreadsheet's STEYX."""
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
    """Sums run over centred values, which keeps the digits that the textbook formula loses."""
    points = len(x)
    if points < _LEAST_POINTS:
        raise _NoLine(f"fewer than {_LEAST_POINTS} points remain")
    x_mean, y_mean = float(np.add.reduce(x)) / points, float(np.add.reduce(y)) / points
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


class _Loads:
    """Counted loads, to which sensitivities fit line after line."""

    def __init__(self, x: Floats, counted: NDArray[np.bool_]) -> None:
        self.x, self.counted = x, counted
        self._weights, self._points = counted.astype(np.float64), int(np.count_nonzero(counted))
        self._mean = float(x.dot(self._weights)) / (self._points or 1)
        self._centred = (x - self._mean) * self._weights
        self._squares = float(self._centred.dot(self._centred))

    def regress(self, y: Floats) -> Regression:
        """As `regress`, but for the last digits, where the first round is clearly accepted."""
        points, x_mean, sxx = self._points, self._mean, self._squares
        if points >= _LEAST_POINTS and _clearly_varies(sxx / points, x_mean):
            y_mean = float(y.dot(self._weights)) / points
            dy = y - y_mean
            sxy, syy = float(dy.dot(self._centred)), float((dy * dy).dot(self._weights))
            slope = sxy / sxx
            if _clearly_varies(syy / points, y_mean) and slope * sxy > _CLEARLY_ACCEPTED * syy:
                r_squared, intercept = slope * sxy / syy, y_mean - slope * x_mean
                error = math.sqrt(abs(1 - r_squared) * syy / (points - 2))
                fit = Fit(points, slope, intercept, r_squared, error, x_mean, sxx)
                return Regression([fit], np.zeros(len(y)), None)
        return regress(y, self.x, self.counted)


def _clearly_varies(variance: float, mean: float) -> bool:
    return math.sqrt(variance) > _CLEARLY_VARIES * abs(mean)


class _SharedRegression(Call):
    """Fitted once for all the figures that are drawn from it."""

    __slots__ = ("_loads", "_recorded")

    def evaluate(self, changes: Changes) -> Value:
        if self in changes:
            return changes[self]
        y, x, counted = self.arguments
        if not hasattr(self, "_recorded"):
            self._recorded: Regression = super().evaluate({})
            self._loads = _Loads(x.evaluate({}), counted.evaluate({}))
        if not changes:
            return self._recorded
        loads, xs, rows = self._loads, x.evaluate(changes), counted.evaluate(changes)
        if xs is not loads.x or rows is not loads.counted:
            loads = _Loads(xs, rows)
        changes[self] = found = loads.regress(y.evaluate(changes))
        return found


_REGRESSION = Operation("regression", regress)


def regression(y: Expression, x: Expression, counted: Expression) -> Expression:
    return _SharedRegression(_REGRESSION, [y, x, counted])


slope_of = Operation("slope", lambda line: line.final("slope"))
intercept_of = Operation("intercept", lambda line: line.final("intercept"))
r_squared_of = Operation("r_squared", lambda line: line.final("r_squared"))
outlier_round_of = Operation("outlier_round", lambda line: line.outlier_round)
FUNCTIONS = (_REGRESSION, slope_of, intercept_of, r_squared_of, outlier_round_of)
