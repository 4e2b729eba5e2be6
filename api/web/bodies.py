"""Reads a request's body within limits of size and time, and works on it in a thread.

Work is light or heavy. A heavy job may hold much memory, so only a few run at once, and the others
wait with their bodies on disk.
"""

import asyncio
import hashlib
import time
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from functools import partial
from typing import TypeVar, cast

from fastapi import Request, Response

from api.settings import MEBIBYTE, Settings
from api.usecases.refusals import RETRY_SOON, TimedOut, Unavailable, UnsupportedMediaType
from api.usecases.uploads import Upload
from api.web import deadlines, multipart
from api.web.spools import Spool, SpooledResponse
from domain.calculation.findings import Fault, TooLarge, Unreadable, quoted

T = TypeVar("T")

HEAVY_JOBS = 2
"""How many large bodies, answers and renderings a worker holds in memory at once."""
_LIGHT_JOBS = 40
_LARGEST_LIGHT_BODY = MEBIBYTE
_QUEUE_SECONDS = 120
_HEAVY_SECONDS = 540
_SILENCE_SECONDS = 30
_SLOWEST_BYTES_A_SECOND = 8000


class Workers:
    """Holds the threads that work on bodies. Reads use others, so writers cannot block them."""

    def __init__(self) -> None:
        self.light = ThreadPoolExecutor(_LIGHT_JOBS)
        self.heavy = ThreadPoolExecutor(HEAVY_JOBS)


async def with_json(request: Request, work: Callable[[bytes], T]) -> T:
    """Runs `work` on a body that is labelled as JSON, or has no label."""
    _require_json(request, "`Content-Type: application/json`")
    return await with_body(request, work, heavy=False)


async def with_document(
    request: Request,
    part_name: str,
    work: Callable[[bytes, Sequence[Upload]], T],
    *,
    heavy: bool = False,
) -> T:
    """Runs `work` on a JSON document and the files that came with it.

    The body is the document alone, or a multipart body that has it under `part_name`. The files
    can be read only until `work` returns.
    """
    if not is_multipart(request):
        _require_json(request, f"`Content-Type: application/json` or `{multipart.MEDIA_TYPE}`")
        return await with_body(request, lambda document: work(document, []), heavy=heavy)
    with closing(Spool(request)) as spool:
        body = multipart.MultipartBody(request.headers["content-type"], part_name, spool)
        async for piece in _pieces(request):
            await asyncio.to_thread(body.write, piece)
        return await heavy_job(request, lambda: work(*body.contents()))


async def with_file(request: Request, work: Callable[[bytes], T]) -> T:
    """Runs `work` on a file's bytes. Its media type is ignored: browsers label CSV as Excel."""
    _require_bare_file(request)
    # A small workbook may unpack to a large one.
    return await with_body(request, work, heavy=True)


async def with_upload(request: Request, name: str, work: Callable[[Upload], T]) -> T:
    """Runs `work` on a file that is to be kept. The file is never in memory whole."""
    _require_bare_file(request)
    digest = hashlib.sha256()
    with closing(Spool(request)) as spool:
        async for piece in _pieces(request, is_kept_file=True):
            digest.update(piece)
            await asyncio.to_thread(spool.write, piece)
        upload = Upload(name, spool.size, digest.hexdigest(), partial(spool.pieces, 0, spool.size))
        return await heavy_job(request, lambda: work(upload))


async def with_body(request: Request, work: Callable[[bytes], T], *, heavy: bool) -> T:
    """Runs `work` on a body of any media type. It takes no heavy slot until the body is whole."""
    small_body = bytearray()
    with closing(Spool(request)) as spool:
        async for piece in _pieces(request):
            if spool.size or len(small_body) + len(piece) > _LARGEST_LIGHT_BODY:
                await asyncio.to_thread(spool.write, bytes(small_body) + piece)
                small_body.clear()
            else:
                small_body += piece
        if spool.size:
            return await heavy_job(request, lambda: work(spool.read()))
    body = bytes(small_body)
    if heavy:
        return await heavy_job(request, lambda: work(body))
    deadlines.allow(deadlines.ANSWER_SECONDS)
    workers: Workers = request.app.state.workers
    return await asyncio.wrap_future(workers.light.submit(copy_context().run, work, body))


