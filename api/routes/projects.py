"""Projects, and what their records add up to."""

import asyncio
from functools import partial
from typing import Annotated, NotRequired

from fastapi import Query, Request, Response
from pydantic import Field

from api.usecases import projects, review_inputs
from api.usecases.archive import Archive
from api.usecases.projects import ProjectPage, ProjectView
from api.web.authorisation import AnyCaller, TheArchive
from api.web.bodies import heavy_job
from api.web.contract import Content, Operation, Routes, json_response
from api.web.parameters import Limit, Parameters, ProjectId
from domain.calculation.parts import Identifier, Name
from persistence.api_keys import Caller

routes = Routes("Projects", "What a registry issues from, and who may see it")
_ONE = "/v1/projects/{project_id}"


class ProjectWithWarnings(ProjectView):
    """On request, `open_warnings` counts by record those that no opinion answers."""

    open_warnings: NotRequired[dict[str, int]]


class PageParameters(Parameters):
    cursor: Identifier | None = Field(
        None, description="The page before's `next_cursor`", examples=["flare-gas-1"]
    )
    limit: Limit = 100
    search: Name | None = Field(
        None,
        description="Any part of the id, name, owner or registry reference",
        examples=["flare"],
    )


@routes.add(
    "GET", "/v1/projects", Operation("list_projects", "List projects", [Content(ProjectPage)])
)
def list_projects(
    archive: TheArchive, caller: AnyCaller, asked: Annotated[PageParameters, Query()]
) -> Response:
    """Those that the caller may see, by id."""
    with archive.database.snapshot() as snapshot:
        page = projects.page(snapshot, caller, asked.cursor, asked.limit, asked.search)
    return json_response(page)


def get_project(
    archive: Archive, caller: Caller, project_id: str, warnings: bool = False
) -> Response:
    with archive.database.snapshot() as snapshot:
        view = projects.view(snapshot, caller, project_id)
        more = (
            {"open_warnings": review_inputs.open_warnings(snapshot, project_id)} if warnings else {}
        )
    return json_response({**view, **more})


@routes.add("GET", _ONE, Operation("get_project", "Get a project", [Content(ProjectWithWarnings)]))
async def send_project(
    request: Request,
    archive: TheArchive,
    caller: AnyCaller,
    project_id: ProjectId,
    warnings: Annotated[
        bool, Query(description="Adds `open_warnings`, which takes a review of every record")
    ] = False,
) -> Response:
    """Its current records in order, the gaps between them, and their tonnes: calculated, verified
    and issued. Negative periods are made good first. `issuable_now` is the figure to issue on."""
    work = partial(get_project, archive, caller, project_id, warnings)
    return await (heavy_job(request, work) if warnings else asyncio.to_thread(work))
