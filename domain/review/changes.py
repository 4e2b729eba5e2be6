"""Lists every input that differs between two records, with the tonnes that it accounts for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from domain.calculation.terms import Term
from domain.methodologies.comparisons import Choice
from domain.review.bridge import Bridge, Fork, rows_under
from domain.review.differences import Difference, abridged, differences, upwards
from domain.review.project import Case
from domain.review.report import Change, Compared
from domain.review.rows import differing_rows

_MOST_ROWS_LISTED = 50


@dataclass(frozen=True)
class _Rule:
    """A figure that differs though no input beneath it does: a default, or a revised formula."""

    old: Term
    new: Term


class _Places:
    """Finds the difference that a pointer into one of the two reports leads to."""

    def __init__(self, by_pointer: Iterable[tuple[str | None, Difference]]) -> None:
        self._at = {pointer: found for pointer, found in by_pointer if pointer}
        self._under = {
            above: found
            for pointer, found in reversed(self._at.items())
            if not found.is_note or pointer.endswith("/meter")
            for above in upwards(pointer)
        }

    def find(self, pointer: str) -> Difference | None:
        """Returns the difference that holds the pointer's member, or else one inside it."""
        holding = (self._at[above] for above in upwards(pointer) if above in self._at)
        return next(holding, self._under.get(pointer))

    def beside(self, term: Term, member: str) -> Difference | None:
        """Returns the difference in a member of an object that holds the term's input."""
        places = (f"{above}/{member}" for above in upwards(term.origin.get("pointer", "")))
        return next((self._at[place] for place in places if place in self._at), None)

    def behind(self, terms: Sequence[Term], *, unpaired: bool) -> list[Difference]:
        """Returns the differences in the inputs of these terms, the likeliest cause first.

        A term that the other record lacks may also come of a newly named meter, or of a new name.
        """
        found = [self.find(term.origin.get("pointer", "")) for term in terms]
        if unpaired:
            adjusted = [term.inputs[0] for term in terms if term.symbol.endswith(",adjusted")]
            meters = [self.beside(term, "meter") for term in adjusted]
            names = [self.beside(term, "name") for term in terms]
            found = [*meters, *found, *names]
        return [difference for difference in found if difference]


def _inputs(case: Case) -> dict[str, Any]:
    """Returns the report with its programme filled in, since naming the default changes nothing."""
    report = case.document
    return {**report, "project": report["project"] | {"programme": case.programme}}


