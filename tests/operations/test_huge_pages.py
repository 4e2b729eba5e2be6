"""Moving the heap to huge pages changes where its bytes lie, and none of them."""

import mmap
import subprocess
import sys

import pytest

from harness.service import ROOT

_WORKER = """
import re
from pathlib import Path
from api.huge_pages import collapse_heap

texts = [str(number) for number in range(500_000)]
collapse_heap()
memory = Path("/proc/self/smaps_rollup").read_text()
print(re.search(r"AnonHugePages: +(\\d+)", memory)[1], sum(map(int, texts)))
"""


def can_collapse():
    try:
        with mmap.mmap(-1, 2**23, flags=mmap.MAP_PRIVATE) as memory:
            memory.write(b"x" * 2**23)
            memory.madvise(25)  # MADV_COLLAPSE
    except OSError:
        return False
    return True


def test_the_heap_moves_and_keeps_its_contents():
    if sys.platform != "linux" or not can_collapse():
        pytest.skip("this system moves no memory to huge pages")
    printed = subprocess.check_output([sys.executable, "-c", _WORKER], cwd=ROOT, text=True)
    kilobytes, total = map(int, printed.split())
    assert total == 499_999 * 500_000 // 2
    assert kilobytes >= 16 * 1024  # half of what the texts take
