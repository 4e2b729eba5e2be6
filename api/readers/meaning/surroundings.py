"""What titles, notes and the other columns say about the columns that are read."""

import re
from bisect import bisect
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

from api.readers.tables.bases import Basis, bases_in
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import UNIT_HEADERS, Header, tidy
from api.readers.tables.layout import is_figure
from api.readers.tables.numbers import is_marker
from api.readers.tables.scales import scale_in
from api.readers.tables.vocabulary import CURRENCY, whole_words
from api.readers.tables.written_units import is_unit, unit_label, units_mentioned
from domain.calculation.findings import Fault, InvalidRequest, quoted

_WORDLESS = str.maketrans("", "", "0123456789.,:/+- T")
_MERE_NUMBER = re.compile(r"(?<![\w^+])(?!10+[36]?\b|000)[0-9]{2,}\b")
_NO_QUALIFIER = whole_words(r"of|measure(?:ment)?|de|medida|value|result|tag|data")
_BESIDE_A_VALUE = whole_words(
    r"quality|status|q|flags?|id|no|count|uncertainty|error|min(?:imum)?|max(?:imum)?|kualitas"
    r"|calidad|estado|incertidumbre|ketidakpastian"
)
_WEIGHTS = whole_words(r"weight|bobot|peso")
_PLACES = whole_words(r"state|country|province|provinsi|negara|provincia|pa[ií]s")
_TOTALS = whole_words(r"total|sum|suma|jumlah")
_SHEET_NAME = -1
"""As the row of a note."""


class Note(NamedTuple):
    row: int
    column: int
    text: str
    remedy: str
    """How to say that the text is harmless."""
    is_own: bool = False
    """It is the column's header, or stands right under that."""

    def refusal(self, table: DatedTable, code: str, why: str) -> InvalidRequest:
        remedy = f". If it does not apply, {self.remedy}" if self.remedy else ""
        if self.row == _SHEET_NAME:
            return InvalidRequest(Fault(code, f"the sheet's name, {quoted(self.text)}, {why}"))
        return table.refusal_at(code, self.row, self.column, why + remedy)


def _shape(text: str) -> str:
    """The same for texts that differ only in dates and counts, so that one is read for all."""
    return _MERE_NUMBER.sub("7", text)


def _qualifier(side: Header) -> str:
    return _NO_QUALIFIER.sub("", UNIT_HEADERS.sub("", side.name))


def _is_a_name(text: str) -> bool:
    return re.search(r"\b[A-Z][a-z]+ (?:Gross|Superior)\b(?! (?i:basis|value))", text) is not None


def words_of(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.casefold()))


