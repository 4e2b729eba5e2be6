"""Finds a file's header row, and reads names and units out of its cells."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from domain.calculation.findings import Fault, Finding, InvalidRequest, quoted, warning
from domain.calculation.units import UnitError, canonical

from . import text_files, workbooks
from .numbers import is_number
from .options import TableOptions
from .sheet import Sheet, choose_a_sheet, is_blank

_SEARCHED_ROWS = 100
_WITH_UNIT = re.compile(
    r"(?P<name>.*?) ?(?:\[(?P<square>[^\[\]]*)\]|\((?P<round>(?:[^()]|\(.\))*)\))"
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def tidy(cell: Any) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(cell)[:400]).translate(_INVISIBLE).split())


@dataclass(frozen=True)
class Header:
    column: int
    text: str
    name: str
    """In lower case, without the unit."""
    unit: str | None
    unit_below: str | None = None

    def is_named(self, asked: str) -> bool:
        return tidy(asked).casefold() in (self.text.casefold(), self.name)

    @property
    def as_unit(self) -> str | None:
        """The cell as part of a row of units, where brackets are optional."""
        return self.text if self.name else self.unit

    def is_contradicted_by(self, later: "Header", names: Collection[str]) -> bool:
        """Whether a cell further down is another of the headers `names`, or another unit."""
        if later.name in names:
            return later.text.casefold() != self.text.casefold()
        unit = _known_unit(later.as_unit)
        return unit is not None and unit not in map(_known_unit, (self.unit, self.unit_below))


def _known_unit(written: str | None) -> str | None:
    try:
        return canonical(written or "")
    except UnitError:
        return None


def headers_in(cells: Sequence[Any]) -> list[Header]:
    headers = []
    for column, cell in enumerate(cells[:5000]):
        text = tidy(cell)
        parts = _WITH_UNIT.fullmatch(text)
        name, unit = (parts["name"], parts["square"] or parts["round"]) if parts else (text, None)
        headers.append(Header(column, text, name.casefold(), (unit or "").strip() or None))
    return headers


def with_units_below(headers: Sequence[Header], cells: Sequence[Any]) -> list[Header]:
    units = {below.column: below.as_unit for below in headers_in(cells)}
    return [replace(header, unit_below=units.get(header.column)) for header in headers]


def _best_row(sheet: Sheet, knows: Callable[[Header], bool]) -> tuple[tuple[int, int], int]:
    """The row with the most known headers, then the most words; and that score."""
    best = (0, 0), 0
    for row, cells in enumerate(sheet.rows[:_SEARCHED_ROWS]):
        words = [cell for cell in cells if not is_blank(cell) and not is_number(cell)]
        score = sum(knows(header) for header in headers_in(words)), len(words)
        if score[0] > best[0][0] or (score[0] == best[0][0] < 2 and score > best[0]):
            best = score, row
    return best


def find_header(
    body: bytes, options: TableOptions, knows: Callable[[Header], bool], findings: list[Finding]
) -> tuple[Sheet, int]:
    """The sheet, or the separator, under which the most headers are known; and their row."""
    if not workbooks.is_workbook(body):
        text = text_files.decode(body, options.encoding, findings)
        tried = {
            separator: _best_row(text_files.beginning(text, separator, _SEARCHED_ROWS), knows)
            for separator in text_files.SEPARATORS
        }
        separator = max(tried, key=lambda separator: tried[separator][0])
        return text_files.whole(text, separator), tried[separator][1]
    sheets = [
        (s, *_best_row(s, knows)) for s in workbooks.read_sheets(body, options.sheet) if s.rows
    ]
    if not sheets:
        raise InvalidRequest(Fault("no_rows", "the workbook is empty"))
    if len(fitting := [sheet for sheet, score, _ in sheets if score[0] >= 2]) > 1:
        raise choose_a_sheet("ambiguous_sheet", (sheet.name for sheet in fitting))
    sheet, _, row = max(sheets, key=lambda candidate: candidate[1])
    return sheet, row


def unit_of(header: Header, asked: str | None, option: str, findings: list[Finding]) -> str:
    """The option's unit, or else the file's. Raises `UnitError`."""
    in_file = [unit for unit in (header.unit, header.unit_below) if unit]
    known = set()
    for written in in_file:
        try:
            known.add(canonical(written))
        except UnitError:
            # Brackets may hold a tag's name, with the unit in the row below.
            if not asked and written == in_file[-1] and not known:
                raise
    if asked:
        unit = canonical(asked)
        if others := known - {unit}:
            message = (
                f"{quoted(header.text)} is in {min(others)} by the file; `{option}` says {unit}."
            )
            findings.append(warning("unit_overridden", message))
        return unit
    if len(known) > 1:
        raise UnitError("ambiguous_unit", f"the file gives both {' and '.join(sorted(known))}")
    if not known:
        raise UnitError("missing_unit", "it has no unit; add one in brackets")
    return known.pop()
