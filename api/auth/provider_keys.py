"""Finds an identity provider's signing keys by discovery, and keeps them in a cache."""

import asyncio
import json
import logging
import math
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from http import HTTPStatus
from typing import NamedTuple

import httpx
import jwt

from api.settings import MEBIBYTE, is_https_or_loopback, is_loopback
from api.usecases.refusals import Unavailable

FRESH_SECONDS = 300
"""A key that the provider has withdrawn stops working after this long."""
USABLE_SECONDS = 3600
"""While the provider is away, the keys that were fetched last are used for this long."""
PAUSE_SECONDS = 5
"""No fetch is made for this long after one that failed, or that an unknown key id caused."""
_FETCH_SECONDS = 5
_log = logging.getLogger("tonnebook")


class ProviderKey(NamedTuple):
    jwk: jwt.PyJWK
    algorithm: str | None
    """This is None unless the provider names one. Entra ID does not."""


class _UnusableProvider(Exception):
    """The provider answers, but not as the settings expect. Callers may read the message."""


def issuer_mismatch(named: object, expected: str) -> str:
    """Ends a sentence about a document or a token that names another issuer."""
    words = f"names the issuer {str(named)[:200]!r}, but TONNEBOOK_OIDC_ISSUER is {expected!r}"
    if str(named).rstrip("/") == expected.rstrip("/"):
        return f"{words}; they differ only by the last slash, which must match too"
    return words


class ProviderKeys:
    """The cache is not safe for threads, so only the event loop may use it."""

    def __init__(
        self,
        issuer: str,
        clock: Callable[[], float] = time.monotonic,
        discovery_url: str | None = None,
    ) -> None:
        self._issuer, self._clock = issuer, clock
        usual_url = f"{issuer.rstrip('/')}/.well-known/openid-configuration"
        self._discovery_url = discovery_url or usual_url
        self._keys: list[ProviderKey] = []
        self._fetched_at = self._paused_until = -math.inf
        self._failure: str | None = None
        self._fetching = asyncio.Lock()

    async def named(self, kid: str | None) -> list[ProviderKey]:
        """Returns the provider's keys that have this id. Without an id, it returns them all."""
        usable = self._cached(kid, USABLE_SECONDS)
        if self._cached(kid, FRESH_SECONDS) or (usable and self._fetching.locked()):
            return usable
        async with self._fetching:
            if not self._cached(kid, FRESH_SECONDS) and self._clock() >= self._paused_until:
                await self._refresh()
        usable = self._cached(kid, USABLE_SECONDS)
        if not usable and self._failure:
            raise Unavailable(self._failure, headers={"Retry-After": str(PAUSE_SECONDS)})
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
        except _UnusableProvider as error:
            self._failure = f"the identity provider cannot be used: {error}"
            _log.error("%s", self._failure)
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError, ImportError) as error:
            self._failure = "the identity provider does not answer"
            _log.warning("no keys from the identity provider %s: %r", self._issuer, error)
        else:
            self._fetched_at, self._failure = self._clock(), None
        if self._failure or not was_due:
            self._paused_until = self._clock() + PAUSE_SECONDS

    async def _fetch(self) -> list[ProviderKey]:
        discovery = await self._get(self._discovery_url)
        if discovery.get("issuer") != self._issuer:
            mismatch = issuer_mismatch(discovery.get("issuer"), self._issuer)
            raise _UnusableProvider(f"its discovery document {mismatch}")
        address = discovery.get("jwks_uri")
        if not isinstance(address, str) or not is_https_or_loopback(address):
            raise _UnusableProvider("its jwks_uri is neither https nor on loopback")
        published = (await self._get(address)).get("keys")
        keys = []
        for jwk in published if isinstance(published, list) else ():
            # A set may hold keys for encryption, or of kinds that PyJWT does not know.
            with suppress(jwt.PyJWTError, AttributeError, KeyError, TypeError, ValueError):
                if jwk["kty"] != "oct" and jwk.get("use", "sig") == "sig":
                    keys.append(ProviderKey(jwt.PyJWK(jwk), jwk.get("alg")))
        if not keys:
            raise _UnusableProvider("it publishes no asymmetric signing key")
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
            if response.is_redirect or response.status_code == HTTPStatus.NOT_FOUND:
                raise _UnusableProvider(f"{address} answers {response.status_code}")
            response.raise_for_status()
            async for chunk in response.aiter_bytes():
                body += chunk
                if len(body) > MEBIBYTE:
                    raise ValueError(f"{address} answers with more than 1 MiB")
        document = json.loads(body)
        if not isinstance(document, dict):
            raise ValueError(f"{address} does not answer with a JSON object")
        return document
