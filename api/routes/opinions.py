"""Verifiers' opinions on records."""

from fastapi import Request, Response
from typing_extensions import TypedDict

from api.usecases import opinions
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
    "answers": [{"finding": "gap-3f9a1c07b2e4", "text": "The plant was shut; we saw its logs."}],
    "evidence": [{"title": "Verification report 2023", "sha256": "9f" * 32}],
}


class Opinions(TypedDict):
    items: list[GivenOpinion]


@routes.add(
    "POST",
    _OPINIONS,
    Operation(
        "give_opinion",
        "Give an opinion",
        answers=[Content(GivenOpinion)],
        takes=[Content(OpinionRequest, example=_AN_OPINION)],
        refuses=_REFUSALS,
        statuses={201: "Signed and stored durably"},
    ),
)
async def give_opinion(
    request: Request, archive: TheArchive, caller: Verifier, calculation_id: CalculationId
) -> Response:
    """For verifiers granted to the project, on a current record. A positive opinion answers every
    warning of the record's review. It replaces any earlier opinion on the record."""
    body = await with_json(request, lambda body: read_json(OpinionRequest, body, InvalidRequest))
    given = await heavy_job(request, lambda: opinions.give(archive, caller, calculation_id, body))
    location = archive.settings.root_path + _OPINIONS.format(calculation_id=calculation_id)
    return Response(to_json(given), 201, {"Location": location}, JSON)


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
