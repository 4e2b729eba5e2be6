"""Lets the processes of one machine take turns. A process that dies gives up its turn."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

if sys.platform == "win32":

    def _must_wait(file: int, shared: bool) -> bool:
        return False

else:
    import fcntl

    def _must_wait(file: int, shared: bool) -> bool:
        try:
            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False


class LockBusy(Exception):
    """A lock did not become free in time."""


@contextmanager
def locked(path: Path, flags: int, seconds: float = 2, *, shared: bool = False) -> Iterator[int]:
    """Opens a file or folder and locks it. Windows has no such locks, so there it only opens."""
    file = os.open(path, flags | getattr(os, "O_BINARY", 0), 0o644)
    try:
        deadline = time.monotonic() + seconds
        while _must_wait(file, shared):  # the system's own waiting has no time limit
            if time.monotonic() > deadline:
                raise LockBusy(f"another process has held {path.name} for {seconds:.0f} seconds")
            time.sleep(0.001)
        yield file
    finally:
        os.close(file)
