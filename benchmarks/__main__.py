"""Prints the table of `docs/performance.md`. Name benchmarks to run only those."""

import sys
import tempfile
from pathlib import Path

from benchmarks.archive_size import archive_size
from benchmarks.auditing import auditing
from benchmarks.files import large_files
from benchmarks.importing import importing
from benchmarks.load import start_up, throughput
from benchmarks.project_lists import project_lists
from benchmarks.recording import against_floor, against_office, long_reports
from benchmarks.review import review_growth
from benchmarks.workbook import workbook_speed
from harness.service import ROOT

_ALL = (
    against_floor,
    workbook_speed,
    importing,
    review_growth,
    against_office,
    long_reports,
    large_files,
    archive_size,
    project_lists,
    auditing,
    throughput,
    start_up,
)
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in _ALL}

if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
    sys.exit(f"no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
print("| Measure | Figures | Ratio | Target |\n|---|---|---|---|")
(ROOT / "build").mkdir(exist_ok=True)
for name in sys.argv[1:] or BENCHMARKS:
    # Beside the checkout: the system's temporary folder may be in memory, where syncing is free.
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        BENCHMARKS[name](Path(folder))
