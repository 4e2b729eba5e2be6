"""Keeps request ids, JSON logs and Prometheus metrics, without any key or report's contents."""

import json
import logging
import os
import re
import time
import traceback
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    Metric,
    generate_latest,
    multiprocess,
    values,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.usecases.archive import timestamp
from api.usecases.events import Lag
from api.usecases.refusals import Failure
from api.web.problems import problem_response

SHARED_METRICS = "PROMETHEUS_MULTIPROC_DIR"
_REQUEST_ID = re.compile(rb"(?!tb_)[A-Za-z0-9._:-]{1,64}")  # never an API key, which starts so
_KINDS_OF_FILE = ("counter", "histogram")
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_log = logging.getLogger("tonnebook")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": timestamp(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and (error := record.exc_info[1]):
            # The error's message is left out, since it may quote a report.
            frames = traceback.extract_tb(error.__traceback__)
            line["error"] = type(error).__name__
            line["stack"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        return json.dumps(line)


class UpgradeFilter(logging.Filter):
    """Drops Uvicorn's two warnings of an offer to upgrade. Java's client makes one each time."""

    def filter(self, record: logging.LogRecord) -> bool:
        return not str(record.msg).startswith(("Unsupported upgrade", "No supported WebSocket"))


def logging_config(level: str) -> dict[str, Any]:
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": f"{__name__}.JsonFormatter"}},
        "filters": {"upgrades": {"()": f"{__name__}.UpgradeFilter"}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {
            "tonnebook": {"level": level},
            "uvicorn.error": {"level": level, "filters": ["upgrades"]},
        },
    }


class _SharedFolder:
    """Several workers keep their counts in this folder.

    A cleaner of temporary files may remove it. The folder is then made again, or each worker would
    go on counting into files that nobody can find.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._name, self._checked = path, str(os.getpid()), 0.0

    def name(self) -> str:
        """Returns the name of this worker's files. Under a new name, it counts from zero."""
        if time.monotonic() - self._checked > 1:
            self.restore()
        return self._name

    def restore(self) -> bool:
        """Makes the folder again if it is lost, and returns whether it can be used."""
        self._checked = time.monotonic()
        if all((self._path / f"{kind}_{self._name}.db").exists() for kind in _KINDS_OF_FILE):
            return True
        try:
            self._path.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            return False
        self._name = f"{os.getpid()}-{time.time_ns()}"
        return True


class Metrics:
    def __init__(self) -> None:
        self._shared = None
        if folder := os.environ.get(SHARED_METRICS):
            self._shared = _SharedFolder(Path(folder))
            values.ValueClass = values.MultiProcessValue(self._shared.name)  # type: ignore[no-untyped-call]
        self._registry = registry = CollectorRegistry()
        self.requests = Counter(
            "tonnebook_http_requests",
            "Requests answered",
            labelnames=["method", "route", "status"],
            registry=registry,
        )
        self.durations = Histogram(
            "tonnebook_http_request_duration_seconds",
            "Time to answer",
            labelnames=["method", "route"],
            registry=registry,
        )
        self.records = Counter(
            "tonnebook_records", "Calculations recorded", ["methodology"], registry=registry
        )
        # A first count opens its file, which must not be left to a request.
        self._scrapes = self.requests.labels("GET", "/metrics", 200)
        self.durations.labels("GET", "/metrics")

    def exposition(self) -> bytes:
        """Returns the metrics as text. With several workers, any one answers for all."""
        if not (self._shared and self._shared.restore()):
            return generate_latest(self._registry)
        self._scrapes.inc(0)  # opens the new files, if the old ones were lost
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)


def lag_exposition(lag: Lag) -> bytes:
    """Writes the lag of the events. It comes from the database, so workers need not share it."""
    entries = GaugeMetricFamily(
        "tonnebook_webhook_lag_entries", "Entries that are not yet delivered", lag.entries
    )
    seconds = GaugeMetricFamily(
        "tonnebook_webhook_lag_seconds", "How long the oldest of them has waited", lag.seconds
    )
    return generate_latest(_Readings([entries, seconds]))


@dataclass
class _Readings(Collector):
    metrics: list[Metric]

    def collect(self) -> list[Metric]:
        return self.metrics


class Observed:
    """This middleware gives every request an id, counts it, logs it, and answers a failure."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self.app, self.metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        given = next((value for name, value in scope["headers"] if name == b"x-request-id"), b"")
        request_id = given if _REQUEST_ID.fullmatch(given) else os.urandom(12).hex().encode()
        fields: dict[str, object] = {"request_id": request_id.decode()}
        started = time.perf_counter()

        async def send_with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                fields["status"] = message["status"]
                added = [(b"x-request-id", request_id), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message["headers"], *added]
            await send(message)

        try:
            await self.app(scope, receive, send_with_id)
        except Exception:
            _log.exception("failure", extra={"fields": fields})
            if "status" not in fields:
                failure = Failure(f"quote the request id {fields['request_id']} to the operator")
                await problem_response(failure)(scope, receive, send_with_id)
        self._note(scope, fields, time.perf_counter() - started)

    def _note(self, scope: Scope, fields: dict[str, object], seconds: float) -> None:
        # The route's template is logged, since a caller may put anything into the path itself.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self.metrics.requests.labels(method, route, fields.get("status", 0)).inc()
        self.metrics.durations.labels(method, route).observe(seconds)
        fields.update(method=method, route=route, duration_ms=round(seconds * 1000, 2))
        if caller := scope.get("state", {}).get("caller"):
            fields.update(organisation=caller.organisation, role=caller.role)
        _log.info("request", extra={"fields": fields})
