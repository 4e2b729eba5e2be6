"""How uncertain the inputs are, and what that does to the result. It deducts nothing."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypedDict

from domain.calculation.calculation import ASSUMED_PERCENT, Calculation, Stated
from domain.calculation.expressions import Changes
from domain.calculation.findings import Reading
from domain.calculation.functions import compared
from domain.calculation.graph import Graph
from domain.calculation.terms import Term

UNCERTAINTY_CLASSES = Reading(
    "uncertainty-classes",
    "AM0055 prints its percent uncertainty upside down. Probable uncertainty is the samples' mean"
    " absolute deviation ÷ √n, as a percentage of their mean. It stands beside the half-width of"
    " the 95 % Student interval and any declared uncertainty, and the largest sets the class: low"
    " below 10 %, medium from 10 to 60 %, high above. Medium and high need a QA/QC explanation."
    " The rule is applied under every methodology.",
)

_ASSUMPTIONS = [
    "Inputs err independently; the changes they cause are added in quadrature, falls and rises"
    " apart.",
    f"Inputs listed as assumed have no stated uncertainty and are taken as ±{ASSUMED_PERCENT:g} %"
    " at 95 %.",
    "A series or a set of samples moves as a whole, as under a calibration error.",
    "Values that the methodology fixes, dates, counts and the methodology itself are taken as"
    " exact.",
]


class Assessment(TypedDict):
    """One parameter's uncertainty. Each figure is a percentage of its value."""

    id: str
    pointer: str
    samples: int | None
    probable_percent: float | None
    student_percent: float | None
    declared_percent: float | None
    percent: float
    level: Literal["low", "medium", "high"]


class Sensitivity(TypedDict):
    """The change in emission reductions, tCO2e, when one input alone is lower or higher by
    `percent`. Null where the equations then have no value."""

    id: str
    percent: float
    basis: Literal["declared", "samples", "assumed"]
    when_lower: float | None
    when_higher: float | None


class LineUncertainty(TypedDict):
    """The change in emission reductions when a fitted line moves within its 95 % limits."""

    id: str
    description: str
    when_lower: float | None
    when_higher: float | None


class Bounds(TypedDict):
    lower: float
    upper: float


class Interval(Bounds):
    """A combined interval for the emission reductions, and what it covers."""

    confidence: float
    stated: list[str]
    assumed: list[str]
    not_covered: list[str]
    stated_only: Bounds | None
    assumptions: list[str]


class Uncertainty(TypedDict):
    parameters: list[Assessment]
    sensitivities: list[Sensitivity]
    lines: list[LineUncertainty]
    interval: Interval


@lru_cache(maxsize=1024)
def student_t(degrees_of_freedom: int) -> float:
    """The two-sided 95 % quantile."""
    from scipy.special import stdtrit  # slow to import, and many reports never need it

    return float(stdtrit(degrees_of_freedom, 0.975))


def analyse(calc: Calculation, graph: Graph, ids: dict[Term, str]) -> Uncertainty:
    parameters = [found for stated in calc.stated if (found := _assess(calc, stated, ids))]
    sensitivities = []
    for term in graph.terms:
        if spread := term.spread:
            delta = (term.value - spread.origin) * (spread.percent / 100)
            lower, higher = _both_ways(graph, {term: delta})
            sensitivities.append(
                Sensitivity(
                    id=ids[term],
                    percent=spread.percent,
                    basis=spread.basis,
                    when_lower=lower,
                    when_higher=higher,
                )
            )
    sensitivities.sort(key=influence, reverse=True)
    lines = []
    for shift in calc.joint_shifts:
        lower, higher = _both_ways(graph, shift.deltas)
        lines.append(
            LineUncertainty(
                id=ids[shift.term],
                description=shift.description,
                when_lower=lower,
                when_higher=higher,
            )
        )
    return Uncertainty(
        parameters=parameters,
        sensitivities=sensitivities,
        lines=lines,
        interval=_interval(graph.result.value, sensitivities, lines),
    )


def influence(effect: Sensitivity | LineUncertainty) -> float:
    return max(abs(effect["when_lower"] or 0), abs(effect["when_higher"] or 0))


def _both_ways(graph: Graph, deltas: Changes) -> tuple[float | None, float | None]:
    lower = {term: term.evaluate({}) - delta for term, delta in deltas.items()}
    higher = {term: term.evaluate({}) + delta for term, delta in deltas.items()}
    return graph.change_in_result(lower), graph.change_in_result(higher)


def _sample_percentages(samples: NDArray[np.float64] | None) -> tuple[float | None, float | None]:
    if samples is None or len(samples) < 2:
        return None, None
    mean, root = float(samples.mean()), math.sqrt(len(samples))
    if mean == 0:
        return None, None
    relative = samples / abs(mean)
    probable = float(np.abs(relative - relative.mean()).mean()) / root
    student = student_t(len(samples) - 1) * float(relative.std(ddof=1)) / root
    return 100 * probable, 100 * student


def _assess(calc: Calculation, stated: Stated, ids: dict[Term, str]) -> Assessment | None:
    term, declared = stated.term, stated.provenance.uncertainty_percent
    assert term.spread is not None
    in_given_scale = None if stated.samples is None else stated.samples - term.spread.origin
    probable, student = _sample_percentages(in_given_scale)
    known = [figure for figure in (declared, probable, student) if figure is not None]
    if not known:
        message = f"The samples of {term.symbol} are too few, or all zero, to show an uncertainty."
        calc.notice("uncertainty_unknown", message, stated.pointer)
        return None
    calc.apply(UNCERTAINTY_CLASSES)
    percent = max(known)
    basis: Literal["declared", "samples"] = "declared" if percent == declared else "samples"
    term.spread = replace(term.spread, percent=percent, basis=basis)
    share = compared(percent / 100)
    level: Literal["low", "medium", "high"]
    level = "low" if share < 0.1 else "medium" if share <= 0.6 else "high"
    if level != "low" and not stated.provenance.qa_qc:
        message = (
            f"{term.symbol} has a {level} uncertainty of {percent:.1f} %, which needs an"
            " explanation of its QA/QC procedures in `qa_qc`."
        )
        calc.warn("qa_qc_missing", message, stated.pointer, percent=percent, level=level)
    return Assessment(
        id=ids[term],
        pointer=stated.pointer,
        samples=None if stated.samples is None else len(stated.samples),
        probable_percent=probable,
        student_percent=student,
        declared_percent=declared,
        percent=percent,
        level=level,
    )


def _bounds(result: float, effects: list[Sensitivity | LineUncertainty]) -> Bounds:
    changes = [(0.0, e["when_lower"] or 0.0, e["when_higher"] or 0.0) for e in effects]
    return Bounds(
        lower=result - math.hypot(*map(min, changes)), upper=result + math.hypot(*map(max, changes))
    )


def _interval(
    result: float, sensitivities: list[Sensitivity], lines: list[LineUncertainty]
) -> Interval:
    stated: list[Sensitivity | LineUncertainty] = [*lines]
    assumed: list[Sensitivity | LineUncertainty] = []
    not_covered = []
    for effect in sensitivities:
        if effect["when_lower"] is None or effect["when_higher"] is None:
            not_covered.append(effect["id"])
        else:
            (assumed if effect["basis"] == "assumed" else stated).append(effect)
    return Interval(
        **_bounds(result, stated + assumed),
        confidence=0.95,
        stated=list(dict.fromkeys(effect["id"] for effect in stated)),
        assumed=[effect["id"] for effect in assumed],
        not_covered=not_covered,
        stated_only=_bounds(result, stated) if stated else None,
        assumptions=_ASSUMPTIONS,
    )
