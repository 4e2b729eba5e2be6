"""Many clients at once, and the command's start-up."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.timing import Client, fresh_copies, medians, ms, row
from domain.calculation.words import plural
from harness import postgres
from harness.reports import CASES, case_bytes, methodology_of
from harness.service import Site

_CASE, _CLIENTS, _SECONDS = "am0055-simple", 32, 10


def _throughput(engine: str, site: Site, workers: int) -> None:
    copy, key = fresh_copies(case_bytes(_CASE)), site.create().key("partner", "bench")
    route = f"/v1/methodologies/{methodology_of(_CASE)}/calculations"
    with site.serve("--workers", str(workers)) as server:
        while server.log.read_text().count("startup complete") < workers:
            time.sleep(0.1)
        started = time.perf_counter()

        def keep_recording(_: int) -> list[float]:
            client, times = Client(server, key), []
            while time.perf_counter() < started + _SECONDS:
                times.append(client.seconds(route, copy()))
            return times

        with ThreadPoolExecutor(_CLIENTS) as pool:
            times = [t for client in pool.map(keep_recording, range(_CLIENTS)) for t in client]
        rate = len(times) / (time.perf_counter() - started)
    p99 = statistics.quantiles(times, n=100)[-1]
    row(
        f"{_CLIENTS} clients, {engine}, {plural(workers, 'worker')}",
        f"{rate:.0f} records/s, p99 {ms(p99)}",
    )


def throughput(folder: Path) -> None:
    for workers in (1, 2):
        _throughput("SQLite", Site(folder / f"sqlite-{workers}"), workers)
    if not postgres.programs():
        row("PostgreSQL", "not installed")
        return
    with postgres.Cluster() as cluster:
        for workers in (1, 2):
            _throughput(
                "PostgreSQL", Site(folder / f"pg-{workers}", cluster.new_database()), workers
            )


def start_up(folder: Path) -> None:
    site = Site(folder)

    def seconds(*arguments: str | Path) -> float:
        started = time.perf_counter()
        site.run(*arguments).check_returncode()
        return time.perf_counter() - started

    calculating = ("calculate", methodology_of(_CASE), CASES / f"{_CASE}.json")
    helping, calculated = medians(7, lambda: seconds("--help"), lambda: seconds(*calculating))
    row("`tonnebook --help`", ms(helping))
    row(f"`tonnebook calculate` on `{_CASE}`", ms(calculated))
