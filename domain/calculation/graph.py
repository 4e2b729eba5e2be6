"""The terms behind a result, and what the result becomes when some of them change."""

from collections.abc import Iterable, Mapping

import numpy as np

from domain.calculation.expressions import Changes, Expression, Value
from domain.calculation.findings import Fault, InvalidReport
from domain.calculation.terms import Term, terms_in, with_terms

_OVERFLOW = 1e100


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
    def __init__(self, result: Term) -> None:
        self.result = result
        self.terms = in_order([result])
        self._affected: dict[Expression, set[int]] = {term: set() for term in self.terms}
        for place in reversed(range(len(self.terms))):
            term = self.terms[place]
            for source in term.inputs:
                self._affected[source].add(place)
                self._affected[source] |= self._affected[term]

    def change_in_result(self, changed: Changes) -> float | None:
        """Evaluate again every step that the changes reach, so that limits, screening and
        outlier removal all respond. None where a step is then undefined."""
        places: set[int] = set()
        for source in changed:
            places.update(self._affected.get(source, ()))
        values = dict(changed)
        for place in sorted(places):
            term = self.terms[place]
            if term.expression is None or values.keys().isdisjoint(term.inputs):
                continue
            value = term.expression.evaluate(values)
            # A change that a limit or the screening absorbs need go no further.
            if not _is_same(value, term.value):
                values[term] = value
        change = float(self.result.evaluate(values) - self.result.value)
        return change if abs(change) < _OVERFLOW else None


def _is_same(value: Value, recorded: Value) -> bool:
    if isinstance(value, np.ndarray):
        return bool(value.dtype == np.bool_ and value.tobytes() == recorded.tobytes())
    return bool(value == recorded)
