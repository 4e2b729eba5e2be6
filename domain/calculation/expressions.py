"""Arithmetic that remembers itself.

One expression gives the value, the published formula, the spreadsheet formula and the
sensitivities. A value is a number or, for a column of a table, an array with one per row.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

Value = Any
Changes = dict["Expression", Value]
"""Values that stand in for recorded ones while an expression is evaluated."""

COMPARISON, SUM, PRODUCT, ATOM = range(4)


@dataclass(frozen=True, eq=False)
class Operation:
    name: str
    apply: Callable[..., Value]
    precedence: int = ATOM
    """Below `ATOM` the operation is written between its arguments."""
    by_element: bool = False
    """Given arrays, it gives for each element exactly what it gives for single numbers."""
    reads_values: bool = True
    """If not, `apply` takes one term itself."""

    def __call__(self, *arguments: "Operand") -> "Expression":
        return Call(self, [a if isinstance(a, Expression) else Number(a) for a in arguments])


@dataclass(frozen=True, eq=False)
class Shape:
    """What follows from an expression's form, whichever terms fill it. Reports share these."""

    text: str
    """The formula, with `%s` for each term."""
    precedence: int = ATOM
    by_element: bool = True
    reads_values: bool = True


@lru_cache(maxsize=4096)
def _shape_of_call(operation: Operation, *arguments: Shape) -> Shape:
    if operation.precedence == ATOM:
        text = f"{operation.name}({', '.join(argument.text for argument in arguments)})"
    else:
        sides = (_side(a.text, a.precedence, operation, n) for n, a in enumerate(arguments))
        text = f" {operation.name} ".join(sides)
    return Shape(
        text,
        operation.precedence,
        by_element=operation.by_element and all(a.by_element for a in arguments),
        reads_values=operation.reads_values and any(a.reads_values for a in arguments),
    )


@lru_cache(maxsize=1024)
def _shape_of_number(value: float) -> Shape:
    return Shape(number_text(value), reads_values=False)


def _side(text: str, precedence: int, operation: Operation, place: int) -> str:
    # A right-hand side keeps its brackets at equal precedence, and so its order of rounding.
    return f"({text})" if precedence < operation.precedence + place else text


class Expression:
    __slots__ = ()
    shape = Shape("%s")

    def evaluate(self, changes: Changes) -> Value:
        raise NotImplementedError

    def __add__(self, other: "Operand") -> "Expression":
        return ADD(self, other)

    def __radd__(self, other: float) -> "Expression":
        return ADD(other, self)

    def __sub__(self, other: "Operand") -> "Expression":
        return SUBTRACT(self, other)

    def __rsub__(self, other: float) -> "Expression":
        return SUBTRACT(other, self)

    def __mul__(self, other: "Operand") -> "Expression":
        return MULTIPLY(self, other)

    def __rmul__(self, other: float) -> "Expression":
        return MULTIPLY(other, self)

    def __truediv__(self, other: "Operand") -> "Expression":
        return DIVIDE(self, other)

    def __rtruediv__(self, other: float) -> "Expression":
        return DIVIDE(other, self)

    def __gt__(self, other: "Operand") -> "Expression":
        return ABOVE(self, other)

    def __ge__(self, other: "Operand") -> "Expression":
        return AT_LEAST(self, other)

    def __bool__(self) -> bool:
        raise TypeError("an expression has no truth value; compare its `value`, or use `where`")


Operand = Expression | float


class Number(Expression):
    __slots__ = ("shape", "value")

    def __init__(self, value: float) -> None:
        self.value = float(value)
        self.shape = _shape_of_number(self.value)

    def evaluate(self, changes: Changes) -> Value:
        return self.value


class Call(Expression):
    __slots__ = ("arguments", "operation", "shape", "terms")

    def __init__(self, operation: Operation, arguments: Sequence[Expression]) -> None:
        self.operation = operation
        self.arguments = arguments
        self.terms: list[Any] = []
        """Those that fill its shape, from left to right."""
        shapes = []
        for argument in arguments:
            shapes.append(argument.shape)
            if isinstance(argument, Call):
                self.terms += argument.terms
            elif type(argument) is not Number:
                self.terms.append(argument)
        self.shape = _shape_of_call(operation, *shapes)

    def evaluate(self, changes: Changes) -> Value:
        return self.operation.apply(*[argument.evaluate(changes) for argument in self.arguments])

    def over(self, arguments: Sequence[Expression]) -> "Call":
        """The same call of other arguments."""
        return type(self)(self.operation, arguments)


def _divide(numerator: Value, denominator: Value) -> Value:
    """Dividing by zero gives NaN, which `where` may discard and a step refuses."""
    if type(denominator) is np.ndarray:
        return numerator / np.where(denominator == 0, np.nan, denominator)
    return numerator / denominator if denominator else numerator * math.nan


ADD = Operation("+", operator.add, SUM, by_element=True)
SUBTRACT = Operation("-", operator.sub, SUM, by_element=True)
MULTIPLY = Operation("*", operator.mul, PRODUCT, by_element=True)
DIVIDE = Operation("/", _divide, PRODUCT, by_element=True)
ABOVE = Operation(">", operator.gt, COMPARISON, by_element=True)
AT_LEAST = Operation(">=", operator.ge, COMPARISON, by_element=True)
OPERATORS = (ADD, SUBTRACT, MULTIPLY, DIVIDE, ABOVE, AT_LEAST)


def leaves(expression: Expression) -> list[Expression]:
    """From left to right."""
    found, waiting = [], [expression]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Call):
            waiting += node.arguments[::-1]
        else:
            found.append(node)
    return found


def write(
    expression: Expression,
    operand: Callable[[Expression], str],
    signs: Mapping[str, str] | None = None,
) -> str:
    """Write operators and their brackets; `operand` writes everything between them."""
    if not isinstance(expression, Call) or expression.operation.precedence == ATOM:
        return operand(expression)
    operation = expression.operation
    sides = []
    for place, argument in enumerate(expression.arguments):
        inner = argument.operation.precedence if isinstance(argument, Call) else ATOM
        text = operand(argument) if inner == ATOM else write(argument, operand, signs)
        sides.append(_side(text, inner, operation, place))
    return (signs[operation.name] if signs else f" {operation.name} ").join(sides)


def number_text(value: float) -> str:
    return repr(value).removesuffix(".0")


def formula(
    expression: Expression, name: Callable[[Any], str], signs: Mapping[str, str] | None = None
) -> str:
    """The expression in the published formula language, with each term as `name` gives it."""
    if signs is None and isinstance(expression, Call):
        return expression.shape.text % tuple(map(name, expression.terms))
    return write(expression, partial(_operand, name, signs), signs)


def _operand(name: Callable[[Any], str], signs: Mapping[str, str] | None, node: Expression) -> str:
    if isinstance(node, Call):
        arguments = ", ".join([formula(argument, name, signs) for argument in node.arguments])
        return f"{node.operation.name}({arguments})"
    return number_text(node.value) if isinstance(node, Number) else name(node)
