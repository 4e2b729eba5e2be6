"""The refusals that use cases raise. `api.web.problems` gives each its HTTP status."""

from collections.abc import Mapping

from domain.calculation.findings import Fault, Refusal

RETRY_SOON = {"Retry-After": "2"}


class Rejection(Refusal):
    """A refusal with a single cause."""

    def __init__(
        self, message: str, pointer: str = "", headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(Fault(self.code, message, pointer))
        self.headers = headers


class Unauthenticated(Rejection):
    code, title = "unauthenticated", "A valid API key is needed"


class Forbidden(Rejection):
    code, title = "forbidden", "The caller may not do this"


class NotFound(Rejection):
    code, title = "not_found", "There is no such thing, or the caller may not see it"


class Erased(Rejection):
    code, title = "erased", "The operator has erased the file"


class MethodNotAllowed(Rejection):
    code, title = "method_not_allowed", "The route does not take this method"


class TimedOut(Rejection):
    code, title = "timed_out", "The body stopped arriving"


class UnsupportedMediaType(Rejection):
    code, title = "unsupported_media_type", "The body is of a kind that is not read here"


class RateLimited(Rejection):
    code, title = "rate_limited", "The API key has made too many requests"


class Failure(Rejection):
    code, title = "internal_error", "The service failed"


class Unavailable(Rejection):
    code, title = "unavailable", "The archive is away; send the same request again later"
