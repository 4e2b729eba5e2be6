"""Stores API keys. Only their hashes are kept, and 256 random bits need no slow hash.

A revocation is an access event, so the service's database role needs no right to change a key.
"""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, select, tuple_

from domain.records.organisations import normal_name
from domain.records.record import Role, Submitter
from persistence import access_events
from persistence.tables import access_events as events
from persistence.tables import api_keys

_REVOKED_AT = func.coalesce(
    api_keys.c.revoked_at,
    select(func.min(events.c.at))
    .where(events.c.key_id == api_keys.c.id, events.c.action == "key_revoked")
    .scalar_subquery(),
)
_KEYS = select(
    api_keys.c.id,
    api_keys.c.role,
    api_keys.c.organisation,
    api_keys.c.created_at,
    _REVOKED_AT,
    api_keys.c.expires_at,
)
_BY_HASH = _KEYS.where(api_keys.c.sha256 == bindparam("sha256"))


@dataclass(frozen=True)
class Caller:
    """Says who is calling. Only an identity provider's token has an `issuer` and a `subject`.

    The organisation is always in NFC, as the tables of access have it.
    """

    key_id: str
    role: Role
    organisation: str
    issuer: str | None = None
    subject: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "organisation", normal_name(self.organisation))

    @property
    def sees_everything(self) -> bool:
        return self.role == "registry"

    def as_submitter(self) -> Submitter:
        submitter = Submitter(organisation=self.organisation, role=self.role, key_id=self.key_id)
        if self.issuer and self.subject:
            submitter["issuer"], submitter["subject"] = self.issuer, self.subject
        return submitter


class StoredKey(NamedTuple):
    id: str
    role: Role
    organisation: str
    created_at: str
    revoked_at: str | None
    expires_at: str | None

    @property
    def has_expired(self) -> bool:
        expiry = self.expires_at
        return expiry is not None and datetime.fromisoformat(expiry) <= datetime.now(UTC)

    @property
    def caller(self) -> Caller | None:
        """Returns the key's caller, or None once the key is revoked or has expired."""
        if self.revoked_at or self.has_expired:
            return None
        return Caller(self.id, self.role, self.organisation)


def _sha256(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def id_of(key: str) -> str:
    """Returns the id of a key. Given an id, it returns that id."""
    return key.removeprefix("tb_").partition("_")[0]


def create(
    connection: Connection, role: Role, organisation: str, now: str, expires_at: str | None = None
) -> str:
    """Stores a new key and returns it."""
    key_id = secrets.token_hex(6)
    key = f"tb_{key_id}_{secrets.token_urlsafe(32)}"
    row = {
        "id": key_id,
        "sha256": _sha256(key),
        "role": role,
        "organisation": organisation,
        "created_at": now,
    }
    if expires_at:  # the first release's schema has no such column
        row["expires_at"] = expires_at
    connection.execute(api_keys.insert(), row)
    return key


def find(connection: Connection, key: str) -> Caller | None:
    row = connection.execute(_BY_HASH, {"sha256": _sha256(key)}).first()
    return StoredKey(*row).caller if row else None


def with_id(connection: Connection, key_id: str) -> StoredKey | None:
    row = connection.execute(_KEYS.where(api_keys.c.id == key_id)).first()
    return StoredKey(*row) if row else None


def listed(
    connection: Connection, after: StoredKey | None = None, limit: int | None = None
) -> Sequence[StoredKey]:
    order = api_keys.c.created_at, api_keys.c.id
    query = _KEYS.order_by(*order).limit(limit)
    if after:
        query = query.where(tuple_(*order) > (after.created_at, after.id))
    return [StoredKey(*row) for row in connection.execute(query)]


def live(connection: Connection) -> list[StoredKey]:
    """Returns the keys that are neither revoked nor expired, oldest first."""
    return [key for key in listed(connection) if key.caller]


def revoke(connection: Connection, key_id: str, now: str, by: Submitter | None = None) -> bool:
    """Revokes a key, and returns whether there is one. Revoking twice changes nothing."""
    access_events.take_turn(connection)
    key = with_id(connection, key_id)
    if key and not key.revoked_at:
        access_events.add(
            connection,
            "key_revoked",
            at=now,
            by=by,
            role=key.role,
            organisation=key.organisation,
            key_id=key.id,
        )
    return key is not None
