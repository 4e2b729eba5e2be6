"""Holds the calculation that a workbook or a statement shows, and the words that they share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from domain.calculation.exhibits import RegressionExhibit
from domain.calculation.expressions import Expression, Value, formula
from domain.calculation.findings import Finding
from domain.calculation.graph import in_order
from domain.calculation.terms import Term
from domain.calculation.words import plural
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.description import describe
from domain.methodologies.methodology import Methodology
from domain.records.credits import Credits
from domain.records.rebuild import Rebuilt
from domain.records.record import PreviewRecord, Status, methodology_key
from domain.records.sources import QuantitySource
from domain.review.report import Assessment

RESULT_NAMES = {
    "baseline_emissions": "Baseline emissions",
    "project_emissions": "Project emissions",
    "leakage_emissions": "Leakage",
    "emission_reductions": "Emission reductions",
}
SIGNS = {"+": " + ", "-": " − ", "*": " × ", "/": " ÷ ", ">": " > ", ">=": " ≥ "}


class SourcesShown(NamedTuple):
    """Says where one reading of a report's files found each figure. A preview's has no time."""

    quantities: Sequence[QuantitySource]
    recorded_at: str | None = None


@dataclass(frozen=True)
class Subject:
    """A record with all that is shown beside it. One without a status is a preview."""

    record: PreviewRecord
    report: bytes
    status: Status | None = None
    superseded_by: str | None = None
    review: Assessment | None = None
    sources: Sequence[SourcesShown] = ()
    credits: Credits | None = None
    """The project's tonnes, which say whether the record is held or has lost its backing."""

    @cached_property
    def rebuilt(self) -> Rebuilt:
        return Rebuilt(self.record, self.report)

    @property
    def methodology(self) -> Methodology:
        return CATALOGUE[methodology_key(self.record)]

    @cached_property
    def results(self) -> dict[str, Term]:
        return {name: self.rebuilt.terms[id] for name, id in self.record["result_ids"].items()}

    @property
    def findings(self) -> Sequence[Finding]:
        return self.review["findings"] if self.review else self.record["findings"]

    @property
    def status_text(self) -> str:
        if self.status is None:
            return "Preview: neither signed nor stored"
        successor = f" by {self.superseded_by}" if self.superseded_by else ""
        return f"{self.status.capitalize()}{successor}, when this file was made"

    def facts(self, status: str | None = None) -> Iterator[tuple[str, str]]:
        """Yields the labels and texts that identify the record. `status` replaces its own."""
        record: Any = self.record
        project, methodology = record["project"], self.methodology
        yield "Project", project["name"]
        yield "Project id", project["id"]
        yield "Host country", project["host_country"]
        for name in ("programme", "registry_reference", "validation_reference"):
            if name in project:
                yield name.replace("_", " ").capitalize(), project[name]
        yield (
            "Methodology",
            f"{methodology.name}, version {methodology.version}: {methodology.title}",
        )
        yield "Monitoring period", "{start} to {end}".format(**record["period"])
        yield "Crediting period", "{start} to {end}".format(**project["crediting_period"])
        yield "Status", status or self.status_text
        if "id" in record:
            yield "Record id", record["id"]
            submitter = record["submitted_by"]["organisation"]
            yield "Recorded", f"{record['recorded_at']}, for {submitter}"
        if corrected := record["supersedes"]:
            yield "Corrects", f"{corrected['id']}: {corrected['reason']}"
        if change := record["ex_ante_change"]:
            yield "Change of fixed values", change["reason"]
        yield "Report SHA-256", record["report_sha256"]
        yield "Calculated by", f"Tonnebook {record['engine_version']}"
        yield "Assurance", "Self-declared: a signature vouches for the calculation, not the inputs"

    def readings(self) -> Iterator[tuple[str, int, str]]:
        """Yields the name, the revision and the text of each reading that the record used."""
        todays = {reading["name"]: reading for reading in describe(self.methodology)["readings"]}
        for used in self.record["readings"]:
            today = todays.get(used["name"])
            if today is None:
                text = "No longer used; see the release that made this record."
            elif today["revision"] == used["revision"]:
                text = today["text"]
            else:
                text = f"Revised since; today it reads: {today['text']}"
            yield used["name"], used["revision"], text

    def interval_in_words(self) -> Iterator[str]:
        """Describes the record's `interval`, which mixes stated uncertainties with assumed ones."""
        interval = self.record["uncertainty"]["interval"]
        yield (
            f"With an assumed uncertainty for {plural(len(interval['assumed']), 'input')}, the"
            f" record's interval is {interval['lower']:,.0f} to {interval['upper']:,.0f} tCO2e."
        )
        yield from interval["assumptions"]

    def source_of(self, term: Term) -> str:
        if "source" in term.origin:
            return str(term.origin["source"])
        if term.expression is not None:
            return "calculated"
        return str(term.origin.get("given", {}).get("source", "not stated"))


def label(term: Term, within: str | None = None) -> str:
    """Returns a term's symbol with its scope. The scope is left out if it equals `within`."""
    return f"{term.symbol} ({term.scope})" if term.scope not in (None, within) else term.symbol


def point_groups(exhibit: RegressionExhibit, terms: Mapping[str, Term]) -> dict[str, Value]:
    """Sorts a regression's rows into the groups of its plot. A row with a blank has no point."""
    counted, outlying = terms[exhibit["counted"]].value, terms[exhibit["outlier_round"]].value > 0
    plotted = np.ones_like(counted)
    for source in in_order([terms[exhibit["x"]], terms[exhibit["y"]]]):
        if source.table is terms[exhibit["x"]].table and source.blank is not None:
            plotted &= ~source.blank
    return {"Kept": counted & ~outlying, "Screened out": plotted & ~counted, "Outliers": outlying}


def spelt_out(expression: Expression, term_text: Callable[[Any], str]) -> str:
    """Writes a formula for people to read, with each term as `term_text` gives it."""
    return formula(expression, term_text, SIGNS)
