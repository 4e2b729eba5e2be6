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
    """For a methodology whose `ex_ante` can be fitted by itself, at validation."""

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
    """Which document was read."""
    draft: bool
    registry_name: str
    """As the Climate Action Data Trust lists it."""
    report: type[Report]
    calculate: Callable[[Calculation, Any], Emissions]
    modules: tuple[ModuleType, ...]
    """Where its equations, constants, computed conditions, readings and checks are declared."""
    commitments: Callable[[Any], list[Commitment]] = lambda report: []
    baselines: Baselines | None = None
    scenarios: ScenarioRules | None = None
    form: OfficialForm | None = None
    programmes: tuple[ProgrammeName, ...] = ("cdm", "article_6_4", "vcs")
    """Those that a report may name; the first is its own, and the default."""

    @property
    def key(self) -> str:
        return f"{self.id}/{self.version}"

    def example(self, name: str = "example.json") -> bytes:
        return files(self.package).joinpath(name).read_bytes()
