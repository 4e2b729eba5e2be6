"""Makes the name that a sender chose fit for another person's disk."""

import re
import unicodedata

_LONGEST_NAME_BYTES = 200
_KEPT_BEGINNING_BYTES = 150
_KEPT_ENDING = 10  # enough for an extension
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(name: str) -> str:
    """Returns the name without folders, invisible characters or a leading dot, and not too long."""
    name = name.replace("\\", "/").rpartition("/")[2]
    name = "".join("_" if _is_unsafe(letter) else letter for letter in name).strip(" .") or "file"
    if _WINDOWS_DEVICE.match(name):
        name = f"_{name}"
    if len(name.encode()) <= _LONGEST_NAME_BYTES:
        return name
    beginning = name.encode()[:_KEPT_BEGINNING_BYTES].decode(errors="ignore")
    return f"{beginning}~{name[-_KEPT_ENDING:]}"


def _is_unsafe(letter: str) -> bool:
    """A colon names a drive on Windows, and a mark of direction shows "fdp.exe" as "exe.pdf"."""
    return letter == ":" or unicodedata.category(letter) in ("Cc", "Cf", "Cs")
