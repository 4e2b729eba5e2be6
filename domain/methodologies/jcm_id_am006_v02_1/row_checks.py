"""Checks the rows of a history or a monitored series."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from domain.calculation.checks import Check, Stake, runs_of
from domain.calculation.expressions import Changes
from domain.calculation.functions import compared, group_total
from domain.calculation.terms import Term
from domain.tools.regression import Floats

from . import checks
from .lines import Line
from .screening import BLUR, Indexes, Rows, Screened

USES = {"energy": "fuel", "hydrogen": "hydrogen"}
_DAY_SECONDS = 86_400


def _relative_range(values: Floats) -> float:
    """Returns the range of some values, as a share of the highest."""
    if values.max() <= 0:
        return 0.0
    return compared(float(1 - values.min() / values.max()))


def working_days_screened_out(rows: Screened, lines: Sequence[Line]) -> Rows:
    """Marks the low-load rows of days that used what a day at working load needs."""
    found = np.zeros(rows.table.rows, np.bool_)
    low, counted = rows.dropped().get("low_load"), rows.counted.value
    if low is None:
        return found
    for line in lines:
        x = checks.WORKING_LOAD * rows.capacity.value
        if line.form.x != rows.unit.load:  # a hydrogen plant rated by its feed
            made, fed = (rows.columns[name].value[counted].sum() for name in ("hydrogen", "feed"))
            x *= made / fed
        if line.slope.value > 0 and (needed := rows.unit.rows_a_day * line.at(x)) > 0:
            used = rows.columns[line.form.y].value
            if rows.unit.interval == "hour":
                used = group_total.apply(used, rows.day.value)
            found |= low & (used >= (1 - BLUR) * needed)
    return found


@dataclass(frozen=True)
class RowChecks:
    """Runs the checks that apply to histories and to monitored series alike."""

    rows: Screened
    lines: Sequence[Line]
    stake: Callable[[Rows], Stake]
    """Prices a doubt about counted rows."""

    def run(self) -> None:
        self._zeros()
        self._high_load()
        for line in self.lines:
            self._off_line(line)
        self._stuck_meters()

    def _flag(self, check: Check, what: str, chosen: Rows, column: Term) -> None:
        if np.count_nonzero(chosen):
            message = f"in {self.rows.count(chosen)}, {what}."
            self.rows.flag(check, message, chosen, column, self.stake(chosen))

    def _zeros(self) -> None:
        rows = self.rows
        if rows.unmetered is not None and (zeros := rows.zeros).any():
            uses = [use for y, use in USES.items() if y in rows.columns and y != rows.unit.load]
            message = (
                f"in {rows.count(zeros)} at load, the {' or the '.join(uses)} reads 0. Such a row"
                " is dropped as missing: check the meter."
            )
            believed: Changes = {rows.unmetered: np.zeros_like(zeros)}
            rows.flag(checks.ZERO_AT_LOAD, message, zeros, rows.day, believed)

    def _high_load(self) -> None:
        rows = self.rows
        high = rows.above_capacity(checks.HIGH_LOAD)
        what = f"{rows.unit.load} is over {checks.HIGH_LOAD * 100:g} % of the rated capacity"
        self._flag(checks.ROWS_ABOVE_CAPACITY, what, high, rows.columns[rows.unit.load])

    def _off_line(self, line: Line) -> None:
        rows, form = self.rows, line.form
        observed, expected = rows.columns[form.y], line.at(rows.columns[form.x].value)
        kept = rows.counted.value & (expected > 0)
        if rows.is_history and line.regression:
            kept &= line.regression.outlier_round == 0
        low = kept & (observed.value < (checks.LOW_ON_LINE - BLUR) * expected)
        what = f"{USES[form.y]} is under 2/3 of line {form.slope}"
        self._flag(checks.ROWS_BELOW_LINE, what, low, observed)
        if rows.is_history:
            high = kept & (observed.value > (checks.HIGH_ON_LINE + BLUR) * expected)
            what = f"{USES[form.y]} is over {checks.HIGH_ON_LINE} times line {form.slope}"
            self._flag(checks.ROWS_ABOVE_LINE, what, high, observed)

    def _stuck_meters(self) -> None:
        rows = self.rows
        in_time = rows.in_time_order(rows.counted.value)
        meters = [(name, rows.columns[name], self._is_stuck) for name in rows.unit.meters]
        meters += [(name, column, self._fuel_is_stuck) for name, column in rows.fuels.items()]
        for name, column, is_stuck in meters:
            stuck = [run for run in self._flat_runs(column, in_time) if is_stuck(name, run)]
            if stuck:
                chosen = np.zeros(rows.table.rows, np.bool_)
                chosen[np.concatenate(stuck)] = True
                what = (
                    f"the meter of {name} repeats one reading for {checks.STUCK_DAYS} days or more"
                    f" while the unit's work changes, first from {rows.series.time[stuck[0][0]]}"
                )
                self._flag(checks.METER_STUCK, what, chosen, column)

    def _flat_runs(self, column: Term, in_time: Indexes) -> Iterator[Indexes]:
        """Yields each long run of one reading. Up to half of its rows may be blank or dropped."""
        values, whole = column.value[in_time], checks.STUCK_DAYS * self.rows.unit.rows_a_day
        same = values[1:] == values[:-1]
        if np.count_nonzero(same) >= whole // 2:
            runs = runs_of(same)
            for first, last in runs[runs[:, 1] - runs[:, 0] + 1 >= whole // 2]:
                run = in_time[first : last + 2]
                if len(run) >= whole or self._rows_spanned(column, run) >= whole:
                    yield run

    def _rows_spanned(self, column: Term, run: Indexes) -> float:
        """Counts from the first to the last row that shows a run's reading, counted or not."""
        rows = self.rows
        time = rows.series.clock.written * rows.unit.rows_a_day / _DAY_SECONDS
        start, end, reading = time[run[0]], time[run[-1]], column.value[run[0]]
        if reading:  # 0 is also what a blank and a unit at rest show
            others = time[(column.value != reading) & (column.value != 0)]
            before = others[others < start].max(initial=-np.inf)
            after = others[others > end].min(initial=np.inf)
            shown = time[(column.value == reading) & (time > before) & (time < after)]
            start, end = shown.min(), shown.max()
        return compared(float(end - start + 1))

    def _load_moves(self, run: Indexes) -> bool:
        return (
            _relative_range(self.rows.columns[self.rows.unit.load].value[run]) > checks.LOAD_MOVES
        )

    def _is_stuck(self, name: str, run: Indexes) -> bool:
        if name != self.rows.unit.load:
            return self._load_moves(run)
        uses = (self.rows.columns[line.form.y].value[run] for line in self.lines)
        return any(_relative_range(use) > checks.USE_MOVES for use in uses)

    def _fuel_is_stuck(self, name: str, run: Indexes) -> bool:
        rows = self.rows
        amounts, energy = rows.fuels[name].value, rows.columns["energy"].value
        if amounts[run[0]]:
            return rows.share_of_energy(name, run) >= checks.MINOR_FUEL and self._load_moves(run)
        # A fuel at 0 was switched off if the others made up for it.
        line = next(line for line in self.lines if line.form.y == "energy")
        expected = line.at(rows.columns[line.form.x].value)
        burning = rows.counted.value & (amounts > 0)
        without, usual = (energy[part].sum() / expected[part].sum() for part in (run, burning))
        return compared(float(1 - without / usual)) > checks.ENERGY_FALLS
