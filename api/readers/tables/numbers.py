"""Numbers with either decimal mark, which the whole file decides."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from api.readers.files.sheet import Cell, Place, Sheet, is_blank
from api.readers.options import DecimalMark
from domain.calculation.findings import InvalidRequest
from domain.calculation.measures import LARGEST

Floats = NDArray[np.float64]

MARKERS = frozenset(
    {
        "bad",
        "bad input",
        "bad data",
        "no data",
        "nodata",
        "i/o timeout",
        "comm fail",
        "calc failed",
        "pt created",
        "scan off",
        "not connect",
        "intf shut",
        "shutdown",
        "configure",
        "no sample",
        "no result",
        "over range",
        "under range",
        "invalid data",
        "#n/a",
        "#n/d",
        "n/a",
        "na",
        "nan",
        "null",
        "#value!",
        "#div/0!",
        "#ref!",
        "#num!",
        "arc off-line",
        "bad total",
        "bad quality",
        "out of serv",
        "tag not found",
        "error",
        "no good data",
        "no good data for calculation",
        "no lab data",
        "failed",
        "invalid",
        "sin dato",
        "sin datos",
        "s/d",
        "tidak ada data",
    }
)
# Every language starts an error with # and a letter, but for LibreOffice's Err:502.
_SPREADSHEET_ERROR = re.compile(
    r"#[¡¿]?[^\W\d_](?:[^\s#]{1,30}|[^#]{1,30}[!?])"
    r"|(?:err|errore?|fehler|galat|fout) ?: ?5\d\d",
    re.IGNORECASE,
)
_HISTORIAN_ERROR = re.compile(r"\[-\d{1,10}\].*|\[\d{1,10}\] ?[^\W\d].*")
_SHARE = re.compile(r"(.*?) ?(%|ppmv?)", re.IGNORECASE)
# Whether a text is a number depends only on where its zeros and its other digits stand.
_TO_SHAPE = str.maketrans("23456789", "11111111")
_PLAIN_SIGNS = str.maketrans("\xa0\u202f\u2009’−", "   '-")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|[1-9]\d{{0,2}}(?:[ ']\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d{{1,3}})?"
    return re.compile(rf"[+-]?(?:{plain}|(?:{thousands}|{lakhs})(?:[{decimal}]\d*)?)", re.ASCII)


_SPELLINGS: dict[DecimalMark, tuple[re.Pattern[str], dict[int, int | None]]] = {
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


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return any(_parsed(cell, mark) is not None for mark in _SPELLINGS)
    return type(cell) in (int, float)


def is_error(cell: object) -> bool:
    return isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell.strip()) is not None


def folded(cell: object) -> str:
    """For comparing cells with words, or with numbers written as words."""
    return " ".join((f"{cell:.15g}" if type(cell) is float else str(cell)).casefold().split())


def is_marker(cell: object) -> bool:
    """What a historian or a spreadsheet writes where it has no value."""
    if not isinstance(cell, str):
        return False
    text = folded(cell)
    return text in MARKERS or is_error(text) or _HISTORIAN_ERROR.fullmatch(text) is not None


def split_share(cell: Cell) -> tuple[Cell, str | None]:
    """`95 %` as its number and its unit."""
    if isinstance(cell, str) and len(cell) < 40:
        share = _SHARE.fullmatch(cell.translate(_PLAIN_SIGNS).strip())
        if share and is_number(share[1]):
            return share[1], share[2]
    return cell, None


def rounded(values: Floats, digits: int = 15) -> Floats:
    """Without the last digit that arithmetic on decimals leaves: 30.1 × 1000 is 30100."""
    return np.array([float(f"{value:.{digits}g}") for value in values.tolist()])


def _lines(cells: Sequence[Cell]) -> str | None:
    """A column as one text, so that it can be worked on at once; None unless a line is a cell."""
    try:
        text = "\n".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return None
    return text if text.count("\n") == len(cells) - 1 else None


def unlike_places(sheet: Sheet, rows: Sequence[int], columns: Iterable[int]) -> Iterator[Place]:
    """The first cell of each shape in each column: the others show nothing more of the mark."""
    for column in columns:
        cells = sheet.column(column, rows)
        text = _lines(cells)
        shapes: Sequence[Cell] = cells if text is None else text.translate(_TO_SHAPE).split("\n")
        index = -1
        for shape in dict.fromkeys(shapes):
            index = shapes.index(shape, index + 1)
            yield rows[index], column


class Numbers:
    def __init__(
        self,
        sheet: Sheet,
        asked: DecimalMark | None,
        used: Iterable[Place],
        others: Iterable[Place],
        markers: Iterable[str] = (),
    ) -> None:
        """Cells that are not `used` count only where those leave the decimal mark open."""
        self._sheet = sheet
        self.markers = set(map(folded, markers))
        self.decided_by: Place | None = None
        self.mark: DecimalMark = asked or self._decide(used, others)

    def _evidence(self, places: Iterable[Place]) -> dict[DecimalMark | None, Place]:
        """The first cell that only one mark reads, for each mark; under None, one that both do."""
        found: dict[DecimalMark | None, Place] = {}
        for place in places:
            cell, _ = split_share(self._sheet.cell(*place))
            if isinstance(cell, str) and ("." in cell or "," in cell):
                point, comma = _parsed(cell, "point"), _parsed(cell, "comma")
                if point != comma:
                    found.setdefault(
                        "point" if comma is None else "comma" if point is None else None, place
                    )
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
        return self.read_cell(self._sheet.cell(row, column))

    def read_cell(self, cell: Cell) -> float | None:
        if self.markers and folded(cell) in self.markers:
            return None
        if isinstance(cell, str):
            number = _parsed(cell, self.mark)
            if number is None and (is_blank(cell) or is_marker(cell)):
                return None
        else:
            number = float(cell) if isinstance(cell, float | int) and is_number(cell) else None
        if number is None:
            if str(cell).strip() in ("-", "–", "—"):
                raise ValueError("may mean zero or no value; write 0, or leave the cell blank")
            raise ValueError(f"is not a number with a decimal {self.mark}, a blank or a marker")
        if not (math.isfinite(number) and abs(number) <= LARGEST):
            raise ValueError(f"is beyond {LARGEST:g}")
        return number

    def read_column(self, cells: Sequence[Cell]) -> tuple[Floats, dict[int, str]]:
        """NaN for no value; and by their index, why some cells cannot be read."""
        values, faults = self._plain_numbers(cells), {}
        for index in np.flatnonzero(~(np.abs(values) <= LARGEST)).tolist():
            try:
                values[index] = self.read_cell(cells[index])
            except ValueError as why:
                faults[index] = str(why)
        for marker in self.markers:  # -9999 also stands for -9999.00
            values[values == (_parsed(marker, self.mark) if is_number(marker) else None)] = np.nan
        return values, faults

    def _plain_numbers(self, cells: Sequence[Cell]) -> Floats:
        """NaN where a cell needs a closer look. Each shape of number is judged once."""
        if (text := _lines(cells)) is None:
            return np.array([cell if type(cell) is float else np.nan for cell in cells], np.float64)
        pattern, to_python = _SPELLINGS[self.mark]
        shapes, respelled = text.translate(_TO_SHAPE).split("\n"), text.translate(to_python)
        plain = list(map(str, cells)) if respelled == text else respelled.split("\n")
        if odd := {shape for shape in set(shapes) if not pattern.fullmatch(shape.strip(" "))}:
            plain = ["nan" if s in odd else cell for s, cell in zip(shapes, plain, strict=True)]
        return np.fromiter(map(float, plain), np.float64, len(plain))
