"""Serves the downloads: a record's documents, an issuance's proof, and the offline checker."""

from fastapi import Response

from api.routes import calculations, credits
from api.routes.calculations import BundleParameters, ProofParameters
from api.usecases.refusals import NotFound
from api.web import dossier
from api.web.downloads import attachment

from .pages import NAMELESS, Pages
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


@pages.add("GET", "/records/{record_id}/dossier.zip", heavy=True)
def record_dossier(visit: Visit) -> Response:
    return dossier.dossier_response(visit.request, visit.caller, visit.part("record_id"))


@pages.add("GET", "/checker.html", NAMELESS)
def offline_checker(visit: Visit) -> Response:
    """Needs no key, since a buyer has none. It is a download, so its script never runs here."""
    return dossier.checker_response()


@pages.add("GET", "/projects/{project_id}/issuances/{issuance_id}/proof")
async def issuance_proof(visit: Visit) -> Response:
    project_id, issuance_id = visit.part("project_id"), visit.part("issuance_id")
    response = await credits.get_issuance_bundle(
        visit.request, visit.archive, visit.caller, project_id, issuance_id, ProofParameters()
    )
    return _saved_as(f"{file_prefix(issuance_id)}issuance.json", response)
