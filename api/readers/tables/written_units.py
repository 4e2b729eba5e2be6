"""Units as files write them: a report's own, more that convert to those, and look-alikes."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from api.readers.meaning.vocabulary import (
    power_of_ten,
    scale_in,
    whole_words,
    without_basis,
    without_scale,
)
from domain.calculation.units import UnitError, canonical, conversion


class Scaled(NamedTuple):
    """So many of a report's unit."""

    unit: str
    factor: float = 1.0

    def per(self, other: "Scaled") -> float | None:
        """How many of the other one of this is. None where no factor will do."""
        found = conversion(self.unit, other.unit)
        return None if not found or found.offset else self.factor * found.factor / other.factor

    def equals(self, other: "Scaled") -> bool:
        return self == other or math.isclose(self.per(other) or 0, 1)


_MORE = {
    spelling: scaled
    for spellings, scaled in {
        "wh": Scaled("kWh", 1e-3),
        "j": Scaled("kJ", 1e-3),
        "btu": Scaled("MMBtu", 1e-6),
        "g": Scaled("kg", 1e-3),
        "lb lbs": Scaled("klb", 1e-3),
        "ppm ppmv ppmw ppmwt ppmm ppmmol": Scaled("fraction", 1e-6),
        "ppb ppbv": Scaled("fraction", 1e-9),
        "frac fraksi fracción fraccion": Scaled("fraction"),
        "persen porcentaje %w %m w% m% %v v%": Scaled("%"),
        "min minute menit": Scaled("h", 1 / 60),
        "s sec": Scaled("h", 1 / 3600),
        "jam hora": Scaled("h"),
        "hari día dia": Scaled("d"),
        "tph": Scaled("t/h"),
        "tpd": Scaled("t/d"),
        "bpd bopd": Scaled("bbl/d"),
        "scfh": Scaled("scf/h"),
        "scfd": Scaled("scf/d"),
        "mmscfd": Scaled("MMscf/d"),
    }.items()
    for spelling in spellings.split()
}
_PER_MONTH = re.compile(r" ?(?:/|per ) ?(?:month|mo|bulan|bln|mes)$", re.IGNORECASE)
_LEADING_SCALE = re.compile(r"(1(?:[,.' ]?000)+|100|10[36](?= )) ?(?=[^\W\d])")
_FOREIGN = re.compile(
    r"(?:(?:short|long|metric|us|uk) ?)?(?:[kmg]{0,2}(?:to?n(?:elada)?s?|mt|[sna]?cf[dhm]?"
    r"|[sn]?cm[dh]?|[sna]?m3n?|btu|cal|wh|bbls?|bpd|boe|toe|lbs?|gal(?:lon)?s?"
    r"|pounds?|ft3|mol|pa)"
    r"|m[lgj]|mw|pj|oz|gpm|d?th(?:erms?)?|psi[ag]?|atm|°?f|degf|grains?|kilos?|litros?|cubic \w+)",
    re.IGNORECASE,
)
_NO_UNIT = whole_words(
    r"feed|gas|fuel|oil|coal|h2|hfo|lpg|flow|rate|pv|sp|avg|mean|sum|min|max|total|value|actual"
    r"|raw|calc|data|net|dry|wet|tag|unit|daily|hourly|in|out|lab|hcu|hpu|no|ok|good|average|n/a"
)
_MENTION = re.compile(
    r"(?:[(\[]|\b(?:in|en|dalam|to|now|are|units?|uom|satuan|unidad(?:es)?)\b[ :=]+)"
    r"(?P<unit>(?:1[,.]?000 ?)?(?:(?:short|long|metric|cubic) )?[^\s\d()\[\],;.][^\s()\[\],;]*)",
    re.IGNORECASE,
)
_MEASURES = whole_words(r"cubic|kubik|c[uú]bicos?|gallons|therms")
_UNMISTAKABLE = re.compile(
    r"(?<![\d.] )(?<![\w/-])(?:[km]*(?:[sn]?m3|scf[dh]?|btu)|kg|lbs)\b(?:/\w+)?", re.IGNORECASE
)
# These spell a unit, but in running text are nearly always something else.
_MERE_WORDS = frozenset(
    {*"acdfghjksy", "te", "tc", "th", "gg", "cf", "cm", "cal", "mol", "pa", "fraction", "frac"}
)


