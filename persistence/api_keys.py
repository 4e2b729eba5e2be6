"""API keys. Only their hashes are stored; 256 random bits need no slow hash.

A revocation is an access event, so the service's database role needs no right to change a key.
"""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, select

from domain.records.record import Role, Submitter
from persistence import access_events
from persistence.tables import access_events as events
from persistence.tables import api_keys

_c = api_keys.c
_REVOKED_AT = func.coalesce(
    _c.revoked_at,
    select(func.min(events.c.at))
    .where(events.c.key_id == _c.id, events.c.action == "key_revoked")
    .scalar_subquery(),
)
_KEYS = select(_c.id, _c.role, _c.organisation, _c.created_at, _REVOKED_AT, _c.expires_at)
_BY_HASH = _KEYS.where(_c.sha256 == bindparam("sha256"))
_BY_ID = _KEYS.where(_c.id == bindparam("id"))


@dataclass(frozen=True)
class Caller:
    """`issuer` and `subject` are given for an identity provider's token."""

    key_id: str
    role: Role
    organisation: str
    issuer: str | None = None
    subject: str | None = None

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
        """None once the key is revoked or has expired."""
        if self.revoked_at or self.has_expired:
            return None
        return Caller(self.id, self.role, self.organisation)


def _sha256(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def id_of(key: str) -> str:
    """Takes the id itself, too."""
    return key.removeprefix("tb_").partition("_")[0]


def create(
    connection: Connection, role: Role, organisation: str, now: str, expires_at: str | None = None
) -> str:
    key_id = secrets.token_hex(6)
    key = f"tb_{key_id}_{secrets.token_urlsafe(32)}"
    row = {"id": key_id, "sha256": _sha256(key), "role": role, "organisation": organisation}
    expiry = {"expires_at": expires_at} if expires_at else {}
    connection.execute(api_keys.insert(), {**row, "created_at": now, **expiry})
    return key


def find(connection: Connection, key: str) -> Caller | None:
    row = connection.execute(_BY_HASH, {"sha256": _sha256(key)}).first()
    return StoredKey(*row).caller if row else None


def with_id(connection: Connection, key_id: str) -> StoredKey | None:
    row = connection.execute(_BY_ID, {"id": key_id}).first()
    return StoredKey(*row) if row else None


def listed(
    connection: Connection, after: StoredKey | None = None, limit: int | None = None
) -> Sequence[StoredKey]:
    query = _KEYS.order_by(_c.created_at, _c.id).limit(limit)
    if after:
        same_moment = (_c.created_at == after.created_at) & (_c.id > after.id)
        query = query.where((_c.created_at > after.created_at) | same_moment)
    return [StoredKey(*row) for row in connection.execute(query)]


def revoke(connection: Connection, key_id: str, now: str, by: Submitter | None = None) -> bool:
    """Whether there is such a key. Revoking twice changes nothing."""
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
