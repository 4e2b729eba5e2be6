"""Describes the monitoring workbook that a methodology's regulator may publish."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from typing_extensions import TypedDict

from domain.calculation.findings import Finding


class FormEntry(NamedTuple):
    value: float | None
    unit: str
    place: str
    is_lost: bool = False
    """The cell is not blank, but holds a marker such as `No Data`."""


class Missing(TypedDict):
    pointer: str
    message: str


class FilledReport(TypedDict):
    """`report` is partial: `missing` lists what it still needs, by pointer."""

    report: dict[str, Any]
    missing: list[Missing]
    findings: list[Finding]


class Monitoring(NamedTuple):
    """How an official form says that one of its points is monitored."""

    option: str
    source: str
    method: str
    frequency: str


@dataclass(frozen=True, eq=False)
class OfficialForm:
    labels: Mapping[str, str]
    """Maps a label's letters and digits, in lower case, to the name by which `fill` knows it."""
    options: Mapping[str, str]
    """The options that a caller may give, each with its description."""
    fill: Callable[[Mapping[str, FormEntry], Mapping[str, str | None]], FilledReport]
    points: Mapping[str, Monitoring] = field(default_factory=dict)
    """How each point is monitored, by the `point` of a form exhibit's row."""
