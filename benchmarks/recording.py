"""One report at a time: against the floor, against LibreOffice, and at ten times the rows."""

import json
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from timeit import timeit

import xlsxwriter

from benchmarks.timing import Client, fresh_copies, medians, ms, row
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from harness import office
from harness.reports import case_bytes, encoded, hourly_report, methodology_of
from harness.service import Server, Site

_STARTS = 5
_RECORDINGS = {"am0055-simple": (500, 3.5), "id-am006-daily": (150, 8)}
"""For each case, the number of rounds and the ratio above which recording has regressed."""


def _route(name: str) -> str:
    return f"/v1/methodologies/{methodology_of(name)}/calculations"


def against_floor(folder: Path) -> None:
    """One pair of processes differs from the next by several per cent, so there are several."""
    starts = [_beside_floor(folder / str(number)) for number in range(_STARTS)]
    for name, (_, most) in _RECORDINGS.items():
        pairs = sorted((start[name] for start in starts), key=lambda pair: pair[0] / pair[1])
        ratios, middle = [own / least for own, least in pairs], _STARTS // 2
        figures = " against ".join(map(ms, pairs[middle]))
        result = f"{ratios[middle]:.2f}× ({ratios[0]:.2f} to {ratios[-1]:.2f})"
        measure = f"Recording `{name}`, to the floor"
        row(measure, figures, result, f"≤ {most}×", ratios[middle] <= most)


def _beside_floor(folder: Path) -> dict[str, list[float]]:
    site = Site(folder).create()
    floor = Server([sys.executable, "-m", "benchmarks.floor"], site.environment(), folder)
    with site.serve() as server, floor:
        ours, bare = Client(server, site.key("partner", "bench")), Client(floor)

        def compare(name: str, rounds: int) -> list[float]:
            copy, route = fresh_copies(case_bytes(name)), _route(name)
            return medians(
                rounds, lambda: ours.seconds(route, copy()), lambda: bare.seconds("/", copy())
            )

        return {name: compare(name, rounds) for name, (rounds, _) in _RECORDINGS.items()}


def _office_seconds(workbook: bytes, copies: int, folder: Path) -> float:
    files = [folder / f"copy-{number}.xlsx" for number in range(copies)]
    for file in files:
        file.write_bytes(workbook)
    started = time.perf_counter()
    office.convert(files, "csv", folder)
    return time.perf_counter() - started


def against_office(folder: Path) -> None:
    if not office.program():
        row("Against LibreOffice", "not installed")
        return
    site = Site(folder).create()
    with xlsxwriter.Workbook(folder / "empty.xlsx") as empty:
        empty.add_worksheet()
    with site.serve() as server:
        key = site.key("partner", "bench")

        for name, copies in (("id-am006-daily", 3), ("am0055-simple", 20)):
            _compare_with_office(Client(server, key), name, copies, folder)


def _compare_with_office(client: Client, name: str, copies: int, folder: Path) -> None:
    copy, methodology = fresh_copies(case_bytes(name)), CATALOGUE[methodology_of(name)]
    client.seconds(_route(name), copy())
    client.seconds(json.loads(client.answer)["links"]["workbook"])
    workbook, blank = (
        office.without_stored_values(client.answer),
        (folder / "empty.xlsx").read_bytes(),
    )
    start_up, loaded, calculating = medians(
        5,
        lambda: _office_seconds(blank, 1, folder),
        lambda: _office_seconds(workbook, copies, folder),
        lambda: medians(30, lambda: timeit(lambda: calculate(methodology, copy()), number=1))[0],
    )
    theirs = (loaded - start_up) / copies
    figures, ratio = f"{ms(theirs)} against {ms(calculating)}", theirs / calculating
    measure = f"LibreOffice on `{name}`, to reading and calculating it"
    row(measure, figures, f"{ratio:.0f}×", "≥ 50×", ratio >= 50)


def long_reports(folder: Path) -> None:
    site, route = Site(folder).create(), _route("id-am006")
    one, ten = (fresh_copies(encoded(hourly_report(years))) for years in (1, 10))
    with site.serve() as server:
        key = site.key("partner", "bench")
        client, idle, size = Client(server, key), server.memory(), len(ten())
        row("Idle memory of a worker", f"{idle / 1e6:.0f} MB", "", "≤ 200 MB", idle <= 200e6)
        short, long = medians(
            9, lambda: client.seconds(route, one()), lambda: client.seconds(route, ten())
        )
        figures, ratio = f"{ms(long)} against {ms(short)}", long / short
        row("Ten years hourly, to one", figures, f"{ratio:.1f}×", "≤ 12×", ratio <= 12)
        extra = server.memory("VmHWM") - idle
        figures, ratio = f"{extra / 1e6:.0f} MB against {size / 1e6:.1f} MB", extra / size
        row("Peak memory above idle, to the body", figures, f"{ratio:.1f}×", "≤ 25×", ratio <= 25)

        small, waits = Client(server, key), []
        with ThreadPoolExecutor() as pool:
            busy = pool.submit(lambda: [client.seconds(route, ten()) for _ in range(5)])
            while not busy.done():
                waits.append(small.seconds("/v1/calculations?limit=1"))
        longest = max(waits)
        figures = (
            f"{len(waits)} answered; median {ms(statistics.median(waits))}, longest {ms(longest)}"
        )
        row(
            "Small requests during five ten-year reports",
            figures,
            "",
            "answered",
            longest < min(busy.result()),
        )
