"""The terms behind a result, and what the result becomes when some of them change."""

from collections.abc import Iterable

from domain.calculation.expressions import Changes
from domain.calculation.terms import Term

_OVERFLOW = 1e100


def in_order(roots: Iterable[Term]) -> list[Term]:
    """The roots and all they are made from, each after its inputs."""
    ordered: dict[Term, None] = {}

    def visit(term: Term) -> None:
        for source in term.inputs:
            if source not in ordered:
                visit(source)
        ordered[term] = None

    for root in roots:
        visit(root)
    return list(ordered)


class Graph:
    def __init__(self, result: Term) -> None:
        self.result = result
        self.terms = in_order([result])
        self._affected: dict[Term, set[int]] = {term: set() for term in self.terms}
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
            if isinstance(source, Term):
                places.update(self._affected.get(source, ()))
        values = dict(changed)
        for place in sorted(places):
            term = self.terms[place]
            assert term.expression is not None
            values[term] = term.expression.evaluate(values)
        change = float(self.result.evaluate(values) - self.result.value)
        return change if abs(change) < _OVERFLOW else None
