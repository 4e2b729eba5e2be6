"""Follows a request from its record into the corrections, until an opinion answers it."""

from collections.abc import Iterator
from typing import Literal

from domain.calculation.findings import warning
from domain.records.claims import Claim
from domain.records.opinions import Opinion
from domain.records.requests import Reply, Request
from domain.review.flags import Flag
from domain.review.project import Project

ThreadStatus = Literal["waiting_for_reply", "replied", "closed", "lapsed"]


def requests_on(claim: Claim, project: Project) -> list[Request]:
    """Returns the requests raised on a record and on those whose place it took, oldest first."""
    if not project.requests:
        return []
    ids = {claim.id, *(other.id for other in project.replaced_by(claim))}
    return [request for request in project.requests if request["calculation_id"] in ids]


def replies_to(request: Request, project: Project) -> list[Reply]:
    return [reply for reply in project.replies if reply["request_id"] == request["id"]]


def open_request(claim: Claim, project: Project) -> Iterator[Flag]:
    for request in requests_on(claim, project):
        if not _was_closed_before(request, claim, project):
            yield _flag(request, project)


def status_of(request: Request, project: Project) -> ThreadStatus:
    """A request has lapsed while no current record stands in the place of its own."""
    asked_of = [claim for claim in project.current if request in requests_on(claim, project)]
    if not asked_of:
        last = project.last_correction(project.by_id[request["calculation_id"]])
        return "closed" if _is_closed_on(request, last, project) else "lapsed"
    if all(_is_closed_on(request, claim, project) for claim in asked_of):
        return "closed"
    return "replied" if replies_to(request, project) else "waiting_for_reply"


def _is_closed_on(request: Request, claim: Claim, project: Project) -> bool:
    is_answered = _answers(project.latest_opinions.get(claim.id), request, project)
    return is_answered or _was_closed_before(request, claim, project)


def _was_closed_before(request: Request, claim: Claim, project: Project) -> bool:
    """A negative opinion closes a request only on its own record. The correction is asked again."""
    replaced = project.replaced_by(claim)
    return any(_answers(project.accepting_opinion(other), request, project) for other in replaced)


def _answers(opinion: Opinion | None, request: Request, project: Project) -> bool:
    if opinion is None:
        return False
    finding_id = _flag(request, project).id_on(opinion["report_sha256"], "archive")
    return any(answer["finding"] == finding_id for answer in opinion["answers"])


def _flag(request: Request, project: Project) -> Flag:
    author, replies = request["submitted_by"], replies_to(request, project)
    message = (
        f"The {author['role']} {author['organisation']} asked for a {request['asks_for']} on"
        f" {request['recorded_at'][:10]}: “{request['text']}” "
    )
    if replies:
        message += f"The owner's latest reply is: “{replies[-1]['text']}”"
    else:
        message += "The owner has not replied."
    found = warning(
        "open_request",
        message,
        request["pointer"],
        id=request["calculation_id"],
        request_id=request["id"],
        kind=request["asks_for"],
        replies=len(replies),
    )
    return Flag(found, request["id"])
