"""What every monitoring report holds, whatever its methodology."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

from pydantic import Field
from pydantic.fields import FieldInfo

from domain.calculation.findings import Fault
from domain.calculation.measures import Measure, Range
from domain.calculation.parameters import Parameter
from domain.calculation.parts import Identifier, Name, Part, Period, Text
from domain.calculation.quantities import Quantity


@dataclass(frozen=True)
class MustBe:
    """On an applicability field that is not a plain yes: the answer the methodology demands."""

    answer: str


def declared(text: str) -> Any:
    """An applicability condition that the report must declare true."""
    return Field(description=text)


def demanded_answer(field: FieldInfo) -> str | bool:
    return next((note.answer for note in field.metadata if isinstance(note, MustBe)), True)


def months_later(day: date, months: int) -> date:
    """The same day of another month, or that month's last."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


class Project(Part):
    id: Identifier = Field(description="Names the project in this service, across all reports")
    name: Name
    host_country: Name = Field(description="The host country, usually as its ISO 3166 code")
    crediting_period: Period
    estimated_annual_reductions: Annotated[
        Quantity | None,
        Parameter(
            "ER_estimate",
            "Yearly reductions estimated in the project design document",
            Measure("yearly emissions", Range("tCO2"), Range("tCO2/yr")),
        ),
    ] = None
    registry_reference: Name | None = Field(None, description="The project's number in a registry")
    validation_reference: Name | None = Field(None, description="Names the validation report")


class Supersedes(Part):
    id: Identifier = Field(description="The current record that this report corrects")
    reason: Text


class ExAnteChange(Part):
    reason: Text


class Report(Part):
    project: Project
    period: Period = Field(description="The monitoring period")
    applicability: Part
    ex_ante: Part
    monitored: Part
    supersedes: Supersedes | None = None
    ex_ante_change: ExAnteChange | None = Field(
        None, description="Lets a registry change what the project's first record fixed"
    )

    def faults(self) -> Iterator[Fault]:
        crediting = self.project.crediting_period
        for name in ("start", "end"):
            if not crediting.start <= (day := getattr(self.period, name)) <= crediting.end:
                message = (
                    f"{day} is outside the crediting period, {crediting.start} to {crediting.end}"
                )
                yield Fault("outside_crediting_period", message, f"/period/{name}")
