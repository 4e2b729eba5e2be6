"""A lean client, and medians taken in turns so that a busy moment hits every side alike."""

import http.client
import json
import statistics
import time
import uuid
from collections.abc import Callable

from harness.service import Server


class Client:
    """A client on `http.client`, which adds the least to what is measured."""

    def __init__(self, server: Server, key: str = "") -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=300)
        self._headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        self.answer = b""

    def seconds(self, path: str, body: bytes | None = None, status: int | None = None) -> float:
        started = time.perf_counter()
        self._connection.request("POST" if body else "GET", path, body, self._headers)
        response = self._connection.getresponse()
        self.answer = response.read()
        elapsed = time.perf_counter() - started
        if response.status != (status or (201 if body else 200)):
            raise RuntimeError(f"{path} answered {response.status}: {self.answer[:300]!r}")
        return elapsed


def fresh_copies(report: bytes) -> Callable[[], bytes]:
    """Returns a function that gives the report under a new project id, so that each is recorded."""
    project_id = json.loads(report)["project"]["id"].encode()
    return lambda: report.replace(project_id, uuid.uuid4().hex.encode(), 1)


def medians(rounds: int, *sides: Callable[[], float]) -> list[float]:
    warm_up = max(1, rounds // 10)
    times = [[side() for side in sides] for _ in range(warm_up + rounds)][warm_up:]
    return [statistics.median(side) for side in zip(*times, strict=True)]


def ms(seconds: float) -> str:
    return f"{seconds * 1000:,.{2 if seconds < 0.1 else 0}f} ms"


def row(measure: str, figures: str, result: str = "", target: str = "", met: bool = True) -> None:
    verdict = target and f"{target}: {'met' if met else 'MISSED'}"
    print(f"| {measure} | {figures} | {result} | {verdict} |", flush=True)
