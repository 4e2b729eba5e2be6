"""A long list of numbers and nulls, held as an array."""

import math
from collections.abc import Iterator, Sequence
from typing import Self, cast

import numpy as np
import orjson
from numpy.typing import NDArray

try:
    import simdjson

    HAS_SIMDJSON = True
except ImportError:  # it is installed only where it has a wheel
    HAS_SIMDJSON = False

_NULL = b"-1e308"


class Numbers(Sequence[float | None]):
    def __init__(self, array: NDArray[np.float64]) -> None:
        self.array = array
        """With NaN for null."""

    @classmethod
    def of(cls, rows: Sequence[float | None]) -> Self:
        return cls(np.fromiter(rows, np.float64, len(rows)))

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        """`text` ends at its first `]`. All but finite numbers and nulls is a ValueError."""
        # NumPy would take "1" and true for numbers. Of JSON's words, only null has no r or s.
        if b'"' in text or b"{" in text or b"r" in text or b"s" in text:
            raise ValueError("not a list of numbers")
        return cls(_straight_to_array(text)) if HAS_SIMDJSON else cls.of(orjson.loads(text))

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[float | None]:
        return (None if math.isnan(value) else value for value in self.array.tolist())

    def __getitem__(self, row: int) -> float | None:  # type: ignore[override]
        return None if math.isnan(value := float(self.array[row])) else value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


def _straight_to_array(text: bytes) -> NDArray[np.float64]:
    """With no Python object for each number. simdjson's buffers take no null."""
    between_nulls = text.split(b"null") if b"n" in text else [text]
    try:
        rows = simdjson.Parser().parse(_NULL.join(between_nulls))
    except RuntimeError as error:  # an integer beyond 64 bits
        raise ValueError(error) from None
    array = np.frombuffer(cast(simdjson.Array, rows).as_buffer(of_type="d"))
    blank = array == float(_NULL)
    if np.count_nonzero(blank) != len(between_nulls) - 1:
        raise ValueError("an impossible number, which stands for null here")
    array[blank] = np.nan
    return array
