"""Talks to a service."""

import os
import re
import ssl
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import certifi
import httpx
import truststore

from cli.output import CommandError, printable, refusal_text


class Refused(CommandError):
    """The service answered, but not with success."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class Service:
    """Calls one service with one key. Whatever goes wrong is raised as a `CommandError`."""

    def __init__(self, url: str, api_key: str | None, *, needs_key: bool = True) -> None:
        self._url = url.rstrip("/")
        self._headers: dict[str, str] = {}
        if needs_key:
            if not api_key or not re.fullmatch(r"[!-~]+", api_key.strip()):
                raise CommandError("give an API key in TONNEBOOK_API_KEY, or with --api-key")
            self._headers["Authorization"] = f"Bearer {api_key.strip()}"

    def call(
        self,
        method: str,
        path: str,
        body: bytes | None = None,
        headers: dict[str, str] | None = None,
    ) -> httpx.Response:
        return self._request(method, path, headers, content=body)

    def send_with_files(
        self,
        path: str,
        part_name: str,
        document: bytes,
        files: Sequence[tuple[str, bytes]],
        headers: dict[str, str] | None = None,
    ) -> httpx.Response:
        """Posts a JSON document with files, each of which is a name and its bytes."""
        parts = [(part_name, (f"{part_name}.json", document, "application/json"))]
        for name, content in files:
            in_unicode = name.encode(errors="replace").decode()  # a name on disk may be any bytes
            parts.append(("files", (in_unicode, content, "application/octet-stream")))
        return self._request("POST", path, headers, files=parts)

    def download(self, path: str, file: Path) -> None:
        """Writes an answer to a file as it arrives. A download that breaks off leaves no file."""
        with self._answer("GET", path, None) as response:
            try:
                with file.open("wb") as output:
                    for piece in response.iter_bytes():
                        output.write(piece)
            except httpx.HTTPError:
                if file.is_file() and not file.is_symlink():  # it may be /dev/stdout
                    file.unlink()
                raise

    def _request(
        self, method: str, path: str, headers: dict[str, str] | None, **body: Any
    ) -> httpx.Response:
        with self._answer(method, path, headers, **body) as response:
            response.read()
        return response

    @contextmanager
    def _answer(
        self, method: str, path: str, headers: dict[str, str] | None, **body: Any
    ) -> Iterator[httpx.Response]:
        """Gives a successful answer, whose body is still to be read."""
        headers = self._headers | (headers or {})
        try:
            with (
                _client() as client,
                client.stream(method, self._url + path, headers=headers, **body) as response,
            ):
                if not response.is_success:
                    response.read()
                    raise Refused(self._refusal(response), response.status_code)
                yield response
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError, OverflowError) as error:
            is_report = method == "POST" and path.endswith("/calculations")
            again = "; sending the same report again is safe" if is_report else ""
            message = f"no answer from {self._url}: {error}{_proxy_hint()}{again}"
            raise CommandError(printable(message)) from None

    def _refusal(self, response: httpx.Response) -> str:
        if response.next_request:  # not followed: the key would go wherever it leads
            return printable(
                f"{self._url} redirects ({response.status_code}) to {response.next_request.url};"
                " if that is the service, give its address with --url"
            )
        try:
            problem = response.json()
            return refusal_text(
                problem["title"], problem["code"], problem["errors"], problem["truncated"]
            )
        except (ValueError, KeyError, TypeError):
            return f"{self._url} answered {response.status_code}, and not as Tonnebook does"


def _client() -> httpx.Client:
    certificates = _trusted_certificates()
    try:
        return httpx.Client(verify=certificates, timeout=httpx.Timeout(600, connect=10))
    except (ValueError, ImportError, httpx.InvalidURL):  # whose message may quote a password
        raise CommandError(
            f"a proxy setting cannot be used{_proxy_hint()}: write a proxy as http://host:port,"
            " and NO_PROXY as names or addresses with commas between"
        ) from None


def _proxy_hint() -> str:
    """Names the proxy settings that are set, but not their values, which may hold a password."""
    settings = ("http_proxy", "https_proxy", "all_proxy", "no_proxy")
    names = sorted(name for name, value in os.environ.items() if name.lower() in settings and value)
    return f" (see {', '.join(names)})" if names else ""


def _trusted_certificates() -> ssl.SSLContext:
    """Trusts the certificates that the environment names, or else the system's and certifi's."""
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        if path := os.environ.get(name):
            try:
                return httpx.create_ssl_context()
            except OSError:
                raise CommandError(f"{name} is {path!r}, which holds no certificates") from None
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(certifi.where())
    return context
