"""Every refusal as an RFC 9457 problem document."""

import logging
from collections.abc import Iterator, Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match, Route
from typing_extensions import TypedDict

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
from persistence.database import UNAVAILABLE, driver_message
from persistence.key_files import KeyUnavailable

MEDIA_TYPE = "application/problem+json"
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


class _Turnaway(Refusal):
    """A refusal with a single cause."""

    def __init__(
        self, message: str, pointer: str = "", headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(Fault(self.code, message, pointer))
        self.headers = headers


class Unauthenticated(_Turnaway):
    code, title = "unauthenticated", "A valid API key is needed"


class Forbidden(_Turnaway):
    code, title = "forbidden", "The caller may not do this"


class NotFound(_Turnaway):
    code, title = "not_found", "There is no such thing, or the caller may not see it"


class MethodNotAllowed(_Turnaway):
    code, title = "method_not_allowed", "The route does not take this method"


class TimedOut(_Turnaway):
    code, title = "timed_out", "The body stopped arriving"


class UnsupportedMediaType(_Turnaway):
    code, title = "unsupported_media_type", "The body is of a kind that is not read here"


class RateLimited(_Turnaway):
    code, title = "rate_limited", "The API key has made too many requests"


class Failure(_Turnaway):
    code, title = "internal_error", "The service failed"


class Unavailable(_Turnaway):
    code, title = "unavailable", "The archive is away; send the same request again later"


STATUS: dict[type[Refusal], int] = {
    Unreadable: 400,
    Unauthenticated: 401,
    Forbidden: 403,
    NotFound: 404,
    MethodNotAllowed: 405,
    TimedOut: 408,
    Conflict: 409,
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


def problem_response(refusal: Refusal) -> Response:
    document = problem(refusal)
    headers = refusal.headers if isinstance(refusal, _Turnaway) else None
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
    return ", ".join(sorted({method for r in matching for method in r.methods or ()})) or "GET"


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case Refusal():
            return problem_response(error)
        case RequestValidationError():
            return problem_response(InvalidRequest(_parameter_faults(error)))
        case HTTPException(status_code=HTTPStatus.METHOD_NOT_ALLOWED):
            allowed = _allowed_methods(request)
            return problem_response(MethodNotAllowed(f"use {allowed}", headers={"Allow": allowed}))
        case HTTPException():
            return problem_response(NotFound("no route has this path; /docs lists them"))
        case KeyUnavailable():
            _log.error("%s", error)
            cause = "this replica lacks the current signing key"
        case _:
            _log.warning("the database is away: %s", driver_message(error))
            cause = "the database does not answer"
    return problem_response(Unavailable(cause, headers={"Retry-After": "2"}))


def install(app: FastAPI) -> None:
    expected = (Refusal, RequestValidationError, HTTPException, KeyUnavailable)
    for kind in (*expected, *UNAVAILABLE):
        app.add_exception_handler(kind, _answer)
