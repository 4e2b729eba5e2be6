"""Arithmetic that remembers itself.

One expression gives the value, the published formula, the spreadsheet formula and the
sensitivities. A value is a number or, for a column of a table, an array with one per row.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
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

    def __call__(self, *arguments: "Operand") -> "Expression":
        return Call(self, [a if isinstance(a, Expression) else Number(a) for a in arguments])


class Expression:
    __slots__ = ()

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
    __slots__ = ("value",)

    def __init__(self, value: float) -> None:
        self.value = float(value)

    def evaluate(self, changes: Changes) -> Value:
        return self.value


class Call(Expression):
    __slots__ = ("arguments", "operation")

    def __init__(self, operation: Operation, arguments: Sequence[Expression]) -> None:
        self.operation = operation
        self.arguments = arguments

    def evaluate(self, changes: Changes) -> Value:
        arguments = self.arguments
        if len(arguments) == 2:  # most calls, and sensitivities make thousands
            first, second = arguments
            return self.operation.apply(first.evaluate(changes), second.evaluate(changes))
        return self.operation.apply(*[argument.evaluate(changes) for argument in arguments])


def _divide(numerator: Value, denominator: Value) -> Value:
    """Dividing by zero gives NaN, which `where` may discard and a step refuses."""
    if isinstance(denominator, np.ndarray):
        return numerator / np.where(denominator == 0, np.nan, denominator)
    return numerator / denominator if denominator else numerator * math.nan


ADD = Operation("+", operator.add, SUM)
SUBTRACT = Operation("-", operator.sub, SUM)
MULTIPLY = Operation("*", operator.mul, PRODUCT)
DIVIDE = Operation("/", _divide, PRODUCT)
ABOVE = Operation(">", operator.gt, COMPARISON)
AT_LEAST = Operation(">=", operator.ge, COMPARISON)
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
        # A right-hand side keeps its brackets at equal precedence, and so its order of rounding.
        sides.append(f"({text})" if inner < operation.precedence + place else text)
    return (signs[operation.name] if signs else f" {operation.name} ").join(sides)


def number_text(value: float) -> str:
    return repr(value).removesuffix(".0")


def formula(
    expression: Expression, name: Callable[[Any], str], signs: Mapping[str, str] | None = None
) -> str:
    """The expression in the published formula language, with each term as `name` gives it."""
    return write(expression, partial(_operand, name, signs), signs)


def _operand(name: Callable[[Any], str], signs: Mapping[str, str] | None, node: Expression) -> str:
    if isinstance(node, Call):
        arguments = ", ".join([formula(argument, name, signs) for argument in node.arguments])
        return f"{node.operation.name}({arguments})"
    return number_text(node.value) if isinstance(node, Number) else name(node)
