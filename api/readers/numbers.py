"""Numbers with either decimal mark, which the whole file decides."""

import math
import re
from collections.abc import Iterable
from typing import Any

from domain.calculation.findings import InvalidRequest
from domain.calculation.measures import LARGEST

from .options import DecimalMark
from .sheet import Sheet, is_blank

Place = tuple[int, int]

MARKERS = frozenset(
    {
        *("bad", "bad input", "bad data", "no data", "nodata", "i/o timeout", "comm fail"),
        *("calc failed", "pt created", "scan off", "not connect", "intf shut", "shutdown"),
        *("configure", "no sample", "no result", "over range", "under range", "invalid data"),
        *("#n/a", "#n/d", "n/a", "na", "nan", "null", "#value!", "#div/0!", "#ref!", "#num!"),
    }
)
_PLAIN_SIGNS = str.maketrans("\xa0\u202f\u2009’−", "   '-")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|[1-9]\d{{0,2}}(?:[ ']\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d{{1,3}})?"
    return re.compile(rf"[+-]?(?:{plain}|(?:{thousands}|{lakhs})(?:[{decimal}]\d*)?)", re.ASCII)


_SPELLINGS: dict[DecimalMark, tuple[re.Pattern[str], dict[int, Any]]] = {
    "point": (_pattern(".", ","), str.maketrans("", "", ", '")),
    "comma": (_pattern(",", "."), str.maketrans(",", ".", ". '")),
}


def _parsed(text: str, mark: DecimalMark) -> float | None:
    pattern, to_python = _SPELLINGS[mark]
    # Spreadsheets mark text with a leading apostrophe, or write it as ="…".
    text = text.translate(_PLAIN_SIGNS).strip().removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return float(text.translate(to_python)) if pattern.fullmatch(text) else None


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return any(_parsed(cell, mark) is not None for mark in _SPELLINGS)
    return type(cell) in (int, float)


def is_marker(cell: Any) -> bool:
    """What a historian or a spreadsheet writes where it has no value."""
    return isinstance(cell, str) and " ".join(cell.casefold().split()) in MARKERS


class Numbers:
    def __init__(
        self,
        sheet: Sheet,
        asked: DecimalMark | None,
        used: Iterable[Place],
        others: Iterable[Place],
    ) -> None:
        """Cells that are not `used` count only where those leave the decimal mark open."""
        self._sheet = sheet
        self.decided_by: Place | None = None
        self.mark: DecimalMark = asked or self._decide(used, others)

    def _evidence(self, places: Iterable[Place]) -> dict[DecimalMark | None, Place]:
        """The first cell that only one mark reads, for each mark; under None, one that both do."""
        found: dict[DecimalMark | None, Place] = {}
        for place in places:
            cell = self._sheet.cell(*place)
            if isinstance(cell, str) and ("." in cell or "," in cell):
                point, comma = _parsed(cell, "point"), _parsed(cell, "comma")
                if point != comma:
                    mark = "point" if comma is None else "comma" if point is None else None
                    found.setdefault(mark, place)  # type: ignore[arg-type]
        return found

    def _decide(self, used: Iterable[Place], others: Iterable[Place]) -> DecimalMark:
        sheet, evidence = self._sheet, self._evidence(used)
        if "point" in evidence and "comma" in evidence:
            why = (
                f"has a decimal comma, but {sheet.place(*evidence['point'])} has a decimal point;"
                " mend the cell, or give `decimal_mark`"
            )
            raise InvalidRequest(sheet.fault("mixed_decimal_marks", *evidence["comma"], why))
        if list(evidence) != [None]:
            return "comma" if "comma" in evidence else "point"
        elsewhere = {mark: place for mark, place in self._evidence(others).items() if mark}
        if len(elsewhere) != 1:
            why = (
                "is ambiguous: its mark may be a decimal one or separate thousands;"
                " give `decimal_mark` as point or comma"
            )
            raise InvalidRequest(sheet.fault("ambiguous_number", *evidence[None], why))
        mark, self.decided_by = elsewhere.popitem()
        return mark

    def read(self, row: int, column: int) -> float | None:
        """None for a blank or a marker. Raises `ValueError` with the cause for anything else."""
        cell = self._sheet.cell(row, column)
        if isinstance(cell, str):
            number = _parsed(cell, self.mark)
            if number is None and (is_blank(cell) or is_marker(cell)):
                return None
        else:
            number = float(cell) if type(cell) in (int, float) else None
        if number is None:
            if str(cell).strip() in ("-", "–", "—"):
                raise ValueError("may mean zero or no value; write 0, or leave the cell blank")
            raise ValueError(f"is not a number with a decimal {self.mark}, a blank or a marker")
        if not (math.isfinite(number) and abs(number) <= LARGEST):
            raise ValueError(f"is beyond {LARGEST:g}")
        return number
