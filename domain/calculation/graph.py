"""Orders the terms behind a result, and finds what the result becomes when some of them change."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from domain.calculation.expressions import Changes, Expression, Value, works_by_element
from domain.calculation.findings import Fault, InvalidReport
from domain.calculation.terms import FLAG, Term, terms_in, with_terms

_OVERFLOW = 1e100


def in_order(roots: Iterable[Term]) -> list[Term]:
    """Returns the roots and all that they are made from, each term after its inputs."""
    ordered: dict[Term, None] = {}
    _add_after_inputs(roots, ordered)
    return list(ordered)


def _add_after_inputs(terms: Iterable[Term], ordered: dict[Term, None]) -> None:
    for term in terms:
        if term not in ordered:
            _add_after_inputs(term.inputs, ordered)
            ordered[term] = None


def insert_steps(roots: Iterable[Term], steps: Mapping[Term, Term]) -> None:
    """Rewrites each formula that uses a key of `steps`, so that it uses that key's step.

    Nothing is evaluated, so each step must still have the value of the term that it replaces.
    """
    for term in in_order(roots):
        if term.expression is not None and any(source in steps for source in term.inputs):
            term.expression = with_terms(term.expression, steps)
            term.inputs = terms_in(term.expression)


def evaluate_again(roots: Iterable[Term], changes: Changes) -> None:
    """Writes new values into the changed terms, and into every term that is made from them."""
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
    """Tries other values in a finished calculation, and leaves the calculation as it is.

    Every step that a change reaches is evaluated again, so limits, screening and the removal of
    outliers all respond to it.
    """

    def __init__(self, result: Term) -> None:
        self.result = result
        self.terms = in_order([result])

    def change_in_result(self, changed: Changes) -> float | None:
        """Returns how far the result moves, or None if the change leaves a step undefined."""
        values = self._steps.follow(changed)
        return _if_defined(float(self.result.evaluate(values) - self.result.value))

    def changes_in_result(self, trials: Iterable[Changes]) -> list[float | None]:
        """Returns `change_in_result` for each of many trials.

        Most steps work on single numbers. Each of those is evaluated once, on arrays that hold one
        element for each trial. The other steps, such as those of tables, take one trial at a time.
        """
        one_at_a_time = _Steps(in_order(term for term in self.terms if not _takes_arrays(term)))
        value_in_trial: defaultdict[Expression, dict[int, float]] = defaultdict(dict)
        trial_count = 0
        for trial in trials:
            for term, value in one_at_a_time.follow(trial).items():
                if isinstance(value, float | int | np.generic):  # not a column or a fitted line
                    value_in_trial[term][trial_count] = float(value)
            trial_count += 1

        arrays: Changes = {}
        for term in self.terms:
            value = term.value
            if term.expression is not None and term not in one_at_a_time:
                value = term.expression.evaluate(arrays)
            if term in value_in_trial:
                value = np.full(trial_count, value, np.float64)
                for number, changed in value_in_trial[term].items():
                    value[number] = changed
            if value is not term.value:
                # A single flag is recorded as 0 or 1, so that flags can be added.
                arrays[term] = value * 1.0 if term.unit == FLAG else value
        results = np.full(trial_count, self.result.evaluate(arrays), np.float64)
        return [_if_defined(change) for change in (results - self.result.value).tolist()]

    @cached_property
    def _steps(self) -> "_Steps":
        return _Steps(self.terms)


class _Steps:
    """Follows changes through terms that are listed in order, each after its inputs."""

    def __init__(self, terms: list[Term]) -> None:
        self._steps = [(term, term.expression) for term in terms if term.expression is not None]
        self._users: dict[Expression, list[int]] = {term: [] for term in terms}
        """For each term, the positions in `_steps` of the steps that use it."""
        for position, (step, _) in enumerate(self._steps):
            for source in step.inputs:
                self._users[source].append(position)

    def __contains__(self, term: Term) -> bool:
        return term in self._users

    def follow(self, changed: Changes) -> Changes:
        """Returns the changes and all that follows from them. A changed step keeps its value."""
        values = dict(changed)
        reached = {position for term in changed for position in self._users.get(term, ())}
        waiting = sorted(reached)
        while waiting:
            step, expression = self._steps[heapq.heappop(waiting)]
            if step in changed:
                continue
            value = expression.evaluate(values)
            if _is_unchanged(value, step.value):
                continue  # a limit or the screening has absorbed the change
            values[step] = value
            for position in self._users[step]:
                if position not in reached:
                    reached.add(position)
                    heapq.heappush(waiting, position)
        return values


def _takes_arrays(term: Term) -> bool:
    if term.table:
        return False
    return term.expression is None or works_by_element(term.expression)


def _if_defined(change: float) -> float | None:
    """Returns None for NaN, and for a number so large that it must be an overflow."""
    return change if abs(change) < _OVERFLOW else None


def _is_unchanged(value: Value, recorded: Value) -> bool:
    if isinstance(value, np.ndarray):
        # A column of flags often stays the same. A column of numbers is not worth comparing.
        return value.dtype == np.bool_ and np.array_equal(value, recorded)
    return bool(value == recorded)
