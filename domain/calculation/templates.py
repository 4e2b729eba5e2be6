"""Writes an equation out once for each layout of its arguments, and compiles it.

Reports then fill the template with their terms. The equation's function sees only slots, which
have no value, so a formula that depended on a report's figures would fail at once.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import count
from types import NoneType
from typing import Any

from domain.calculation.expressions import ATOM, DIVIDE, Call, Changes, Expression, Value

_Kind = type | tuple[type, ...]
"""An argument's type, or the types of its members. A layout has one for each argument."""

_MOST_OPERANDS = 32  # reports choose the lengths of lists, and longer ones seldom repeat


class _Slot(Expression):
    def __init__(self, place: int) -> None:
        self.place = place


class _Template:
    def __init__(self, tree: Call) -> None:
        self.tree = tree
        self.places: list[int] = [slot.place for slot in tree.terms]
        self._names: dict[str, object] = {}
        # The code holds signs and numbered names only, and nothing from any report.
        code = f"lambda terms, get: {self._code(tree)}"
        self.evaluate: Callable[[list[Any], object], Value] = eval(code, self._names)

    def _code(self, node: Expression) -> str:
        if isinstance(node, _Slot):
            return f"get(term := terms[{node.place}], term.value)"
        if not isinstance(node, Call):
            return self._name(node.evaluate({}))
        operation = node.operation
        if not operation.reads_values:
            return f"{self._name(operation.apply)}(terms[{node.terms[0].place}])"
        arguments = [self._code(argument) for argument in node.arguments]
        if operation.precedence == ATOM or operation is DIVIDE:
            return f"{self._name(operation.apply)}({', '.join(arguments)})"
        return f"({operation.name.join(arguments)})"

    def _name(self, value: object) -> str:
        self._names[name := f"c{len(self._names)}"] = value
        return name


class _Filled(Call):
    """Builds its tree only for a reader that asks, such as the workbook."""

    def __init__(self, template: _Template, operands: list[Any]) -> None:
        self._template, self._operands = template, operands
        self.operation, self.shape = template.tree.operation, template.tree.shape
        self.terms = [operands[place] for place in template.places]

    def evaluate(self, changes: Changes) -> Value:
        return self._template.evaluate(self._operands, changes.get)

    @cached_property
    def arguments(self) -> list[Expression]:  # type: ignore[override]
        return list(map(self._fill, self._template.tree.arguments))

    def _fill(self, node: Expression) -> Expression:
        if isinstance(node, Call):
            return node.over(list(map(self._fill, node.arguments)))
        return self._operands[node.place] if isinstance(node, _Slot) else node

    def over(self, arguments: Sequence[Expression]) -> Call:
        return self._template.tree.over(arguments)


def filled(function: Callable[..., Expression], arguments: Sequence[Any], term: type) -> Expression:
    """What `function(*arguments)` gives. `term` is the type of those that a slot may stand for."""
    layout: list[_Kind] = []
    operands: list[Any] = []
    for argument in arguments:
        if (kind := type(argument)) is list:
            layout.append(tuple(map(type, argument)))
            operands += argument
        else:
            layout.append(kind)
            operands.append(argument)
    template = _template(function, term, *layout) if len(operands) <= _MOST_OPERANDS else None
    return _Filled(template, operands) if template else function(*arguments)


@lru_cache(maxsize=1024)
def _template(function: Callable[..., Expression], term: type, *layout: _Kind) -> _Template | None:
    """None unless the arguments are terms, Nones and lists of these, and the result is a call."""
    kinds = {kind for each in layout for kind in (each if isinstance(each, tuple) else [each])}
    if not kinds <= {term, NoneType}:
        return None
    places = count()

    def stand_in(kind: _Kind) -> object:
        if isinstance(kind, tuple):
            return list(map(stand_in, kind))
        slot = _Slot(next(places))
        return slot if kind is term else None

    tree = function(*map(stand_in, layout))
    return _Template(tree) if isinstance(tree, Call) else None
