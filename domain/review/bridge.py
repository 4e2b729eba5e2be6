"""Builds one calculation that can be turned, input by input, from one record into another.

The two records' own formulas are laid over each other by their ids. Wherever an input differs, or
a step's formula does, there is a switch. Throwing the switches one cause after another leads from
the first result to the second, so the steps add up to the difference.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from domain.calculation.expressions import Call, Expression, Number, formula
from domain.calculation.functions import added, where
from domain.calculation.graph import in_order
from domain.calculation.terms import DATE, Table, Term, present, terms_in
from domain.records.rebuild import Rebuilt
from domain.review.project import Case

Cause = TypeVar("Cause", bound=Hashable)
_OFF, _ON = Term("", "", "", False), Term("", "", "", True)


class Fork(NamedTuple):
    """A term in which the records differ, and the terms of each record that may be the reason."""

    old: Term
    new: Term
    old_reasons: Sequence[Term]
    new_reasons: Sequence[Term]


class _Switch(NamedTuple):
    term: Term
    old: Term
    new: Term


class Bridge(Generic[Cause]):
    def __init__(self, old: Case, new: Case, cause_of: Callable[[Fork], Cause]) -> None:
        self._old, self._new, self._cause_of = old.rebuilt, new.rebuilt, cause_of
        self._pairs = {
            term: (before, after)
            for name, after in self._new.terms.items()
            if (before := self._old.terms.get(name)) is not None and _interchangeable(before, after)
            for term in (before, after)
        }
        self._merged: dict[Term, Term] = {}
        self.switches: dict[Cause, list[_Switch]] = defaultdict(list)
        with np.errstate(all="ignore"):
            self._result = self._term(new.result)
        self._places = {term: place for place, term in enumerate(in_order([self._result]))}
        self._users: dict[Term, list[Term]] = defaultdict(list)
        for term in self._places:
            for source in term.inputs:
                self._users[source].append(term)

    def result_with(self, causes: Iterable[Cause], *, new: bool) -> float | None:
        """Sets these causes' switches to the new or the old side, and leaves them so.

        Returns the result, or None where a step is undefined.
        """
        waiting, reached = [], set()
        for cause in causes:
            for switch in self.switches.get(cause, ()):
                side = switch.new if new else switch.old
                switch.term.value, switch.term.blank = side.value, side.blank
                waiting.append(switch.term)
        while waiting:
            fresh = [user for user in self._users[waiting.pop()] if user not in reached]
            reached.update(fresh)
            waiting += fresh
        with np.errstate(all="ignore"):
            for term in sorted(reached, key=self._places.__getitem__):
                if term.expression is not None:
                    term.value = term.expression.evaluate({})
        return float(self._result.value) if math.isfinite(self._result.value) else None

    def _term(self, term: Term) -> Term:
        """Returns the term that stands for this one in the bridge, at its old value."""
        old, new = self._pairs.get(term, (term, term))
        if new not in self._merged:
            if old is not new:
                self._merged[new] = self._shared(old, new)
            elif term.expression is None or term.table or rows_under(term):
                self._merged[new] = _copy(term)
            else:
                self._merged[new] = _step(self._merged_formula(term.expression))
        return self._merged[new]

    def _shared(self, old: Term, new: Term) -> Term:
        """Merges a term that both records have, with a switch wherever the two differ."""
        if old.expression is None or new.expression is None or not self._same_rows(old, new):
            merged = _copy(old)
            if not is_same(old, new):
                fork = Fork(old, new, _beneath(self._old, old), _beneath(self._new, new))
                self.switches[self._cause_of(fork)].append(_Switch(merged, old, new))
            return merged
        # A sum gains and loses its addends one by one; any other formula is switched whole.
        before = self._addends(old.expression, self._old)
        after = self._addends(new.expression, self._new)
        parts = [self._merged_formula(part) for text, part in after.items() if text in before]
        lost = [part for text, part in before.items() if text not in after]
        gained = [part for text, part in after.items() if text not in before]
        if len(lost) == len(gained) == 1:
            forks = [(lost[0], gained[0])]
        else:
            forks = [*((part, Number(0)) for part in lost), *((Number(0), part) for part in gained)]
        for first, second in forks:
            flag = _copy(_OFF)
            fork = Fork(old, new, self._unpaired_terms(first), self._unpaired_terms(second))
            self.switches[self._cause_of(fork)].append(_Switch(flag, _OFF, _ON))
            parts.append(where(flag, self._merged_formula(second), self._merged_formula(first)))
        return _step(added(parts))

    def _merged_formula(self, expression: Expression) -> Expression:
        """Returns the same formula over the merged terms."""
        if isinstance(expression, Call):
            arguments = [self._merged_formula(argument) for argument in expression.arguments]
            if expression.operation.name == "present":
                return present(*arguments)
            return Call(expression.operation, arguments)
        return self._term(expression) if isinstance(expression, Term) else expression

    def _addends(self, expression: Expression, rebuilt: Rebuilt) -> dict[str, Expression]:
        """Returns a sum's parts by a text that two records share only for the same formula."""

        def name(term: Term) -> str:
            return rebuilt.ids[term] if term in self._pairs else str(id(term))

        by_text: dict[str, Expression] = {}
        for part in addends(expression):
            text = formula(part, name)
            if text in by_text:  # a sum may hold one addend twice
                text = f"{text} {len(by_text)}"
            by_text[text] = part
        return by_text

    def _unpaired_terms(self, expression: Expression) -> list[Term]:
        """Returns the terms in a formula, and beneath them, that the other record lacks."""
        unpaired = [term for term in terms_in(expression) if term not in self._pairs]
        return [term for term in in_order(unpaired) if term not in self._pairs]

    def _same_rows(self, old: Term, new: Term) -> bool:
        """One period's rows are never mixed with another's: their sums are switched whole."""
        before, after = rows_under(old), rows_under(new)
        if before is None or after is None:
            return before is after
        days = _days_of(self._old, before), _days_of(self._new, after)
        return before.rows == after.rows and all(map(is_same, *days))


def _interchangeable(old: Term, new: Term) -> bool:
    return old.unit == new.unit and np.shape(old.value) == np.shape(new.value)


def _copy(term: Term) -> Term:
    return Term("", "", "", term.value, blank=term.blank)


def _step(expression: Expression) -> Term:
    value = expression.evaluate({})
    return Term("", "", "", value, expression=expression, inputs=terms_in(expression))


def is_same(old: Term, new: Term) -> bool:
    blanks = old.blank is None or new.blank is None or np.array_equal(old.blank, new.blank)
    return blanks and np.array_equal(old.value, new.value)


def rows_under(term: Term) -> Table | None:
    """Returns the table that a single figure is drawn from, if it is drawn from one."""
    if term.table:
        return None
    return next((source.table for source in term.inputs if source.table), None)


def _days_of(rebuilt: Rebuilt, table: Table) -> list[Term]:
    return [column for column in rebuilt.columns[table] if column.unit == DATE][:1]


def _beneath(rebuilt: Rebuilt, term: Term) -> list[Term]:
    """Returns all that a term is made from. For a sum of rows, its column and days come first."""
    if table := rows_under(term):
        return [term.inputs[0], *_days_of(rebuilt, table), *in_order([term])]
    return in_order([term])


def addends(expression: Expression) -> Iterator[Expression]:
    """Yields the parts of a sum, however it is nested. Any other formula is its own one part."""
    if isinstance(expression, Call) and expression.operation.name in ("+", "sum"):
        for argument in expression.arguments:
            yield from addends(argument)
    else:
        yield expression
