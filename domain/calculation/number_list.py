"""A long list of numbers and nulls, held as an array."""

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

_NULL, _NULL_TEXT = -1e308, b"-1e308"


class Numbers(Sequence[float | None]):
    def __init__(self, filled: NDArray[np.float64], blank: NDArray[np.bool_]) -> None:
        """Takes `filled` over, and puts 0 where the list has null."""
        filled[blank] = 0.0
        self.filled, self.blank = filled, blank

    @classmethod
    def of(cls, rows: Sequence[float | None]) -> Self:
        array = np.fromiter(rows, np.float64, len(rows))
        return cls(array, np.isnan(array))

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        """`text` ends at its first `]`. All but finite numbers and nulls is a ValueError."""
        # NumPy would take "1" and true for numbers. Of JSON's words, only null has no r or s.
        if b'"' in text or b"{" in text or b"r" in text or b"s" in text:
            raise ValueError("not a list of numbers")
        return cls(*_straight_to_array(text)) if HAS_SIMDJSON else cls.of(orjson.loads(text))

    @property
    def extremes(self) -> tuple[float, ...]:
        """The lowest and highest, if there is any row."""
        rows = self.filled
        return (rows.item(rows.argmin()), rows.item(rows.argmax())) if len(rows) else ()

    def __len__(self) -> int:
        return len(self.filled)

    def __iter__(self) -> Iterator[float | None]:
        rows = zip(self.filled.tolist(), self.blank.tolist(), strict=True)
        return (None if is_blank else value for value, is_blank in rows)

    def __getitem__(self, row: int) -> float | None:  # type: ignore[override]
        return None if self.blank[row] else float(self.filled[row])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


def _straight_to_array(text: bytes) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """With no Python object for each number. simdjson's buffers take no null."""
    pieces, end = [], 0
    while (at := text.find(b"n", end)) >= 0:  # one letter is found far faster than a word
        if not text.startswith(b"null", at):
            raise ValueError("not a list of numbers")
        pieces.append(text[end:at])
        end = at + len(b"null")
    try:
        rows = simdjson.Parser().parse(_NULL_TEXT.join([*pieces, text[end:]]))
    except RuntimeError as error:  # an integer beyond 64 bits
        raise ValueError(error) from None
    array = np.frombuffer(cast("simdjson.Array", rows).as_buffer(of_type="d"))
    blank = array == _NULL
    if np.count_nonzero(blank) != len(pieces):
        raise ValueError("an impossible number, which stands for null here")
    return array, blank
