"""An identity provider's signing keys: found by discovery, cached, and fetched again sparingly."""

import asyncio
import json
import logging
import math
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import httpx
import jwt

from api.settings import MEBIBYTE, is_https_or_loopback, is_loopback
from api.usecases.refusals import Unavailable

FRESH_SECONDS = 300
"""A key that the provider has withdrawn stops working after this long."""
USABLE_SECONDS = 3600
"""Or after this long, if the provider is away meanwhile."""
PAUSE_SECONDS = 5
"""After a fetch that failed, or that an unknown key id caused."""
_FETCH_SECONDS = 5
_log = logging.getLogger("tonnebook")


class ProviderKey(NamedTuple):
    jwk: jwt.PyJWK
    algorithm: str | None
    """Only if the provider names one; Entra ID does not."""


class ProviderKeys:
    """Used on the event loop only."""

    def __init__(self, issuer: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._issuer, self._clock = issuer, clock
        self._keys: list[ProviderKey] = []
        self._fetched_at = self._paused_until = -math.inf
        self._is_away = False
        self._fetching = asyncio.Lock()

    async def named(self, kid: str | None) -> list[ProviderKey]:
        """All keys, for a token that names none. Empty if the provider has no such key."""
        usable = self._cached(kid, USABLE_SECONDS)
        if self._cached(kid, FRESH_SECONDS) or (usable and self._fetching.locked()):
            return usable
        async with self._fetching:
            if not self._cached(kid, FRESH_SECONDS) and self._clock() >= self._paused_until:
                await self._refresh()
        usable = self._cached(kid, USABLE_SECONDS)
        if not usable and self._is_away:
            wait = {"Retry-After": str(PAUSE_SECONDS)}
            raise Unavailable("the identity provider does not answer", headers=wait)
        return usable

    def _cached(self, kid: str | None, seconds: float) -> list[ProviderKey]:
        if self._clock() - self._fetched_at >= seconds:
            return []
        return [key for key in self._keys if kid in (None, key.jwk.key_id)]

    async def _refresh(self) -> None:
        was_due = self._clock() - self._fetched_at >= FRESH_SECONDS
        try:
            async with asyncio.timeout(_FETCH_SECONDS):
                self._keys = await self._fetch()
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError, ImportError) as error:
            _log.warning("no keys from the identity provider %s: %r", self._issuer, error)
            self._is_away = True
        else:
            self._fetched_at, self._is_away = self._clock(), False
        if self._is_away or not was_due:
            self._paused_until = self._clock() + PAUSE_SECONDS

    async def _fetch(self) -> list[ProviderKey]:
        about = await self._get(f"{self._issuer.rstrip('/')}/.well-known/openid-configuration")
        if about.get("issuer") != self._issuer:
            raise ValueError(f"it calls itself {about.get('issuer')!r}")
        address = about.get("jwks_uri")
        if not isinstance(address, str) or not is_https_or_loopback(address):
            raise ValueError("its jwks_uri is neither https nor on loopback")
        published, keys = (await self._get(address)).get("keys"), []
        for jwk in published if isinstance(published, list) else ():
            # A set may hold keys for encryption, or of kinds that PyJWT does not know.
            with suppress(jwt.PyJWTError, AttributeError, KeyError, TypeError, ValueError):
                if jwk["kty"] != "oct" and jwk.get("use", "sig") == "sig":
                    keys.append(ProviderKey(jwt.PyJWK(jwk), jwk.get("alg")))
        if not keys:
            raise ValueError("it publishes no asymmetric signing key")
        return keys

    @cached_property
    def _system_certificates(self) -> ssl.SSLContext:
        return ssl.create_default_context()

    async def _get(self, address: str) -> dict[str, object]:
        client = httpx.AsyncClient(
            verify=self._system_certificates, trust_env=not is_loopback(address)
        )
        body = bytearray()
        async with client, client.stream("GET", address) as response:
            response.raise_for_status()
            async for chunk in response.aiter_bytes():
                body += chunk
                if len(body) > MEBIBYTE:
                    raise ValueError(f"{address} answers with more than 1 MiB")
        document = json.loads(body)
        if not isinstance(document, dict):
            raise ValueError(f"{address} does not answer with a JSON object")
        return document
