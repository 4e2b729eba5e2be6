"""Who may see a project: its owner, and the verifiers granted to it."""

from typing import Annotated

from fastapi import Path, Request, Response

from api.usecases import grants
from api.usecases.grants import Grants
from api.usecases.refusals import Forbidden
from api.usecases.retrieval import visible_project
from api.web.authorisation import AnyCaller, Registry, TheArchive
from api.web.bodies import with_json
from api.web.contract import Content, Operation, Routes, json_response
from api.web.parameters import ProjectId
from domain.calculation.findings import InvalidRequest
from domain.calculation.parts import Name, Part
from domain.calculation.validation import read_json

routes = Routes("Projects", "What a registry issues from, and who may see it")
_ONE = "/v1/projects/{project_id}"
Organisation = Annotated[Name, Path(description="As its API keys name it", examples=["Verifica"])]


class Owner(Part):
    organisation: Name


@routes.add(
    "GET", f"{_ONE}/grants", Operation("list_grants", "See who has access", [Content(Grants)])
)
def list_grants(archive: TheArchive, caller: AnyCaller, project_id: ProjectId) -> Response:
    """The owner, and the verifying organisations that may read the project."""
    with archive.database.read() as connection:
        return json_response(grants.grants_of(visible_project(connection, caller, project_id)))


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
    return json_response(grants.grant(archive, caller, project_id, organisation))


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
    return json_response(grants.revoke(archive, caller, project_id, organisation))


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
        return json_response(grants.reassign_owner(archive, caller, project_id, owner))

    return await with_json(request, work)
