"""The routes that list projects, and that show what one project's records add up to."""

import asyncio
from collections import Counter
from functools import partial
from itertools import islice
from typing import Annotated, Literal, NotRequired

from fastapi import Query, Request, Response
from pydantic import Field

from api.routes import project_csv
from api.routes.calculation_list import prefers_csv
from api.usecases import project_list, projects, summary_upkeep
from api.usecases.archive import Archive
from api.usecases.project_list import Filters, ProjectList, ProjectPage
from api.usecases.project_summary import WaitingFor
from api.usecases.projects import ProjectView
from api.web.authorisation import AnyCaller, TheArchive, archive_of
from api.web.bodies import heavy_job
from api.web.contract import Content, Operation, Routes, json_response
from api.web.parameters import Limit, Parameters, ProjectId
from domain.calculation.parts import Identifier, Name
from persistence.api_keys import Caller

routes = Routes("Projects", "What a registry issues from, and who may see it")
_ONE = "/v1/projects/{project_id}"
_CSV_PAGE = 10_000


class ProjectWithWarnings(ProjectView):
    """On request, `open_warnings` says how many each current record has."""

    open_warnings: NotRequired[dict[str, int]]


class PageParameters(Parameters):
    cursor: Identifier | None = Field(
        None, description="The page before's `next_cursor`", examples=["flare-gas-1"]
    )
    limit: Limit = 100
    search: Name | None = Field(
        None,
        description="Any part of the id, name, owner, registry reference or an issuance's"
        " reference, whatever its case and accents; or one whole serial number",
        examples=["flare"],
    )
    waiting_for: WaitingFor | None = Field(
        None,
        description="Only the projects that wait for this. `attention` is for a hold, an excess or"
        " a negative opinion",
    )
    format: Literal["json", "csv"] | None = Field(
        None, description=f"A page of CSV has {_CSV_PAGE:,} projects, unless `limit` is given"
    )


def list_projects(archive: Archive, caller: Caller, asked: PageParameters) -> Response:
    with archive.database.snapshot() as snapshot:
        page = project_list.page(
            snapshot,
            caller,
            asked.cursor,
            asked.limit,
            asked.search,
            asked.waiting_for,
            archive.database,
        )
    return json_response(page)


def _list_as_csv(request: Request, caller: Caller, asked: PageParameters) -> Response:
    database = archive_of(request).database
    limit = asked.limit if "limit" in request.query_params else _CSV_PAGE
    with database.snapshot() as snapshot:
        filters = Filters(asked.waiting_for, asked.search)
        found = ProjectList(snapshot, caller, database).summaries(filters, asked.cursor, limit + 1)
        rows = [project_csv.row_of(summary) for summary in islice(found, limit + 1)]
    response = Response(project_csv.as_csv(rows[:limit]), 200, project_csv.HEADERS, "text/csv")
    if rows[limit:]:
        following = request.url.include_query_params(cursor=rows[limit - 1]["id"])
        response.headers["Link"] = f'<{following.path}?{following.query}>; rel="next"'
    return response


@routes.add(
    "GET",
    "/v1/projects",
    Operation("list_projects", "List projects", [Content(ProjectPage), Content(None, "text/csv")]),
)
async def send_projects(
    request: Request,
    archive: TheArchive,
    caller: AnyCaller,
    asked: Annotated[PageParameters, Query()],
) -> Response:
    """Lists the projects that the caller may see, by id. `format=csv`, or `Accept: text/csv`, gives
    their tonnes as CSV; the `Link` header then leads to the next page."""
    wants_csv = prefers_csv(request.headers.get("accept", ""))
    if asked.format == "csv" or (asked.format is None and wants_csv):
        response = await heavy_job(request, partial(_list_as_csv, request, caller, asked))
    elif await asyncio.to_thread(summary_upkeep.is_up_to_date, archive.database):
        response = await asyncio.to_thread(list_projects, archive, caller, asked)
    else:  # it may have to review records, whose reports can be large
        response = await heavy_job(request, partial(list_projects, archive, caller, asked))
    response.headers["Vary"] = "Accept"
    return response


def get_project(
    archive: Archive, caller: Caller, project_id: str, warnings: bool = False
) -> Response:
    with archive.database.snapshot() as snapshot:
        view = projects.view(snapshot, caller, project_id)
    if not warnings:
        return json_response(view)
    holds = Counter(hold["calculation_id"] for hold in view["holds"])
    counts = {record["id"]: holds[record["id"]] for record in view["records"]}
    return json_response(ProjectWithWarnings(**view, open_warnings=counts))


@routes.add("GET", _ONE, Operation("get_project", "Get a project", [Content(ProjectWithWarnings)]))
async def send_project(
    request: Request,
    archive: TheArchive,
    caller: AnyCaller,
    project_id: ProjectId,
    warnings: Annotated[bool, Query(description="Adds `open_warnings`")] = False,
) -> Response:
    """Gives the project's current records in order, the gaps between them, and their tonnes:
    calculated, verified, held and issued. Losses are made good first. `issuable_now` is the figure
    to issue on. Each call reviews the records afresh."""
    return await heavy_job(request, partial(get_project, archive, caller, project_id, warnings))
