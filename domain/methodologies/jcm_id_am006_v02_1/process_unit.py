"""A process unit as validation fixes it: its kind, mechanisms, and history or coefficients."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, Protocol

from pydantic import Field

from domain.calculation.findings import Fault
from domain.calculation.form_hints import InsteadOf, Label, Meanings, NamesFrom, OnlyWith, Rare
from domain.calculation.measures import FEED, LARGEST, Measure, Range
from domain.calculation.parameters import Parameter
from domain.calculation.parts import AnyCase, Date, Name, Part
from domain.calculation.quantities import Column, Quantity
from domain.calculation.units import conversion

from .series import Series

Kind = Literal["reactor", "debutanizer", "hydrogen_plant"]
_MECHANISMS: dict[Kind, str] = {"reactor": "AC", "debutanizer": "B", "hydrogen_plant": "D"}
_FEED_UNITS = [admitted.unit for admitted in FEED.ranges]


@dataclass(frozen=True)
class LineForm:
    """One of the four regression lines: y = slope × x + intercept."""

    slope: str
    intercept: str
    x: Literal["feed", "hydrogen"]
    y: Literal["energy", "hydrogen"]


HEATER = LineForm("a", "b", "feed", "energy")
REBOILER = LineForm("c", "e", "feed", "energy")
REFORMER = LineForm("f", "g", "hydrogen", "energy")
HYDROGEN_DEMAND = LineForm("h", "j", "feed", "hydrogen")


def _signed(name: str, *units: str) -> Measure:
    return Measure(name, *(Range(unit, -LARGEST) for unit in units))


_ENERGY_SLOPE = _signed("energy per feed", *(f"GJ/{unit}" for unit in _FEED_UNITS))
_HYDROGEN_SLOPE = _signed("hydrogen per feed", *(f"Nm3/{unit}" for unit in _FEED_UNITS))
_ENERGY_RATE = _signed("energy per time", "GJ/d")


class Coefficients(Part):
    a: Annotated[Quantity | None, Parameter("a", "Heater energy per feed", _ENERGY_SLOPE)] = None
    b: Annotated[Quantity | None, Parameter("b", "Heater energy at no feed", _ENERGY_RATE)] = None
    c: Annotated[Quantity | None, Parameter("c", "Reboiler energy per feed", _ENERGY_SLOPE)] = None
    e: Annotated[Quantity | None, Parameter("e", "Reboiler energy at no feed", _ENERGY_RATE)] = None
    f: Annotated[
        Quantity | None,
        Parameter("f", "Reformer energy per hydrogen", _signed("energy per hydrogen", "GJ/Nm3")),
    ] = None
    g: Annotated[Quantity | None, Parameter("g", "Reformer energy at no load", _ENERGY_RATE)] = None
    h: Annotated[Quantity | None, Parameter("h", "Hydrogen used per feed", _HYDROGEN_SLOPE)] = None
    j: Annotated[
        Quantity | None,
        Parameter("j", "Hydrogen used at no feed", _signed("hydrogen per time", "Nm3/d")),
    ] = None


class RSquared(Part):
    """Each line's R², under its slope's letter."""

    a: Annotated[float | None, Label("R² of line a")] = Field(None, ge=0, le=1)
    c: Annotated[float | None, Label("R² of line c")] = Field(None, ge=0, le=1)
    f: Annotated[float | None, Label("R² of line f")] = Field(None, ge=0, le=1)
    h: Annotated[float | None, Label("R² of line h")] = Field(None, ge=0, le=1)


class Readings(Protocol):
    """What a series and a period's totals have in common."""

    @property
    def feed(self) -> Column | Quantity | None: ...
    @property
    def hydrogen(self) -> Column | Quantity | None: ...
    @property
    def fuels(self) -> dict[str, Column] | dict[str, Quantity]: ...


