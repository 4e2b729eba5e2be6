"""Works out the geometry of the plots. The template draws them, and so escapes every label."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from api.renderers.subject import RESULT_NAMES, label, point_groups
from api.renderers.values import shortened
from domain.calculation.checks import runs_of
from domain.calculation.exhibits import ComparisonExhibit, RegressionExhibit
from domain.calculation.expressions import Value
from domain.calculation.findings import Finding
from domain.calculation.functions import day_dates, day_number
from domain.calculation.graph import in_order
from domain.calculation.meter_model import Meter
from domain.calculation.terms import Table, Term
from domain.calculation.words import days_text, plural
from domain.review.bridge import addends

from .notation import number

_ACROSS, _UP = (84, 670), (236, 10)  # a plot's frame within the template's 700 × 296
MARKS = {"kept": "h0", "screened": "h0", "outliers": "m-2.5 -2.5l5 5m0 -5l-5 5"}
_MOST_PARTS = 6
_LONGEST_LABEL, _LONGEST_METER = 44, 18
_RING = "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0"
_DATE_WIDTH = 56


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


def _calendar_unit(days: float) -> str:
    """Returns NumPy's letter for the ticks that suit so many days: days, months or years."""
    if days < 70:
        return "D"
    if days < 1500:
        return "M"
    return "Y"


def _date_axis(days: Value, start: float, end: float) -> Axis:
    axis = Axis(days.min(), max(days.max(), days.min() + 1), start, end)
    first, last = day_dates([axis.low, axis.high])
    unit = _calendar_unit(axis.high - axis.low)
    marks = np.arange(first.astype(f"datetime64[{unit}]"), last.astype(f"datetime64[{unit}]") + 1)
    marks = marks[marks >= first]
    for mark in marks[:: math.ceil(len(marks) / 6)]:
        axis.ticks.append((axis(day_number(mark.item())), str(mark)))
    return axis


@dataclass(frozen=True)
class Flag:
    """The rows that one finding is about."""

    words: str
    shape: str
    path: str


@dataclass(frozen=True)
class Plot:
    x: Axis
    y: Axis
    paths: dict[str, tuple[str, str]]
    """Holds the legend's words and the SVG path data of each style."""
    title: str = ""
    flags: Sequence[Flag] = ()


@dataclass(frozen=True)
class Bar:
    name: str
    style: str
    left: float
    width: float
    value: float


@dataclass(frozen=True)
class Track:
    """One meter on the timeline."""

    name: str
    bars: list[Bar]
    calibrations: list[tuple[float, date, bool]]
    """Holds each calibration's place and day, and whether there is room to write the day."""
    verdict: str


def _parts(total: Term, name: str) -> Iterator[tuple[str, float]]:
    """Yields a total's addends if it is a plain sum of a few, and otherwise the total itself."""
    parts = [] if total.expression is None else list(addends(total.expression))
    terms = [part for part in parts if isinstance(part, Term)]
    if len(terms) != len(parts) or not 1 < len(terms) <= _MOST_PARTS:
        yield name, total.value
        return
    for term in terms:
        yield shortened(f"{name.split()[0]}: {label(term)}", _LONGEST_LABEL), term.value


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


def _doubted(
    findings: Iterable[Finding], table: Table | None, unrelated: Container[str] = ()
) -> Iterator[tuple[str, Value]]:
    """Yields each finding about rows of this table, in words, with those rows.

    A finding about an `unrelated` column is left out.
    """
    for finding in findings:
        named = finding["data"].get("table_rows")
        if table and named and named["table"] == table.pointer and named["column"] not in unrelated:
            rows = np.zeros(table.rows, np.bool_)
            for first, last in named["runs"]:
                rows[first : last + 1] = True
            words = f"{finding['severity'].capitalize()} {finding['code']}: "
            words += plural(named["count"], "row")
            if rows.sum() < named["count"]:
                words += f", of which the first {rows.sum():,} are named"
            if (tonnes := finding["data"].get("tonnes_at_stake")) is not None:
                words += f"; {number(tonnes, 1)} tCO2e at stake"
            yield words, rows


def _marks(xs: Value, ys: Value, mark: str) -> str:
    return "".join(f"M{a} {b}{mark}" for a, b in zip(xs, ys, strict=True))


