"""A table that the statement and the workbook both show, each in its own way."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from domain.calculation.terms import Term

_WEB_ADDRESS = re.compile(r"https?://[^\s/?#\\<>\"]+[^\s\\<>\"]*", re.IGNORECASE | re.ASCII)
_LONGEST_LINK = 2000  # Excel takes little more


@dataclass(frozen=True)
class Figure:
    """Without `decimals`, as it was given."""

    value: float | None
    decimals: int | None = None


@dataclass(frozen=True)
class Address:
    """Where a user says that a document is. It is never fetched."""

    text: str

    @property
    def is_link(self) -> bool:
        fits = len(self.text) <= _LONGEST_LINK and self.text.isprintable()
        return fits and _WEB_ADDRESS.fullmatch(self.text) is not None


Item = str | Figure | Address | Term | None


@dataclass(frozen=True)
class Listing:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Item]]
    note: str = ""

    @property
    def numeric_columns(self) -> list[bool]:
        columns = zip(*self.rows, strict=True)
        return [any(isinstance(item, Figure) for item in column) for column in columns]
