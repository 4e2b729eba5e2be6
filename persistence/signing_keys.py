"""Stores the archive's public keys, and changes from one signing key to the next."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, select

from domain.records.keys import KeySet, PublicKey, SigningKey
from persistence import log
from persistence.database import SetupError
from persistence.tables import signing_keys


class StoredKey(NamedTuple):
    kid: str
    public_key: bytes
    created_at: str
    first_position: int
    compromised_from: int | None


def listed(connection: Connection) -> Sequence[StoredKey]:
    order = signing_keys.c.first_position, signing_keys.c.created_at
    return [StoredKey(*row) for row in connection.execute(select(signing_keys).order_by(*order))]


def published(connection: Connection) -> KeySet:
    keys = [PublicKey(row.public_key, row.compromised_from) for row in listed(connection)]
    return {key.kid: key for key in keys}


def activate(
    connection: Connection, head: log.Head, key: SigningKey, origin: str, now: str
) -> None:
    """Makes this the key that signs on every replica. `head` must be locked."""
    connection.execute(
        signing_keys.insert().values(
            kid=key.public.kid,
            public_key=key.public.raw,
            created_at=now,
            first_position=head.tree.size,
        )
    )
    log.publish(connection, head.origin or origin, head.tree, key)


def mark_compromised(connection: Connection, head: log.Head, kid: str, position: int) -> int:
    """A mark only ever moves to an earlier entry. Returns the mark that now stands."""
    key = published(connection).get(kid)
    if key is None:
        raise SetupError(f"the archive has no signing key {kid}")
    if kid == head.kid:
        raise SetupError("this key still signs; run `tonnebook signing-keys create` first")
    if position > head.tree.size:
        raise SetupError(f"the log has {head.tree.size} entries, so {position} is beyond its end")
    if key.compromised_from is not None:
        position = min(position, key.compromised_from)
    connection.execute(
        signing_keys.update().where(signing_keys.c.kid == kid).values(compromised_from=position)
    )
    return position
