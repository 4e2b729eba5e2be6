"""Makes it safe to send an opinion, a request or a reply again, under an `Idempotency-Key`."""

import hashlib
from dataclasses import dataclass

from sqlalchemy import Connection

from domain.calculation.findings import Fault
from domain.calculation.parts import Part
from domain.records.claims import Conflict
from domain.records.entries import Kind
from domain.records.record import to_json
from persistence import entry_keys
from persistence.api_keys import Caller
from persistence.entry_keys import EntryKey, FirstUse


@dataclass(frozen=True)
class Attempt:
    """One call that would sign an entry. Without a key, no call repeats another."""

    caller: Caller
    kind: Kind
    key: str | None
    subject_id: str
    """The id of the record or the request that the entry is about."""
    asked: Part

    def first_entry(self, connection: Connection) -> int | None:
        """Returns the position of the entry that an earlier call with this key made."""
        first = entry_keys.first_use(connection, self._entry_key(self.key)) if self.key else None
        if first is None:
            return None
        if first.asked_sha256 != self._digest():
            message = f"this Idempotency-Key was used for another {self.kind}"
            raise Conflict(Fault("idempotency_key_reused", message))
        return first.position

    def remember(self, connection: Connection, position: int) -> None:
        if self.key:
            use = FirstUse(self._digest(), position)
            entry_keys.remember(connection, self._entry_key(self.key), use)

    def _entry_key(self, key: str) -> EntryKey:
        return EntryKey(self.caller.organisation, self.kind, key)

    def _digest(self) -> str:
        # Without defaults, so that a member which a later release adds changes no digest.
        values = self.asked.model_dump(mode="json", exclude_defaults=True)
        return hashlib.sha256(to_json([self.subject_id, values])).hexdigest()