class Surroundings:
    def __init__(self, table: DatedTable, values: Sequence[Header]) -> None:
        self.table, self.values = table, values
        self.spare = table.spare
        self.figures = table.measured | {h.column for h in self.spare if table.holds_figures(h)}
        """Columns of readings, used or not."""
        self._names = {column: words_of(table.headers[column].text) for column in self.figures}
        self.words = {header: self._words_in(header) for header in self.spare}
        """For each spare column, its texts with the first row of each."""

    def _words_in(self, header: Header) -> dict[str, int]:
        rows = self.table.rows
        cells = self.table.sheet.column(header.column, rows)
        first = dict(zip(reversed(cells), reversed(rows), strict=True))
        texts = {cell: row for cell, row in first.items() if isinstance(cell, str)}
        if not "".join(texts).translate(_WORDLESS):
            return {}
        worded = (cell for cell in reversed(texts) if cell.translate(_WORDLESS))
        unlike: dict[str, str] = {}
        for cell in worded:
            unlike.setdefault(_shape(cell), cell)
        return {tidy(c): texts[c] for c in unlike.values() if tidy(c) and not is_figure(c)}

    def named_by(self, qualifier: str) -> set[int]:
        """The columns that the rest of a header such as `FI-1 status` points to."""
        words = words_of(qualifier)
        if all(map(str.isdigit, words)):
            return set()
        return {column for column, name in self._names.items() if words <= name}

    def described_by(
        self, side: Header, peers: set[int], qualifier: str, passed: Collection[int] = ()
    ) -> set[int]:
        """The columns that a column of units or marks speaks of: those that it names, else its
        neighbour beyond those `passed`. `peers` are all the columns of its kind."""
        figures = sorted(self.figures.difference(peers, passed))
        if (named := self.named_by(qualifier) - peers) or not figures:
            return named
        place = bisect(figures, side.column)
        leads = min(peers) < figures[0] and max(peers) < figures[-1]
        return set(figures[place : place + 1] if leads else figures[:place][-1:])

    @cached_property
    def unit_columns(self) -> dict[int, Header]:
        """By the column whose units each holds."""
        found = self._sides
        peers, read = {h.column for h in found}, {h.column for h in self.values}
        columns: dict[int, Header] = {}
        for side in found:
            described = self.described_by(side, peers, _qualifier(side), self._unitless(side))
            if side is self.lone_unit_column and self._serves_all(side):
                described = read
            for column in described & read:
                if columns.setdefault(column, side) is not side:
                    why = f"and {quoted(columns[column].text)} both hold units; `ignore` one"
                    raise self.table.refusal("ambiguous_column", why, side)
        return columns

    @cached_property
    def _sides(self) -> list[Header]:
        return [header for header in self.spare if self._holds_units(header)]

    @cached_property
    def lone_unit_column(self) -> Header | None:
        """The only column of units, if its header does not say whose they are."""
        is_lone = len(self._sides) == 1 and not self.named_by(_qualifier(self._sides[0]))
        return self._sides[0] if is_lone else None

    def _unitless(self, side: Header) -> set[int]:
        """Ids, codes and margins that stand between a value and its unit."""
        columns = {h.column for h in self.spare if _BESIDE_A_VALUE.search(h.name)}
        if any("/" in text or "%" in text for text in self.words[side]):
            columns |= {h.column for h in self.table.headers if _WEIGHTS.fullmatch(h.name)}
        return columns

    def units_elsewhere(self) -> list[str]:
        """Every unit that a header, a column of units or an option gives."""
        table = self.table
        cells = {cell for h in self._sides for cell in table.sheet.column(h.column, table.body)}
        written = [unit_label(tidy(cell)).unit for cell in cells]
        return [*written, *(u for h in table.headers for u in h.units), *table.options.units()]

    def _holds_units(self, header: Header) -> bool:
        texts = [text for text in self.words[header] if not is_marker(text)]
        if not texts or header.column in self.figures or re.match(CURRENCY, texts[0]):
            return False
        if _PLACES.fullmatch(header.name):  # PA and MT are no pascal and no tonne
            return False
        if not UNIT_HEADERS.search(header.name):
            return all(len(text) > 1 and is_unit(text) for text in texts)
        if re.search(r"\b(?:unit|unidad)\b", header.name):  # may be a plant's unit: A, HCU
            return any(
                "/" in text or text.islower() or (is_unit(text) and not re.fullmatch("[A-Z]", text))
                for text in texts
            )
        return True

    def _serves_all(self, side: Header) -> bool:
        """A lone column of units beside a composition, or beside the one column that is read."""
        texts = self.words[side]
        are_shares = all("%" in text or bases_in(text) & {"mass", "mole"} for text in texts)
        is_named = side.column - 1 in self.figures
        return are_shares if len(self.values) > 1 else not is_named

    @cached_property
    def _column_notes(self) -> list[Note]:
        notes = []
        for header, texts in self.words.items():
            remedy = f"`ignore` passes over {quoted(header.text or header.letter)}"
            if header.column not in self.figures and not self._holds_units(header):
                notes += [
                    Note(row, header.column, text, remedy)
                    for text, row in texts.items()
                    if scale_in(text) or bases_in(text) or (len(text) > 1 and units_mentioned(text))
                ]
            is_remark = " " in header.name or not header.name or scale_in(header.text)
            if header.text and is_remark and not (header.name and header.unit):
                is_empty = not self.table.first_cells(header)
                notes += [
                    Note(self.table.header_row, header.column, header.text, remedy)
                ] * is_empty
        return notes

    @cached_property
    def _heading_notes(self) -> list[Note]:
        """The sheet's name, and headers of dates, labels and totals, that speak for the table."""
        table, name = self.table, self.table.sheet.name or ""
        notes = [Note(_SHEET_NAME, 0, name, "")] if scale_in(name) or bases_in(name) else []
        for header in table.headers:
            if header.column in table.ignored or header.column in table.measured:
                continue
            aside = header.unit or ""
            is_label = header.column not in self.figures and table.first_cells(header)
            is_total = _TOTALS.match(header.name) and bases_in(header.text) & {"mass", "mole"}
            if is_total or (is_label and (scale_in(aside) or bases_in(aside))):
                notes.append(Note(table.header_row, header.column, header.text, ""))
        return notes

    @cached_property
    def _row_notes(self) -> list[tuple[Note, range]]:
        """Each with the columns that it may speak of. What repeats an earlier cell adds nothing."""
        table, notes = self.table, []
        above = [table.header_row, *table.label_rows]
        seen = {
            (c, _shape(tidy(cell))) for r in above for c, cell in enumerate(table.sheet.rows[r])
        }
        for row in (*range(table.header_row), *table.label_rows, *table.undated):
            cells = enumerate(table.sheet.rows[row])
            texts = {c: tidy(cell) for c, cell in cells if isinstance(cell, str) and cell.strip()}
            for column, text in texts.items():
                if row in table.label_rows and table.headers[column:] and self._is_labelled(column):
                    notes.append(
                        (Note(row, column, text, "", is_own=True), range(column, column + 1))
                    )
                elif row in table.label_rows or (column, _shape(text)) not in seen:
                    note = Note(row, column, text, f"`skip_rows` passes over row {row + 1}")
                    notes.append((note, self._reach(note, texts)))
                seen.add((column, _shape(text)))
        return notes

    def _is_labelled(self, column: int) -> bool:
        """Whether what stands under the column's header is its own unit or description."""
        return column in self.figures or (column > 0 and bool(self.table.headers[column].text))

    def _reach(self, note: Note, neighbours: Collection[int]) -> range:
        width, is_title = len(self.table.headers), note.row < self.table.header_row
        is_sentence = len(unit_label(note.text).unit.split()) > (1 if is_title else 2)
        if note.column not in self.figures or (is_sentence and len(neighbours) == 1):
            return range(width)
        if is_title:  # a heading over a group of columns
            return range(
                note.column, min((c for c in neighbours if c > note.column), default=width)
            )
        return range(note.column, note.column + 1)

    def notes_on(self, header: Header) -> list[Note]:
        """All text that may bear on a column, but for its header."""
        near = [note for note, reach in self._row_notes if header.column in reach]
        return near + self._column_notes + self._heading_notes

    @cached_property
    def _own_bases(self) -> dict[int, set[Basis]]:
        return {column: bases_in(self.table.headers[column].text) for column in self.figures}

    def bases(self, header: Header, *, plain_gross: bool = True) -> dict[Basis, Note]:
        """Each basis that the file gives for a column, and where."""
        table = self.table
        notes = [Note(table.header_row, header.column, header.text, "", is_own=True)]
        notes += self.notes_on(header)
        if side := self.unit_columns.get(header.column):
            notes += [Note(row, side.column, text, "") for text, row in self.words[side].items()]
        said = [(note, bases_in(note.text, plain_gross=plain_gross)) for note in notes]
        own = {basis for note, bases in said if note.is_own for basis in bases}
        # A title may name a basis for the sake of another column, if this one names its own.
        others = {b for c, bases in self._own_bases.items() if c != header.column for b in bases}
        found: dict[Basis, Note] = {}
        undated = set(table.undated)
        for note, bases in said:
            if own and (note.row < table.header_row or note.row in undated):
                # Beside a header that says net, a lone Gross or Superior is more likely a name.
                named = bases_in(note.text, plain_gross=False) if _is_a_name(note.text) else bases
                bases = set() if bases & own else named - others
            for basis in bases:
                found.setdefault(basis, note)
        return found
