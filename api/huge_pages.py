"""Moves a warmed-up worker's memory to huge pages, where Linux can.

A request touches objects all over the heap, and each small page costs an address translation.
Those are dear in a virtual machine.
"""

import ctypes
import re
import sys
from contextlib import suppress
from pathlib import Path

_HUGE = 2 * 2**20
_MADV_COLLAPSE = 25  # since Linux 6.1; an earlier one refuses it, which does no harm
_HEAP = re.compile(r"^(\w+)-(\w+) rw-p \w+ \S+ 0 *(?:\[heap\])?$", re.MULTILINE)


def collapse_heap() -> None:
    if sys.platform != "linux":
        return
    with suppress(OSError):
        madvise = ctypes.CDLL(None).madvise
        madvise.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]
        for start, end in _HEAP.findall(Path("/proc/self/maps").read_text(errors="replace")):
            first = -(-int(start, 16) // _HUGE) * _HUGE
            for address in range(first, int(end, 16) - _HUGE + 1, _HUGE):
                madvise(address, _HUGE, _MADV_COLLAPSE)
