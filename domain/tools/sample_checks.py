"""Checks that a set of samples looks like the work of a laboratory, and covers its period."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check, Rows, runs_of
from domain.calculation.engines import in_force
from domain.calculation.functions import THRESHOLD_DECIMALS, day_text
from domain.calculation.graph import Graph
from domain.calculation.parameters import Frequency
from domain.calculation.terms import Term
from domain.calculation.words import plural
from domain.tools.sampling_gaps import SamplingGap, gaps_over, unexplained, with_slack

SAMPLES_OUTSIDE_PERIOD = Check(
    code="samples_outside_period",
    action="warn",
    looks_for="Monitored samples dated outside the period",
    threshold="any. It is a notice where the plant ran too briefly for a sample to be due, and the"
    " samples lie within 31 days of the period",
    reason="They stay in the mean, but describe another time.",
    since="1.0.0",
)
SAMPLING_GAP = Check(
    code="sampling_gap",
    action="warn",
    looks_for="A gap between monitored samples",
    threshold="more operating days than the parameter's frequency, with a slack of 2 days or a"
    " tenth. A gap with an idle day may also lack the one sample that fell due then. It is a notice"
    " where only undated idle days explain it",
    reason="The text fixes how often to sample.",
    since="1.0.0",
)
FAR_SAMPLE = Check(
    code="sample_far_from_others",
    action="warn",
    looks_for="A sample far from the median of three or more",
    threshold="6 robust standard deviations and a factor of 1.3 (2 among fewer than 12 samples),"
    " or a factor of 5",
    reason="One slipped digit moves the mean. Priced with such samples at the median.",
)
HEAVY_SAMPLE = Check(
    code="sample_weight_dominant",
    action="warn",
    looks_for="A sample that weighs far more than the others",
    threshold="over 8 times the median weight",
    reason="A slipped weight turns the mean into that one sample. Priced at the median weight.",
)
IDENTICAL_SAMPLES = Check(
    code="identical_samples",
    action="warn",
    looks_for="A run of identical measured samples, other than pressures and temperatures",
    threshold="5 in a row, unless the others repeat often enough to give it a 1 % chance",
    reason="Analyses scatter, so a run was probably copied down. Priced with the run at the"
    " highest or lowest sample.",
)

_MAX_LISTED = 20
_MONTH = timedelta(days=31)
_FEWEST_TO_COMPARE, _ENOUGH_FOR_A_SPREAD = 3, 12
_DEVIATIONS, _MAD_TO_DEVIATION = 6, 1.4826
_NEAR, _NEAR_AMONG_FEW, _ALWAYS_FAR = 1.3, 2, 5
_HEAVIEST = 8
_SHORTEST_RUN, _BY_CHANCE, _STEADY = 5, 0.01, 0.05


def check_dates(
    calc: Calculation, days: Sequence[date], symbol: str, frequency: Frequency | None, pointer: str
) -> None:
    if calc.period is None or not pointer.startswith("/monitored/"):
        return
    dates = _SampleDates(calc, *calc.period, sorted(days), symbol, frequency, pointer)
    if in_force("1.2.0"):
        # The methodology may not have read the plant's operating days yet.
        calc.afterwards(lambda graph: dates.check_by_operating_days())
    else:
        dates.check_by_calendar()


@dataclass(frozen=True)
class _SampleDates:
    """The days on which one property was sampled, beside the period that they should cover."""

    calc: Calculation
    start: date
    end: date
    days: list[date]
    symbol: str
    frequency: Frequency | None
    pointer: str

    @property
    def interval(self) -> int | None:
        return self.frequency.longest_gap_days if self.frequency else None

    def check_by_calendar(self) -> None:
        """Applies the rule of the engines before 1.2.0, which knew no slack and no shutdowns."""
        self._flag_outside(SAMPLES_OUTSIDE_PERIOD)
        if self.interval is not None:
            self._flag_gaps(SAMPLING_GAP, gaps_over(self.interval, self.days, self.start, self.end))

    def check_by_operating_days(self) -> None:
        calc, spans = self.calc, self.calc.idle_spans
        # One set of compositions may serve several properties.
        if calc.is_new_subject(self.pointer):
            check = SAMPLES_OUTSIDE_PERIOD
            self._flag_outside(check.as_notice() if self._stand_in_for_idle_period() else check)
        if self.interval is None:
            return
        gaps = gaps_over(with_slack(self.interval), self.days, self.start, self.end)
        too_long = unexplained(gaps, self.interval, spans)
        # One bottle gives all the properties of a gas or a fuel, so they have the same gaps.
        sampled_thing = self.pointer.rsplit("/", 2)[0]
        if not calc.is_new_subject((sampled_thing, tuple(too_long or gaps))):
            return
        idle_days_are_undated = len(spans) == 1 and self.end - self.start >= _MONTH
        if too_long:
            self._flag_gaps(SAMPLING_GAP, too_long)
        elif idle_days_are_undated:
            advice = " The plant may have been shut then; monthly `amounts` would show it."
            self._flag_gaps(SAMPLING_GAP.as_notice(), gaps, advice)

    def _stand_in_for_idle_period(self) -> bool:
        """Returns whether the plant hardly ran, so that samples from just outside had to serve."""
        idle_days = sum(span.idle_days for span in self.calc.idle_spans)
        operating_days = (self.end - self.start).days + 1 - idle_days
        earliest, latest = self.start - _MONTH, self.end + _MONTH
        return (
            operating_days < min(with_slack(self.interval or 0), idle_days)
            and earliest <= self.days[0]
            and self.days[-1] <= latest
        )

    def _flag_outside(self, check: Check) -> None:
        if outside := [str(day) for day in self.days if not self.start <= day <= self.end]:
            message = (
                f"{len(outside)} of {len(self.days)} samples of {self.symbol} lie outside the"
                f" period, the first on {outside[0]}. They are in the mean."
            )
            self.calc.flag(check, message, self.pointer, dates=outside[:_MAX_LISTED])

    def _flag_gaps(self, check: Check, gaps: list[SamplingGap], advice: str = "") -> None:
        if gaps and self.frequency:
            message = (
                f"{self.symbol} is to be sampled {self.frequency.name}, but has"
                f" {plural(len(gaps), 'longer gap')}, the first from {gaps[0].start} to"
                f" {gaps[0].end}.{advice}"
            )
            listed = [{"start": str(gap.start), "end": str(gap.end)} for gap in gaps[:_MAX_LISTED]]
            self.calc.flag(check, message, self.pointer, count=len(gaps), gaps=listed)


def check_scatter(calc: Calculation, dates: Term, values: Term, symbol: str, pointer: str) -> None:
    if len(values.value) < _FEWEST_TO_COMPARE or (middle := float(np.median(values.value))) <= 0:
        return
    # On a scale of logarithms, a tenth of the median is as far from it as ten times.
    distances = np.abs(np.log(np.maximum(values.value / middle, 1e-9)))
    scatter = _DEVIATIONS * _MAD_TO_DEVIATION * np.median(distances)
    near = _NEAR if len(distances) >= _ENOUGH_FOR_A_SPREAD else _NEAR_AMONG_FEW
    limit = min(max(scatter, np.log(near)), np.log(_ALWAYS_FAR))
    far = (distances - limit).round(THRESHOLD_DECIMALS) > 0
    if far.any():
        row = int(distances.argmax())
        message = (
            f"{symbol} has {plural(int(far.sum()), 'sample')} far from its median of {middle:.4g}"
            f" {values.unit}; the farthest is {values.value[row]:.4g}, on"
            f" {day_text(dates.value[row])}. Look for a slipped digit or another unit."
        )
        calc.flag(
            FAR_SAMPLE,
            message,
            f"{pointer}/{row}",
            stake={values: np.where(far, middle, values.value)},
            rows=Rows(values, far),
            median=middle,
        )


def check_weights(calc: Calculation, dates: Term, weights: Term, symbol: str, pointer: str) -> None:
    middle = np.median(weights.value[weights.value > 0])
    heavy = (weights.value / middle).round(THRESHOLD_DECIMALS) > _HEAVIEST
    if heavy.any():
        row = int(weights.value.argmax())
        message = (
            f"The sample of {symbol} on {day_text(dates.value[row])} weighs"
            f" {weights.value[row] / middle:,.1f} times the median. Are all weights in one unit?"
        )
        calc.flag(
            HEAVY_SAMPLE,
            message,
            f"{pointer}/{row}/weight",
            stake={weights: np.where(heavy, middle, weights.value)},
            rows=Rows(weights, heavy),
        )


def check_repeats(calc: Calculation, dates: Term, values: Term, symbol: str, pointer: str) -> None:
    copied = _copied_rows(dates.value, values.value)
    if not copied.any():
        return
    extremes = values.value.min(), values.value.max()

    def at_worst(graph: Graph) -> float:
        changes = (
            graph.change_in_result({values: np.where(copied, extreme, values.value)}) or 0.0
            for extreme in extremes
        )
        return max(map(abs, changes))

    days = dates.value[copied]
    message = (
        f"{len(days):,} of {len(copied):,} samples of {symbol}, between {day_text(days.min())} and"
        f" {day_text(days.max())}, stand in runs of one value. Was a result copied down in place"
        " of analyses that were not made?"
    )
    # Where all are the same, nothing shows how far off the truth may lie.
    stake = at_worst if extremes[0] < extremes[1] else None
    calc.flag(IDENTICAL_SAMPLES, message, pointer, stake=stake, rows=Rows(values, copied))


def _copied_rows(days: NDArray[np.float64], values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Marks the runs of one value that are too long to be chance.

    A steady value that is coarsely rounded repeats often, so its runs may be longer.
    """
    copied = np.zeros(len(values), np.bool_)
    order = days.argsort(kind="stable")
    repeats = np.diff(values[order]) == 0
    if np.count_nonzero(repeats) < _SHORTEST_RUN - 1:
        return copied
    runs = runs_of(repeats)
    lengths = runs[:, 1] - runs[:, 0] + 2
    long, pairs = lengths >= _SHORTEST_RUN, lengths - 1
    # A run's chance is judged by the repeats elsewhere. Among values that otherwise move freely,
    # other long runs are no excuse: they are the same fault.
    is_steady = np.ptp(values) <= _STEADY * values.max()
    suspect = pairs if is_steady else pairs[long].sum()
    chance = (pairs.sum() - suspect) / np.maximum(1, len(repeats) - suspect)
    unlikely = long & (len(values) * chance**pairs < _BY_CHANCE)
    for first, last in runs[unlikely]:
        copied[order[first : last + 2]] = True
    return copied
