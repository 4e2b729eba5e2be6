"""Shows and changes who may see a project: its owner, and the verifiers granted to it."""

import posixpath
from typing import Annotated

from fastapi import Depends, Path, Query, Request, Response
from pydantic import Field

from api.usecases import grants
from api.usecases.grants import Grants
from api.usecases.refusals import Forbidden
from api.usecases.retrieval import visible_project
from api.web.authorisation import AnyCaller, Registry, TheArchive
from api.web.bodies import with_json
from api.web.contract import Content, Operation, Routes, json_response
from api.web.parameters import Parameters, ProjectId
from domain.calculation.findings import Fault, InvalidRequest, quoted
from domain.calculation.parts import Name, Part
from domain.calculation.validation import read_json
from domain.records.claims import Conflict
from domain.records.organisations import normal_name

routes = Routes("Projects", "What a registry issues from, and who may see it")
_ONE = "/v1/projects/{project_id}"
_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-for", "x-forwarded-proto")
Organisation = Annotated[Name, Path(description="As its API keys name it", examples=["Verifica"])]


class Owner(Part):
    organisation: Name


class RevocationParameters(Parameters):
    organisation: Name = Field(description="As the grant names it", examples=["Verifica // Asia"])


async def _came_through_a_proxy(request: Request) -> bool:
    return any(header in request.headers for header in _PROXY_HEADERS)


@routes.add(
    "GET", f"{_ONE}/grants", Operation("list_grants", "See who has access", [Content(Grants)])
)
def list_grants(archive: TheArchive, caller: AnyCaller, project_id: ProjectId) -> Response:
    """Lists the owner, and the verifying organisations that may read the project."""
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
        "revoke",
        "Revoke a verifier",
        [Content(Grants)],
        refuses=[Forbidden, InvalidRequest, Conflict],
    ),
)
def revoke(
    archive: TheArchive,
    caller: Registry,
    project_id: ProjectId,
    organisation: Organisation,
    is_proxied: Annotated[bool, Depends(_came_through_a_proxy)] = False,
) -> Response:
    """For registries. It takes effect at once, and revoking twice is harmless. If a proxy could
    have made this path out of another granted name, the answer is 409 `ambiguous_name`."""
    with archive.database.read() as connection:
        granted = visible_project(connection, caller, project_id).verifiers
    _refuse_ambiguous_path(normal_name(organisation), granted, is_proxied)
    return json_response(grants.revoke(archive, caller, project_id, organisation))


def _refuse_ambiguous_path(name: str, granted: list[str], is_proxied: bool) -> None:
    """A request to revoke `A//B` may arrive as `A/B`. It must not succeed and leave `A//B`."""
    spellings = [normal_name(verifier) for verifier in granted]
    if name in spellings and not is_proxied:
        return
    for other in spellings:
        if other != name and _as_proxies_pass_it(other) == name:
            message = (
                f"nothing was revoked: {quoted(other)} is granted, and a proxy can turn that name"
                f" into {quoted(name)}; give the name as in DELETE …/grants?organisation=NAME"
            )
            raise Conflict(Fault("ambiguous_name", message))


def _as_proxies_pass_it(name: str) -> str:
    """Merges slashes and resolves dots, as nginx does with a path."""
    path = posixpath.normpath("/" + name.lstrip("/")).removeprefix("/")
    return f"{path}/" if name.endswith(("/", "/.", "/..")) else path


@routes.add(
    "DELETE",
    f"{_ONE}/grants",
    Operation(
        "revoke_by_query",
        "Revoke a verifier of any name",
        [Content(Grants)],
        refuses=[Forbidden, InvalidRequest],
    ),
)
def revoke_by_query(
    archive: TheArchive,
    caller: Registry,
    project_id: ProjectId,
    asked: Annotated[RevocationParameters, Query()],
) -> Response:
    """For registries. The name stands in the query, where no proxy changes its slashes or dots."""
    return json_response(grants.revoke(archive, caller, project_id, asked.organisation))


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
