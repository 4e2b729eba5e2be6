"""Tells when two spellings of a reference or a serial number's prefix mean the same."""

import unicodedata

# Characters that show nothing, though Unicode counts them neither as format nor as control.
_OTHER_INVISIBLE = {
    0x034F,  # combining grapheme joiner
    *(0x115F, 0x1160, 0x3164, 0xFFA0),  # Hangul fillers
    *(0x17B4, 0x17B5),  # Khmer inherent vowels
    *range(0x180B, 0x1810),  # Mongolian variation selectors
    *range(0xFE00, 0xFE10),  # variation selectors
    *range(0xE0100, 0xE01F0),  # more variation selectors
    0x2800,  # blank braille pattern
}
_OTHER_HYPHENS = {
    "\N{MINUS SIGN}",
    "\N{HEAVY MINUS SIGN}",
    "\N{MODIFIER LETTER MINUS SIGN}",
    "\N{HYPHEN BULLET}",
    "\N{KATAKANA-HIRAGANA PROLONGED SOUND MARK}",  # a Japanese keyboard's hyphen key types it
}


def without_case_and_spaces(text: str) -> str:
    """Returns the form in which the archive's columns hold a reference. It must never change."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def reference_key(reference: str) -> str:
    """Returns one text for all spellings that differ only in case, spaces, invisible characters
    and the kind of hyphen."""
    plain = "".join(map(_plain_character, without_case_and_spaces(reference)))
    # An invisible character may have stood between a letter and its accent.
    return without_case_and_spaces(plain)


def _plain_character(character: str) -> str:
    category = unicodedata.category(character)
    if category in ("Cf", "Cc") or ord(character) in _OTHER_INVISIBLE:
        return ""
    if category == "Pd" or character in _OTHER_HYPHENS:
        return "-"
    return character
