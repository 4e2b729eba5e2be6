"""Builds a methodology's published tables from the declarations that calculate it."""

from collections.abc import Iterator
from functools import cache
from types import ModuleType
from typing import Literal

from typing_extensions import TypedDict

from domain.calculation import amounts, calculation, drift, uncertainty
from domain.calculation.checks import Check
from domain.calculation.findings import ComputedCondition, Reading
from domain.calculation.parameters import Parameter, Specialise, members, specialised
from domain.calculation.parts import Part
from domain.calculation.terms import Equation, Term, declared_in
from domain.methodologies import corroboration, meter_steps, meters, period, programmes
from domain.methodologies.methodology import Methodology
from domain.methodologies.report import demanded_answer


class Summary(TypedDict):
    id: str
    version: str
    name: str
    title: str
    status: Literal["draft", "approved"]
    text: str


class ParameterRow(TypedDict):
    """In a pointer, `*` stands for any index or key."""

    kind: Literal["input", "default", "step"]
    symbol: str
    description: str
    unit: str
    pointer: str | None
    range: str | None
    default: str | None
    sources: list[str]
    frequency: str | None
    equation: str | None


class ConditionRow(TypedDict):
    code: str
    kind: Literal["declared", "computed"]
    text: str
    must_be: str | bool | None


class EquationRow(TypedDict):
    number: str
    symbol: str
    description: str
    unit: str
    formula: str


class ReadingRow(TypedDict):
    name: str
    revision: int
    text: str


class CheckRow(TypedDict):
    """A test of plausibility. Its threshold is this project's policy, not a regulator's."""

    code: str
    action: Literal["refuse", "warn", "notice"]
    looks_for: str
    threshold: str
    reason: str
    since: str


class Description(Summary):
    parameters: list[ParameterRow]
    conditions: list[ConditionRow]
    equations: list[EquationRow]
    readings: list[ReadingRow]
    checks: list[CheckRow]


def summary(methodology: Methodology) -> Summary:
    return Summary(
        id=methodology.id,
        version=methodology.version,
        name=methodology.name,
        title=methodology.title,
        status="draft" if methodology.draft else "approved",
        text=methodology.text,
    )


@cache
def describe(methodology: Methodology) -> Description:
    equations = declared_in(Equation, *_published_modules(methodology))
    first_by_symbol = {step.symbol: step for step in reversed(equations)}
    return Description(
        **summary(methodology),
        parameters=[
            *_inputs(methodology.report, "", ()),
            *map(_constant_row, declared_in(Term, *methodology.modules)),
            *(_step_row(step) for step in equations if first_by_symbol[step.symbol] is step),
        ],
        conditions=list(_conditions(methodology)),
        equations=[
            EquationRow(
                number=step.number,
                symbol=step.symbol,
                description=step.description,
                unit=step.unit,
                formula=step.published_formula(),
            )
            for step in equations
        ],
        readings=[
            ReadingRow(name=reading.name, revision=reading.revision, text=reading.text)
            for reading in readings_of(methodology)
        ],
        checks=[
            CheckRow(
                code=check.code,
                action=check.action,
                looks_for=check.looks_for,
                threshold=check.threshold,
                reason=check.reason,
                since=check.since,
            )
            for check in declared_in(Check, *_published_modules(methodology))
        ],
    )


def readings_of(methodology: Methodology) -> tuple[Reading, ...]:
    return declared_in(Reading, *_published_modules(methodology))


def _published_modules(methodology: Methodology) -> tuple[ModuleType, ...]:
    """Returns a methodology's own modules, and those that serve every methodology."""
    shared = (
        calculation,
        amounts,
        corroboration,
        meter_steps,
        meters,
        programmes,
        uncertainty,
        drift,
    )
    return (period, *methodology.modules, *shared)


def _row(kind: Literal["input", "default", "step"], named: Term | Equation[...]) -> ParameterRow:
    return ParameterRow(
        kind=kind,
        symbol=named.symbol,
        description=named.description,
        unit=named.unit,
        pointer=None,
        range=None,
        default=None,
        sources=[],
        frequency=None,
        equation=None,
    )


def _constant_row(term: Term) -> ParameterRow:
    row = _row("default", term)
    row["default"] = f"{term.value:.8g} {term.unit} ({term.origin['source']})"
    return row


def _step_row(step: Equation[...]) -> ParameterRow:
    row = _row("step", step)
    row["equation"] = step.number
    return row


def _input_row(parameter: Parameter, pointer: str) -> ParameterRow:
    frequency = parameter.frequency.name if parameter.frequency else None
    if parameter.supplier_frequency:
        frequency = f"{parameter.supplier_frequency.name} from a supplier, else {frequency}"
    return ParameterRow(
        kind="input",
        symbol=parameter.symbol,
        description=parameter.description,
        unit=" or ".join(admitted.unit for admitted in parameter.measure.ranges),
        pointer=pointer,
        range=parameter.range_text,
        default=parameter.default_text,
        sources=list(parameter.sources),
        frequency=frequency,
        equation=None,
    )


def _inputs(
    model: type[Part], pointer: str, context: tuple[Specialise, ...]
) -> Iterator[ParameterRow]:
    for name, member in members(model).items():
        inner = context + member.specialisations
        if member.parameter:
            depth = member.parts[0][0] if member.parts else 0
            place = f"{pointer}/{name}" + "/*" * depth
            yield _input_row(specialised(member.parameter, inner), place)
        for depth, part in member.parts:
            yield from _inputs(part, f"{pointer}/{name}" + "/*" * depth, inner)


def _conditions(methodology: Methodology) -> Iterator[ConditionRow]:
    ((_, applicability),) = members(methodology.report)["applicability"].parts
    for name, field in applicability.model_fields.items():
        demanded = demanded_answer(field)
        text = field.description or name
        yield ConditionRow(code=name, kind="declared", text=text, must_be=demanded)
    for condition in declared_in(ComputedCondition, *methodology.modules):
        yield ConditionRow(code=condition.code, kind="computed", text=condition.text, must_be=None)
