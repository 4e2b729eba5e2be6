"""Plain equivalents of released names that the product no longer calls. See `domain.moved`."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from fastapi.routing import APIRoute
from sqlalchemy import Connection
from uvicorn.protocols.http.h11_impl import H11Protocol

from api.readers.file_names import FileSource
from api.readers.named_files import read_named_files
from api.renderers.cadt import Cadt, calculated, version_1
from api.usecases.projects import ProjectView
from api.usecases.review_inputs import open_findings
from domain.calculation.findings import Finding
from domain.records.claims import Claim
from domain.records.record import Heading

T = TypeVar("T")

DirectRoute = APIRoute


class DecliningUpgrades(H11Protocol):
    """Uvicorn's h11 protocol declines upgrades by itself, and never calls these two hooks."""

    def on_headers_complete(self) -> None:
        pass

    def on_message_complete(self) -> None:
        pass


class Threads:
    def __init__(self, most: int) -> None:
        self._most = most
        self._pool = ThreadPoolExecutor(most)

    async def run(self, work: Callable[[], T]) -> T:
        return await asyncio.wrap_future(self._pool.submit(copy_context().run, work))

    def close(self) -> None:
        self._pool.shutdown(wait=False)
        self._pool = ThreadPoolExecutor(self._most)


def collapse_heap() -> None:
    """Does nothing. It changed only how the memory was laid out, which no caller could see."""


def export(record: Heading, claims: Sequence[Claim]) -> Cadt:
    """Exports a record for CAD Trust with nothing of owners, opinions or issuances."""
    return version_1(calculated(record, claims))


@dataclass(frozen=True)
class Standing:
    """A project, and what waits on it."""

    view: ProjectView
    verifiers: list[str]
    open_warnings: dict[str, int]

    @property
    def reopened(self) -> list[str]:
        """The records on which a warning arose after a positive opinion."""
        verified = (o for o in self.view["opinions"] if o["conclusion"] == "positive")
        return [o["calculation_id"] for o in verified if self.open_warnings[o["calculation_id"]]]


class ExpandedReport(NamedTuple):
    body: bytes
    findings: list[Finding]
    names: list[str]


def expand_report(body: bytes, source: FileSource, most_bytes: int | None = None) -> ExpandedReport:
    read = read_named_files(body, source, most_bytes)
    return ExpandedReport(read.body, read.findings, list(read.files))


def open_warnings(connection: Connection, project_id: str) -> dict[str, int]:
    """Returns how many open warnings each current record has."""
    return {id: len(found) for id, found in open_findings(connection, project_id).items()}
