"""Finds the columns that mark readings as good or bad, and the readings that they mark bad."""

import re

import numpy as np

from api.readers.advice import Advice, advised, plain_choices
from api.readers.meaning.marks import BAD, GOOD, OPERATING, verdict_of
from api.readers.meaning.stray_markers import holds_stray_markers, rows_without_data
from api.readers.meaning.surroundings import Surroundings, words_of
from api.readers.tables.dated_table import DatedTable
from api.readers.tables.headers import Header, tidy
from api.readers.tables.layout import LISTED
from api.readers.tables.numbers import folded, is_marker
from api.readers.tables.stamps import Mask
from api.readers.tables.vocabulary import NOTE_HEADERS, PLACE_HEADERS, whole_words
from domain.calculation.findings import notice, quoted, warning
from domain.calculation.words import plural

_YES_IS_GOOD = whole_words(r"(?:is[ ]?)?(?:good|valid)|validity|v[aá]lido")
_YES_IS_BAD = whole_words(r"(?:is[ ]?)?(?:bad|questionable|invalid|suspect|error|fault)")
_QUALITY_HEADERS = whole_words(
    rf"""
      (?:data|opc|tag|q)? (?:quality|status|integrity) (?:code)?        # StatusCode, QSTATUS
    | qual | q | qc | state | flags? | substituted
    | kualitas | mutu | calidad | estado                                # Indonesian and Spanish
    | {_YES_IS_GOOD.pattern} | {_YES_IS_BAD.pattern}                    # IsGood, Questionable
    """,
    re.VERBOSE,
)
# In such a header these words name no other column, as in `PI tag status`.
_FILLERS = whole_words(
    r"""
      data | dato | opc | tag | meter | value | reading | sample | result | signal | trend
    | medida | lectura | pengukuran
    | pi | ip | phd | historian                                         # the historian
    | code | id | qa | percent | pct | del? | of | la
    """,
    re.VERBOSE,
)
_KINDS_OF_READING = whole_words(r"type|source|origin|method")
_MAY_BE_OF_THE_PLANT = ("status", "state", "estado")
# Under the header `State`, these are states of the reading, and not the name of a place.
_STATE_OF_A_READING = re.compile(
    r"estim|manual|subst|sustit|interpol|calc|simul|overr|frozen|hold|held|stuck|missing|unknown"
    r"|pend|prelim|provis|draft|alarm|true$|false$|yes$|no$"
)
_YES, _NO = ("true", "1", "yes", "y", "ya", "sí", "si"), ("false", "0", "no", "n", "tidak")
_CONFIDENCE = "confidence"
_OPC_GOOD = range(192, 220)


def bad_readings(around: Surroundings) -> dict[int, Mask]:
    """Returns, for each column that is read, the rows that another column marks as bad."""
    table = around.table
    asked = [table.named(name, "quality") for name in table.options.quality]
    of_quality = [side for side in around.spare if side in asked or _holds_marks(around, side)]
    bad = {header.column: np.zeros(len(table.rows), np.bool_) for header in around.values}
    for side in around.spare:
        if side in of_quality:
            if columns := _columns_spoken_of(around, side, of_quality):
                table.consulted.add(side.column)
                marked = _marked_bad(table, side)
                bad |= {column: bad[column] | marked for column in columns}
        elif holds_stray_markers(around, side):
            namesakes = [other for other in around.spare if other.name == side.name]
            if columns := _columns_spoken_of(around, side, namesakes):
                marked = rows_without_data(table, side, columns)
                bad |= {column: bad[column] | marked for column in columns}
    return bad


def _columns_spoken_of(around: Surroundings, side: Header, its_like: list[Header]) -> set[int]:
    """A side column speaks of the column that it names, or of its neighbour if each column has
    one. If it is alone, or stands with its like at the end of the row, it speaks of the row."""
    read, peers = {header.column for header in around.values}, {peer.column for peer in its_like}
    are_spread = any(min(peers) < column < max(peers) for column in around.figures - peers)
    qualifier = _qualifier(side)
    if are_spread or around.named_by(qualifier) - peers:
        return read & around.described_by(side, peers, qualifier)
    return read


def _qualifier(header: Header) -> str:
    """Returns the words of a side column's header that may name another column."""
    words = header.name
    for others in (_QUALITY_HEADERS, NOTE_HEADERS, _KINDS_OF_READING, _FILLERS):
        words = others.sub("", words)
    return words


def _holds_marks(around: Surroundings, header: Header) -> bool:
    table, words = around.table, [text.casefold() for text in around.words[header]]
    if words and all(map(OPERATING.fullmatch, words)) and not table.options.good:
        return False
    if header.column in around.figures and _holds_codes(table, header):
        return True
    if _holds_places(around, header):
        return False
    if _is_headed_as_quality(around, header):
        return True
    if header.column in around.figures:
        return False
    # Under any other header the marks must speak for themselves. A tag that is dead is all Bad.
    has_bad = any(map(BAD.fullmatch, words))
    if not header.text or NOTE_HEADERS.search(header.name):
        return has_bad and all(len(word) < 16 and verdict_of(word) is not None for word in words)
    if _QUALITY_HEADERS.search(header.name):
        return has_bad or any(map(is_marker, words))
    return has_bad and any(map(GOOD.fullmatch, words))


