"""Raises a request on a record, replies to it, and reads the threads."""

import uuid
from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases import opinions, review_inputs
from api.usecases.archive import Archive, Signing, timestamp
from api.usecases.refusals import Forbidden, NotFound
from api.usecases.retries import Attempt
from api.usecases.retrieval import require_current, require_role, visible_calculation
from api.usecases.uploads import Upload, keep_cited
from domain.calculation.findings import quoted
from domain.records.opinions import Opinion, named_evidence, record_digest
from domain.records.record import FORMAT
from domain.records.requests import NewReply, NewRequest, Reply, Request, RequestKind
from domain.records.signatures import document_of
from domain.review import threads
from domain.review.threads import ThreadStatus
from persistence import log, project_access, project_entries
from persistence.api_keys import Caller
from persistence.calculations import Filed


class SignedReply(TypedDict):
    """`jws` is a compact JWS whose payload is `reply`."""

    id: str
    reply: Reply
    jws: str
    log_index: int


class RequestThread(TypedDict):
    """`jws` is a compact JWS whose payload is `request`. An opinion's answer makes it `closed`. It
    has `lapsed` while no current record stands in the place of the one that it was raised on."""

    id: str
    kind: RequestKind
    status: ThreadStatus
    request: Request
    jws: str
    log_index: int
    replies: list[SignedReply]


class Citation(NamedTuple):
    """A file that an entry names by its digest. `id` is the entry's."""

    kind: Literal["opinion", "request", "reply"]
    id: str
    organisation: str
    title: str
    sha256: str


def raise_request(
    archive: Archive,
    caller: Caller,
    calculation_id: str,
    asked: NewRequest,
    idempotency_key: str | None = None,
    uploads: Sequence[Upload] = (),
) -> tuple[RequestThread, bool]:
    """Returns the thread, and whether this call signed it. `uploads` are files that it cites."""
    require_role(caller, "verifier", "registry")
    attempt = Attempt(caller, "request", idempotency_key, calculation_id, asked)
    with archive.signing() as write:
        connection = write.connection
        filed = visible_calculation(connection, caller, calculation_id)
        position = attempt.first_entry(connection)
        is_new = position is None
        if position is None:
            require_current(filed)
            digest = record_digest(log.jws_at(connection, filed.position))
            position = _enter(write, _request(caller, filed, digest, asked), attempt)
        thread = next(each for each in listed(connection, filed) if each["log_index"] == position)
        evidence = thread["request"]["evidence"]
        keep_cited(archive, connection, caller, filed.project_id, uploads, evidence)
        write.commit()
    return thread, is_new


def reply(
    archive: Archive,
    caller: Caller,
    calculation_id: str,
    request_id: str,
    asked: NewReply,
    idempotency_key: str | None = None,
    uploads: Sequence[Upload] = (),
) -> tuple[SignedReply, bool]:
    """Returns the reply, and whether this call signed it. `uploads` are files that it cites."""
    require_role(caller, "partner", "registry")
    attempt = Attempt(caller, "reply", idempotency_key, request_id, asked)
    with archive.signing() as write:
        connection = write.connection
        filed = visible_calculation(connection, caller, calculation_id)
        # A registry owns the projects whose first record it submitted, and replies only for those.
        if caller.organisation != project_access.holders(connection, filed.project_id).owner:
            raise Forbidden("only the project's owner replies to a request")
        if request_id not in (thread["id"] for thread in listed(connection, filed)):
            raise NotFound(f"the record has no request {quoted(request_id)}")
        position = attempt.first_entry(connection)
        is_new = position is None
        if position is None:
            position = _enter(write, _reply(caller, filed, request_id, asked), attempt)
        signed = _signed_reply(position, log.jws_at(connection, position))
        evidence = signed["reply"]["evidence"]
        keep_cited(archive, connection, caller, filed.project_id, uploads, evidence)
        write.commit()
    return signed, is_new


