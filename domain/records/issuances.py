"""A registry's issuance and its cancellation: what is asked, and what is signed."""

from collections.abc import Iterator
from itertools import combinations
from typing import Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from domain.calculation.findings import Fault
from domain.calculation.parts import Name, Part, Year
from domain.records.claims import reference_key
from domain.records.opinions import WholeNumber
from domain.records.record import Submitter


class Serials(TypedDict):
    prefix: NotRequired[str]
    first: int
    last: int


class Units(TypedDict):
    year: int
    tonnes: int
    serials: NotRequired[Serials]


class SerialRange(Part):
    """One number a tonne, both ends included. No number is ever used again under its prefix."""

    prefix: Name | None = Field(None, description="What stands before each number")
    first: WholeNumber
    last: WholeNumber

    def faults(self) -> Iterator[Fault]:
        if reference_key(self.prefix or "")[-1:].isdigit():
            message = "a prefix cannot end in a digit, which would read as part of the number"
            yield Fault("ambiguous_prefix", message, "/prefix")

    def overlaps(self, other: "SerialRange") -> bool:
        same_series = reference_key(self.prefix or "") == reference_key(other.prefix or "")
        return same_series and self.first <= other.last and other.first <= self.last


class UnitsRequest(Part):
    year: Year = Field(description="The vintage")
    tonnes: WholeNumber
    serials: SerialRange | None = None

    def faults(self) -> Iterator[Fault]:
        if not self.tonnes:
            yield Fault("out_of_range", "0 is out of range; it must be at least 1", "/tonnes")
        elif self.serials and self.serials.last != (due := self.serials.first + self.tonnes - 1):
            message = f"with one number a tonne, the range from {self.serials.first} ends at {due}"
            yield Fault("wrong_serial_count", message, "/serials/last")


class IssuanceRequest(Part):
    reference: Name = Field(description="The registry's own; it is used once in a project")
    units: list[UnitsRequest] = Field(min_length=1, max_length=200)

    def faults(self) -> Iterator[Fault]:
        ranges = [(place, unit.serials) for place, unit in enumerate(self.units) if unit.serials]
        for (earlier, one), (later, other) in combinations(ranges, 2):
            if one.overlaps(other):
                message = f"the range shares numbers with that of /units/{earlier}"
                yield Fault("serials_overlap", message, f"/units/{later}/serials")


def in_order(units: list[Units]) -> list[Units]:
    """So that a repeat is known whatever its order."""
    return sorted(units, key=repr)


class Ground(TypedDict):
    """A record that counts, and how far: a loss whole, and a gain as its opinion verifies."""

    id: str
    opinion_id: str | None
    tonnes: float


class Basis(TypedDict):
    """`earlier_issuances` are those of the project that were not cancelled, and `issued_before`
    is their sum."""

    records: list[Ground]
    verified_tonnes: int
    earlier_issuances: list[str]
    issued_before: int


class Issuance(Basis):
    """`open_warnings` counts, for those of its records that have any, warnings with no answer."""

    format: int
    kind: Literal["issuance"]
    id: str
    recorded_at: str
    submitted_by: Submitter
    project_id: str
    reference: str
    units: list[Units]
    tonnes: int
    open_warnings: dict[str, int]


class Cancellation(TypedDict):
    format: int
    kind: Literal["cancellation"]
    recorded_at: str
    submitted_by: Submitter
    project_id: str
    issuance_id: str
    reason: str
