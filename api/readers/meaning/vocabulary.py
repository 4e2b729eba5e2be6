"""Words that change what a column means, in English, Indonesian and Spanish."""

import math
import re
from functools import lru_cache
from typing import Literal

Basis = Literal["mass", "mole", "gross", "net"]


def whole_words(pattern: str) -> re.Pattern[str]:
    """Unlike with `\\b`, a digit or an underscore ends a word: `CH4_wt`, `Timestamp2`."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


UNCLEAR = math.nan
CURRENCY = r"(?:\b(?:USD|EUR|IDR|Rp)|[$€])"
_SCALE_WORDS = {
    r"hundreds?|ratus(?:an)?|cientos": 1e2,
    r"thousands?|ribu(?:an)?|millar(?:es)?|(?<=en )miles|(?<=: )miles|(?<![\w ])miles"
    r"|miles de": 1e3,
    r"lakhs?|lacs": 1e5,
    r"millions?|juta(?:an)?|mill[oó]n(?:es)?|mio": 1e6,
    r"crores?": 1e7,
    r"billions?|mili?[ay]+r|mil|thous?|mln|rb|jt|(?<=\bin )k": UNCLEAR,
}
_GROUPS = r"(?:[,.' ]?000)+"
_POWER = rf"(?:10 ?(?:\^|\*\*) ?[+-]?\d\d?|1(?:\.0+)?e[+-]?\d\d?|1{_GROUPS}|100?|0[.,]0*1)"
_SCALE = re.compile(
    r"(?P<divided>(?:[/÷]|\b(?:per|por|divided by|dibagi|dividido por)) ?)?(?:"
    rf"(?:(?<![^\W\d_])(?:x|times|kali|multipl[a-z]+ by)|[×*]) ?(?P<after>{_POWER})(?![.,]?\d)"
    rf"|(?<![\w.,-])(?P<before>{_POWER})(?: ?[x×](?![^\W\d_])|(?<=000)'?s\b)"
    r"|(?<![\w.,-])(?P<power>10 ?(?:\^|\*\*) ?[+-]?\d\d?|1e[+-]?\d\d?\b|e\+0?[36]\b)"
    rf"|(?<![\d.,])(?<!\d )(?P<zeros>['’\u2018`]000(?:[,.' ]?000)*|(?<![\w'’:-])000(?:,000)*)"
    r"(?:['’]?s\b)?(?!\d)"
    rf"|(?<![^\W\d_])(?P<word>{'|'.join(_SCALE_WORDS)})(?![^\W\d_])"
    rf"|(?:(?<=[/÷])|(?<=[/÷] )|(?<=divided by )|(?<=dibagi ))(?P<under>1{_GROUPS})(?! ?[\w])"
    rf"|(?:(?<=\bin )|(?<=\ben )|(?<=dalam )|(?<=[(\[]))(?P<bare>1{_GROUPS})(?=[)\]]|$))",
    re.IGNORECASE,
)
_OTHER_FACTOR = re.compile(r"(?:[x×*÷/]|fa[ck]tor[ :=]*) ?(?!1$)[0-9.,]+", re.IGNORECASE)
# "2 x 100 MW" and "a 3 million t refinery" tell of the plant, not of its columns.
_NO_SCALE = re.compile(
    rf"(?<![\w.,-])\d\d? ?[x×] ?\d+|(?<![\w.,-])[\d.,]{{1,3}} (?:{'|'.join(_SCALE_WORDS)})"
    rf"|part[se]+ p[eo]r mill[a-zó]+|{CURRENCY} ?(?:{'|'.join(_SCALE_WORDS)})|\d{{4}}/1000",
    re.IGNORECASE,
)
_AFTER_A_NUMBER = re.compile(
    rf"\d ?(?:[x×] ?1{_GROUPS}(?! ?[km]w\b)|['’]000(?!\d)| (?:{'|'.join(_SCALE_WORDS)})\b)",
    re.IGNORECASE,
)


def power_of_ten(written: str) -> float:
    if exponent := re.search(r"(?:\^|\*\*|[eE]) ?([+-]?\d+)", written):
        return float(f"1e{exponent[1]}")
    if re.match(r"0[.,]0*1", written):
        return float(written.replace(",", "."))
    return float(10 ** min(written.count("0"), 30))


def _scales(text: str) -> list[re.Match[str]]:
    return list(_SCALE.finditer(_NO_SCALE.sub(lambda found: "_" * len(found[0]), text)))


@lru_cache(maxsize=4096)
def scale_in(text: str) -> float | None:
    """What `x 1000`, `'000` or `dalam ribuan` multiplies by; `UNCLEAR` where readers differ."""
    found = _scales(text)
    if not found:
        return UNCLEAR if _OTHER_FACTOR.fullmatch(text) else None
    if len(found) > 1 or found[0]["divided"] or found[0]["under"]:
        return UNCLEAR
    if word := found[0]["word"]:
        factors = (f for w, f in _SCALE_WORDS.items() if re.fullmatch(w, word, re.IGNORECASE))
        return next(factors, UNCLEAR)
    return power_of_ten(found[0][found[0].lastgroup or 0])


def own_scale_in(text: str) -> float | None:
    """In a column's own header or description, `Boiler 2 x 1000` may be a scale after all."""
    return scale_in(text) or (UNCLEAR if _AFTER_A_NUMBER.search(text) else None)


