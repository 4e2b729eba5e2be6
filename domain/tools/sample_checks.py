"""Whether a set of samples looks like the work of a laboratory, and covers its period."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check, Rows, runs_of
from domain.calculation.functions import THRESHOLD_DECIMALS, day_text
from domain.calculation.graph import Graph
from domain.calculation.parameters import Frequency
from domain.calculation.terms import Term
from domain.calculation.words import plural

SAMPLES_OUTSIDE_PERIOD = Check(
    code="samples_outside_period",
    action="warn",
    looks_for="Monitored samples dated outside the period",
    threshold="any",
    reason="They stay in the mean, but describe another time.",
    since="1.0.0",
)
SAMPLING_GAP = Check(
    code="sampling_gap",
    action="warn",
    looks_for="A gap between monitored samples",
    threshold="longer than the parameter's frequency",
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
    start, end = calc.period
    days = sorted(days)
    if outside := [str(day) for day in days if not start <= day <= end]:
        message = (
            f"{len(outside)} of {len(days)} samples of {symbol} lie outside the period,"
            f" the first on {outside[0]}. They are in the mean."
        )
        calc.flag(SAMPLES_OUTSIDE_PERIOD, message, pointer, dates=outside[:_MAX_LISTED])
    if frequency is None or frequency.longest_gap_days is None:
        return
    one_day = timedelta(days=1)
    marks = [start - one_day, *(day for day in days if start <= day <= end), end + one_day]
    gaps = [
        {"start": str(before + one_day), "end": str(after - one_day)}
        for before, after in pairwise(marks)
        if (after - before).days > frequency.longest_gap_days
    ]
    if gaps:
        message = (
            f"{symbol} is to be sampled {frequency.name}, but has"
            f" {plural(len(gaps), 'longer gap')}, the first from {gaps[0]['start']} to"
            f" {gaps[0]['end']}."
        )
        calc.flag(SAMPLING_GAP, message, pointer, count=len(gaps), gaps=gaps[:_MAX_LISTED])


def check_scatter(calc: Calculation, dates: Term, values: Term, symbol: str, pointer: str) -> None:
    if len(values.value) < _FEWEST_TO_COMPARE or (middle := _median(values.value)) <= 0:
        return
    # On a scale of logarithms, a tenth of the median is as far from it as ten times.
    distances = np.abs(np.log(np.maximum(values.value / middle, 1e-9)))
    scatter = _DEVIATIONS * _MAD_TO_DEVIATION * _median(distances)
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
    middle = _median(weights.value[weights.value > 0])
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
    """The runs too long for chance, which a steady value, coarsely rounded, has on its side."""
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
    suspect = pairs if np.ptp(values) <= _STEADY * values.max() else pairs[long].sum()
    chance = (pairs.sum() - suspect) / np.maximum(1, len(repeats) - suspect)
    unlikely = long & (len(values) * chance**pairs < _BY_CHANCE)
    for first, last in runs[unlikely]:
        copied[order[first : last + 2]] = True
    return copied


def _median(values: NDArray[np.float64]) -> float:
    """A tenth of the cost of NumPy's own, on a year of samples."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
