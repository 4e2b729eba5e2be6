"""Finds the basis of figures in text: shares by mass or by mole, heating values gross or net."""

import re
from typing import Literal

from api.readers.tables.vocabulary import closed_up, whole_words

Basis = Literal["mass", "mole", "gross", "net"]

_BY_MASS = r"""
      (?:wt|mass|weight) [ ]? (?:pct|perc|frac)[a-z]*       # wtpct, mass fraction
    | gew | wt\.? | wgt                                     # Gew.-%, wt %
    | w/w | m/m | p/p | b/b                                 # % m/m, in four languages
    | [mk]?g [ ]?/[ ]? (?:100[ ]?)? k?g | t/t | lb/lb       # mg/kg, g/100g
    | ppmwt? | ppmm | wppm
    | weight | mass | massa | masa | berat | bobot | peso | m[aá]sic[oa]s? | ponderal | gravimetric
    | massiques? | m[aá]ssic[oa]s?                          # French and Portuguese
    | (?<=%)[wmb] | [wm](?=%)                               # %w, m%
"""
_GROSS = r"""
      h\.?h\.?v | g\.?c\.?v | ghv | hcv | p\.?c\.?s | gar | nka | p\.?c\.?[ ]?sup
    | ^(?-i:Hs)$                                                            # ISO's symbol, alone
    | (?:gross|higher|high|upper|superior) [ _] (?:calor|heat|energy|cv)[a-z]*      # gross CV
    | (?:kalor|calor[ií]fico) [ ] (?:atas|kotor|bruto|tinggi|superior)      # nilai kalor atas
    | calorifique [ ] sup[eé]rieur
    | (?P<alone>gross|bruto|kotor|superior)                                 # may be a name instead
"""
_BASES: dict[Basis, re.Pattern[str]] = {
    "mass": whole_words(_BY_MASS, re.VERBOSE),
    "mole": whole_words(r"mol(?:e|es|ar|ares)?|vol(?:ume|umen)?|v/v|ppmv|ppmmol"),
    "gross": whole_words(_GROSS, re.VERBOSE),
    "net": whole_words(r"lhv|ncv|lcv|nhv|pci|nett?o?|lower|inferior|bersih|kalor bawah"),
}
# These hold a word for a basis, but tell of something else.
_NOT_A_BASIS = whole_words(
    r"""
      (?:mol(?:ecular|ar|e)?\.?|specific) [ ]? (?:weight|mass|wt)       # molecular weight
    | (?:berat|massa|bobot) [ ] (?:mol[a-z]*|jenis)                     # berat jenis
    | (?:peso|masa) [ ] (?:mol[a-z]+|espec[a-zí]+)                      # peso molecular
    | mass [ ] (?:spec[a-z]+|flow|balance)                              # mass spectrometer
    | sample [ ] (?:weight|mass) | (?:berat|massa) [ ] sampel           # sample weight
    | (?:peso|masa) [ ]de[ ] (?:la[ ])? muestra
    | (?<=\d[ ]) (?-i:pcs)                                              # 3 pcs, which are pieces
    | (?:sul(?:ph|f)ur|azufre|belerang) [^,;]{0,30} ppm[ ]?wt?          # sulphur in ppm wt
    """,
    re.VERBOSE,
)
_WORDS_BESIDE_A_UNIT = whole_words(
    r"""
      wt\.? | w/w | m/m | p/p | b/b | v/v | weight | mass | massa | masa | berat | bobot | peso
    | mol/mol | mol(?:e|ar)? | vol(?:ume|umen)?
    | hhv | gcv | ghv | pcs | lhv | ncv | pci | gross | bruto | nett?o?
    | by | en | basis                                       # % by weight, % en peso, HHV basis
    """,
    re.VERBOSE,
)
_BETWEEN_JOINED_WORDS = re.compile(r"(?<=[a-z]{2})(?<!ppm)(?=[A-Z])")  # GrossCV, PctWt


def bases_in(text: str, *, plain_gross: bool = True) -> set[Basis]:
    """Returns each basis that the text speaks of. Unless `plain_gross` is set, the word `gross`
    alone does not count, as in `gross generation`."""
    text = _NOT_A_BASIS.sub("", _BETWEEN_JOINED_WORDS.sub(" ", text))
    return {
        basis
        for basis, words in _BASES.items()
        if any(plain_gross or found.lastgroup != "alone" for found in words.finditer(text))
    }


def without_basis(text: str) -> str:
    """Takes the basis out of a unit's label: `MJ/Nm3 (HHV)` becomes `MJ/Nm3`."""
    return closed_up(_WORDS_BESIDE_A_UNIT.sub("", text))
