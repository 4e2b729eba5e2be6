"""Shows who is calling, manages API keys, and lists the history of access."""

from typing import Annotated

from fastapi import Path, Query, Request, Response
from pydantic import Field
from typing_extensions import TypedDict

from api.auth import key_management
from api.auth.key_management import KEY_ID_PATTERN, ApiKey, ApiKeyPage, KeyRequest, NewApiKey
from api.web.authorisation import AnyCaller, Registry, TheArchive
from api.web.bodies import with_json
from api.web.contract import JSON, Content, Operation, Routes, json_response
from api.web.parameters import Limit, LogPosition, Parameters
from api.web.problems import Forbidden
from domain.calculation.findings import InvalidRequest
from domain.calculation.parts import Identifier
from domain.calculation.validation import read_json
from domain.records.record import Submitter, to_json
from persistence import access_events
from persistence.access_events import AccessEvent

routes = Routes("Callers", "Who is calling, API keys, and who gave or took access")
_KEYS = "/v1/api-keys"
_KEY_ID = "4f2a9c01d7e3"
KeyId = Annotated[str, Path(description="The key's `id`, never the key itself", examples=[_KEY_ID])]


class KeyParameters(Parameters):
    cursor: str | None = Field(
        None,
        pattern=KEY_ID_PATTERN,
        description="The `next_cursor` of the page before",
        examples=[_KEY_ID],
    )
    limit: Limit = 100


class EventParameters(Parameters):
    after: LogPosition = Field(0, description="The last `sequence` that the caller has seen")
    limit: Limit = 100
    project_id: Identifier | None = Field(
        None, description="Only this project's events", examples=["refinery-flare-gas"]
    )
    key_id: str | None = Field(
        None, pattern=KEY_ID_PATTERN, description="Only this key's events", examples=[_KEY_ID]
    )


class AccessEventPage(TypedDict):
    items: list[AccessEvent]
    next_after: int
    has_more: bool


@routes.add("GET", "/v1/me", Operation("get_me", "See who is calling", [Content(Submitter)]))
async def get_me(caller: AnyCaller) -> Response:
    """Names the caller as a record would."""
    return json_response(caller.as_submitter())


@routes.add(
    "POST",
    _KEYS,
    Operation(
        "create_api_key",
        "Make an API key",
        [Content(NewApiKey)],
        takes=[Content(KeyRequest, example={"role": "partner", "organisation": "PT Kilang"})],
        refuses=[Forbidden, InvalidRequest],
        statuses={201: "Made"},
    ),
)
async def create_api_key(request: Request, archive: TheArchive, caller: Registry) -> Response:
    """For registries. The key, a partner's or a verifier's, is shown in this answer only."""

    def work(body: bytes) -> Response:
        asked = read_json(KeyRequest, body, InvalidRequest)
        made = key_management.create_key(archive, caller, asked)
        return Response(to_json(made), 201, {"Cache-Control": "no-store"}, JSON)

    return await with_json(request, work)


@routes.add(
    "GET",
    _KEYS,
    Operation("list_api_keys", "List API keys", [Content(ApiKeyPage)], refuses=[Forbidden]),
)
def list_api_keys(
    archive: TheArchive, caller: Registry, asked: Annotated[KeyParameters, Query()]
) -> Response:
    """For registries. Lists the oldest key first, and includes revoked and expired ones."""
    return json_response(key_management.list_keys(archive, caller, asked.cursor, asked.limit))


@routes.add(
    "DELETE",
    f"{_KEYS}/{{key_id}}",
    Operation("revoke_api_key", "Revoke an API key", [Content(ApiKey)], refuses=[Forbidden]),
)
def revoke_api_key(archive: TheArchive, caller: Registry, key_id: KeyId) -> Response:
    """For registries. Revokes a partner's or a verifier's key at once, on every replica.
    Revoking twice is harmless."""
    return json_response(key_management.revoke_key(archive, caller, key_id))


@routes.add(
    "GET",
    "/v1/access-events",
    Operation(
        "list_access_events",
        "See who gave or took access",
        [Content(AccessEventPage)],
        refuses=[Forbidden],
    ),
)
def list_access_events(
    archive: TheArchive, caller: Registry, asked: Annotated[EventParameters, Query()]
) -> Response:
    """For registries. Lists the keys made and revoked, the verifiers granted and revoked, and
    the owners changed, oldest first."""
    with archive.database.read() as connection:
        found = access_events.page(
            connection,
            asked.after,
            asked.limit + 1,
            key_id=asked.key_id,
            project_id=asked.project_id,
        )
    items = found[: asked.limit]
    last = items[-1]["sequence"] if items else asked.after
    has_more = len(found) > asked.limit
    return json_response(AccessEventPage(items=items, next_after=last, has_more=has_more))
