"""Large bodies and answers wait in temporary files, so that a slow client holds no memory."""

import asyncio
import logging
import tempfile
import threading
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from typing import IO
from weakref import WeakSet

from fastapi import Request, Response
from starlette.types import Receive, Scope, Send

from api.settings import MEBIBYTE
from api.usecases.refusals import RETRY_SOON, RateLimited, Unavailable

_BYTES_FOR_A_KEY = 2048 * MEBIBYTE
_PIECE = MEBIBYTE // 4
_STALL_SECONDS = 60
_log = logging.getLogger("tonnebook")
_open: WeakSet["Spool"] = WeakSet()
_mutex = threading.Lock()


class Spool:
    """A file with no name, which counts towards its caller's share of the disk while it is open."""

    def __init__(self, request: Request) -> None:
        caller = getattr(request.state, "caller", None)
        self.key_id, self.size = caller and caller.key_id, 0
        self._file: IO[bytes] | None = None
        with _mutex:
            _open.add(self)

    def write(self, piece: bytes) -> None:
        with _mutex:
            beside = sum(s.size for s in _open if s.key_id == self.key_id and s is not self)
        if beside > _BYTES_FOR_A_KEY:
            message = "this key has too many large uploads and downloads under way"
            raise RateLimited(message, headers=RETRY_SOON)
        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            self._file.write(piece)
            self._file.flush()
        except OSError as error:
            _log.error("the temporary folder takes no file: %s", error)
            raise Unavailable("this replica has no room for it", headers=RETRY_SOON) from None
        self.size += len(piece)

    def read(self, start: int = 0, most: int = -1) -> bytes:
        if self._file is None:
            return b""
        self._file.seek(start)
        return self._file.read(most)

    def close(self) -> None:
        with _mutex:
            _open.discard(self)
        if self._file:
            with suppress(OSError):  # what could not be written is not wanted
                self._file.close()


class SpooledResponse(Response):
    """Takes all its pieces at once, so make it in a thread."""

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
        status, headers = self.status_code, self.raw_headers
        with closing(self._spool) as spool, suppress(TimeoutError):  # the server then hangs up
            await send({"type": "http.response.start", "status": status, "headers": headers})
            for start in range(0, spool.size, _PIECE):
                piece = await asyncio.to_thread(spool.read, start, _PIECE)
                async with asyncio.timeout(_STALL_SECONDS):
                    await send({"type": "http.response.body", "body": piece, "more_body": True})
            await send({"type": "http.response.body"})
