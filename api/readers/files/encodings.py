"""Turns a text file's bytes into text, and offers other encodings where one was assumed."""

import codecs
import re
from contextlib import suppress

from api.readers.advice import Advice, AdvisedFault, Choice, advised
from domain.calculation.findings import Finding, Unreadable, notice

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows saves its own larger code page under each of these names, with signs such as ① and ㈱.
_LARGER_ON_WINDOWS = {
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "euc_kr": "cp949",
    "big5": "cp950",
}
_OFFERED = {
    "utf-8": "Unicode",
    "cp1252": "Western",
    "shift_jis": "Japanese",
    "euc_jp": "Japanese, from Unix",
    "iso2022_jp": "Japanese, from mail",
    "gbk": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "euc_kr": "Korean",
    "cp874": "Thai",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1256": "Arabic",
    "cp850": "Western, from DOS",
    "mac-roman": "Western, from an old Mac",
}
_NOT_ASCII = re.compile(rb"[\x1b\x80-\xff]")  # ISO 2022 leaves ASCII with an escape character
_SAMPLE_BYTES = 100_000
_SAMPLE_CHARACTERS = 40


def _marked_encoding(body: bytes) -> str | None:
    """Returns the encoding that the bytes themselves show, by a mark or by UTF-16's zeros."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if body.startswith(mark):
            return encoding
    start = body[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None


def _decoded(body: bytes, encoding: str) -> str:
    try:
        text = body.decode(encoding)
    except UnicodeError:
        if encoding not in _LARGER_ON_WINDOWS:
            raise
        text = body.decode(_LARGER_ON_WINDOWS[encoding])
    if encoding == "utf-7":
        text.encode()  # UTF-7 can spell half of a character, which no answer could hold
    return text


def text_of(body: bytes, asked: str | None, findings: list[Finding]) -> str:
    """Decodes by the file's own mark, or else as asked, or else as UTF-8 or Windows-1252."""
    marked = _marked_encoding(body)
    try:
        return _decoded(body, marked or asked or "utf-8")
    except UnicodeError as error:
        cause = f"byte {getattr(error, 'start', 0)} is not {marked or asked}"
    if marked:
        raise Unreadable(AdvisedFault("wrong_encoding", f"{cause}; is the file cut off?"))
    advice = Advice("encoding", encodings_that_fit(body), is_open=True)
    if asked:
        message = f"{cause}; give another `encoding`, unless the file is cut off"
        raise Unreadable(AdvisedFault("wrong_encoding", message, advice=(advice,)))
    # Digits and separators are the same in every Windows code page; only words could differ.
    message = "The file is not UTF-8, so it was read as Windows-1252; `encoding` can say otherwise."
    findings.append(advised(notice("encoding_assumed", message), advice))
    return body.decode("cp1252", "replace")


def encodings_that_fit(body: bytes) -> tuple[Choice, ...]:
    """Returns the usual encodings that can read the file, each with how a line of it would look."""
    first = _NOT_ASCII.search(body)
    if first is None:
        return ()
    line_start = max(body.rfind(end, 0, first.start()) for end in (b"\n", b"\r")) + 1
    sample = body[line_start : line_start + _SAMPLE_BYTES]
    if len(sample) == _SAMPLE_BYTES:
        sample = sample.rpartition(b"\n")[0]  # the last character may be cut in two
    choices = []
    for encoding, script in _OFFERED.items():
        with suppress(UnicodeError):
            line = re.split(r"[\r\n]", _decoded(sample, encoding), maxsplit=1)[0]
            if line.replace("\t", " ").isprintable():
                start = max(0, first.start() - line_start - 10)
                choices.append(Choice(encoding, f"{script}: {line[start:][:_SAMPLE_CHARACTERS]}"))
    return tuple(choices)


def other_encodings(body: bytes) -> tuple[Choice, ...]:
    """Returns the encodings to offer if the text looks garbled, or none if the bytes are clear."""
    if _marked_encoding(body):
        return ()
    with suppress(UnicodeError):
        if "\x1b" not in body.decode():
            return ()
    return encodings_that_fit(body)
