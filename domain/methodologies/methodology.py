"""What a methodology's package hands to the catalogue."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from types import ModuleType
from typing import Any, Literal, NamedTuple

from typing_extensions import TypedDict

from domain.calculation.calculation import Calculation
from domain.calculation.parts import Part
from domain.calculation.terms import Term
from domain.methodologies.official_form import OfficialForm
from domain.methodologies.report import ProgrammeName, Report
from domain.tools.assessment_model import ScenarioRules


class Emissions(NamedTuple):
    baseline_emissions: Term
    project_emissions: Term
    leakage_emissions: Term
    emission_reductions: Term


class Commitment(TypedDict):
    """Something a report declares that binds the project's later reports.

    A `choice` never changes within a crediting period. A `cutoff` is a date, or null, that
    later reports may bring forward but neither put off nor drop.
    """

    kind: Literal["choice", "cutoff"]
    pointer: str
    description: str
    value: str | None


@dataclass(frozen=True)
class Baselines:
    """Lets a methodology fit its `ex_ante` by itself, at validation."""

    ex_ante: type[Part]
    request: type[Part]
    response: Any
    fit: Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class Methodology:
    id: str
    version: str
    package: str
    name: str
    title: str
    text: str
    """Says which document was read."""
    draft: bool
    registry_name: str
    """Its name in the list of the Climate Action Data Trust."""
    report: type[Report]
    calculate: Callable[[Calculation, Any], Emissions]
    modules: tuple[ModuleType, ...]
    """The modules whose equations, constants, conditions, readings and checks it publishes."""
    commitments: Callable[[Any], list[Commitment]] = lambda report: []
    baselines: Baselines | None = None
    scenarios: ScenarioRules | None = None
    form: OfficialForm | None = None
    programmes: tuple[ProgrammeName, ...] = ("cdm", "article_6_4", "vcs")
    """The programmes that a report may name. The first is its own, and the default."""
    part_year_advice: str | None = None
    """What a partner should know before choosing periods that are shorter than a year."""

    @property
    def key(self) -> str:
        return f"{self.id}/{self.version}"

    def example(self, name: str = "example.json") -> bytes:
        return files(self.package).joinpath(name).read_bytes()
