"""What every monitoring report holds, whatever its methodology."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field
from pydantic.fields import FieldInfo

from domain.calculation.findings import Fault, quoted
from domain.calculation.form_hints import Label, Meanings, Rare
from domain.calculation.measures import Measure, Range
from domain.calculation.meter_model import Meter
from domain.calculation.parameters import Parameter
from domain.calculation.parts import AnyCase, Identifier, Name, Part, Period, Text
from domain.calculation.quantities import Quantity


@dataclass(frozen=True)
class MustBe:
    """Marks an applicability field that is not a plain yes, and gives the required answer."""

    answer: str


def declared(text: str) -> Any:
    """Declares an applicability condition, which the report must answer as the text demands."""
    return Field(description=text)


def demanded_answer(field: FieldInfo) -> str | bool:
    return next((note.answer for note in field.metadata if isinstance(note, MustBe)), True)


ProgrammeName = Literal["cdm", "article_6_4", "vcs", "jcm"]


class Project(Part):
    id: Annotated[Identifier, Label("Project id")] = Field(
        description="Names the project in this service, across all reports"
    )
    name: Annotated[Name, Label("Project name")]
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
    validation_reference: Annotated[Name | None, Rare()] = Field(
        None, description="Names the validation report"
    )
    programme: Annotated[
        Annotated[ProgrammeName, AnyCase()] | None,
        Meanings({"cdm": "CDM", "article_6_4": "Article 6.4", "vcs": "VCS", "jcm": "JCM"}),
        Rare(),
    ] = Field(
        None,
        description="Sets the materiality threshold and methane's warming potential."
        " Without it, the methodology's own programme",
    )


class Supersedes(Part):
    id: Identifier = Field(description="The current record that this report corrects")
    reason: Annotated[Text, Label("Reason for the correction")]


class ExAnteChange(Part):
    reason: Text


class Report(Part):
    project: Project
    period: Annotated[Period, Label("Monitoring period")] = Field(
        description="The monitoring period"
    )
    applicability: Part
    ex_ante: Part
    monitored: Part
    meters: list[Meter] = Field([], max_length=200, description="The instruments that values name")
    supersedes: Supersedes | None = None
    ex_ante_change: Annotated[ExAnteChange | None, Label("A change of the fixed values")] = Field(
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
        ids = [meter.id for meter in self.meters]
        for place, name in enumerate(ids):
            if name in ids[:place]:
                message = f"two meters have the id {quoted(name)}"
                yield Fault("repeated_meter", message, f"/meters/{place}/id")
