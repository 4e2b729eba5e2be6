"""Times the import of a long CSV file against the least that turning it into JSON can take."""

import csv
import io
import json
from pathlib import Path
from timeit import timeit

from benchmarks.timing import Client, medians, ms, row
from harness.reports import hourly_report
from harness.service import Site


def hourly_csv(years: int) -> bytes:
    """Returns the monitored rows of a reactor, as a historian would export them."""
    units = hourly_report(years)["monitored"]["units"].values()
    series = next(unit["series"] for unit in units if unit["series"].get("feed"))
    columns = {"feed": series["feed"], "hydrogen": series["hydrogen"]}
    columns |= {f"fuel:{name}": column for name, column in series["fuels"].items()}
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(["time", *(f"{name} [{column['unit']}]" for name, column in columns.items())])
    times = (f"{time.replace('T', ' ')}:00" for time in series["time"])
    writer.writerows(zip(times, *(column["values"] for column in columns.values()), strict=True))
    return file.getvalue().encode()


def bare_import(body: bytes) -> str:
    """This is the floor: it parses the numbers and writes JSON, and checks nothing."""
    rows = csv.reader(io.StringIO(body.decode()))
    times: list[str] = []
    columns: list[list[float | None]] = [[] for _ in next(rows)[1:]]
    for time, *cells in rows:
        times.append(time)
        for column, cell in zip(columns, cells):  # noqa: B905 (a keyword would slow the floor)
            column.append(float(cell) if cell else None)
    return json.dumps([times, *columns])


def importing(folder: Path) -> None:
    site, body = Site(folder).create(), hourly_csv(10)
    with site.serve() as server:
        client = Client(server, site.key("partner", "bench"))
        own, least = medians(
            9,
            lambda: client.seconds("/v1/imports/series", body, status=200),
            lambda: timeit(lambda: bare_import(body), "gc.enable()", number=1),
        )
    measure = "Importing ten hourly years of CSV, to `csv.reader`, `float` and `json.dumps`"
    ratio = own / least
    row(measure, f"{ms(own)} against {ms(least)}", f"{ratio:.1f}×", "≤ 4×", ratio <= 4)
