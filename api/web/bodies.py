"""Reads a request's body within limits, and works on it off the event loop."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from typing import TypeVar, cast

from fastapi import Request, Response

from api.settings import MEBIBYTE
from api.usecases.refusals import RETRY_SOON, TimedOut, Unavailable, UnsupportedMediaType
from api.web import deadlines
from api.web.spools import Spool, SpooledResponse
from domain.calculation.findings import Fault, TooLarge, Unreadable, quoted

T = TypeVar("T")

HEAVY_JOBS = 2
"""How many large bodies, answers and renderings a worker holds in memory at once."""
_LIGHT_JOBS = 40
_HEAVY_BODY = MEBIBYTE
_QUEUE_SECONDS = 120
_HEAVY_SECONDS = 540
_SILENCE_SECONDS = 30
_SLOWEST_BYTES_A_SECOND = 8000


class Workers:
    """Threads for work on bodies. Reads have their own, so waiting writers cannot block them."""

    def __init__(self) -> None:
        self.light = ThreadPoolExecutor(_LIGHT_JOBS)
        self.heavy = ThreadPoolExecutor(HEAVY_JOBS)


def _media_type(request: Request) -> str:
    if (encoding := request.headers.get("content-encoding", "identity")).lower() != "identity":
        raise UnsupportedMediaType(f"send the body as it is, not encoded with {quoted(encoding)}")
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def with_json(request: Request, work: Callable[[bytes], T]) -> T:
    given = _media_type(request)
    if given not in ("", "application/json") and not given.endswith("+json"):
        raise UnsupportedMediaType(f"send `Content-Type: application/json`, not {quoted(given)}")
    return await with_body(request, work, heavy=False)


async def with_file(request: Request, work: Callable[[bytes], T]) -> T:
    """Runs `work` on a file. Its media type is ignored, since browsers label CSV as Excel."""
    if _media_type(request).startswith("multipart/"):
        raise UnsupportedMediaType("send the file itself as the body, as curl's --data-binary does")
    # A small workbook may unpack to a large one.
    return await with_body(request, work, heavy=True)


async def heavy_job(request: Request, work: Callable[[], T]) -> T:
    """Runs `work` when a heavy slot is free. A large response then moves to a temporary file."""

    def work_and_spool() -> T:
        made = work()
        if not isinstance(made, Response) or len(getattr(made, "body", b"")) <= _HEAVY_BODY:
            return made
        spooled = SpooledResponse(request, [bytes(made.body)], made.status_code)
        spooled.raw_headers = made.raw_headers
        return cast(T, spooled)

    deadlines.allow(_HEAVY_SECONDS)
    job = request.app.state.workers.heavy.submit(copy_context().run, work_and_spool)
    result: asyncio.Future[T] = asyncio.wrap_future(job)
    try:
        await asyncio.wait([result], timeout=_QUEUE_SECONDS)
        if job.cancel():  # only one that has not started can be
            raise Unavailable("this replica is busy with large requests", headers=RETRY_SOON)
        return await result
    finally:
        result.cancel()
        del job, result  # an error's traceback would keep them, and so itself, alive


async def download(
    request: Request,
    size: Callable[[], int],
    work: Callable[[], T],
    if_large: Callable[[], T] | None = None,
) -> T:
    """Runs `work` at once if `size` says that it loads few bytes, and otherwise as a heavy job."""
    if await asyncio.to_thread(size) <= _HEAVY_BODY:
        return await asyncio.to_thread(work)
    return await heavy_job(request, if_large or work)


async def with_body(request: Request, work: Callable[[bytes], T], *, heavy: bool) -> T:
    """Runs `work` on a body of any media type. It takes no heavy slot until the body is whole."""
    body = await _received(request)
    if isinstance(body, Spool):
        with closing(body):
            return await heavy_job(request, lambda: work(body.read()))
    if heavy:
        return await heavy_job(request, lambda: work(body))
    deadlines.allow(deadlines.ANSWER_SECONDS)
    workers: Workers = request.app.state.workers
    return await asyncio.wrap_future(workers.light.submit(copy_context().run, work, body))


async def _received(request: Request) -> bytes | Spool:
    limit = request.app.state.archive.settings.max_body_bytes
    announced = int(request.headers.get("content-length", 0))
    held, spool = bytearray(), None
    size, began, more = 0, time.monotonic(), True
    deadlines.allow(None)
    try:
        while more and max(announced, size) <= limit:
            piece, more = await _next_piece(request)
            size += len(piece)
            due = began + _SILENCE_SECONDS + size / _SLOWEST_BYTES_A_SECOND
            if more and time.monotonic() > due:
                raise TimedOut(f"it came at less than {_SLOWEST_BYTES_A_SECOND:,} bytes a second")
            held += piece
            if len(held) > _HEAVY_BODY or (spool and not more):
                spool = spool or Spool(request)
                await asyncio.to_thread(spool.write, bytes(held))
                held.clear()
        if max(announced, size) > limit:
            raise TooLarge(Fault("body_too_large", f"a body is at most {limit:,} bytes"))
    except Exception:
        if spool:
            spool.close()
        raise
    return spool or bytes(held)


async def _next_piece(request: Request) -> tuple[bytes, bool]:
    """Returns the next piece of the body, and whether more pieces follow."""
    try:
        async with asyncio.timeout(_SILENCE_SECONDS):
            message = await request.receive()
    except TimeoutError:
        raise TimedOut(f"nothing arrived for {_SILENCE_SECONDS} seconds") from None
    if message["type"] == "http.disconnect":
        raise Unreadable(Fault("cut_off", "the body was cut off"))
    return message.get("body", b""), message.get("more_body", False)
