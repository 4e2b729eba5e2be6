"""What all parts of the form share, and the single fields: text, numbers, days and choices."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from api.readers.typed import read_day, read_number
from domain.calculation.findings import Fault, Refusal
from domain.calculation.parts import TIME_PATTERN

from .entries import Entries, as_text

if TYPE_CHECKING:
    from .file_choices import ChosenFile

ABSENT: Any = object()
"""Stands for a member that the report does not have. `None` is a report's null."""

_ISO_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_LARGEST_EXACT_WHOLE = 2**53


def is_blank(written: object) -> bool:
    """Returns whether nothing that a person gave is in a written part."""
    if isinstance(written, dict):
        return all(map(is_blank, written.values()))
    if isinstance(written, list):
        return all(map(is_blank, written))
    return written is ABSENT


class Field(NamedTuple):
    """Where on the form a part of the report stands."""

    name: str
    shape: "Shape"


@dataclass
class Writing:
    """Gathers what is found while the entries are written into a report."""

    entries: Entries
    fields: dict[str, Field] = field(default_factory=dict)
    """By the pointer into the report."""
    unreadable: dict[Field, Fault] = field(default_factory=dict)
    """The report holds these fields' text as it was typed."""
    chosen_files: dict[str, "ChosenFile"] = field(default_factory=dict)
    """By the pointer of the part that they fill."""

    def field_at(self, pointer: str) -> Field:
        """Returns the field of a pointer, or else of the nearest part around it."""
        while pointer not in self.fields:
            pointer = pointer.rpartition("/")[0]
        return self.fields[pointer]


class Condition(NamedTuple):
    """A field shows while another of its group, the control, has one of these answers."""

    control: str
    answers: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Shape:
    """How the form asks for one member of a report. `kind` names the template's macro."""

    kind: ClassVar[str]
    key: str
    label: str
    hint: str = ""
    symbol: str = ""
    default: str = ""
    """The default that applies if the field stays empty, in words."""
    is_required: bool = False
    is_rare: bool = False
    condition: Condition | None = None

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        """Puts a report's value into the entries. What does not fit the shape is left out."""
        raise NotImplementedError

    def write(self, name: str, pointer: str, writing: Writing) -> Any:
        """Returns what the entries come to in a report, or `ABSENT`."""
        writing.fields[pointer] = Field(name, self)
        return self._written(name, pointer, writing)

    def _written(self, name: str, pointer: str, writing: Writing) -> Any:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, eq=False)
class Single(Shape):
    """A field that holds one value."""

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        if not isinstance(value, dict | list):
            entries[name] = value

    def _written(self, name: str, pointer: str, writing: Writing) -> Any:
        return self.value_of(writing.entries.get(name), name, writing)

    def value_of(self, entry: object, name: str, writing: Writing) -> Any:
        if entry is None or entry == "":
            return ABSENT
        if not isinstance(entry, str):
            return entry
        try:
            return self.read(entry)
        except Refusal as refusal:
            writing.unreadable[Field(name, self)] = refusal.faults[0]
            return entry

    def read(self, text: str, answer: Any = None) -> Any:
        """Returns what typed text means. `answer` settles the question that a refusal asked."""
        return text


@dataclass(frozen=True, kw_only=True, eq=False)
class Words(Single):
    kind = "words"
    is_long: bool = False
    names_from: tuple[str, ...] = ()
    """Where the names stand that are offered as answers."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Number(Single):
    kind = "number"

    def read(self, text: str, answer: Any = None) -> float:
        number = read_number(text, answer)
        return int(number) if number.is_integer() and abs(number) < _LARGEST_EXACT_WHOLE else number


@dataclass(frozen=True, kw_only=True, eq=False)
class Day(Single):
    kind = "day"

    def read(self, text: str, answer: Any = None) -> str:
        return text if _ISO_DAY.fullmatch(text) else read_day(text, answer).isoformat()


@dataclass(frozen=True, kw_only=True, eq=False)
class Time(Day):
    """A row's day, or its day and hour."""

    def read(self, text: str, answer: Any = None) -> str:
        if re.fullmatch(TIME_PATTERN, text):
            return text
        if with_hour := re.fullmatch(r"(.+) ([0-9]{1,2}:[0-9]{2})", text):
            return f"{super().read(with_hour[1], answer)}T{with_hour[2]:0>5}"
        return super().read(text, answer)


@dataclass(frozen=True, kw_only=True, eq=False)
class Choice(Single):
    kind = "choice"
    choices: Mapping[str, str]
    """Each value, with its meaning in words."""

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        super().fill(self.respelt(value), name, entries)

    def respelt(self, value: Any) -> Any:
        """Returns the choice that a report wrote in another letter case."""
        folded = value.strip().casefold() if isinstance(value, str) else None
        return next((choice for choice in self.choices if choice.casefold() == folded), value)

    def answers(self, name: str, entries: Entries) -> list[str]:
        return [entries.text(name)]


@dataclass(frozen=True, kw_only=True, eq=False)
class Unit(Choice):
    kind = "unit"


@dataclass(frozen=True, kw_only=True, eq=False)
class Alternatives(Choice):
    """Asks which of two members is given. The answer itself is no part of the report."""

    def answers(self, name: str, entries: Entries) -> list[str]:
        return [entries.text(name) or next(iter(self.choices))]

    def _written(self, name: str, pointer: str, writing: Writing) -> Any:
        return ABSENT


@dataclass(frozen=True, kw_only=True, eq=False)
class YesOrNo(Choice):
    choices: Mapping[str, str] = field(default_factory=lambda: {"yes": "Yes", "no": "No"})

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        if isinstance(value, bool):
            entries[name] = "yes" if value else "no"

    def read(self, text: str, answer: Any = None) -> Any:
        return {"yes": True, "no": False}.get(text, text)


@dataclass(frozen=True, kw_only=True, eq=False)
class Tick(YesOrNo):
    """A box that says nothing while it is not ticked."""

    kind = "tick"

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        if isinstance(value, bool):
            entries[name] = value

    def answers(self, name: str, entries: Entries) -> list[str]:
        return [entries.text(name) or "no"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Ticks(Choice):
    """Any number of the choices, as a list."""

    kind = "ticks"

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        if isinstance(value, list):
            entries[name] = [as_text(self.respelt(item)) for item in value]

    def answers(self, name: str, entries: Entries) -> list[str]:
        return entries.lines(name)

    def _written(self, name: str, pointer: str, writing: Writing) -> Any:
        return self.answers(name, writing.entries)


@dataclass(frozen=True, kw_only=True, eq=False)
class Attachment(Single):
    """A file's digest, which the person gives by attaching the file."""

    kind = "attachment"
