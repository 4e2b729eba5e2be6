"""Warns where the baseline or the design estimate has changed since validation fixed it."""

import math
from collections.abc import Iterator, Sequence

from domain.calculation.checks import priced
from domain.calculation.findings import notice, resolve_pointer, warning
from domain.calculation.functions import compared
from domain.calculation.units import conversion
from domain.calculation.words import plural
from domain.methodologies.period import TOLERATED_EXCESS, years_in
from domain.records.claims import Claim
from domain.review.changes import Pair
from domain.review.differences import Difference, upwards
from domain.review.flags import Flag
from domain.review.project import Case, Project

ESTIMATE_POINTER = "/project/estimated_annual_reductions"
_MOST_POINTERS_LISTED = 20


def baseline_changed(case: Case, project: Project) -> Iterator[Flag]:
    claim = project.by_id[case.id]
    replaced, earlier = project.replaced_by(claim), project.declared_before(claim)
    before_renewal = [other for other in earlier if not _shares_crediting_period(claim, other)]
    references = [*_last_and_first(replaced), *earlier[:1], *before_renewal[:1]]
    # Each set of other values is compared once, in the first of these records that has it.
    by_values = {other.ex_ante_sha256: other for other in reversed(references)}
    by_values.pop(claim.ex_ante_sha256, None)
    for other in by_values.values():
        is_renewal = other not in replaced and not _shares_crediting_period(claim, other)
        yield _baseline_flag(Pair(project.load(other.id), case), is_renewal)


def _last_and_first(replaced: Sequence[Claim]) -> list[Claim]:
    """The first counts too, or a second, harmless correction would clear a warning."""
    return [replaced[0], replaced[-1]] if replaced else []


def _shares_crediting_period(claim: Claim, other: Claim) -> bool:
    return claim.crediting_period.overlaps(other.crediting_period)


def _baseline_flag(pair: Pair, is_renewal: bool) -> Flag:
    fixed = [found for found in pair.differences if found.pointer.startswith("/ex_ante")]
    if is_renewal and pair.old.methodology == pair.new.methodology:
        doubted = [found for found in fixed if pair.choice_behind(found)]
        doubted += [found for found in _restated_history(pair, fixed) if found not in doubted]
    else:
        doubted = [found for found in fixed if not found.is_note or pair.choice_behind(found)]

    other, facts = pair.old.id, pair.old.record["ex_ante_sha256"]
    pointers = [found.pointer for found in doubted or fixed][:_MOST_POINTERS_LISTED]
    if not doubted:
        how = "restates no history and changes no option" if is_renewal else "changes no figure"
        message = f"`ex_ante` differs from that of record {other}, but {how}."
        reworded = notice("ex_ante_reworded", message, "/ex_ante", id=other, pointers=pointers)
        return Flag(reworded, facts)

    message = f"`ex_ante` differs from that of record {other} in {plural(len(doubted), 'place')}"
    if is_renewal:
        message += ": the new crediting period restates its history or changes an option."
    else:
        message += ", though validation fixes it."
    pointer = pointers[0] if len(pointers) == 1 else "/ex_ante"
    changed = warning("baseline_changed", message, pointer, id=other, pointers=pointers)
    return Flag(priced(changed, pair.effect_of(fixed)), facts)


def _restated_history(pair: Pair, fixed: Sequence[Difference]) -> list[Difference]:
    """A renewal may bring a later history. What it says of the same years or days must agree."""
    history = [
        found
        for found in fixed
        if pair.new.comparisons.is_history(found.pointer)
        and not found.is_note
        and not _is_only_another_unit(found)
    ]
    if any(map(_brings_other_years, history)):
        return [found for found in history if _is_of_a_time_in_both(pair, found)]
    return history


def _is_only_another_unit(found: Difference) -> bool:
    match found.before, found.after:
        case {"value": before, "unit": old_unit}, {"value": after, "unit": new_unit}:
            change = conversion(old_unit, new_unit)
            return bool(change and math.isclose(before * change.factor + change.offset, after))
    return False


def _brings_other_years(found: Difference) -> bool:
    if found.pointer.endswith("/time") and isinstance(found.before, list):
        return _years_of(found.before) != _years_of(found.after)
    return _is_a_historical_year(found.before) or _is_a_historical_year(found.after)


def _years_of(times: Sequence[str]) -> set[str]:
    return {time.partition("-")[0] for time in times}


def _is_of_a_time_in_both(pair: Pair, found: Difference) -> bool:
    """Rows are paired by their time and years by their number, so both reports have these."""
    if found.rows_changed:
        return True
    report = (pair.new if found.new_pointer else pair.old).document
    _, *holders = upwards(found.pointer)
    return any(_is_a_historical_year(resolve_pointer(report, holder)) for holder in holders)


def _is_a_historical_year(node: object) -> bool:
    return isinstance(node, dict) and "year" in node


def estimate_raised(case: Case, project: Project) -> Iterator[Flag]:
    """A higher estimate, or none, would silence the warning on a result above it."""
    stated = _earlier_estimates(case, project)
    if not stated:
        return
    (lowest, other), now = min(stated), estimate_of(case)
    if now is not None and round(now - lowest, 6) <= 0:
        return

    period = project.by_id[case.id].period
    expected = lowest * years_in((period.end - period.start).days + 1)
    message = f"The design estimate is {lowest:,.0f} tCO2e a year in record {other}, but "
    message += "left out here." if now is None else f"{now:,.0f} here."
    data = {"id": other, "before": lowest, "after": now}
    if now is None and not exceeds_estimate(case.reductions, expected):
        found = notice("estimate_dropped", message, ESTIMATE_POINTER, **data)
    else:
        found = warning("estimate_raised", message, ESTIMATE_POINTER, **data)
    yield Flag(priced(found, max(case.reductions - expected, 0)), lowest)


def _earlier_estimates(case: Case, project: Project) -> list[tuple[float, str]]:
    """Returns the estimates of replaced records and of the last period that gave one, with ids."""
    claim = project.by_id[case.id]
    references = _last_and_first(project.replaced_by(claim))
    earlier = project.declared_before(claim)
    if estimate_of(case) is None:
        earlier = earlier[:1]  # only the period that first leaves it out is asked why
    for other in earlier:
        if project.cached(_estimate_in, other.id) is not None:
            references.append(other)
            break
    estimates = [(project.cached(_estimate_in, other.id), other.id) for other in references]
    return [(estimate, id) for estimate, id in estimates if estimate is not None]


def _estimate_in(project: Project, calculation_id: str) -> float | None:
    return estimate_of(project.load(calculation_id))


def estimate_of(case: Case) -> float | None:
    """Returns the record's design estimate in tCO2e a year, if it gives one."""
    given = case.record["project"].get("estimated_annual_reductions")
    if given is None:
        return None
    change = conversion(given["unit"], "tCO2") or conversion(given["unit"], "tCO2/yr")
    return float(given["value"] * change.factor) if change else None


def exceeds_estimate(reductions: float, expected: float) -> bool:
    if not expected:
        return reductions > 0
    return compared(reductions / expected - 1) > TOLERATED_EXCESS
