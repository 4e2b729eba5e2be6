"""Serves the public keys and the transparency log."""

from typing import Annotated, Literal

from fastapi import Query, Response
from pydantic import BeforeValidator, Field
from typing_extensions import TypedDict

from api.usecases import retrieval
from api.usecases.feed import FeedEntry, feed_entry
from api.usecases.refusals import Unavailable
from api.web.authorisation import AnyCaller, TheArchive
from api.web.contract import Content, Operation, Routes, json_response
from api.web.parameters import Limit, LogPosition, Parameters
from domain.records.bundle import ConsistencyProof
from domain.records.entries import KINDS, PLAIN_KINDS, Kind
from domain.records.keys import Jwks
from persistence import log, signing_keys

routes = Routes("Log", "Public keys, and the Merkle tree over everything that is signed")


class ConsistencyParameters(Parameters):
    first: LogPosition = Field(description="Size of the earlier checkpoint", examples=[1])
    second: LogPosition | None = Field(
        None, description="Size of the later one; else today's", examples=[2]
    )


def _split_at_commas(given: list[str]) -> list[str]:
    return [kind.strip() for kinds in given for kind in kinds.split(",")]


class FeedParameters(Parameters):
    after: LogPosition = Field(0, description="The last `sequence` that the caller has handled")
    limit: Limit = 100
    kinds: Annotated[list[Literal[Kind, "all"]], BeforeValidator(_split_at_commas)] = Field(
        default=list(PLAIN_KINDS),
        description="The kinds to list, repeated or with commas between them",
        examples=[["opinion", "issuance"]],
    )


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
    """Lists every key that has ever signed. `kid` is its RFC 7638 thumbprint."""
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
    """Gives the log's origin, size and root hash, as a C2SP signed note. Keep it, since later
    ones must extend it."""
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
    """Gives an RFC 6962 consistency proof between two sizes of the log."""
    with archive.database.read() as connection:
        size = log.head(connection).tree.size
        second = size if asked.second is None else asked.second
        return json_response(retrieval.consistency(connection, asked.first, second, size))


@routes.add("GET", "/v1/log/entries", Operation("list_entries", "Follow the log", [Content(Feed)]))
def list_entries(
    archive: TheArchive, caller: AnyCaller, asked: Annotated[FeedParameters, Query()]
) -> Response:
    """Lists the records, corrections and withdrawals that the caller may see, in order. Other
    kinds are listed only if `kinds` asks for them. Entries become visible in that order, so a
    reader that resumes from `next_after` misses none."""
    kinds = [kind for kind in KINDS if kind in asked.kinds or "all" in asked.kinds]
    with archive.database.read() as connection:
        rows = log.feed(connection, caller, asked.after, asked.limit + 1, kinds)
    items = [feed_entry(row, archive.settings.root_path) for row in rows[: asked.limit]]
    last = items[-1]["sequence"] if items else asked.after
    return json_response(Feed(items=items, next_after=last, has_more=len(rows) > asked.limit))
