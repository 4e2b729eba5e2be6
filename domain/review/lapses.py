"""Tells the preview of a correction what recording it would take out of force."""

from dataclasses import replace

from domain.calculation.findings import Finding
from domain.records.credits import Account
from domain.review.project import Case, Project


def add_what_lapses(finding: Finding, case: Case, project: Project, account: Account) -> None:
    """Adds to a finding which opinion would lapse, and how many issued tonnes would lose backing.

    `project` has the previewed report in it, and `account` is the project's as it stands.
    """
    supersedes = case.record["supersedes"]
    opinion = project.latest_opinions.get(supersedes["id"]) if supersedes else None
    afterwards = replace(account, claims=project.claims)
    tonnes = max(afterwards.unbacked - account.unbacked, 0)
    finding["data"].update(opinion_id=opinion["id"] if opinion else None, unbacked_tonnes=tonnes)
    if opinion:
        finding["message"] += (
            f" The {opinion['conclusion']} opinion {opinion['id']} of"
            f" {opinion['submitted_by']['organisation']} would lapse."
        )
    if tonnes:
        finding["message"] += f" {tonnes:,} issued tonnes would lose their backing."
