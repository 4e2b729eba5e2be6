"""Finds how uncertain the inputs are, and what that does to the result. Nothing is deducted."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import Literal, NotRequired

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypedDict

from domain.calculation.calculation import ASSUMED_PERCENT, Calculation, Stated
from domain.calculation.checks import Check
from domain.calculation.drift import YearToYear, year_to_year
from domain.calculation.expressions import Changes, Value
from domain.calculation.findings import Reading
from domain.calculation.functions import compared
from domain.calculation.graph import Graph
from domain.calculation.terms import Spread, Term

UNCERTAINTY_CLASSES = Reading(
    "uncertainty-classes",
    "AM0055 prints its percent uncertainty upside down. Probable uncertainty is the samples' mean"
    " absolute deviation ÷ √n, as a percentage of their mean. It stands beside the half-width of"
    " the 95 % Student interval and any declared uncertainty, and the largest sets the class: low"
    " below 10 %, medium from 10 to 60 %, high above. Medium and high need a QA/QC explanation."
    " The rule is applied under every methodology.",
)

QA_QC_MISSING = Check(
    code="qa_qc_missing",
    action="warn",
    looks_for="A value of medium or high uncertainty without `qa_qc`",
    threshold="10 %",
    reason="AM0055 asks for the procedures that keep such a value in hand.",
    since="1.0.0",
)

_ASSUMPTIONS = [
    "Inputs err independently; the changes they cause are added in quadrature, falls and rises"
    " apart. The values of one meter move together, history included.",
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
    meter: NotRequired[str]


class MeterUncertainty(TypedDict):
    """The change in emission reductions when all that one meter measured moves together, by its
    accuracy or by the uncertainty that a value declares."""

    meter: str
    percent: float
    ids: list[str]
    when_lower: float | None
    when_higher: float | None


class LineUncertainty(TypedDict):
    """The change in emission reductions when a fitted line moves within its 95 % limits."""

    id: str
    description: str
    when_lower: float | None
    when_higher: float | None


Effect = Sensitivity | LineUncertainty | MeterUncertainty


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
    meters: NotRequired[list[MeterUncertainty]]
    year_to_year: NotRequired[YearToYear | None]


@lru_cache(maxsize=1024)
def student_t(degrees_of_freedom: int) -> float:
    """Returns the two-sided 95 % quantile of Student's distribution."""
    from scipy.special import stdtrit  # slow to import, and many reports never need it

    return float(stdtrit(degrees_of_freedom, 0.975))


def analyse(
    calc: Calculation,
    graph: Graph,
    ids: dict[Term, str],
    accuracies: Mapping[str, float] | None = None,
) -> Uncertainty:
    """Moves each input down and up. `accuracies` holds each meter's percentage, by its id."""
    accuracies = accuracies or {}
    metered = _metered(calc, accuracies)
    by_meter: dict[str, Changes] = {}
    for term, (meter, spread) in metered.items():
        by_meter.setdefault(meter, {})[term] = _delta(term, spread)
        term.spread = spread
    parameters = [found for stated in calc.stated if (found := _assess(calc, stated, ids))]
    spreads = {term: term.spread for term in graph.terms if term.spread}
    shifts: Iterable[Changes] = chain(
        ({term: _delta(term, spread)} for term, spread in spreads.items()),
        (shift.deltas for shift in calc.joint_shifts),
        by_meter.values(),
        (variation.deltas for variation in calc.variations),
    )
    # All shifts are tried together. Their effects are taken out below, in the same order.
    effects = _both_ways(graph, shifts)

    sensitivities = []
    for term, spread in spreads.items():
        effect = next(effects)
        sensitivity: Sensitivity = {
            "id": ids[term],
            "percent": spread.percent,
            "basis": spread.basis,
            "when_lower": effect["when_lower"],
            "when_higher": effect["when_higher"],
        }
        if term in metered:
            sensitivity["meter"] = metered[term][0]
        sensitivities.append(sensitivity)
    sensitivities.sort(key=influence, reverse=True)
    lines = [
        LineUncertainty(id=ids[shift.term], description=shift.description, **next(effects))
        for shift in calc.joint_shifts
    ]
    meters = [
        MeterUncertainty(
            meter=meter,
            percent=accuracies[meter],
            ids=[ids[term] for term in metered if term in deltas],
            **next(effects),
        )
        for meter, deltas in by_meter.items()
    ]
    return Uncertainty(
        parameters=parameters,
        sensitivities=sensitivities,
        lines=lines,
        interval=_interval(graph.result.value, sensitivities, lines, meters),
        meters=meters,
        year_to_year=year_to_year(calc, graph.result.value, ids, map(influence, effects)),
    )


def influence(effect: "Effect | _BothWays") -> float:
    return max(abs(effect["when_lower"] or 0.0), abs(effect["when_higher"] or 0.0))


