"""Finds the file that a report names among the files that came with it."""

import unicodedata
from collections.abc import Callable, Collection, Mapping

from domain.calculation.findings import quoted

FileSource = Callable[[str], bytes]
"""Gives a file's bytes by its name in the report, or raises `OSError` or `ValueError`."""

_NAMES_LISTED = 20
# In a multipart name, browsers and most HTTP clients write these three characters with a percent
# sign. They leave a real percent sign as it is, so an escape cannot be undone with certainty.
_MULTIPART_ESCAPES = {"%22": '"', "%0D": "\r", "%0A": "\n"}


def _comparable(name: str) -> str:
    """Returns the same text for every way in which one name may have been sent."""
    for escape, character in {**_MULTIPART_ESCAPES, '\\"': '"'}.items():
        name = name.replace(escape, character)
    return unicodedata.normalize("NFC", name)  # macOS gives é as an e and a combining accent


def _without_folders(name: str) -> str:
    return name.replace("\\", "/").rpartition("/")[2]


def file_named(name: str, given: Collection[str]) -> str:
    """Returns the one of the `given` names that a report means by `name`, or raises `ValueError`.

    The whole name is tried first, and then the name without its folders, which browsers leave out.
    """
    for wanted in (name, _without_folders(name)):
        if wanted in given:
            return wanted
        alike = [other for other in given if _comparable(other) == _comparable(wanted)]
        if len(alike) > 1:
            raise ValueError(f"both {alike[0]!a} and {alike[1]!a} have that name; rename one")
        if alike:
            return alike[0]
    listed = ", ".join(map(quoted, list(given)[:_NAMES_LISTED])) or "none"
    raise ValueError(f"it is not among the files given ({listed})")


def among(files: Mapping[str, bytes]) -> FileSource:
    """Returns a source that looks among `files`. One file never stands for two of a report's."""
    first_asked_as: dict[str, str] = {}

    def select(name: str) -> bytes:
        chosen = file_named(name, files)
        earlier = first_asked_as.setdefault(chosen, name)
        if unicodedata.normalize("NFC", earlier) != unicodedata.normalize("NFC", name):
            message = f"only its folder tells it from {quoted(earlier)}; rename one of the two"
            raise ValueError(message)
        return files[chosen]

    return select
