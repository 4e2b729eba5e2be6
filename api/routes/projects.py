"""Projects: what their records add up to, and who may see them."""

from typing import Annotated, Any

from fastapi import Path, Query, Request, Response
from pydantic import Field
from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.access import AnyCaller, Registry, TheArchive
from api.bodies import with_json
from api.contract import Content, Operation, Routes, json_response
from api.parameters import Limit, Parameters, ProjectId
from api.problems import Forbidden
from api.retrieval import visible_project
from domain.calculation.findings import InvalidRequest
from domain.calculation.parts import Identifier, Name, Part
from domain.calculation.validation import read_json
from domain.methodologies.outcome import MethodologyName
from domain.records.issuance import Balance, balance
from persistence import access, calculations, log
from persistence.access import Holder, Holders

routes = Routes("Projects", "What a registry issues from, and who may see it")
_ONE = "/v1/projects/{project_id}"
Organisation = Annotated[Name, Path(description="As its API keys name it")]


class ProjectView(Balance):
    """`project` and `methodology` are those of the latest record, a current one if there is any."""

    id: str
    owner: str
    project: dict[str, Any]
    methodology: MethodologyName


class ProjectPage(TypedDict):
    items: list[ProjectView]
    next_cursor: str | None


class Grants(TypedDict):
    owner: str
    verifiers: list[str]


class Owner(Part):
    organisation: Name


class PageParameters(Parameters):
    cursor: Identifier | None = Field(None, description="The page before's `next_cursor`")
    limit: Limit = 100


def _view(connection: Connection, project_id: str, holders: Holders) -> ProjectView:
    claims = calculations.claims(connection, project_id)
    current = [claim for claim in claims if claim.status == "current"]
    latest = calculations.find(connection, (current or claims)[-1].id)
    assert latest is not None
    return ProjectView(
        id=project_id,
        owner=holders.owner,
        project=latest.heading["project"],
        methodology=latest.heading["methodology"],
        **balance(claims),
    )


def _grants(holders: Holders) -> Response:
    return json_response(Grants(owner=holders.owner, verifiers=holders.verifiers))


@routes.add(
    "GET", "/v1/projects", Operation("list_projects", "List projects", [Content(ProjectPage)])
)
def list_projects(
    archive: TheArchive, caller: AnyCaller, asked: Annotated[PageParameters, Query()]
) -> Response:
    """Those that the caller may see, by id."""
    with archive.database.read() as connection:
        ids = access.project_ids(connection, caller, asked.cursor or "", asked.limit + 1)
        shown = ids[: asked.limit]
        items = [_view(connection, name, access.holders(connection, name)) for name in shown]
    return json_response(ProjectPage(items=items, next_cursor=shown[-1] if ids != shown else None))


@routes.add("GET", _ONE, Operation("get_project", "Get a project", [Content(ProjectView)]))
def get_project(archive: TheArchive, caller: AnyCaller, project_id: ProjectId) -> Response:
    """Its current records in order, the gaps between them, and `net_creditable_tonnes`: the figure
    to issue on, in which negative periods are made good first."""
    with archive.database.read() as connection:
        holders = visible_project(connection, caller, project_id)
        return json_response(_view(connection, project_id, holders))


@routes.add(
    "GET", f"{_ONE}/grants", Operation("list_grants", "See who has access", [Content(Grants)])
)
def list_grants(archive: TheArchive, caller: AnyCaller, project_id: ProjectId) -> Response:
    """The owner, and the verifying organisations that may read the project."""
    with archive.database.read() as connection:
        return _grants(visible_project(connection, caller, project_id))


def _change_access(
    archive: TheArchive, caller: Registry, project_id: str, holder: Holder, *, holds: bool
) -> Response:
    with archive.database.write() as connection:
        log.head(connection, lock=True)  # no record may be appended while its readers change
        holders = visible_project(connection, caller, project_id)
        if holds and holder not in holders:
            if holder.role == "partner":
                access.revoke(connection, project_id, Holder("partner", holders.owner))
            access.grant(connection, project_id, holder)
        elif not holds:
            access.revoke(connection, project_id, holder)
        response = _grants(access.holders(connection, project_id))
        connection.commit()
    return response


@routes.add(
    "PUT",
    f"{_ONE}/grants/{{organisation:path}}",
    Operation("grant", "Grant a verifier", [Content(Grants)], refuses=[Forbidden, InvalidRequest]),
)
def grant(
    archive: TheArchive, caller: Registry, project_id: ProjectId, organisation: Organisation
) -> Response:
    """For registries. The organisation's verifier keys may then read all of the project."""
    return _change_access(archive, caller, project_id, Holder("verifier", organisation), holds=True)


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
    return _change_access(
        archive, caller, project_id, Holder("verifier", organisation), holds=False
    )


@routes.add(
    "PUT",
    f"{_ONE}/owner",
    Operation(
        *("reassign_owner", "Reassign the owner", [Content(Grants)]),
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
        return _change_access(archive, caller, project_id, Holder("partner", owner), holds=True)

    return await with_json(request, work)
