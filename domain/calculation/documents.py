"""Reads JSON as people save it, and refuses what would be read two ways."""

import codecs
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import jiter

from domain.calculation.findings import (
    Fault,
    InvalidReport,
    Refusal,
    TooLarge,
    Unreadable,
    json_pointer,
    quoted,
)

# These are counted in the bytes, before anything is turned into a far larger Python object.
MAX_CONTAINERS = 500_000
MAX_VALUES = 5_000_000
MAX_DEPTH = 200  # jiter's own limit
# A long report repeats its times in each unit. jiter's cache then keeps one copy of each text.
_CACHE_TEXTS_ABOVE_BYTES = 50_000
_ZIP_START, _OLD_EXCEL_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def parse_json(body: bytes, refusal: type[Refusal] = InvalidReport) -> Any:
    body = _as_utf8(body)
    if not body or body.isspace():
        raise Unreadable(Fault("empty", "the input is empty; expected a JSON document"))
    check_size(body)
    is_long = len(body) > _CACHE_TEXTS_ABOVE_BYTES
    try:
        return jiter.from_json(body, catch_duplicate_keys=True, cache_mode=is_long)
    except ValueError as error:
        cause = str(error)
    if cause.startswith("Detected duplicate key"):
        try:
            jiter.from_json(body)
        except ValueError as error:
            cause = str(error)
        else:
            raise refusal(_repeated_keys(json.loads(body, object_pairs_hook=tuple), ""))
    if cause.startswith("recursion limit"):
        raise refusal(Fault("too_deep", f"the document is nested over {MAX_DEPTH} levels deep"))
    raise Unreadable(_syntax_fault(body, cause))


def _as_utf8(body: bytes) -> bytes:
    encoding = json.detect_encoding(body)
    if encoding.startswith("utf-8"):
        return body.removeprefix(codecs.BOM_UTF8)
    try:
        return body.decode(encoding).encode()
    except UnicodeDecodeError as error:
        message = f"the input starts like {encoding}, but byte {error.start} is not"
        raise Unreadable(Fault("wrong_encoding", message)) from None


def check_size(body: bytes) -> None:
    if len(body) <= MAX_CONTAINERS:
        return
    if body.count(b"{") + body.count(b"[") > MAX_CONTAINERS:
        message = f"a document holds at most {MAX_CONTAINERS:,} objects and lists"
        raise TooLarge(Fault("too_many_values", message))
    if body.count(b",") > MAX_VALUES:
        raise TooLarge(Fault("too_many_values", f"a document holds at most {MAX_VALUES:,} values"))


def _syntax_fault(body: bytes, cause: str) -> Fault:
    try:
        body.decode()
    except UnicodeDecodeError as error:
        line = body.count(b"\n", 0, error.start) + 1
        column = error.start - body.rfind(b"\n", 0, error.start)
        message = f"line {line}, column {column} is not UTF-8; save the file as UTF-8 or UTF-16"
        if body.startswith((_ZIP_START, _OLD_EXCEL_START)):
            message = "this is a spreadsheet or an archive, not JSON; a report names it in `file`"
        return Fault("wrong_encoding", message)
    return Fault("invalid_json", "not JSON: " + re.sub(r"(line \d+) column", r"\1, column", cause))


def _repeated_keys(node: Any, pointer: str) -> Iterator[Fault]:
    """Finds repeated keys in a document whose objects were read as tuples of pairs."""
    if isinstance(node, tuple):
        for key, count in Counter(key for key, _ in node).items():
            if count > 1:
                message = f"the key {quoted(key)} is repeated: it appears {count} times"
                yield Fault("repeated_key", message, pointer + json_pointer(key))
    children = node if isinstance(node, tuple) else enumerate(node)
    for key, child in children:
        if isinstance(child, tuple | list):
            yield from _repeated_keys(child, pointer + json_pointer(key))
