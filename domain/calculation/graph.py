"""The terms behind a result, and what the result becomes when some of them change."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import compress

import numpy as np

from domain.calculation.expressions import Changes, Expression, Value
from domain.calculation.findings import Fault, InvalidReport
from domain.calculation.terms import FLAG, Term, terms_in, with_terms

_OVERFLOW = 1e100
_NUMBERS = (float, int, np.generic)


def in_order(roots: Iterable[Term]) -> list[Term]:
    """The roots and all they are made from, each after its inputs."""
    ordered: dict[Term, None] = {}
    _visit(roots, ordered)
    return list(ordered)


def _visit(terms: Iterable[Term], ordered: dict[Term, None]) -> None:
    for term in terms:
        if term not in ordered:
            if term.inputs:
                _visit(term.inputs, ordered)
            ordered[term] = None


def insert_steps(roots: Iterable[Term], steps: Mapping[Term, Term]) -> None:
    """Have all that is made from a term draw on its step. Their values must be equal so far."""
    for term in in_order(roots):
        if term.expression is not None and not steps.keys().isdisjoint(term.inputs):
            term.expression = with_terms(term.expression, steps)
            term.inputs = terms_in(term.expression)


def evaluate_again(roots: Iterable[Term], changes: Changes) -> None:
    """Make changes for good, in the terms themselves and in all that is made from them."""
    changed: set[Term] = set()
    for term in in_order(roots):
        if term in changes:
            term.value = changes[term]
        elif term.expression is None or changed.isdisjoint(term.inputs):
            continue
        elif term.table:
            term.value = term.expression.evaluate({})
        else:
            term.value = float(term.expression.evaluate({}))
            if not np.isfinite(term.value):
                message = f"{term.symbol} has no finite value once late meters are adjusted for"
                raise InvalidReport(Fault("undefined_step", message, "/meters"))
        changed.add(term)


class Graph:
    """Every step that a change reaches is evaluated again, so that limits, screening and outlier
    removal all respond. The change in the result is None where a step is then undefined."""

    def __init__(self, result: Term) -> None:
        self.result = result
        self.terms = in_order([result])

    def change_in_result(self, changed: Changes) -> float | None:
        values = self._steps.evaluate(changed)
        return _defined(float(self.result.evaluate(values) - self.result.value))

    def changes_in_result(self, trials: Iterable[Changes]) -> list[float | None]:
        """Many trials in one pass, each number an array with one element for each trial. Only
        tables, and the few functions that take no arrays, go through the trials one by one."""
        singly = _Steps(in_order([term for term in self.terms if not _takes_arrays(term)]))
        found: defaultdict[Expression, dict[int, float]] = defaultdict(dict)
        count = 0
        for trial in trials:
            for term, value in singly.evaluate(trial).items():
                if isinstance(value, _NUMBERS):
                    found[term][count] = float(value)
            count += 1
        arrays: Changes = {}
        zeros = np.zeros(count)
        for term in self.terms:
            value = term.value
            if term.expression is not None and term not in singly.users:
                value = term.expression.evaluate(arrays)
            if term in found:
                value = zeros + value
                for number, changed in found[term].items():
                    value[number] = changed
            if value is not term.value:
                arrays[term] = value * 1.0 if term.unit == FLAG else value
        changes = zeros + self.result.evaluate(arrays) - self.result.value
        return list(map(_defined, changes.tolist()))

    @cached_property
    def _steps(self) -> "_Steps":
        return _Steps(self.terms)


class _Steps:
    """The steps among some terms, in order, and for each term the places of those that use it."""

    def __init__(self, terms: list[Term]) -> None:
        self._steps: list[tuple[Term, Expression, list[int]]] = []
        self.users: dict[Expression, list[int]] = {}
        for term in terms:
            self.users[term] = []
            if term.expression is not None and term.expression.shape.reads_values:
                for source in term.inputs:
                    self.users[source].append(len(self._steps))
                self._steps.append((term, term.expression, self.users[term]))

    def evaluate(self, changed: Changes) -> Changes:
        """The changes, with all that follows from them. A changed step keeps the given value."""
        if self.users.keys().isdisjoint(changed):
            return changed
        values, due = changed.copy(), [False] * len(self._steps)
        for source in changed:
            for place in self.users.get(source, ()):
                due[place] = True
        for term, expression, users in compress(self._steps, due):  # `due` grows on the way
            # A change that a limit or the screening absorbs need go no further.
            if term not in changed and not _is_same(new := expression.evaluate(values), term.value):
                values[term] = new
                for place in users:
                    due[place] = True
        return values


def _takes_arrays(term: Term) -> bool:
    return term.table is None and (term.expression is None or term.expression.shape.by_element)


def _defined(change: float) -> float | None:
    return change if abs(change) < _OVERFLOW else None


def _is_same(value: Value, recorded: Value) -> bool:
    if type(value) is np.ndarray:
        return bool(value.dtype.kind == "b" and value.tobytes() == recorded.tobytes())
    return bool(value == recorded)
