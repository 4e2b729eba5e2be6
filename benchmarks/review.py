"""Times the review of a project's last record, among 12 monthly records and among 120."""

import calendar
import json
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.timing import Client, medians, ms, row
from harness.reports import case, encoded, methodology_of
from harness.service import Site

_AMOUNTS = ("t", "Nm3", "MWh", "h")


def scaled(node: Any, share: float) -> Any:
    """Returns a piece of a report in which every amount is multiplied by a share."""
    if isinstance(node, list):
        return [scaled(item, share) for item in node]
    if not isinstance(node, dict):
        return node
    if node.get("unit") in _AMOUNTS:
        return node | {"value": node["value"] * share}
    return {name: scaled(member, share) for name, member in node.items()}


def _file_months(client: Client, name: str, months: int) -> str:
    """Records months of a new project, and returns the path of the last one's review."""
    yearly = case(name)
    yearly["project"]["id"] = f"{name}-{months}"
    # The case's dates move nine years back, which gives ten years that have ended.
    text = json.dumps(yearly)
    for year in (2019, 2020, 2021, 2022, 2031):
        text = text.replace(f'"{year}-', f'"{year - 9}-').replace(f": {year},", f": {year - 9},")
    yearly = json.loads(text)
    # Each project gets fixed values of its own, so that none is another's twin.
    yearly["ex_ante"]["implementation_date"] = f"2012-12-{months // 12:02}"
    for number in range(months):
        year, month = 2013 + number // 12, number % 12 + 1
        days = calendar.monthrange(year, month)[1]
        period = {"start": f"{year}-{month:02}-01", "end": f"{year}-{month:02}-{days}"}
        report = yearly | {"period": period, "monitored": scaled(yearly["monitored"], days / 366)}
        client.seconds(f"/v1/methodologies/{methodology_of(name)}/calculations", encoded(report))
    return f"{json.loads(client.answer)['links']['self']}/review"


def review_growth(folder: Path) -> None:
    site = Site(folder).create()
    with site.serve() as server:
        client = Client(server, site.key("partner", "bench"))
        for name in ("am0055-simple", "am0050-full-switch"):
            paths = [_file_months(client, name, months) for months in (12, 120)]
            few, many = medians(100, *(partial(client.seconds, path) for path in paths))
            row(
                f"Reviewing `{name}`, 120 monthly records to 12",
                f"{ms(many)} against {ms(few)}",
                f"{many / few:.2f}×",
                target="≤ 3×",
                met=many / few <= 3,
            )
