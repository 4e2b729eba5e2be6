"""Writes sheets from top to bottom. Text is always text, and a formula always has its value."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from api.renderers.listings import Address, Figure, Item, Listing
from api.renderers.subject import label
from domain.calculation.terms import Term

_INK, _TINT, _EDITABLE = "#17324d", "#e8eef4", "#0b3fd1"
_TONNES, _DATE = "#,##0.000", "yyyy-mm-dd"
_CENTRED = {"align": "center", "text_wrap": True}
_INDENTED = {"align": "left", "indent": 1}
_LINE_POINTS, _TALLEST_ROW = 15, 400
_LONGEST_TEXT = 32_767  # in UTF-16 units, of which a character takes one or two
_PIECE = 16_000
_LONG_TEXTS = "Long texts"
_MOST_LINKS = 65_000
_STYLES: dict[str, dict[str, object]] = {
    "plain": {},
    "text": _INDENTED,
    "wrap": {**_INDENTED, "text_wrap": True},
    "bold": {**_INDENTED, "bold": True},
    "title": {"bold": True, "font_size": 15, "font_color": _INK},
    "note": {"italic": True, "font_color": "#555555"},
    "header": {"bold": True, "bg_color": _INK, "font_color": "#ffffff", **_CENTRED},
    "subheader": {"bg_color": _TINT, "font_size": 9, **_CENTRED},
    "given": {"font_color": _EDITABLE},
    "given_date": {"font_color": _EDITABLE, "num_format": _DATE},
    "date": {"num_format": _DATE},
    "tonnes": {"num_format": _TONNES},
    "result": {"num_format": _TONNES, "bold": True, "bg_color": _TINT},
    "whole": {"num_format": "#,##0"},
    "decimals": {"num_format": "#,##0.00"},
    "link": {**_INDENTED, "text_wrap": True, "font_color": _EDITABLE, "underline": 1},
}


@dataclass(frozen=True, slots=True)
class Cell:
    """With a formula, `value` is what viewers that do not recalculate will show."""

    value: str | float | None
    style: str = "plain"
    formula: str | None = None


Entry = Cell | str | float | None


class Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.styles = {
            name: workbook.add_format({"valign": "top", **style}) for name, style in _STYLES.items()
        }
        self._continued: list[tuple[str, str]] = []

    def fitted(self, text: str, place: str) -> str:
        """Returns as much of a text as fits a cell. The rest goes to the sheet of long texts."""
        if len(text) <= _PIECE or len(text.encode("utf-16-le")) <= 2 * _LONGEST_TEXT:
            return text
        self._continued += [
            (place, text[at : at + _PIECE]) for at in range(_PIECE, len(text), _PIECE)
        ]
        return f"[Too long for a cell: it goes on in the sheet {_LONG_TEXTS}] {text[:_PIECE]}"

    def write_long_texts(self) -> None:
        if self._continued:
            note = "The rest of each text that a cell cannot hold, in order."
            sheet = self.sheet(_LONG_TEXTS, _LONG_TEXTS, note, [24, 160])
            sheet.header("Cell", "Goes on")
            for place, piece in self._continued:
                sheet.add(place, Cell(piece, "wrap"))

    def sheet(self, name: str, title: str, note: str, widths: Sequence[float]) -> "Sheet":
        """Adds a sheet, whose title and note take the first two rows."""
        sheet = Sheet(self, self.workbook.add_worksheet(name), widths)
        sheet.worksheet.set_landscape()
        sheet.worksheet.set_paper(9)  # A4
        sheet.worksheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            sheet.worksheet.set_column(column, column, width)
        sheet.worksheet.set_row(0, 24)
        sheet.add(Cell(title, "title"))
        sheet.add(Cell(note, "note"))
        return sheet


class Sheet:
    def __init__(self, book: Book, worksheet: Any, widths: Sequence[float]) -> None:
        self._book, self.worksheet, self._widths = book, worksheet, widths
        self._links = 0
        self.rows = 0
        """Counts the rows written so far, and so is the number of the last one."""

    def header(self, *titles: str, freeze: bool = False) -> None:
        self.add(*(Cell(title, "header") for title in titles))
        if freeze:
            self.worksheet.freeze_panes(self.rows, 1)
            self.worksheet.repeat_rows(self.rows - 1)

    def add(self, *entries: Entry) -> None:
        lines = 1
        for column, entry in enumerate(entries):
            cell = entry
            if not isinstance(cell, Cell):
                cell = Cell(cell, "text" if isinstance(cell, str) else "plain")
            value, style = cell.value, self._book.styles[cell.style]
            if cell.formula:
                is_undefined = isinstance(value, float) and math.isnan(value)
                shown = "#DIV/0!" if is_undefined else value
                self.worksheet.write_formula(self.rows, column, cell.formula, style, shown)
            elif isinstance(value, str):
                place = f"{self.worksheet.name}!{xl_rowcol_to_cell(self.rows, column)}"
                text = self._book.fitted(value, place)
                if cell.style == "link" and self._links < _MOST_LINKS:
                    self._links += 1
                    self.worksheet.write_url(self.rows, column, text, style)
                self._write_text(column, text, style)
                if "text_wrap" in _STYLES[cell.style]:
                    lines = max(lines, _lines(text, int(self._widths[column]) - 2))
            elif value is not None:
                self.worksheet.write_number(self.rows, column, value, style)
        if lines > 1:  # not every viewer fits a row to its text
            self.worksheet.set_row(self.rows, min(lines * _LINE_POINTS, _TALLEST_ROW))
        self.rows += 1

    def paragraph(self, text: str) -> None:
        """Writes a text across all of the sheet's columns."""
        self.worksheet.merge_range(self.rows, 0, self.rows, len(self._widths) - 1, "")
        self.add(Cell(text, "wrap"))
        lines = _lines(text, int(sum(self._widths)))
        self.worksheet.set_row(self.rows - 1, min(lines * _LINE_POINTS + 1, _TALLEST_ROW))

    def listing(self, listing: Listing) -> None:
        self.add()
        self.add(Cell(listing.title, "bold"))
        if listing.note:
            self.add(Cell(listing.note, "note"))
        self.header(*listing.header)
        for row in listing.rows:
            self.add(*map(_cell, row))

    def _write_text(self, column: int, text: str, style: object) -> None:
        if text.startswith("<r>"):
            # XlsxWriter would take such a string for ready-made XML; in two runs it is escaped.
            self.worksheet.write_rich_string(self.rows, column, "<", text[1:2], text[2:], style)
        else:
            self.worksheet.write_string(self.rows, column, text, style)


def _lines(text: str, width: int) -> int:
    shown = text[: width * _TALLEST_ROW // _LINE_POINTS]
    return sum(len(textwrap.wrap(line, width)) or 1 for line in shown.splitlines())


def _cell(item: Item) -> Cell:
    match item:
        case Figure(value=value, decimals=decimals):
            return Cell(value, "plain" if decimals is None else "decimals")
        case Address(text=text):
            return Cell(text, "link" if item.is_link else "wrap")
        case Term():
            return Cell(label(item), "wrap")
    return Cell(item, "wrap")
