"""The kinds of table that can be imported, by their name in routes and commands."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from api.readers.options import AmountOptions, SampleOptions, SeriesOptions, TableOptions
from api.readers.results.amounts import read_amounts
from api.readers.results.samples import read_samples
from api.readers.results.series import read_series


class Kind(NamedTuple):
    options: type[TableOptions]
    """The one declaration of its query parameters, its flags and what may stand beside `file`."""
    read: Callable[[bytes, Any], Mapping[str, Any]]
    member: str
    """A part of a report that has this member can be filled from such a file."""


KINDS = {
    "series": Kind(SeriesOptions, read_series, "time"),
    "samples": Kind(SampleOptions, read_samples, "samples"),
    "amounts": Kind(AmountOptions, read_amounts, "amounts"),
}
