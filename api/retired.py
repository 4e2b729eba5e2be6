"""Plain equivalents of released names that the product no longer calls. See `domain.moved`."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from fastapi.routing import APIRoute
from uvicorn.protocols.http.h11_impl import H11Protocol

from api.renderers.cadt import Cadt, calculated, version_1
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
