"""Tells when two spellings name one organisation."""

import re
import unicodedata

# Only the accents of Latin, Greek and Cyrillic letters. In Japanese or Thai, a mark makes another
# letter, and so another name.
_ACCENTS = re.compile("[\u0300-\u036f]")
# Unicode does not take these letters apart into a plain letter and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe"}
)
_LETTER_MARK_OR_NUMBER = ("L", "M", "N")


def without_accents(text: str) -> str:
    """Returns the text in lower case and in plain letters. Spaces and punctuation stay."""
    folded = unicodedata.normalize("NFKD", text).casefold()
    return _ACCENTS.sub("", folded).translate(_PLAIN_LETTERS)


def name_key(name: str) -> str:
    """Returns one text for all names that differ only in case, accents, spaces and punctuation."""
    plain = without_accents(name)
    kept = (sign for sign in plain if unicodedata.category(sign).startswith(_LETTER_MARK_OR_NUMBER))
    # A name of punctuation alone must not be like every other such name.
    return "".join(kept) or "".join(plain.split())


def are_alike(first: str, second: str) -> bool:
    return name_key(first) == name_key(second)
