"""Looks in the columns that are not read for signs that those which are read may be wrong."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from api.readers.advice import advised
from api.readers.meaning.surroundings import Surroundings
from api.readers.meaning.wanted import Wanted
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header
from api.readers.tables.numbers import is_marker
from api.readers.tables.vocabulary import NOTE_HEADERS, whole_words
from domain.calculation.findings import Finding, quoted, warning

_SCALE_HEADERS = whole_words(
    r"scale|scaling|multiplier|skala|pengali|escala|multiplicador|faktor kali"
)
_THOUSANDS = re.compile(r"1(?:[,.]?000)+")
_ONLY_DIGITS = re.compile(r"[0-9.]*[0-9]")
_METER_FAULT = re.compile(
    r"""
    ^ (?= .* (?: meter | transmi[st] | sensor | medidor ) )     # the note speaks of a meter,
    .* (?:                                                      # and of a fault: flowmeter rusak
        fault | fail | broken | stuck | frozen | out[ ]of[ ]serv | offline
        | rusak | macet | falla | aver[ií]a
    )""",
    re.IGNORECASE | re.VERBOSE,
)


def check_spare_columns(
    around: Surroundings, *, has_scale: bool, wanted: Sequence[Wanted] = ()
) -> None:
    """`has_scale` says that an option gives a scale, which settles any column of multipliers."""
    if not has_scale:
        _check_multipliers(around, wanted)
    for header in _unconsulted(around):
        if not _SCALE_HEADERS.search(header.name):
            around.table.findings += _faults_noted(around, header)
            around.table.findings += _split_numbers(around, header)


def _unconsulted(around: Surroundings) -> list[Header]:
    return [header for header in around.spare if header.column not in around.table.consulted]


def _first_row(table: DatedTable, header: Header, fits: Callable[[str], object]) -> int | None:
    texts, codes = table.texts(header)
    fitting = np.array([bool(fits(text)) for text in texts])[codes]
    return table.first_row(fitting) if fitting.any() else None


def _check_multipliers(around: Surroundings, wanted: Sequence[Wanted]) -> None:
    """Refuses a column such as `Multiplier`, unless it holds only 1."""
    table = around.table
    for header in _unconsulted(around):
        if _SCALE_HEADERS.search(header.name):
            row = _first_row(table, header, lambda text: text not in ("", "1"))
        elif header.name in ("factor", "faktor"):
            # This may be an emission factor, but that is hardly a round thousand.
            row = _first_row(table, header, _THOUSANDS.fullmatch)
        else:
            continue
        if row is None:
            continue
        texts, _ = table.texts(header)
        if len(texts) == 1:
            factors = table.reader.read_column(texts)[0].tolist()
            why = "may multiply the readings; give `scale` for each column that it multiplies"
            advice = [column.giving_scale(factors) for column in wanted]
        else:
            why = (
                "may multiply the readings, and differs from row to row; multiply them in the file"
            )
            advice = []
        why += ", or `ignore` the column if it multiplies none"
        advice.append(table.ignoring(header))
        raise table.refusal_at("ambiguous_scale", row, header.column, why, *advice)


def _faults_noted(around: Surroundings, header: Header) -> Iterator[Finding]:
    table = around.table
    if not any(map(_METER_FAULT.search, around.words[header])):
        return
    texts, codes = table.texts(header)
    is_noted = np.array([bool(_METER_FAULT.search(text)) for text in texts])[codes]
    row, text = table.first_row(is_noted), texts[codes[is_noted.argmax()]]
    message = (
        f"{table.sheet.place(row, header.column)}: {quoted(text)} tells of a faulty meter, yet the"
        " row was read. `skip_rows` can leave it out."
    )
    yield advised(warning("fault_noted", message), table.sheet.skipping(row))


def _split_numbers(around: Surroundings, header: Header) -> Iterator[Finding]:
    """Without quotation marks, 9,99 is two cells, and its last digits land among the notes."""
    table = around.table
    if header.column < min(table.measured):
        return
    has_words = not all(map(is_marker, around.words[header]))
    holds_notes = NOTE_HEADERS.search(header.name) is not None
    if table.sheet.separator == ",":
        follows_figures = header.column - 1 in table.measured and not header.unit
        holds_notes = holds_notes or not header.text or (has_words and follows_figures)
    elif has_words:
        # Only a file that was saved again from one with commas can have such digits, and they
        # would be all that its notes hold.
        return
    if holds_notes and (row := _first_row(table, header, _ONLY_DIGITS.fullmatch)):
        message = (
            f"The notes in {quoted(header.text or header.letter)} hold only digits, first at"
            f" {table.sheet.place(row, header.column)}: a comma may have split a number. Put such"
            " numbers in quotation marks, or `ignore` the column if the digits are real notes."
        )
        yield advised(warning("split_number", message), table.ignoring(header))
