"""Units as files write them: a report's own, more that convert to those, and look-alikes."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from api.readers.tables.bases import without_basis
from api.readers.tables.scales import power_of_ten, scale_in, without_scale
from api.readers.tables.vocabulary import whole_words
from domain.calculation.units import UnitError, canonical, conversion


class Scaled(NamedTuple):
    """A unit given as a multiple of a report's unit: a therm is `Scaled("MMBtu", 0.1)`."""

    unit: str
    factor: float = 1.0

    def per(self, other: "Scaled") -> float | None:
        """Returns how many of the other unit make one of this, or None if no factor converts."""
        found = conversion(self.unit, other.unit)
        if not found or found.offset:
            return None
        return self.factor * found.factor / other.factor

    def equals(self, other: "Scaled") -> bool:
        return self == other or math.isclose(self.per(other) or 0, 1)


def _by_spelling(units: dict[str, Scaled]) -> dict[str, Scaled]:
    return {name: unit for names, unit in units.items() for name in names.split(", ")}


# A unit option converts these, where it would overrule any other unit. A file that says therms
# means therms, and the option can only name the unit that the report is to have.
_ALWAYS_CONVERTED = _by_spelling(
    {
        "therm, therms, thm, thms": Scaled("MMBtu", 0.1),
        "dekatherm, dekatherms, decatherm, decatherms, dth, dths, dtherm, dtherms": Scaled("MMBtu"),
        "kbtu": Scaled("MMBtu", 1e-3),
        "kscf": Scaled("scf", 1e3),
        "short ton, short tons": Scaled("klb", 2),
        "long ton, long tons": Scaled("klb", 2.24),
    }
)
_MORE_UNITS = _ALWAYS_CONVERTED | _by_spelling(
    {
        "wh": Scaled("kWh", 1e-3),
        "j": Scaled("kJ", 1e-3),
        "btu": Scaled("MMBtu", 1e-6),
        "g": Scaled("kg", 1e-3),
        "lb, lbs": Scaled("klb", 1e-3),
        "tonelada, toneladas": Scaled("t"),
        "litro, litros": Scaled("L"),
        "ppm, ppmv, ppmw, ppmwt, ppmm, ppmmol": Scaled("fraction", 1e-6),
        "ppb, ppbv": Scaled("fraction", 1e-9),
        "frac, fraksi, fracción, fraccion": Scaled("fraction"),
        "persen, porcentaje, %w, %m, w%, m%, %v, v%": Scaled("%"),
        "min, minute, menit": Scaled("h", 1 / 60),
        "s, sec": Scaled("h", 1 / 3600),
        "jam, hora": Scaled("h"),
        "hari, día, dia, jour": Scaled("d"),
        "tph": Scaled("t/h"),
        "tpd": Scaled("t/d"),
        "bpd, bopd": Scaled("bbl/d"),
        "scfh": Scaled("scf/h"),
        "scfd": Scaled("scf/d"),
        "mmscfd": Scaled("MMscf/d"),
    }
)
# For each unit that people use in several senses, how each sense is written, and what it is.
_SENSES = {
    "ton": {"t": "a metric tonne", "short ton": "2,000 lb", "long ton": "2,240 lb"},
    "mt": {"t": "a metric tonne"},
    "mbtu": {"kBtu": "a thousand Btu", "MMBtu": "a million Btu"},
    "mscf": {"kscf": "a thousand scf", "MMscf": "a million scf"},
}
_PER_MONTH = re.compile(r" ?(?:/|per ) ?(?:month|mo|bulan|bln|mes|mois|mês)$", re.IGNORECASE)
# The number in `1000 Sm3`, `100 kg` or `103 Nm3`. Many exports lose the raised digit of 10³.
_LEADING_SCALE = re.compile(r"(1(?:[,.' ]?000)+|100|10[36](?= )) ?(?=[^\W\d])")
# These are surely units, though most of them are not read.
_LOOKS_LIKE_A_UNIT = re.compile(
    r"""
    (?: (?:short|long|metric|us|uk) [ ]? )?                 # US gallons
    (?:
        [kmg]{0,2} (?:                                      # with a prefix: MMcf, kboe, Mlb
              to?n(?:elada)?s? | mt | lbs? | pounds?        # masses
            | [sna]?cf[dhm]? | [sn]?cm[dh]? | [sna]?m3n?    # cubic feet and cubic metres
            | bbls? | bpd | gal(?:lon)?s? | ft3             # other volumes
            | btu | cal | wh | boe | toe                    # energies
            | mol | pa
        )
        | m[lgj] | mw | pj | oz | gpm | m?d?th(?:erms?)? | [ch]cf
        | psi[ag]? | atm | °?f | degf | grains? | kilos? | litros? | cubic[ ]\w+
    )""",
    re.IGNORECASE | re.VERBOSE,
)
# These short words are often found in a header's brackets, and are no unit.
_NOT_A_UNIT = whole_words(
    r"""
      feed | gas | fuel | oil | coal | h2 | hfo | lpg | hcu | hpu                   # the stream
    | north | south | east | west | main | inlet | outlet | in | out | lab          # where
    | flow | rate | pv | sp | avg | average | mean | sum | min | max | total        # which figure
    | value | actual | raw | calc | data | net | dry | wet | daily | hourly | monthly
    | metered | measured | corrected | billed | new | old
    | tag | unit | no | ok | good | n/a
    """,
    re.VERBOSE,
)
_ANNOUNCED_UNIT = re.compile(
    r"""
    (?: [(\[] | \b (?:in|en|dalam|to|now|are|units?|uom|satuan|unidad(?:es)?) \b [ :=]+ )
    (?P<unit>
        (?: 1[,.]?000 [ ]? )?                           # are 1,000 Nm3
        (?: (?:short|long|metric|cubic) [ ] )?          # in short tons
        [^\s\d()\[\],;.] [^\s()\[\],;]*                 # Unit: kg/h
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_WORDS_OF_MEASURE = whole_words(
    r"""
      cubic | kubik | c[uú]bicos? | cu\.? [ ]? (?:ft|m)                # standard cu ft
    | gallons? | bar?rels? | lit(?:re|er)s? | quintals? | tonnes?
    | (?:de[ck]a)? therms? | (?:kilo|mega|giga)? (?:watt|joule)s?     # Therm US, Megawatt hour
    """,
    re.VERBOSE,
)
_SCALED_VOLUME = re.compile(r"e[36] ?[sn]?m3", re.IGNORECASE)  # E3m3, a thousand cubic metres
_TAG = re.compile(r"[^\W\d_][-_ ]?\d{2}|[^\W\d_][-_]\d")  # FI-2204, 21FI204, B-1
_UNMISTAKABLE_UNIT = re.compile(
    r"""
    (?<![\d.][ ]) (?<![\w/-])                           # not after a number, nor inside a word
    (?: [km]* (?:[sn]?m3|scf[dh]?|btu) | kg | lbs ) \b  # Sm3, MMscfd, kg
    (?: /\w+ )?                                         # kg/h
    """,
    re.IGNORECASE | re.VERBOSE,
)
# A unit with something before or after it: `10 t`, `Nm3 @ 15C`, `t per shift`.
_QUALIFIED_UNIT = re.compile(r"[0-9 .,x]*(\w+)(?: ?[/@].*| (?:per|at) .*)?")
_ONE_WORD_OR_RATIO = re.compile(r"[^\W\d_]+[23]?(?:/\w+)?")
# These spell a unit, but in running text are nearly always something else.
_MERE_WORDS = frozenset(
    {*"acdfghjksy", "te", "tc", "th", "gg", "cf", "cm", "cal", "mol", "pa", "fraction", "frac"}
    | {"jour"}
)


def _single_unit(written: str) -> Scaled:
    return _MORE_UNITS.get(written.strip().casefold()) or Scaled(canonical(written))


def _parts_of_ratio(written: str) -> list[str]:
    return _PER_MONTH.sub("", written).replace(" per ", "/").split("/")


@lru_cache(maxsize=4096)
def read_unit(written: str) -> Scaled:
    """Reads a unit or a ratio of two, or raises `UnitError`."""
    try:
        return Scaled(canonical(written))
    except UnitError as error:
        try:
            top, *bottoms = map(_single_unit, _parts_of_ratio(written))
            unit = canonical("/".join(part.unit for part in (top, *bottoms)))
        except UnitError:
            raise error from None
        return Scaled(unit, top.factor / math.prod(part.factor for part in bottoms))


def known_unit(written: str | None) -> Scaled | None:
    try:
        return read_unit(written or "")
    except UnitError:
        return None


def is_always_converted(written: str) -> bool:
    """Tells whether a unit option converts figures in this unit, and does not overrule it."""
    return any(part.strip().casefold() in _ALWAYS_CONVERTED for part in _parts_of_ratio(written))


def senses_of(written: str) -> dict[str, str]:
    """Returns the units that an ambiguous one such as `Mscf/d` may be, each with its meaning."""
    parts = [part.strip() for part in _parts_of_ratio(written)]
    for place, part in enumerate(parts):
        if senses := _SENSES.get(part.casefold().removesuffix("s")):
            return {
                "/".join([*parts[:place], unit, *parts[place + 1 :]]): meaning
                for unit, meaning in senses.items()
            }
    return {}


class UnitLabel(NamedTuple):
    """The unit and the scale in a label such as `'000 Nm3`, `MJ/Nm3 (HHV)` or `% berat`."""

    unit: str
    scale: float | None = None


@lru_cache(maxsize=4096)
def unit_label(written: str) -> UnitLabel:
    if known_unit(written):
        return UnitLabel(written)
    scale, rest = scale_in(written), without_basis(without_scale(written))
    rest = re.sub(r"^[(\[](.*)[)\]]$", r"\1", rest)
    if scale is None and not known_unit(rest) and (leading := _LEADING_SCALE.match(rest)):
        factor = power_of_ten(re.sub(r"^10([36])$", r"1e\1", leading[1]))
        return UnitLabel(rest[leading.end() :], factor)
    return UnitLabel(rest, scale)


def is_unit(written: str) -> bool:
    """Tells whether the text is surely a unit, even if it is one that cannot be read."""
    parts = unit_label(written).unit.split("/")
    return len(parts) < 4 and all(
        known_unit(part) or _LOOKS_LIKE_A_UNIT.fullmatch(part.strip()) for part in parts
    )


def may_be_unit(written: str) -> bool:
    """Tells whether the text may be a unit, and not a tag such as FI-2204 or a description."""
    word = unit_label(written).unit
    if is_unit(written) or _WORDS_OF_MEASURE.search(word) or _SCALED_VOLUME.fullmatch(word):
        return True
    qualified = _QUALIFIED_UNIT.fullmatch(word)
    if qualified and is_unit(qualified[1]):
        return True
    if _NOT_A_UNIT.fullmatch(word) or not _ONE_WORD_OR_RATIO.fullmatch(word):
        return False
    return word.islower() or len(word.rstrip("23")) <= 4 or word.endswith("3")


def is_surely_no_unit(written: str) -> bool:
    """Tells whether the text is a tag, or has a word that only a description has."""
    is_numbered = re.search(r"\w \w$", written)  # Boiler 2, Train A
    return bool(_TAG.search(written) or _NOT_A_UNIT.search(written) or is_numbered)


def _units_among(words: list[str]) -> list[str]:
    return [word for word in words if word.casefold() not in _MERE_WORDS and is_unit(word)]


def units_mentioned(text: str) -> list[str]:
    """Returns the units in running text that a word announces, or that can be nothing else.
    A unit that follows a number is passed over, as in `a 20 MW boiler`."""
    announced = [found["unit"].rstrip(".:") for found in _ANNOUNCED_UNIT.finditer(text)]
    return _units_among([text, *announced, *_UNMISTAKABLE_UNIT.findall(text)])


def units_in_name(name: str) -> list[str]:
    """Returns the units among the words of a header or a description, such as `feed_kg`."""
    # The digits of a tag such as FI-2101 are no number, so a unit may follow them.
    name = re.sub(r"(?i)(?<=[a-z])(?:-\d+|\d{3,})\b", "", name)
    words_not_after_a_number = re.findall(r"(?<![\d.] )(?<![^\s_.,(\[])[^\s_.,()\[\]]+", name)
    return _units_among(words_not_after_a_number)
