"""`tonnebook audit`: its rate on one core and on all, and its memory as the archive grows."""

import os
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from api.integrity.audit import cores
from benchmarks.archive_size import fill
from benchmarks.timing import row
from harness.service import TONNEBOOK, Site


def _resident_bytes(group: int) -> int:
    """Returns the memory of a group of processes together, as Linux reports it."""
    pages = 0
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):  # it may end meanwhile
            fields = stat.read_text().rpartition(")")[2].split()
            pages += int(fields[21]) if int(fields[2]) == group else 0
    return pages * os.sysconf("SC_PAGE_SIZE")


def _audit(site: Site, processes: int) -> tuple[float, int]:
    """Runs an audit. Returns its seconds with start-up, and the peak memory of its processes."""
    command, started, peak = [*TONNEBOOK, "audit", f"--processes={processes}"], time.monotonic(), 0
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, env=site.environment(), stdout=quiet, stderr=quiet, process_group=0
    ) as audit:
        while audit.poll() is None:
            peak = max(peak, _resident_bytes(audit.pid))
            time.sleep(0.25)
    if audit.returncode:
        raise RuntimeError(f"the audit of {site.data} failed")
    return time.monotonic() - started, peak


def auditing(folder: Path, few: int = 10_000, many: int = 100_000) -> None:
    site, count = Site(folder).create(), cores()
    fill(site, few)
    (alone, _), (together, small) = _audit(site, 1), _audit(site, count)
    figures = f"{few / together:,.0f} against {few / alone:,.0f} records/s"
    row(f"Auditing {few:,} records, {count} processes to one", figures, f"{alone / together:.1f}×")
    fill(site, many - few)
    seconds, large = _audit(site, count)
    row(f"Auditing {many:,} records", f"{many / seconds:,.0f} records/s")
    figures, ratio = f"{large / 1e6:.0f} MB against {small / 1e6:.0f} MB", large / small
    measure = f"The audit's memory, {many:,} records to {few:,}"
    row(measure, figures, f"{ratio:.2f}×", "≤ 1.5×", ratio <= 1.5)
