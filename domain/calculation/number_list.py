"""Holds a long list of numbers and nulls as arrays."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray


class Numbers(Sequence[float | None]):
    """Reads like the list that the report gave. `filled` has 0 in the rows that are `blank`."""

    def __init__(self, filled: NDArray[np.float64], blank: NDArray[np.bool_]) -> None:
        """Keeps the array `filled` itself, and writes 0 into its blank rows."""
        filled[blank] = 0.0
        self.filled, self.blank = filled, blank

    @classmethod
    def of(cls, rows: Sequence[float | None]) -> Self:
        array = np.fromiter(rows, np.float64, len(rows))  # None becomes NaN
        return cls(array, np.isnan(array))

    @property
    def extremes(self) -> tuple[float, ...]:
        """Returns the lowest and the highest number, or nothing if there are no rows."""
        if len(self) == 0:
            return ()
        return float(self.filled.min()), float(self.filled.max())

    def __len__(self) -> int:
        return len(self.filled)

    def __iter__(self) -> Iterator[float | None]:
        rows = zip(self.filled.tolist(), self.blank.tolist(), strict=True)
        return (None if is_blank else value for value, is_blank in rows)

    def __getitem__(self, row: int) -> float | None:  # type: ignore[override]
        return None if self.blank[row] else float(self.filled[row])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)
