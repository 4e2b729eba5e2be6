"""What a caller can say about a file: as query parameters, flags, or beside `file` in a report."""

import codecs
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, TypeVar, get_origin
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
)

from domain.calculation.findings import Fault, InvalidRequest, json_pointer, quoted
from domain.calculation.parts import Date

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: ord(" ")}
# Python knows these as encodings of text, but they serve source code and domain names, not files.
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")


def half_width(text: str) -> str:
    """Replaces the full-width digits, letters and signs of East Asian keyboards by ASCII."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def _typed_digits(given: object) -> object:
    return half_width(given) if isinstance(given, str) else given


def _in_lower_case(given: object) -> object:
    """Takes a choice in any letter case, and a decimal mark as its sign too."""
    if not isinstance(given, str):
        return given
    signs = {",": "comma", ".": "point", "dot": "point"}
    return signs.get(given.lower(), given.lower())


def _text_encoding(name: str) -> str:
    with suppress(LookupError, ValueError):
        known = codecs.lookup(name).name
        "a".encode(known)  # this refuses codecs that are not for text, such as base64
        if known not in _NOT_FOR_FILES:
            return known
    raise ValueError("use a name such as utf-8, utf-16, cp1252, cp850, shift_jis or gbk")


def _zone_name(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("use a name such as Asia/Jakarta, America/New_York or UTC") from None
    return name


def _as_text(given: object) -> object:
    return str(given) if type(given) in (int, float) else given


def as_list(given: object) -> list[object]:
    """An option that takes several values may be given one value, or its pairs as an object."""
    if isinstance(given, dict):
        return [f"{name}:{value}" for name, value in given.items()]
    items = given if isinstance(given, list) else [given]
    return [_as_text(item) for item in items]


def _factors(pairs: list[str]) -> list[str]:
    for _, written in split_pairs(pairs):
        factor = half_width(written)
        if not re.fullmatch(r"[0-9.e-]+", factor) or not 1e-12 <= float(factor) <= 1e12:
            raise ValueError("give a name and a factor above 0, such as gas:1000")
    return pairs


def _row_ranges(given: list[str]) -> list[str]:
    ranges = [part.strip() for item in given for part in half_width(item).split(",")]
    if not all(re.fullmatch(r"[1-9][0-9]{0,6}(-[1-9][0-9]{0,6})?", part) for part in ranges):
        raise ValueError("give rows' numbers, such as 3 or 40-42")
    return ranges


Words = Annotated[str, StringConstraints(min_length=1, max_length=300)]
Several = Annotated[list[Words], Field(max_length=40), BeforeValidator(as_list)]
Pairs = Annotated[
    list[Annotated[str, StringConstraints(pattern=r"^[^:]+:.+$", max_length=600)]],
    Field(max_length=40),
    BeforeValidator(as_list),
]
Options = TypeVar("Options", bound=BaseModel)
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
_ANY_CASE = BeforeValidator(_in_lower_case)
_ANY_WIDTH = BeforeValidator(_typed_digits)


def split_pairs(pairs: list[str]) -> list[tuple[str, str]]:
    """Splits each `NAME:VALUE` at its first colon."""
    halves = (pair.split(":", 1) for pair in pairs)
    return [(name.strip(), value.strip()) for name, value in halves]


def _option(description: str, example: object, default: object = None) -> Any:
    return Field(default, description=description, examples=[example])


class SheetOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    sheet: Words | None = _option("The workbook's sheet, where several would do", "Data")
    decimal_mark: Annotated[DecimalMark, _ANY_CASE] | None = _option(
        "Settles a number such as 1.234", "comma"
    )


class TableOptions(SheetOptions):
    date_order: Annotated[DateOrder, _ANY_CASE] | None = _option(
        "Settles a date such as 01/02/2023", "dmy"
    )
    start: Annotated[Date, _ANY_WIDTH] | None = _option(
        "Leave out rows before this day", "2023-01-01"
    )
    end: Annotated[Date, _ANY_WIDTH] | None = _option("Leave out rows after this day", "2023-12-31")
    encoding: Annotated[Words, AfterValidator(_text_encoding)] | None = _option(
        "For text that is not UTF-8, UTF-16 or Windows-1252, such as `shift_jis`", "cp850"
    )
    where: Pairs = _option("`HEADER:TEXT` keeps only the rows with that text", ["Unit ID:2"], [])
    skip_rows: Annotated[Several, AfterValidator(_row_ranges)] = _option(
        "Rows to pass over, such as `3` or `40-42`", ["40-42"], []
    )
    ignore: Several = _option("Header of a column to pass over", ["Remarks"], [])
    markers: Several = _option("More text, or a number, that stands for no value", ["-9999"], [])
    quality: Several = _option("Header of a column that marks readings good or bad", ["QC"], [])
    good: Several = _option("A mark of a good reading; unknown marks are then bad", ["A"], [])
    basis: Annotated[Literal["mass", "mole", "net"], _ANY_CASE] | None = _option(
        "`mass` converts a composition to moles; `mole` and `net` overrule the file's wording",
        "net",
    )

    def units(self) -> list[str]:
        """Returns every unit that the options give."""
        return []

    def headers(self) -> list[str]:
        """Returns every header or tag that the options name as one to read."""
        return []


class SeriesOptions(TableOptions):
    time: Words | None = _option("Header of the column of days or times", "Timestamp")
    hour: Words | None = _option("Header of a separate column for the time of day", "Hour")
    feed: Words | None = _option("Header or tag of the feed column", "FI-2101")
    feed_unit: Words | None = _option("Its unit, where the file gives none", "t")
    hydrogen: Words | None = _option("Header or tag of the hydrogen column", "FI-2310")
    hydrogen_unit: Words | None = _option("Its unit, where the file gives none", "Nm3")
    fuel: Pairs = _option("`NAME:HEADER` for a fuel's column or tag", ["gas:FI-2204"], [])
    fuel_unit: Pairs = _option("`NAME:UNIT`, where the file gives none", ["gas:Nm3"], [])
    scale: Annotated[Pairs, AfterValidator(_factors)] = _option(
        "`NAME:FACTOR` multiplies `feed`, `hydrogen` or a fuel, in place of the file's scale",
        ["gas:1000"],
        [],
    )
    running_total: Several = _option(
        "`feed`, `hydrogen` or a fuel's name: take the rise from the row before", ["gas"], []
    )
    tag: Words | None = _option("Header of the tags, where each has rows of its own", "Tag")
    value: Words | None = _option("Header of those rows' readings", "Value")
    time_labels: Annotated[Literal["start", "end"], _ANY_CASE] | None = _option(
        "Whether a row's time is its interval's `start` or its `end`", "end"
    )
    time_zone: Annotated[Words, AfterValidator(_zone_name)] | None = _option(
        "The plant's zone, for clock changes and for times in UTC", "America/New_York"
    )
    sum_to: Annotated[Literal["hour", "day"], _ANY_CASE] | None = _option(
        "Sum rates or amounts to each `hour` or `day`", "day"
    )
    row_minutes: Annotated[int, Field(ge=1, le=1440), _ANY_WIDTH] | None = _option(
        "How long each row lasts, where the times do not show it", 15
    )

    def units(self) -> list[str]:
        fuels = (unit for _, unit in split_pairs(self.fuel_unit))
        return [unit for unit in (self.feed_unit, self.hydrogen_unit, *fuels) if unit]

    def headers(self) -> list[str]:
        named = (self.time, self.hour, self.feed, self.hydrogen, self.tag, self.value)
        return [*filter(None, named), *(header for _, header in split_pairs(self.fuel))]


class _OneColumnOptions(TableOptions):
    value: Words | None = _option("Header of the column of results or amounts", "Result")
    unit: Words | None = _option("Their unit, where the file gives none", "GJ")
    scale: Annotated[float, Field(ge=1e-12, le=1e12), _ANY_WIDTH] | None = _option(
        "Multiplies them, in place of the file's scale", 1000
    )

    def units(self) -> list[str]:
        return [self.unit] if self.unit else []


class SampleOptions(_OneColumnOptions):
    date: Words | None = _option("Header of the column of days", "Sampled")
    weight: Words | None = _option("Header of the column of weights", "Delivered")
    composition: bool = _option("Read compositions from a file with results too", True, False)
    component: Pairs = _option(
        "`COMPONENT:HEADER` counts a column as that gas", ["nitrogen:He"], []
    )

    def headers(self) -> list[str]:
        named = (self.date, self.value, self.weight)
        return [*filter(None, named), *(header for _, header in split_pairs(self.component))]


class AmountOptions(_OneColumnOptions):
    month: Words | None = _option("Header of the column of months", "Bulan")
    year: Annotated[Words, BeforeValidator(_as_text)] | None = _option(
        "The year of months that have none, or its column's header", "2023"
    )
    start_column: Words | None = _option("Header of the first days, or of numbers of days", "From")
    end_column: Words | None = _option("Header of the last days, or of numbers of days", "To")

    def headers(self) -> list[str]:
        named = (self.month, self.start_column, self.end_column, self.value, self.year)
        return list(filter(None, named))


LIST_OPTIONS = frozenset(
    name
    for model in (SeriesOptions, SampleOptions)
    for name, option in model.model_fields.items()
    if get_origin(option.annotation) is list and name != "scale"
)
"""The options that always take several values. `scale` does so only for a series."""


def parse_options(model: type[Options], given: Mapping[str, object]) -> Options:
    """Checks options that do not come as query parameters, and words their faults alike."""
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
