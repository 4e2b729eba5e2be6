"""The words with which files mark a reading as good or bad."""

import re

from api.readers.tables.numbers import is_marker

GOOD = re.compile(
    r"""
      good\b.* | good[a-z_]+ | 0xc0                         # OPC's marks, such as GoodClamped
    | ok | okay | valid(?:ated)? | normal | measured | actual
    | pass(?:ed)? | approved | accepted | final | verified  # a laboratory's marks
    | released | authori[sz]ed | complete[d]?
    | baik | bagus | buen[oa] | v[aá]lid[oa] | aprobad[oa]  # Indonesian and Spanish
    """,
    re.VERBOSE,
)
BAD = re.compile(
    r"""
    (?:
          bad | uncertain | questionable | suspect | doubtful | invalid | stale
        | fail | fault | error | reject | cancel | void | not[ ]good | not[ ]ok | nok
        | buruk | jelek | rusak | gagal | ragu | tidak[ ](?:valid|baik)     # Indonesian
        | mal[oa]\b | inv[aá]lid | dudos | inciert | rechaz | falla         # Spanish
    ) .*                                                                    # BadCommunicationError
    """,
    re.VERBOSE,
)
# These tell of the plant or its product, whose meters may well be reading true.
OPERATING = re.compile(
    r"""
      run(?:ning)? | stop(?:ped)? | shut[ ]?down | start[ ]?-?up | on | off | online | offline
    | stand[ ]?by | idle | maintenance | operating | in[ ]service | turnaround
    | operasi | beroperasi | jalan | en[ ](?:marcha|servicio) | parad[oa]   # Indonesian and Spanish
    | sweet | sour | o(?:n|ff)[ -]spec                                      # the product
    """,
    re.VERBOSE,
)


def verdict_of(mark: str) -> bool | None:
    """Tells whether a mark in lower case is a good one, or returns None if it is unknown."""
    if not mark or GOOD.fullmatch(mark):
        return True
    if BAD.fullmatch(mark) or is_marker(mark):
        return False
    return None
