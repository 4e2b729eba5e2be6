"""How a report describes a meter, and which days its calibrations leave uncovered."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Annotated, NamedTuple

from pydantic import Field

from domain.calculation.findings import Fault
from domain.calculation.form_hints import Label, Rare
from domain.calculation.parts import Count, Date, Name, Part, months_later
from domain.calculation.quantities import Evidence

_DAY = timedelta(days=1)


class Calibration(Part):
    date: Date
    error_percent: Annotated[float | None, Label("Error, in %")] = Field(
        None, gt=-100, lt=100, description="The error that it found, of either sign"
    )
    performed_by: Annotated[Name | None, Rare()] = Field(
        None, description="The laboratory or person"
    )
    certificate: Annotated[Name | None, Rare()] = Field(
        None, description="The certificate's number"
    )
    evidence: Annotated[list[Evidence] | None, Rare()] = Field(None, max_length=100)


class Gap(NamedTuple):
    """Days in a row, both ends included, that no calibration covers."""

    start: date
    end: date
    ended_by: Calibration | None

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1


class Meter(Part):
    """An instrument. A quantity, a set of samples or a column names it in `meter`."""

    id: Annotated[Name, Label("Meter id")] = Field(description="Usually the instrument's tag")
    type: Name | None = Field(None, description="Such as orifice, Coriolis or chromatograph")
    manufacturer: Annotated[Name | None, Rare()] = None
    model: Annotated[Name | None, Rare()] = None
    serial_number: Annotated[Name | None, Rare()] = None
    location: Annotated[Name | None, Rare()] = None
    accuracy_percent: Annotated[float, Label("Accuracy, in %")] = Field(
        gt=0, lt=100, description="The maximum permissible error"
    )
    calibration_interval_months: Annotated[
        Count, Field(ge=1, le=240), Label("Months between calibrations")
    ]
    calibrations: list[Calibration] = Field(max_length=1000, description="In any order")
    evidence: Annotated[list[Evidence] | None, Rare()] = Field(None, max_length=100)

    def faults(self) -> Iterator[Fault]:
        seen = set()
        for place, calibration in enumerate(self.calibrations):
            if calibration.date in seen:
                message = f"{calibration.date} is listed twice; give the error as first found"
                yield Fault("repeated_calibration", message, f"/calibrations/{place}/date")
            seen.add(calibration.date)

    @property
    def in_order(self) -> list[Calibration]:
        return sorted(self.calibrations, key=lambda calibration: calibration.date)

    def due_after(self, calibration: Calibration) -> date:
        """Returns the first day that a calibration no longer covers."""
        return months_later(calibration.date, self.calibration_interval_months)

    def gaps(self, first: date, last: date) -> list[Gap]:
        """Returns the runs of uncovered days from `first` to `last`."""
        found, due = [], first
        for calibration in self.in_order:
            found.append(Gap(due, min(calibration.date - _DAY, last), calibration))
            due = max(first, self.due_after(calibration))
        return [gap for gap in (*found, Gap(due, last, None)) if gap.start <= gap.end]
