"""What the lists show of one project: its view, what it waits for, and the words that find it."""

from collections import Counter
from collections.abc import Mapping
from typing import Literal

from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases import projects, requests, review_inputs
from api.usecases.projects import ProjectView
from domain.records.credits import OpinionInForce
from domain.records.names import without_accents
from domain.records.record import to_json
from domain.records.references import reference_key
from domain.review.report import ReviewFinding
from persistence import calculations, project_access, project_entries, summaries
from persistence.summaries import StoredSummary

WaitingFor = Literal["verifier", "opinion", "reply", "issuance", "attention"]
ALL_PROJECTS = "all"
"""The name of the list that every project is on. Each other list is named by a `WaitingFor`."""


class Summary(TypedDict):
    """It is the same for every reader, and so names no other project."""

    view: ProjectView
    verifiers: list[str]
    open_warnings: dict[str, int]
    """How many each current record has, by its id."""
    unanswered_requests: dict[str, int]
    """How many wait for the owner's reply, by the id of each record that has any."""
    opinions_due: list[str]
    """The ids of the records that a verifier can move on, in the order of their periods."""
    waiting_for: list[WaitingFor]


def search_key(text: str) -> str:
    """Returns the same for texts that differ only in case, spaces and accents."""
    return without_accents(reference_key(text))


def summarise(snapshot: Connection, project_id: str) -> Summary:
    """Reviews every current record of the project, so it must not run under the log's lock."""
    warnings = review_inputs.open_findings(snapshot, project_id)
    holders = project_access.holders(snapshot, project_id)
    view = projects.view_from(snapshot, project_id, holders.owner, warnings)
    unanswered = {request["id"] for request in requests.waiting_for_reply(snapshot, project_id)}
    has_negative_opinion = any(each["conclusion"] == "negative" for each in view["opinions"])
    opinions_due = _opinions_due(snapshot, view, warnings)
    waits: dict[WaitingFor, object] = {
        "verifier": opinions_due and not holders.verifiers,
        "opinion": opinions_due,
        "reply": unanswered,
        "issuance": view["issuable_now"],
        "attention": view["holds"] or has_negative_opinion or unbacked_by_vintage(view),
    }
    return Summary(
        view=view,
        verifiers=holders.verifiers,
        open_warnings={record_id: len(found) for record_id, found in warnings.items()},
        unanswered_requests=Counter(
            record_id
            for record_id, found in warnings.items()
            for warning in found
            if warning["data"].get("request_id") in unanswered
        ),
        opinions_due=opinions_due,
        waiting_for=[name for name, reason in waits.items() if reason],
    )


def _opinions_due(
    snapshot: Connection, view: ProjectView, warnings: Mapping[str, list[ReviewFinding]]
) -> list[str]:
    opinions = {opinion["calculation_id"]: opinion for opinion in view["opinions"]}
    replied_at = {
        entry.document["request_id"]: entry.document["recorded_at"]
        for entry in project_entries.of_kinds(snapshot, view["id"], "reply")
    }
    return [
        record_id
        for record_id, found in warnings.items()
        if record_id not in opinions
        or any(_calls_for_new_opinion(each, opinions[record_id], replied_at) for each in found)
    ]


def _calls_for_new_opinion(
    warning: ReviewFinding, opinion: OpinionInForce, replied_at: Mapping[str, str]
) -> bool:
    """Says whether an open warning is the verifier's to deal with next, and not the owner's."""
    if warning["code"] == "open_request":
        return replied_at.get(warning["data"]["request_id"], "") > opinion["recorded_at"]
    is_loss_today = warning["code"] == "lower_today" and warning["data"]["emission_reductions"] < 0
    needs_correction = is_loss_today or warning["code"] == "refused_today"
    return opinion["conclusion"] == "positive" and not needs_correction


def unbacked_by_vintage(view: ProjectView) -> dict[int, int]:
    """Returns the tonnes issued beyond those verified, for each year that has any."""
    return {
        vintage["year"]: vintage["issued_tonnes"] - vintage["verified_tonnes"]
        for vintage in view["credits_by_vintage"]
        if vintage["issued_tonnes"] > vintage["verified_tonnes"]
    }


def search_text(snapshot: Connection, project_id: str) -> str:
    """Returns the text in which a search looks for a project. It reviews nothing."""
    claims = calculations.claims(snapshot, project_id)
    current = [claim for claim in claims if claim.status == "current"]
    names = [project_id, project_access.holders(snapshot, project_id).owner]
    # The latest record may be withdrawn. Then the view has the name of the latest current one.
    for record_id in dict.fromkeys(claim.id for claim in claims[-1:] + current[-1:]):
        project = calculations.get(snapshot, record_id).heading["project"]
        names += project["name"], project.get("registry_reference", "")
    names += summaries.issuance_references(snapshot, project_id)
    return " ".join(map(search_key, names))  # a key has no space, so no match spans two names


def stored_form(snapshot: Connection, project_id: str) -> StoredSummary:
    """Summarises a project afresh, as it is to be stored."""
    summary = summarise(snapshot, project_id)
    list_names = [ALL_PROJECTS, *summary["waiting_for"]]
    holders = project_access.holders(snapshot, project_id)
    listings = summaries.listings(list_names, holders, search_text(snapshot, project_id))
    return StoredSummary(to_json(summary).decode(), listings)
