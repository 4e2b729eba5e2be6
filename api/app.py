"""Puts the service together."""

import asyncio
import gc
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline

from api import console
from api.auth.tokens import Tokens
from api.routes import all_routes
from api.settings import Settings, from_environment
from api.usecases import events
from api.usecases.archive import Archive
from api.usecases.summary_upkeep import Follower
from api.web import contract, problems
from api.web.addressing import Addressed
from api.web.authorisation import RateLimit
from api.web.bodies import Workers
from api.web.deadlines import OnTime
from api.web.observability import Metrics, Observed
from domain import ENGINE_VERSION
from domain.calculation.uncertainty import student_t
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate

_THREADS = 40
_HEADERS_FOR_BROWSERS = ["Location", "Link", "Retry-After", "Content-Disposition", "X-Request-Id"]
_DESCRIPTION = """\
Turns a carbon project's monitoring report into emission reductions under a named methodology
version, and keeps a signed record for audit.

To try it, press **Authorize**, give an API key, and send the example of a methodology's
`previews` operation. Errors are RFC 9457 problem documents with a stable `code`.
"""


def _warm_up() -> None:
    """Runs each example once, so that the first caller does not wait for slow imports."""
    student_t(1)
    for methodology in CATALOGUE.values():
        calculate(methodology, methodology.example())
    gc.collect()
    gc.freeze()  # later collections need not walk what lives as long as the process
    gc.set_threshold(20_000)  # nor a request's own objects, which are freed when it ends


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    # Most threads wait for the database, so asyncio's default, sized by the cores, is too few.
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS))
    app.state.archive.start()
    try:
        app.state.archive.require_ready()
    except problems.EXPECTED as error:
        problems.as_refusal(error)  # says in the log why writes will be refused; reads go on
    _warm_up()
    follower = Follower(app.state.archive.database)
    follower.start()
    async with events.sending(app.state.archive):
        yield
    follower.stop()
    app.state.workers.light.shutdown(wait=False)
    app.state.archive.database.close()


async def _front_door(request: Request) -> RedirectResponse:
    """Sends a browser to the console if there is one, and any other client to the API's docs."""
    is_browser = "text/html" in request.headers.get("accept", "")
    has_console = request.app.state.archive.settings.console
    place = "console" if is_browser and has_console else "docs"
    return RedirectResponse(place, headers={"Vary": "Accept"})


def _add_middleware(app: FastAPI, settings: Settings) -> None:
    """Adds the middleware, beginning with the one that is nearest to the routes."""
    app.add_middleware(Addressed, root_path=settings.root_path)
    app.add_middleware(OnTime)
    app.add_middleware(Observed, metrics=app.state.metrics)
    if origins := settings.allowed_origins.split():
        app.add_middleware(
            CORSMiddleware,
            allow_origins=origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=_HEADERS_FOR_BROWSERS,
        )


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or from_environment()
    app = FastAPIOffline(
        title="Tonnebook",
        version=ENGINE_VERSION,
        description=_DESCRIPTION,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"defaultModelsExpandDepth": 0},
        redirect_slashes=False,
        lifespan=_lifespan,
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.archive = Archive(settings)
    app.state.tokens = Tokens(settings.oidc_issuer, settings) if settings.oidc_issuer else None
    app.state.rate_limit = RateLimit(settings.rate_limit)
    app.state.workers = Workers()
    app.state.metrics = Metrics()
    _add_middleware(app, settings)
    problems.install(app)
    app.add_api_route("/", _front_door, include_in_schema=False)
    contract.install(app, all_routes())
    if settings.console:
        console.install(app)
    return app
