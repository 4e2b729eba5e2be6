"""Finds scales in text: signs such as `x 1000`, `'000` or `dalam ribuan` that multiply figures."""

import math
import re
from functools import lru_cache

from api.readers.tables.vocabulary import CURRENCY, closed_up

UNCLEAR = math.nan
"""Stands for a scale that people would read in different ways."""

# Each key is a verbose pattern. `miles` is Spanish for thousands only in some places of a text.
_SCALE_WORDS = {
    r"hundreds? | ratus(?:an)? | cientos": 1e2,
    r"thousands? | ribu(?:an)? | millar(?:es)? | milliers? | milhar(?:es)?": 1e3,
    r"(?<=en[ ])miles | (?<=:[ ])miles | (?<![\w ])miles | miles[ ]de": 1e3,
    r"lakhs? | lacs": 1e5,
    r"millions? | juta(?:an)? | mill[oó]n(?:es)? | milh(?:[aã]o|[oõ]es) | mio": 1e6,
    r"crores?": 1e7,
    r"billions? | mili?[ay]+r | mil | thous? | mln | rb | jt | (?<=\bin[ ])k": UNCLEAR,
}
_ANY_SCALE_WORD = "|".join(_SCALE_WORDS)
_THOUSANDS = r"(?:[,.' ]?000)+"
_POWER_OF_TEN = rf"""(?:
      10 [ ]? (?:\^|\*\*) [ ]? [+-]?\d\d?       # 10^3
    | 1 (?:\.0+)? e [+-]?\d\d?                  # 1.0E+03
    | 1 {_THOUSANDS}                            # 1,000
    | 100?                                      # 10 and 100
    | 0 [.,] 0* 1                               # 0.001
)"""
_SCALE = re.compile(
    rf"""
    (?P<divided> (?: [/÷] | \b(?:per|por|divided[ ]by|dibagi|dividido[ ]por) ) [ ]? )?
    (?:
        # x 1000, times 1000, multiplied by 10^3
        (?: (?<![^\W\d_]) (?:x|times|kali|multipl[a-z]+[ ]by) | [×*] ) [ ]?
        (?P<after>{_POWER_OF_TEN}) (?![.,]?\d)
      |
        # 1000x, 1000s
        (?<![\w.,-]) (?P<before>{_POWER_OF_TEN}) (?: [ ]?[x×](?![^\W\d_]) | (?<=000)'?s\b )
      |
        # 10^3, 1e6, E+03
        (?<![\w.,-]) (?P<power> 10[ ]?(?:\^|\*\*)[ ]?[+-]?\d\d? | 1e[+-]?\d\d?\b | e\+0?[36]\b )
      |
        # '000, 000s, but not the end of 12 000 or of 08:00:00.000
        (?<![\d.,]) (?<!\d[ ])
        (?P<zeros> ['’\u2018`]000(?:[,.' ]?000)* | (?<![\w'’:-])000(?:,000)* )
        (?:['’]?s\b)? (?!\d)
      |
        # thousands, ribuan
        (?<![^\W\d_]) (?P<word>{_ANY_SCALE_WORD}) (?![^\W\d_])
      |
        # /1000, divided by 1000
        (?: (?<=[/÷]) | (?<=[/÷][ ]) | (?<=divided[ ]by[ ]) | (?<=dibagi[ ]) )
        (?P<under>1{_THOUSANDS}) (?![ ]?[\w])
      |
        # in 1000, (1,000)
        (?: (?<=\bin[ ]) | (?<=\ben[ ]) | (?<=dalam[ ]) | (?<=[(\[]) )
        (?P<bare>1{_THOUSANDS}) (?=[)\]]|$)
    )""",
    re.IGNORECASE | re.VERBOSE,
)
# A factor that is no power of ten, such as `x 2.5` or `factor: 40`.
_OTHER_FACTOR = re.compile(r"(?:[x×*÷/]|fa[ck]tor[ :=]*) ?(?!1$)[0-9.,]+", re.IGNORECASE)
# These look like scales, but tell of something other than the columns.
_NOT_A_SCALE = re.compile(
    rf"""
      (?<![\w.,-]) \d\d? [ ]? [x×] [ ]? \d+                     # 2 x 100 MW
    | (?<![\w.,-]) [\d.,]{{1,3}} [ ] (?:{_ANY_SCALE_WORD})      # a 3 million t refinery
    | part(?:[se]+|ies) [ ] p[eoa]r [ ] mil[lh][a-zóã]+         # parts per million
    | {CURRENCY} [ ]? (?:{_ANY_SCALE_WORD})                     # USD million
    | \d{{4}}/1000                                              # Report No. 2023/1000
    """,
    re.IGNORECASE | re.VERBOSE,
)
_SCALE_AFTER_A_NUMBER = re.compile(
    rf"""
    \d [ ]? (?:
          [x×] [ ]? 1{_THOUSANDS} (?![ ]?[km]w\b)       # Boiler 2 x 1000, but not 2 x 1000 MW
        | ['’]000 (?!\d)                                # FI-2101 '000
        | [ ] (?:{_ANY_SCALE_WORD}) \b                  # Boiler 2 thousand
    )""",
    re.IGNORECASE | re.VERBOSE,
)


def power_of_ten(written: str) -> float:
    """Returns the value of `10^3`, `1e3`, `0,001`, `1,000` or `'000`."""
    if exponent := re.search(r"(?:\^|\*\*|[eE]) ?([+-]?\d+)", written):
        return float(f"1e{exponent[1]}")
    if re.match(r"0[.,]0*1", written):
        return float(written.replace(",", "."))
    return float(10 ** min(written.count("0"), 30))


def _scales_in(text: str) -> list[re.Match[str]]:
    # Underscores hide what is no scale, and keep every other character at its place.
    masked = _NOT_A_SCALE.sub(lambda found: "_" * len(found[0]), text)
    return list(_SCALE.finditer(masked))


def _factor_of_word(word: str) -> float:
    for pattern, factor in _SCALE_WORDS.items():
        if re.fullmatch(pattern, word, re.IGNORECASE | re.VERBOSE):
            return factor
    return UNCLEAR


@lru_cache(maxsize=4096)
def scale_in(text: str) -> float | None:
    """Returns what the text's scale multiplies by, or `UNCLEAR`, or None if it has no scale."""
    scales = _scales_in(text)
    if not scales:
        return UNCLEAR if _OTHER_FACTOR.fullmatch(text) else None
    scale, *others = scales
    # `/1000` may say that the figures were divided, or that they are to be divided.
    if others or scale["divided"] or scale["under"]:
        return UNCLEAR
    if scale["word"]:
        return _factor_of_word(scale["word"])
    return power_of_ten(scale[scale.lastgroup or 0])


def own_scale_in(text: str) -> float | None:
    """Reads a column's own header or description, where `Boiler 2 x 1000` may be a scale too."""
    if scale := scale_in(text):
        return scale
    return UNCLEAR if _SCALE_AFTER_A_NUMBER.search(text) else None


def without_scale(text: str) -> str:
    """Takes the scale out of a text: `gas (in thousands of Nm3)` becomes `gas (Nm3)`."""
    scales = _scales_in(text)
    if not scales:
        return text
    for scale in reversed(scales):
        before = re.sub(r"(?i)\b(?:in|en|em|dalam) $|[/÷] ?$", "", text[: scale.start()])
        after = re.sub(r"(?i)^ (?:of|de) ", "", text[scale.end() :])
        text = f"{before} {after}"
    return closed_up(text)
