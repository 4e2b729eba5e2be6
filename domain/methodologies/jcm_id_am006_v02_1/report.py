"""The ID_AM006 monitoring report, and the checks that span its parts."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from typing import Annotated

import numpy as np
from pydantic import Field

from domain.calculation.findings import Fault, json_pointer, quoted
from domain.calculation.form_hints import InsteadOf, Label, NamesFrom, Rare
from domain.calculation.measures import FEED, GAS
from domain.calculation.parameters import Default, Parameter
from domain.calculation.parts import Count, Date, Name, Part, Text, months_later
from domain.calculation.quantities import Quantity
from domain.methodologies.report import Report, declared
from domain.tools.fuel_model import FUEL_AMOUNT, MAX_FUELS, Fuel, FuelRole

from .process_unit import ProcessUnit, Readings
from .series import Series

MAX_UNITS = 50
_THREE_YEARS, _CAMPAIGN_DAYS = (1095, 1096), 30
_WORKBOOK = "ID_AM006 monitoring workbook: any other fuel"
FUELS = FuelRole("lower", "lower", other=(Default(39.8, _WORKBOOK), Default(0.0755, _WORKBOOK)))

# An added fuel is in no line, so the lower its calorific value, the more it would earn.
ADDED_FUELS = FuelRole("upper", "lower", other=FUELS.other)


class IdAm006Applicability(Part):
    apc_on_existing_units: bool = declared(
        "Criterion 1: advanced process control is added to existing hydrogen or hydrocracking units"
    )
    dcs_before_project: bool = declared(
        "Criterion 2: those units ran under a distributed control system before the project"
    )
    recorded_electronically: bool = declared(
        "Criterion 4: feed, fuel and hydrogen are recorded electronically at set intervals"
    )


class IdAm006ExAnte(Part):
    apc_start: Annotated[Date, Label("Start of advanced process control")] = Field(
        description="The day on which advanced process control began"
    )
    pdd_submitted: Annotated[Date | None, Label("Design document submitted")] = Field(
        None, description="When the design document was submitted"
    )
    fuels: Annotated[dict[Name, Fuel], FUELS] = Field(
        min_length=1, max_length=MAX_FUELS, description="By names of your choice"
    )
    units: Annotated[list[ProcessUnit], Label("Process units")] = Field(
        min_length=1, max_length=MAX_UNITS
    )

    def faults(self) -> Iterator[Fault]:
        by_id: dict[str, ProcessUnit] = {}
        for place, unit in enumerate(self.units):
            if by_id.setdefault(unit.id, unit) is not unit:
                yield Fault("repeated_id", "two units share this id", f"/units/{place}/id")
        if not any(unit.mechanisms for unit in self.units):
            yield Fault("missing", "no unit claims a mechanism", "/units/0/mechanisms")
        for place, unit in enumerate(self.units):
            faults = list(self._supplier_faults(unit, by_id))
            if unit.history:
                faults += [f.under("/history") for f in self.fuel_name_faults(unit.history)]
                faults += self._window_faults(unit, unit.history)
            yield from (fault.under(f"/units/{place}") for fault in faults)

    def _supplier_faults(self, unit: ProcessUnit, by_id: dict[str, ProcessUnit]) -> Iterator[Fault]:
        if "C" not in unit.mechanisms:
            return
        plant = by_id.get(unit.hydrogen_from or "")
        if plant is None or plant.kind != "hydrogen_plant":
            message = f"{quoted(unit.hydrogen_from)} is not the id of a hydrogen plant in `units`"
            yield Fault("unknown_unit_id", message, "/hydrogen_from")
        elif plant.interval != unit.interval:
            message = f"this reactor and its hydrogen plant, {plant.id}, must share one interval"
            yield Fault("interval_mismatch", message, "/interval")

    def fuel_name_faults(self, readings: Readings, added: Collection[str] = ()) -> Iterator[Fault]:
        for name in readings.fuels:
            if name not in self.fuels and name not in added:
                message = (
                    f"{quoted(name)} is not in `ex_ante.fuels`: {', '.join(self.fuels)}. A fuel"
                    " first burned after validation is declared in `monitored.fuels`"
                )
                yield Fault("unknown_fuel", message, json_pointer("fuels", name))

    def _window_faults(self, unit: ProcessUnit, history: Series) -> Iterator[Fault]:
        def fault(message: str) -> Fault:
            return Fault("history_window", message, "/history/time")

        if not history.time:
            yield fault("the history has no rows")
            return
        first, last = history.span
        days = (last - first).days + 1
        spans = f"this one spans {days:,} days, {first} to {last}"
        if last >= self.apc_start:
            yield fault(f"the history must end before `apc_start`, {self.apc_start}; {spans}")
        if unit.interval == "day":
            if days not in _THREE_YEARS:
                yield fault(f"daily history spans three years, 1,095 or 1,096 days; {spans}")
            anchor = min(self.apc_start, self.pdd_submitted or self.apc_start)
            if last < months_later(anchor, -6):
                yield fault(f"daily history ends at most six months before {anchor}; {spans}")
            return
        if days != _CAMPAIGN_DAYS:
            yield fault(f"hourly history is {_CAMPAIGN_DAYS} consecutive days; {spans}")
        elif (operating := _operating_days(unit, history)) < days:
            yield fault(f"each of the {days} days needs {unit.load}, but only {operating} have any")
        if unit.last_turnaround is None:
            yield Fault("missing", "hourly history needs `last_turnaround`", "/last_turnaround")
        elif first < unit.last_turnaround or last > months_later(unit.last_turnaround, 12):
            yield fault(
                f"hourly history lies within a year after `last_turnaround`,"
                f" {unit.last_turnaround}; {spans}"
            )

    def metering_faults(self, more: list[tuple[ProcessUnit, Readings]]) -> Iterator[Fault]:
        """Checks that each fuel's properties suit every way in which it is metered."""
        histories = [(unit, unit.history) for unit in self.units if unit.history]
        return _metering_faults(self.fuels, [*histories, *more])


