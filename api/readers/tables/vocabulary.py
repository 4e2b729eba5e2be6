"""Words that change what a column means, in English, Indonesian, Spanish, French and Portuguese."""

import re


def whole_words(pattern: str, flags: int = 0) -> re.Pattern[str]:
    """Compiles a pattern that matches only whole words, in any letter case.

    Unlike with `\\b`, a digit or an underscore ends a word, as in `CH4_wt` and `Timestamp2`.
    """
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE | flags)


def closed_up(text: str) -> str:
    """Removes the empty brackets, commas and spaces that taking a word out of a text leaves."""
    return " ".join(_LEFTOVERS.sub("", text).split()).strip(" ,;_")


_LEFTOVERS = re.compile(
    r"""
      \( [ ,;]* \)           # ( )
    | \[ [ ,;]* \]           # [, ]
    | (?<=[(\[]) [ ,;]+      # the start of (, Nm3)
    | [ ,;]+ (?=[)\]])       # the end of (Nm3, )
    """,
    re.VERBOSE,
)
CURRENCY = r"(?:\b(?:USD|EUR|IDR|Rp)|[$€])"
RUNNING_TOTAL = whole_words(
    r"""
      totali[sz][a-z]+ | cum(?:ulative)? | running[ ]total | accumulated
    | a?kumula[a-z]+ | acumulad[oa]                               # Indonesian and Spanish
    | counter | meter[ ]reading | stand[ ]meter | contador        # what a meter's dial shows
    | ytd | mtd                                                   # the year or the month to date
    """,
    re.VERBOSE,
)
HOUR_ENDING = whole_words(
    r"""
      (?:hours?|hr|interval) [ _-]? end(?:ing|ed)?                      # Hour ending
    | end [ -] of [ -] (?:the[ ]|each[ ])? (?:hour|interval)            # end of each hour
    | akhir[ ](?:jam|interval) | jam[ ](?:ber)?akhir                    # akhir jam
    | hora[ ](?:final|de[ ]fin|fin)                                     # hora final
    | fin(?:al)?[ ]del?[ ] (?:la[ ]|cada[ ])? (?:hora|intervalo)        # fin de cada hora
    """,
    re.VERBOSE,
)
NOTE_HEADERS = whole_words(
    r"notes?|comments?|remarks?|catatan|keterangan|ket|notas?|observaci[a-zó]+|obs|comentarios?"
)
YEAR_HEADERS = frozenset({"year", "tahun", "año", "ano", "année", "annee", "年"})
DAY_COUNT_HEADERS = re.compile(
    r"""
    (?: (?:number|no\.?|num|\#|jumlah|nombre|n[úu]mero|nb) [ ]? (?:of[ ]|de[ ])? )?    # No. of
    (?: (?:bill|billing|billed|service|read) [ ] )? (?:period[ ])?          # Billing days
    (?: days | hari | d[ií]as | jours | 日数 )
    (?:
          [ ] (?: billed | of[ ]service | fa[ck]?tura?[dé]o?s )             # Days billed
        | [ ] in [ ] (?:bill[ ]|billing[ ])? (?:period|bill|cycle)          # Days in period
    )?""",
    re.IGNORECASE | re.VERBOSE,
)
PLACE_HEADERS = whole_words(r"state|estado|country|province|provinsi|negara|provincia|pa[ií]s")
