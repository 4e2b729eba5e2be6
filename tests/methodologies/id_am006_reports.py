"""ID_AM006 reports on the builders' line, energy = 2 × feed + 100, and from the EPA's boilers."""

import csv
import json
from datetime import date

from tests.builders import MONITORED, SERIES, UNIT, days, hours, reactor, series
from tests.support import ABSENT, changed, q, shared

HISTORY = f"{UNIT}/history"
BOILER_YEARS = [
    *(("cambria_daily_2013-2019", 20_300, year) for year in range(2016, 2019)),
    *(("gilberton_daily_2013-2023", 19_600, year) for year in range(2016, 2024)),
]


def line(feed):
    return 2 * feed + 100


def running(*feeds, saved=10):
    """Returns a reactor that is `saved` GJ under its line each day. A GJ earns 0.1 t."""
    return reactor(feeds, [line(feed) - saved for feed in feeds])


def hourly(feed, fuel):
    """Returns an hourly reactor with a capacity of 10 t/h. Its line is 2 × feed + 1 an hour."""
    changes = {
        f"{UNIT}/interval": "hour",
        f"{UNIT}/three_year_data_unavailable": True,
        f"{UNIT}/rated_capacity": q(10, "t/h"),
        f"{UNIT}/coefficients/b": q(1, "GJ/h"),
    }
    return changed(reactor(feed, fuel, time=hours(len(feed))), changes)


def as_totals(report):
    rows = report["monitored"]["units"]["R"]["series"]

    def total(column):
        return q(sum(column["values"]), column["unit"])

    totals = {name: total(rows[name]) for name in ("feed", "hydrogen") if name in rows}
    totals["fuels"] = {name: total(column) for name, column in rows["fuels"].items()}
    totals["intervals"] = len(rows["time"])
    return changed(report, {SERIES: ABSENT, f"{MONITORED}/totals": totals})


def fitted(report=None, points=None, first="2019-01-01"):
    """Adds 1,096 days of history on the line, at feeds of 60 to 100. `points` replace rows."""
    rows = [(60 + 10 * (row % 5), line(60 + 10 * (row % 5))) for row in range(1096)]
    for row, point in (points or {}).items():
        rows[row] = point
    history = series([x for x, _ in rows], [y for _, y in rows], days(1096, first))
    return changed(
        report or running(80, 90),
        {HISTORY: history, f"{UNIT}/coefficients": ABSENT, f"{UNIT}/r_squared": ABSENT},
    )


def with_debutanizer(report):
    """Adds a second unit, D, with the reactor's line and rows."""
    fixed, monitored = report["ex_ante"]["units"][0], report["monitored"]["units"]["R"]
    twin = fixed | {
        "id": "D",
        "kind": "debutanizer",
        "mechanisms": ["B"],
        "coefficients": {"c": q(2, "GJ/t"), "e": q(100, "GJ/d")},
        "r_squared": {"c": 0.9},
    }
    return changed(report, {"/ex_ante/units": [fixed, twin], "/monitored/units/D": monitored})


def _day(text):
    month, day, year = map(int, text.split("/"))
    return date(2000 + year, month, day)


def boiler_year(file, capacity, year):
    """Returns a year of a real boiler with no known project, and the three before as history."""
    with shared(f"data/epa_campd_{file}.csv").open() as text:
        rows = [(_day(row["Date"]), row) for row in csv.DictReader(text)]

    def years(first, last):
        chosen = [(day, row) for day, row in rows if first <= day.year <= last]

        def column(name, unit):
            values = [float(row[name]) if row[name] else None for _, row in chosen]
            return {"unit": unit, "values": values}

        return {
            "time": [str(day) for day, _ in chosen],
            "feed": column("Steam Load (1000 lb)", "klb"),
            "fuels": {"coal": column("Heat Input (mmBtu)", "MMBtu")},
        }

    return changed(
        json.loads(shared("cases/id-am006-real-boiler.json").read_bytes()),
        {
            "/period": {"start": f"{year}-01-01", "end": f"{year}-12-31"},
            "/ex_ante/apc_start": f"{year}-01-01",
            f"{UNIT}/rated_capacity/value": capacity,
            HISTORY: years(year - 3, year - 1),
            "/monitored/units/boiler/series": years(year, year),
        },
    )
