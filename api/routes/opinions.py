"""Verifiers' opinions on records."""

from typing import Annotated

from fastapi import Header, Request, Response
from typing_extensions import TypedDict

from api.usecases import opinions
from api.usecases.archive import Archive
from api.usecases.opinions import GivenOpinion
from api.usecases.refusals import Forbidden
from api.usecases.retrieval import visible_calculation
from api.web.authorisation import AnyCaller, TheArchive, Verifier
from api.web.bodies import heavy_job, with_json
from api.web.contract import JSON, Content, Operation, Routes, json_response
from api.web.parameters import CalculationId
from domain.calculation.findings import InvalidRequest
from domain.calculation.validation import read_json
from domain.records.claims import Conflict
from domain.records.opinions import OpinionRequest
from domain.records.record import to_json

routes = Routes("Credits", "Verifiers' opinions, and the issuances that rest on them")
_OPINIONS = "/v1/calculations/{calculation_id}/opinions"
_REFUSALS = (Forbidden, Conflict, InvalidRequest)
_AN_OPINION = {
    "conclusion": "positive",
    "verified_tonnes": 2189,
    "answers": [{"finding": "3f9a1c07b2e4d658", "text": "The plant was shut; we saw its logs."}],
    "evidence": [{"title": "Verification report 2023", "sha256": "9f" * 32}],
}
SIGNED_OR_REPEATED = {
    201: "Signed and stored durably",
    200: "This `Idempotency-Key` and this body were sent before: what they made, as it stands",
}
EntryKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[ -~]{0,255}$",
        description="With it a retry signs nothing new; with another body it is refused",
        examples=["round-2"],
    ),
]


class Opinions(TypedDict):
    items: list[GivenOpinion]


def signed_response(archive: Archive, listed_at: str, signed: object, is_new: bool) -> Response:
    headers = {"Location": archive.settings.root_path + listed_at}
    return Response(to_json(signed), 201 if is_new else 200, headers, JSON)


@routes.add(
    "POST",
    _OPINIONS,
    Operation(
        "give_opinion",
        "Give an opinion",
        answers=[Content(GivenOpinion)],
        takes=[Content(OpinionRequest, example=_AN_OPINION)],
        refuses=_REFUSALS,
        statuses=SIGNED_OR_REPEATED,
    ),
)
async def give_opinion(
    request: Request,
    archive: TheArchive,
    caller: Verifier,
    calculation_id: CalculationId,
    key: EntryKey = None,
) -> Response:
    """For verifiers granted to the project, on a current record. A positive opinion answers every
    warning of the record's review that `needs_answer`. It replaces any earlier opinion on the
    record. Some warnings stay open whatever the answer, so read the review again afterwards."""
    body = await with_json(request, lambda body: read_json(OpinionRequest, body, InvalidRequest))
    given, is_new = await heavy_job(
        request, lambda: opinions.give_or_repeat(archive, caller, calculation_id, body, key)
    )
    return signed_response(archive, _OPINIONS.format(calculation_id=calculation_id), given, is_new)


@routes.add(
    "GET",
    _OPINIONS,
    Operation(
        "list_opinions",
        "List a record's opinions",
        answers=[Content(Opinions)],
    ),
)
def list_opinions(
    archive: TheArchive, caller: AnyCaller, calculation_id: CalculationId
) -> Response:
    """All that were given, oldest first. The record's review says which warnings are open."""
    with archive.database.snapshot() as snapshot:
        filed = visible_calculation(snapshot, caller, calculation_id)
        return json_response(Opinions(items=opinions.listed(snapshot, filed)))