async def heavy_job(request: Request, work: Callable[[], T]) -> T:
    """Runs `work` when a heavy slot is free. A large response then moves to a temporary file."""

    def work_and_spool() -> T:
        made = work()
        if isinstance(made, Response) and len(getattr(made, "body", b"")) > _LARGEST_LIGHT_BODY:
            spooled = SpooledResponse(request, [bytes(made.body)], made.status_code)
            spooled.raw_headers = made.raw_headers
            return cast(T, spooled)
        return made

    deadlines.allow(_HEAVY_SECONDS)
    job = request.app.state.workers.heavy.submit(copy_context().run, work_and_spool)
    result: asyncio.Future[T] = asyncio.wrap_future(job)
    try:
        await asyncio.wait([result], timeout=_QUEUE_SECONDS)
        was_still_waiting = job.cancel()  # a job that has started cannot be cancelled
        if was_still_waiting:
            raise Unavailable("this replica is busy with large requests", headers=RETRY_SOON)
        return await result
    finally:
        result.cancel()
        # These two hold any error, whose traceback holds this frame. Without `del`, that cycle
        # would keep the job's memory until the next garbage collection.
        del job, result


async def download(
    request: Request,
    size: Callable[[], int],
    work: Callable[[], T],
    if_large: Callable[[], T] | None = None,
) -> T:
    """Runs `work` at once if `size` says that it loads few bytes, and otherwise as a heavy job.

    `if_large` takes the place of `work` in the heavy job.
    """
    if await asyncio.to_thread(size) <= _LARGEST_LIGHT_BODY:
        return await asyncio.to_thread(work)
    return await heavy_job(request, if_large or work)


def is_multipart(request: Request) -> bool:
    return _media_type(request) == multipart.MEDIA_TYPE


def _media_type(request: Request) -> str:
    encoding = request.headers.get("content-encoding", "identity")
    if encoding.lower() != "identity":
        raise UnsupportedMediaType(f"send the body as it is, not encoded with {quoted(encoding)}")
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def _require_json(request: Request, what_to_send: str) -> None:
    given = _media_type(request)
    if given not in ("", "application/json") and not given.endswith("+json"):
        raise UnsupportedMediaType(f"send {what_to_send}, not {quoted(given)}")


def _require_bare_file(request: Request) -> None:
    if _media_type(request).startswith("multipart/"):
        raise UnsupportedMediaType("send the file itself as the body, as curl's --data-binary does")


async def _pieces(request: Request, *, is_kept_file: bool = False) -> AsyncIterator[bytes]:
    """Yields the body as it arrives. It refuses one that is too large, too slow or cut off."""
    settings: Settings = request.app.state.archive.settings
    _require_within_limits(settings, int(request.headers.get("content-length", 0)), is_kept_file)
    deadlines.allow(None)  # the limits below take the place of the request's deadline
    size, began, has_more = 0, time.monotonic(), True
    while has_more:
        piece, has_more = await _next_piece(request)
        size += len(piece)
        _require_within_limits(settings, size, is_kept_file)
        due = began + _SILENCE_SECONDS + size / _SLOWEST_BYTES_A_SECOND
        if has_more and time.monotonic() > due:
            raise TimedOut(f"it came at less than {_SLOWEST_BYTES_A_SECOND:,} bytes a second")
        yield piece


def _require_within_limits(settings: Settings, size: int, is_kept_file: bool) -> None:
    if is_kept_file and size > settings.max_file_bytes:
        message = f"a file is at most {settings.max_file_bytes:,} bytes"
        raise TooLarge(Fault("file_too_large", message))
    if size > settings.max_body_bytes:
        message = f"a body is at most {settings.max_body_bytes:,} bytes"
        raise TooLarge(Fault("body_too_large", message))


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
