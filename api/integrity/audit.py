"""Checks every stored row against the signed bytes, and those bytes against the keys."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

from sqlalchemy import URL, Connection, func, select

from api.integrity import file_audit, ledger_audit, summary_audit
from api.integrity.entry_audit import Batch, Checked
from domain.records import merkle
from domain.records.checkpoints import Checkpoint, read_checkpoint, verify_checkpoint
from domain.records.errors import VerificationError
from domain.records.keys import KeySet, PublicKey
from domain.records.verification import verify_current_checkpoint
from persistence import calculations, log, log_losses, project_access, signing_keys
from persistence.tables import entries

_LARGEST_BATCH = 100


@dataclass(frozen=True)
class Defect:
    place: str
    code: str
    message: str


def cores() -> int:
    """Returns how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Processes:
    """Helper processes for an audit. They take a while to start, so a short audit uses none."""

    url: str | URL
    count: int
    least_seconds: float = 5

    def are_worth_it(self, seconds_left: float) -> bool:
        return self.count > 1 and seconds_left > self.least_seconds


class Audit:
    """One audit of a whole archive. It reads a snapshot, so the service can go on writing."""

    def __init__(
        self,
        snapshot: Connection,
        keys: KeySet | None = None,
        kept_checkpoint: str | None = None,
        processes: Processes | None = None,
    ) -> None:
        self._connection, self._kept_note, self._processes = snapshot, kept_checkpoint, processes
        self._keys = keys or signing_keys.published(snapshot)
        self.head = log.head(snapshot)
        self.defects: list[Defect] = []
        self.head_defect: Defect | None = None
        self.remarks: list[str] = []
        """Recorded losses, and records for which today's rules give something else."""
        self.tree = merkle.Tree()
        """The Merkle tree of the entries that have been checked so far."""
        self._records = 0

    def run(self) -> Iterator[int]:
        """Yields each entry's position once it is checked."""
        kept = self._kept()
        kept_root = self.tree.root if kept and kept.size == 0 else None
        for entry in self._checked_entries():
            self._add(entry)
            if kept and kept.size == self.tree.size:
                kept_root = self.tree.root
            yield entry.position
        if kept and (kept.origin, kept.root) != (self.head.origin, kept_root):
            self.defects.append(Defect("kept checkpoint", "inconsistent", self._not_extended(kept)))
        self.defects += (Defect("keys", "altered_keys", why) for why in self._changes_to_keys())
        self.head_defect = _defect_of(self._check_head)
        self.defects += filter(None, (self.head_defect, _defect_of(self._check_tables)))
        self._check_files()
        if not self.defects:
            self._check_summaries()

    def _check_summaries(self) -> None:
        try:
            summary_audit.check_summaries(self._connection)
        except VerificationError as error:
            self.defects.append(Defect("lists", error.code, str(error)))

    def _check_files(self) -> None:
        for file in file_audit.all_files(self._connection):
            place = f"file {file.sha256} of project {file.project_id}"
            try:
                file_audit.check_file(self._connection, file)
            except VerificationError as error:
                self.defects.append(Defect(place, error.code, str(error)))
            if file.erased_at:
                self.remarks.append(f"{place}: Erased at {file.erased_at}: {file.erasure_reason}")

    def _kept(self) -> Checkpoint | None:
        if self._kept_note is None:
            return None
        return verify_checkpoint(self._kept_note, self._keys.values())[0]

    def _batches(self) -> Iterator[Batch]:
        keys = [(key.raw, key.compromised_from) for key in self._keys.values()]
        last = self._connection.execute(select(func.max(entries.c.position))).scalar() or 0
        # Many for each process, so that all are busy to the end, however unlike the reports are.
        size = self.head.tree.size // (16 * (self._processes.count if self._processes else 1))
        first = select(entries.c.position).order_by(entries.c.position)
        query = first = first.limit(min(max(size, 1), _LARGEST_BATCH))
        while positions := list(self._connection.execute(query).scalars()):
            yield Batch(positions, keys, last)
            query = first.where(entries.c.position > positions[-1])

    def _checked_entries(self) -> Iterator[Checked]:
        batches, processes = self._batches(), self._processes
        for number, batch in enumerate(batches):
            began = time.process_time()
            yield from batch.check(self._connection)
            left = (self.head.tree.size - self.tree.size) / len(batch.positions)
            seconds_left = left * (time.process_time() - began)
            # The first batch also imports what calculating needs, and so says little.
            if number and processes and processes.are_worth_it(seconds_left):
                yield from _in_parallel(batches, processes)

    def _add(self, entry: Checked) -> None:
        expected, place, defect = self.tree.size, f"entry {entry.position}", entry.defect
        self.tree, completed = self.tree.append_hash(entry.leaf_hash)
        self._records += entry.is_record
        # Damage to one leaf changes the subtrees above it too; it is named once, where it starts.
        if not (defect or self.defects):
            if entry.position != expected:
                defect = "missing_row", f"entry {expected} before it is missing"
            elif entry.stored_hashes != b"".join(completed):
                defect = "altered_row", "its stored tree hashes are not the log's"
        if defect:
            self.defects.append(Defect(place, *defect))
        if entry.remark:
            self.remarks.append(f"{place}: {entry.remark}")

    def _not_extended(self, kept: Checkpoint) -> str:
        message = f"this log does not extend the kept one of size {kept.size}"
        for loss in log_losses.verified(self._connection, self._keys):
            if kept in map(read_checkpoint, loss["lost_checkpoints"]):
                return f"{message}; it records that loss at entry {loss['kept_size']}"
        return message

    def _changes_to_keys(self) -> Iterator[str]:
        """Yields each difference between the keys that the archive publishes and those supplied."""
        for row in signing_keys.listed(self._connection):
            if PublicKey(row.public_key).kid != row.kid:
                yield f"the key stored as {row.kid} has another thumbprint"
        published = signing_keys.published(self._connection)
        for kid in sorted(published.keys() | self._keys.keys()):
            if kid not in self._keys:
                yield f"key {kid} is published, but is not among the keys supplied"
            elif kid not in published:
                yield f"key {kid} is no longer published"
            elif published[kid] != self._keys[kid]:
                yield (
                    f"key {kid} is published as {_trust(published[kid])}, but was supplied as"
                    f" {_trust(self._keys[kid])}"
                )

    def _check_head(self) -> None:
        if self.head.kid or self.tree.size:
            signed = verify_current_checkpoint(self.head.checkpoint, self._keys)
            if signed != Checkpoint(self.head.origin, self.tree.size, self.tree.root):
                message = (
                    f"the stored entries, {self.tree.size} in all, do not give the root that is"
                    f" signed for {signed.size}"
                )
                raise VerificationError("wrong_root", message)
        if self.head.tree != self.tree:
            raise VerificationError("altered_row", "the head's size or hashes are not the log's")

    def _check_tables(self) -> None:
        if (rows := calculations.count(self._connection)) != self._records:
            message = f"`calculations` has {rows} rows for {self._records} signed records"
            raise VerificationError("altered_row", message)
        if not project_access.is_intact(self._connection):
            message = "a project has no owner, or `readers` does not agree with `access`"
            raise VerificationError("altered_row", message)
        ledger_audit.check_no_strays(self._connection)


def _defect_of(check: Callable[[], None]) -> Defect | None:
    try:
        check()
    except VerificationError as error:
        return Defect("log", error.code, str(error))
    return None


def _in_parallel(batches: Iterator[Batch], processes: Processes) -> Iterator[Checked]:
    """Yields the checked entries in order. It works only a few batches ahead, to bound memory."""
    # Not forked: a child must not inherit the snapshot's connection.
    pool = ProcessPoolExecutor(processes.count, get_context("spawn"))
    pending: deque[Future[list[Checked]]] = deque()
    try:
        for batch in batches:
            pending.append(pool.submit(batch.check_at, processes.url))
            if len(pending) > 4 * processes.count:
                yield from pending.popleft().result()
        for rest in pending:
            yield from rest.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _trust(key: PublicKey) -> str:
    mark = key.compromised_from
    return "trusted" if mark is None else f"compromised from entry {mark}"
