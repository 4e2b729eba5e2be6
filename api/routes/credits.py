"""The routes that issue verified tonnes, and that read and cancel issuances."""

from typing import Annotated

from fastapi import Path, Query, Request, Response
from pydantic import Field

from api.routes.calculations import CADT, CadtVersion, ProofParameters
from api.usecases import bundles, exports, issuances
from api.usecases.issuances import IssuancePage, SignedIssuance
from api.usecases.refusals import Forbidden
from api.web.authorisation import AnyCaller, Registry, TheArchive
from api.web.bodies import heavy_job, with_json
from api.web.contract import JSON, Content, Operation, Routes, json_response
from api.web.parameters import Limit, Parameters, ProjectId
from api.web.spools import SpooledResponse
from domain.calculation.findings import InvalidRequest
from domain.calculation.parts import Part, Text
from domain.calculation.validation import read_json
from domain.records.bundle import IssuanceBundle
from domain.records.claims import Conflict
from domain.records.issuances import IssuanceRequest
from domain.records.record import to_json

routes = Routes("Credits", "Verifiers' opinions, and the issuances that rest on them")
_ISSUANCES = "/v1/projects/{project_id}/issuances"
_ONE = f"{_ISSUANCES}/{{issuance_id}}"
_REFUSALS = (Forbidden, Conflict, InvalidRequest)
_AN_ISSUANCE = {
    "reference": "ISS-2024-001",
    "units": [
        {"year": 2023, "tonnes": 2000, "serials": {"prefix": "FG-", "first": 1, "last": 2000}}
    ],
}
IssuanceId = Annotated[
    str, Path(description="The issuance's `id`", examples=["5d0c7a52-8f0e-4f5b-a1c3-6b2e9d47f810"])
]


class CancellationRequest(Part):
    reason: Text


class IssuanceParameters(Parameters):
    cursor: str | None = Field(
        None,
        pattern=r"^[0-9]{1,18}$",
        description="The `next_cursor` of the page before",
        examples=["2"],
    )
    limit: Limit = 100


@routes.add(
    "POST",
    _ISSUANCES,
    Operation(
        "issue",
        "Issue verified tonnes",
        answers=[Content(SignedIssuance)],
        takes=[Content(IssuanceRequest, example=_AN_ISSUANCE)],
        refuses=_REFUSALS,
        statuses={
            201: "Signed and stored durably",
            200: "The same issuance was made before. The answer has its status today",
        },
    ),
)
async def issue(
    request: Request, archive: TheArchive, caller: Registry, project_id: ProjectId
) -> Response:
    """A registry issues tonnes that are verified, not held and not yet issued, in all and in each
    vintage. A refusal of more has an `on_hold` error for each of the project's holds. With
    `replaces`, the call cancels that issuance and keeps a part of its units. Sending the same body
    again is always safe."""
    asked = await with_json(request, lambda body: read_json(IssuanceRequest, body, InvalidRequest))
    made, is_new = await heavy_job(
        request, lambda: issuances.issue(archive, caller, project_id, asked)
    )
    status = 201 if is_new else 200
    return Response(to_json(made), status, {"Location": made["links"]["self"]}, JSON)


@routes.add(
    "GET",
    _ISSUANCES,
    Operation(
        "list_issuances",
        "List a project's issuances",
        answers=[Content(IssuancePage)],
    ),
)
def list_issuances(
    archive: TheArchive,
    caller: AnyCaller,
    project_id: ProjectId,
    asked: Annotated[IssuanceParameters, Query()],
) -> Response:
    """The oldest comes first, and cancelled ones are included."""
    first, root = int(asked.cursor or 0), archive.settings.root_path
    with archive.database.read() as connection:
        page = issuances.listed(connection, caller, project_id, first, asked.limit, root)
    return json_response(page)


@routes.add("GET", _ONE, Operation("get_issuance", "Get an issuance", [Content(SignedIssuance)]))
def get_issuance(
    archive: TheArchive, caller: AnyCaller, project_id: ProjectId, issuance_id: IssuanceId
) -> Response:
    """Gives the issuance as it was signed, with its status today."""
    with archive.database.read() as connection:
        issued = issuances.visible_issuance(connection, caller, project_id, issuance_id)
        return json_response(issuances.signed(connection, issued, archive.settings.root_path))


@routes.add(
    "GET",
    f"{_ONE}/bundle",
    Operation(
        "get_issuance_bundle",
        "Get an issuance's bundle",
        answers=[Content(IssuanceBundle)],
    ),
)
async def get_issuance_bundle(
    request: Request,
    archive: TheArchive,
    caller: AnyCaller,
    project_id: ProjectId,
    issuance_id: IssuanceId,
    asked: Annotated[ProofParameters, Query()],
) -> Response:
    """Gives all that `tonnebook verify` needs to add up the tonnes offline, except the keys: the
    records with their reports and opinions, the earlier issuances, and the proofs of the log."""

    def work() -> Response:
        with archive.database.snapshot() as snapshot:
            issued = issuances.visible_issuance(snapshot, caller, project_id, issuance_id)
            head = archive.witness.observe(snapshot)
            pieces = bundles.of_issuance(snapshot, head, issued, asked.since)
            return SpooledResponse(request, pieces, media_type=JSON)

    return await heavy_job(request, work)


@routes.add(
    "GET",
    f"{_ONE}/cadt",
    Operation("get_issuance_cadt", "Get an issuance for CAD Trust", [CADT], refuses=[Conflict]),
)
def get_issuance_cadt(
    archive: TheArchive,
    caller: AnyCaller,
    project_id: ProjectId,
    issuance_id: IssuanceId,
    version: CadtVersion = 1,
) -> Response:
    """Exports the units that were issued, with their serial numbers, in the form of a record's
    export."""
    with archive.database.snapshot() as snapshot:
        issued = issuances.visible_issuance(snapshot, caller, project_id, issuance_id)
        return json_response(exports.in_version(exports.of_issuance(snapshot, issued), version))


@routes.add(
    "POST",
    f"{_ONE}/cancellation",
    Operation(
        "cancel_issuance",
        "Cancel an issuance",
        answers=[Content(SignedIssuance)],
        takes=[Content(CancellationRequest, example={"reason": "The record was corrected"})],
        refuses=_REFUSALS,
    ),
)
async def cancel_issuance(
    request: Request,
    archive: TheArchive,
    caller: Registry,
    project_id: ProjectId,
    issuance_id: IssuanceId,
) -> Response:
    """A registry cancels a whole issuance. Its tonnes no longer count as issued, but its reference
    and serial numbers stay taken. The cancellation is signed and logged, and a retry is safe."""

    def work(body: bytes) -> Response:
        reason = read_json(CancellationRequest, body, InvalidRequest).reason
        return json_response(issuances.cancel(archive, caller, project_id, issuance_id, reason))

    return await with_json(request, work)
