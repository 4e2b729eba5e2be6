"""Reports to work with: the shared cases, and long ones made from them."""

import json
import re
from typing import Any

import numpy as np

from domain.methodologies.catalogue import CATALOGUE
from harness.service import ROOT

CASES = ROOT / "tests" / "cases"


def case_bytes(name: str) -> bytes:
    return (CASES / f"{name}.json").read_bytes()


def case(name: str) -> Any:
    return json.loads(case_bytes(name))


def methodology_of(name: str) -> str:
    """A case's name starts with its methodology's."""
    return next(key for key, m in CATALOGUE.items() if name.startswith(m.id.partition("-")[2]))


def encoded(report: object) -> bytes:
    return json.dumps(report, separators=(",", ":")).encode()


def hourly_report(years: int) -> Any:
    """`id-am006-hourly`, with its monitored rows repeated to fill whole years. Its dates are moved
    twelve years back, since only a period that is over can be recorded."""
    dated = case_bytes("id-am006-hourly")
    earlier = re.sub(rb'(?<=")\d{4}(?=-\d\d-\d\d)', lambda year: b"%d" % (int(year[0]) - 12), dated)
    report, end = json.loads(earlier), f"{2010 + years}-12-31"
    report["period"]["end"] = report["project"]["crediting_period"]["end"] = end
    times = np.arange("2011-01-01", f"{2011 + years}-01-01", 60, dtype="datetime64[m]").astype(str)
    for unit in report["monitored"]["units"].values():
        series = unit["series"]
        series["time"] = times.tolist()
        for column in (series.get("feed"), series["hydrogen"], *series["fuels"].values()):
            if column:
                column["values"] = (column["values"] * (5 * years))[: len(times)]
    return report
