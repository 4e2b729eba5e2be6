"""Compares and digests a report's values, whatever their formatting.

`docs/formats.md` specifies the encoding; signed records depend on it.
"""

import hashlib
import struct
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from domain.calculation.findings import json_pointer
from domain.calculation.parts import Part

_counted, _number = struct.Struct(">cI").pack, struct.Struct(">cd").pack


def values_sha256(part: Part) -> str:
    chunks: list[bytes] = []
    _encode(part, chunks)
    return hashlib.sha256(b"".join(chunks)).hexdigest()


@lru_cache(maxsize=256)
def _text(text: str) -> bytes:
    """Names and units repeat."""
    encoded = text.encode()
    return _counted(b"s", len(encoded)) + encoded


def _encode(node: Any, chunks: list[bytes]) -> None:
    kind = type(node)
    if kind is str or kind is date:
        chunks.append(_text(str(node)))
    elif kind is float or kind is int:
        chunks.append(_number(b"d", node + 0.0))  # adding 0.0 turns -0.0 into 0.0
    elif kind is bool:
        chunks.append(b"t" if node else b"f")
    elif kind is np.ndarray:
        chunks += (_counted(b"v", node.size), (node + 0.0).astype(">f8").tobytes())
    elif kind is list:
        chunks.append(_counted(b"a", len(node)))
        for item in node:
            _encode(item, chunks)
    else:
        values = node if kind is dict else node.normal_form()
        chunks.append(_counted(b"o", len(values)))
        for key in sorted(values):
            chunks.append(_text(key))
            _encode(values[key], chunks)


def changed_pointers(old: object, new: object, pointer: str) -> Iterator[str]:
    """The places where two parts differ, in the same sense as their digests do."""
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
