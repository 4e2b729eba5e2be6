"""Translates the record's formula language into functions that Excel and LibreOffice share."""

from functools import partial

from domain.calculation.expressions import (
    COMPARISON,
    OPERATORS,
    Call,
    Expression,
    Number,
    number_text,
    write,
)
from domain.calculation.terms import Term
from domain.tools import steam

from .layout import Fitting, Layout

GROUP = "{group}"
"""Stands for a sum over the rows that share this row's key; the table's writer fills it in."""

_SIGNS = {operator.name: operator.name for operator in OPERATORS}
_SAME_ARGUMENTS = {"min": "MIN", "max": "MAX", "sum": "SUM", "round": "ROUND"}
_OVER_COLUMNS = {"total": "SUM", "mean": "AVERAGE", "sum_product": "SUMPRODUCT"}
_MOST_ARGUMENTS = 255
_CONDITIONS = ("all", "none", "present", "within")


def is_stated(step: Term) -> bool:
    """Says whether a step is written as a plain value, since spreadsheets lack steam tables."""
    return isinstance(step.expression, Call) and step.expression.operation in steam.FUNCTIONS


class Formulas:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def of(self, expression: Expression, sheet: str) -> str:
        """Writes an expression. A condition becomes 1 or 0, for use in sums and products."""
        if isinstance(expression, Call) and (
            expression.operation.precedence == COMPARISON
            or expression.operation.name in _CONDITIONS
        ):
            return f"IF({self._condition(expression, sheet)},1,0)"
        return write(expression, partial(self._operand, sheet=sheet), _SIGNS)

    def _whole(self, column: Expression) -> str:
        return self._layout.columns[column].whole

    def _condition(self, node: Expression, sheet: str) -> str:
        if isinstance(node, Call):
            flags = (self._condition(argument, sheet) for argument in node.arguments)
            match node.operation.name, node.arguments:
                case "all", _:
                    return f"AND({','.join(flags)})"
                case "none", _:
                    return f"NOT(OR({','.join(flags)}))"
                case "present", [Term() as column]:
                    return f"ISNUMBER({self._layout.given[column].in_row})"
                case "within", [day, starts, ends]:
                    at = self.of(day, sheet)
                    return (
                        f"SUMPRODUCT(({self._whole(starts)}<={at})*({self._whole(ends)}>={at}))>0"
                    )
            if node.operation.precedence == COMPARISON:
                return write(node, partial(self._operand, sheet=sheet), _SIGNS)
        return f"{self.of(node, sheet)}<>0"

    def _operand(self, node: Expression, sheet: str) -> str:
        if isinstance(node, Number):
            return number_text(node.value)
        if isinstance(node, Term):
            return (
                self._layout.columns[node].in_row if node.table else self._layout.cell(node, sheet)
            )
        if isinstance(node, Call):
            return self._function(node, sheet)
        raise TypeError(f"{node!r} is not in the formula language")

    def _function(self, node: Call, sheet: str) -> str:
        name, value = node.operation.name, partial(self.of, sheet=sheet)
        if name in _SAME_ARGUMENTS:
            return _called(_SAME_ARGUMENTS[name], [value(argument) for argument in node.arguments])
        if name in _OVER_COLUMNS:
            return f"{_OVER_COLUMNS[name]}({','.join(map(self._whole, node.arguments))})"
        match name, node.arguments:
            case "where", [condition, then, otherwise]:
                return f"IF({self._condition(condition, sheet)},{value(then)},{value(otherwise)})"
            case "min_where", pairs:
                candidates = (
                    f"IF({self._condition(counts, sheet)},{value(candidate)},1E+99)"
                    for candidate, counts in zip(pairs[::2], pairs[1::2], strict=True)
                )
                return f"MIN({','.join(candidates)})"
            case "month", [day]:
                return f"(12*YEAR({value(day)})+MONTH({value(day)}))"
            case "group_total", [Number(value=each), keys]:
                counted = f"COUNTIF({self._whole(keys)},{value(keys)})"
                return counted if each == 1 else f"({number_text(each)}*{counted})"
            case "group_total", _:
                return GROUP
            case _, [Call() as line] if line.operation.name == "regression":
                return _from_regression(name, self._layout.fittings[tuple(line.arguments)])
        raise ValueError(f"no spreadsheet function stands for {name}")


def _called(function: str, arguments: list[str]) -> str:
    """Writes a call of SUM, MIN or MAX. Too many arguments go into nested calls."""
    if len(arguments) > _MOST_ARGUMENTS:
        firsts = range(0, len(arguments), _MOST_ARGUMENTS)
        arguments = [_called(function, arguments[at : at + _MOST_ARGUMENTS]) for at in firsts]
    return f"{function}({','.join(arguments)})"


def _from_regression(name: str, fitting: Fitting) -> str:
    if name == "outlier_round":
        first, last = fitting.xs[0].in_row, fitting.xs[-1].in_row
        return f"IF(ISNUMBER({last}),0,COUNT({first}:{last}))"
    return f"IF({fitting.figure('accepted', -1)}=1,{fitting.figure(name, -1)},NA())"
