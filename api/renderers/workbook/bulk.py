"""Puts the rows of series straight into the sheets' XML.

XlsxWriter looks at each cell and searches each formula, which for a long series takes most of
the time. Here a column's markup is settled once. No text of a user passes this way:
only numbers, times that validation has matched, and formulas over cells.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape

import numpy as np
from numpy.typing import NDArray

from .layout import FIRST_DATA, ROW, Place
from .sheets import Book, Sheet

_ROWS_AT_ONCE = 2000
_END = "</sheetData>"
_LARGEST_PLAIN_MEMBER = 2**31 - 1
_CELL_BYTES = 120  # beside its formula, and with room to spare


@dataclass(frozen=True)
class Column:
    place: Place
    symbol: str
    description: str
    unit: str
    values: Sequence[float | str | None] | NDArray[np.float64]
    formula: str | Sequence[str] | None = None
    """It is one formula for all rows, or a formula for each row."""
    style: str = "plain"


@dataclass(frozen=True)
class Body:
    """The rows that a sheet still lacks."""

    member: str
    columns: Sequence[Column]
    rows: int

    @property
    def may_be_huge(self) -> bool:
        formulas = (c.formula if isinstance(c.formula, str) else "" for c in self.columns)
        return self.rows * sum(len(f) * 2 + _CELL_BYTES for f in formulas) > _LARGEST_PLAIN_MEMBER


def reserve(book: Book, sheet: Sheet, columns: Sequence[Column], rows: int) -> Body:
    """Leaves a row of empty cells, from which `filled` learns the number of each column's style."""
    for place, column in enumerate(columns):
        sheet.worksheet.write_blank(sheet.rows, place, None, book.styles[column.style])
    return Body(f"xl/worksheets/sheet{len(book.workbook.worksheets())}.xml", columns, rows)


def filled(workbook: io.BytesIO, bodies: Sequence[Body]) -> bytes:
    """Returns a copy of the workbook in which each table's sheet has its rows."""
    by_member, out = {body.member: body for body in bodies}, io.BytesIO()
    with zipfile.ZipFile(workbook) as bare, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as full:
        for member in bare.infolist():
            xml, body = bare.read(member), by_member.get(member.filename)
            if body is None:
                full.writestr(member, xml)
                continue
            with full.open(member, "w", force_zip64=body.may_be_huge) as file:
                for piece in _sheet(xml.decode(), body):
                    file.write(piece.encode())
    return out.getvalue()


def _sheet(bare: str, body: Body) -> Iterator[str]:
    start, end = bare.index(f'<row r="{FIRST_DATA}"'), bare.index(_END)
    styles = re.findall(r' s="(\d+)"', bare[start:end])
    last = FIRST_DATA + body.rows - 1
    yield re.sub(r'(<dimension ref="A1:[A-Z]+)\d+', rf"\g<1>{last}", bare[:start], count=1)
    for first in range(0, body.rows, _ROWS_AT_ONCE):
        rows = slice(first, min(first + _ROWS_AT_ONCE, body.rows))
        numbers = [str(FIRST_DATA + row) for row in range(rows.start, rows.stop)]
        cells = [
            _cells(c, style, rows, numbers) for c, style in zip(body.columns, styles, strict=True)
        ]
        yield "".join(
            f'<row r="{number}">{"".join(row)}</row>'
            for number, *row in zip(numbers, *cells, strict=True)
        )
    yield bare[end:]


def _cells(column: Column, style: str, rows: slice, numbers: list[str]) -> list[str]:
    values = column.values[rows]
    if isinstance(values, np.ndarray):
        values = values.tolist()
    openings = [f'<c s="{style}" r="{column.place.column}{number}"' for number in numbers]
    if column.formula is None:
        return list(map(_given_cell, openings, values))
    if isinstance(column.formula, str):
        formulas = [escape(column.formula)] * len(numbers)
    else:
        formulas = [escape(formula) for formula in column.formula[rows]]
    return [
        _formula_cell(opening, formula.replace(ROW, number), value)
        for opening, formula, number, value in zip(openings, formulas, numbers, values, strict=True)
    ]


def _given_cell(opening: str, value: float | str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f'{opening} t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return f"{opening}><v>{value!r}</v></c>"


def _formula_cell(opening: str, formula: str, value: float | str | None) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return f"{opening}><f>{formula}</f><v>{value!r}</v></c>"
    if value == "":
        return f'{opening} t="str"><f>{formula}</f><v></v></c>'
    return f'{opening} t="e"><f>{formula}</f><v>#DIV/0!</v></c>'
