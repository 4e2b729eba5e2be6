"""The public keys and the transparency log."""

from typing import Annotated, Literal

from fastapi import Query, Response
from pydantic import BeforeValidator, Field
from typing_extensions import TypedDict

from api.usecases import retrieval
from api.usecases.refusals import Unavailable
from api.web.authorisation import AnyCaller, TheArchive
from api.web.contract import Content, Operation, Routes, json_response
from api.web.parameters import Limit, LogPosition, Parameters
from domain.records.bundle import ConsistencyProof
from domain.records.entries import KINDS, PLAIN_KINDS, Kind
from domain.records.keys import Jwks, encode_base64
from domain.records.merkle import HASH_SIZE
from persistence import log, signing_keys

routes = Routes("Log", "Public keys, and the Merkle tree over everything that is signed")


class ConsistencyParameters(Parameters):
    first: LogPosition = Field(description="Size of the earlier checkpoint", examples=[1])
    second: LogPosition | None = Field(
        None, description="Size of the later one; else today's", examples=[2]
    )


def _split(given: list[str]) -> list[str]:
    return [kind.strip() for kinds in given for kind in kinds.split(",")]


class FeedParameters(Parameters):
    after: LogPosition = Field(0, description="The last `sequence` that the caller has handled")
    limit: Limit = 100
    kinds: Annotated[list[Literal[Kind, "all"]], BeforeValidator(_split)] = Field(
        default=list(PLAIN_KINDS),
        description="The kinds to list, repeated or with commas between them",
        examples=[["opinion", "issuance"]],
    )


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


class Feed(TypedDict):
    """Send `next_after` as `after` to go on, now if `has_more`, or else later."""

    items: list[FeedEntry]
    next_after: int
    has_more: bool


@routes.add(
    "GET",
    "/.well-known/jwks.json",
    Operation("get_keys", "Get the public keys", [Content(Jwks)], refuses=[Unavailable]),
)
def get_keys(archive: TheArchive) -> Response:
    """Every key that has ever signed. `kid` is its RFC 7638 thumbprint."""
    with archive.database.read() as connection:
        keys = signing_keys.published(connection).values()
    return json_response(Jwks(keys=[key.jwk() for key in keys]))


@routes.add(
    "GET",
    "/v1/log/checkpoint",
    Operation(
        "get_checkpoint", "Get a checkpoint", [Content(None, "text/plain")], refuses=[Unavailable]
    ),
)
def get_checkpoint(archive: TheArchive) -> Response:
    """The log's origin, size and root hash, as a C2SP signed note. Keep it: later ones must
    extend it."""
    with archive.database.read() as connection:
        return Response(archive.witness.observe(connection).checkpoint, media_type="text/plain")


@routes.add(
    "GET",
    "/v1/log/consistency",
    Operation(
        "get_consistency",
        "Prove that the log only grew",
        [Content(ConsistencyProof)],
        refuses=[Unavailable],
    ),
)
def get_consistency(
    archive: TheArchive, asked: Annotated[ConsistencyParameters, Query()]
) -> Response:
    """An RFC 6962 consistency proof between two sizes of the log."""
    with archive.database.read() as connection:
        size = log.head(connection).tree.size
        second = size if asked.second is None else asked.second
        return json_response(retrieval.consistency(connection, asked.first, second, size))


def _link(root: str, calculation_id: str, project_id: str) -> str:
    if calculation_id:
        return f"{root}/v1/calculations/{calculation_id}"
    return project_id and f"{root}/v1/projects/{project_id}/issuances"


@routes.add("GET", "/v1/log/entries", Operation("list_entries", "Follow the log", [Content(Feed)]))
def list_entries(
    archive: TheArchive, caller: AnyCaller, asked: Annotated[FeedParameters, Query()]
) -> Response:
    """Records, corrections and withdrawals that the caller may see, in order; other kinds only
    if `kinds` asks for them. Entries become visible in that order, so a reader that resumes from
    `next_after` misses none."""
    kinds = [kind for kind in KINDS if kind in asked.kinds or "all" in asked.kinds]
    with archive.database.read() as connection:
        rows = log.feed(connection, caller, asked.after, asked.limit + 1, kinds)
    items = [
        FeedEntry(
            sequence=row.position + 1,
            log_index=row.position,
            kind=row.kind,
            calculation_id=row.calculation_id,
            project_id=row.project_id,
            ends=row.ends,
            recorded_at=row.recorded_at,
            leaf_hash=encode_base64(row.hashes[:HASH_SIZE]),
            jws=row.jws,
            link=_link(archive.settings.root_path, row.calculation_id, row.project_id),
        )
        for row in rows[: asked.limit]
    ]
    last = items[-1]["sequence"] if items else asked.after
    return json_response(Feed(items=items, next_after=last, has_more=len(rows) > asked.limit))
