"""Large bodies and answers wait in temporary files, so that a slow client holds no memory."""

import asyncio
import logging
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from typing import IO
from weakref import WeakSet

from fastapi import Request, Response
from starlette.types import Receive, Scope, Send

from api.settings import MEBIBYTE
from api.usecases.refusals import RETRY_SOON, RateLimited, Unavailable
from api.web.problems import EXPECTED, as_refusal
from persistence.files import PIECE_BYTES

_BYTES_FOR_A_KEY = 2048 * MEBIBYTE
_STALL_SECONDS = 60
_log = logging.getLogger("tonnebook")
_open_spools: WeakSet["Spool"] = WeakSet()
_open_spools_lock = threading.Lock()


class Spool:
    """A file with no name, which counts towards its caller's share of the disk while it is open."""

    def __init__(self, request: Request) -> None:
        caller = getattr(request.state, "caller", None)
        self.key_id = caller.key_id if caller else None
        self.size = 0
        self._file: IO[bytes] | None = None
        with _open_spools_lock:
            _open_spools.add(self)

    def write(self, piece: bytes) -> None:
        """Adds a piece at the end. All writing must come before any reading."""
        if self._bytes_in_other_spools_of_the_key() > _BYTES_FOR_A_KEY:
            message = "this key has too many large uploads and downloads under way"
            raise RateLimited(message, headers=RETRY_SOON)
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
            self._file.write(piece)
            self._file.flush()
        except OSError as error:
            _log.error("the temporary folder takes no file: %s", error)
            raise Unavailable("this replica has no room for it", headers=RETRY_SOON) from None
        self.size += len(piece)

    def _bytes_in_other_spools_of_the_key(self) -> int:
        with _open_spools_lock:
            others = (spool for spool in _open_spools if spool is not self)
            return sum(spool.size for spool in others if spool.key_id == self.key_id)

    def read(self, start: int = 0, most: int = -1) -> bytes:
        if self._file is None:
            return b""
        self._file.seek(start)
        return self._file.read(most)

    def pieces(self, start: int, size: int) -> Iterator[bytes]:
        """Yields `size` bytes from `start` on, a small piece at a time."""
        end = start + size
        for place in range(start, end, PIECE_BYTES):
            yield self.read(place, min(PIECE_BYTES, end - place))

    def close(self) -> None:
        with _open_spools_lock:
            _open_spools.discard(self)
        if self._file:
            with suppress(OSError):  # closing tries a failed write again, and nobody needs it now
                self._file.close()


async def send_in_pieces(
    response: Response, pieces: Iterator[bytes], receive: Receive, send: Send
) -> None:
    """Sends a response's headers and then its pieces, each of which is fetched in a thread.

    It stops early if the client leaves or stalls. The server then closes the connection, and the
    client sees fewer bytes than `Content-Length` promised.
    """
    piece = await asyncio.to_thread(next, pieces, None)  # an error here is still a whole answer
    start = {"status": response.status_code, "headers": response.raw_headers}
    await send({"type": "http.response.start", **start})
    departure = asyncio.create_task(_wait_for_disconnect(receive))
    try:
        while piece is not None:
            async with asyncio.timeout(_STALL_SECONDS):
                await send({"type": "http.response.body", "body": piece, "more_body": True})
            if departure.done():
                return
            piece = await asyncio.to_thread(next, pieces, None)
        await send({"type": "http.response.body"})
    except TimeoutError:
        _log.warning("a client took nothing of its download for %d seconds", _STALL_SECONDS)
    except EXPECTED as error:
        _log.warning("a download was cut off: %s", as_refusal(error))
    finally:
        departure.cancel()


async def _wait_for_disconnect(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        await asyncio.sleep(0)  # lets the download go on, however fast the messages come


class SpooledResponse(Response):
    """A response that waits in a spool. It takes all its pieces at once, so make it in a thread."""

    def __init__(
        self,
        request: Request,
        pieces: Iterable[bytes],
        status_code: int = 200,
        headers: Mapping[str, str] | None = None,
        media_type: str | None = None,
    ) -> None:
        super().__init__(b"", status_code, headers, media_type)
        self._spool = Spool(request)
        try:
            for piece in pieces:
                self._spool.write(piece)
        except Exception:
            self._spool.close()
            raise
        self.headers["Content-Length"] = str(self._spool.size)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with closing(self._spool) as spool:
            await send_in_pieces(self, spool.pieces(0, spool.size), receive, send)
