"""The geometry of the statement's plots. The template draws it, and so escapes every label."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from api.renderers.subject import RESULT_NAMES, label, point_groups
from domain.calculation.exhibits import ComparisonExhibit, RegressionExhibit
from domain.calculation.expressions import Call, Expression, Value
from domain.calculation.functions import day_dates, day_number
from domain.calculation.terms import Term

from .notation import number

_ACROSS, _UP = (84, 670), (236, 10)  # a plot's frame within the template's 700 × 296
MARKS = {"kept": "h0", "screened": "h0", "outliers": "m-2.5 -2.5l5 5m0 -5l-5 5"}
_MOST_PARTS = 6
_LONGEST_LABEL = 44


@dataclass
class Axis:
    """Maps values between `low` and `high` to pixels between `start` and `end`."""

    low: float
    high: float
    start: float
    end: float
    title: str = ""
    ticks: list[tuple[float, str]] = field(default_factory=list)

    def __call__(self, value: Value) -> Value:
        share = (value - self.low) / (self.high - self.low)
        return np.round(self.start + share * (self.end - self.start), 1)


def _number_axis(values: Value, start: float, end: float, title: str = "") -> Axis:
    low, high = float(np.min(values)), float(np.max(values))
    span = max(high - low, abs(high) * 1e-6, 1e-9)
    power = 10.0 ** math.floor(math.log10(span / 5))
    step = next(power * m for m in (1, 2, 5, 10, 20) if span / (power * m) <= 6)
    first = math.floor(low / step)
    marks = [n * step for n in range(first, max(math.ceil(high / step), first + 1) + 1)]
    axis = Axis(marks[0], marks[-1], start, end, title)
    axis.ticks = [(axis(mark), number(mark)) for mark in marks]
    return axis


def _date_axis(days: Value, start: float, end: float) -> Axis:
    axis = Axis(days.min(), max(days.max(), days.min() + 1), start, end)
    first, last = day_dates([axis.low, axis.high])
    unit = "D" if axis.high - axis.low < 70 else "M" if axis.high - axis.low < 1500 else "Y"
    marks = np.arange(first.astype(f"datetime64[{unit}]"), last.astype(f"datetime64[{unit}]") + 1)
    marks = marks[marks >= first]
    for mark in marks[:: math.ceil(len(marks) / 6)]:
        axis.ticks.append((axis(day_number(mark.item())), str(mark)))
    return axis


@dataclass(frozen=True)
class Plot:
    x: Axis
    y: Axis
    paths: dict[str, tuple[str, str]]
    """By style: the legend's words, and SVG path data."""


@dataclass(frozen=True)
class Bar:
    name: str
    style: str
    left: float
    width: float
    value: float


def _addends(expression: Expression | None) -> Iterator[Expression | None]:
    if isinstance(expression, Call) and expression.operation.name in ("+", "sum"):
        for argument in expression.arguments:
            yield from _addends(argument)
    else:
        yield expression


def _parts(total: Term, name: str) -> Iterator[tuple[str, float]]:
    """A total's addends, where it is a plain sum of a few."""
    addends = list(_addends(total.expression))
    terms = [addend for addend in addends if isinstance(addend, Term)]
    if len(terms) != len(addends) or not 1 < len(terms) <= _MOST_PARTS:
        yield name, total.value
        return
    for term in terms:
        words = f"{name.split()[0]}: {label(term)}"
        cut = len(words) > _LONGEST_LABEL
        yield (words[: _LONGEST_LABEL - 1] + "…" if cut else words), term.value


def waterfall(results: Mapping[str, Term]) -> tuple[Axis, list[Bar]]:
    level = results["baseline_emissions"].value
    spans = [(RESULT_NAMES["baseline_emissions"], "total", 0.0, level)]
    for deducted in ("project_emissions", "leakage_emissions"):
        for name, value in _parts(results[deducted], RESULT_NAMES[deducted]):
            spans.append((name, "less" if value >= 0 else "more", level, level - value))
            level -= value
    reductions = results["emission_reductions"].value
    spans.append((RESULT_NAMES["emission_reductions"], "result", 0.0, reductions))
    axis = _number_axis([edge for span in spans for edge in span[2:]], 250, 610)
    return axis, [
        Bar(name, style, axis(min(a, b)), max(round(abs(axis(b) - axis(a)), 1), 0.8), b - a)
        for name, style, a, b in spans
    ]


def regression(exhibit: RegressionExhibit, terms: Mapping[str, Term]) -> Plot:
    xs, ys, groups = terms[exhibit["x"]], terms[exhibit["y"]], point_groups(exhibit, terms)
    shown = np.logical_or.reduce(list(groups.values()))
    ends = np.array([xs.value[groups["Kept"]].min(), xs.value[groups["Kept"]].max()])
    line = terms[exhibit["slope"]].value * ends + terms[exhibit["intercept"]].value
    x = _number_axis(xs.value[shown], *_ACROSS, f"{xs.symbol} [{xs.unit}]")
    y = _number_axis(np.append(ys.value[shown], line), *_UP, f"{ys.symbol} [{ys.unit}]")
    paths = {}
    for (style, mark), (name, rows) in zip(MARKS.items(), groups.items(), strict=True):
        points = zip(x(xs.value[rows]), y(ys.value[rows]), strict=True)
        paths[style] = f"{name} ({rows.sum():,})", "".join(f"M{a} {b}{mark}" for a, b in points)
    paths["fitted"] = "Fitted line", f"M{x(ends[0])} {y(line[0])}L{x(ends[1])} {y(line[1])}"
    return Plot(x, y, paths)


def comparison(exhibit: ComparisonExhibit, terms: Mapping[str, Term]) -> Plot | None:
    """Each day's total over its counted rows. A day without any breaks the lines."""
    counted = terms[exhibit["counted"]].value
    if not counted.any():
        return None
    days, day = np.unique(terms[exhibit["day"]].value[counted], return_inverse=True)
    columns = {"reference": terms[exhibit["reference"]], "monitored": terms[exhibit["monitored"]]}
    totals = {style: np.bincount(day, term.value[counted]) for style, term in columns.items()}
    x, unit = _date_axis(days, *_ACROSS), columns["monitored"].unit.partition("/")[0]
    y = _number_axis(list(totals.values()), *_UP, f"{unit} a day")
    follows = np.append(False, np.diff(days) == 1)
    paths = {}
    for style, values in totals.items():
        points = zip(follows, x(days), y(values), strict=True)
        path = "".join(f"L{a} {b}" if joined else f"M{a} {b}h0" for joined, a, b in points)
        paths[style] = style.capitalize(), path
    return Plot(x, y, paths)
