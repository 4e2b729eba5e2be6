"""The one file that holds all that a verifier needs of a record."""

from functools import partial
from typing import Annotated

from fastapi import Query, Request, Response

from api.routes.calculations import ProofParameters
from api.web.authorisation import AnyCaller
from api.web.bodies import heavy_job
from api.web.contract import Content, Operation, Routes
from api.web.dossier import ZIP, dossier_response
from api.web.parameters import CalculationId

routes = Routes("Dossiers", "One file for the verifier")


@routes.add(
    "GET",
    "/v1/calculations/{calculation_id}/dossier.zip",
    Operation("get_dossier", "Get a record's dossier", [Content(None, ZIP)]),
)
async def get_dossier(
    request: Request,
    caller: AnyCaller,
    calculation_id: CalculationId,
    asked: Annotated[ProofParameters, Query()],
) -> Response:
    """Holds the bundle with opinions, the sources and requests with their proofs, the files, the
    statement, the workbook and a checker for the browser. Its `index.html` says what is what, and
    which files are missing or erased. `tonnebook verify` checks it offline."""
    work = partial(dossier_response, request, caller, calculation_id, asked.since)
    return await heavy_job(request, work)
