"""Keeps a project in memory, to try the review's rules without a service."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

from domain import ENGINE_VERSION
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from domain.records.opinions import OpinionRequest, answered_findings, opinion_faults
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
        self.project = Project([], {}, None, owner="PT Kilang")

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

    def opine(self, id, verifier="Verifica", **asked):
        """Signs nothing. It is positive, on every tonne and with every answer, unless `asked`."""
        record, findings = self.project.load(id).record, self.review(id)["findings"]
        whole = {
            "conclusion": "positive",
            "verified_tonnes": record["result"]["creditable_tonnes"],
            "answers": [
                {"finding": f["id"], "text": "Seen"} for f in findings if f["needs_answer"]
            ],
        }
        if asked.get("conclusion") == "negative":
            whole = {}
        request, number = OpinionRequest(**whole | asked), len(self.project.opinions)
        assert not list(opinion_faults(request, record["result"]["creditable_tonnes"], findings))
        opinion = {
            "id": f"o{number}",
            "recorded_at": f"2026-01-01T00:00:00.{number:06}Z",
            "submitted_by": {"organisation": verifier, "role": "verifier"},
            "calculation_id": id,
            "report_sha256": record["report_sha256"],
            "conclusion": request.conclusion,
            "verified_tonnes": request.verified_tonnes or 0,
            "answers": answered_findings(request, findings),
            "notices": [f["id"] for f in findings if f["severity"] == "notice"],
            "comment": request.comment,
        }
        self.project = replace(self.project, opinions=[*self.project.opinions, opinion])
        return opinion

    def review(self, id, today=None):
        opinion = self.project.latest_opinions.get(id)
        return Reviewer(self.project.load(id), self.project, (), today, opinion).assessment()

    def open(self, id):
        """Returns the open warnings by their code."""
        return {f["code"]: f for f in self.review(id)["findings"] if f["open"]}

    def found(self, id, severity="warning", today=None):
        """Returns, by code, the findings that the record does not have itself."""
        findings = self.review(id, today)["findings"]
        return {
            f["code"]: f for f in findings if f["origin"] != "record" and f["severity"] == severity
        }