def _is_headed_as_quality(around: Surroundings, header: Header) -> bool:
    """`Status` and `FI-1 status` are such headers, but `Pump status` and `Steam quality` are not
    unless a column of figures has that name."""
    table = around.table
    if header.unit not in (None, "%"):
        return False
    if not _QUALITY_HEADERS.search(header.name):
        labels = (tidy(table.sheet.cell(row, header.column)) for row in table.label_rows)
        return any(map(_QUALITY_HEADERS.fullmatch, labels))
    qualifier = _FILLERS.sub("", _QUALITY_HEADERS.sub("", header.name))
    is_unqualified = all(map(str.isdigit, words_of(qualifier)))
    return is_unqualified or bool(around.named_by(qualifier) - {header.column})


def _holds_places(around: Surroundings, header: Header) -> bool:
    """Under `State` a place stands as a postal code, or else as one name in every row."""
    if not PLACE_HEADERS.search(header.name) or around.table.options.good:
        return False
    texts = [text for text in around.table.texts(header)[0] if text]
    if all(re.fullmatch("[A-Z]{2}", text) for text in texts):
        # OK alone may be either, and is harmless as both. NG stands for no good.
        return not {"NA", "NG", "NO"}.intersection(texts)
    name = texts[0].casefold()
    is_a_word = re.match(r"[^\W\d]{2}", name) is not None
    is_a_state = verdict_of(name) is not None or _STATE_OF_A_READING.match(name)
    return len(texts) == 1 and is_a_word and not is_a_state


def _holds_codes(table: DatedTable, header: Header) -> bool:
    """Looks for OPC's 192 for good, or for a historian's confidence of 100."""
    if header.unit not in (None, "%"):
        return False
    if header.name == _CONFIDENCE:
        return "100" in table.texts(header)[0]
    return bool(_QUALITY_HEADERS.search(header.name)) and "192" in table.texts(header)[0]


def _verdicts(table: DatedTable, header: Header, marks: list[str]) -> list[bool | None]:
    """Tells for each of a column's marks whether it is a good one, with None if it is unknown."""
    named_good = set(map(folded, table.options.good))
    is_opc = "192" in marks
    is_of_the_plant = header.name in _MAY_BE_OF_THE_PLANT and "good" not in marks

    def verdict(mark: str) -> bool | None:
        if mark in named_good or mark in table.reader.markers:
            return mark in named_good
        if named_good:
            return bool(verdict_of(mark))
        if is_of_the_plant and OPERATING.fullmatch(mark):
            return True
        if (known := verdict_of(mark)) is not None:
            return known
        if header.name == _CONFIDENCE and mark in ("100", "0", "-1"):
            return mark == "100"
        if is_opc and re.fullmatch(r"[0-9]{1,3}", mark):
            return int(mark) in _OPC_GOOD
        if mark in (*_YES, *_NO) and _YES_IS_BAD.search(header.name):
            return mark in _NO
        if mark in (*_YES, *_NO) and _YES_IS_GOOD.search(header.name):
            return mark in _YES
        return None

    return list(map(verdict, marks))


def _marked_bad(table: DatedTable, header: Header) -> Mask:
    texts, codes = table.texts(header)
    verdicts = _verdicts(table, header, [text.casefold() for text in texts])
    if None in verdicts and len(texts) > 1:
        # Once `good` names a mark, all that are good only in this column must be named too.
        candidates = [
            text
            for text, verdict in zip(texts, verdicts, strict=True)
            if verdict is not False and not verdict_of(text.casefold())
        ]
        why = (
            "may mark a good reading or a bad one; name all good marks with `good`, or `ignore`"
            " the column if it does not speak of the readings"
        )
        advice = Advice("good", plain_choices(candidates[:LISTED]), is_open=True)
        row = table.first_row(codes == verdicts.index(None))
        raise table.refusal_at(
            "unknown_quality", row, header.column, why, advice, table.ignoring(header)
        )
    if None in verdicts:
        _report_only_mark(table, header, texts[0])
    marked: Mask = np.array([verdict is False for verdict in verdicts])[codes]
    if count := int(marked.sum()):
        place = table.sheet.place(table.first_row(marked), header.column)
        message = f"{quoted(header.text)} marks {plural(count, 'row')} as bad, first at {place}."
        table.findings.append(notice("marked_bad", message, None, count=count))
    return marked


def _report_only_mark(table: DatedTable, header: Header, text: str) -> None:
    message = (
        f"Every row has {quoted(text)} under {quoted(header.text)}, and was taken as good."
        " Name that mark with `good` if it is a good one; if it is not, no row can be used."
    )
    mark = text.casefold()
    # A status of 0 is good to PI, but a quality of 0 is bad to OPC.
    is_usual = mark in (*_YES, *_NO, "100") and (mark, header.name) != ("0", "quality")
    severity = notice if is_usual else warning
    advice = Advice("good", plain_choices([text]))
    table.findings.append(advised(severity("unknown_quality", message), advice))
