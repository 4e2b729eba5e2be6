"""Signs, in the columns that are not read, that those which are may be wrong."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from api.readers.meaning.surroundings import Surroundings
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header
from api.readers.tables.numbers import is_marker
from api.readers.tables.vocabulary import NOTE_HEADERS, whole_words
from domain.calculation.findings import Finding, quoted, warning

_SCALE_HEADERS = whole_words(
    r"scale|scaling|multiplier|skala|pengali|escala|multiplicador|faktor kali"
)
_MAY_MULTIPLY = "may multiply the readings; give `scale`, or `ignore` the column"
_METER_FAULT = re.compile(
    r"^(?=.*(?:meter|transmi[st]|sensor|medidor))"
    r".*(?:fault|fail|broken|stuck|frozen|out of serv|offline|rusak|macet|falla|aver[ií]a)",
    re.IGNORECASE,
)


def check_spare_columns(around: Surroundings, *, has_scale: bool) -> None:
    table = around.table
    for header in around.spare:
        if header.column in table.consulted:
            continue
        if _SCALE_HEADERS.search(header.name) and not has_scale:
            if row := _first_row(table, header, lambda text: text not in ("", "1")):
                raise table.refusal_at("ambiguous_scale", row, header.column, _MAY_MULTIPLY)
        elif header.name in ("factor", "faktor") and not has_scale:
            # It may be an emission factor, but hardly a round thousand.
            if row := _first_row(table, header, re.compile(r"1(?:[,.]?000)+").fullmatch):
                raise table.refusal_at("ambiguous_scale", row, header.column, _MAY_MULTIPLY)
        else:
            table.findings += _faults_noted(around, header)
            table.findings += _split_numbers(around, header)


def _first_row(table: DatedTable, header: Header, fits: Callable[[str], object]) -> int | None:
    texts, codes = table.texts(header)
    fitting = np.array([bool(fits(text)) for text in texts])[codes]
    return table.first_row(fitting) if fitting.any() else None


def _faults_noted(around: Surroundings, header: Header) -> Iterator[Finding]:
    notes = around.words[header]
    if text := next(filter(_METER_FAULT.search, notes), None):
        message = (
            f"{around.table.sheet.place(notes[text], header.column)}: {quoted(text)} tells of a"
            " faulty meter, yet the row was read. `skip_rows` can leave it out."
        )
        yield warning("fault_noted", message)


def _split_numbers(around: Surroundings, header: Header) -> Iterator[Finding]:
    """An unquoted 9,99 is two cells, which pushes digits into the notes."""
    table = around.table
    if header.column < min(table.measured):
        return
    has_words = any(not is_marker(text) for text in around.words[header])
    is_next = has_words and header.column - 1 in table.measured and not header.unit
    holds_notes = NOTE_HEADERS.search(header.name) is not None
    if table.sheet.separator == ",":
        holds_notes = holds_notes or not header.text or is_next
    elif has_words:
        return  # saved again from such a file, the notes would hold nothing else
    if holds_notes and (row := _first_row(table, header, re.compile(r"[0-9.]*[0-9]").fullmatch)):
        message = (
            f"The notes in {quoted(header.text or header.letter)} hold only digits, first at"
            f" {table.sheet.place(row, header.column)}: a comma may have split a number. Put such"
            " numbers in quotation marks, or `ignore` the column."
        )
        yield warning("split_number", message)
