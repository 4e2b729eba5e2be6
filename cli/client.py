"""Talks to a service."""

import re
from typing import Any

import httpx

from cli.output import CommandError, printable, refusal_text


class Service:
    def __init__(self, url: str, api_key: str | None) -> None:
        if not api_key or not re.fullmatch(r"[!-~]+", api_key.strip()):
            raise CommandError("give an API key in TONNEBOOK_API_KEY, or with --api-key")
        self._url = url.rstrip("/")
        self._headers = {"Authorization": f"Bearer {api_key.strip()}"}

    def call(
        self,
        method: str,
        path: str,
        body: bytes | None = None,
        headers: dict[str, str] | None = None,
    ) -> httpx.Response:
        try:
            response = httpx.request(
                method,
                self._url + path,
                content=body,
                headers=self._headers | (headers or {}),
                timeout=httpx.Timeout(600, connect=10),
            )
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            again = "; sending the same report again is safe" if body else ""
            raise CommandError(printable(f"no answer from {self._url}: {error}{again}")) from None
        if response.is_success:
            return response
        try:
            problem: Any = response.json()
            parts = (problem[name] for name in ("title", "code", "errors", "truncated"))
            message = refusal_text(*parts)
        except (ValueError, KeyError, TypeError):
            message = f"{self._url} answered {response.status_code}, and not as Tonnebook does"
        raise CommandError(message)
