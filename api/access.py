"""Who is calling, and whether their role may. Runs before any body is read."""

import math
import time
from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from api.archive import Archive
from api.problems import Forbidden, RateLimited, Unauthenticated
from domain.records.record import Role
from persistence import api_keys
from persistence.api_keys import Caller

_BEARER = HTTPBearer(
    scheme_name="apiKey", description="From `tonnebook api-keys create`", auto_error=False
)
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


class RateLimit:
    """A token bucket for each key, one second deep. Used on the event loop only."""

    def __init__(self, per_second: float) -> None:
        self._rate, self._depth = per_second, max(per_second, 1)
        self._buckets: dict[str, tuple[float, float]] = {}

    def spend(self, key_id: str) -> None:
        if not self._rate:
            return
        now = time.monotonic()
        tokens, then = self._buckets.get(key_id, (self._depth, now))
        tokens = min(self._depth, tokens + (now - then) * self._rate)
        if tokens < 1:
            wait = {"Retry-After": str(math.ceil((1 - tokens) / self._rate))}
            raise RateLimited(f"a key may make {self._rate:g} requests a second", headers=wait)
        self._buckets[key_id] = tokens - 1, now


async def archive_of(request: Request) -> Archive:
    archive: Archive = request.app.state.archive
    return archive


def _find_caller(archive: Archive, key: str) -> Caller | None:
    with archive.database.read() as connection:
        return api_keys.find(connection, key)


def _one_of(*roles: Role) -> Callable[..., Awaitable[Caller]]:
    async def admit(
        request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
    ) -> Caller:
        if bearer is None:
            raise Unauthenticated("send `Authorization: Bearer <API key>`", headers=_CHALLENGE)
        caller = await run_in_threadpool(
            _find_caller, request.app.state.archive, bearer.credentials
        )
        if caller is None:
            raise Unauthenticated("the API key is unknown or revoked", headers=_CHALLENGE)
        request.state.caller = caller
        request.app.state.rate_limit.spend(caller.key_id)
        if caller.role not in roles:
            raise Forbidden(f"this needs the role {' or '.join(roles)}, not {caller.role}")
        return caller

    return admit


TheArchive = Annotated[Archive, Depends(archive_of)]
ANY_KEY = Depends(_one_of("partner", "verifier", "registry"))
AnyCaller = Annotated[Caller, ANY_KEY]
Writer = Annotated[Caller, Depends(_one_of("partner", "registry"))]
Registry = Annotated[Caller, Depends(_one_of("registry"))]
