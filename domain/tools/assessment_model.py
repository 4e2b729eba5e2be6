"""What an assessment of baseline scenario and additionality takes, and what it answers."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from domain.calculation.findings import Fault, Finding, json_pointer
from domain.calculation.measures import FRACTION, LARGEST
from domain.calculation.parameters import Parameter
from domain.calculation.parts import Name, Part, Text
from domain.calculation.quantities import Quantity

OTHER_SCENARIO = "other"


@dataclass(frozen=True, eq=False)
class ScenarioRules:
    """One methodology's rules for the alternatives to a project."""

    scenarios: tuple[str, ...]
    required_baseline: str
    example: dict[str, object]
    required_benefit: tuple[str, str] | None = None
    """A cash-flow line that the project must have, and what it stands for."""

    def scenario_named(self, written: str) -> str | None:
        def letters(text: str) -> str:
            return re.sub(r"[\W_]", "", text.casefold())

        known = (*self.scenarios, OTHER_SCENARIO)
        return next((name for name in known if letters(name) == letters(written)), None)


Flows = Annotated[
    list[Annotated[float, Field(ge=-LARGEST, le=LARGEST)]], Field(min_length=1, max_length=101)
]


class Alternative(Part):
    id: Name
    scenario: Name = Field(description="One of the methodology's scenarios, or `other`")
    is_project: bool = Field(False, description="The project itself, without carbon revenue")
    legal: bool = Field(description="It complies with mandatory laws and regulations")
    barriers: list[Text] = Field([], max_length=20, description="Barriers that prevent it")
    cash_flows: dict[Name, Flows] | None = Field(
        None, max_length=30, description="Yearly amounts from year 0 by line; costs are negative"
    )

    @property
    def remains(self) -> bool:
        return self.legal and not self.barriers

    def faults(self) -> Iterator[Fault]:
        if self.remains and not self.cash_flows:
            message = "a lawful alternative without barriers needs `cash_flows`; write a zero as 0"
            yield Fault("missing", message, "/cash_flows")
        years = max(map(len, (self.cash_flows or {}).values()), default=0)
        for line, flows in (self.cash_flows or {}).items():
            if len(flows) < years:
                message = f"this line has {len(flows)} years and another {years}; write a zero as 0"
                yield Fault("length_mismatch", message, json_pointer("cash_flows", line))


class SimilarActivity(Part):
    name: Name
    is_cdm_project: bool = False
    essential_distinction: Text | None = Field(
        None, description="Why it was attractive where the project is not"
    )


class AssessmentRequest(Part):
    discount_rate: Annotated[Quantity, Parameter("r", "Yearly discount rate", FRACTION)]
    similar_activities: list[SimilarActivity] = Field(
        max_length=1000, description="Similar activities in the region; empty if there are none"
    )
    alternatives: list[Alternative] = Field(min_length=2, max_length=30)

    def faults(self) -> Iterator[Fault]:
        counts = Counter(alternative.id for alternative in self.alternatives)
        for place, alternative in enumerate(self.alternatives):
            if counts[alternative.id] > 1:
                yield Fault(
                    "repeated_id", "alternatives share this id", f"/alternatives/{place}/id"
                )
        if (projects := sum(a.is_project for a in self.alternatives)) != 1:
            message = f"exactly one alternative has `is_project`; here {projects} do"
            yield Fault("project_count", message, "/alternatives")


class AssessedAlternative(TypedDict):
    """`irr` is a fraction, given where there is exactly one. `rank` is null once dropped."""

    id: str
    scenario: str
    is_project: bool
    npv: float | None
    irr: float | None
    irr_note: str | None
    rank: int | None
    dropped_because: list[str]
    excluded_lines: list[str]


class Variation(TypedDict):
    change_percent: float
    npv: dict[str, float]
    ranking: list[str]
    flips: bool


class LineSensitivity(TypedDict):
    """One cash-flow line, or the discount rate (`alternative` is null), moved both ways.
    At `break_even_percent` another alternative draws level with the baseline."""

    alternative: str | None
    line: str
    variations: list[Variation]
    break_even_percent: float | None


class Step(TypedDict):
    step: str
    passed: bool
    reasons: list[str]


class Verdict(TypedDict):
    alternatives: list[AssessedAlternative]
    baseline: str | None
    additional: bool
    robust: bool
    methodology_applies: bool
    steps: list[Step]
    sensitivity: list[LineSensitivity]
    findings: list[Finding]
