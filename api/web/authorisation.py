"""Checks who is calling, and whether their role may use the route, before any body is read."""

import asyncio
import math
import time
from typing import Annotated

from fastapi import Depends, Request
from fastapi.openapi.models import HTTPBearer
from fastapi.security.base import SecurityBase
from fastapi.security.utils import get_authorization_scheme_param

from api.auth.credentials import identify
from api.auth.tokens import Tokens
from api.usecases.archive import Archive
from api.web.problems import Forbidden, RateLimited, Unauthenticated
from domain.records.record import Role
from persistence.api_keys import Caller

_CHALLENGE = {"WWW-Authenticate": "Bearer"}


class RateLimit:
    """Gives each key a token bucket that holds one second's requests. It is not for threads."""

    def __init__(self, per_second: float) -> None:
        self._rate, self._depth = per_second, max(per_second, 1)
        self._buckets: dict[str, tuple[float, float]] = {}

    def spend(self, key_id: str) -> None:
        if not self._rate:
            return
        now = time.monotonic()
        tokens, last_used = self._buckets.get(key_id, (self._depth, now))
        tokens = min(self._depth, tokens + (now - last_used) * self._rate)
        if tokens < 1:
            wait = {"Retry-After": str(math.ceil((1 - tokens) / self._rate))}
            raise RateLimited(f"a key may make {self._rate:g} requests a second", headers=wait)
        self._buckets[key_id] = tokens - 1, now


def archive_of(request: Request) -> Archive:
    archive: Archive = request.app.state.archive
    return archive


async def _caller_of(request: Request) -> Caller:
    scheme, key = get_authorization_scheme_param(request.headers.get("authorization"))
    if scheme.lower() != "bearer" or not key:
        raise Unauthenticated("send `Authorization: Bearer <API key>`", headers=_CHALLENGE)
    tokens: Tokens | None = request.app.state.tokens
    if tokens and "." in key:  # a JWT has dots, and an API key has none
        return await tokens.identify(key)
    caller = await asyncio.to_thread(identify, archive_of(request), key)
    if caller is None:
        raise Unauthenticated("the API key is unknown, revoked or expired", headers=_CHALLENGE)
    return caller


class _OneOf(SecurityBase):
    """Admits these roles to a route, and marks the route in OpenAPI as needing a key."""

    scheme_name = "apiKey"
    model = HTTPBearer(
        description="An API key, or an access token of the registry's identity provider"
    )

    def __init__(self, *roles: Role) -> None:
        self._roles = roles

    async def __call__(self, request: Request) -> Caller:
        caller = await _caller_of(request)
        request.state.caller = caller
        request.app.state.rate_limit.spend(caller.key_id)
        if caller.role not in self._roles:
            raise Forbidden(f"this needs the role {' or '.join(self._roles)}, not {caller.role}")
        return caller


async def _archive(request: Request) -> Archive:
    return archive_of(request)


TheArchive = Annotated[Archive, Depends(_archive)]
AnyCaller = Annotated[Caller, Depends(_OneOf("partner", "verifier", "registry"))]
Writer = Annotated[Caller, Depends(_OneOf("partner", "registry"))]
Verifier = Annotated[Caller, Depends(_OneOf("verifier"))]
Registry = Annotated[Caller, Depends(_OneOf("registry"))]
