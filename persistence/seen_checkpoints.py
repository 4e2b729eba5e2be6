"""The highest checkpoint that a replica has seen of each log, in a file that its workers share."""

import hashlib
import io
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from domain.records.checkpoints import Checkpoint, read_checkpoint
from persistence.file_locks import locked

_LONGEST = 4096


@dataclass(frozen=True)
class Seen:
    note: str
    at: float
    """Seconds since 1970."""

    @property
    def size(self) -> int:
        """Without reading the rest, since every commit asks."""
        return int(self.note.partition("\n")[2].partition("\n")[0])

    @cached_property
    def checkpoint(self) -> Checkpoint:
        return read_checkpoint(self.note)


class SeenFile:
    """It is overwritten in place and not synced, which would double the cost of a commit. So it
    outlives a killed process, and after a power cut may be some seconds behind."""

    def __init__(self, folder: Path, origin: str) -> None:
        name = hashlib.sha256(origin.encode()).hexdigest()[:16]
        self.path = folder / f"highest-{name}.checkpoint"

    def holds(self, note: str) -> bool:
        """Quickly and without the lock, so a no may be wrong."""
        try:
            with io.FileIO(self.path) as file:
                return file.read(_LONGEST) == note.encode()
        except OSError:
            return False

    def read(self) -> Seen | None:
        try:
            with locked(self.path, os.O_RDONLY, shared=True) as file:
                return _content(file)
        except OSError:
            if os.access(self.path, os.F_OK):
                raise
            return None  # as where the service has no data folder that it may enter

    def write(self, note: str, in_place_of: Callable[[Seen], bool]) -> None:
        try:
            self._write(note, in_place_of)
        except FileNotFoundError:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._write(note, in_place_of)

    def _write(self, note: str, in_place_of: Callable[[Seen], bool]) -> None:
        with locked(self.path, os.O_RDWR | os.O_CREAT) as file:
            stored = _content(file)
            if stored is None or in_place_of(stored):
                os.lseek(file, 0, os.SEEK_SET)
                written = os.write(file, note.encode())
                if stored and len(stored.note) > len(note):
                    os.ftruncate(file, written)


def _content(file: int) -> Seen | None:
    note = os.read(file, _LONGEST).decode(errors="replace")
    return Seen(note, os.fstat(file).st_mtime) if note else None
