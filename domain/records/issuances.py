"""Describes an issuance and its cancellation: what a registry asks for, and what is signed."""

from collections.abc import Iterator
from itertools import combinations
from typing import Annotated, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from domain.calculation.findings import Fault
from domain.calculation.parts import Name, Part, Year
from domain.records.opinions import WholeNumber
from domain.records.record import Submitter
from domain.records.references import reference_key

Width = Annotated[WholeNumber, Field(ge=1, le=32)]


class Serials(TypedDict):
    """A number is written after the `prefix`, with zeros before it up to `width` digits."""

    prefix: NotRequired[str]
    first: int
    last: int
    width: NotRequired[int]


class Units(TypedDict):
    year: int
    tonnes: int
    serials: NotRequired[Serials]


class SerialRange(Part):
    """Each tonne has one number, and both ends are included. A number is used once under its
    prefix, however it is padded."""

    prefix: Name | None = Field(None, description="What stands before each number")
    first: WholeNumber
    last: WholeNumber
    width: Width | None = Field(
        None, description="Zeros pad each number to this many digits, as in ID-000101"
    )

    def faults(self) -> Iterator[Fault]:
        if reference_key(self.prefix or "")[-1:].isdigit():
            message = "a prefix cannot end in a digit, which would read as part of the number"
            yield Fault("ambiguous_prefix", message, "/prefix")
        if self.width is not None and len(str(self.last)) > self.width:
            message = f"the last number, {self.last}, has more digits than the width, {self.width}"
            yield Fault("out_of_range", message, "/width")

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
    replaces: Name | None = Field(
        None,
        description="The `id` of an issuance that this one cancels. `units` are the part of its"
        " units that stays issued, under the same numbers",
    )

    def faults(self) -> Iterator[Fault]:
        ranges = [(place, unit.serials) for place, unit in enumerate(self.units) if unit.serials]
        for (earlier, one), (later, other) in combinations(ranges, 2):
            if one.overlaps(other):
                message = f"the range shares numbers with that of /units/{earlier}"
                yield Fault("serials_overlap", message, f"/units/{later}/serials")


def in_order(units: list[Units]) -> list[Units]:
    """Returns the units in one order and one spelling, so that two lists can be compared."""
    return sorted(map(_in_plain_spelling, units), key=repr)


def _in_plain_spelling(unit: Units) -> Units:
    plain = Units(year=unit["year"], tonnes=unit["tonnes"])
    if serials := unit.get("serials"):
        plain["serials"] = Serials(
            prefix=series_of(serials), first=serials["first"], last=serials["last"]
        )
    return plain


def series_of(serials: Serials) -> str:
    """Returns one text for all spellings of a range's prefix."""
    return reference_key(serials.get("prefix", ""))


def serial_text(serials: Serials, number: int) -> str:
    """Writes a number as its range does, such as ID-000101."""
    return serials.get("prefix", "") + str(number).zfill(serials.get("width", 0))


def range_text(serials: Serials) -> str:
    """Writes a range's first and last serial, such as ID-000101 to ID-000200."""
    return f"{serial_text(serials, serials['first'])} to {serial_text(serials, serials['last'])}"


class Ground(TypedDict):
    """A record that counts in an issuance's sums. A loss counts whole, and a gain as far as its
    opinion verifies it."""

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
    """`open_warnings` counts the open warnings of each of its `records` that had any.
    `held_records` are those whose gains were on hold; issuances of release 1.1 lack that member."""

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
    held_records: NotRequired[list[str]]
    replaces: NotRequired[str]


class Cancellation(TypedDict):
    """`replaced_by` names the issuance that keeps part of the units, if there is one."""

    format: int
    kind: Literal["cancellation"]
    recorded_at: str
    submitted_by: Submitter
    project_id: str
    issuance_id: str
    reason: str
    replaced_by: NotRequired[str]
