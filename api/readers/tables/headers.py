"""Finds a file's header row, and reads names and units out of its cells."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from xlsxwriter.utility import xl_col_to_name

from api.readers.files import text_files, workbooks
from api.readers.files.sheet import Cell, Sheet, choose_a_sheet, is_blank
from api.readers.meaning.vocabulary import own_scale_in, whole_words, without_scale
from api.readers.options import TableOptions
from api.readers.tables.moments import moment_in
from api.readers.tables.numbers import is_marker, is_number
from api.readers.tables.written_units import is_unit, known_unit, may_be_unit, read_unit, unit_label
from domain.calculation.findings import Fault, Finding, InvalidRequest, notice, quoted, warning
from domain.calculation.units import UnitError

UNIT_HEADERS = whole_words(r"(?:eng(?:ineering)?\.? ?)?units?|uom|eu|satuan|unidad(?:es)?")
_DESCRIPTION = whole_words(r"desc[a-zó]*|deskripsi|name|nama|nombre|tag|service|keterangan")
_SEARCHED_ROWS = 100
_WITH_UNIT = re.compile(
    r"(?P<name>.*?) ?(?:\[(?P<square>[^\[\]]*)\]|\((?P<round>(?:[^()]|\(.\))*)\))"
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def tidy(cell: object) -> str:
    text = str(cell)[:400].replace("10³", "10^3").replace("10⁶", "10^6")
    return " ".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).split())


def _split(text: str) -> tuple[str, str | None]:
    parts = _WITH_UNIT.fullmatch(text)
    if not parts:
        return text, None
    return parts["name"], (parts["square"] or parts["round"] or "").strip() or None


@dataclass(frozen=True)
class Header:
    column: int
    text: str
    name: str
    """In lower case, without the unit or a scale."""
    unit: str | None
    unit_below: str | None = None

    def is_named(self, asked: str) -> bool:
        names = self.text, self.name, _split(self.text)[0], self.letter
        return tidy(asked).casefold() in map(str.casefold, names)

    @property
    def letter(self) -> str:
        """How an option names a column that has no header."""
        return f"column {xl_col_to_name(self.column)}"

    @property
    def as_unit(self) -> str | None:
        """The cell as part of a row of units, where brackets are optional."""
        return self.text if self.name else self.unit

    @property
    def scale(self) -> float | None:
        if not self.unit:
            return own_scale_in(self.text)
        return unit_label(self.unit).scale or own_scale_in(self.text.replace(self.unit, ""))

    @property
    def units(self) -> list[str]:
        """Those that the file gives, without scale or basis."""
        labels = (unit_label(written).unit for written in (self.unit, self.unit_below) if written)
        return [unit for unit in labels if unit]

    def is_contradicted_by(self, later: "Header", names: Collection[str]) -> bool:
        """Whether a cell further down is another of the headers `names`, or another unit."""
        if later.name in names:
            return later.text.casefold() != self.text.casefold()
        written = next((w for w in (later.as_unit, later.unit) if w and is_unit(w)), None)
        if written is None:
            return False
        unit, scale = unit_label(written)
        own_scale = self.scale or unit_label(self.unit_below or "").scale
        own = [known_unit(own) or own.casefold() for own in self.units]
        return (known_unit(unit) or unit.casefold()) not in own or scale != own_scale


def header_from(column: int, cell: object) -> Header:
    text = tidy(cell)
    name, unit = _split(text)
    if not (unit and unit_label(unit).unit):  # a scale or a basis may follow the unit
        inner_name, inner_unit = _split(without_scale(name))
        if inner_unit:
            name, unit = inner_name, inner_unit
    return Header(column, text, (without_scale(name) or name).casefold(), unit)


def headers_in(cells: Sequence[Cell]) -> list[Header]:
    return [header_from(column, cell) for column, cell in enumerate(cells[:5000])]


def with_units_below(headers: Sequence[Header], cells: Sequence[Cell]) -> list[Header]:
    """Takes the units from a row that may as well hold descriptions. The first unit stays."""
    row = [below for below in headers_in(cells) if re.search(r"[\w%]", below.text)]
    label = tidy(cells[0]) if cells else ""
    all_are_units = UNIT_HEADERS.match(label) or any(is_unit(b.as_unit or "") for b in row)
    may_be_units = not _DESCRIPTION.match(label)
    units = {}
    for below in row:
        written = below.as_unit or ""
        if below.name and below.unit and is_unit(below.unit) and not is_unit(written):
            units[below.column] = below.unit
        elif is_unit(written) or (
            not is_marker(written)
            and unit_label(written).unit
            and (all_are_units or (may_be_units and may_be_unit(written)))
        ):
            units[below.column] = written
    return [replace(h, unit_below=h.unit_below or units.get(h.column)) for h in headers]


def _best_row(sheet: Sheet, knows: Callable[[Header], bool]) -> tuple[tuple[int, int], int]:
    """The row with the most known headers, then the most words; and that score."""
    best = (0, 0), 0
    for row, cells in enumerate(sheet.rows[:_SEARCHED_ROWS]):
        words = [cell for cell in cells if not is_blank(cell) and not is_number(cell)]
        if any(map(moment_in, words[:3])) and any(map(is_number, cells)):
            continue  # a reading, though it may carry a tag that is asked for
        score = sum(knows(header) for header in headers_in(words)), len(words)
        if score[0] > best[0][0] or (score[0] == best[0][0] < 2 and score > best[0]):
            best = score, row
    return best


def find_header(
    body: bytes, options: TableOptions, knows: Callable[[Header], bool], findings: list[Finding]
) -> tuple[Sheet, int]:
    """The sheet, or the separator, under which the most headers are known; and their row."""
    skipped = options.skip_rows
    if not workbooks.is_workbook(body):
        text = text_files.decode(body, options.encoding, findings)
        starts = [
            text_files.beginning(text, separator, _SEARCHED_ROWS).without(skipped)
            for separator in [s for s in text_files.SEPARATORS if s in text] or ["\t"]
        ]
        tried = [(*_best_row(start, knows), start) for start in starts]
        _, row, best = max(tried, key=lambda found: (found[0], len(found[2].rows[found[1]])))
        return text_files.whole(text, best.separator or ",").without(skipped), row
    filled = (s.without(skipped) for s in workbooks.read_sheets(body, options.sheet) if s.rows)
    sheets = [(sheet, *_best_row(sheet, knows)) for sheet in filled]
    if not sheets:
        raise InvalidRequest(Fault("no_rows", "the workbook is empty"))
    if len(fitting := [sheet for sheet, score, _ in sheets if score[0] >= 2]) > 1:
        raise choose_a_sheet("ambiguous_sheet", (sheet.name for sheet in fitting))
    sheet, _, row = max(sheets, key=lambda candidate: candidate[1])
    if len(sheets) > 1:
        message = f"Only the sheet {quoted(sheet.name)} was read; `sheet` can name another."
        findings.append(notice("sheet_read", message))
    return sheet, row


def unit_of(header: Header, asked: str | None, option: str, findings: list[Finding]) -> str:
    """The option's unit, or else the file's, spelled so that `read_unit` takes it. Raises
    `UnitError`."""
    in_file = header.units
    # Brackets may hold a tag's name, with the unit in the row below or in the option.
    has_other = asked or (header.unit_below and len(in_file) > 1)
    if has_other and header.unit and unit_label(header.unit).unit and not may_be_unit(header.unit):
        del in_file[0]
    if asked:
        unit = read_unit(asked)
        if others := [written for written in in_file if known_unit(written) != unit]:
            message = (
                f"{quoted(header.text)} is in {others[0]} by the file; `{option}` says {asked}."
            )
            findings.append(warning("unit_overridden", message))
        in_file = [asked]
    if len(set(map(read_unit, in_file))) > 1:
        raise UnitError("ambiguous_unit", f"the file gives both {' and '.join(in_file)}")
    if not in_file:
        raise UnitError("missing_unit", "it has no unit; add one in brackets")
    unit = read_unit(in_file[0])
    return unit.unit if unit.factor == 1 else in_file[0]
