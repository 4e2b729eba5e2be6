"""Columns that mark readings as good or bad."""

import re

import numpy as np

from api.readers.meaning.surroundings import Surroundings, words_of
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header, tidy
from api.readers.tables.numbers import folded, is_marker
from api.readers.tables.stamps import Mask
from api.readers.tables.vocabulary import NOTE_HEADERS, whole_words
from domain.calculation.findings import notice, quoted, warning
from domain.calculation.words import plural

_YES_IS_GOOD = whole_words(r"(?:is ?)?(?:good|valid)|validity|v[aá]lido")
_YES_IS_BAD = whole_words(r"(?:is ?)?(?:bad|questionable|invalid|suspect|error|fault)")
_HEADERS = whole_words(
    r"(?:data|opc|tag|q)?(?:quality|status|integrity)(?:code)?|qual|q|qc|state|flags?|substituted"
    r"|kualitas|mutu"
    rf"|calidad|estado|{_YES_IS_GOOD.pattern}|{_YES_IS_BAD.pattern}"
)
_OF_THE_DATA = whole_words(
    r"data|dato|opc|tag|meter|value|reading|sample|result|code|del?|of|qa|percent|pct"
    r"|pi|ip|phd|trend|signal|historian|id|la|medida|lectura|pengukuran"
)
_OF_THE_PLANT = ("status", "state", "estado")
_GOOD = re.compile(
    r"good\b.*|good[a-z_]+|ok|okay|valid(?:ated)?|normal|pass(?:ed)?|approved|accepted|final"
    r"|verified|released|authori[sz]ed|complete[d]?|measured|actual|baik|bagus|buen[oa]|v[aá]lid[oa]"
    r"|aprobad[oa]|0xc0"
)
_BAD = re.compile(
    r"(?:bad|uncertain|questionable|suspect|doubtful|invalid|fail|fault|error|reject|cancel|void"
    r"|stale|not good|not ok|nok|buruk|jelek|rusak|gagal|ragu|tidak (?:valid|baik)|mal[oa]\b"
    r"|inv[aá]lid|dudos|inciert|rechaz|falla).*"
)
# These tell of the plant or its product, whose meters may well be reading true.
_OPERATING = re.compile(
    r"run(?:ning)?|stop(?:ped)?|shut ?down|start ?-?up|on|off|online|stand ?by|idle|maintenance"
    r"|operating|in service|turnaround|operasi|beroperasi|jalan|en (?:marcha|servicio)|parad[oa]"
    r"|offline|sweet|sour|o(?:n|ff)[ -]spec"
)
_YES, _NO = ("true", "1", "yes", "y", "ya", "sí", "si"), ("false", "0", "no", "n", "tidak")
_CONFIDENCE = "confidence"
_OPC_GOOD = range(192, 220)


def bad_readings(around: Surroundings) -> dict[int, Mask]:
    """For each column that is read, the rows that a quality column marks as bad."""
    table = around.table
    asked = [table.named(name, "quality") for name in table.options.quality]
    found = [header for header in around.spare if header in asked or _marks(around, header)]
    bad = {header.column: np.zeros(len(table.rows), np.bool_) for header in around.values}
    peers = {header.column for header in found}
    # Alone, or with its like at the end of the row, such a column speaks for the whole row.
    first, last = min(peers, default=0), max(peers, default=0)
    are_spread = any(first < column < last for column in around.figures - peers)
    for side in found:
        qualifier, columns = _qualifier(side), set(bad)
        if are_spread or around.named_by(qualifier) - peers:
            columns &= around.described_by(side, peers, qualifier)
        if columns:
            table.consulted.add(side.column)
            marked = _marked_bad(table, side)
            for column in columns:
                bad[column] |= marked
    return bad


def _qualifier(header: Header) -> str:
    return _OF_THE_DATA.sub("", _HEADERS.sub("", header.name))


