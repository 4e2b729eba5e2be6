"""Keeps a replica from signing a fork: a tree that does not extend one that was signed before.

A restore or a failover can set the database back, so what the replica has seen is kept outside
it: in memory, and in the data folder.
"""

import logging
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from pathlib import Path

from sqlalchemy import Connection, func, select

from domain.records import merkle
from domain.records.checkpoints import Checkpoint, verify_checkpoint
from domain.records.errors import VerificationError
from domain.records.keys import KeySet
from domain.records.log_loss import LogLoss
from persistence import log, log_losses, signing_keys
from persistence.database import CannotRecord
from persistence.file_locks import LockBusy
from persistence.seen_checkpoints import Seen, SeenFile
from persistence.tables import entries, log_head

_LAST_POSITION = select(func.max(entries.c.position)).scalar_subquery()
_ENTRY_BEYOND_HEAD = select(log_head.c.size <= _LAST_POSITION)
_log = logging.getLogger("tonnebook")


class LogInDoubt(CannotRecord):
    def __init__(self, why: str) -> None:
        super().__init__(f"{why}; nothing is signed until an operator runs `tonnebook recover`")


class Witness:
    def __init__(self, folder: Path) -> None:
        self.file = cache(partial(SeenFile, folder))
        """Returns the file for a log's origin."""
        self._mutex = threading.Lock()
        self._in_memory: Seen | None = None
        self._checked_head: log.Head | None = None
        self._keys: KeySet = {}
        self._has_warned = False

    def check(self, connection: Connection, head: log.Head) -> log.Head:
        """Returns the head, if it is what its own checkpoint says and extends all that was seen."""
        if head == self._checked_head and self.file(head.origin).holds(head.checkpoint):
            return head
        seen = self.seen(head.origin)
        if any(each.size > head.tree.size for each in seen):
            head = log.head(connection)  # a reader's head may be older than a writer's commit
        self.check_signed(connection, head)
        for each in seen:
            if not self.accounts_for(connection, head, each):
                raise LogInDoubt(
                    f"the log, at size {head.tree.size}, does not extend the checkpoint of size"
                    f" {each.size} that this replica has seen"
                )
        self.remember(head, in_place_of=seen)
        return head

    def observe(self, connection: Connection) -> log.Head:
        """Returns the head for a read that hands out its checkpoint, even if it is in doubt."""
        head = log.head(connection)
        with suppress(CannotRecord):
            return self.check(connection, head)
        return head

    def seen(self, origin: str) -> list[Seen]:
        """Returns the checkpoints in this process's memory and in the replica's file."""
        file = self.file(origin)
        try:
            stored = file.read()
            if self._in_memory and (stored is None or stored.note == self._in_memory.note):
                return [self._in_memory]
            return [each for each in (self._in_memory, stored) if each and each.checkpoint]
        except LockBusy as error:
            raise CannotRecord(str(error)) from None
        except (OSError, VerificationError):
            raise CannotRecord(
                f"{file.path.name} in the data folder cannot be read as a checkpoint; replace it"
                " with the latest that was kept, or another replica's"
            ) from None

    def remember(self, head: log.Head, in_place_of: Sequence[Seen] = ()) -> None:
        """Keeps a head as the highest seen. The head must be committed, and have been checked."""

        def is_outdated(old: Seen) -> bool:
            is_named = any(old.note == each.note for each in in_place_of)
            return old.note != head.checkpoint and (is_named or old.size <= head.tree.size)

        with self._mutex:
            if self._in_memory is None or is_outdated(self._in_memory):
                self._in_memory, self._checked_head = Seen(head.checkpoint, time.time()), head
            try:
                self.file(head.origin).write(head.checkpoint, is_outdated)
            except (OSError, LockBusy, ValueError) as error:
                if not self._has_warned:
                    _log.warning("the highest checkpoint is kept in memory only: %s", error)
                self._has_warned = True

    def accounts_for(self, connection: Connection, head: log.Head, seen: Seen) -> bool:
        """Returns whether the log extends a checkpoint, or says that it lost it."""
        if _extends(connection, head, seen.checkpoint):
            return True
        admitted = log_losses.verified(connection, signing_keys.published(connection))
        return any(_admits(loss, seen) for loss in admitted)

    def check_signed(self, connection: Connection, head: log.Head) -> None:
        if head.kid not in self._keys:
            self._keys = signing_keys.published(connection)
        key, tree = self._keys.get(head.kid), head.tree
        try:
            signed, _ = verify_checkpoint(head.checkpoint, [key] if key else [])
        except VerificationError:
            signed = None
        is_whole = len(tree.peaks) == tree.size.bit_count()
        if not is_whole or signed != Checkpoint(head.origin, tree.size, tree.root):
            raise LogInDoubt("the log's head is not what its own signed checkpoint says")


def require_no_entry_beyond_head(connection: Connection) -> None:
    """Entries lie beyond the head when an earlier head, with its true checkpoint, was put back."""
    if connection.execute(_ENTRY_BEYOND_HEAD).scalar():
        raise LogInDoubt("the log has entries beyond its head")


def _extends(connection: Connection, head: log.Head, earlier: Checkpoint) -> bool:
    size, root = head.tree.size, head.tree.root
    if earlier.origin != head.origin or earlier.size > size:
        return False
    if earlier.size in (0, size):
        return earlier.size == 0 or earlier.root == root
    try:
        proof = log.proof(connection, merkle.consistency_spans(earlier.size, size))
        merkle.verify_consistency(earlier.size, earlier.root, size, root, proof)
    except (LookupError, VerificationError):
        return False
    return True


def _admits(loss: LogLoss, seen: Seen) -> bool:
    """Returns whether a recorded loss explains a checkpoint that the log does not extend.

    It also explains smaller checkpoints than those that it names, but only if they were seen
    before it was recorded.
    """
    is_earlier = seen.at < datetime.fromisoformat(loss["recorded_at"]).timestamp()
    is_within = seen.size <= loss["lost_size"]
    return seen.note in loss["lost_checkpoints"] or (is_earlier and is_within)
