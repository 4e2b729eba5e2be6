"""Finds the baseline scenario and tests additionality, by the steps that AM0050 spells out."""

import re
from collections.abc import Iterator

from domain.calculation.findings import Fault, Finding, InvalidRequest, notice, quoted, warning
from domain.calculation.units import convert
from domain.tools.assessment_model import (
    OTHER_SCENARIO,
    Alternative,
    AssessedAlternative,
    AssessmentRequest,
    LineSensitivity,
    ScenarioRules,
    Step,
    Verdict,
)
from domain.tools.cash_flows import net_present_value, rates_of_return
from domain.tools.investment import (
    VARIATION_PERCENT,
    Comparison,
    counted_lines,
    is_carbon_revenue,
    net_flows,
)


def assess(request: AssessmentRequest, rules: ScenarioRules) -> Verdict:
    if faults := list(_faults(request, rules)):
        raise InvalidRequest(faults)
    rate = convert(request.discount_rate.value, request.discount_rate.unit, "fraction")
    project = next(each for each in request.alternatives if each.is_project)
    scenario = {each.id: rules.scenario_named(each.scenario) or "" for each in request.alternatives}

    def place_in_a_tie(alternative: Alternative) -> tuple[bool, bool, str]:
        """A tie goes against the project: first to itself, then to a baseline that bars it."""
        is_required_baseline = scenario[alternative.id] == rules.required_baseline
        return not alternative.is_project, is_required_baseline, alternative.id

    remaining = sorted((each for each in request.alternatives if each.remains), key=place_in_a_tie)
    comparison = Comparison(remaining, rate) if remaining else None
    ranking = comparison.ranking if comparison else []
    baseline = ranking[0] if ranking else None
    sensitivity = list(comparison.sensitivities()) if comparison else []

    lawful = _legality(request, project)
    investment = _investment(comparison, project)
    robustness = _robustness(comparison, sensitivity)
    practice = _common_practice(request)
    applies = baseline is not None and scenario[baseline] == rules.required_baseline
    found = "There is no baseline" if baseline is None else f"The baseline is {scenario[baseline]}"
    demand = f"{found}; the methodology applies only to {rules.required_baseline}."
    return Verdict(
        alternatives=[
            _assessed(each, scenario[each.id], rate, ranking) for each in request.alternatives
        ],
        baseline=baseline,
        additional=lawful["passed"] and investment["passed"] and practice["passed"],
        robust=robustness["passed"],
        methodology_applies=applies,
        steps=[
            lawful,
            _barriers(request),
            investment,
            robustness,
            practice,
            Step(step="required_baseline", passed=applies, reasons=[demand]),
        ],
        sensitivity=sensitivity,
        findings=list(_findings(request, rules, set(scenario.values()))),
    )


def _faults(request: AssessmentRequest, rules: ScenarioRules) -> Iterator[Fault]:
    for place, alternative in enumerate(request.alternatives):
        pointer = f"/alternatives/{place}"
        if rules.scenario_named(alternative.scenario) is None:
            allowed = ", ".join((*rules.scenarios, OTHER_SCENARIO))
            message = f"{quoted(alternative.scenario)} is not allowed; use {allowed}"
            yield Fault("unknown_choice", message, f"{pointer}/scenario")
        if rules.required_benefit and alternative.is_project and alternative.remains:
            required, meaning = rules.required_benefit
            if not any(
                re.sub(r"\W+", "_", line.casefold()) == required and sum(flows) > 0
                for line, flows in counted_lines(alternative).items()
            ):
                message = f"the project needs a line `{required}` with a positive total: {meaning}"
                yield Fault("missing", message, f"{pointer}/cash_flows/{required}")