_CAPACITY = Parameter(
    "CAP",
    "Rated capacity of the unit",
    Measure("rated capacity", *(Range(f"{unit}/d", low_excluded=True) for unit in _FEED_UNITS)),
)


class ProcessUnit(Part):
    id: Annotated[Name, Label("Unit id")]
    kind: Annotated[
        Kind,
        AnyCase(),
        Meanings({"reactor": "Hydrocracker reactor", "debutanizer": "Hydrocracker debutanizer"}),
    ] = Field(description="reactor, debutanizer or hydrogen_plant")
    mechanisms: list[Annotated[Literal["A", "B", "C", "D"], AnyCase()]] = Field(
        max_length=4,
        description="A and C for a reactor, B for a debutanizer, D for a hydrogen plant",
    )
    interval: Annotated[
        Literal["day", "hour"],
        AnyCase(),
        Label("Readings"),
        Meanings({"day": "Daily: options A1 to D1", "hour": "Hourly: options A2 to D2"}),
    ] = Field(description="`day` for options A1 to D1, `hour` for A2 to D2")
    rated_capacity: Annotated[Quantity, _CAPACITY]
    load_basis: Annotated[Annotated[Literal["feed", "hydrogen"], AnyCase()] | None, Rare()] = Field(
        None, description="What a hydrogen plant's capacity refers to; hydrogen unless given"
    )
    hydrogen_from: Annotated[
        Name | None, OnlyWith("mechanisms", "C"), NamesFrom("/ex_ante/units")
    ] = Field(None, description="For mechanism C: the hydrogen plant's id")
    process_unit: Annotated[Name | None, Rare()] = Field(
        None, description="The hydrocracking unit that this is part of; its parts share a retrofit"
    )
    three_year_data_unavailable: Annotated[
        bool, Label("Three years of daily readings are not available"), Rare()
    ] = False
    last_turnaround: Annotated[Date | None, Rare()] = None
    history: Annotated[Series | None, Label("Readings before the project")] = None
    coefficients: Annotated[
        Coefficients | None, Label("Coefficients fixed at validation"), InsteadOf("history")
    ] = None
    r_squared: Annotated[
        RSquared | None, Label("R² of each line, by its slope"), OnlyWith("coefficients")
    ] = None

    @cached_property
    def lines(self) -> list[LineForm]:
        if self.kind == "hydrogen_plant":
            return [REFORMER]
        forms = {"A": HEATER, "B": REBOILER, "C": HYDROGEN_DEMAND}
        return [form for mechanism, form in forms.items() if mechanism in self.mechanisms]

    @cached_property
    def load(self) -> Literal["feed", "hydrogen"]:
        if self.kind == "hydrogen_plant":
            return self.load_basis or "hydrogen"
        return "feed"

    @cached_property
    def meters(self) -> list[str]:
        """Returns the columns, other than fuels, that the unit's mechanisms use."""
        used = {self.load} | {axis for line in self.lines for axis in (line.x, line.y)}
        return [name for name in ("feed", "hydrogen") if name in used]

    @cached_property
    def burns_fuel(self) -> bool:
        return any(line.y == "energy" for line in self.lines)

    @cached_property
    def load_unit(self) -> str:
        return _CAPACITY.measure.working_unit(self.rated_capacity.unit).removesuffix("/d")

    @property
    def per(self) -> str:
        return "d" if self.interval == "day" else "h"

    @property
    def rows_a_day(self) -> int:
        return 1 if self.interval == "day" else 24

    @property
    def tag(self) -> str:
        """Returns the unit's subscript in the text's symbols."""
        return {"reactor": "HCUR", "debutanizer": "HCUD", "hydrogen_plant": "HPU"}[self.kind]

    def is_one_with(self, other: "ProcessUnit") -> bool:
        """Returns whether both name one process unit, however they space or capitalise it."""
        if self.process_unit is None or other.process_unit is None:
            return False
        return self.process_unit.casefold().split() == other.process_unit.casefold().split()

    def symbol(self, meter: str) -> str:
        if meter == "feed":
            return f"FI_{self.tag}"
        return "HP_HPU" if self.kind == "hydrogen_plant" else "HC_HCU"

    def line_units(self, line: LineForm) -> tuple[str, str]:
        """Returns the units of a line's slope and of its intercept."""
        x = self.load_unit if line.x == "feed" else "Nm3"
        y = "GJ" if line.y == "energy" else "Nm3"
        return f"{y}/{x}", f"{y}/{self.per}"

    def faults(self) -> Iterator[Fault]:
        allowed = _MECHANISMS[self.kind]
        if set(self.mechanisms) - set(allowed) or len(set(self.mechanisms)) < len(self.mechanisms):
            message = f"a {self.kind} may claim {' and '.join(allowed)}, once"
            yield Fault("wrong_mechanism", message, "/mechanisms")
            return
        if not self.lines:
            yield Fault("missing", f"a {self.kind} claims {' or '.join(allowed)}", "/mechanisms")
        if "C" in self.mechanisms and self.hydrogen_from is None:
            yield Fault("missing", "mechanism C needs `hydrogen_from`", "/hydrogen_from")
        if self.load_basis == "hydrogen" and self.kind != "hydrogen_plant":
            yield Fault("unknown_choice", f"a {self.kind}'s load is its feed", "/load_basis")
        if self.load == "hydrogen" and self.load_unit != "Nm3":
            message = (
                'this plant\'s load is hydrogen, so give Nm3/d or Nm3/h, or "load_basis": "feed"'
            )
            yield Fault("wrong_dimension", message, "/rated_capacity/unit")
        if self.interval == "hour" and not self.three_year_data_unavailable:
            message = "the hourly option needs `three_year_data_unavailable` to be true"
            yield Fault("hourly_not_allowed", message, "/three_year_data_unavailable")
        yield from self.one_of_faults("history", "coefficients")
        if self.history:
            yield from self.option_faults("a unit with `history`", ["r_squared"])
            yield from (fault.under("/history") for fault in self.readings_faults(self.history))
        elif self.coefficients:
            yield from self._coefficient_faults(self.coefficients)

    def _coefficient_faults(self, coefficients: Coefficients) -> Iterator[Fault]:
        for line in self.lines:
            for name in (line.slope, line.intercept):
                if getattr(coefficients, name) is None:
                    message = f"the unit's mechanisms need the coefficient `{name}`"
                    yield Fault("missing", message, f"/coefficients/{name}")
            slope, unit = getattr(coefficients, line.slope), self.line_units(line)[0]
            if slope and not conversion(slope.unit, unit):
                message = (
                    f"{slope.unit} does not go with the rated capacity; use {unit} or the like"
                )
                yield Fault("wrong_dimension", message, f"/coefficients/{line.slope}/unit")
            if getattr(self.r_squared, line.slope, None) is None:
                message = f"coefficients need their line's R² as `r_squared.{line.slope}`"
                yield Fault("missing", message, f"/r_squared/{line.slope}")

    def readings_faults(self, readings: Readings) -> Iterator[Fault]:
        """Checks that a history, a series or totals hold what this unit's mechanisms use."""
        for meter in self.meters:
            if getattr(readings, meter) is None:
                yield Fault("missing", f"{self.id} needs `{meter}`", f"/{meter}")
        feed = readings.feed
        if feed and self.load == "feed" and FEED.working_unit(feed.unit) != self.load_unit:
            message = (
                f"feed in {feed.unit} cannot be compared with a rated capacity in"
                f" {self.rated_capacity.unit}"
            )
            yield Fault("wrong_dimension", message, "/feed/unit")
        if self.burns_fuel and not readings.fuels:
            yield Fault("missing", f"{self.id} needs at least one fuel", "/fuels")
        if isinstance(readings, Series):
            yield from readings.interval_faults(self.interval)
