"""What validation fixed must stay as it was: the baseline and the design estimate."""

import math
from collections.abc import Iterator, Sequence

from domain.calculation.checks import priced
from domain.calculation.findings import notice, resolve_pointer, warning
from domain.calculation.functions import compared
from domain.calculation.units import conversion
from domain.calculation.words import plural
from domain.methodologies.period import years_in
from domain.records.claims import Claim
from domain.review.changes import Pair
from domain.review.differences import Difference, upwards
from domain.review.flags import Flag
from domain.review.project import Case, Project

_ESTIMATE = "estimated_annual_reductions"
_MOST_LISTED = 20


def baseline_changed(case: Case, project: Project) -> Iterator[Flag]:
    claim = project.by_id[case.id]
    replaced = project.replaced_by(claim)
    earlier = project.declared_before(claim)
    expired = [other for other in earlier if not _shares_crediting(claim, other)]
    # The first record too, or a second, harmless correction would clear the warning.
    references = [*replaced[:1], *replaced[-1:], *earlier[:1], *expired[:1]]
    differing = {
        other.ex_ante_sha256: other
        for other in reversed(references)
        if other.ex_ante_sha256 != claim.ex_ante_sha256
    }
    for other in differing.values():
        renewed = other not in replaced and not _shares_crediting(claim, other)
        yield _baseline_flag(Pair(project.load(other.id), case), renewed)


def _shares_crediting(claim: Claim, other: Claim) -> bool:
    return claim.crediting_period.overlaps(other.crediting_period)


def _baseline_flag(pair: Pair, renewed: bool) -> Flag:
    fixed = [found for found in pair.differences if found.pointer.startswith("/ex_ante")]
    doubted = [found for found in fixed if not found.is_note or pair.choice_behind(found)]
    if renewed and pair.old.methodology == pair.new.methodology:
        doubted = [found for found in doubted if pair.choice_behind(found)]
        doubted += [found for found in _restated(pair, fixed) if found not in doubted]
    other, facts = pair.old.id, pair.old.record["ex_ante_sha256"]
    pointers = [found.pointer for found in doubted or fixed][:_MOST_LISTED]
    if not doubted:
        how = "restates no history and changes no option" if renewed else "changes no figure"
        message = f"`ex_ante` differs from that of record {other}, but {how}."
        return Flag(
            notice("ex_ante_reworded", message, "/ex_ante", id=other, pointers=pointers), facts
        )
    message = f"`ex_ante` differs from that of record {other} in {plural(len(doubted), 'place')}"
    message += (
        ": the new crediting period restates its history or changes an option."
        if renewed
        else ", though validation fixes it."
    )
    pointer = pointers[0] if len(pointers) == 1 else "/ex_ante"
    found = warning("baseline_changed", message, pointer, id=other, pointers=pointers)
    return Flag(priced(found, pair.effect_of(fixed)), facts)


def _restated(pair: Pair, fixed: Sequence[Difference]) -> list[Difference]:
    """A renewal may bring a later history. What it says of the same years or days must agree."""
    history = [d for d in fixed if pair.new.comparisons.is_history(d.pointer) and not d.is_note]
    history = [found for found in history if not _is_converted(found)]
    if any(map(_moves_the_years, history)):
        history = [found for found in history if _is_of_a_shared_time(pair, found)]
    return history


def _is_converted(found: Difference) -> bool:
    """The same quantity in another unit."""
    match found.before, found.after:
        case {"value": before, "unit": old}, {"value": after, "unit": new}:
            change = conversion(old, new)
            return bool(change and math.isclose(before * change.factor + change.offset, after))
    return False


def _moves_the_years(found: Difference) -> bool:
    if found.pointer.endswith("/time") and isinstance(found.before, list):
        return {time[:4] for time in found.before} != {time[:4] for time in found.after}
    return _is_a_year(found.before) or _is_a_year(found.after)


def _is_of_a_shared_time(pair: Pair, found: Difference) -> bool:
    document = (pair.new if found.new_pointer else pair.old).rebuilt.document
    holders = list(upwards(found.pointer))[1:]
    return bool(found.rows_changed) or any(
        _is_a_year(resolve_pointer(document, p)) for p in holders
    )


def _is_a_year(node: object) -> bool:
    return isinstance(node, dict) and "year" in node


def estimate_raised(case: Case, project: Project) -> Iterator[Flag]:
    """A higher estimate, or none, silences the warning on a result above it."""
    claim, now = project.by_id[case.id], _estimate(case)
    replaced, before = project.replaced_by(claim), project.declared_before(claim)
    earlier = (project.load(other.id) for other in (before[:1] if now is None else before))
    references = [project.load(other.id) for other in (*replaced[:1], *replaced[-1:])]
    references += [other for other in [next(filter(_has_estimate, earlier), None)] if other]
    stated = [
        (figure, other.id) for other in references if (figure := _estimate(other)) is not None
    ]
    if not stated:
        return
    lowest, other = min(stated)
    if now is not None and round(now - lowest, 6) <= 0:
        return
    days = (claim.period.end - claim.period.start).days + 1
    expected = lowest * years_in(days)
    excess = max(case.reductions - expected, 0)
    message = f"The design estimate is {lowest:,.0f} tCO2e a year in record {other}, but "
    message += "left out here." if now is None else f"{now:,.0f} here."
    harmless = now is None and (not excess or (expected and compared(excess / expected) <= 0.1))
    say, code = (notice, "estimate_dropped") if harmless else (warning, "estimate_raised")
    found = say(code, message, f"/project/{_ESTIMATE}", id=other, before=lowest, after=now)
    yield Flag(priced(found, excess), lowest)


def _has_estimate(case: Case) -> bool:
    return _ESTIMATE in case.record["project"]


def _estimate(case: Case) -> float | None:
    if not _has_estimate(case):
        return None
    given = case.record["project"][_ESTIMATE]
    change = conversion(given["unit"], "tCO2") or conversion(given["unit"], "tCO2/yr")
    return float(given["value"] * change.factor) if change else None
