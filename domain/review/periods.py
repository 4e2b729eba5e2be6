"""Compares a record's methods with those of the period before, and of the records it replaced."""

from collections import defaultdict
from collections.abc import Iterator

from domain.calculation.checks import priced
from domain.calculation.findings import quoted, warning
from domain.methodologies.comparisons import Choice
from domain.review.changes import Pair
from domain.review.differences import Difference, abridged, upwards
from domain.review.flags import Flag
from domain.review.project import Case, Project

# A fuel gives one of these two, so a move from one to the other is a single change of basis.
_ALTERNATIVES = {"carbon_fraction": "emission_factor"}


def basis_changed(case: Case, project: Project, previous: Pair | None) -> Iterator[Flag]:
    """Warns of each factor that is found in another way than in the previous period.

    Correcting or withdrawing that period must not hide a change. So records that are out of force
    are compared too, and count where the change adds credits.
    """
    flags: dict[str | None, Flag] = {}
    if previous:
        for flag, _ in _changed_bases(previous, "the previous period"):
            flags[flag.finding["pointer"]] = flag
    claim = project.by_id[case.id]
    replaced, earlier = project.replaced_by(claim), project.declared_before(claim)
    first_replaced, last_replaced = replaced[-1:], replaced[:1]
    references = {other.id: other for other in (*first_replaced, *last_replaced, *earlier[:1])}
    for other in references.values():
        if other.status == "current" or other.methodology != claim.methodology:
            continue
        pair = Pair(project.load(other.id), case)
        for flag, gain in _changed_bases(pair, f"the {other.status} record {other.id}"):
            if gain is None or gain > 0:
                flags.setdefault(flag.finding["pointer"], flag)
    yield from flags.values()


def _changed_bases(pair: Pair, old_in_words: str) -> Iterator[tuple[Flag, float | None]]:
    """Yields one finding for each factor, with the tonnes that the change adds."""
    for pointer, choices in _choices_by_factor(pair).items():
        places = {pointer, *(choice.pointer for choice in choices)}
        moved = [d for d in pair.differences if not places.isdisjoint(upwards(d.pointer))]
        words = "; ".join(map(_in_words, choices))
        message = f"A factor is found in another way than in {old_in_words}: {words}."
        changes = [
            {"pointer": d.pointer, "before": abridged(d.before), "after": abridged(d.after)}
            for d in choices
        ]
        finding = warning("basis_changed", message, pointer, id=pair.old.id, changes=changes)
        gain = pair.effect_of(moved)
        yield Flag(priced(finding, gain), words), gain


def _choices_by_factor(pair: Pair) -> dict[str, list[Difference]]:
    """Returns the changed choices of method outside `ex_ante`, by the pointer of their factor."""
    by_factor: dict[str, list[Difference]] = defaultdict(list)
    for difference in pair.differences:
        if difference.pointer.startswith("/ex_ante"):
            continue
        if choice := pair.choice_behind(difference):
            by_factor[_factor_of(difference, choice)].append(difference)
    # A factor inside another that changed too, or the alternative to one, is part of that change.
    for pointer in list(by_factor):
        holder, _, name = pointer.rpartition("/")
        related = list(upwards(holder))[::-1]
        if name in _ALTERNATIVES:
            related.append(f"{holder}/{_ALTERNATIVES[name]}")
        if main := next((other for other in related if other in by_factor), None):
            by_factor[main] += by_factor.pop(pointer)
    return by_factor


def _factor_of(difference: Difference, choice: Choice) -> str:
    """An option such as `scenario` belongs to the object that holds it. Others are the factor."""
    holder = difference.pointer.rpartition("/")[0]
    is_option = choice.changes_by in ("value", "stated_value")
    if is_option and holder not in ("/monitored", "/project"):
        return holder
    return difference.pointer


def _in_words(difference: Difference) -> str:
    """These words are the finding's facts, so they must stay as they are."""
    *_, holder, name = difference.pointer.split("/")
    if name == "source":
        name = f"{holder}.source"
    before, after = _side_in_words(difference.before), _side_in_words(difference.after)
    if before == after:
        return f"`{name}` has other figures"
    return f"`{name}` was {before} and is {after}"


def _side_in_words(side: object) -> str:
    if side is None:
        return "left out"
    return "given" if isinstance(side, dict | list) else quoted(side)


def adjustment_removed(case: Case, project: Project) -> Iterator[Flag]:
    """Leaving a late meter out of a correction, or mending its dates, wins the deduction back."""
    claim = project.by_id[case.id]
    replaced = [other for other in project.replaced_by(claim) if other.period == claim.period]
    if not replaced:
        return
    most, other = max((_deducted(project.load(other.id)), other.id) for other in replaced)
    own = _deducted(case)
    if round(most - own, 6) > 0:
        message = (
            f"Late calibrations took {most:,.1f} tCO2e off record {other}, but take {own:,.1f} off"
            " this one. Ask for the certificates."
        )
        found = warning("adjustment_removed", message, "/meters", id=other)
        yield Flag(priced(found, most - own, beside=case.reductions), other)


def _deducted(case: Case) -> float:
    late = (found for found in case.record["findings"] if found["code"] == "late_calibration")
    return float(sum(found["data"]["tonnes"] for found in late))
