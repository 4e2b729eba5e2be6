"""Reads numbers with either decimal mark. The whole file decides which mark it has."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from api.readers.advice import Advice, Choice, plain_choices
from api.readers.files.sheet import Cell, Place, Sheet, is_blank
from api.readers.options import DecimalMark, half_width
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
_SPREADSHEET_ERROR = re.compile(
    r"""
      \# [¡¿]? [^\W\d_] (?: [^\s#]{1,30} | [^#]{1,30}[!?] )         # #NV, #¡REF!, #BAĞ YOK!
    | (?:err|errore?|fehler|galat|fout) [ ]? : [ ]? 5\d\d           # LibreOffice's Err:502
    """,
    re.IGNORECASE | re.VERBOSE,
)
_HISTORIAN_ERROR = re.compile(
    r"""
      \[ -\d{1,10} \] .*                # [-11059] No Good Data For Calculation
    | \[ \d{1,10} \] [ ]? [^\W\d] .*    # [10054] Connection reset
    """,
    re.VERBOSE,
)
_SHARE = re.compile(r"(.*?) ?(%|ppmv?)", re.IGNORECASE)
# Whether a text is a number depends only on its shape: where its zeros and other digits stand.
_TO_SHAPE = str.maketrans("23456789", "11111111")
_PLAIN_SIGNS = str.maketrans("\xa0\u202f\u2009’−", "   '-")
_DASHES = ("-", "–", "—")


def plain_signs(text: str) -> str:
    """Replaces full-width digits, thin spaces and typeset signs by their ASCII forms."""
    return text if text.isascii() else half_width(text).translate(_PLAIN_SIGNS)


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    """The examples are for a decimal point, with commas between the groups."""
    return re.compile(
        rf"""
        [+-]? (?:
            (?: \d+ (?:[{decimal}]\d*)? | [{decimal}]\d+ )              # 1234.5 or .5
            (?: [eE] [+-]? \d{{1,3}} )?                                 # 1.2E+03
          |
            (?:
                  [1-9]\d{{0,2}} (?:[{group}]\d{{3}})+                  # 1,234,567
                | [1-9]\d{{0,2}} (?:[ ']\d{{3}})+                       # 1 234 567 or 1'234'567
                | [1-9]\d? (?:[{group}]\d\d)+ [{group}]\d{{3}}          # 12,34,567, as in India
            )
            (?:[{decimal}]\d*)?
        )""",
        re.ASCII | re.VERBOSE,
    )


# For each mark: the pattern of its numbers, and the table that respells them for `float`.
_SPELLINGS: dict[DecimalMark, tuple[re.Pattern[str], dict[int, int | None]]] = {
    "point": (_number_pattern(".", ","), str.maketrans("", "", ", '")),
    "comma": (_number_pattern(",", "."), str.maketrans(",", ".", ". '")),
}


def _parsed(text: str, mark: DecimalMark) -> float | None:
    pattern, to_python = _SPELLINGS[mark]
    # Spreadsheets mark text with a leading apostrophe, or write it as ="…".
    text = plain_signs(text).strip().removeprefix("'")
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
    """Returns a cell as text to compare: in lower case, with plain digits and single spaces."""
    text = f"{cell:.15g}" if type(cell) is float else half_width(str(cell))
    return " ".join(text.casefold().split())


def is_marker(cell: object) -> bool:
    """Tells whether the cell is what a historian or a spreadsheet writes for no value."""
    if not isinstance(cell, str):
        return False
    text = folded(cell)
    return text in MARKERS or is_error(text) or _HISTORIAN_ERROR.fullmatch(text) is not None


def split_share(cell: Cell) -> tuple[Cell, str | None]:
    """Splits `95 %` into its number and its unit. Any other cell comes back with no unit."""
    if isinstance(cell, str) and len(cell) < 40:
        share = _SHARE.fullmatch(plain_signs(cell).strip())
        if share and is_number(share[1]):
            return share[1], share[2]
    return cell, None


def rounded(values: Floats, digits: int = 15) -> Floats:
    """Removes the stray last digit of arithmetic on decimals, so that 30.1 × 1000 is 30100."""
    return np.array([float(f"{value:.{digits}g}") for value in values.tolist()])


def _as_lines(cells: Sequence[Cell]) -> str | None:
    """Joins a column into one text with a line for each cell, so that it can be worked on at once.
    Returns None if a cell is not text, or has a line break of its own."""
    try:
        text = "\n".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return None
    return half_width(text) if text.count("\n") == len(cells) - 1 else None


def unlike_places(sheet: Sheet, rows: Sequence[int], columns: Iterable[int]) -> Iterator[Place]:
    """Yields the first cell of each shape in each column. The others show no more of the mark."""
    for column in columns:
        cells = sheet.column(column, rows)
        text = _as_lines(cells)
        shapes: Sequence[Cell] = cells if text is None else text.translate(_TO_SHAPE).split("\n")
        index = -1
        for shape in dict.fromkeys(shapes):
            index = shapes.index(shape, index + 1)
            yield rows[index], column


def _meanings(text: str) -> tuple[Choice, ...]:
    """Returns what a number such as 1.234 is under each mark, in words that have no mark."""
    whole, thousandths = re.findall(r"[+-]?\d+", plain_signs(text))
    as_decimal, as_thousands = f"{whole} and {int(thousandths)} thousandths", whole + thousandths
    if "." in plain_signs(text):
        return Choice("point", as_decimal), Choice("comma", as_thousands)
    return Choice("point", as_thousands), Choice("comma", as_decimal)


class Numbers:
    """Reads one sheet's cells as numbers, all with the same decimal mark."""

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
        """The cell that settled the mark, if it is not one of those used."""
        self._is_mark_asked = asked is not None
        self.mark: DecimalMark = asked or self._decide(used, others)

    def _evidence(self, places: Iterable[Place]) -> dict[DecimalMark | None, Place]:
        """Returns, for each mark, the first cell that only this mark can read. Under None stands
        the first cell that the two marks read as different numbers."""
        found: dict[DecimalMark | None, Place] = {}
        for place in places:
            cell, _ = split_share(self._sheet.cell(*place))
            if not isinstance(cell, str):
                continue
            with_point, with_comma = _parsed(cell, "point"), _parsed(cell, "comma")
            if with_point == with_comma:
                continue
            if with_comma is None:
                found.setdefault("point", place)
            elif with_point is None:
                found.setdefault("comma", place)
            else:
                found.setdefault(None, place)
        return found

    def _decide(self, used: Iterable[Place], others: Iterable[Place]) -> DecimalMark:
        sheet, evidence = self._sheet, self._evidence(used)
        if "point" in evidence and "comma" in evidence:
            why = (
                f"has a decimal comma, but {sheet.place(*evidence['point'])} has a decimal point;"
                " write all numbers with one of the two"
            )
            raise InvalidRequest(sheet.fault("mixed_decimal_marks", *evidence["comma"], why))
        if "comma" in evidence:
            return "comma"
        if "point" in evidence or not evidence:
            return "point"
        elsewhere = {mark: place for mark, place in self._evidence(others).items() if mark}
        if len(elsewhere) != 1:
            why = (
                "is ambiguous: its mark may be a decimal one or separate thousands;"
                " give `decimal_mark` as point or comma"
            )
            advice = Advice("decimal_mark", _meanings(str(sheet.cell(*evidence[None]))))
            raise InvalidRequest(sheet.fault("ambiguous_number", *evidence[None], why, advice))
        mark, self.decided_by = elsewhere.popitem()
        return mark

    def read(self, row: int, column: int) -> float | None:
        """Returns None for a blank or a marker. Raises `ValueError` for other text."""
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
            if folded(cell) in _DASHES:
                raise ValueError("may mean zero or no value; write 0, or leave the cell blank")
            raise ValueError(f"is not a number with a decimal {self.mark}, a blank or a marker")
        if not (math.isfinite(number) and abs(number) <= LARGEST):
            raise ValueError(f"is beyond {LARGEST:g}")
        return number

    def remedy_for(self, cell: Cell) -> tuple[str, list[Advice]]:
        """Returns what may help with a cell that cannot be read, as a sentence and as advice."""
        text = folded(cell)
        if self._is_mark_asked and is_number(cell) and _parsed(text, self.mark) is None:
            other = "comma" if self.mark == "point" else "point"
            remedy = f". Give `decimal_mark` as {other} if all numbers are written so"
            return remedy, [Advice("decimal_mark", plain_choices([other]))]
        if not is_number(cell) and any(character.isdigit() for character in text):
            return "", []  # `about 3` or `120 t` is a reading, which a marker would throw away
        remedy = ". `markers` can name text that stands for no value"
        return remedy, [Advice("markers", plain_choices([text]))]

    def read_column(self, cells: Sequence[Cell]) -> tuple[Floats, dict[int, str]]:
        """Returns the values, with NaN for none, and why some cannot be read, by their index."""
        values, causes = self._plain_numbers(cells), {}
        for index in np.flatnonzero(~(np.abs(values) <= LARGEST)).tolist():
            try:
                values[index] = self.read_cell(cells[index])
            except ValueError as why:
                causes[index] = str(why)
        for marker in filter(is_number, self.markers):  # -9999 also stands for -9999.00
            values[values == _parsed(marker, self.mark)] = np.nan
        return values, causes

    def _plain_numbers(self, cells: Sequence[Cell]) -> Floats:
        """Reads a whole column at once, and judges each shape of number only once. Leaves NaN
        where a cell needs a closer look."""
        text = _as_lines(cells)
        if text is None:
            return np.array([cell if type(cell) is float else np.nan for cell in cells], np.float64)
        pattern, to_python = _SPELLINGS[self.mark]
        shapes, respelled = text.translate(_TO_SHAPE).split("\n"), text.translate(to_python)
        texts = respelled.split("\n")
        odd_shapes = {shape for shape in set(shapes) if not pattern.fullmatch(shape.strip(" "))}
        if odd_shapes:
            pairs = zip(shapes, texts, strict=True)
            texts = ["nan" if shape in odd_shapes else cell for shape, cell in pairs]
        return np.fromiter(map(float, texts), np.float64, len(texts))