def _metering_faults(
    fuels: Mapping[str, Fuel], metered: Iterable[tuple[ProcessUnit, Readings]]
) -> Iterator[Fault]:
    used = [readings for unit, readings in metered if unit.burns_fuel]
    for name, fuel in fuels.items():
        amounts = {FUEL_AMOUNT.working_unit(r.fuels[name].unit) for r in used if name in r.fuels}
        if amounts:
            place = json_pointer("fuels", name)
            yield from (fault.under(place) for fault in fuel.metering_faults(amounts))


def _operating_days(unit: ProcessUnit, series: Series) -> int:
    return len(np.unique(series.clock.days[series.column(unit.load).array > 0]))


class Totals(Part):
    """Sums over the days or hours that count, screened by the submitter."""

    intervals: Count = Field(description="Days or hours counted: D_HCUR,p, D_HCUD,p or D_HPU,p")
    hydrogen_intervals: Annotated[Count | None, Rare()] = Field(
        None, description="The workbook's D_HCU,p; if given, it must equal `intervals`"
    )
    feed: Annotated[
        Quantity | None, Parameter("FI_HCUR,p or FI_HCUD,p", "Feed to the unit", FEED)
    ] = None
    hydrogen: Annotated[
        Quantity | None, Parameter("HC_HCU,p or HP_HPU,p", "Hydrogen consumed or produced", GAS)
    ] = None
    fuels: Annotated[
        dict[
            Name,
            Annotated[
                Quantity,
                Parameter("FC_HCUR,i,p, FC_HCUD,i,p or FC_HPU,i,p", "Fuel burned", FUEL_AMOUNT),
            ],
        ],
        NamesFrom("/ex_ante/fuels", "/monitored/fuels"),
    ] = Field({}, max_length=MAX_FUELS, description="By the names in `ex_ante.fuels`")

    def faults(self) -> Iterator[Fault]:
        if self.hydrogen_intervals not in (None, self.intervals):
            message = (
                f"D_HCU,p, {self.hydrogen_intervals}, must equal D_HCUR,p, {self.intervals}:"
                " different counts would make credits out of the intercept"
            )
            yield Fault("interval_mismatch", message, "/hydrogen_intervals")
        amounts = (self.feed, self.hydrogen, *self.fuels.values())
        if not self.intervals and any(amount and amount.value for amount in amounts):
            yield Fault(
                "impossible_value", "with no interval counted, every total is 0", "/intervals"
            )


class MonitoredUnit(Part):
    retrofit_date: Date | None = Field(
        description="Criterion 3: the day of a retrofit beyond regular maintenance; null for none"
    )
    series: Annotated[Series | None, Label("Readings by day or hour")] = None
    totals: Annotated[Totals | None, Label("Totals for the period"), InsteadOf("series")] = None

    @property
    def readings(self) -> Series | Totals:
        found = self.series or self.totals
        if found is None:
            raise ValueError("validation lets no unit through without `series` or `totals`")
        return found

    def faults(self) -> Iterator[Fault]:
        yield from self.one_of_faults("series", "totals")


