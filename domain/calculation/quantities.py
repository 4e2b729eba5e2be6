"""Physical quantities as a report gives them: one value, or a column of values."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    Field,
    GetPydanticSchema,
    PlainSerializer,
    StringConstraints,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from pydantic_core import PydanticCustomError

from domain.calculation.findings import MAX_FAULTS, Fault, json_pointer
from domain.calculation.form_hints import Label, Meanings, NamesFrom, Rare
from domain.calculation.functions import compared
from domain.calculation.measures import LARGEST
from domain.calculation.number_list import Numbers
from domain.calculation.parameters import Parameter
from domain.calculation.parts import SHA256_PATTERN, AnyCase, Name, Part, Period, Text, raise_faults
from domain.calculation.units import UnitError, canonical, conversion
from domain.calculation.validation import fault_from

MAX_ROWS = 500_000
MAX_PARTS = 4000
_ADDING_UP = ("t", "Nm3", "m3", "GJ", "h", "tCO2")

Source = Annotated[
    Literal["supplier", "measurement", "national", "ipcc", "manufacturer", "other"], AnyCase()
]


def _known_unit(written: str) -> str:
    try:
        return canonical(written)
    except UnitError as error:
        raise PydanticCustomError(error.code, "{why}", {"why": str(error)}) from None


Unit = Annotated[str, StringConstraints(max_length=40), AfterValidator(_known_unit)]


def _first_bad_rows(rows: list[object], validate: ValidatorFunctionWrapHandler) -> object:
    """Validates a long list, and names its first faults without building an error for each row."""
    try:
        return validate(rows)
    except ValidationError as error:
        is_about_whole_list = not error.errors(include_input=False)[0]["loc"]
        if is_about_whole_list or len(rows) > MAX_ROWS:
            raise

    def faults() -> Iterator[Fault]:
        start, window = 0, 1000
        while start < len(rows):
            try:
                validate(rows[start : start + window])
                start += window
            except ValidationError as error:
                details = error.errors()
                row = start + int(details[0]["loc"][0])
                for detail in details:
                    yield from fault_from(detail, (row, *detail["loc"][1:]))
                start = row + 1

    raise_faults(faults())
    raise AssertionError("a list that failed has a bad row")


LONG_LIST = WrapValidator(_first_bad_rows)
"""Marks a list that may be long. The field also needs `Field(fail_fast=True)`."""


def held_as(rows: object, read: Callable[..., object]) -> GetPydanticSchema:
    """Marks a field that is declared and written as `rows`, and held as what `read` returns."""
    declared = Annotated[rows, WrapValidator(read), PlainSerializer(list)]  # type: ignore[valid-type]
    return GetPydanticSchema(lambda _, schema_of: schema_of(declared))


class Evidence(Part):
    """A document that supports a value. It is never fetched."""

    title: Name
    uri: Annotated[Text | None, Label("Where it is kept")] = None
    sha256: Annotated[
        Annotated[str, StringConstraints(pattern=SHA256_PATTERN)] | None, Label("File")
    ] = None


class CrossCheck(Part):
    """The same figure from another record, such as purchase receipts or stock changes."""

    title: Name
    value: float = Field(ge=-LARGEST, le=LARGEST)
    unit: Unit
    evidence: Annotated[list[Evidence] | None, Rare()] = Field(None, max_length=100)

    def faults(self) -> Iterator[Fault]:
        if self.value < 0 and self.unit != "barg":
            yield Fault("impossible_value", f"{self.value:g} {self.unit} is negative", "/value")


class Provenance(Part):
    source: Annotated[Source | None, Meanings({"national": "National value", "ipcc": "IPCC"})] = (
        Field(None, description="Where the value comes from")
    )
    evidence: list[Evidence] | None = Field(None, max_length=100)
    uncertainty_percent: Annotated[float | None, Label("Uncertainty, in %")] = Field(
        None, ge=0, le=1000, description="Half-width of the 95 % interval, as % of the value"
    )
    qa_qc: Annotated[Text | None, Label("QA/QC")] = Field(
        None, description="Quality assurance and control procedures"
    )
    meter: Annotated[Name | None, NamesFrom("/meters")] = Field(
        None, description="The id of the meter that measured it"
    )
    cross_checks: Annotated[list[CrossCheck] | None, Label("Cross-checks")] = Field(
        None, max_length=20
    )

    def normal_form(self) -> dict[str, object]:
        """Leaves the meter out, so that a later report may name one in `ex_ante`."""
        values = super().normal_form()
        values.pop("meter", None)
        return values


def adds_up(unit: str) -> bool:
    """Returns whether amounts in this unit can be summed over time."""
    return any(conversion(unit, summed) for summed in _ADDING_UP)


def unit_faults(unit: str, parameter: Parameter) -> list[Fault]:
    if parameter.measure.range_for(unit):
        return []
    return [Fault("wrong_dimension", parameter.measure.why_wrong_unit(unit), "/unit")]


def value_faults(value: float, unit: str, parameter: Parameter, *path: str | int) -> list[Fault]:
    why = parameter.measure.why_impossible(value, unit)
    return [Fault("impossible_value", why, json_pointer(*path))] if why else []


class Amount(Period):
    """What was measured from one day to another, both included."""

    value: float


class Quantity(Provenance):
    """A value with its unit. A monitored amount may have `amounts` in place of `value`."""

    value: float = Field(default_factory=lambda: math.nan)
    unit: Unit
    amounts: (
        Annotated[
            list[Amount], Field(min_length=1, max_length=MAX_PARTS, fail_fast=True), LONG_LIST
        ]
        | None
    ) = Field(None, description="Parts, such as months, that cover the period exactly")

    def model_post_init(self, context: object) -> None:
        """Adds up the parts, so that `value` is the whole however it was given."""
        if self.amounts and math.isnan(self.value):
            vars(self)["value"] = sum(part.value for part in self.amounts)

    def faults_as(self, parameter: Parameter) -> list[Fault]:
        if self.amounts:
            return (
                unit_faults(self.unit, parameter)
                or list(self._amounts_faults(self.amounts, parameter))
                or value_faults(self.value, self.unit, parameter, "amounts")
            )
        if parameter.measure.admits(self.value, self.unit):
            return []
        if math.isnan(self.value):
            message = f"`value` is missing: {parameter.description} ({parameter.range_text})"
            return [Fault("missing", message, "/value")]
        return unit_faults(self.unit, parameter) or value_faults(
            self.value, self.unit, parameter, "value"
        )

    def _amounts_faults(self, amounts: list[Amount], parameter: Parameter) -> Iterator[Fault]:
        if "value" in self.model_fields_set:
            yield Fault("conflicting_fields", "give `value` or `amounts`, not both", "/amounts")
        if not adds_up(self.unit):
            message = f"{parameter.measure.name} does not add up over time; give one `value`"
            yield Fault("unused_field", message, "/amounts")
            return
        in_days = conversion(self.unit, "d")
        for row, part in enumerate(amounts):
            if part.value:  # a part may be 0 though the whole may not
                yield from value_faults(part.value, self.unit, parameter, "amounts", row, "value")
            if in_days and compared(in_days(part.value) / part.days) > 1:
                message = f"{part.value:g} {self.unit} exceed the part's {part.days * 24} hours"
                yield Fault("too_many_hours", message, f"/amounts/{row}/value")


def _read_numbers(given: object, validate: ValidatorFunctionWrapHandler) -> Numbers:
    return Numbers.of(validate(given))


_ROWS = Annotated[list[float | None], Field(max_length=MAX_ROWS, fail_fast=True), LONG_LIST]


class Column(Provenance):
    """One amount for each row of a series; null where none was recorded."""

    unit: Unit
    values: Annotated[Numbers, held_as(_ROWS, _read_numbers)]

    @property
    def array(self) -> NDArray[np.float64]:
        """Returns the values, with NaN for each null."""
        return np.where(self.values.blank, np.nan, self.values.filled)

    def faults_as(self, parameter: Parameter) -> list[Fault]:
        if faults := unit_faults(self.unit, parameter):
            return faults
        if not all(parameter.measure.admits(end, self.unit) for end in self.values.extremes):
            for row, value in enumerate(self.values):
                if value is not None and len(faults) <= MAX_FAULTS:
                    faults += value_faults(value, self.unit, parameter, "values", row)
        return faults

    def normal_form(self) -> dict[str, object]:
        """Writes a null as infinity, because NaN has many bit patterns, and equals nothing."""
        numbers = self.values.filled.copy()
        numbers[self.values.blank] = np.inf
        return super().normal_form() | {"values": numbers}
