"""Reads each file that the form names, to show its first rows, its figures and its questions."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from api.readers.kinds import KINDS
from api.readers.named_files import read_part
from api.readers.view import SheetView, view_file
from domain.calculation.findings import Fault, Finding, Refusal
from domain.records.sources import QuantitySource

from .file_choices import ChosenFile
from .unfinished import Unfinished


@dataclass
class Reading:
    """What one part of the report finds in its file."""

    file_name: str
    is_awaited: bool = False
    """The part names a file, such as the last period's, that has not been uploaded."""
    sheets: list[SheetView] = field(default_factory=list)
    sheet: SheetView | None = None
    contents: dict[str, Any] = field(default_factory=dict)
    sources: list[QuantitySource] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def day_at(self, pointer: str) -> str | None:
        """Returns the day of the row that a pointer into the part leads to, if it leads to one."""
        found = re.search(r"/(amounts|samples|time|values)/([0-9]+)", pointer)
        if found is None or not self.contents:
            return None
        rows = self.contents.get("time") or self.contents.get(found[1], [])
        for row in rows[int(found[2]) :][:1]:
            return str(row.get("date") or row["start"]) if isinstance(row, dict) else str(row)
        return None


def view_of(content: bytes, encoding: str | None, skip_rows: tuple[str, ...]) -> list[SheetView]:
    return view_file(content, {"encoding": encoding, "skip_rows": list(skip_rows)})


def read(
    draft: Unfinished, chosen: ChosenFile, view: Callable[..., list[SheetView]] = view_of
) -> Reading:
    entries = draft.entries
    reading = Reading(chosen.file_name(entries))
    if not reading.file_name:
        return reading
    options = chosen.options_in_force(entries)
    try:
        is_pasted = chosen.way == "paste"
        content = chosen.pasted(entries) if is_pasted else draft.file_called(reading.file_name)
        if content is None:
            reading.is_awaited = True
            return reading
        reading.sheets = view(content, options.get("encoding"), tuple(options.get("skip_rows", ())))
        reading.sheet = _sheet_called(options.get("sheet"), reading.sheets)
        imported = read_part(KINDS[chosen.kind], content, options)
    except Refusal as refusal:
        reading.faults = refusal.faults
        return reading
    reading.contents, reading.findings, reading.sources = imported
    if reading.sources:
        reading.sheet = _sheet_called(reading.sources[0]["sheet"], reading.sheets)
    return reading


def _sheet_called(name: str | None, sheets: list[SheetView]) -> SheetView | None:
    return next((sheet for sheet in sheets if sheet.name == name), next(iter(sheets), None))
