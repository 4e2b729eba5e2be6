"""Warnings that come of opinions: a negative one, and one whose verifier has an interest."""

from collections.abc import Iterator
from typing import Any, cast

from domain.calculation.checks import priced
from domain.calculation.findings import warning
from domain.records.names import are_alike
from domain.records.opinions import Opinion
from domain.records.record import Submitter
from domain.review.flags import Flag
from domain.review.project import Case, Project


def negative_opinion(case: Case, project: Project) -> Iterator[Flag]:
    """Neither a second verifier nor a correction may make a negative opinion disappear."""
    for opinion, where in _negative_opinions(case, project):
        verifier, reason = opinion["submitted_by"]["organisation"], _reason_of(opinion)
        message = f"{verifier} gave a negative opinion on {where}, on {opinion['recorded_at'][:10]}"
        message += f": “{reason}”" if reason else ", and gave no reason."
        found = warning(
            "negative_opinion",
            message,
            None,
            id=opinion["calculation_id"],
            opinion_id=opinion["id"],
            organisation=verifier,
            reason=reason,
        )
        yield Flag(priced(found, case.gains), opinion["id"])


def _negative_opinions(case: Case, project: Project) -> Iterator[tuple[Opinion, str]]:
    """Yields each that bears on the record, with words for the record that it was given on."""
    negative = [opinion for opinion in project.opinions if opinion["conclusion"] == "negative"]
    if not negative:
        return
    claim = project.by_id[case.id]
    replaced = {other.id for other in project.replaced_by(claim)}
    previous = project.before(claim)[:1]
    for opinion in negative:
        other = project.by_id[opinion["calculation_id"]]
        if other.id == claim.id:
            yield opinion, "this record"
        elif other.id in replaced or other.period.overlaps(claim.period):
            yield opinion, f"the {other.status} record {other.id} ({other.period})"
        elif other in previous and opinion is project.latest_opinions[other.id]:
            yield opinion, f"record {other.id} of the period before ({other.period})"


def _reason_of(opinion: Opinion) -> str | None:
    """Before opinions had a comment, a verifier could only give its reason in its answers."""
    written = [answer["text"] for answer in opinion["answers"] if "taken_from" not in answer]
    return opinion.get("comment") or next(iter(written), None)


def verifier_is_owner(case: Case, project: Project, opinion: Opinion | None) -> Iterator[Flag]:
    """Its facts are the opinion's id, so that opinion can never have answered it.

    The owner can give no further opinion, which leaves the answer to another verifier.
    """
    if opinion is None:
        return
    verifier = opinion["submitted_by"]["organisation"]
    submitter: Submitter | None = cast(dict[str, Any], case.record).get("submitted_by")
    if project.is_by_owner(opinion):
        interest = f"the project's owner is {project.owner}"
    elif submitter and are_alike(verifier, submitter["organisation"]):
        interest = f"the record was submitted by {submitter['organisation']}"
    else:
        return
    message = (
        f"The opinion is by {verifier}, and {interest}. Only another verifier's opinion lifts this."
    )
    found = warning(
        "verifier_is_owner", message, None, opinion_id=opinion["id"], organisation=verifier
    )
    yield Flag(priced(found, opinion["verified_tonnes"]), opinion["id"])
