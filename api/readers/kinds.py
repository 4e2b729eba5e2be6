"""The kinds of table that can be imported, by their name in routes and commands."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from api.readers.options import AmountOptions, SampleOptions, SeriesOptions, TableOptions
from api.readers.results.amounts import read_amounts
from api.readers.results.samples import read_samples
from api.readers.results.series import read_series
from domain.records.sources import QuantitySource


class Reader(Protocol):
    def __call__(
        self, body: bytes, options: Any, sources: list[QuantitySource] | None = None
    ) -> Mapping[str, Any]:
        """Returns an import route's answer, and adds each quantity's cells to `sources`."""


class Kind(NamedTuple):
    options: type[TableOptions]
    """Declares the query parameters, the flags, and what may stand beside `file` in a report."""
    read: Reader
    member: str
    """A part of a report that has this member can be filled from such a file."""


KINDS = {
    "series": Kind(SeriesOptions, read_series, "time"),
    "samples": Kind(SampleOptions, read_samples, "samples"),
    "amounts": Kind(AmountOptions, read_amounts, "amounts"),
}