def _metered(calc: Calculation, accuracies: Mapping[str, float]) -> dict[Term, tuple[str, Spread]]:
    """Returns each metered term's meter and spread. The accuracy replaces an assumed spread."""
    found = {}
    for reported in calc.reported():
        meter = reported.quantity.meter
        if meter is None or meter not in accuracies:
            continue
        for term in reported.terms:
            if spread := term.spread:
                if spread.basis == "assumed":
                    spread = Spread(accuracies[meter], "declared", spread.origin)
                found[term] = meter, spread
    return found


def _delta(term: Term, spread: Spread) -> Value:
    return (term.value - spread.origin) * (spread.percent / 100)


class _BothWays(TypedDict):
    when_lower: float | None
    when_higher: float | None


def _trials(shifts: Iterable[Changes]) -> Iterator[Changes]:
    for deltas in shifts:
        lower: Changes = {}
        higher: Changes = {}
        for term, delta in deltas.items():
            value = term.evaluate({})
            lower[term], higher[term] = value - delta, value + delta
        yield lower
        yield higher


def _both_ways(graph: Graph, shifts: Iterable[Changes]) -> Iterator[_BothWays]:
    changes = graph.changes_in_result(_trials(shifts))
    for lower, higher in zip(changes[::2], changes[1::2], strict=True):
        yield {"when_lower": lower, "when_higher": higher}


def _sample_percentages(samples: NDArray[np.float64] | None) -> tuple[float | None, float | None]:
    """Returns the probable uncertainty and the half-width of the Student interval."""
    if samples is None or len(samples) < 2:
        return None, None
    mean, root = float(samples.mean()), math.sqrt(len(samples))
    if mean == 0:
        return None, None
    relative = samples / abs(mean)
    probable = float(np.abs(relative - relative.mean()).mean()) / root
    student = student_t(len(samples) - 1) * float(relative.std(ddof=1)) / root
    return 100 * probable, 100 * student


def _level(percent: float) -> Literal["low", "medium", "high"]:
    share = compared(percent / 100)
    if share < 0.1:
        return "low"
    return "medium" if share <= 0.6 else "high"


def _assess(calc: Calculation, stated: Stated, ids: dict[Term, str]) -> Assessment | None:
    term, declared = stated.term, stated.provenance.uncertainty_percent
    origin = term.spread.origin if term.spread else 0.0
    in_given_scale = None if stated.samples is None else stated.samples - origin
    probable, student = _sample_percentages(in_given_scale)
    known = [figure for figure in (declared, probable, student) if figure is not None]
    if not known:
        message = f"The samples of {term.symbol} are too few, or all zero, to show an uncertainty."
        calc.notice("uncertainty_unknown", message, stated.pointer)
        return None
    calc.apply(UNCERTAINTY_CLASSES)
    percent = max(known)
    basis: Literal["declared", "samples"] = "declared" if percent == declared else "samples"
    term.spread = Spread(percent, basis, origin)
    level = _level(percent)
    if level != "low" and not stated.provenance.qa_qc:
        message = (
            f"{term.symbol} has a {level} uncertainty of {percent:.1f} %, which needs an"
            " explanation of its QA/QC procedures in `qa_qc`."
        )
        calc.flag(QA_QC_MISSING, message, stated.pointer, percent=percent, level=level)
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


def _bounds(result: float, effects: list[Effect]) -> Bounds:
    """Adds the falls in quadrature, and the rises likewise."""
    changes = [(0.0, each["when_lower"] or 0.0, each["when_higher"] or 0.0) for each in effects]
    fall, rise = math.hypot(*map(min, changes)), math.hypot(*map(max, changes))
    return Bounds(lower=result - fall, upper=result + rise)


def _is_defined(effect: Effect) -> bool:
    return effect["when_lower"] is not None and effect["when_higher"] is not None


def _interval(
    result: float,
    sensitivities: list[Sensitivity],
    lines: list[LineUncertainty],
    meters: list[MeterUncertainty],
) -> Interval:
    covered = [effect for effect in sensitivities if _is_defined(effect)]
    assumed = [effect for effect in covered if effect["basis"] == "assumed"]
    known = [effect for effect in covered if effect["basis"] != "assumed"]
    # A metered value errs with its meter. The scatter of its samples comes on top.
    alone = [effect for effect in known if "meter" not in effect or effect["basis"] == "samples"]
    stated: list[Effect] = [*lines, *alone, *filter(_is_defined, meters)]
    undefined = [effect["id"] for effect in sensitivities if not _is_defined(effect)]
    undefined += [name for meter in meters if not _is_defined(meter) for name in meter["ids"]]
    return Interval(
        **_bounds(result, [*stated, *assumed]),
        confidence=0.95,
        stated=list(dict.fromkeys([line["id"] for line in lines] + [each["id"] for each in known])),
        assumed=[effect["id"] for effect in assumed],
        not_covered=list(dict.fromkeys(undefined)),
        stated_only=_bounds(result, stated) if stated else None,
        assumptions=_ASSUMPTIONS,
    )