def _assessed(
    alternative: Alternative, scenario: str, rate: float, ranking: list[str]
) -> AssessedAlternative:
    flows = net_flows(alternative)
    rates = rates_of_return(flows)
    several = ", ".join(f"{rate:.4%}" for rate in rates)
    note = f"The NPV is zero at several rates: {several}." if rates else "There is no such rate."
    dropped_because = list(alternative.barriers)
    if not alternative.legal:
        dropped_because.insert(0, "unlawful")
    return AssessedAlternative(
        id=alternative.id,
        scenario=scenario,
        is_project=alternative.is_project,
        npv=net_present_value(flows, rate) if alternative.cash_flows else None,
        irr=rates[0] if len(rates) == 1 else None,
        irr_note=None if len(rates) == 1 else note,
        rank=ranking.index(alternative.id) + 1 if alternative.id in ranking else None,
        dropped_because=dropped_because,
        excluded_lines=list(filter(is_carbon_revenue, alternative.cash_flows or {})),
    )


def _legality(request: AssessmentRequest, project: Alternative) -> Step:
    reasons = [f"{a.id} is unlawful and is dropped." for a in request.alternatives if not a.legal]
    if not project.legal:
        reasons.append("An unlawful project cannot be additional.")
    return Step(
        step="legality", passed=project.legal, reasons=reasons or ["Every alternative is lawful."]
    )


def _barriers(request: AssessmentRequest) -> Step:
    reasons = [
        f"{a.id} is stopped by: {'; '.join(a.barriers)}" for a in request.alternatives if a.barriers
    ]
    remains = any(a.remains for a in request.alternatives)
    return Step(step="barriers", passed=remains, reasons=reasons or ["No barrier is declared."])


def _investment(comparison: Comparison | None, project: Alternative) -> Step:
    if comparison is None:
        return Step(step="investment", passed=False, reasons=["No alternative remains."])
    best = comparison.ranking[0]
    reasons = [
        f"{best} ranks first of {len(comparison.ranking)}, with an NPV of"
        f" {comparison.values[best]:.6g}, and is the baseline."
    ]
    if best == project.id:
        reasons.append("The project is the baseline even without carbon revenue: not additional.")
    return Step(step="investment", passed=best != project.id, reasons=reasons)


def _robustness(comparison: Comparison | None, sensitivity: list[LineSensitivity]) -> Step:
    if comparison is None:
        return Step(step="sensitivity", passed=False, reasons=["No alternative remains."])
    if comparison.is_tied(comparison.values):
        return Step(step="sensitivity", passed=False, reasons=["The first place is tied."])
    flips, reorders = [], []
    for moved in sensitivity:
        what = " of ".join(filter(None, (moved["line"], moved["alternative"])))
        for variation in moved["variations"]:
            change = f"With {what} at {variation['change_percent']:+g} %"
            if variation["flips"]:
                flips.append(f"{change}, {comparison.ranking[0]} no longer leads alone.")
            elif variation["ranking"] != comparison.ranking:
                reorders.append(f"{change}, lower places change but the baseline holds.")
    holds = f"The baseline holds when any one line, or the rate, moves by ±{VARIATION_PERCENT:g} %."
    return Step(step="sensitivity", passed=not flips, reasons=(flips or [holds]) + reorders)


def _common_practice(request: AssessmentRequest) -> Step:
    reasons, passed = [], True
    for activity in request.similar_activities:
        if activity.is_cdm_project:
            reasons.append(f"{activity.name} is a CDM project and is left out.")
        elif activity.essential_distinction:
            reasons.append(f"{activity.name} is said to differ: {activity.essential_distinction}")
        else:
            passed = False
            reasons.append(f"{activity.name} is similar, and no essential distinction is stated.")
    return Step(
        step="common_practice", passed=passed, reasons=reasons or ["No similar activity is listed."]
    )


def _findings(
    request: AssessmentRequest, rules: ScenarioRules, scenarios: set[str]
) -> Iterator[Finding]:
    if len({len(net_flows(a)) for a in request.alternatives if a.remains}) > 1:
        message = "The alternatives cover different numbers of years, which favours some of them."
        yield warning("different_horizons", message, "/alternatives")
    if absent := [name for name in rules.scenarios if name not in scenarios]:
        message = f"Scenarios that the methodology names were not assessed: {', '.join(absent)}."
        yield notice("scenarios_not_assessed", message, "/alternatives", scenarios=absent)
    yield notice(
        "validator_judges",
        "The combined tool's own text was not available. This is arithmetic on declared inputs;"
        " the judgement stays with the validator.",
    )
