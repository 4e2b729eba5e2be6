"""Gathers what titles, notes and the other columns say about the columns that are read.

A *note* is any text that may bear on a column. A *side column* holds units or marks of quality
for another column. Its *qualifier* is the rest of its header, such as `FI-1` in `FI-1 status`.
"""

import re
from bisect import bisect
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

from api.readers.advice import Advice, AdvisedFault
from api.readers.tables.bases import Basis, bases_in
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import UNIT_HEADERS, Header, tidy
from api.readers.tables.layout import is_figure
from api.readers.tables.numbers import is_marker, plain_signs
from api.readers.tables.scales import scale_in
from api.readers.tables.vocabulary import CURRENCY, PLACE_HEADERS, whole_words
from api.readers.tables.written_units import is_unit, unit_label, units_mentioned
from domain.calculation.findings import InvalidRequest, quoted

_WITHOUT_NUMBERS_AND_DATES = str.maketrans("", "", "0123456789.,:/+- T")
# A number of two or more digits that is no power of ten, and so can be no part of a scale.
_NUMBER_THAT_IS_NO_SCALE = re.compile(r"(?<![\w^+])(?!10+[36]?\b|000)[0-9]{2,}\b")
_FILLERS_IN_UNIT_HEADERS = whole_words(r"of|measure(?:ment)?|de|medida|value|result|tag|data")
_HEADERS_WITH_NO_UNIT = whole_words(
    r"""
      quality | status | q | flags? | kualitas | calidad | estado       # marks of quality
    | id | no | count                                                   # numbers that only count
    | uncertainty | error | incertidumbre | ketidakpastian              # a value's margins
    | min(?:imum)? | max(?:imum)?
    """,
    re.VERBOSE,
)
_WEIGHT_HEADERS = whole_words(r"weight|bobot|peso")
_TOTAL_HEADERS = whole_words(r"total|sum|suma|jumlah")
# Peter Gross and Escuela Superior are names, but `On Gross basis` is not.
_NAME_LIKE_A_BASIS = re.compile(r"\b[A-Z][a-z]+ (?:Gross|Superior)\b(?! (?i:basis|value))")
_SHEET_NAME_ROW = -1
"""A note that is the sheet's name has this row."""


class Note(NamedTuple):
    row: int
    column: int
    text: str
    remedy: str
    """Says how to pass over the text if it is harmless. It is empty where no option does that."""
    is_own: bool = False
    """Whether the text is the column's header, or stands right under it."""
    advice: Advice | None = None
    """The remedy as data."""

    def refusal(self, table: DatedTable, code: str, why: str, *advice: Advice) -> InvalidRequest:
        if self.row == _SHEET_NAME_ROW:
            message = f"the sheet's name, {quoted(self.text)}, {why}"
            return InvalidRequest(AdvisedFault(code, message, advice=advice))
        if self.advice:
            why += f". If it does not apply, {self.remedy}"
            advice += (self.advice,)
        return table.refusal_at(code, self.row, self.column, why, *advice)


def _without_varying_numbers(text: str) -> str:
    """Gives the same for texts that differ only in dates and counts, so that one serves for all."""
    return _NUMBER_THAT_IS_NO_SCALE.sub("7", text)


def _qualifier_of_units(side: Header) -> str:
    return _FILLERS_IN_UNIT_HEADERS.sub("", UNIT_HEADERS.sub("", side.name))


def _has_words(text: str) -> bool:
    return bool(plain_signs(text).translate(_WITHOUT_NUMBERS_AND_DATES))


def words_of(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.casefold()))


