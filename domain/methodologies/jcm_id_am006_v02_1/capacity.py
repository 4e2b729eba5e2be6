"""Refuses a load that no unit could pass, and says how it may have come about."""

import numpy as np

from domain.calculation.calculation import Calculation
from domain.calculation.functions import compared

from . import checks
from .screening import Screened


def _likely_slip(share: float) -> str:
    if 0.5 <= share / 24 <= checks.HIGH_LOAD:
        return "Were days and hours confused, in the load or in `rated_capacity`?"
    if 0.5 <= share / 1000 <= checks.HIGH_LOAD:
        return "Is the load's unit, or that of `rated_capacity`, out by 1,000 (kg for t)?"
    return "Check the decimal mark and the unit, of the load and of `rated_capacity`."


def refuse_impossible_rows(rows: Screened) -> None:
    load = rows.columns[rows.unit.load]
    beyond = rows.above_capacity(checks.IMPOSSIBLE_LOAD)
    if not np.count_nonzero(beyond):
        return
    shares = load.value / rows.capacity.value
    steps = np.diff(load.value[rows.in_time_order(load.value > 0)])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    # A running total stands still while the unit does, and falls only when it is reset.
    if rises > 1 and rises >= 5 * falls:
        slip = "The column looks like a running total: give each row's own amount."
    else:
        slip = _likely_slip(float(np.median(shares[beyond])))
    first = int(np.argmax(beyond))
    message = (
        f"{rows.scope}: {rows.unit.load} is over {checks.IMPOSSIBLE_LOAD} times the rated capacity"
        f" in {rows.count(beyond)}, such as {rows.series.time[first]} at"
        f" {shares[first]:,.1f} times. {slip}"
    )
    pointer = rows.calc.pointer(rows.series, rows.unit.load, "values", first)
    rows.calc.flag(checks.BEYOND_CAPACITY, message, pointer)


def refuse_impossible_totals(calc: Calculation, name: str, share: float, pointer: str) -> None:
    if compared(share) > checks.IMPOSSIBLE_LOAD:
        message = (
            f"{name} averages {share:,.1f} times its rated capacity. {_likely_slip(share)} A total"
            " is the period's own amount, not a meter's running total, over all its `intervals`."
        )
        calc.flag(checks.BEYOND_CAPACITY, message, pointer)
