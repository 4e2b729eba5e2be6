"""Requests to a project's owner about a record, and the owner's replies."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Path, Request, Response
from typing_extensions import TypedDict

from api.routes.opinions import SIGNED_OR_REPEATED, EntryKey, signed_response
from api.usecases import requests
from api.usecases.refusals import Forbidden
from api.usecases.requests import RequestThread, SignedReply
from api.usecases.retrieval import require_role, visible_calculation
from api.usecases.uploads import Upload
from api.web.authorisation import AnyCaller, TheArchive, Writer
from api.web.bodies import with_document
from api.web.contract import Content, Operation, Routes, json_response
from api.web.multipart import with_files_content
from api.web.parameters import CalculationId
from domain.calculation.findings import InvalidRequest
from domain.calculation.validation import read_json
from domain.records.claims import Conflict
from domain.records.requests import NewReply, NewRequest

routes = Routes("Requests", "What a verifier or a registry asks of a project's owner")
_REQUESTS = "/v1/calculations/{calculation_id}/requests"
_REFUSALS = (Forbidden, Conflict, InvalidRequest)
_A_REQUEST = {
    "kind": "clarification",
    "text": "Which laboratory measured the calorific value?",
    "pointer": "/monitored/ncv",
}
_A_REPLY = {
    "text": "The refinery's own, which is accredited for this test.",
    "evidence": [{"title": "Certificate of accreditation", "sha256": "4c" * 32}],
}
RequestId = Annotated[
    str, Path(description="The request's `id`", examples=["b6f3d2c1-0a94-4e57-8c2d-71e5a9f40b38"])
]


class RequestThreads(TypedDict):
    items: list[RequestThread]


@routes.add(
    "POST",
    _REQUESTS,
    Operation(
        "raise_request",
        "Ask for a clarification or a correction",
        answers=[Content(RequestThread)],
        takes=[Content(NewRequest, example=_A_REQUEST), with_files_content("request")],
        refuses=_REFUSALS,
        statuses=SIGNED_OR_REPEATED,
    ),
)
async def raise_request(
    request: Request,
    archive: TheArchive,
    caller: AnyCaller,
    calculation_id: CalculationId,
    key: EntryKey = None,
) -> Response:
    """For granted verifiers and registries, on a current record. The request is the warning
    `open_request` in the review of the record and of its corrections. It holds their tonnes until
    an opinion answers it."""
    require_role(caller, "verifier", "registry")  # before the body is read

    def work(body: bytes, uploads: Sequence[Upload]) -> tuple[RequestThread, bool]:
        asked = read_json(NewRequest, body, InvalidRequest)
        return requests.raise_request(archive, caller, calculation_id, asked, key, uploads)

    thread, is_new = await with_document(request, "request", work, heavy=True)
    return signed_response(archive, _REQUESTS.format(calculation_id=calculation_id), thread, is_new)


@routes.add(
    "POST",
    f"{_REQUESTS}/{{request_id}}/replies",
    Operation(
        "reply_to_request",
        "Reply to a request",
        answers=[Content(SignedReply)],
        takes=[Content(NewReply, example=_A_REPLY), with_files_content("reply")],
        refuses=_REFUSALS,
        statuses=SIGNED_OR_REPEATED,
    ),
)
async def reply_to_request(
    request: Request,
    archive: TheArchive,
    caller: Writer,
    calculation_id: CalculationId,
    request_id: RequestId,
    key: EntryKey = None,
) -> Response:
    """For the project's owner, on any record that lists the request. A reply closes nothing: only
    an opinion's answer does."""

    def work(body: bytes, uploads: Sequence[Upload]) -> tuple[SignedReply, bool]:
        asked = read_json(NewReply, body, InvalidRequest)
        return requests.reply(archive, caller, calculation_id, request_id, asked, key, uploads)

    reply, is_new = await with_document(request, "reply", work, heavy=True)
    return signed_response(archive, _REQUESTS.format(calculation_id=calculation_id), reply, is_new)


@routes.add(
    "GET",
    _REQUESTS,
    Operation("list_requests", "List a record's requests", answers=[Content(RequestThreads)]),
)
def list_requests(
    archive: TheArchive, caller: AnyCaller, calculation_id: CalculationId
) -> Response:
    """Lists the requests on the record and on those whose place it took, oldest first, with
    their replies."""
    with archive.database.snapshot() as snapshot:
        filed = visible_calculation(snapshot, caller, calculation_id)
        return json_response(RequestThreads(items=requests.listed(snapshot, filed)))