class Surroundings:
    def __init__(self, table: DatedTable, values: Sequence[Header]) -> None:
        """`values` are the columns that are read."""
        self.table, self.values = table, values
        self.spare = table.spare
        unused = {header.column for header in self.spare if table.holds_figures(header)}
        self.figures = table.measured | unused
        """The columns that hold readings, whether they are read or not."""
        self._header_words = {
            column: words_of(table.headers[column].text) for column in self.figures
        }
        self.words = {header: self._texts_in(header) for header in self.spare}
        """For each spare column, its different texts with the first row of each."""

    def _texts_in(self, header: Header) -> dict[str, int]:
        """Returns the column's texts that are neither numbers nor dates, with their first rows."""
        rows = self.table.rows
        cells = self.table.sheet.column(header.column, rows)
        # The column is read from its end, so that each cell's first row is the one that stays.
        first_rows = dict(zip(reversed(cells), reversed(rows), strict=True))
        texts = {cell: row for cell, row in first_rows.items() if isinstance(cell, str)}
        if not _has_words("".join(texts)):
            return {}
        different: dict[str, str] = {}
        for text in filter(_has_words, reversed(texts)):
            different.setdefault(_without_varying_numbers(text), text)
        return {
            tidy(text): texts[text]
            for text in different.values()
            if tidy(text) and not is_figure(text)
        }

    def named_by(self, qualifier: str) -> set[int]:
        """Returns the columns of figures whose headers have all the qualifier's words."""
        words = words_of(qualifier)
        if all(map(str.isdigit, words)):
            return set()
        return {column for column, own in self._header_words.items() if words <= own}

    def described_by(
        self, side: Header, peers: set[int], qualifier: str, passed: Collection[int] = ()
    ) -> set[int]:
        """Returns the columns that a side column speaks of: those that it names, or else its
        nearest neighbour that is not among `passed`. `peers` are all side columns of its kind."""
        figures = sorted(self.figures.difference(peers, passed))
        named = self.named_by(qualifier) - peers
        if named or not figures:
            return named
        place = bisect(figures, side.column)
        sides_come_first = min(peers) < figures[0] and max(peers) < figures[-1]
        return set(figures[place : place + 1] if sides_come_first else figures[:place][-1:])

    @cached_property
    def unit_columns(self) -> dict[int, Header]:
        """For each column that is read, the side column that holds its units, if there is one."""
        peers = {side.column for side in self._unit_sides}
        read = {header.column for header in self.values}
        found: dict[int, Header] = {}
        for side in self._unit_sides:
            if side is self.lone_unit_column and self._serves_all(side):
                described = read
            else:
                passed = self._columns_without_units(side)
                described = self.described_by(side, peers, _qualifier_of_units(side), passed)
            for column in described & read:
                if found.setdefault(column, side) is not side:
                    why = f"and {quoted(found[column].text)} both hold units; `ignore` one"
                    advice = self.table.ignoring(side, found[column])
                    raise self.table.refusal("ambiguous_column", why, side, [advice])
        return found

    @cached_property
    def _unit_sides(self) -> list[Header]:
        return [header for header in self.spare if self._holds_units(header)]

    @cached_property
    def lone_unit_column(self) -> Header | None:
        """The only column of units, if its header does not say whose units they are."""
        if len(self._unit_sides) != 1:
            return None
        (side,) = self._unit_sides
        return None if self.named_by(_qualifier_of_units(side)) else side

    def _columns_without_units(self, side: Header) -> set[int]:
        """Returns the ids, codes and margins that may stand between a value and its unit."""
        passed = [header for header in self.spare if _HEADERS_WITH_NO_UNIT.search(header.name)]
        if any("/" in text or "%" in text for text in self.words[side]):
            # No sample's weight is a ratio or a share.
            passed += (
                header for header in self.table.headers if _WEIGHT_HEADERS.fullmatch(header.name)
            )
        return {header.column for header in passed}

    def units_elsewhere(self) -> list[str]:
        """Returns every unit that a header, a column of units or an option gives."""
        table = self.table
        cells = {
            cell
            for side in self._unit_sides
            for cell in table.sheet.column(side.column, table.body)
        }
        in_columns = [unit_label(tidy(cell)).unit for cell in cells]
        in_headers = [unit for header in table.headers for unit in header.units]
        return [*in_columns, *in_headers, *table.options.units()]

    def _holds_units(self, header: Header) -> bool:
        texts = [text for text in self.words[header] if not is_marker(text)]
        if not texts or header.column in self.figures or re.match(CURRENCY, texts[0]):
            return False
        if PLACE_HEADERS.fullmatch(header.name):  # the states PA and MT are no pascal and no tonne
            return False
        if not UNIT_HEADERS.search(header.name):
            return all(len(text) > 1 and is_unit(text) for text in texts)
        if re.search(r"\b(?:unit|unidade?|unité)\b", header.name):
            # Under this header may stand a unit of the plant instead, such as A or HCU.
            return any(
                "/" in text or text.islower() or (is_unit(text) and not re.fullmatch("[A-Z]", text))
                for text in texts
            )
        return True

    def _serves_all(self, side: Header) -> bool:
        """Tells whether a lone column of units speaks of every column that is read. It does for a
        composition, and for a single column unless it follows a column of figures directly."""
        if len(self.values) > 1:
            texts = self.words[side]
            return all("%" in text or bases_in(text) & {"mass", "mole"} for text in texts)
        return side.column - 1 not in self.figures

    def header_note(self, header: Header) -> Note:
        return Note(self.table.header_row, header.column, header.text, "", is_own=True)

    def _note_in_spare_column(self, header: Header, row: int, text: str) -> Note:
        remedy = f"`ignore` passes over {quoted(header.text or header.letter)}"
        return Note(row, header.column, text, remedy, advice=self.table.ignoring(header))

    @cached_property
    def _column_notes(self) -> list[Note]:
        """The texts in spare columns that speak of a scale, a basis or a unit, and the headers of
        empty columns, where people put remarks."""
        table, notes = self.table, []
        for header, texts in self.words.items():
            holds_remarks = not (
                header.column in self.figures
                or self._holds_units(header)
                or PLACE_HEADERS.fullmatch(header.name)
            )
            if holds_remarks:
                notes += [
                    self._note_in_spare_column(header, row, text)
                    for text, row in texts.items()
                    if scale_in(text) or bases_in(text) or (len(text) > 1 and units_mentioned(text))
                ]
            is_remark = " " in header.name or not header.name or scale_in(header.text)
            names_a_meter = header.name and header.unit
            if header.text and is_remark and not names_a_meter and not table.first_cells(header):
                notes.append(self._note_in_spare_column(header, table.header_row, header.text))
        return notes

    @cached_property
    def _heading_notes(self) -> list[Note]:
        """The sheet's name, and those headers of dates, labels and totals that speak for the whole
        table, such as `Sample (wt %)`."""
        table, notes = self.table, []
        if (name := table.sheet.name) and (scale_in(name) or bases_in(name)):
            notes.append(Note(_SHEET_NAME_ROW, 0, name, ""))
        for header in table.headers:
            if header.column in table.ignored or header.column in table.measured:
                continue
            in_brackets = header.unit or ""
            holds_labels = header.column not in self.figures and table.first_cells(header)
            is_total = _TOTAL_HEADERS.match(header.name) and bases_in(header.text) & {
                "mass",
                "mole",
            }
            if is_total or (holds_labels and (scale_in(in_brackets) or bases_in(in_brackets))):
                notes.append(Note(table.header_row, header.column, header.text, ""))
        return notes

    @cached_property
    def _row_notes(self) -> list[tuple[Note, range]]:
        """The texts of titles, labels and undated rows, each with the columns that it may speak of.
        A text that repeats an earlier one in its column is left out."""
        table, notes = self.table, []
        seen = {
            (column, _without_varying_numbers(tidy(cell)))
            for row in (table.header_row, *table.label_rows)
            for column, cell in enumerate(table.sheet.rows[row])
        }
        for row in (*range(table.header_row), *table.label_rows, *table.undated):
            texts = {
                column: tidy(cell)
                for column, cell in enumerate(table.sheet.rows[row])
                if isinstance(cell, str) and cell.strip()
            }
            for column, text in texts.items():
                is_new = (column, _without_varying_numbers(text)) not in seen
                seen.add((column, _without_varying_numbers(text)))
                if row in table.label_rows and self._has_own_labels(column):
                    note = Note(row, column, text, "", is_own=True)
                    notes.append((note, range(column, column + 1)))
                elif row in table.label_rows or is_new:
                    remedy = f"`skip_rows` passes over row {table.sheet.row_number(row)}"
                    note = Note(row, column, text, remedy, advice=table.sheet.skipping(row))
                    notes.append((note, self._columns_reached(note, texts)))
        return notes

    def _has_own_labels(self, column: int) -> bool:
        """Tells whether what stands under the column's header is its own unit or description. In
        the first column it is rather the name of the row, such as `Units`."""
        headers = self.table.headers
        return column < len(headers) and (
            column in self.figures or (column > 0 and bool(headers[column].text))
        )

    def _columns_reached(self, note: Note, filled_columns: Collection[int]) -> range:
        """Returns the columns that a note may speak of. `filled_columns` have text in its row."""
        width, is_title = len(self.table.headers), note.row < self.table.header_row
        is_sentence = len(unit_label(note.text).unit.split()) > (1 if is_title else 2)
        if note.column not in self.figures or (is_sentence and len(filled_columns) == 1):
            return range(width)
        if is_title:  # it heads a group of columns, which ends where the next heading stands
            later = (column for column in filled_columns if column > note.column)
            return range(note.column, min(later, default=width))
        return range(note.column, note.column + 1)

    def notes_on(self, header: Header) -> list[Note]:
        """Returns all text that may bear on a column, except for its own header."""
        near = [note for note, columns in self._row_notes if header.column in columns]
        return near + self._column_notes + self._heading_notes

    def keeping_rows_unlike(self, note: Note) -> Advice | None:
        """Returns the advice to choose rows by the note's column, if its rows differ there."""
        table = self.table
        if note.row not in table.rows:
            return None
        texts, _ = table.texts(table.headers[note.column])
        if len(set(filter(None, texts))) < 2:
            return None
        return table.keeping_rows(table.headers[note.column], texts)

    @cached_property
    def _bases_in_headers(self) -> dict[int, set[Basis]]:
        return {column: bases_in(self.table.headers[column].text) for column in self.figures}

    def bases(self, header: Header, *, plain_gross: bool = True) -> dict[Basis, Note]:
        """Returns each basis that the file gives for a column, with the first note that does."""
        table = self.table
        notes = [self.header_note(header), *self.notes_on(header)]
        if side := self.unit_columns.get(header.column):
            notes += [Note(row, side.column, text, "") for text, row in self.words[side].items()]
        said = [(note, bases_in(note.text, plain_gross=plain_gross)) for note in notes]
        own = {basis for note, bases in said if note.is_own for basis in bases}
        of_other_columns = {
            basis
            for column, bases in self._bases_in_headers.items()
            if column != header.column
            for basis in bases
        }
        found: dict[Basis, Note] = {}
        undated = set(table.undated)
        for note, bases in said:
            if own and (note.row < table.header_row or note.row in undated):
                # The column names its own basis. A title or a footnote then counts only if it
                # agrees with none of it, is no name, and cannot be meant for another column.
                if bases & own:
                    continue
                if _NAME_LIKE_A_BASIS.search(note.text):
                    bases = bases_in(note.text, plain_gross=False)
                bases = bases - of_other_columns
            for basis in bases:
                found.setdefault(basis, note)
        return found
