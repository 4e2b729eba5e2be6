"""Writes a list of projects as CSV."""

import csv
import io
from collections.abc import Iterable

from api.routes.calculation_list import spreadsheet_text
from api.usecases.project_summary import Summary

Row = dict[str, str | int]
HEADERS = {"Content-Disposition": 'attachment; filename="projects.csv"'}
_COLUMNS = (
    "id",
    "name",
    "owner",
    "methodology",
    "registry_reference",
    "calculated_tonnes",
    "verified_tonnes",
    "held_tonnes",
    "issued_tonnes",
    "issuable_now",
    "unbacked_tonnes",
    "waiting_for",
)


def as_csv(rows: Iterable[Row]) -> bytes:
    out = io.StringIO()
    out.write(",".join(_COLUMNS) + "\r\n")
    # Quoted text stays in one cell even where the semicolon is taken for the separator.
    writer = csv.DictWriter(out, _COLUMNS, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(rows)
    return out.getvalue().encode()


def row_of(summary: Summary) -> Row:
    view = summary["view"]
    return {
        "id": view["id"],
        "name": spreadsheet_text(view["project"]["name"]),
        "owner": spreadsheet_text(view["owner"]),
        "methodology": "{id}/{version}".format(**view["methodology"]),
        "registry_reference": spreadsheet_text(view["project"].get("registry_reference", "")),
        "calculated_tonnes": view["net_creditable_tonnes"],
        "verified_tonnes": view["verified_tonnes"],
        "held_tonnes": view["held_tonnes"],
        "issued_tonnes": view["issued_tonnes"],
        "issuable_now": view["issuable_now"],
        "unbacked_tonnes": view["unbacked_tonnes"],
        "waiting_for": " ".join(summary["waiting_for"]),
    }
