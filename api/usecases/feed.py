"""Describes an entry of the log as the feed and the events give it."""

from typing import Any

from typing_extensions import TypedDict

from domain.records.entries import Kind
from domain.records.keys import encode_base64
from domain.records.merkle import HASH_SIZE


class FeedEntry(TypedDict):
    """`sequence` counts from 1 and `log_index` from 0. `ends` is the record or issuance that the
    entry takes out of force. A record's `jws` is at `link`; any other entry's is given. Only kinds
    that were asked for by `kinds` lack a calculation, a project or a link: that text is empty."""

    sequence: int
    log_index: int
    kind: Kind
    calculation_id: str
    project_id: str
    ends: str | None
    recorded_at: str
    leaf_hash: str
    jws: str | None
    link: str


def feed_entry(row: Any, root_path: str) -> FeedEntry:
    """Describes a row that `persistence.log.feed` returned."""
    return FeedEntry(
        sequence=row.position + 1,
        log_index=row.position,
        kind=row.kind,
        calculation_id=row.calculation_id,
        project_id=row.project_id,
        ends=row.ends,
        recorded_at=row.recorded_at,
        leaf_hash=encode_base64(row.hashes[:HASH_SIZE]),
        jws=row.jws,
        link=_link(root_path, row.calculation_id, row.project_id),
    )


def _link(root_path: str, calculation_id: str, project_id: str) -> str:
    if calculation_id:
        return f"{root_path}/v1/calculations/{calculation_id}"
    if project_id:
        return f"{root_path}/v1/projects/{project_id}/issuances"
    return ""
