"""Serves health, readiness and metrics."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Literal

from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from typing_extensions import TypedDict

from api.usecases import events
from api.usecases.archive import Archive
from api.usecases.refusals import Unavailable
from api.web import deadlines
from api.web.authorisation import TheArchive, archive_of
from api.web.contract import Content, Operation, Routes, json_response
from api.web.observability import lag_exposition
from api.web.problems import EXPECTED

routes = Routes("Operations", "For load balancers and monitoring")
_READINESS_SECONDS = 7
_LAG_SECONDS = 2
_lag_reader = ThreadPoolExecutor(1, "lag")


class Health(TypedDict):
    status: Literal["ok"]


@routes.add("GET", "/healthz", Operation("get_health", "Is it alive?", [Content(Health)]))
async def get_health() -> Response:
    """Answers as long as the process runs, whatever the database does."""
    return json_response(Health(status="ok"))


@routes.add(
    "GET",
    "/readyz",
    Operation("get_readiness", "Can it record?", [Content(Health)], refuses=[Unavailable]),
)
async def get_readiness(archive: TheArchive) -> Response:
    """Answers 503, with the reason, while this replica can record nothing: the database is away,
    full, a standby or of another schema, the log is not the one that was signed, or the signing
    key or its token is missing."""
    deadlines.allow(_READINESS_SECONDS)
    await asyncio.to_thread(archive.require_ready)
    return json_response(Health(status="ok"))


@routes.add(
    "GET", "/metrics", Operation("get_metrics", "Get metrics", [Content(None, "text/plain")])
)
def get_metrics(request: Request) -> Response:
    """Gives metrics for Prometheus, summed over this replica's workers. They name no project or
    caller."""
    text = request.app.state.metrics.exposition() + _lag_metrics(archive_of(request))
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _lag_metrics(archive: Archive) -> bytes:
    """Gives nothing while the database is away or slow, when the other metrics matter most."""
    if archive.settings.webhook_url is None:
        return b""
    reading = _lag_reader.submit(events.lag, archive)
    try:
        return lag_exposition(reading.result(_LAG_SECONDS))
    except (TimeoutError, *EXPECTED):
        reading.cancel()
        return b""