class IdAm006Monitored(Part):
    units: Annotated[
        dict[Name, MonitoredUnit], Label("Process units"), NamesFrom("/ex_ante/units")
    ] = Field(max_length=MAX_UNITS, description="By unit id")
    fuels: Annotated[dict[Name, Fuel], ADDED_FUELS, Label("Added fuels"), Rare()] = Field(
        {}, max_length=MAX_FUELS, description="Fuels first burned after validation, by new names"
    )


class Responsibility(Part):
    """A row of the official Monitoring Structure Sheet."""

    personnel: Name = Field(description="Who is responsible: a post or a person")
    role: Text


class IdAm006Report(Report):
    """A monitoring report under JCM ID_AM006, version 02.1."""

    applicability: IdAm006Applicability
    ex_ante: IdAm006ExAnte
    monitored: IdAm006Monitored
    monitoring_structure: list[Responsibility] = Field(
        [], max_length=100, description="Who does what in monitoring"
    )

    def first_retrofitted(self, unit: ProcessUnit) -> MonitoredUnit:
        """Returns the part of this unit's process unit that was retrofitted first."""
        monitored = self.monitored.units
        parts = [monitored[unit.id]]
        if unit.process_unit:
            others = (other.id for other in self.ex_ante.units if unit.is_one_with(other))
            parts += [monitored[name] for name in others if name in monitored]
        return min(parts, key=lambda part: part.retrofit_date or date.max)

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        fixed, monitored = self.ex_ante, self.monitored.units
        if self.period.start < fixed.apc_start:
            message = f"monitoring cannot start before `apc_start`, {fixed.apc_start}"
            yield Fault("before_implementation", message, "/period/start")
        ids = [unit.id for unit in fixed.units]
        for name in monitored:
            if name not in ids:
                message = f"{quoted(name)} is not in `ex_ante.units`: {', '.join(ids)}"
                yield Fault("unknown_unit_id", message, json_pointer("monitored", "units", name))
        for unit in fixed.units:
            place = json_pointer("monitored", "units", unit.id)
            if unit.id in monitored:
                yield from (f.under(place) for f in self._unit_faults(unit, monitored[unit.id]))
            else:
                yield Fault("missing", f"every unit is monitored, but {unit.id} is not", place)
        pairs: list[tuple[ProcessUnit, Readings]] = [
            (unit, monitored[unit.id].readings) for unit in fixed.units if unit.id in monitored
        ]
        yield from (fault.under("/ex_ante") for fault in fixed.metering_faults(pairs))
        yield from (fault.under("/monitored") for fault in self._added_fuel_faults(pairs))

    def _added_fuel_faults(self, metered: list[tuple[ProcessUnit, Readings]]) -> Iterator[Fault]:
        for name in self.monitored.fuels:
            place = json_pointer("fuels", name)
            if name in self.ex_ante.fuels:
                message = f"{quoted(name)} is fixed in `ex_ante.fuels`, and cannot be given again"
                yield Fault("repeated_id", message, place)
            elif not any(name in readings.fuels for _, readings in metered):
                message = f"no unit's `fuels` say how much of {quoted(name)} was burned"
                yield Fault("unused_field", message, place)
        yield from _metering_faults(self.monitored.fuels, metered)

    def _unit_faults(self, unit: ProcessUnit, monitored: MonitoredUnit) -> Iterator[Fault]:
        readings, period = monitored.readings, self.period
        place = "/series" if monitored.series else "/totals"
        yield from (fault.under(place) for fault in unit.readings_faults(readings))
        unknown = self.ex_ante.fuel_name_faults(readings, added=self.monitored.fuels)
        yield from (fault.under(place) for fault in unknown)
        for name in (unit.history or self.ex_ante).fuels:
            if unit.burns_fuel and name not in readings.fuels:
                message = f"the fuel {quoted(name)} must be monitored; write a true zero as 0"
                yield Fault("missing", message, place + json_pointer("fuels", name))
        if isinstance(readings, Series):
            why = f"is outside the period, {period.start} to {period.end}"
            outside = readings.faults_outside(period.start, period.end, "outside_period", why)
            yield from (fault.under(place) for fault in outside)
            return
        most = period.days * unit.rows_a_day
        if readings.intervals > most:
            message = f"{readings.intervals} {unit.interval}s do not fit the period's {most}"
            yield Fault("too_many_intervals", message, "/totals/intervals")
        first = self.first_retrofitted(unit)
        if first.retrofit_date and first.retrofit_date <= period.end:
            whose = "a retrofit" if first is monitored else f"the retrofit of {unit.process_unit}"
            message = (
                f"totals cannot be cut at {whose}: give a `series`, or end the period before"
                f" {first.retrofit_date}"
            )
            yield Fault("retrofit_with_totals", message, "/retrofit_date")
