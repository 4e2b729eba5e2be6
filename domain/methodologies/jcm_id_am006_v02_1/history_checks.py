"""Checks a unit's history, at validation as well as with each report."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from domain.calculation.checks import Stake
from domain.calculation.functions import compared
from domain.calculation.parts import months_later
from domain.calculation.words import plural

from . import checks
from .lines import Line, UnitBaseline
from .row_checks import RowChecks, working_days_screened_out
from .screening import Rows, Screened


def check_history(baseline: UnitBaseline, apc_start: date) -> None:
    history, lines = baseline.history, list(baseline.lines.values())
    if history is None:
        return

    def fitted_without(chosen: Rows) -> Stake:
        return {history.counted: history.counted.value & ~chosen}

    RowChecks(history, lines, fitted_without).run()
    _check_coverage(history, lines)
    last = history.series.span[1]
    if last < months_later(apc_start, -checks.OLDEST_HISTORY_MONTHS):
        message = (
            f"{history.scope}: it ends on {last}, over two years before `apc_start`, {apc_start}."
            " Whatever else changed in between is credited to the project."
        )
        history.calc.flag(checks.OLD_HISTORY, message, history.table.pointer)


def _check_coverage(history: Screened, lines: Sequence[Line]) -> None:
    sound = history.usable & ~working_days_screened_out(history, lines)
    if history.malfunction is not None:
        sound &= ~history.malfunction.value
    spanned = history.intervals_between(*history.series.span)
    complete, counted = int(np.count_nonzero(sound)), int(np.count_nonzero(history.counted.value))
    if (
        compared(complete / spanned) < checks.LEAST_COMPLETE
        or compared(counted / spanned) < checks.LEAST_COUNTED
    ):
        message = (
            f"of its {plural(spanned, history.unit.interval)}, {complete / spanned:.1%} have a"
            f" complete row and {counted / spanned:.1%} count. Show why the others are left out."
        )
        history.flag(
            checks.THIN_HISTORY,
            message,
            ~sound,
            history.day,
            stake=None,
            complete=complete,
            counted=counted,
        )
