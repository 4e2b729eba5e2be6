"""Reads the tables of facts. `docs/tools.md` gives their sources and limits."""

import csv
from importlib.resources import files


def read_table(name: str) -> list[dict[str, str]]:
    text = files("domain.tools").joinpath("tables", name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))
