"""Terms are the named values of a trace: its inputs, defaults, steps and columns."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, Generic, Literal, NamedTuple, ParamSpec, get_origin

import numpy as np
from numpy.typing import NDArray

from domain.calculation.expressions import (
    Call,
    Changes,
    Expression,
    Operation,
    Value,
    formula,
    leaves,
)
from domain.calculation.findings import Fault, InvalidReport

P = ParamSpec("P")

FLAG = "flag"
DATE = "date"


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of a report that enter the trace as sums, counts and fitted lines."""

    title: str
    pointer: str
    rows: int


class Spread(NamedTuple):
    """How far an input is moved to find the result's sensitivity to it."""

    percent: float
    basis: Literal["declared", "samples", "assumed"]
    origin: float = 0.0
    """The zero of the unit as given: 10 % of a value in barg is not 10 % of it in MPa."""


@dataclass(eq=False, slots=True)
class Term(Expression):
    symbol: str
    description: str
    unit: str
    value: Value
    scope: str | None = None
    origin: dict[str, Any] = field(default_factory=dict)
    """Where a value that is not calculated comes from: its place in the report, or a document."""
    expression: Expression | None = None
    equation: str | None = None
    inputs: tuple["Term", ...] = ()
    table: Table | None = None
    """The table that holds this term, if the term is a column."""
    blank: NDArray[np.bool_] | None = None
    """The rows in which a column of the report has no value; `value` holds 0 there."""
    spread: Spread | None = None

    def evaluate(self, changes: Changes) -> Value:
        return changes.get(self, self.value)


_PRESENT = Operation("present", lambda column: ~column.blank, reads_values=False)


def present(column: Expression) -> Expression:
    """Marks the rows in which the report gives this column a value."""
    return _PRESENT(column)


def table_among(terms: Iterable[Term]) -> Table | None:
    for term in terms:
        if term.table:
            return term.table
    return None


def map_terms(structure: Any, change: Callable[[Term], object]) -> Any:
    """Returns a copy of nested dicts and lists, with each term in them changed."""
    if isinstance(structure, dict):
        return {key: map_terms(value, change) for key, value in structure.items()}
    if isinstance(structure, list):
        return [map_terms(value, change) for value in structure]
    return change(structure) if isinstance(structure, Term) else structure


def with_terms(expression: Expression, steps: Mapping[Term, Term]) -> Expression:
    """Returns the expression with each key of `steps` replaced by that key's step."""
    if isinstance(expression, Term):
        return steps.get(expression, expression)
    # `present` keeps its argument, since only a column of the report knows its blanks.
    if not isinstance(expression, Call) or not expression.operation.reads_values:
        return expression
    arguments = [with_terms(argument, steps) for argument in expression.arguments]
    return expression.over(arguments)


def constant(symbol: str, value: float, unit: str, description: str, source: str) -> Term:
    """Declares a value that a document fixes, and that no report can change."""
    return Term(symbol, description, unit, float(value), origin={"source": source})


def terms_in(expression: Expression) -> tuple[Term, ...]:
    """Returns each term of an expression once, from left to right."""
    return tuple(dict.fromkeys([leaf for leaf in leaves(expression) if isinstance(leaf, Term)]))


@dataclass(eq=False, slots=True)
class Equation(Generic[P]):
    """A function of terms. Calling it makes a step of the trace, or a column of a table."""

    number: str
    symbol: str
    unit: str
    description: str
    function: Callable[P, Expression]
    scope: str | None = None

    def at(
        self, scope: str | None, *, symbol: str | None = None, unit: str | None = None
    ) -> "Equation[P]":
        """Returns the same equation for one process unit, fuel or year."""
        return Equation(
            self.number,
            symbol or self.symbol,
            unit or self.unit,
            self.description,
            self.function,
            scope,
        )

    def renamed(
        self, number: str, symbol: str, description: str, unit: str | None = None
    ) -> "Equation[P]":
        """Returns the same formula as the text prints it again, under another number."""
        return Equation(number, symbol, unit or self.unit, description, self.function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Term:
        expression = self.function(*args, **kwargs)
        value = expression.evaluate({})
        step = Term(self.symbol, self.description, self.unit, value, self.scope)
        step.expression, step.equation, step.inputs = expression, self.number, terms_in(expression)
        if isinstance(value, np.ndarray):
            step.table = table_among(step.inputs)
        elif math.isfinite(value):
            step.value = float(value)
        else:
            raise InvalidReport(self._undefined(step.inputs))
        return step

    def _undefined(self, inputs: Iterable[Term]) -> Fault:
        pointer = next((term.origin["pointer"] for term in inputs if "pointer" in term.origin), "")
        message = (
            f"{self.symbol} ({self.number}) has no finite value: it divides by zero or"
            f" overflows. Check {', '.join(dict.fromkeys(term.symbol for term in inputs))}"
        )
        return Fault("undefined_step", message, pointer)

    def published_formula(self) -> str:
        """Writes the formula with the names of the function's arguments. A list shows two."""
        names: dict[Term, str] = {}

        def placeholder(name: str) -> Term:
            term = Term(name, "", "", math.nan)
            names[term] = name
            return term

        arguments = [
            [placeholder(f"{name}_{index}") for index in (1, 2)]
            if get_origin(parameter.annotation) is Sequence
            else placeholder(name)
            for name, parameter in inspect.signature(self.function).parameters.items()
        ]
        function: Callable[..., Expression] = self.function
        return formula(function(*arguments), names.__getitem__)


def equation(
    number: str, symbol: str, unit: str
) -> Callable[[Callable[P, Expression]], Equation[P]]:
    """Declares an equation. The first line of its docstring describes its result."""

    def declare(function: Callable[P, Expression]) -> Equation[P]:
        description = inspect.cleandoc(function.__doc__ or "").partition("\n")[0]
        return Equation(number, symbol, unit, description.removesuffix("."), function)

    return declare


def declared_in(kind: type[Any], *modules: ModuleType) -> tuple[Any, ...]:
    """Returns each object of a kind that stands at the top of these modules, once and in order."""
    found = (item for module in modules for item in vars(module).values())
    return tuple(dict.fromkeys(item for item in found if isinstance(item, kind)))
