"""Reads names and units out of a header's cells, and out of the rows right below it."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from api.readers.advice import Advice, Choice, plain_choices
from api.readers.files.sheet import Cell, column_letter
from api.readers.tables.numbers import is_marker
from api.readers.tables.scales import own_scale_in, without_scale
from api.readers.tables.vocabulary import whole_words
from api.readers.tables.written_units import is_unit, known_unit, may_be_unit, unit_label

UNIT_HEADERS = whole_words(r"(?:eng(?:ineering)?\.? ?)?units?|uom|eu|satuan|unidad(?:es?)?|unités?")
_DESCRIPTION_LABELS = whole_words(r"desc[a-zó]*|deskripsi|name|nama|nombre|tag|service|keterangan")
_NAME_AND_UNIT = re.compile(
    r"""
    (?P<name> .*? ) [ ]?
    (?:
          \[ (?P<square> [^\[\]]* ) \]              # feed [t]
        | \( (?P<round> (?:[^()]|\(.\))* ) \)       # feed (t), pressure (bar(g))
    )""",
    re.VERBOSE,
)
# Gas bills head a column `Therms used` or `Usage Dth`, with no brackets. `Per Dth` is a price.
_THERMS_IN_NAME = re.compile(
    r"(?<!per )(?<![^\s_])(?:(?:de[ck]a)?therms|dth)(?=(?:[ _](?:used|billed|delivered))?$)",
    re.IGNORECASE,
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_MOST_CHOICES = 200


def tidy(cell: object) -> str:
    """Returns a cell as one short line of text, with no raised or full-width signs."""
    text = str(cell)[:400].replace("10³", "10^3").replace("10⁶", "10^6")
    return " ".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).split())


def split_brackets(text: str) -> tuple[str, str | None]:
    """Returns the text before its last brackets, and what those brackets hold."""
    parts = _NAME_AND_UNIT.fullmatch(text)
    if not parts:
        return text, None
    return parts["name"], (parts["square"] or parts["round"] or "").strip() or None


@dataclass(frozen=True)
class Header:
    column: int
    text: str
    name: str
    """The text in lower case, without its brackets and without a scale."""
    unit: str | None
    """The text in the header's brackets. It may turn out to be no unit."""
    unit_below: str | None = None

    def is_named(self, asked: str) -> bool:
        names = self.text, self.name, split_brackets(self.text)[0], self.letter
        return tidy(asked).casefold() in map(str.casefold, names)

    @property
    def letter(self) -> str:
        """An option can name any column in this way, such as `column C`."""
        return f"column {column_letter(self.column)}"

    @property
    def as_unit(self) -> str | None:
        """The cell read as part of a row of units, where brackets are optional."""
        return self.text if self.name else self.unit

    @property
    def scale(self) -> float | None:
        if not self.unit:
            return own_scale_in(self.text)
        return unit_label(self.unit).scale or own_scale_in(self.text.replace(self.unit, ""))

    @property
    def units(self) -> list[str]:
        """The units in the header and below it, without their scale or basis."""
        labels = (unit_label(written).unit for written in (self.unit, self.unit_below) if written)
        return [unit for unit in labels if unit]

    def is_contradicted_by(self, later: "Header", names: Collection[str]) -> bool:
        """Tells whether a cell further down is another of the headers `names`, or another unit."""
        if later.name in names:
            return later.text.casefold() != self.text.casefold()
        written = next(filter(is_unit, filter(None, (later.as_unit, later.unit))), None)
        if written is None:
            return False
        unit, scale = unit_label(written)
        own_scale = self.scale or unit_label(self.unit_below or "").scale
        own_units = [known_unit(own) or own.casefold() for own in self.units]
        return (known_unit(unit) or unit.casefold()) not in own_units or scale != own_scale


def header_from(column: int, cell: object) -> Header:
    text = tidy(cell)
    name, unit = split_brackets(text)
    if not (unit and unit_label(unit).unit):
        # A scale or a basis may follow the unit, as in `gas [Nm3] (thousands)`.
        inner_name, inner_unit = split_brackets(without_scale(name))
        if inner_unit:
            name, unit = inner_name, inner_unit
    if unit is None and (therms := _THERMS_IN_NAME.search(text)):
        unit = therms[0]
    return Header(column, text, (without_scale(name) or name).casefold(), unit)


def headers_in(cells: Sequence[Cell]) -> list[Header]:
    return [header_from(column, cell) for column, cell in enumerate(cells[:5000])]


def with_units_below(headers: Sequence[Header], cells: Sequence[Cell]) -> list[Header]:
    """Takes the units from a row that may hold descriptions instead. The first unit found stays."""
    filled = [below for below in headers_in(cells) if re.search(r"[\w%]", below.text)]
    label = tidy(cells[0]) if cells else ""
    is_row_of_units = bool(UNIT_HEADERS.match(label)) or any(
        is_unit(below.as_unit or "") for below in filled
    )
    is_row_of_descriptions = bool(_DESCRIPTION_LABELS.match(label))

    def unit_in(below: Header) -> str | None:
        written = below.as_unit or ""
        if is_unit(written):
            return written
        if below.name and below.unit and is_unit(below.unit):  # Feed to unit (t)
            return below.unit
        if is_marker(written) or not unit_label(written).unit:
            return None
        if is_row_of_units or (not is_row_of_descriptions and may_be_unit(written)):
            return written
        return None

    units = {below.column: unit_in(below) for below in filled}
    return [
        replace(header, unit_below=header.unit_below or units.get(header.column))
        for header in headers
    ]


def option_name(header: Header, headers: Sequence[Header]) -> str:
    """Returns what an option gives to name this one of the headers: its text, or its letter."""
    namesakes = [other for other in headers if other.text.casefold() == header.text.casefold()]
    # A colon would split the pair that `where` takes, and an option holds 300 characters.
    is_usable = 0 < len(header.text) <= 300 and ":" not in header.text
    return header.text if is_usable and len(namesakes) == 1 else header.letter


def column_choices(found: Sequence[Header], headers: Sequence[Header]) -> tuple[Choice, ...]:
    """Returns some of the headers as the choices of an option that names a column."""
    return tuple(
        Choice(option_name(header, headers), f"{header.text or 'no header'} ({header.letter})")
        for header in found[:_MOST_CHOICES]
    )


def keeping_rows(header: Header, headers: Sequence[Header], texts: Sequence[str]) -> Advice:
    """Returns the advice to keep only the rows that have one of these texts under the header."""
    choices = plain_choices(text for text in texts[:_MOST_CHOICES] if text)
    prefix = f"{option_name(header, headers)}:"
    return Advice("where", choices, is_open=len(texts) > _MOST_CHOICES, prefix=prefix)
