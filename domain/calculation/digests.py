"""Compares and digests a report's values, whatever their formatting.

`docs/formats.md` specifies the encoding; signed records depend on it.
"""

import hashlib
import struct
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from domain.calculation.findings import json_pointer
from domain.calculation.parts import Part


def values_sha256(part: Part) -> str:
    chunks: list[bytes] = []
    _encode(part, chunks)
    return hashlib.sha256(b"".join(chunks)).hexdigest()


def _header(letter: bytes, length: int) -> bytes:
    return struct.pack(">cI", letter, length)


def _text(text: str) -> bytes:
    encoded = text.encode()
    return _header(b"s", len(encoded)) + encoded


def _encode(node: Any, chunks: list[bytes]) -> None:
    if isinstance(node, str | date):
        chunks.append(_text(str(node)))
    elif isinstance(node, bool):
        chunks.append(b"t" if node else b"f")
    elif isinstance(node, float | int):
        chunks.append(struct.pack(">cd", b"d", node + 0.0))  # adding 0.0 turns -0.0 into 0.0
    elif isinstance(node, np.ndarray):
        chunks += (_header(b"v", node.size), (node + 0.0).astype(">f8").tobytes())
    elif isinstance(node, list):
        chunks.append(_header(b"a", len(node)))
        for item in node:
            _encode(item, chunks)
    else:
        values = node if isinstance(node, dict) else node.normal_form()
        chunks.append(_header(b"o", len(values)))
        for key in sorted(values):
            chunks.append(_text(key))
            _encode(values[key], chunks)


def changed_pointers(old: object, new: object, pointer: str) -> Iterator[str]:
    """Yields the places where two parts differ, in the same sense as their digests do."""
    old, new = (node.normal_form() if isinstance(node, Part) else node for node in (old, new))
    if isinstance(old, dict) and isinstance(new, dict):
        for key in sorted(old.keys() | new.keys()):
            yield from changed_pointers(old.get(key), new.get(key), pointer + json_pointer(key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (before, after) in enumerate(zip(old, new, strict=True)):
            yield from changed_pointers(before, after, f"{pointer}/{index}")
    elif isinstance(old, np.ndarray) and isinstance(new, np.ndarray) and old.shape == new.shape:
        same = old == new
        rows = np.flatnonzero(~same.all(axis=tuple(range(1, same.ndim))))
        yield from (f"{pointer}/{row}" for row in rows)
    elif isinstance(old, np.ndarray) or isinstance(new, np.ndarray) or old != new:
        yield pointer
