"""Reads CSV and TSV, with the separators that offices use."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from api.readers.files.encodings import text_of
from api.readers.files.sheet import MAX_CELLS, MAX_COLUMNS, MAX_LINES, Sheet, too_large
from api.usecases.refusals import UnsupportedMediaType
from domain.calculation.findings import Fault, Finding, Unreadable

SEPARATORS = ("\t", ";", ",", "|")
_BEGINNING_CHARACTERS = 100_000


def decode(body: bytes, asked: str | None, findings: list[Finding]) -> str:
    """Returns the file's text. Refuses a file that is not text, is empty or has too many lines."""
    # A DOS program ends a file with Ctrl+Z, and some loggers fill its last block with zeros.
    text = text_of(body, asked, findings).lstrip("\ufeff").rstrip("\x1a\x00")
    if text.count("\x00", 0, 1000) > 2 or text.startswith("%PDF"):
        raise UnsupportedMediaType("this is neither text nor a workbook; send CSV, TSV or xlsx")
    if not text.strip():
        raise Unreadable(Fault("empty", "the file is empty"))
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise too_large("the file has too many rows")
    return text


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[tuple[str, ...]]:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict
    )
    first_line = 1
    try:
        for row in reader:
            yield tuple(row)  # the garbage collector visits a list again and again, a tuple once
            first_line = reader.line_num + 1
    except csv.Error as error:
        message = f"line {first_line} is not CSV ({error}); is a quotation mark left open?"
        raise Unreadable(Fault("invalid_csv", message)) from None


def beginning(text: str, separator: str, rows: int) -> Sheet:
    """Returns enough rows to look for a header in. The separator may be the wrong one."""
    first_rows = islice(_rows(text[:_BEGINNING_CHARACTERS], separator, strict=False), rows)
    return Sheet(list(first_rows), separator=separator)


def _without_spaces_after_quotes(text: str, separator: str) -> str:
    """Turns `"1,234.5" ,` into `"1,234.5",`, since a strict reader refuses the space."""
    if '"' not in text:
        return text
    mark = re.escape(separator)
    return re.sub(rf'(?<=[^"{mark}\n ]") +(?=[{mark}\r\n]|\Z)', "", text)


def whole(text: str, separator: str) -> Sheet:
    """Returns every row of the file."""
    if text.count(separator) > MAX_CELLS:
        raise too_large("the file has too many cells")
    # If it were read leniently, an open quotation mark would silently swallow the rows after it.
    rows = list(_rows(_without_spaces_after_quotes(text, separator), separator, strict=True))
    width = max(map(len, rows))
    if width > MAX_COLUMNS or width * len(rows) > MAX_CELLS:
        raise too_large(f"the file has {len(rows):,} rows of up to {width:,} cells")
    return Sheet(rows, separator=separator)
