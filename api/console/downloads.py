"""Gives whoever is signed in the API's own downloads of a record and of an issuance's proof."""

from fastapi import Response

from api.routes import calculations, credits
from api.routes.calculations import BundleParameters, ProofParameters
from api.usecases.refusals import NotFound
from api.web.downloads import attachment

from .pages import Pages
from .visit import Visit

pages = Pages()


def file_prefix(record_id: str) -> str:
    return f"tonnebook-{record_id[:8]}-"


def _saved_as(name: str, response: Response) -> Response:
    response.headers.update(attachment(name))
    return response


@pages.add("GET", "/records/{record_id}/files/{name}")
async def record_file(visit: Visit) -> Response:
    record_id, name = visit.part("record_id"), visit.part("name")
    asked = visit.request, visit.caller, record_id
    match name:
        case "workbook.xlsx":
            response = await calculations.get_workbook(*asked)
        case "statement.html":
            response = await calculations.get_statement(*asked)
        case "report.json":
            response = await calculations.send_report(*asked)
        case "bundle.json":
            response = await calculations.send_bundle(*asked, BundleParameters(opinions=True))
        case _:
            raise NotFound("a record has no such file")
    return _saved_as(file_prefix(record_id) + name, response)


@pages.add("GET", "/projects/{project_id}/issuances/{issuance_id}/proof")
async def issuance_proof(visit: Visit) -> Response:
    project_id, issuance_id = visit.part("project_id"), visit.part("issuance_id")
    response = await credits.get_issuance_bundle(
        visit.request, visit.archive, visit.caller, project_id, issuance_id, ProofParameters()
    )
    return _saved_as(f"{file_prefix(issuance_id)}issuance.json", response)
