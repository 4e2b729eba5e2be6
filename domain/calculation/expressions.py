"""Expressions are trees of arithmetic that are kept after their value is found.

One expression gives the value, the published formula, the spreadsheet formula and the
sensitivities. A value is a number or, for a column of a table, an array with one for each row.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

Value = Any
Changes = dict["Expression", Value]
"""Values that stand in for recorded ones while an expression is evaluated."""

# The levels of precedence, from the weakest to the strongest.
COMPARISON, SUM, PRODUCT, ATOM = range(4)


@dataclass(frozen=True, eq=False)
class Operation:
    """An operator or a function of the formula language. Calling it builds an expression."""

    name: str
    apply: Callable[..., Value]
    precedence: int = ATOM
    """An operation below `ATOM` is written between its arguments."""
    by_element: bool = False
    """Whether it treats each element of an array exactly as it treats a single number."""
    reads_values: bool = True
    """Whether `apply` takes the values of the arguments. If not, it takes the terms themselves."""

    def __call__(self, *arguments: "Operand") -> "Expression":
        return Call(self, [_as_expression(argument) for argument in arguments])


def _as_expression(operand: "Operand") -> "Expression":
    if isinstance(operand, Expression):
        return operand
    if isinstance(operand, bool):
        # Terms are the keys of dictionaries, so `==` between them must stay Python's own.
        raise unsupported_operator("== or !=")
    return Number(operand)


def unsupported_operator(sign: str) -> TypeError:
    return TypeError(
        f"an equation cannot use the operator {sign}; it has + - * / > >= < <= and the functions"
        " of domain.calculation.functions"
    )


def _refusing(sign: str) -> Callable[..., NoReturn]:
    """Returns a method for an operator that Python has and the formula language lacks."""

    def refuse(*operands: object) -> NoReturn:
        raise unsupported_operator(sign)

    return refuse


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

    def __lt__(self, other: "Operand") -> "Expression":
        return ABOVE(other, self)

    def __le__(self, other: "Operand") -> "Expression":
        return AT_LEAST(other, self)

    __pow__ = __rpow__ = _refusing("**")
    __floordiv__ = __rfloordiv__ = _refusing("//")
    __mod__ = __rmod__ = _refusing("%")
    __and__ = __rand__ = _refusing("& (write `all_of`)")
    __or__ = __ror__ = _refusing("|")
    __invert__ = _refusing("~ (write `none_of`)")
    __neg__ = _refusing("- before a term (write `0 - x`)")
    __abs__ = _refusing("abs (write `maximum(x, 0 - x)`)")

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
    """An operation with its arguments."""

    __slots__ = ("arguments", "operation")

    def __init__(self, operation: Operation, arguments: Sequence[Expression]) -> None:
        self.operation = operation
        self.arguments = arguments

    def evaluate(self, changes: Changes) -> Value:
        if not self.operation.reads_values:
            return self.operation.apply(*self.arguments)
        return self.operation.apply(*[argument.evaluate(changes) for argument in self.arguments])

    def over(self, arguments: Sequence[Expression]) -> "Call":
        """Returns the same call with other arguments."""
        return type(self)(self.operation, arguments)


def _divide(numerator: Value, denominator: Value) -> Value:
    """Dividing by zero gives NaN, which `where` may discard and a step refuses."""
    if isinstance(denominator, np.ndarray):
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
    """Returns the terms and numbers of an expression, from left to right."""
    found, waiting = [], [expression]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Call):
            waiting += node.arguments[::-1]
        else:
            found.append(node)
    return found


def works_by_element(expression: Expression) -> bool:
    """Returns whether every operation in an expression works by element."""
    if not isinstance(expression, Call):
        return True
    return expression.operation.by_element and all(map(works_by_element, expression.arguments))


def write(
    expression: Expression,
    operand: Callable[[Expression], str],
    signs: Mapping[str, str] | None = None,
) -> str:
    """Writes the operators and their brackets. `operand` writes everything between them."""
    if not isinstance(expression, Call) or expression.operation.precedence == ATOM:
        return operand(expression)
    operation = expression.operation
    left, right = expression.arguments
    left_text, right_text = write(left, operand, signs), write(right, operand, signs)
    if _precedence(left) < operation.precedence:
        left_text = f"({left_text})"
    # The right side keeps its brackets at equal precedence too, and so its order of rounding.
    if _precedence(right) <= operation.precedence:
        right_text = f"({right_text})"
    sign = signs[operation.name] if signs else f" {operation.name} "
    return left_text + sign + right_text


def _precedence(expression: Expression) -> int:
    return expression.operation.precedence if isinstance(expression, Call) else ATOM


def number_text(value: float) -> str:
    return repr(value).removesuffix(".0")


def formula(
    expression: Expression, name: Callable[[Any], str], signs: Mapping[str, str] | None = None
) -> str:
    """Writes an expression in the published formula language. `name` writes each term."""

    def operand(node: Expression) -> str:
        if isinstance(node, Call):
            arguments = ", ".join([formula(argument, name, signs) for argument in node.arguments])
            return f"{node.operation.name}({arguments})"
        return number_text(node.value) if isinstance(node, Number) else name(node)

    return write(expression, operand, signs)