def without_scale(text: str) -> str:
    if not (scales := _scales(text)):
        return text
    for found in reversed(scales):
        before = re.sub(r"(?i)\b(?:in|en|dalam) $|[/÷] ?$", "", text[: found.start()])
        text = f"{before} {re.sub(r'(?i)^ (?:of|de) ', '', text[found.end() :])}"
    return _closed_up(text)


def _closed_up(text: str) -> str:
    text = re.sub(r"\([ ,;]*\)|\[[ ,;]*\]|(?<=[(\[])[ ,;]+|[ ,;]+(?=[)\]])", "", text)
    return " ".join(text.split()).strip(" ,;_")


_BASES: dict[Basis, re.Pattern[str]] = {
    "mass": whole_words(
        r"(?:wt|mass|weight) ?(?:pct|perc|frac)[a-z]*|gew|"
        r"wt\.?|wgt|w/w|m/m|p/p|b/b|[mk]?g ?/ ?(?:100 ?)?k?g|t/t|lb/lb|ppmwt?|ppmm|wppm|weight"
        r"|mass|massa|masa|berat|bobot|peso|m[aá]sic[oa]s?|ponderal|gravimetric|(?<=%)[wmb]|[wm](?=%)"
    ),
    "mole": whole_words(r"mol(?:e|es|ar|ares)?|vol(?:ume|umen)?|v/v|ppmv|ppmmol"),
    "gross": whole_words(
        r"h\.?h\.?v|g\.?c\.?v|ghv|hcv|p\.?c\.?s|gar|nka|p\.?c\.? ?sup|^(?-i:Hs)$"
        r"|(?:gross|higher|high|upper|superior)[ _](?:calor|heat|energy|cv)[a-z]*"
        r"|(?:kalor|calor[ií]fico) (?:atas|kotor|bruto|tinggi|superior)"
        r"|(?P<alone>gross|bruto|kotor|superior)"
    ),
    "net": whole_words(r"lhv|ncv|lcv|nhv|pci|nett?o?|lower|inferior|bersih|kalor bawah"),
}
_NO_BASIS = whole_words(
    r"(?:mol(?:ecular|ar|e)?\.?|specific) ?(?:weight|mass|wt)|(?:berat|massa|bobot) (?:mol[a-z]*"
    r"|jenis)|(?:peso|masa) (?:mol[a-z]+|espec[a-zí]+)|mass (?:spec[a-z]+|flow|balance)"
    r"|sample (?:weight|mass)|(?:berat|massa) sampel|(?:peso|masa) de (?:la )?muestra"
    r"|(?<=\d )(?-i:pcs)|(?:sul(?:ph|f)ur|azufre|belerang)[^,;]{0,30}ppm ?wt?"
)


def bases_in(text: str, *, plain_gross: bool = True) -> set[Basis]:
    """Without `plain_gross` the word alone is passed over, as in gross generation."""
    spaced = re.sub(r"(?<=[a-z]{2})(?<!ppm)(?=[A-Z])", " ", text)  # GrossCV, PctWt
    text = _NO_BASIS.sub("", spaced)
    return {
        basis
        for basis, words in _BASES.items()
        if any(plain_gross or found.lastgroup != "alone" for found in words.finditer(text))
    }


_BASIS_WORDS = whole_words(
    r"wt\.?|w/w|m/m|p/p|b/b|v/v|weight|mass|massa|masa|berat|bobot|peso|mol/mol|mol(?:e|ar)?"
    r"|vol(?:ume|umen)?|hhv|gcv|ghv|pcs|lhv|ncv|pci|gross|bruto|nett?o?|by|en|basis"
)


def without_basis(text: str) -> str:
    return _closed_up(_BASIS_WORDS.sub("", text))


RUNNING_TOTAL = whole_words(
    r"totali[sz][a-z]+|cum(?:ulative)?|running total|accumulated|a?kumula[a-z]+|acumulad[oa]"
    r"|counter|meter reading|stand meter|contador|ytd|mtd"
)
HOUR_ENDING = whole_words(
    r"(?:hours?|hr|interval)[ _-]?end(?:ing|ed)?|end[ -]of[ -](?:the |each )?(?:hour|interval)"
    r"|akhir (?:jam|interval)|jam (?:ber)?akhir|hora (?:final|de fin|fin)"
    r"|fin(?:al)? del? (?:la |cada )?(?:hora|intervalo)"
)
NOTE_HEADERS = whole_words(
    r"notes?|comments?|remarks?|catatan|keterangan|ket|notas?|observaci[a-zó]+|obs|comentarios?"
)
