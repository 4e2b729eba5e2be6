"""Health, readiness and metrics."""

import asyncio
from typing import Literal

from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from typing_extensions import TypedDict

from api.usecases.refusals import Unavailable
from api.web import deadlines
from api.web.authorisation import TheArchive
from api.web.contract import Content, Operation, Routes, json_response

routes = Routes("Operations", "For load balancers and monitoring")
_READINESS_SECONDS = 7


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
    """503, with the reason, while this replica can record nothing: the database is away, full,
    a standby or of another schema, the log is not the one that was signed, or a key is missing."""
    deadlines.allow(_READINESS_SECONDS)
    await asyncio.to_thread(archive.require_ready)
    return json_response(Health(status="ok"))


@routes.add(
    "GET", "/metrics", Operation("get_metrics", "Get metrics", [Content(None, "text/plain")])
)
def get_metrics(request: Request) -> Response:
    """For Prometheus, summed over this replica's workers. They name no project or caller."""
    return Response(request.app.state.metrics.exposition(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
