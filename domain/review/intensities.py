"""Compares a period's ratios, such as fuel per tonne of product, with the project's usual ones."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from domain.calculation.checks import priced
from domain.calculation.findings import Finding, warning
from domain.calculation.functions import compared
from domain.calculation.graph import Graph
from domain.calculation.trace import TraceEntry
from domain.methodologies.comparisons import Intensity
from domain.review.flags import Flag
from domain.review.project import Case, Project

_RECORDS_COMPARED = 12
"""A year of monthly reports, so that every season has its say."""

Trace = Sequence[TraceEntry]


class _Ratio(NamedTuple):
    value: float
    base: float
    """The figure by which the amount is divided, such as the tonnes of product."""


def unusual_intensities(case: Case, project: Project) -> Iterator[Flag]:
    earlier = []
    for other in project.before(project.by_id[case.id])[:_RECORDS_COMPARED]:
        if other.methodology != case.methodology:
            break
        earlier.append((other.id, project.cached(_trace_of, other.id)))
    return compare_intensities(case, dict(earlier))


def _trace_of(project: Project, calculation_id: str) -> Trace:
    return project.load(calculation_id).record["trace"]


def compare_intensities(case: Case, earlier: dict[str, Trace]) -> Iterator[Flag]:
    """Takes the traces of earlier periods by their records' ids, the nearest first."""
    if not earlier:
        return
    for intensity in case.comparisons.intensities:
        history = [_ratios(trace, intensity) for trace in earlier.values()]
        for scope, now in _ratios(case.record["trace"], intensity).items():
            usual = _usual([ratios[scope] for ratios in history if scope in ratios])
            if usual <= 0 or compared(abs(now.value / usual - 1)) <= intensity.tolerance:
                continue
            found = _finding(case, intensity, scope, now, usual)
            found["data"].update(id=next(iter(earlier)), ids=list(earlier))
            # The facts name the previous period's ratio, as they did when that was the yardstick.
            previous = history[0][scope].value if scope in history[0] else 0
            yield Flag(found, [intensity.name, scope, f"{previous:.6g}"])


def _ratios(trace: Trace, intensity: Intensity) -> dict[str | None, _Ratio]:
    """Returns the ratio of each process unit, or under None that of the whole plant."""
    amounts: dict[str | None, float] = defaultdict(float)
    bases: dict[str | None, float] = defaultdict(float)
    for entry in trace:
        scope = entry["scope"] if intensity.by_scope else None
        if entry["symbol"] == intensity.amount:
            amounts[scope] += entry["value"]
        elif entry["symbol"] == intensity.per:
            bases[scope] += entry["value"]
    return {
        scope: _Ratio(amount / bases[scope], bases[scope])
        for scope, amount in amounts.items()
        if bases[scope] > 0
    }


def _usual(ratios: Sequence[_Ratio]) -> float:
    """Returns the median, weighted by the base, so that a turnaround month has little say."""
    half, reached = sum(ratio.base for ratio in ratios) / 2, 0.0
    for ratio in sorted(ratios):
        reached += ratio.base
        if reached >= half:
            return ratio.value
    return 0


def _finding(
    case: Case, intensity: Intensity, scope: str | None, now: _Ratio, usual: float
) -> Finding:
    amounts = [
        term
        for term in case.rebuilt.terms.values()
        if term.symbol == intensity.amount and not term.table
        if term.scope == scope or not intensity.by_scope
    ]
    subject = f"{scope}: the {intensity.name}" if scope else f"The {intensity.name}"
    way = "higher" if now.value > usual else "lower"
    message = f"{subject} is {abs(now.value / usual - 1):.0%} {way} than is usual for the project."
    found = warning(
        "intensity_changed",
        message,
        amounts[0].origin.get("pointer"),
        intensity=intensity.name,
        before=usual,
        after=now.value,
    )
    if now.value:
        at_usual_ratio = [amount.value * usual / now.value for amount in amounts]
    else:
        at_usual_ratio = [usual * now.base / len(amounts) for _ in amounts]
    change = Graph(case.result).change_in_result(dict(zip(amounts, at_usual_ratio, strict=True)))
    if change is not None and change >= 0:
        return {**found, "severity": "notice", "message": f"{message} That adds no credits."}
    return priced(found, change, beside=case.reductions)
