"""Holds every stored row against the signed bytes, and those against the keys."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from domain.records import merkle, signatures
from domain.records.checkpoints import Checkpoint, verify_checkpoint
from domain.records.errors import VerificationError
from domain.records.keys import KeySet
from domain.records.record import RECORD_TYPE, WITHDRAWAL_TYPE
from domain.records.verification import (
    check_digest,
    check_recalculation,
    check_trusted,
    verify_current_checkpoint,
)
from persistence import access, calculations, log, signing_keys


@dataclass(frozen=True)
class Defect:
    place: str
    code: str
    message: str


class Audit:
    """Give it a snapshot, so that it can run beside a service that is writing."""

    def __init__(
        self, snapshot: Connection, keys: KeySet | None = None, kept_checkpoint: str | None = None
    ) -> None:
        self._connection, self._kept_note = snapshot, kept_checkpoint
        self._keys = keys or signing_keys.published(snapshot)
        self.head = log.head(snapshot)
        self.defects: list[Defect] = []
        self._tree = merkle.Tree()
        self._records = 0

    def run(self) -> Iterator[int]:
        """Yields each entry's position once it is checked."""
        kept = self._kept()
        kept_root = self._tree.root if kept and kept.size == 0 else None
        for entry in log.all_entries(self._connection):
            try:
                self._check_entry(entry)
            except VerificationError as error:
                self.defects.append(Defect(f"entry {entry.position}", error.code, str(error)))
            if kept and kept.size == self._tree.size:
                kept_root = self._tree.root
            yield entry.position
        if kept and (kept.origin, kept.root) != (self.head.origin, kept_root):
            message = f"this log does not extend the kept one of {kept.size} entries"
            self.defects.append(Defect("kept checkpoint", "inconsistent", message))
        try:
            self._check_head()
        except VerificationError as error:
            self.defects.append(Defect("log", error.code, str(error)))

    def _kept(self) -> Checkpoint | None:
        if self._kept_note is None:
            return None
        return verify_checkpoint(self._kept_note, self._keys.values())[0]

    def _check_entry(self, entry: Any) -> None:
        expected, jws = self._tree.size, str(entry.jws)
        self._tree, completed = self._tree.append(jws.encode())
        self._records += entry.kind != "withdrawal"
        document, key = signatures.verify(jws, self._keys, RECORD_TYPE, WITHDRAWAL_TYPE)
        _check_columns("entries", entry._mapping, log.entry_columns(document))
        if entry.kind != "withdrawal":
            row = calculations.row_at(self._connection, entry.position)
            if row is None:
                raise VerificationError("missing_row", "its row in `calculations` is missing")
            _check_columns("calculations", row, calculations.columns_of(document))
            report = entry.report if isinstance(entry.report, bytes) else str(entry.report).encode()
            check_digest(document, report)
        # Damage to one leaf changes the subtrees above it too; it is named once, where it starts.
        if not self.defects and entry.position != expected:
            raise VerificationError("missing_row", f"entry {expected} before it is missing")
        if not self.defects and entry.hashes != b"".join(completed):
            raise VerificationError("altered_row", "its stored tree hashes are not the log's")
        if entry.kind == "withdrawal":
            check_trusted(key, entry.position)
            return
        # A doubtful record is mended by a correction or withdrawal, never by removing it.
        filed = calculations.find(self._connection, entry.calculation_id)
        if filed is None or filed.status == "current":
            check_trusted(key, entry.position)
            check_recalculation(document, report)

    def _check_head(self) -> None:
        if self.head.kid or self._tree.size:
            signed = verify_current_checkpoint(self.head.checkpoint, self._keys)
            if signed != Checkpoint(self.head.origin, self._tree.size, self._tree.root):
                message = (
                    f"the {self._tree.size} stored entries do not give the root that is signed"
                    f" for {signed.size}"
                )
                raise VerificationError("wrong_root", message)
        if self.head.tree != self._tree:
            raise VerificationError("altered_row", "the head's size or hashes are not the log's")
        if (rows := calculations.count(self._connection)) != self._records:
            message = f"`calculations` has {rows} rows for {self._records} signed records"
            raise VerificationError("altered_row", message)
        if not access.is_intact(self._connection):
            message = "a project has no owner, or `readers` does not agree with `access`"
            raise VerificationError("altered_row", message)


def _check_columns(table: str, stored: Any, signed: dict[str, Any]) -> None:
    if changed := [name for name, value in signed.items() if stored[name] != value]:
        message = f"in `{table}`, {', '.join(changed)} differs from what is signed"
        raise VerificationError("altered_row", message)
