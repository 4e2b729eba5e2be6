"""The list of projects, which opens on what waits for whoever is signed in."""

import codecs

from fastapi import Response

from api.readers.options import parse_options
from api.routes import project_csv
from api.routes.projects import PageParameters
from api.usecases.project_list import Filters, ProjectList
from api.usecases.project_summary import WaitingFor
from domain.records.record import Role

from .pages import Pages
from .visit import Visit

pages = Pages()
_PAGE = 25
_SHOWN_OF_EACH_KIND = 8
_WORK_OF: dict[Role, tuple[WaitingFor, ...]] = {
    "partner": ("reply", "attention"),
    "verifier": ("opinion",),
    "registry": ("issuance", "verifier", "attention"),
}


def _asked(visit: Visit) -> tuple[Filters, str | None]:
    """Returns the filters and the cursor that the address gives."""
    given = {name: visit.asked(name) or None for name in ("cursor", "search", "waiting_for")}
    asked = parse_options(PageParameters, given)
    return Filters(asked.waiting_for, asked.search), asked.cursor


@pages.add("GET", "/projects", heavy=True)
def list_projects(visit: Visit) -> Response:
    filters, cursor = _asked(visit)
    is_front_page = filters == Filters() and cursor is None
    database = visit.archive.database
    with database.snapshot() as snapshot:
        projects = ProjectList(snapshot, visit.caller, database)
        work = {
            waiting_for: projects.page(Filters(waiting_for), None, _SHOWN_OF_EACH_KIND)
            for waiting_for in _WORK_OF[visit.caller.role]
            if is_front_page
        }
        rows, next_cursor = projects.page(filters, cursor, _PAGE)
    shown_as_work = {row["view"]["id"] for listed, _ in work.values() for row in listed}
    return visit.page(
        "projects.html",
        filters=filters,
        work=work,
        has_work=bool(shown_as_work),
        rows=[row for row in rows if row["view"]["id"] not in shown_as_work],
        next_cursor=next_cursor,
    )


@pages.add("GET", "/projects.csv", heavy=True)
def download_projects(visit: Visit) -> Response:
    filters, _ = _asked(visit)
    database = visit.archive.database
    with database.snapshot() as snapshot:
        found = ProjectList(snapshot, visit.caller, database).summaries(filters)
        content = project_csv.as_csv(map(project_csv.row_of, found))
    # Without the mark, Excel takes the file for the system's own encoding.
    return Response(codecs.BOM_UTF8 + content, 200, project_csv.HEADERS, "text/csv")
