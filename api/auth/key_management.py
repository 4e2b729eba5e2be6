"""Makes, lists and revokes API keys, for a registry or for the operator's command."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field
from pydantic_core import PydanticCustomError
from sqlalchemy import Connection
from typing_extensions import TypedDict

from api.usecases.archive import Archive, timestamp
from api.usecases.refusals import Forbidden, NotFound
from domain.calculation.findings import Fault, InvalidRequest, quoted
from domain.calculation.parts import LAST_YEAR, Name, Part
from domain.records.organisations import normal_name
from domain.records.record import Role
from persistence import access_events, api_keys
from persistence.api_keys import Caller, StoredKey

KEY_ID_PATTERN = "^[0-9a-f]{12}$"


def expiry(text: object) -> datetime:
    """Reads the time at which a key expires."""
    try:
        moment = datetime.fromisoformat(text) if isinstance(text, str) else text
    except ValueError:
        moment = None
    if not isinstance(moment, datetime) or moment.tzinfo is None:
        message = "give a time with its offset, such as 2030-01-01T00:00:00Z"
        raise PydanticCustomError("invalid_time", message)
    if moment.year > LAST_YEAR or moment <= datetime.now(UTC):
        message = f"a key expires in the future, and by the year {LAST_YEAR}"
        raise PydanticCustomError("invalid_time", message)
    return moment


class KeyRequest(Part):
    role: Literal["partner", "verifier"] = Field(
        description="Only the operator's command makes a registry's key"
    )
    organisation: Name = Field(description="Keys of one organisation share its projects")
    expires_at: Annotated[datetime, BeforeValidator(expiry)] | None = None

    def faults(self) -> Iterator[Fault]:
        if self.organisation != self.organisation.strip():
            message = "a space at either end would make this another organisation"
            yield Fault("invalid_value", message, "/organisation")


class ApiKey(TypedDict):
    id: str
    role: Role
    organisation: str
    status: Literal["active", "revoked", "expired"]
    created_at: str
    expires_at: str | None
    revoked_at: str | None


class NewApiKey(ApiKey):
    """`key` is stored as a hash, and cannot be shown again."""

    key: str


class ApiKeyPage(TypedDict):
    items: list[ApiKey]
    next_cursor: str | None


def _status(key: StoredKey) -> Literal["active", "revoked", "expired"]:
    if key.revoked_at:
        return "revoked"
    return "expired" if key.has_expired else "active"


def _described(key: StoredKey) -> ApiKey:
    return ApiKey(
        id=key.id,
        role=key.role,
        organisation=key.organisation,
        status=_status(key),
        created_at=key.created_at,
        expires_at=key.expires_at,
        revoked_at=key.revoked_at,
    )


def _stored(connection: Connection, key_id: str) -> StoredKey:
    if re.fullmatch(KEY_ID_PATTERN, key_id) and (key := api_keys.with_id(connection, key_id)):
        return key
    # The message quotes only the start, since someone may have sent the key itself.
    raise NotFound(f"no API key has the id {quoted(key_id[:15])}")


def _require_registry(caller: Caller) -> None:
    if caller.role != "registry":
        raise Forbidden(f"this needs the role registry, not {caller.role}")


def add_key(
    connection: Connection,
    role: Role,
    organisation: str,
    expires_at: datetime | None = None,
    by: Caller | None = None,
) -> NewApiKey:
    """Makes a key within the given transaction. Without `by`, the operator made it."""
    now, organisation = timestamp(), normal_name(organisation)
    until = timestamp(expires_at) if expires_at else None
    key = api_keys.create(connection, role, organisation, now, until)
    stored = _stored(connection, api_keys.id_of(key))
    access_events.add(
        connection,
        "key_created",
        at=now,
        by=by.as_submitter() if by else None,
        role=role,
        organisation=organisation,
        key_id=stored.id,
    )
    return NewApiKey(**_described(stored), key=key)


def create_key(archive: Archive, caller: Caller, asked: KeyRequest) -> NewApiKey:
    _require_registry(caller)
    with archive.database.write() as connection:
        made = add_key(connection, asked.role, asked.organisation, asked.expires_at, by=caller)
        connection.commit()
    return made


def list_keys(
    archive: Archive, caller: Caller, cursor: str | None = None, limit: int = 100
) -> ApiKeyPage:
    _require_registry(caller)
    with archive.database.read() as connection:
        try:
            after = _stored(connection, cursor) if cursor else None
        except NotFound:
            message = "`cursor` is not a page's `next_cursor`"
            raise InvalidRequest(Fault("invalid_parameter", message)) from None
        found = api_keys.listed(connection, after, limit + 1)
    items = [_described(key) for key in found[:limit]]
    return ApiKeyPage(items=items, next_cursor=items[-1]["id"] if len(found) > limit else None)


def revoke_key(archive: Archive, caller: Caller, key_id: str) -> ApiKey:
    _require_registry(caller)
    with archive.database.write() as connection:
        if _stored(connection, key_id).role == "registry":
            raise Forbidden("a registry's key is revoked with `tonnebook api-keys revoke`")
        api_keys.revoke(connection, key_id, timestamp(), by=caller.as_submitter())
        revoked = _described(_stored(connection, key_id))
        connection.commit()
    return revoked
