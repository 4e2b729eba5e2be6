"""API keys. Only their hashes are stored; 256 random bits need no slow hash."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

from domain.records.record import Role, Submitter
from persistence.tables import api_keys

_FIND = select(api_keys.c.id, api_keys.c.role, api_keys.c.organisation).where(
    api_keys.c.sha256 == bindparam("sha256"), api_keys.c.revoked_at.is_(None)
)


@dataclass(frozen=True)
class Caller:
    key_id: str
    role: Role
    organisation: str

    @property
    def sees_everything(self) -> bool:
        return self.role == "registry"

    def as_submitter(self) -> Submitter:
        return Submitter(organisation=self.organisation, role=self.role, key_id=self.key_id)


def _sha256(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def create(connection: Connection, role: Role, organisation: str, now: str) -> str:
    key_id = secrets.token_hex(6)
    key = f"tb_{key_id}_{secrets.token_urlsafe(32)}"
    connection.execute(
        api_keys.insert().values(
            id=key_id, sha256=_sha256(key), role=role, organisation=organisation, created_at=now
        )
    )
    return key


def find(connection: Connection, key: str) -> Caller | None:
    row = connection.execute(_FIND, {"sha256": _sha256(key)}).first()
    return Caller(*row) if row else None


def listed(connection: Connection) -> Sequence[Any]:
    shown = [column for column in api_keys.c if column.name != "sha256"]
    return connection.execute(select(*shown).order_by(api_keys.c.created_at)).all()


def revoke(connection: Connection, key_id: str, now: str) -> bool:
    first_revoked = func.coalesce(api_keys.c.revoked_at, now)
    statement = api_keys.update().where(api_keys.c.id == key_id).values(revoked_at=first_revoked)
    return connection.execute(statement).rowcount == 1