def _marks(around: Surroundings, header: Header) -> bool:
    table, words = around.table, [text.casefold() for text in around.words[header]]
    if words and all(map(_OPERATING.fullmatch, words)) and not table.options.good:
        return False
    if header.column in around.figures and _holds_codes(table, header):
        return True
    labels = (tidy(table.sheet.cell(row, header.column)) for row in table.label_rows)
    if _HEADERS.search(header.name) or any(map(_HEADERS.fullmatch, labels)):
        rest = _qualifier(header)
        names_another = around.named_by(rest) - {header.column}
        is_plain = all(map(str.isdigit, words_of(rest))) or not _HEADERS.search(header.name)
        if (is_plain or names_another) and header.unit in (None, "%"):
            return True
    if header.column in around.figures:
        return False
    # Under any other header the marks must speak for themselves. A dead tag is all Bad.
    has_bad = any(map(_BAD.fullmatch, words))
    if not header.text or NOTE_HEADERS.search(header.name):
        return has_bad and all(len(word) < 16 and _verdict(word) is not None for word in words)
    if _HEADERS.search(header.name):
        return has_bad or any(map(is_marker, words))
    return has_bad and any(map(_GOOD.fullmatch, words))


def _holds_codes(table: DatedTable, header: Header) -> bool:
    """OPC's 192 for good, or a historian's confidence of 100."""
    good = "100" if header.name == _CONFIDENCE else "192" if _HEADERS.search(header.name) else None
    return good is not None and header.unit in (None, "%") and good in table.texts(header)[0]


def _verdict(mark: str) -> bool | None:
    """Whether a reading is good; None where the mark is unknown."""
    if not mark or _GOOD.fullmatch(mark):
        return True
    return False if _BAD.fullmatch(mark) or is_marker(mark) else None


def _marked_bad(table: DatedTable, header: Header) -> Mask:
    texts, codes = table.texts(header)
    marks, good = [text.casefold() for text in texts], set(map(folded, table.options.good))
    is_opc = "192" in marks
    is_of_the_plant = header.name in _OF_THE_PLANT and "good" not in marks

    def verdict(mark: str) -> bool | None:
        if mark in good or mark in table.reader.markers:
            return mark in good
        if is_of_the_plant and _OPERATING.fullmatch(mark) and not good:
            return True
        if (known := _verdict(mark)) is not None or good:
            return bool(known)
        if header.name == _CONFIDENCE and mark in ("100", "0", "-1"):
            return mark == "100"
        if is_opc and re.fullmatch(r"[0-9]{1,3}", mark):
            return int(mark) in _OPC_GOOD
        for words, yes_is_good in ((_YES_IS_BAD, False), (_YES_IS_GOOD, True)):
            if mark in (*_YES, *_NO) and words.search(header.name):
                return (mark in _YES) == yes_is_good
        return None

    verdicts = list(map(verdict, marks))
    if None in verdicts:
        row = table.first_row(codes == verdicts.index(None))
        remedy = "name the good marks with `good`, or `ignore` the column"
        if len(marks) > 1:
            why = f"may mark a good reading or a bad one; {remedy}"
            raise table.refusal_at("unknown_quality", row, header.column, why)
        message = (
            f"Every row has {quoted(texts[0])} under {quoted(header.text)}, and was taken as good."
            f" If it is not, {remedy}."
        )
        # A status of 0 is good to PI, but a quality of 0 is bad to OPC.
        is_usual = marks[0] in (*_YES, *_NO, "100") and (marks[0], header.name) != ("0", "quality")
        finding = notice if is_usual else warning
        table.findings.append(finding("unknown_quality", message))
    marked: Mask = np.array([found is False for found in verdicts])[codes]
    if count := int(marked.sum()):
        place = table.sheet.place(table.first_row(marked), header.column)
        message = f"{quoted(header.text)} marks {plural(count, 'row')} as bad, first at {place}."
        table.findings.append(notice("marked_bad", message, None, count=count))
    return marked
