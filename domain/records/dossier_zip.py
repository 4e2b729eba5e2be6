"""Reads a dossier's zip file, which may come from anyone, in bounded memory and time."""

import hashlib
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import IO

from domain.calculation.findings import quoted
from domain.records.errors import VerificationError

MOST_MEMBERS = 50_000
MOST_BYTES = 16 * 2**30
MOST_BYTES_IN_MEMORY = 512 * 2**20
_PIECE_BYTES = 2**20
# Python unpacks the other methods without a limit on memory.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# These are all that `zipfile` raises for wrong bytes. A member with a password is a RuntimeError.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def is_zip(first_bytes: bytes) -> bool:
    """Looks at the beginning alone, so that a zip file which was cut off is still known as one."""
    return first_bytes.startswith(b"PK")


class DossierZip:
    """Gives members by name, and remembers which are unread. It writes nothing to disk."""

    def __init__(self, file: IO[bytes]) -> None:
        try:
            self._zip = zipfile.ZipFile(file)
        except _DAMAGE as error:
            message = f"the zip file is damaged or cut off ({error}); download it again"
            raise VerificationError("bad_dossier", message) from None
        # Programs that pack a folder add an empty member for each folder in it.
        members = [m for m in self._zip.infolist() if m.file_size or not m.filename.endswith("/")]
        _check_members(members)
        self._members = {member.filename: member for member in members}
        self.unread = set(self._members)

    def read(self, name: str) -> bytes:
        if (size := self._member(name).file_size) > MOST_BYTES_IN_MEMORY:
            message = f"{name} unpacks to {size:,} bytes, and the limit is {MOST_BYTES_IN_MEMORY:,}"
            raise VerificationError("dossier_too_large", message)
        return b"".join(self._pieces(name))

    def sha256(self, name: str) -> str:
        digest = hashlib.sha256()
        for piece in self._pieces(name):
            digest.update(piece)
        return digest.hexdigest()

    def _member(self, name: str) -> zipfile.ZipInfo:
        if name not in self._members:
            raise VerificationError("missing_member", f"the dossier lacks {quoted(name, 250)}")
        return self._members[name]

    def _pieces(self, name: str) -> Iterator[bytes]:
        """`zipfile` stops at the size that a member declares, so a lie cannot pass the limits."""
        member = self._member(name)
        self.unread.discard(name)
        try:
            with self._zip.open(member) as opened:
                while piece := opened.read(_PIECE_BYTES):
                    yield piece
        except _DAMAGE as error:
            message = f"{quoted(name, 250)} cannot be unpacked: {error}"
            raise VerificationError("bad_dossier", message) from None


def _check_members(members: list[zipfile.ZipInfo]) -> None:
    size = sum(member.file_size for member in members)
    if len(members) > MOST_MEMBERS or size > MOST_BYTES:
        message = (
            f"it unpacks to {len(members):,} members and {size:,} bytes;"
            f" the limits are {MOST_MEMBERS:,} and {MOST_BYTES:,}"
        )
        raise VerificationError("dossier_too_large", message)
    counts = Counter(member.filename for member in members)
    for member in members:
        name = quoted(member.filename, 250)
        if counts[member.filename] > 1:  # a person could unpack the one that was not checked
            raise VerificationError("bad_dossier", f"two members are called {name}")
        if member.compress_type not in _METHODS:
            raise VerificationError("bad_dossier", f"{name} is neither stored nor deflated")
