"""What a caller can say about a file: as query parameters, flags, or beside `file` in a report."""

import codecs
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, ValidationError

from api.parameters import Parameters
from domain.calculation.findings import Fault, InvalidRequest, json_pointer, quoted
from domain.calculation.parts import Date


def _folded(given: Any) -> Any:
    signs = {",": "comma", ".": "point", "dot": "point"}
    return signs.get(given.lower(), given.lower()) if isinstance(given, str) else given


def _text_encoding(name: str) -> str:
    try:
        known = codecs.lookup(name).name
    except (LookupError, ValueError):
        known = ""
    if not known.startswith(("utf-8", "utf-16", "utf-32", "cp", "iso8859", "mac", "ascii")):
        raise ValueError("use a name such as utf-8, utf-16, cp1252, cp850 or mac-roman")
    return known


def _as_pairs(given: Any) -> Any:
    if isinstance(given, dict):
        return [f"{name}:{value}" for name, value in given.items()]
    return [given] if isinstance(given, str) else given


Words = Annotated[str, StringConstraints(min_length=1, max_length=300)]
Pairs = Annotated[
    list[Annotated[str, StringConstraints(pattern=r"^[^:]+:.+$", max_length=600)]],
    Field(max_length=40),
    BeforeValidator(_as_pairs),
]
Options = TypeVar("Options", bound=Parameters)
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


def split_pairs(pairs: list[str]) -> list[tuple[str, str]]:
    return [(name.strip(), value.strip()) for name, value in (p.split(":", 1) for p in pairs)]


class SheetOptions(Parameters):
    sheet: Words | None = Field(None, description="The workbook's sheet, where several would do")
    decimal_mark: Annotated[DecimalMark, BeforeValidator(_folded)] | None = Field(
        None, description="Settles a number such as 1.234"
    )


class TableOptions(SheetOptions):
    date_order: Annotated[DateOrder, BeforeValidator(_folded)] | None = Field(
        None, description="Settles a date such as 01/02/2023"
    )
    start: Date | None = Field(None, description="Leave out rows before this day")
    end: Date | None = Field(None, description="Leave out rows after this day")
    encoding: Annotated[Words, AfterValidator(_text_encoding)] | None = Field(
        None, description="For text that is not UTF-8, UTF-16 or Windows-1252"
    )


class SeriesOptions(TableOptions):
    time: Words | None = Field(None, description="Header of the column of days or times")
    hour: Words | None = Field(None, description="Header of a separate column for the time of day")
    feed: Words | None = Field(None, description="Header of the feed column")
    feed_unit: Words | None = Field(None, description="Its unit, where the file gives none")
    hydrogen: Words | None = Field(None, description="Header of the hydrogen column")
    hydrogen_unit: Words | None = Field(None, description="Its unit, where the file gives none")
    fuel: Pairs = Field([], description="`NAME:HEADER` for a fuel's column; may be repeated")
    fuel_unit: Pairs = Field([], description="`NAME:UNIT`, where the file gives none")


class SampleOptions(TableOptions):
    date: Words | None = Field(None, description="Header of the column of days")
    value: Words | None = Field(None, description="Header of the column of results")
    unit: Words | None = Field(None, description="Their unit, where the file gives none")
    weight: Words | None = Field(None, description="Header of the column of weights")
    composition: bool = Field(False, description="Read compositions from a file with results too")
    component: Pairs = Field([], description="`COMPONENT:HEADER`, such as `n_hexane:C6+`")


def parse_options(model: type[Options], given: dict[str, Any]) -> Options:
    """For options that do not come as query parameters."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        faults = []
        for detail in error.errors():
            name, why = str(detail["loc"][0]), detail["msg"].removeprefix("Value error, ")
            if detail["type"] == "extra_forbidden":
                why = f"there is no such option; use {', '.join(model.model_fields)}"
            faults.append(Fault("invalid_parameter", f"{quoted(name)}: {why}", json_pointer(name)))
        raise InvalidRequest(faults) from None
