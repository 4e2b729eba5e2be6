"""Reads a series into a table, decides which rows count, and says why the others do not."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check, Stake
from domain.calculation.checks import Rows as RowsOfColumn
from domain.calculation.functions import THRESHOLD_DECIMALS, compared, day_number, day_text
from domain.calculation.terms import DATE, Table, Term
from domain.calculation.words import plural
from domain.tools.fuels import FuelProperties

from . import equations as eq
from . import readings
from .process_unit import ProcessUnit
from .series import Series

Rows = NDArray[np.bool_]
Indexes = NDArray[np.intp]

_ENERGY = {
    "reactor": eq.heater_energy,
    "debutanizer": eq.reboiler_energy,
    "hydrogen_plant": eq.reformer_energy,
}
_REASONS = {
    "retrofit": "on or after the retrofit",
    "malfunction": "in a malfunction",
    "missing_value": "lacking a value",
    "low_load": "on a day of too little load",
    "no_load": "in an hour with no load",
}
_MAX_RANGES = 30

BLUR = 0.5 * 10**-THRESHOLD_DECIMALS
"""Half of the last decimal to which a ratio is rounded. Moving a threshold by this much has the
effect of that rounding, and needs no division by a row that may be 0."""


class Screened:
    """The rows of one series as columns of terms, with the flags that say which rows count."""

    def __init__(
        self,
        calc: Calculation,
        unit: ProcessUnit,
        series: Series,
        capacity: Term,
        fuels: Mapping[str, FuelProperties],
        retrofit: Term | None = None,
    ) -> None:
        calc.apply(readings.ONE_SET_OF_ROWS, readings.DROPPED_ROWS)
        self.calc, self.unit, self.series, self.capacity = calc, unit, series, capacity
        self.is_history = series is unit.history
        self.scope = f"{unit.id} {'history' if self.is_history else 'monitored'}"
        self.table = Table(self.scope, calc.pointer(series), len(series.time))
        origin = {"pointer": calc.pointer(series, "time")}
        self.day = Term(
            "day", "Day of the row", DATE, series.clock.days, self.scope, origin, table=self.table
        )
        calc.show(self.day)
        self.columns = {meter: self._meter(meter) for meter in unit.meters}
        self.fuels = {name: self._fuel(name) for name in series.fuels if unit.burns_fuel}
        self.complete = eq.complete.at(self.scope)([*self.columns.values(), *self.fuels.values()])
        self._calorific_values = {
            name: _ncv(column, fuels[name]) for name, column in self.fuels.items()
        }
        if self.fuels:
            energy = _ENERGY[unit.kind].at(self.scope, unit=f"GJ/{unit.per}")
            self.columns["energy"] = energy(
                list(self.fuels.values()), list(self._calorific_values.values())
            )
        self.unmetered = self._unmetered()
        self.loaded = self._loaded(capacity)
        self.malfunction = self._malfunction()
        self.retrofitted = None
        if retrofit is not None:
            self.retrofitted = eq.retrofitted.at(self.scope)(self.day, retrofit)
        excluded = [
            flag
            for flag in (self.malfunction, self.retrofitted, self.unmetered)
            if flag is not None
        ]
        self.counted = eq.counted.at(self.scope, unit=unit.per)(
            self.complete, self.loaded, excluded
        )

    def _meter(self, meter: str) -> Term:
        parameter = self.calc.parameter(self.series, meter)
        parameter = replace(parameter, symbol=f"{self.unit.symbol(meter)},d")
        column = self.series.column(meter)
        return self.calc.read_column(column, parameter, self.table, self.scope, self.unit.per)

    def _fuel(self, name: str) -> Term:
        parameter = self.calc.parameter(self.series, "fuels")
        parameter = replace(parameter, symbol=f"FC_{self.unit.tag},i,d")
        column, scope = self.series.fuels[name], f"{self.scope} / {name}"
        return self.calc.read_column(column, parameter, self.table, scope, self.unit.per)

    def _unmetered(self) -> Term | None:
        """Marks the rows without fuel or hydrogen. Returns None if no row with load is such."""
        if readings.DROPPED_ROWS.revision_in_force < 2:
            return None
        load = self.columns[self.unit.load]
        uses = [column for column in self.columns.values() if column is not load]
        running = self.complete.value & (load.value > 0)
        if not any(np.count_nonzero(running & (column.value == 0)) for column in uses):
            return None
        return eq.unmetered.at(self.scope)(uses)

    def _loaded(self, capacity: Term) -> Term:
        load = self.columns[self.unit.load]
        if self.unit.interval == "day":
            share = eq.daily_load.at(self.scope)(load, capacity)
        else:
            self.calc.apply(readings.HOURS_BY_DAY)
            share = eq.daily_load_from_hours.at(self.scope)(load, self.day, capacity)
        strict = self.unit.kind == "hydrogen_plant" and not self.is_history
        self._load_share = share
        rule = eq.above_half if strict else eq.at_least_half
        return rule.at(self.scope)(share, eq.HALF_LOAD, load)

    def _malfunction(self) -> Term | None:
        spells = self.series.malfunctions
        if not spells:
            return None
        pointer = self.calc.pointer(self.series, "malfunctions")
        table = Table(f"{self.scope} malfunctions", pointer, len(spells))
        start, end = (
            Term(
                symbol=name,
                description=f"{words} day of the malfunction",
                unit=DATE,
                value=np.array([day_number(getattr(spell, name)) for spell in spells], np.float64),
                scope=table.title,
                origin={"pointer": pointer, "member": f"/{name}"},
                table=table,
            )
            for name, words in (("start", "First"), ("end", "Last"))
        )
        return eq.in_malfunction.at(self.scope)(self.day, start, end)

    @cached_property
    def usable(self) -> Rows:
        """Marks the rows that lack no value. At a counted load, a zero is a missing value."""
        usable: Rows = self.complete.value
        if self.unmetered is not None:
            usable = usable & ~(self.unmetered.value & self.loaded.value)
        return usable

    @cached_property
    def zeros(self) -> Rows:
        """Marks the rows that only a zero at load keeps from counting."""
        zeros: Rows = self.complete.value & self.dropped().get("missing_value", False)
        return zeros

    def above_capacity(self, times: float) -> Rows:
        """Marks the counted rows whose own load, not their day's, is above `times` the capacity."""
        loads = self.columns[self.unit.load].value
        above: Rows = self.counted.value & (loads > (times + BLUR) * self.capacity.value)
        return above

    def blank(self, meter: str) -> Rows:
        return self.series.column(meter).values.blank

    def share_of_energy(self, fuel: str, chosen: Rows | Indexes) -> float:
        ncv = self._calorific_values[fuel]
        energy = self.fuels[fuel].value[chosen].sum() * (1 if ncv is None else ncv.value)
        return compared(float(energy / self.columns["energy"].value[chosen].sum()))

    def in_time_order(self, chosen: Rows) -> Indexes:
        order = self.series.clock.order
        return order[chosen[order]]

    def count(self, chosen: Rows) -> str:
        return plural(int(np.count_nonzero(chosen)), self.unit.interval)

    def flag(
        self, check: Check, message: str, chosen: Rows, column: Term, stake: Stake, **data: float
    ) -> None:
        """Raises a doubt about some rows of a column."""
        self.calc.flag(
            check,
            f"{self.scope}: {message}",
            self.table.pointer,
            stake=stake,
            rows=RowsOfColumn(column, chosen) if chosen.any() else None,
            **data,
        )

    def dropped(self) -> dict[str, Rows]:
        """Returns the rows that do not count, each under the first reason that fits it."""
        return self._dropped

    @cached_property
    def _dropped(self) -> dict[str, Rows]:
        idle = (self.columns[self.unit.load].value == 0) & (self._load_share.value >= 0.5)
        causes = {
            "retrofit": None if self.retrofitted is None else self.retrofitted.value,
            "malfunction": None if self.malfunction is None else self.malfunction.value,
            "missing_value": ~self.usable,
            "no_load": idle,
            "low_load": ~self.loaded.value,
        }
        unexplained, dropped = ~self.counted.value, {}
        for reason, rows in causes.items():
            if rows is not None and (found := rows & unexplained).any():
                dropped[reason] = found
                unexplained = unexplained & ~found
        return dropped

    def report_dropped(self, first: date, last: date) -> dict[str, Rows]:
        """Gives notices of what is absent or dropped between two days, and returns `dropped`."""
        dropped = self.dropped()
        if dropped:
            days = self.day.value.astype(np.intp)
            counts = {reason: int(np.count_nonzero(rows)) for reason, rows in dropped.items()}
            causes = ", ".join(f"{count:,} {_REASONS[reason]}" for reason, count in counts.items())
            self.calc.notice(
                "rows_dropped",
                f"{self.scope}: {sum(counts.values()):,} of {self.table.rows:,} rows do not count:"
                f" {causes}.",
                self.table.pointer,
                rows=counts,
                days={reason: _ranges(days[rows]) for reason, rows in dropped.items()},
            )
        if absent := self.absent(first, last):
            self.calc.notice(
                "rows_absent",
                f"{self.scope}: there is no row for {plural(absent, self.unit.interval)} from"
                f" {first} to {last}.",
                self.table.pointer,
                absent=absent,
            )
        return dropped

    def intervals_between(self, first: date, last: date) -> int:
        return max(0, (last - first).days + 1) * self.unit.rows_a_day

    def absent(self, first: date, last: date) -> int:
        given = int(np.count_nonzero(self.day.value <= day_number(last)))
        return max(0, self.intervals_between(first, last) - given)


def _ncv(column: Term, fuel: FuelProperties) -> Term | None:
    amount = column.unit.partition("/")[0]
    return None if amount == "GJ" else fuel.ncv_per(amount)


def _ranges(days: Indexes) -> list[str]:
    """Writes runs of days as `first/last`. It stops after a few, since a record holds no rows."""
    runs: list[list[int]] = []
    for day in sorted(set(days.tolist())):
        if runs and day == runs[-1][-1] + 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    texts = [
        day_text(run[0]) if len(run) == 1 else f"{day_text(run[0])}/{day_text(run[-1])}"
        for run in runs[:_MAX_RANGES]
    ]
    if len(runs) > _MAX_RANGES:
        texts.append("…")
    return texts
