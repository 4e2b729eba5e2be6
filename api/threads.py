"""Runs the event loop's blocking work on threads.

`run_in_executor` passes each job through two futures and four locks, and wakes the thread before
the loop has let go of the interpreter. A small recording feels that.
"""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")


class Threads:
    """Started as they are needed, up to a limit. For use on one event loop."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._started = self._unfinished = 0
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()

    async def run(self, work: Callable[[], T]) -> T:
        """Work that is cancelled before it starts is not done."""
        if self._started <= self._unfinished and self._started < self._most:
            threading.Thread(target=self._serve, daemon=True).start()
            self._started += 1
        self._unfinished += 1
        loop = asyncio.get_running_loop()
        answer: asyncio.Future[T] = loop.create_future()
        loop.call_soon(self._jobs.put, partial(self._do, partial(copy_context().run, work), answer))
        try:
            return await answer
        finally:
            del answer  # an error's traceback would keep it, and so itself, alive

    def close(self) -> None:
        """Each thread ends once the jobs so far are done."""
        for _ in range(self._started):
            self._jobs.put(None)
        self._started = 0

    def _serve(self) -> None:
        while job := self._jobs.get():
            job()
            del job

    def _do(self, work: Callable[[], object], answer: asyncio.Future[Any]) -> None:
        try:
            settle = partial(answer.set_result, None if answer.cancelled() else work())
        except BaseException as error:
            settle = partial(answer.set_exception, error)
        with suppress(RuntimeError):  # the loop has closed meanwhile
            answer.get_loop().call_soon_threadsafe(self._finish, answer, settle)
        del answer, settle

    def _finish(self, answer: asyncio.Future[Any], settle: Callable[[], None]) -> None:
        self._unfinished -= 1
        if not answer.cancelled():
            settle()
