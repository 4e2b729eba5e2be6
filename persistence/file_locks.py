"""Turns among the processes of one machine. A process that dies gives up its turn."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

if sys.platform == "win32":

    def _try_lock(file: int) -> bool:
        return True

else:
    import fcntl

    def _try_lock(file: int) -> bool:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True


class LockBusy(Exception):
    pass


@contextmanager
def locked(path: Path, flags: int, seconds: float = 2) -> Iterator[int]:
    """The open file or folder. On Windows it is opened, but not locked."""
    file = os.open(path, flags | getattr(os, "O_BINARY", 0), 0o644)
    try:
        deadline = time.monotonic() + seconds
        while not _try_lock(file):  # the system's own waiting has no time limit
            if time.monotonic() > deadline:
                raise LockBusy(f"another process has held {path.name} for {seconds:.0f} seconds")
            time.sleep(0.001)
        yield file
    finally:
        os.close(file)
