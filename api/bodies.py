"""Reads a request's body within limits, and works on it off the event loop."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import TypeVar

from fastapi import Request

from api.problems import TimedOut, UnsupportedMediaType
from api.settings import MEBIBYTE
from domain.calculation.findings import Fault, TooLarge, Unreadable, quoted

T = TypeVar("T")

HEAVY_JOBS = 2
"""Large bodies and renderings at once in a worker. The rest wait, unread, so memory is bounded."""
_HEAVY_BODY = MEBIBYTE
_SILENCE_SECONDS = 30


def _media_type(request: Request) -> str:
    if (encoding := request.headers.get("content-encoding", "identity")).lower() != "identity":
        raise UnsupportedMediaType(f"send the body as it is, not encoded with {quoted(encoding)}")
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def with_json(request: Request, work: Callable[[bytes], T]) -> T:
    given = _media_type(request)
    if given not in ("", "application/json") and not given.endswith("+json"):
        raise UnsupportedMediaType(f"send `Content-Type: application/json`, not {quoted(given)}")
    return await _with_body(request, work, heavy=False)


async def with_file(request: Request, work: Callable[[bytes], T]) -> T:
    """The bytes tell what a file is: browsers label CSV files as Excel's."""
    if _media_type(request).startswith("multipart/"):
        raise UnsupportedMediaType("send the file itself as the body, as curl's --data-binary does")
    # A small workbook may unpack to a large one.
    return await _with_body(request, work, heavy=True)


async def heavy_job(request: Request, work: Callable[[], T]) -> T:
    async with request.app.state.heavy_jobs:
        return await asyncio.to_thread(work)


async def _with_body(request: Request, work: Callable[[bytes], T], *, heavy: bool) -> T:
    limit = request.app.state.archive.settings.max_body_bytes
    too_large = Fault("body_too_large", f"a body is at most {limit:,} bytes")
    announced = int(request.headers.get("content-length", 0))
    if announced > limit:
        raise TooLarge(too_large)
    chunks, size, has_slot, more = [], 0, False, True
    async with AsyncExitStack() as held:
        while more:
            if not has_slot and max(announced, size) > _HEAVY_BODY:
                await held.enter_async_context(request.app.state.heavy_jobs)
                has_slot = True
            try:
                async with asyncio.timeout(_SILENCE_SECONDS):
                    message = await request.receive()
            except TimeoutError:
                raise TimedOut(f"nothing arrived for {_SILENCE_SECONDS} seconds") from None
            if message["type"] == "http.disconnect":
                raise Unreadable(Fault("cut_off", "the body was cut off"))
            chunk, more = message.get("body", b""), message.get("more_body", False)
            if (size := size + len(chunk)) > limit:
                raise TooLarge(too_large)
            chunks.append(chunk)
        body = b"".join(chunks)
        chunks.clear()
        if heavy and not has_slot:
            await held.enter_async_context(request.app.state.heavy_jobs)
        return await asyncio.to_thread(work, body)
