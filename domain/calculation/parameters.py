"""A parameter is declared once, on its field. Validation, OpenAPI and the tables follow."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from domain.calculation.measures import Measure
from domain.calculation.parts import Part, raise_faults


@dataclass(frozen=True)
class Default:
    """A value that a document names, in the parameter's first working unit."""

    value: float
    source: str


@dataclass(frozen=True)
class Frequency:
    name: str
    longest_gap_days: int | None = None


CONTINUOUS = Frequency("continuously")
DAILY = Frequency("daily", 1)
WEEKLY = Frequency("weekly", 7)
MONTHLY = Frequency("monthly", 31)
QUARTERLY = Frequency("quarterly", 92)
YEARLY = Frequency("yearly", 366)


@dataclass(frozen=True, eq=False)
class Parameter:
    symbol: str
    description: str
    measure: Measure
    default: Default | str | None = None
    """A fixed value, or in words the rule that gives one."""
    sources: tuple[str, ...] = ()
    """The sources that the text allows."""
    sources_ranked: bool = False
    """Whether the text prefers the first of the sources."""
    frequency: Frequency | None = None
    supplier_frequency: Frequency | None = None
    """This replaces `frequency` for values that come from the supplier."""
    monthly_means: bool = False
    """Whether unweighted samples are averaged by month first."""

    def __get_pydantic_core_schema__(
        self, source: object, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_after_validator_function(self._check, handler(source))

    def _check(self, quantity: Any) -> Any:
        if quantity is not None and (faults := quantity.faults_as(self)):
            raise_faults(faults)
        return quantity

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        facts = [f"`{self.symbol}`: {self.description}", f"Range: {self.range_text}"]
        if self.default:
            facts.append(f"Default: {self.default_text}")
        return {**handler(schema), "description": ". ".join(facts) + "."}

    @property
    def range_text(self) -> str:
        return "; ".join(str(admitted) for admitted in self.measure.ranges)

    @property
    def default_text(self) -> str | None:
        if isinstance(self.default, Default):
            return f"{self.default.value:g} {self.measure.ranges[0].unit} ({self.default.source})"
        return self.default


class Specialise:
    """Marks a field that holds a shared tool's model, and adapts the tool's parameters.

    `changes` maps each of the tool's symbols to this methodology's symbol, sources or frequency.
    """

    def __init__(self, changes: Mapping[str, Mapping[str, Any]]) -> None:
        self.changes = changes


@cache
def specialised(parameter: Parameter, context: tuple[Specialise, ...]) -> Parameter:
    """Returns the parameter as the fields above it adapt it. The outermost field prevails."""
    changes: dict[str, Any] = {}
    for specialisation in reversed(context):
        changes.update(specialisation.changes.get(parameter.symbol, {}))
    return replace(parameter, **changes) if changes else parameter


@dataclass(frozen=True)
class Member:
    """What a model's field declares."""

    parameter: Parameter | None
    specialisations: tuple[Specialise, ...]
    parts: tuple[tuple[int, type[Part]], ...]
    """The models it may hold, each with the number of lists or maps around it."""


@cache
def members(model: type[Part]) -> dict[str, Member]:
    found = {}
    for name, field in model.model_fields.items():
        contents = [*((0, note) for note in field.metadata), *_contents(field.annotation, 0)]
        found[name] = Member(
            parameter=next((item for _, item in contents if isinstance(item, Parameter)), None),
            specialisations=tuple(item for _, item in contents if isinstance(item, Specialise)),
            parts=tuple(
                (depth, item)
                for depth, item in contents
                if isinstance(item, type) and issubclass(item, Part)
            ),
        )
    return found


def _contents(annotation: Any, depth: int) -> Iterator[tuple[int, Any]]:
    """Yields all that an annotation names, each with the number of lists or maps around it."""
    origin = get_origin(annotation)
    if origin is None:
        yield depth, annotation
    inner_depth = depth + 1 if origin in (list, dict) else depth
    for argument in get_args(annotation):
        yield from _contents(argument, inner_depth)
