"""Verifiers' opinions on records."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Header, Request, Response
from typing_extensions import TypedDict

from api.usecases import opinions
from api.usecases.archive import Archive
from api.usecases.opinions import GivenOpinion
from api.usecases.refusals import Forbidden
from api.usecases.retrieval import visible_calculation
from api.usecases.uploads import Upload
from api.web.authorisation import AnyCaller, TheArchive, Verifier
from api.web.bodies import with_document
from api.web.contract import JSON, Content, Operation, Routes, json_response
from api.web.multipart import with_files_content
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
        takes=[Content(OpinionRequest, example=_AN_OPINION), with_files_content("opinion")],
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

    def work(body: bytes, uploads: Sequence[Upload]) -> tuple[GivenOpinion, bool]:
        asked = read_json(OpinionRequest, body, InvalidRequest)
        return opinions.give_or_repeat(archive, caller, calculation_id, asked, key, uploads)

    given, is_new = await with_document(request, "opinion", work, heavy=True)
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
