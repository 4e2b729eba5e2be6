"""Gives a file out as a download, which no browser shows or runs in the service's origin."""

import base64
import logging
import re
from collections.abc import Iterator
from urllib.parse import quote

from fastapi import Response
from starlette.types import Receive, Scope, Send

from api.usecases.file_names import safe_name
from api.usecases.files import OpenFile
from api.usecases.refusals import Failure
from api.web.contract import BYTES
from api.web.spools import send_in_pieces
from domain.records.errors import VerificationError

# Every answer of the service has `X-Content-Type-Options: nosniff` already.
_NEVER_SHOWN = {
    "Content-Security-Policy": "sandbox; default-src 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",  # a cache would keep a file after its erasure
}
_log = logging.getLogger("tonnebook")


def attachment(name: str) -> dict[str, str]:
    """Returns the header that makes a download, as RFC 6266 has it.

    A name that is not plain ASCII is given twice: exactly, and simplified for older clients.
    """
    name = safe_name(name)
    simplified = re.sub(r"[^A-Za-z0-9 ._()+-]", "_", name)
    disposition = f'attachment; filename="{simplified}"'
    if simplified != name:
        disposition += f"; filename*=UTF-8''{quote(name, safe='')}"
    return {"Content-Disposition": disposition}


def file_response(file: OpenFile) -> Response:
    """Returns a response that reads the file from the database while the client takes it."""
    return _FileResponse(file)


class _FileResponse(Response):
    def __init__(self, file: OpenFile) -> None:
        digest = base64.b64encode(bytes.fromhex(file.sha256)).decode()
        about = {"Content-Length": str(file.size), "Repr-Digest": f"sha-256=:{digest}:"}
        super().__init__(b"", 200, attachment(file.name) | _NEVER_SHOWN | about, BYTES)
        self._file = file

    def _pieces(self) -> Iterator[bytes]:
        try:
            yield from self._file.pieces
        except VerificationError as error:
            _log.error("%s; run `tonnebook audit`", error)
            raise Failure("the stored file is damaged; the operator must restore it") from None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send_in_pieces(self, self._pieces(), receive, send)
