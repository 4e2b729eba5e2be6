"""Writes the files that prove a record or an issuance offline.

Reports are large, so a file is written piece by piece and holds one report in memory at a time.
"""

import base64
from collections.abc import Iterable, Iterator, Mapping

from sqlalchemy import Connection

from api.usecases import retrieval
from domain.records.issuances import Issuance
from domain.records.record import FORMAT, to_json
from domain.records.signatures import document_of
from persistence import calculations, issuances, log, opinions
from persistence.calculations import Filed
from persistence.issuances import Issued

_PIECE_BYTES = 3 * 2**18  # a multiple of 3, so that base64 pads the last piece only


def of_record(
    snapshot: Connection,
    head: log.Head,
    filed: Filed,
    since: int | None = None,
    *,
    with_opinions: bool = False,
) -> Iterator[bytes]:
    """Returns the pieces of a record's `Bundle`, as JSON."""
    members = _common_members(snapshot, head, filed.position, filed.ended_at, since)
    if with_opinions:
        members["opinions"] = _opinions(snapshot, head, [filed])
    return _with_report(snapshot, members, filed)


def of_issuance(
    snapshot: Connection, head: log.Head, issued: Issued, since: int | None = None
) -> Iterator[bytes]:
    """Yields the pieces of an `IssuanceBundle`, as JSON."""
    issuance: Issuance = document_of(log.jws_at(snapshot, issued.position))
    records = [calculations.get(snapshot, ground["id"]) for ground in issuance["records"]]
    members = {
        "kind": "issuance",
        **_common_members(snapshot, head, issued.position, issued.cancelled_at, since),
        "earlier_issuances": [
            retrieval.logged(snapshot, earlier.position, head.tree.size)
            for earlier in issuances.of_project(snapshot, issued.project_id)
            if earlier.stood(issued.position)
        ],
        "opinions": _opinions(snapshot, head, records),
    }
    yield _left_open(members) + b',"records":['
    for place, filed in enumerate(records):
        if place > 0:
            yield b","
        proved = _with_ending(snapshot, head, filed.position, filed.ended_at)
        yield from _with_report(snapshot, proved, filed)
    yield b"]}"


def _with_ending(
    snapshot: Connection, head: log.Head, position: int, ended_at: int | None
) -> dict[str, object]:
    size = head.tree.size
    ending = None if ended_at is None else retrieval.logged(snapshot, ended_at, size)
    return {**dict(retrieval.logged(snapshot, position, size)), "ended_by": ending}


def _common_members(
    snapshot: Connection, head: log.Head, position: int, ended_at: int | None, since: int | None
) -> dict[str, object]:
    size = head.tree.size
    proof = None if since is None else retrieval.consistency(snapshot, since, size, size)
    return {
        "format": FORMAT,
        **_with_ending(snapshot, head, position, ended_at),
        "checkpoint": head.checkpoint,
        "consistency": proof,
    }


def _opinions(snapshot: Connection, head: log.Head, records: Iterable[Filed]) -> list[object]:
    return [
        retrieval.logged(snapshot, position, head.tree.size)
        for filed in records
        for position in opinions.positions(snapshot, filed.heading["id"])
    ]


def _left_open(members: Mapping[str, object]) -> bytes:
    """Returns a JSON object without its closing brace, so that more members can follow."""
    return to_json(members).removesuffix(b"}")


def _with_report(
    snapshot: Connection, members: Mapping[str, object], filed: Filed
) -> Iterator[bytes]:
    yield _left_open(members) + b',"report":"'
    report = memoryview(log.report_at(snapshot, filed.position))
    for start in range(0, len(report), _PIECE_BYTES):
        yield base64.b64encode(report[start : start + _PIECE_BYTES])
    yield b'"}'
