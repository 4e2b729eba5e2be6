"""Projects: what their records add up to, and who may see them."""

import asyncio
from functools import partial
from typing import Annotated, NotRequired

from fastapi import Path, Query, Request, Response
from pydantic import Field

from api import projects, reviewing
from api.access import AnyCaller, Registry, TheArchive
from api.archive import Archive
from api.bodies import heavy_job, with_json
from api.contract import Content, Operation, Routes, json_response
from api.parameters import Limit, Parameters, ProjectId
from api.projects import Grants, ProjectPage, ProjectView
from api.refusals import Forbidden
from api.retrieval import visible_project
from domain.calculation.findings import InvalidRequest
from domain.calculation.parts import Identifier, Name, Part
from domain.calculation.validation import read_json
from persistence.api_keys import Caller

routes = Routes("Projects", "What a registry issues from, and who may see it")
_ONE = "/v1/projects/{project_id}"
Organisation = Annotated[Name, Path(description="As its API keys name it", examples=["Verifica"])]


class ProjectWithWarnings(ProjectView):
    """On request, `open_warnings` counts by record those that no opinion answers."""

    open_warnings: NotRequired[dict[str, int]]


class Owner(Part):
    organisation: Name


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
        more = {"open_warnings": reviewing.open_warnings(snapshot, project_id)} if warnings else {}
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


@routes.add(
    "GET", f"{_ONE}/grants", Operation("list_grants", "See who has access", [Content(Grants)])
)
def list_grants(archive: TheArchive, caller: AnyCaller, project_id: ProjectId) -> Response:
    """The owner, and the verifying organisations that may read the project."""
    with archive.database.read() as connection:
        return json_response(projects.grants_of(visible_project(connection, caller, project_id)))


@routes.add(
    "PUT",
    f"{_ONE}/grants/{{organisation:path}}",
    Operation("grant", "Grant a verifier", [Content(Grants)], refuses=[Forbidden, InvalidRequest]),
)
def grant(
    archive: TheArchive, caller: Registry, project_id: ProjectId, organisation: Organisation
) -> Response:
    """For registries. The organisation's verifier keys may then read all of the project, and
    give opinions on its records."""
    return json_response(projects.grant(archive, caller, project_id, organisation))


@routes.add(
    "DELETE",
    f"{_ONE}/grants/{{organisation:path}}",
    Operation(
        "revoke", "Revoke a verifier", [Content(Grants)], refuses=[Forbidden, InvalidRequest]
    ),
)
def revoke(
    archive: TheArchive, caller: Registry, project_id: ProjectId, organisation: Organisation
) -> Response:
    """For registries. Takes effect at once; revoking twice is harmless."""
    return json_response(projects.revoke(archive, caller, project_id, organisation))


@routes.add(
    "PUT",
    f"{_ONE}/owner",
    Operation(
        "reassign_owner",
        "Reassign the owner",
        [Content(Grants)],
        takes=[Content(Owner, example={"organisation": "new-operator"})],
        refuses=[Forbidden, InvalidRequest],
    ),
)
async def reassign_owner(
    request: Request, archive: TheArchive, caller: Registry, project_id: ProjectId
) -> Response:
    """For registries. The former owner loses all access to the project."""

    def work(body: bytes) -> Response:
        owner = read_json(Owner, body, InvalidRequest).organisation
        return json_response(projects.reassign_owner(archive, caller, project_id, owner))

    return await with_json(request, work)
