"""Heeds markers such as `No Data` beside a reading, in a column that is not one of quality.

Many exports write 0 for a lost reading, and say so only in a column of any name. A marker may also
be about its own cell, though: `N/A` under `Remarks` says that there is no remark.
"""

from collections.abc import Collection

import numpy as np

from api.readers.advice import advised
from api.readers.meaning.marks import GOOD, OPERATING
from api.readers.meaning.surroundings import Surroundings
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header
from api.readers.tables.layout import is_figure
from api.readers.tables.numbers import MARKERS, folded, is_error, is_marker
from api.readers.tables.stamps import Mask
from api.readers.tables.written_units import is_unit
from domain.calculation.findings import notice, quoted, warning
from domain.calculation.words import plural

_FOR_AN_EMPTY_CELL = ("n/a", "#n/a", "#n/d", "na", "nan", "null", "s/d")
_STARTS_OF_SENTENCES = tuple(f"{marker} " for marker in MARKERS if " " in marker)
_MOST_CODES = 5


def _is_plain_marker(text: str) -> bool:
    """`Shutdown` may tell of the plant, and an error such as #DIV/0! tells of its own formula."""
    mark = folded(text).rstrip(".")
    if mark in _FOR_AN_EMPTY_CELL or is_error(mark) or OPERATING.fullmatch(mark):
        return False
    return is_marker(mark)


def _may_be_marker(table: DatedTable, text: str) -> bool:
    mark = folded(text)
    return (
        _is_plain_marker(mark)
        or mark in (*_FOR_AN_EMPTY_CELL, *table.reader.markers)
        or mark.startswith(_STARTS_OF_SENTENCES)  # no data since noon
    )


def holds_stray_markers(around: Surroundings, header: Header) -> bool:
    """A column of figures with a unit, or of more figures than a few codes, is another meter's.
    So is one with a unit and nothing but markers. Its markers are about that meter alone."""
    table = around.table
    if not any(_may_be_marker(table, text) for text in around.words[header]):
        return False
    cells = set(table.sheet.column(header.column, table.body))
    figures = [folded(cell) for cell in cells if is_figure(cell)]
    is_dead = all(_may_be_marker(table, text) for text in around.words[header])
    if any(map(is_unit, header.units)) and (figures or is_dead):
        return False
    return len(figures) <= _MOST_CODES and all(map(str.isdigit, figures))


def _are_gaps(table: DatedTable, side: Header, texts: list[str], *, reads_zero: bool) -> list[bool]:
    """Tells for each of the side column's texts whether it makes a gap."""
    whole_column = set(map(folded, table.sheet.column(side.column, table.body)))
    others = {text for text in whole_column if not _may_be_marker(table, text)}
    if others and (reads_zero or any(map(GOOD.fullmatch, others))):
        return [_may_be_marker(table, text) for text in texts]
    # A tag that is dead has a marker in every row, and one with figures may be another meter.
    if not others or any(map(is_figure, others)):
        return [False] * len(texts)
    return list(map(_is_plain_marker, texts))


def rows_without_data(table: DatedTable, side: Header, columns: Collection[int]) -> Mask:
    """Returns the rows in which a marker in the side column makes a gap in the `columns`.
    Any marker that makes none is reported."""
    texts, codes = table.texts(side)
    is_marked = np.array([_may_be_marker(table, text) for text in texts])[codes]
    reads_zero = any(_reads_zero(table, column, is_marked) for column in columns)
    is_gap: Mask = np.array(_are_gaps(table, side, texts, reads_zero=reads_zero))[codes]
    name = quoted(side.text or side.letter)
    if is_gap.any():
        table.consulted.add(side.column)
        message = (
            f"{name} says that there is no data in {_rows_in_words(table, side, is_gap)}, so the"
            " readings there are gaps. `ignore` the column if it does not speak of them."
        )
        finding = notice("marked_bad", message, None, count=int(is_gap.sum()))
        table.findings.append(advised(finding, table.ignoring(side)))
    if (is_read := is_marked & ~is_gap).any():
        message = (
            f"{name} has a marker of no data in {_rows_in_words(table, side, is_read)}, yet the"
            " readings there were taken. Name the column with `quality` if it speaks of them."
        )
        severity = warning if reads_zero else notice
        finding = severity("marker_beside_reading", message, None, count=int(is_read.sum()))
        table.findings.append(advised(finding, table.choosing("quality", [side])))
    return is_gap


def _reads_zero(table: DatedTable, column: int, chosen: Mask) -> bool:
    rows = np.array(table.rows)[chosen].tolist()
    values, _ = table.reader.read_column(table.sheet.column(column, rows))
    return bool((values == 0).any() and not np.nan_to_num(values).any())


def _rows_in_words(table: DatedTable, side: Header, chosen: Mask) -> str:
    first = table.sheet.place(table.first_row(chosen), side.column)
    return f"{plural(int(chosen.sum()), 'row')}, first at {first}"
