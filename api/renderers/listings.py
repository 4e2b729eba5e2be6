"""Describes a table that the statement and the workbook both show, each in its own way."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from domain.calculation.terms import Term

_WEB_ADDRESS = re.compile(
    r"""
    https?://
    [^\s/?\#\\<>"]+  # the host: example.org:8443
    [^\s\\<>"]*      # the rest: /certificates?id=7
    """,
    re.IGNORECASE | re.ASCII | re.VERBOSE,
)
_LONGEST_LINK = 2000  # Excel takes little more


@dataclass(frozen=True)
class Figure:
    """A number in a listing. Without `decimals` it is shown as it was given."""

    value: float | None
    decimals: int | None = None


@dataclass(frozen=True)
class Address:
    """The address that a user gives for a document. It is never fetched."""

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
