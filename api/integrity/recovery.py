"""Lets an operator go on with a log that no longer extends what was signed."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from sqlalchemy import Connection

from api.integrity.audit import Audit, Processes, cores
from api.integrity.witness import LogInDoubt, require_no_entry_beyond_head
from api.usecases.archive import Archive, Signing, timestamp
from domain.records import merkle
from domain.records.checkpoints import verify_checkpoint
from domain.records.errors import VerificationError
from domain.records.keys import KeySet, SigningKey
from domain.records.log_loss import LogLoss
from domain.records.record import FORMAT
from persistence import log, signing_keys
from persistence.errors import SetupError
from persistence.hardware_keys import Token
from persistence.key_files import KeyUnavailable
from persistence.seen_checkpoints import Seen

# These defects are no damage to the log itself, and must not keep it from signing again.
_NO_DAMAGE = (
    "compromised_key",
    "different_result",
    "unknown_methodology",
    "altered_file",
    "missing_file",
)


@dataclass(frozen=True)
class Recovered:
    size: int
    head_was_rebuilt: bool
    loss: LogLoss | None = None
    other_key: str | None = None
    """This is the id of the key that signs from here on, if the archive had named another."""


def recover(
    archive: Archive,
    kept: Sequence[str],
    run_audit: Callable[[Audit], None],
    reason: str | None = None,
    new_key: bool = False,
    token: Token | None = None,
) -> Recovered:
    """Rebuilds a head that was altered, and records what was lost, which takes a `reason`.

    `kept` are checkpoints from elsewhere. A new key is made in the token, if one is given.
    """
    with archive.database.write(patient=True) as connection:
        stored = log.head(connection, lock=True)
        keys = archive.keys.public_halves() | signing_keys.published(connection)
        origin, seen = _signed_checkpoints(archive, stored, kept, keys)
        is_sound = _is_sound(archive, connection, stored)
        tree = stored.tree if is_sound else _audited_tree(archive, connection, run_audit)
        head = log.Head(tree, origin, stored.kid, stored.checkpoint)
        lost = [each for each in seen if not archive.witness.accounts_for(connection, head, each)]
        lost.sort(key=lambda each: each.size)
        if is_sound and not lost:
            return Recovered(tree.size, head_was_rebuilt=False)
        loss = _loss(tree.size, lost, reason) if lost else None
        if new_key:
            key = archive.keys.create(token)
        else:
            key = _latest_key(archive, connection, head, lost, keys)
        if key.public.kid not in signing_keys.published(connection):
            signing_keys.activate(connection, head, key, origin, timestamp())
        if loss:
            log.enter(connection, head, key, loss)
        else:
            log.publish(connection, origin, tree, key)
        Signing(connection, head, key, archive.witness).commit()
        archive.witness.check(connection, log.head(connection))  # forgets what was lost
    other_key = None if key.public.kid == stored.kid else key.public.kid
    return Recovered(tree.size, not is_sound, loss, other_key)


def _signed_checkpoints(
    archive: Archive, stored: log.Head, kept: Sequence[str], keys: KeySet
) -> tuple[str, list[Seen]]:
    """Returns the log's origin, and every checkpoint that it is known to have signed."""
    notes = list(kept)
    for note in notes:
        verify_checkpoint(note, keys.values())
    with suppress(VerificationError):
        verify_checkpoint(stored.checkpoint, keys.values())
        notes.insert(0, stored.checkpoint)
    seen = [Seen(note, time.time()) for note in notes]
    origin = seen[0].checkpoint.origin if seen else stored.origin
    if others := {each.checkpoint.origin for each in seen} - {origin}:
        raise SetupError(f"a checkpoint is of the log {min(others)}, but this is {origin}")
    seen += archive.witness.seen(origin)
    if not seen:
        raise SetupError("no checkpoint of this log is at hand; give one with --checkpoint")
    return origin, seen


def _is_sound(archive: Archive, connection: Connection, head: log.Head) -> bool:
    try:
        archive.witness.check_signed(connection, head)
        require_no_entry_beyond_head(connection)
    except LogInDoubt:
        return False
    return True


def _audited_tree(
    archive: Archive, connection: Connection, run_audit: Callable[[Audit], None]
) -> merkle.Tree:
    """Whoever altered the head may have altered entries, which a new head would vouch for."""
    audit = Audit(connection, processes=Processes(archive.settings.url, cores()))
    run_audit(audit)
    for defect in audit.defects:
        if defect is not audit.head_defect and defect.code not in _NO_DAMAGE:
            raise SetupError(
                f"more than the head is damaged ({defect.place}: {defect.message});"
                " restore a backup, and run this again"
            )
    return audit.tree


def _loss(size: int, lost: Sequence[Seen], reason: str | None) -> LogLoss:
    lost_size = lost[-1].size
    if reason is None:
        raise SetupError(
            f"the log, at size {size:,}, does not extend a checkpoint that it signed at size"
            f" {lost_size:,}. If a later backup or another server has those entries, go back to"
            " it. Otherwise run this again with --reason, to record the loss for good"
        )
    return LogLoss(
        format=FORMAT,
        kind="log_loss",
        recorded_at=timestamp(),
        reason=reason,
        kept_size=size,
        lost_size=lost_size,
        lost_checkpoints=list(dict.fromkeys(each.note for each in lost)),
    )


def _latest_key(
    archive: Archive, connection: Connection, head: log.Head, lost: Sequence[Seen], keys: KeySet
) -> SigningKey:
    """Returns the key that signed last. A rotation may be lost, and a retired key must not sign."""
    published, kid = signing_keys.published(connection), head.kid
    for each in lost:
        try:
            signer = verify_checkpoint(each.note, keys.values())[1].kid
        except VerificationError:
            signer = ""  # a later key signed it, and its file is gone
        if signer not in published:
            kid = signer
    if kid and keys[kid].compromised_from is None:
        with suppress(KeyUnavailable):
            return archive.keys.load(kid)
    raise SetupError(
        f"the key that signed last is compromised, or not in {archive.keys.folder}; copy it there,"
        " or make another with --new-key"
    )
