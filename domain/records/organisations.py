"""Says how the names of organisations are compared."""

import unicodedata


def normal_name(organisation: str) -> str:
    """Returns the name in NFC, so that `é` is the same as one character or as `e` and an accent."""
    return unicodedata.normalize("NFC", organisation)
