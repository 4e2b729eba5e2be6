"""The audit of single entries, which any process can do from the archive alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from sqlalchemy import URL, Connection, RowMapping, bindparam, select

from api.integrity import file_audit, ledger_audit, request_audit
from domain.records import merkle
from domain.records.entries import RECORD_KINDS, Document, kind_of, verify_entry
from domain.records.errors import VerificationError
from domain.records.keys import KeySet, PublicKey
from domain.records.record import Record
from domain.records.verification import check_digest, check_trusted, recalculated
from persistence import calculations, log
from persistence.database import Database
from persistence.tables import entries

_ENTRY = select(entries).where(entries.c.position == bindparam("position"))


class Checked(NamedTuple):
    """The outcome for one entry: its hashes for the audit of the tree, and any defect."""

    position: int
    leaf_hash: bytes
    stored_hashes: bytes
    is_record: bool
    defect: tuple[str, str] | None
    remark: str | None


@dataclass(frozen=True)
class Batch:
    """Some entries to check, in a form that can be sent to another process.

    `keys` has each raw public key and the position from which it is compromised. Entries after
    position `last` were written after the audit began, and are ignored.
    """

    positions: list[int]
    keys: list[tuple[bytes, int | None]]
    last: int

    def check(self, connection: Connection) -> Iterator[Checked]:
        keys = {key.kid: key for key in (PublicKey(*pair) for pair in self.keys)}
        for position in self.positions:  # one at a time, since each holds a whole report
            entry = connection.execute(_ENTRY, {"position": position}).mappings().one()
            defect, remark = None, None
            try:
                remark = self._check_entry(connection, entry, keys)
            except VerificationError as error:
                defect = error.code, str(error)
            leaf_hash = merkle.leaf_hash(str(entry["jws"]).encode())
            is_record = entry["kind"] in RECORD_KINDS
            yield Checked(position, leaf_hash, entry["hashes"], is_record, defect, remark)

    def check_at(self, url: str | URL) -> list[Checked]:
        with _database(url).snapshot(patient=True) as connection:
            return list(self.check(connection))

    def _check_entry(self, connection: Connection, entry: RowMapping, keys: KeySet) -> str | None:
        document, key = verify_entry(str(entry["jws"]), keys)
        _check_columns("entries", dict(entry), log.entry_columns(document))
        kind = kind_of(document)
        if kind in RECORD_KINDS:
            return self._check_record(connection, entry, document, key)
        if kind == "sources":
            file_audit.check_entry(connection, entry["position"], document, key, entry["report"])
            return None
        if kind in request_audit.KINDS:
            request_audit.check_entry(connection, entry["position"], document, key)
            return None
        if kind in ledger_audit.KINDS:
            ledger_audit.check_entry(connection, entry["position"], document, key)
            return None
        check_trusted(key, entry["position"])
        return _loss_in_words(document) if kind == "log_loss" else None

    def _check_record(
        self, connection: Connection, entry: RowMapping, record: Record, key: PublicKey
    ) -> str | None:
        row = calculations.row_at(connection, entry["position"])
        if row is None:
            raise VerificationError("missing_row", "its row in `calculations` is missing")
        _check_columns("calculations", row, calculations.columns_of(record))
        stored = entry["report"]
        report = stored if isinstance(stored, bytes) else str(stored).encode()
        check_digest(record, report)
        # A doubtful record is mended by a correction or withdrawal, never by removing it.
        ended_at = calculations.get(connection, record["id"]).ended_at
        if ended_at is not None and ended_at <= self.last:
            return None
        check_trusted(key, entry["position"])
        today = recalculated(record, report).today
        return today and f"Record {record['id']} holds under its own rules. {today}"


@cache
def _database(url: str | URL) -> Database:
    return Database(url)


def _loss_in_words(loss: Document) -> str:
    return (
        f"The log had been signed at size {loss['lost_size']:,}, and went on from size"
        f" {loss['kept_size']:,} at {loss['recorded_at']}: {loss['reason']}"
    )


def _check_columns(table: str, stored: Mapping[str, object], signed: Mapping[str, object]) -> None:
    if changed := [name for name, value in signed.items() if stored[name] != value]:
        message = f"in `{table}`, {', '.join(changed)} differs from what is signed"
        raise VerificationError("altered_row", message)
