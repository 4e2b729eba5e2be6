"""Calls a service, and shows its answer in words or as JSON."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from cli.output import CommandError, print_json

Answer = Mapping[str, Any]
_JSON = {"Content-Type": "application/json"}


def call(url: str, api_key: str | None, path: str, body: bytes | None = None) -> bytes:
    """Returns the answer to a GET, or to a POST if there is a body."""
    from cli.client import Service

    if body is None:
        return Service(url, api_key).call("GET", path).content
    return Service(url, api_key).call("POST", path, body, _JSON).content


def show(answer: bytes, as_json: bool, in_words: Callable[[Answer], None]) -> None:
    if as_json:
        print_json(answer)
        return
    try:
        in_words(json.loads(answer))
    except (ValueError, KeyError, TypeError):
        raise CommandError("the answer is not as expected; is the URL Tonnebook's?") from None