def regression(
    exhibit: RegressionExhibit, terms: Mapping[str, Term], findings: Iterable[Finding] = ()
) -> Plot:
    xs, ys, groups = terms[exhibit["x"]], terms[exhibit["y"]], point_groups(exhibit, terms)
    shown = np.logical_or.reduce(list(groups.values()))
    ends = np.array([xs.value[groups["Kept"]].min(), xs.value[groups["Kept"]].max()])
    line = terms[exhibit["slope"]].value * ends + terms[exhibit["intercept"]].value
    x = _number_axis(xs.value[shown], *_ACROSS, f"{xs.symbol} [{xs.unit}]")
    y = _number_axis(np.append(ys.value[shown], line), *_UP, f"{ys.symbol} [{ys.unit}]")
    paths = {}
    for (style, mark), (name, rows) in zip(MARKS.items(), groups.items(), strict=True):
        paths[style] = (
            f"{name} ({rows.sum():,})",
            _marks(x(xs.value[rows]), y(ys.value[rows]), mark),
        )
    paths["fitted"] = "Fitted line", f"M{x(ends[0])} {y(line[0])}L{x(ends[1])} {y(line[1])}"
    plotted = set(in_order([xs, ys]))
    amounts = {name: term for name, term in terms.items() if term.table and "/" in term.unit}
    unrelated = {name for name, term in amounts.items() if term not in plotted}
    flags = [
        Flag(words, "ring", _marks(x(xs.value[rows & shown]), y(ys.value[rows & shown]), _RING))
        for words, rows in _doubted(findings, xs.table, unrelated)
    ]
    return Plot(x, y, paths, exhibit["title"], flags)


def comparison(
    exhibit: ComparisonExhibit, terms: Mapping[str, Term], findings: Iterable[Finding] = ()
) -> Plot | None:
    """Plots each day's total over its counted rows. A day without any breaks the lines."""
    counted = terms[exhibit["counted"]].value
    if not counted.any():
        return None
    dates = terms[exhibit["day"]]
    doubted = [(words, dates.value[rows]) for words, rows in _doubted(findings, dates.table)]
    days, day = np.unique(dates.value[counted], return_inverse=True)
    columns = {"reference": terms[exhibit["reference"]], "monitored": terms[exhibit["monitored"]]}
    totals = {style: np.bincount(day, term.value[counted]) for style, term in columns.items()}
    x = _date_axis(np.concatenate([days, *(named for _, named in doubted)]), *_ACROSS)
    unit = columns["monitored"].unit.partition("/")[0]
    y = _number_axis(list(totals.values()), *_UP, f"{unit} a day")
    follows = np.append(False, np.diff(days) == 1)
    paths = {}
    for style, values in totals.items():
        points = zip(follows, x(days), y(values), strict=True)
        path = "".join(f"L{a} {b}" if joined else f"M{a} {b}h0" for joined, a, b in points)
        paths[style] = style.capitalize(), path
    flags = [Flag(words, "band", _bands(named, x, y)) for words, named in doubted]
    return Plot(x, y, paths, exhibit["title"], flags)


def _bands(days: Value, x: Axis, y: Axis) -> str:
    """Draws a band over each run of days. Bands also show days that have no point."""
    chosen = np.isin(np.arange(x.low, x.high + 1), days)
    return "".join(
        f"M{x(x.low + first) - 1.5:.1f} {y.start}V{y.end}H{x(x.low + last) + 1.5:.1f}V{y.start}z"
        for first, last in runs_of(chosen)
    )


def over_time(values: Term, dates: Term, findings: Iterable[Finding]) -> Plot | None:
    """Plots samples or parts over time. Returns None unless a finding is about some of them."""
    doubted = list(_doubted(findings, values.table))
    if not doubted or values.table is None:
        return None
    x = _date_axis(dates.value, *_ACROSS)
    y = _number_axis(values.value, *_UP, values.unit)
    xs, ys = x(dates.value), y(values.value)
    paths = {"kept": (f"As reported ({len(xs):,})", _marks(xs, ys, MARKS["kept"]))}
    flags = [Flag(words, "ring", _marks(xs[rows], ys[rows], _RING)) for words, rows in doubted]
    return Plot(x, y, paths, values.table.title, flags)


def timeline(meters: Iterable[Meter], first: date, last: date) -> tuple[Axis, list[Track]]:
    axis = _date_axis(np.array([day_number(first), day_number(last) + 1]), 130, 570)

    def bar(style: str, start: date, end: date) -> Bar:
        left, right = axis(day_number(start)), axis(day_number(end) + 1)
        words = days_text(start, end) if style == "uncovered" else "The period"
        return Bar(words, style, left, max(round(right - left, 1), 1), (end - start).days + 1)

    tracks = []
    for meter in meters:
        gaps = meter.gaps(first, last)
        calibrations = []
        last_label_at = -math.inf
        for calibration in meter.in_order:
            if first <= calibration.date <= last:
                at = axis(day_number(calibration.date))
                has_room = at - last_label_at > _DATE_WIDTH
                calibrations.append((at, calibration.date, has_room))
                if has_room:
                    last_label_at = at
        bars = [bar("covered", first, last), *(bar("uncovered", g.start, g.end) for g in gaps)]
        days = sum(gap.days for gap in gaps)
        verdict = f"{plural(days, 'day')} not covered" if days else "All days covered"
        tracks.append(Track(shortened(meter.id, _LONGEST_METER), bars, calibrations, verdict))
    return axis, tracks
