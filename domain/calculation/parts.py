"""The base of every object in a report, and the plain types they share."""

import calendar
import re
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import cache
from itertools import islice
from typing import Annotated, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    StringConstraints,
    model_validator,
)
from pydantic_core import CoreSchema, PydanticCustomError, PydanticUndefined, core_schema

from domain.calculation.findings import MAX_FAULTS, Fault, json_pointer, quoted

MAX_MEMBERS = 100
FIRST_YEAR, LAST_YEAR = 1950, 2200
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")


def raise_faults(faults: Iterable[Fault]) -> None:
    """Hands faults over to Pydantic. Their pointers start at the value that is being validated."""
    if found := list(islice(faults, MAX_FAULTS + 1)):
        raise PydanticCustomError("faults", "see the faults", {"faults": found})


class Part(BaseModel):
    model_config = ConfigDict(
        strict=True, extra="forbid", allow_inf_nan=False, frozen=True, defer_build=True
    )

    def faults(self) -> Iterator[Fault]:
        """Yields what is wrong between this part's fields, once each is valid by itself."""
        return iter(())

    def option_faults(
        self, option: str, among: Iterable[str], needs: Iterable[str] = (), may: Iterable[str] = ()
    ) -> Iterator[Fault]:
        """Yields a fault for each field of `among` that the option lacks, or does not take."""
        for name in among:
            given = getattr(self, name) is not None
            if name in needs and not given:
                yield Fault("missing", f"{option} needs `{name}`", json_pointer(name))
            elif given and name not in needs and name not in may:
                yield Fault("unused_field", f"{option} takes no `{name}`", json_pointer(name))

    def one_of_faults(self, first: str, second: str) -> Iterator[Fault]:
        given = [name for name in (first, second) if getattr(self, name) is not None]
        if not given:
            yield Fault("missing", f"give `{first}` or `{second}`", json_pointer(first))
        elif len(given) == 2:
            message = f"give `{first}` or `{second}`, not both"
            yield Fault("conflicting_fields", message, json_pointer(second))

    def normal_form(self) -> dict[str, object]:
        """Returns the values, whatever their formatting.

        Defaults are left out, so that a new optional field leaves older reports' digests alone.
        """
        values = {}
        for name, default in _defaults(type(self)):
            value = getattr(self, name)
            if default is PydanticUndefined or value != default:
                values[name] = value
        return values

    @model_validator(mode="before")
    @classmethod
    def _refuse_too_many_members(cls, given: object) -> object:
        if isinstance(given, dict) and len(given) > MAX_MEMBERS:
            raise_faults([Fault("too_long", f"an object has at most {MAX_MEMBERS} members")])
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults())
        return self


@cache
def _defaults(model: type[Part]) -> list[tuple[str, object]]:
    return [(name, field.default) for name, field in model.model_fields.items()]


class AnyCase:
    """Marks a `Literal` whose values may be written in any letter case."""

    def __get_pydantic_core_schema__(
        self, source: object, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        spellings = {choice.casefold(): choice for choice in get_args(source)}

        def respell(given: object) -> object:
            if not isinstance(given, str):
                return given
            return spellings.get(given.strip().casefold(), given)

        return core_schema.no_info_before_validator_function(respell, handler(source))


def parse_date(given: object) -> date:
    if isinstance(given, str) and _DATE.fullmatch(given):
        try:
            day = date.fromisoformat(given)
        except ValueError:
            why = "is not a day of the calendar"
        else:
            if FIRST_YEAR <= day.year <= LAST_YEAR:
                return day
            why = f"is outside the years {FIRST_YEAR} to {LAST_YEAR}"
    else:
        why = "is not a date written YYYY-MM-DD"
    raise PydanticCustomError("invalid_date", "{why}", {"why": f"{quoted(given)} {why}"})


def months_later(day: date, months: int) -> date:
    """Returns the same day of another month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def last_day_of_months(start: date, months: int) -> date:
    """Returns the last day of a span of whole months. A year from 29 February ends on the 28th."""
    anniversary = months_later(start, months)
    if anniversary.day != start.day:
        return anniversary
    return anniversary - timedelta(days=1)


def _printable(text: str) -> str:
    if not text.strip():
        raise PydanticCustomError("blank_text", "the text is blank")
    if _CONTROL.search(text):
        raise PydanticCustomError("control_character", "the text holds a control character")
    return text


def _one_line(text: str) -> str:
    if "\n" in text or "\r" in text:
        raise PydanticCustomError("control_character", "a name is one line of text")
    return _printable(text)


def _whole(given: object) -> object:
    """Many JSON writers give a whole number as 2019.0."""
    return int(given) if type(given) is float and given.is_integer() else given


IDENTIFIER_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._:-]{0,99}$"
SHA256_PATTERN = r"^[0-9a-fA-F]{64}$"
# The contract publishes this pattern, and JSON Schema has no verbose mode.
TIME_PATTERN = (
    r"^[0-9]{4}-[0-9]{2}-[0-9]{2}"  # 2023-01-31
    r"([T ][0-9]{2}:[0-9]{2}"  # then perhaps T14:00
    r"(:[0-9]{2}(\.[0-9]{1,6})?)?"  # with perhaps :59 or :59.250
    r"(Z|[+-][0-9]{2}(:?[0-9]{2})?)?"  # and perhaps Z, +07, +0700 or -03:30
    r")?$"
)
PATTERNS_IN_WORDS = {
    IDENTIFIER_PATTERN: "an id: up to 100 letters, digits and . _ : -, the first a letter or digit",
    SHA256_PATTERN: "a SHA-256 digest: 64 hexadecimal digits",
    TIME_PATTERN: "a time written YYYY-MM-DD or YYYY-MM-DDTHH:MM, with an optional UTC offset",
}

Date = Annotated[date, BeforeValidator(parse_date)]
Name = Annotated[str, StringConstraints(min_length=1, max_length=300), AfterValidator(_one_line)]
Text = Annotated[str, StringConstraints(min_length=1, max_length=5000), AfterValidator(_printable)]
Identifier = Annotated[str, StringConstraints(pattern=IDENTIFIER_PATTERN)]
Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=0, le=10_000_000), BeforeValidator(_whole)]


class Period(Part):
    """Calendar dates, both included."""

    start: Date = Field(description="First day")
    end: Date = Field(description="Last day")

    def faults(self) -> Iterator[Fault]:
        if self.end < self.start:
            yield Fault("period_order", f"the end, {self.end}, is before the start", "/end")

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1
