"""Every refusal as an RFC 9457 problem document."""

import logging
from collections.abc import Iterator
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match, Route
from typing_extensions import TypedDict

from api.usecases.refusals import RETRY_SOON, Erased, Rejection
from api.usecases.refusals import Failure as Failure
from api.usecases.refusals import Forbidden as Forbidden
from api.usecases.refusals import MethodNotAllowed as MethodNotAllowed
from api.usecases.refusals import NotFound as NotFound
from api.usecases.refusals import RateLimited as RateLimited
from api.usecases.refusals import TimedOut as TimedOut
from api.usecases.refusals import Unauthenticated as Unauthenticated
from api.usecases.refusals import Unavailable as Unavailable
from api.usecases.refusals import UnsupportedMediaType as UnsupportedMediaType
from domain.calculation.findings import (
    Fault,
    InvalidReport,
    InvalidRequest,
    NotApplicable,
    Refusal,
    TooLarge,
    Unreadable,
    quoted,
)
from domain.records.claims import Conflict
from domain.records.record import to_json
from persistence.database import UNAVAILABLE, CannotRecord, driver_message
from persistence.key_files import KeyUnavailable

MEDIA_TYPE = "application/problem+json"
EXPECTED = (
    Refusal,
    RequestValidationError,
    HTTPException,
    KeyUnavailable,
    CannotRecord,
    MemoryError,
    *UNAVAILABLE,
)
"""The errors that `as_refusal` takes. Any other is a failure."""
_log = logging.getLogger("tonnebook")


class ProblemError(TypedDict):
    """`pointer` is a JSON Pointer into the body, empty where the fault is elsewhere."""

    code: str
    message: str
    pointer: str


class Problem(TypedDict):
    """`code` is stable. `truncated` says that there were more faults than are listed."""

    type: str
    title: str
    status: int
    code: str
    detail: str
    errors: list[ProblemError]
    truncated: bool


STATUS: dict[type[Refusal], int] = {
    Unreadable: 400,
    Unauthenticated: 401,
    Forbidden: 403,
    NotFound: 404,
    MethodNotAllowed: 405,
    TimedOut: 408,
    Conflict: 409,
    Erased: 410,
    TooLarge: 413,
    UnsupportedMediaType: 415,
    InvalidReport: 422,
    InvalidRequest: 422,
    NotApplicable: 422,
    RateLimited: 429,
    Failure: 500,
    Unavailable: 503,
}


def problem(refusal: Refusal) -> Problem:
    first, more = refusal.faults[0], len(refusal.faults) - 1
    place = f"{first.pointer}: " if first.pointer else ""
    return Problem(
        type=f"urn:tonnebook:problem:{refusal.code}",
        title=refusal.title,
        status=STATUS[type(refusal)],
        code=refusal.code,
        detail=place + first.message + (f" (and {more} more)" if more else ""),
        errors=[
            ProblemError(code=f.code, message=f.message, pointer=f.pointer) for f in refusal.faults
        ],
        truncated=refusal.truncated,
    )


def problem_example(kind: type[Refusal]) -> Problem:
    message = "the cause, in words"
    return problem(
        kind(message) if issubclass(kind, Rejection) else kind(Fault(kind.code, message))
    )


def problem_response(refusal: Refusal) -> Response:
    document = problem(refusal)
    headers = refusal.headers if isinstance(refusal, Rejection) else None
    return Response(to_json(document), document["status"], headers, MEDIA_TYPE)


def _parameter_faults(error: RequestValidationError) -> Iterator[Fault]:
    for detail in error.errors():
        kind, name = detail["loc"][0], quoted(detail["loc"][1]) if detail["loc"][1:] else "s"
        if detail["type"] == "extra_forbidden":
            yield Fault("unknown_parameter", f"there is no {kind} parameter {name} here")
        else:
            cause = detail["msg"].removeprefix("Value error, ")
            yield Fault("invalid_parameter", f"{kind} parameter {name}: {cause}")


def _allowed_methods(request: Request) -> str:
    routes = (route for route in request.app.routes if isinstance(route, Route))
    matching = (route for route in routes if route.matches(request.scope)[0] != Match.NONE)
    methods = {method for route in matching for method in route.methods or ()} or {"GET"}
    return ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))


def as_refusal(error: Exception) -> Refusal:
    """Returns what the caller is told of an error, and logs what the operator needs to know."""
    match error:
        case Refusal():
            return error
        case RequestValidationError():
            return InvalidRequest(_parameter_faults(error))
        case HTTPException():
            return NotFound("no route has this path; /docs lists them")
        case KeyUnavailable():
            _log.error("%s", error)
            cause = "this replica lacks the current signing key"
        case CannotRecord():
            _log.error("%s", error)
            cause = str(error)
        case MemoryError():
            _log.error("a request found no memory")
            cause = "this replica is short of memory"
        case _:
            _log.warning("the database is away: %s", driver_message(error))
            cause = "the database does not answer"
    return Unavailable(cause, headers=RETRY_SOON)


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException) and error.status_code == HTTPStatus.METHOD_NOT_ALLOWED:
        allowed = _allowed_methods(request)
        return problem_response(MethodNotAllowed(f"use {allowed}", headers={"Allow": allowed}))
    return problem_response(as_refusal(error))


def install(app: FastAPI) -> None:
    for kind in EXPECTED:
        app.add_exception_handler(kind, _answer)
