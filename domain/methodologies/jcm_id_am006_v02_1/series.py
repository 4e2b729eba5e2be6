"""Meter readings by day or hour, as a report gives them."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from domain.calculation.findings import Fault, json_pointer, quoted
from domain.calculation.form_hints import NamesFrom
from domain.calculation.functions import DAY_ZERO, day_number
from domain.calculation.measures import FEED, GAS
from domain.calculation.parameters import Parameter
from domain.calculation.parts import FIRST_YEAR, LAST_YEAR, Name, Part, Period, Text
from domain.calculation.quantities import Column
from domain.tools.fuel_model import FUEL_AMOUNT, MAX_FUELS

from .times import AS_TIMES, Clock, Times, too_close

_HOUR = 3_600
_MOST_HOURS = 25  # on the day that clocks go back


class Malfunction(Period):
    """Whole days on which equipment or a meter was faulty."""

    reason: Text


class Series(Part):
    """Columns of equal length, one row a day or hour, in any order."""

    time: Annotated[Times, AS_TIMES] = Field(description="Each row's day or hour")
    feed: Annotated[
        Column | None, Parameter("FI_HCUR,d or FI_HCUD,d", "Feed to the unit", FEED)
    ] = None
    hydrogen: Annotated[
        Column | None, Parameter("HC_HCU,d or HP_HPU,d", "Hydrogen consumed or produced", GAS)
    ] = None
    fuels: Annotated[
        dict[
            Name,
            Annotated[
                Column,
                Parameter("FC_HCUR,i,d, FC_HCUD,i,d or FC_HPU,i,d", "Fuel burned", FUEL_AMOUNT),
            ],
        ],
        NamesFrom("/ex_ante/fuels", "/monitored/fuels"),
    ] = Field({}, max_length=MAX_FUELS, description="By the names in `ex_ante.fuels`")
    malfunctions: list[Malfunction] = Field([], max_length=5000)

    @property
    def clock(self) -> Clock:
        return self.time.clock

    def column(self, meter: str) -> Column:
        """Returns `feed` or `hydrogen`, once validation has shown that it is there."""
        column: Column = getattr(self, meter)
        return column

    @cached_property
    def span(self) -> tuple[date, date]:
        first, last = self.clock.span
        return DAY_ZERO + timedelta(first), DAY_ZERO + timedelta(last)

    def faults(self) -> Iterator[Fault]:
        columns = [(["feed"], self.feed), (["hydrogen"], self.hydrogen)]
        columns += [(["fuels", name], column) for name, column in self.fuels.items()]
        for path, column in columns:
            if column and len(column.values) != len(self.time):
                message = (
                    f"{len(column.values)} values for {len(self.time)} times; write a gap as null"
                )
                yield Fault("length_mismatch", message, json_pointer(*path, "values"))
        try:
            offsets = self.clock.offsets
        except ValueError:
            yield from self._impossible_times()
            return
        first, last = date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)
        why = f"is outside the years {FIRST_YEAR} to {LAST_YEAR}"
        yield from self.faults_outside(first, last, "invalid_time", why)
        if offsets is not None:
            why = "has no UTC offset, while other rows have one"
            yield from self.row_faults(np.isnan(offsets), "invalid_time", why)

    def _impossible_times(self) -> Iterator[Fault]:
        for row, text in enumerate(self.time):
            try:
                datetime.fromisoformat(text)
                np.datetime64(text[:16])
            except ValueError:
                yield Fault("invalid_time", f"{quoted(text)} is no real time", f"/time/{row}")

    def row_faults(self, bad: NDArray[np.bool_], code: str, why: str) -> Iterator[Fault]:
        for row in bad.nonzero()[0]:
            yield Fault(code, f"{self.time[row]} {why}", f"/time/{row}")

    def faults_outside(self, first: date, last: date, code: str, why: str) -> Iterator[Fault]:
        clock, start, end = self.clock, day_number(first), day_number(last)
        if clock.span[0] < start or clock.span[1] > end:
            yield from self.row_faults((clock.days < start) | (clock.days > end), code, why)

    def interval_faults(self, interval: str) -> Iterator[Fault]:
        """Refuses a day or an hour that is given twice, since each row multiplies an intercept."""
        if interval == "day":
            why = "repeats a day; a daily unit has one row a day"
            yield from self.row_faults(self.clock.repeats_a_day, "repeated_time", why)
            return
        if self.time and min(map(len, self.time)) == len("YYYY-MM-DD"):
            bare = np.array([len(text) == len("YYYY-MM-DD") for text in self.time])
            yield from self.row_faults(bare, "invalid_time", "has no hour, but the unit is hourly")
            return
        offsets = 0 if self.clock.offsets is None else self.clock.offsets
        why = "is repeated, or less than an hour after another row"
        close = too_close(self.clock.written - offsets, _HOUR)
        yield from self.row_faults(close, "repeated_time", why)
        if self.clock.offsets is not None and not close.any():
            _, day, hours = np.unique(self.clock.days, return_inverse=True, return_counts=True)
            why = f"is on a day with more than {_MOST_HOURS} rows"
            yield from self.row_faults(hours[day] > _MOST_HOURS, "repeated_time", why)

    def normal_form(self) -> dict[str, object]:
        written, offsets = self.clock.written.astype(np.float64), self.clock.offsets
        times = written if offsets is None else np.column_stack([written, offsets])
        return super().normal_form() | {"time": times}