def _atom(written: str) -> Scaled:
    return _MORE.get(written.strip().casefold()) or Scaled(canonical(written))


@lru_cache(maxsize=4096)
def read_unit(written: str) -> Scaled:
    """Raises `UnitError`."""
    try:
        return Scaled(canonical(written))
    except UnitError as error:
        above, *below = _PER_MONTH.sub("", written).replace(" per ", "/").split("/")
        try:
            top, bottoms = _atom(above), [_atom(part) for part in below]
            unit = canonical("/".join(part.unit for part in (top, *bottoms)))
        except UnitError:
            raise error from None
        return Scaled(unit, top.factor / math.prod(part.factor for part in bottoms))


def known_unit(written: str | None) -> Scaled | None:
    try:
        return read_unit(written or "")
    except UnitError:
        return None


class UnitLabel(NamedTuple):
    """A unit's place in a file, taken apart: `'000 Nm3`, `MJ/Nm3 (HHV)`, `% berat`."""

    unit: str
    scale: float | None = None


@lru_cache(maxsize=4096)
def unit_label(written: str) -> UnitLabel:
    if known_unit(written):
        return UnitLabel(written)
    scale, rest = scale_in(written), without_basis(without_scale(written))
    rest = re.sub(r"^[(\[](.*)[)\]]$", r"\1", rest)
    if scale is None and not known_unit(rest) and (leading := _LEADING_SCALE.match(rest)):
        # 10³ loses its raised digit in many an export.
        factor = power_of_ten(re.sub(r"^10([36])$", r"1e\1", leading[1]))
        return UnitLabel(rest[leading.end() :], factor)
    return UnitLabel(rest, scale)


def is_unit(written: str) -> bool:
    """Whether the text is surely a unit, be it one that is read or not."""
    parts = unit_label(written).unit.split("/")
    return len(parts) < 4 and all(known_unit(p) or _FOREIGN.fullmatch(p.strip()) for p in parts)


def may_be_unit(written: str) -> bool:
    """As against a tag such as FI-2204, or a description."""
    word = unit_label(written).unit
    if is_unit(written) or _MEASURES.search(word):
        return True
    if (start := re.fullmatch(r"[0-9 .,x]*(\w+)(?: ?[/@].*| (?:per|at) .*)?", word)) and is_unit(
        start[1]
    ):
        return True
    if _NO_UNIT.fullmatch(word) or not re.fullmatch(r"[^\W\d_]+[23]?(?:/\w+)?", word):
        return False
    return word.islower() or len(word.rstrip("23")) <= 4 or word.endswith("3")


def units_mentioned(text: str) -> list[str]:
    """In running text: those that a word announces, or that can be nothing else. One that follows
    a number is passed over, as in a 20 MW boiler."""
    found = [text, *(mention["unit"].rstrip(".:") for mention in _MENTION.finditer(text))]
    found += _UNMISTAKABLE.findall(text)
    return [word for word in found if word.casefold() not in _MERE_WORDS and is_unit(word)]


def units_in_name(name: str) -> list[str]:
    """In a header or a description, such as `feed_kg`."""
    name = re.sub(r"(?i)(?<=[a-z])(?:-\d+|\d{3,})\b", "", name)  # a tag's digits count nothing
    words = re.findall(r"(?<![\d.] )(?<![^\s_.,(\[])[^\s_.,()\[\]]+", name)
    return [word for word in words if word.casefold() not in _MERE_WORDS and is_unit(word)]
