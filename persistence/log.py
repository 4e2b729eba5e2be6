"""Stores the transparency log. Each entry keeps the hashes of the subtrees that it completes."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any, NamedTuple

from sqlalchemy import Connection, Integer, LargeBinary, bindparam, case, func, select, union_all

from domain.records import merkle
from domain.records.checkpoints import Checkpoint, sign_checkpoint
from domain.records.entries import PLAIN_KINDS, RECORD_KINDS, Document, Kind, kind_of, media_type
from domain.records.keys import SigningKey
from domain.records.record import to_json
from domain.records.signatures import sign
from persistence.api_keys import Caller
from persistence.large_values import fetch_bytes
from persistence.project_access import Holder, share_entry, visible_page
from persistence.tables import entries, log_head

NO_PROJECT = ""
"""This is the `project_id` of an entry about the whole log, which every caller may see."""

_HEAD = select(
    log_head.c.size, log_head.c.peaks, log_head.c.origin, log_head.c.kid, log_head.c.checkpoint
)
_LOCK_HEAD = _HEAD.with_for_update()
_PUBLISH = log_head.update()
_INSERT = entries.insert()
_HASHES = select(entries.c.position, entries.c.hashes).where(
    entries.c.position.in_(bindparam("positions", expanding=True))
)
_JWS = select(entries.c.jws).where(entries.c.position == bindparam("position"))
_REPORT = select(entries.c.report).where(entries.c.position == bindparam("position"))
_PIECE = 4 * 2**20
_REPORT_PIECE = _REPORT.with_only_columns(
    func.substr(entries.c.report, bindparam("start", type_=Integer), _PIECE, type_=LargeBinary)
)


@dataclass(frozen=True)
class Head:
    """Origin, key and checkpoint are empty until the first signing key is made."""

    tree: merkle.Tree
    origin: str
    kid: str
    checkpoint: str


class Entry(NamedTuple):
    position: int
    jws: str
    payload: bytes
    head: Head
    """This is the log's head once the entry is in it."""


def split_hashes(joined: bytes) -> tuple[bytes, ...]:
    return tuple(
        joined[at : at + merkle.HASH_SIZE] for at in range(0, len(joined), merkle.HASH_SIZE)
    )


def head(connection: Connection, *, lock: bool = False) -> Head:
    """Reads the head. With `lock`, no other writer runs until this transaction ends."""
    size, peaks, origin, kid, checkpoint = connection.execute(_LOCK_HEAD if lock else _HEAD).one()
    return Head(merkle.Tree(size, split_hashes(peaks)), origin or "", kid or "", checkpoint or "")


def publish(connection: Connection, origin: str, tree: merkle.Tree, key: SigningKey) -> Head:
    """Signs a checkpoint of the tree, and stores both as the log's head."""
    checkpoint = sign_checkpoint(Checkpoint(origin, tree.size, tree.root), key)
    values = {
        "size": tree.size,
        "peaks": b"".join(tree.peaks),
        "origin": origin,
        "kid": key.public.kid,
        "checkpoint": checkpoint,
    }
    connection.execute(_PUBLISH, values)
    return Head(tree, origin, key.public.kid, checkpoint)


def entry_columns(document: Document) -> dict[str, object]:
    """Returns the columns of an entry that repeat what is signed.

    `ends` is unique, so a record or an issuance is taken out of force only once.
    """
    kind = kind_of(document)
    if kind in RECORD_KINDS:
        name, project = document["id"], document["project"]["id"]
        ends = document["supersedes"]["id"] if kind == "correction" else None
    else:
        name, project = document.get("calculation_id", ""), document.get("project_id", NO_PROJECT)
        ends = name if kind == "withdrawal" else document.get("issuance_id")
    return {
        "kind": kind,
        "calculation_id": name,
        "project_id": project,
        "ends": ends,
        "recorded_at": document["recorded_at"],
    }


def append(
    connection: Connection,
    locked: Head,
    key: SigningKey,
    document: Document,
    jws: str,
    report: bytes | None = None,
) -> int:
    publish(connection, locked.origin, _insert(connection, locked, document, jws, report), key)
    return locked.tree.size


def _insert(
    connection: Connection, locked: Head, document: Document, jws: str, report: bytes | None
) -> merkle.Tree:
    tree, completed = locked.tree.append(jws.encode())
    stored = {"position": locked.tree.size, "hashes": b"".join(completed), "jws": jws}
    connection.execute(_INSERT, {**stored, "report": report, **entry_columns(document)})
    return tree


def enter(
    connection: Connection,
    locked: Head,
    key: SigningKey,
    document: Document,
    among: Iterable[Holder] = (),
    report: bytes | None = None,
) -> Entry:
    """Signs a document of any kind, appends it, and shares it `among` its project's holders."""
    payload = to_json(document)
    jws = sign(payload, media_type(kind_of(document)), key)
    tree = _insert(connection, locked, document, jws, report)
    if holders := list(among):
        share_entry(connection, locked.tree.size, holders)
    return Entry(locked.tree.size, jws, payload, publish(connection, locked.origin, tree, key))


def proof(connection: Connection, spans: Sequence[merkle.Span]) -> list[bytes]:
    parts = [list(merkle.perfect_subtrees(span)) for span in spans]
    positions = sorted({position for subtrees in parts for position, _ in subtrees})
    rows = connection.execute(_HASHES, {"positions": positions})
    stored = {position: split_hashes(hashes) for position, hashes in rows}
    return [merkle.fold([stored[at][height] for at, height in subtrees]) for subtrees in parts]


def jws_at(connection: Connection, position: int) -> str:
    jws: str = connection.execute(_JWS, {"position": position}).scalar_one()
    return jws


def report_at(connection: Connection, position: int) -> bytes:
    if connection.dialect.name == "sqlite":
        return fetch_bytes(connection, _REPORT, {"position": position})
    # It is read in pieces, or libpq would hold two or three more copies of a large report.
    with BytesIO() as report:
        while True:
            values = {"position": position, "start": report.tell() + 1}
            if report.write(fetch_bytes(connection, _REPORT_PIECE, values)) < _PIECE:
                return report.getvalue()


def report_size(connection: Connection, position: int) -> int:
    """Returns a report's length, for which neither engine reads its bytes."""
    query = select(func.length(entries.c.report)).where(entries.c.position == position)
    return connection.execute(query).scalar() or 0


def feed(
    connection: Connection,
    caller: Caller | None,
    first: int,
    limit: int,
    kinds: Collection[Kind] = PLAIN_KINDS,
) -> Sequence[Any]:
    """Returns the entries that the caller may see, or all without a caller, from a position on.

    Entries commit in the order of their positions, so a reader that resumes misses none.
    """
    light = [column for column in entries.c if column.name not in ("jws", "report")]
    jws = case((entries.c.kind.not_in(RECORD_KINDS), entries.c.jws)).label("jws")
    wanted = select(*light, jws).where(entries.c.kind.in_(kinds))
    shared = visible_page(wanted, entries.c.position, caller, first, limit)
    if caller is None or caller.sees_everything or "log_loss" not in kinds:
        return connection.execute(shared).all()
    public = wanted.where(entries.c.project_id == NO_PROJECT)
    pages = (shared, visible_page(public, entries.c.position, None, first, limit))
    # They are one statement, so that nothing commits between the two halves.
    both = union_all(*(page.subquery().select() for page in pages))
    return connection.execute(both.order_by("position").limit(limit)).all()
