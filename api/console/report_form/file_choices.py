"""A part of a report that comes from a file or pasted cells, and the options for reading it."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, get_origin

from api.readers.kinds import KINDS
from api.readers.options import as_list
from api.readers.typed import pasted_table
from domain.calculation.findings import Refusal

from .entries import Entries, as_text
from .shapes import Day, Field, Writing

FILE_WAYS = ("paste", "file")
_DAY = Day(key="day", label="Day")
_PERIOD = ("start", "end")
_PASTED = "pasted-"


def was_pasted(file_name: str) -> bool:
    return file_name.startswith(_PASTED)


def period_in(entries: Entries) -> dict[str, str]:
    """Returns the monitoring period's `start` and `end`, or nothing until both can be read."""
    with suppress(Refusal):
        return {end: _DAY.read(entries.text(f"/period/{end}")) for end in _PERIOD}
    return {}


@dataclass(frozen=True)
class ChosenFile:
    """Pasted cells become a file too, so that they are read, asked about and kept as one is."""

    part: Field
    way: str
    kind: str
    """The kind of table, as the readers name it."""
    meters: Sequence[str] = ()
    """For a series: the headers that pasted columns get if they have none."""

    @property
    def name(self) -> str:
        """The field that holds the file's name, or the pasted cells."""
        return f"{self.part.name}:{self.way}"

    @property
    def is_monitored(self) -> bool:
        return self.name.startswith("/monitored/")

    @property
    def option_names(self) -> list[str]:
        return list(KINDS[self.kind].options.model_fields)

    def file_name(self, entries: Entries) -> str:
        if self.way == "paste" and entries.text(self.name).strip():
            return _PASTED + re.sub(r"\W+", "-", self.part.name).strip("-") + ".txt"
        return entries.text(self.name) if self.way == "file" else ""

    def pasted(self, entries: Entries) -> bytes:
        """Returns the pasted cells as a file. Raises a `Refusal` if their columns are unclear."""
        return pasted_table(entries.text(self.name), self.kind, self.meters).encode()

    def keeps_to_period(self, entries: Entries) -> bool:
        return self.is_monitored and bool(entries.get(f"{self.name}:in_period", "yes"))

    def options(self, entries: Entries) -> dict[str, Any]:
        """Returns the options that the person gave, as the readers take them."""
        given = {
            option: (entries.lines if self.takes_lines(option) else entries.text)(
                f"{self.name}:{option}"
            )
            for option in self.option_names
        }
        return {option: value for option, value in given.items() if value}

    def takes_lines(self, option: str) -> bool:
        return get_origin(KINDS[self.kind].options.model_fields[option].annotation) is list

    def options_in_force(self, entries: Entries) -> dict[str, Any]:
        period = period_in(entries) if self.keeps_to_period(entries) else {}
        return period | self.options(entries)

    def set_options(self, options: Mapping[str, Any], entries: Entries) -> None:
        for option in self.option_names:
            value = options.get(option)
            lines = as_list(value) if value and self.takes_lines(option) else value
            entries[f"{self.name}:{option}"] = as_text(lines)

    def fill(self, part: Mapping[str, Any], entries: Entries) -> None:
        """Takes a part that names a file. The period must be among the entries already."""
        period = period_in(entries)
        is_in_period = bool(period) and self.is_monitored and period.items() <= part.items()
        entries[f"{self.part.name}:way"] = self.way
        entries[self.name] = part["file"]
        entries[f"{self.name}:in_period"] = "yes" if is_in_period else ""
        self.set_options({**part, **dict.fromkeys(period if is_in_period else ())}, entries)

    def written(self, pointer: str, writing: Writing) -> dict[str, Any]:
        """Returns `file` and its options, or nothing while there is no file."""
        writing.chosen_files[pointer] = self
        file_name = self.file_name(writing.entries)
        if not file_name:
            return {}
        return {"file": file_name, **self.options_in_force(writing.entries)}
