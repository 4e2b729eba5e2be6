"""Runs a methodology on a report, and writes down everything that the record will hold."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from typing_extensions import TypedDict

from domain import ENGINE_VERSION
from domain.calculation.calculation import Calculation
from domain.calculation.digests import values_sha256
from domain.calculation.engines import engine_in_force, rules_of
from domain.calculation.exhibits import Exhibit
from domain.calculation.findings import Fault, Finding, InvalidReport, quoted
from domain.calculation.graph import Graph
from domain.calculation.measures import LARGEST
from domain.calculation.terms import Term
from domain.calculation.trace import TableEntry, Trace, TraceEntry
from domain.calculation.uncertainty import Uncertainty, analyse
from domain.calculation.validation import read_json
from domain.methodologies import meters, period
from domain.methodologies.corroboration import corroborate
from domain.methodologies.methodology import Commitment, Methodology
from domain.methodologies.programmes import check_programme
from domain.methodologies.report import Report, demanded_answer


class MethodologyName(TypedDict):
    id: str
    version: str


class Dates(TypedDict):
    start: str
    end: str


class Result(TypedDict):
    """Emissions are in tCO2e, unrounded."""

    baseline_emissions: float
    project_emissions: float
    leakage_emissions: float
    emission_reductions: float
    creditable_tonnes: int
    vintages: list[period.Vintage]


class ReadingUsed(TypedDict):
    name: str
    revision: int


class Outcome(TypedDict):
    methodology: MethodologyName
    engine_version: str
    project: dict[str, Any]
    period: Dates
    ex_ante_sha256: str
    supersedes: dict[str, str] | None
    ex_ante_change: dict[str, str] | None
    commitments: list[Commitment]
    result: Result
    result_ids: dict[str, str]
    findings: list[Finding]
    readings: list[ReadingUsed]
    uncertainty: Uncertainty
    trace: list[TraceEntry]
    tables: list[TableEntry]
    exhibits: list[Exhibit]


@dataclass(frozen=True)
class Calculated:
    methodology: Methodology
    report: Report
    outcome: Outcome


def read_report(methodology: Methodology, body: bytes, engine: str = ENGINE_VERSION) -> Report:
    """Reads a report. For a recorded one, give its record's engine, since today's may refuse it."""
    with rules_of(engine):
        return read_json(methodology.report, body)


def calculate(methodology: Methodology, body: bytes, engine: str = ENGINE_VERSION) -> Calculated:
    # Rows that screening drops may divide by zero; a step that does is refused by name.
    with rules_of(engine), np.errstate(all="ignore"):
        report = read_json(methodology.report, body)
        with closing(Calculation(report, (report.period.start, report.period.end))) as calc:
            return Calculated(methodology, report, _outcome(calc, methodology, report))


def _outcome(calc: Calculation, methodology: Methodology, report: Report) -> Outcome:
    calc.apply(*period.GENERAL_READINGS)
    _check_declarations(calc, report)
    check_programme(calc, methodology, report)
    meters.check_meters(calc, report)
    emissions = methodology.calculate(calc, report)
    accuracies = {meter.id: meter.accuracy_percent for meter in report.meters}
    corroborate(calc, accuracies)
    calc.stop_if_refused()
    meters.adjust_for_late_meters(calc, report, emissions)
    for term in emissions:
        _refuse_if_absurd(term)
    reductions = emissions.emission_reductions
    period.compare_with_estimate(calc, report, reductions.value)
    if methodology.draft:
        message = f"This calculation follows {methodology.text} The adopted text may differ."
        calc.notice("draft_methodology", message)

    graph = Graph(reductions)
    calc.look_back(graph)
    trace = Trace([*emissions, *calc.shown])
    uncertainty = analyse(calc, graph, trace.ids, accuracies)
    calc.price_doubts(graph, trace.ids)
    tonnes = period.whole_tonnes(reductions.value)
    weights = calc.year_weights if period.VINTAGES.revision_in_force >= 2 else None
    return Outcome(
        methodology=MethodologyName(id=methodology.id, version=methodology.version),
        engine_version=engine_in_force(),
        project=report.project.model_dump(mode="json", exclude_none=True),
        period=Dates(start=str(report.period.start), end=str(report.period.end)),
        ex_ante_sha256=values_sha256(report.ex_ante),
        supersedes=report.supersedes.model_dump() if report.supersedes else None,
        ex_ante_change=report.ex_ante_change.model_dump() if report.ex_ante_change else None,
        commitments=methodology.commitments(report),
        result=Result(
            baseline_emissions=emissions.baseline_emissions.value,
            project_emissions=emissions.project_emissions.value,
            leakage_emissions=emissions.leakage_emissions.value,
            emission_reductions=reductions.value,
            creditable_tonnes=tonnes,
            vintages=period.vintages(tonnes, report.period.start, report.period.end, weights),
        ),
        result_ids=trace.with_ids(emissions._asdict()),
        findings=calc.all_findings(),
        readings=[
            ReadingUsed(name=reading.name, revision=reading.revision_in_force)
            for reading in calc.readings
        ],
        uncertainty=uncertainty,
        trace=trace.entries(),
        tables=trace.tables(),
        exhibits=trace.with_ids(calc.exhibits),
    )


def _check_declarations(calc: Calculation, report: Report) -> None:
    for name, field in type(report.applicability).model_fields.items():
        answer, demanded = getattr(report.applicability, name), demanded_answer(field)
        if answer != demanded:
            found = "declared false" if answer is False else f"{quoted(answer)}, not {demanded}"
            calc.exclude(name, f"{field.description}: {found}", f"/applicability/{name}")


def _refuse_if_absurd(term: Term) -> None:
    if abs(term.value) > LARGEST:
        message = f"{term.symbol} comes to {term.value:.3g} tonnes, above {LARGEST:g}; check units"
        raise InvalidReport(Fault("impossible_value", message))
