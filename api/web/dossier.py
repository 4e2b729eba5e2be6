"""Gives out a record's dossier and the browser's checker, as downloads."""

import logging
from contextlib import closing

from fastapi import Request, Response

from api.renderers.checker import render_checker
from api.usecases.documents import dossier_pieces
from api.usecases.refusals import Failure
from api.web.authorisation import archive_of
from api.web.contract import BYTES
from api.web.downloads import attachment
from api.web.spools import SpooledResponse
from domain.records.errors import VerificationError
from persistence.api_keys import Caller

ZIP = "application/zip"
_log = logging.getLogger("tonnebook")


def dossier_response(
    request: Request, caller: Caller, calculation_id: str, since: int | None = None
) -> Response:
    """Writes the whole dossier to a temporary file, so call it in a heavy job.

    A slow client then holds no connection, and a fault is a refusal and not half a zip file.
    """
    headers = attachment(f"tonnebook-{calculation_id}.zip")
    headers["Cache-Control"] = "no-store"  # a cache would keep a file after its erasure
    try:
        with closing(dossier_pieces(archive_of(request), caller, calculation_id, since)) as pieces:
            return SpooledResponse(request, pieces, 200, headers, ZIP)
    except VerificationError as error:
        _log.error("%s; run `tonnebook audit`", error)
        raise Failure("something that is stored is damaged; the operator must restore it") from None


def checker_response() -> Response:
    """The checker has a script, so it is saved and never shown in the service's origin."""
    headers = attachment("tonnebook-checker.html")
    headers["Content-Security-Policy"] = "sandbox; default-src 'none'; frame-ancestors 'none'"
    return Response(render_checker(), 200, headers, BYTES)
