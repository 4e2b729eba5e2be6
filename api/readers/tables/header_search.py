"""Finds the sheet, the separator and the row that hold a file's header."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from api.readers.advice import Advice, advised, plain_choices
from api.readers.files import text_files, workbooks
from api.readers.files.encodings import other_encodings
from api.readers.files.sheet import Cell, Sheet, choose_a_sheet, is_blank
from api.readers.options import TableOptions
from api.readers.tables.headers import Header, headers_in
from api.readers.tables.moments import moment_in
from api.readers.tables.numbers import is_number
from domain.calculation.findings import Fault, Finding, InvalidRequest, notice, quoted

SEARCHED_ROWS = 100
_ENOUGH_KNOWN = 2  # a time and one column of figures

Knows = Callable[[Header], bool]
"""Tells whether a header is one that this kind of file usually has, or that an option names."""


class Score(NamedTuple):
    """Says how much a row looks like the header. Scores compare by `known` first."""

    known: int
    words: int


class HeadedSheet(NamedTuple):
    sheet: Sheet
    header_row: int
    score: Score


def _score(cells: Sequence[Cell], knows: Knows) -> Score:
    words = [cell for cell in cells if not is_blank(cell) and not is_number(cell)]
    if any(map(moment_in, words[:3])) and any(map(is_number, cells)):
        return Score(0, 0)  # this is a reading, though it may carry a tag that is asked for
    return Score(sum(map(knows, headers_in(words))), len(words))


def _with_best_row(sheet: Sheet, knows: Knows) -> HeadedSheet:
    """Takes the first row with the most known headers. Where no row has enough of those, the one
    with the most words wins."""
    best = HeadedSheet(sheet, 0, Score(0, 0))
    for row, cells in enumerate(sheet.rows[:SEARCHED_ROWS]):
        score = _score(cells, knows)
        if score.known > best.score.known or (score.known < _ENOUGH_KNOWN and score > best.score):
            best = HeadedSheet(sheet, row, score)
    return best


def _is_row_of_groups(headed: HeadedSheet, knows: Knows, asked: Sequence[str]) -> bool:
    """Tells whether the best row only names groups of columns, above the real header."""
    rows = headed.sheet.rows[headed.header_row : headed.header_row + 2]
    if len(rows) < 2 or _score(rows[1], knows).known < _ENOUGH_KNOWN:
        return False
    upper, lower = map(headers_in, rows)
    asked_above, asked_below = (
        {name for name in asked if any(header.is_named(name) for header in headers)}
        for headers in (upper, lower)
    )
    if asked_above != asked_below:
        return asked_above < asked_below
    # A description repeats a name in the same column. A second header has it in another.
    columns_above = {header.name: header.column for header in upper if header.text}
    moved = [
        header
        for header in lower
        if knows(header) and columns_above.get(header.name, header.column) != header.column
    ]
    has_more_words = _score(rows[1], knows).words > headed.score.words
    return has_more_words and len({header.name for header in moved}) >= _ENOUGH_KNOWN


def _headed_text(
    body: bytes, options: TableOptions, knows: Knows, findings: list[Finding]
) -> HeadedSheet:
    """Tries each separator on the file's beginning, and reads the whole with the best one."""
    text = text_files.decode(body, options.encoding, findings)
    separators = [separator for separator in text_files.SEPARATORS if separator in text] or ["\t"]
    beginnings = (text_files.beginning(text, mark, SEARCHED_ROWS) for mark in separators)
    tried = [_with_best_row(start.without(options.skip_rows), knows) for start in beginnings]
    best = max(tried, key=lambda found: (found.score, len(found.sheet.rows[found.header_row])))
    sheet = text_files.whole(text, best.sheet.separator or ",").without(options.skip_rows)
    return best._replace(sheet=replace(sheet, other_encodings=other_encodings(body)))


def headed_sheets(
    body: bytes, options: TableOptions, knows: Knows, findings: list[Finding]
) -> list[HeadedSheet]:
    """Returns each sheet that has cells, with its likeliest header. A text file is one sheet."""
    if workbooks.is_workbook(body):
        sheets = [sheet for sheet in workbooks.read_sheets(body, options.sheet) if sheet.rows]
        found = [_with_best_row(sheet.without(options.skip_rows), knows) for sheet in sheets]
    else:
        found = [_headed_text(body, options, knows, findings)]
    if not found:
        raise InvalidRequest(Fault("no_rows", "the workbook is empty"))
    for place, headed in enumerate(found):
        if _is_row_of_groups(headed, knows, options.headers()):
            found[place] = headed._replace(header_row=headed.header_row + 1)
    return found


def find_header(
    body: bytes, options: TableOptions, knows: Knows, findings: list[Finding]
) -> tuple[Sheet, int]:
    """Returns the sheet in which the most headers are known, and the row that holds them."""
    sheets = headed_sheets(body, options, knows, findings)
    fitting = [headed.sheet.name for headed in sheets if headed.score.known >= _ENOUGH_KNOWN]
    if len(fitting) > 1:
        raise choose_a_sheet("ambiguous_sheet", fitting)
    best = max(sheets, key=lambda headed: headed.score)
    if others := [headed.sheet.name for headed in sheets if headed is not best]:
        message = f"Only the sheet {quoted(best.sheet.name)} was read; `sheet` can name another."
        advice = Advice("sheet", plain_choices(others))
        findings.append(advised(notice("sheet_read", message), advice))
    return best.sheet, best.header_row