class Pair:
    """Accounts for the way from an `old` record to a `new` one."""

    def __init__(self, old: Case, new: Case) -> None:
        self.old, self.new = old, new
        self.differences = differences(_inputs(old), _inputs(new))
        self._old_places = _Places((found.old_pointer, found) for found in self.differences)
        self._new_places = _Places((found.new_pointer, found) for found in self.differences)

    def choice_behind(self, found: Difference) -> Choice | None:
        """Returns the choice of method that a difference changes, if it changes one."""
        counts = {
            "value": True,
            "stated_value": found.old_pointer is not None,
            "presence": not found.on_both_sides,
            "dropping": found.new_pointer is None,
            "restating": found.old_pointer is not None and not found.is_note,
        }
        choices = self.new.comparisons.choices
        return next((c for c in choices if counts[c.changes_by] and c.covers(found.pointer)), None)

    def effect_of(self, some: Iterable[Difference]) -> float | None:
        """Returns how much higher the new result is than it would be without these differences."""
        if self._bridge is None:
            return None
        causes = list(some)
        self._bridge.result_with(self._bridge.switches, new=True)
        without = self._bridge.result_with(causes, new=False)
        return None if without is None else _rounded(self.new.reductions - without)

    def account(self) -> tuple[Compared, list[Change]]:
        """Returns the whole difference, and the changes that make it up, the largest first."""
        tonnes = self._steps()
        names = self._descriptions()
        changes = [
            _change(cause, names, moved)
            for cause, moved in tonnes.items()
            if moved != 0 or not _is_reworded(cause)
        ]
        difference = self.new.reductions - self.old.reductions
        attributed = sum(moved or 0 for moved in tonnes.values())
        compared = Compared(
            id=self.old.id,
            period=self.old.record["period"],
            emission_reductions=self.old.reductions,
            difference=difference,
            unattributed_tonnes=_rounded(difference - attributed, 3),
        )
        return compared, sorted(changes, key=lambda change: -abs(change["tonnes"] or 0))

    def _steps(self) -> dict[Difference | _Rule, float | None]:
        """Changes one input after another, and returns by how much each moves the result.

        Fixed values go last, so that they are priced at this record's own activity.
        """
        causes: list[Difference | _Rule] = [
            *sorted(self.differences, key=lambda found: found.pointer.startswith("/ex_ante"))
        ]
        if (bridge := self._bridge) is None:
            return dict.fromkeys(causes)
        causes += [cause for cause in bridge.switches if isinstance(cause, _Rule)]
        bridge.result_with(causes, new=False)
        steps: dict[Difference | _Rule, float | None] = {}
        level = self.old.reductions
        for cause in causes:
            reached = bridge.result_with([cause], new=True)
            if reached is None:
                steps[cause] = None  # the next step that has a result takes this one over
            else:
                steps[cause], level = _rounded(reached - level), reached
        return steps

    @cached_property
    def _bridge(self) -> Bridge[Difference | _Rule] | None:
        if self.old.methodology != self.new.methodology:
            return None
        return Bridge(self.old, self.new, self._cause)

    def _cause(self, fork: Fork) -> Difference | _Rule:
        """Returns the difference that is the cause of a switch.

        What only one report has comes first, since it explains why the formulas differ.
        """
        unpaired = fork.new not in fork.new_reasons
        reasons = self._new_places.behind(fork.new_reasons, unpaired=unpaired)
        reasons += self._old_places.behind(fork.old_reasons, unpaired=unpaired)
        if reasons and rows_under(fork.old) and rows_under(fork.new):
            return reasons[0]
        symbols = {term.symbol for term in (fork.old, *fork.old_reasons, *fork.new_reasons)}
        chosen = [found for found, choice in self._choices if symbols.intersection(choice.decides)]
        one_sided = [found for found in reasons if not found.on_both_sides]
        causes = [*one_sided, *reasons, *chosen]
        return causes[0] if causes else _Rule(fork.old, fork.new)

    @cached_property
    def _choices(self) -> list[tuple[Difference, Choice]]:
        return [(d, choice) for d in self.differences if (choice := self.choice_behind(d))]

    def _descriptions(self) -> dict[Difference, str]:
        names: dict[Difference, str] = {}
        for case, places in ((self.old, self._old_places), (self.new, self._new_places)):
            for term in case.rebuilt.terms.values():
                pointer = term.origin.get("pointer", "")
                found = places.find(pointer)
                quantity = pointer.removesuffix("/values").removesuffix("/samples")
                if found and quantity in (found.old_pointer, found.new_pointer):
                    names.setdefault(found, _described(term))
        return names


def _is_reworded(cause: Difference | _Rule) -> bool:
    """A formula reads differently even if a list is only put in another order."""
    return isinstance(cause, _Rule) and cause.new.expression is not None


def _rounded(tonnes: float, digits: int = 6) -> float:
    return round(tonnes, digits) + 0.0  # adding 0.0 turns -0.0 into 0.0


def _described(term: Term) -> str:
    return f"{term.description} ({term.scope})" if term.scope else term.description


def _change(
    cause: Difference | _Rule, names: dict[Difference, str], tonnes: float | None
) -> Change:
    if isinstance(cause, _Rule):
        return Change(
            pointer=None,
            description=_described(cause.new),
            before=abridged(np.asarray(cause.old.value).tolist()),
            after=abridged(np.asarray(cause.new.value).tolist()),
            tonnes=tonnes,
        )
    change = Change(
        pointer=cause.pointer,
        description=names.get(cause),
        before=abridged(cause.before),
        after=abridged(cause.after),
        tonnes=tonnes,
    )
    if cause.rows_changed is not None:
        change["rows_changed"] = cause.rows_changed
    if rows := differing_rows(cause):
        change["rows"] = rows[:_MOST_ROWS_LISTED]
        change["rows_left_out"] = len(rows) - len(change["rows"])
    return change
