"""CSV and TSV in the encodings and with the separators that offices use."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from api.readers.files.sheet import MAX_CELLS, MAX_COLUMNS, MAX_LINES, Sheet, too_large
from api.usecases.refusals import UnsupportedMediaType
from domain.calculation.findings import Fault, Finding, Unreadable, notice

SEPARATORS = ("\t", ";", ",", "|")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _marked_encoding(body: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if body.startswith(mark):
            return encoding
    start = body[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None


def decode(body: bytes, asked: str | None, findings: list[Finding]) -> str:
    encoding = _marked_encoding(body) or asked
    try:
        text = body.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            message = f"byte {getattr(error, 'start', 0)} is not {encoding}; is the file cut off?"
            raise Unreadable(Fault("wrong_encoding", message)) from None
        # Digits and separators are the same in every Windows code page; only headers could differ.
        text = body.decode("cp1252", "replace")
        message = (
            "The file is not UTF-8, so it was read as Windows-1252; `encoding` can say otherwise."
        )
        findings.append(notice("encoding_assumed", message))
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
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
    start = 1
    try:
        for row in reader:
            yield tuple(row)  # which, unlike a list, the garbage collector need not revisit
            start = reader.line_num + 1
    except csv.Error as error:
        message = f"line {start} is not CSV ({error}); is a quotation mark left open?"
        raise Unreadable(Fault("invalid_csv", message)) from None


def beginning(text: str, separator: str, rows: int) -> Sheet:
    """Enough to look for a header in, under a separator that may be the wrong one."""
    return Sheet(
        list(islice(_rows(text[:100_000], separator, strict=False), rows)), separator=separator
    )


def whole(text: str, separator: str) -> Sheet:
    if text.count(separator) > MAX_CELLS:
        raise too_large("the file has too many cells")
    # Read leniently, an open quotation mark would swallow the rows after it without a word.
    padded_quotes = re.compile(
        rf'(?<=[^"{re.escape(separator)}\n ]") +(?=[{re.escape(separator)}\r\n]|\Z)'
    )
    rows = list(_rows(padded_quotes.sub("", text) if '"' in text else text, separator, strict=True))
    if (width := max(map(len, rows))) > MAX_COLUMNS or width * len(rows) > MAX_CELLS:
        raise too_large(f"the file has {len(rows):,} rows of up to {width:,} cells")
    return Sheet(rows, separator=separator)