def _request(caller: Caller, filed: Filed, record_sha256: str, asked: NewRequest) -> Request:
    return Request(
        format=FORMAT,
        kind="request",
        id=str(uuid.uuid4()),
        recorded_at=timestamp(),
        submitted_by=caller.as_submitter(),
        project_id=filed.project_id,
        calculation_id=filed.heading["id"],
        record_sha256=record_sha256,
        asks_for=asked.kind,
        text=asked.text,
        pointer=asked.pointer,
        evidence=named_evidence(asked.evidence),
    )


def _reply(caller: Caller, filed: Filed, request_id: str, asked: NewReply) -> Reply:
    return Reply(
        format=FORMAT,
        kind="reply",
        id=str(uuid.uuid4()),
        recorded_at=timestamp(),
        submitted_by=caller.as_submitter(),
        project_id=filed.project_id,
        calculation_id=filed.heading["id"],
        request_id=request_id,
        text=asked.text,
        evidence=named_evidence(asked.evidence),
    )


def _enter(write: Signing, document: Request | Reply, attempt: Attempt) -> int:
    """Signs a document into the log, and returns its position."""
    holders = project_access.holders(write.connection, document["project_id"])
    position = log.enter(write.connection, write.head, write.key, document, holders).position
    attempt.remember(write.connection, position)
    return position


def listed(connection: Connection, filed: Filed) -> list[RequestThread]:
    """Returns the threads raised on a record and on those whose place it took, oldest first."""
    if not project_entries.of_kinds(connection, filed.project_id, "request"):
        return []
    project = review_inputs.stored_project(connection, filed.project_id)
    entries = project_entries.of_kinds(connection, filed.project_id, "request", "reply")
    by_id = {entry.document["id"]: entry for entry in entries}
    found = []
    for request in threads.requests_on(project.by_id[filed.heading["id"]], project):
        answers = [by_id[each["id"]] for each in threads.replies_to(request, project)]
        replies = [_signed_reply(answer.position, answer.jws) for answer in answers]
        entry, status = by_id[request["id"]], threads.status_of(request, project)
        found.append(_thread(entry.position, entry.jws, status, replies))
    return found


def _thread(
    position: int, jws: str, status: ThreadStatus, replies: list[SignedReply]
) -> RequestThread:
    request: Request = document_of(jws)
    return RequestThread(
        id=request["id"],
        kind=request["asks_for"],
        status=status,
        request=request,
        jws=jws,
        log_index=position,
        replies=replies,
    )


def _signed_reply(position: int, jws: str) -> SignedReply:
    document: Reply = document_of(jws)
    return SignedReply(id=document["id"], reply=document, jws=jws, log_index=position)


def waiting_for_reply(connection: Connection, project_id: str) -> list[Request]:
    """Returns a project's open requests that have no reply yet. It reviews nothing."""
    if not project_entries.of_kinds(connection, project_id, "request"):
        return []
    project = review_inputs.stored_project(connection, project_id)
    return [r for r in project.requests if threads.status_of(r, project) == "waiting_for_reply"]


def positions(connection: Connection, filed: Filed) -> list[int]:
    """Returns where the log holds the requests and replies that `listed` shows."""
    found = []
    for thread in listed(connection, filed):
        found += [thread["log_index"], *(answer["log_index"] for answer in thread["replies"])]
    return sorted(found)


def cited_evidence(connection: Connection, filed: Filed) -> list[Citation]:
    """Returns each digest that a record's opinions, requests and replies cite, in lower case."""
    citing: list[Opinion | Request | Reply] = []
    citing += [given["opinion"] for given in opinions.listed(connection, filed)]
    for thread in listed(connection, filed):
        citing += [thread["request"], *(answer["reply"] for answer in thread["replies"])]
    return [
        Citation(
            kind=document["kind"],
            id=document["id"],
            organisation=document["submitted_by"]["organisation"],
            title=item["title"],
            sha256=item["sha256"].lower(),
        )
        for document in citing
        for item in document["evidence"]
        if "sha256" in item
    ]
