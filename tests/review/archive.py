"""A project in memory, to try the review's rules without a service."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

from domain import ENGINE_VERSION
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from domain.records.record import preview_record
from domain.review.project import Case, Project
from domain.review.reviewer import Reviewer
from harness.reports import encoded
from tests.support import changed, methodology_for

SEQUENCES = Path(__file__).with_name("sequences")


def sequence(name):
    return [json.loads(file.read_bytes()) for file in sorted(SEQUENCES.glob(f"{name}-?.json"))]


def case_of(report, changes=None, id="r", engine=ENGINE_VERSION):
    body = encoded(changed(report, changes or {}))
    outcome = calculate(CATALOGUE[methodology_for(report)], body, engine).outcome
    return Case(id, preview_record(outcome, hashlib.sha256(body).hexdigest()), lambda: body)


def period(start, end):
    return {"/period": {"start": start, "end": end}}


def year(number):
    return period(f"{number}-01-01", f"{number}-12-31")


class Records:
    def __init__(self):
        self.project = Project([], {}, None)

    def add(self, report, changes=None, corrects=None, engine=ENGINE_VERSION):
        changes = dict(changes or {})
        if corrects:
            changes["/supersedes"] = {"id": corrects, "reason": "A typo"}
        case = case_of(report, changes, f"r{len(self.project.claims)}", engine)
        self.project = self.project.with_preview(case)
        return case.id

    def withdraw(self, id):
        claims = [replace(c, status="withdrawn") if c.id == id else c for c in self.project.claims]
        self.project = replace(self.project, claims=claims)

    def review(self, id, today=None):
        return Reviewer(self.project.load(id), self.project, today=today).assessment()

    def found(self, id, severity="warning", today=None):
        """By code, what the record does not say itself."""
        findings = self.review(id, today)["findings"]
        return {
            f["code"]: f for f in findings if f["origin"] != "record" and f["severity"] == severity
        }
