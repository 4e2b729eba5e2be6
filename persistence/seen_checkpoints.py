"""Keeps the highest checkpoint that a replica has seen of a log, in a file for all its workers."""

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
    """This is when the checkpoint was seen, in seconds since 1970."""

    @property
    def size(self) -> int:
        """Returns the log's size, which is the note's second line."""
        _, _, after_origin = self.note.partition("\n")
        return int(after_origin.partition("\n")[0])

    @cached_property
    def checkpoint(self) -> Checkpoint:
        return read_checkpoint(self.note)


class SeenFile:
    """The file is overwritten in place. It is not synced, which would double a commit's cost.

    So it outlives a killed process, but after a power cut it may be some seconds behind.
    """

    def __init__(self, folder: Path, origin: str) -> None:
        name = hashlib.sha256(origin.encode()).hexdigest()[:16]
        self.path = folder / f"highest-{name}.checkpoint"

    def holds(self, note: str) -> bool:
        """Returns whether the file holds this note. It takes no lock, so False may be wrong."""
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
            return None  # there is no file yet, or no data folder that the service may enter

    def write(self, note: str, in_place_of: Callable[[Seen], bool]) -> None:
        """Writes the note, unless the file holds one for which `in_place_of` returns False."""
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
