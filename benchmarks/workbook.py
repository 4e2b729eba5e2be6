"""The workbook of a long series, against the least that any writer of the same file must do."""

import io
import json
import time
import zipfile
import zlib
from pathlib import Path

from benchmarks.timing import Client, medians, ms, row
from harness.reports import encoded, hourly_report, methodology_of
from harness.service import Site


def _three_units() -> bytes:
    """Returns a report with the case's two units, and a second reactor like the first."""
    report = hourly_report(1)
    fixed, monitored = report["ex_ante"]["units"], report["monitored"]["units"]
    fixed.append(fixed[0] | {"id": "second-reactor"})
    monitored["second-reactor"] = monitored[fixed[0]["id"]]
    return encoded(report)


def workbook_speed(folder: Path) -> None:
    site = Site(folder).create()
    with site.serve() as server:
        client = Client(server, site.key("partner", "bench"))
        route = f"/v1/methodologies/{methodology_of('id-am006-hourly')}/calculations"
        client.seconds(route, _three_units())
        path = json.loads(client.answer)["links"]["workbook"]
        client.seconds(path)
        with zipfile.ZipFile(io.BytesIO(client.answer)) as package:
            members = [package.read(name) for name in package.namelist()]

        def deflating() -> float:
            started = time.perf_counter()
            for xml in members:
                zlib.compress(xml)
            return time.perf_counter() - started

        ours, floor = medians(5, lambda: client.seconds(path), deflating)
    row(
        "The workbook of one hourly year of three units, to deflating its XML",
        f"{ms(ours)} against {ms(floor)}, for {sum(map(len, members)) / 1e6:.0f} MB",
        f"{ours / floor:.1f}×",
        target="≤ 8×",
        met=ours / floor <= 8,
    )
