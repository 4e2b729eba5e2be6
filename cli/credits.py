"""The commands `project` and `issuances`, which lead from verified records to issued credits."""

import json
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from cli.calls import Answer, call, show
from cli.output import finding_line, print_table, remark, say
from cli.reports import LOCAL_URL, ApiKey, AsJson, Url
from cli.units import read_units
from domain.calculation.words import plural

issuances = typer.Typer(help="Issue, list, prove and cancel credits.", no_args_is_help=True)
ProjectId = Annotated[str, typer.Argument(metavar="PROJECT")]
IssuanceId = Annotated[str, typer.Argument(metavar="ID")]

_TONNES = {
    "Calculated": "net_creditable_tonnes",
    "Verified": "verified_tonnes",
    "Issued": "issued_tonnes",
    "On hold": "held_tonnes",
    "Issuable now": "issuable_now",
    "Unbacked": "unbacked_tonnes",
    "Over-issued": "over_issued_tonnes",
}


def _path(project_id: str, *rest: str) -> str:
    return "/v1/projects/" + "/".join(quote(part, safe="") for part in (project_id, *rest))


def _record_row(view: Answer, record: Answer) -> tuple[object, ...]:
    opinion = "awaited"
    for given in view["opinions"]:
        if given["calculation_id"] == record["id"]:
            opinion = f"{given['conclusion']}, {given['verified_tonnes']:,}"
    return (
        record["id"],
        record["period"]["start"],
        record["period"]["end"],
        f"{record['emission_reductions']:,.3f}",
        opinion,
        view["open_warnings"][record["id"]],
        "yes" if record["id"] in view.get("held_records", ()) else "no",
    )


def _project_in_words(view: Answer) -> None:
    say(f"{view['project']['name']} ({view['id']})")
    say()
    header = "record", "from", "to", "reductions", "opinion", "open warnings", "held"
    print_table(header, (_record_row(view, record) for record in view["records"]))
    say()
    for label, member in _TONNES.items():
        if member not in view:  # a service of release 1.1 knows no holds
            continue
        years = (vintage for vintage in view["credits_by_vintage"] if vintage.get(member))
        shares = "; ".join(f"{vintage['year']}: {vintage[member]:,}" for vintage in years)
        say(f"{label:<14}{view[member]:>14,} tCO2e" + (f"  ({shares})" if shares else ""))
    holds = view.get("holds", ())
    if view["findings"] or holds:
        say()
    for finding in view["findings"]:
        say(finding_line(finding))
    for hold in holds:
        say(f"hold: record {hold['calculation_id']}, {hold['code']}: {hold['message']}")


def project(
    project_id: ProjectId, url: Url = LOCAL_URL, api_key: ApiKey = None, as_json: AsJson = False
) -> None:
    """Show a project's records, its holds, and its tonnes: calculated, verified and issued."""
    show(call(url, api_key, f"{_path(project_id)}?warnings=true"), as_json, _project_in_words)


def _unit_in_words(unit: Answer) -> str:
    from domain.records.issuances import range_text

    serials = f", {range_text(unit['serials'])}" if "serials" in unit else ""
    return f"{unit['year']}: {unit['tonnes']:,}{serials}"


def _issuance_in_words(answer: Answer) -> None:
    issuance = answer["issuance"]
    units = "; ".join(map(_unit_in_words, issuance["units"]))
    line = (
        f"Issuance {issuance['id']} ({issuance['reference']}): {answer['status']},"
        f" {issuance['tonnes']:,} tCO2e ({units})"
    )
    if "replaces" in issuance:
        line += f", replaces {issuance['replaces']}"
    if successor := (answer["cancellation"] or {}).get("replaced_by"):
        line += f", replaced by {successor}"
    say(line)
    for record_id, count in issuance["open_warnings"].items():
        remark(f"warning: it was made with {plural(count, 'open warning')} on record {record_id}")


@issuances.command()
def create(
    project_id: ProjectId,
    units: Annotated[
        list[str],
        typer.Argument(
            metavar="YEAR=TONNES...",
            help="Such as 2023=900, or 2023=900@FG-1 for the serial numbers FG-1 to FG-900. After"
            " the @ comes the first serial alone. Zeros before its number are kept: FG-000001.",
        ),
    ],
    reference: Annotated[str, typer.Option(help="The registry's own. It makes a retry safe.")],
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
    replaces: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Cancel this issuance, and keep these of its units."),
    ] = None,
    prefix: Annotated[
        str | None,
        typer.Option(help="The serials' prefix, if it looks like a range. Give @ a number alone."),
    ] = None,
    width: Annotated[
        int | None, typer.Option(min=1, help="Pad each serial's number to this many digits.")
    ] = None,
) -> None:
    """Issue tonnes that are verified, not held and not yet issued."""
    asked = {"reference": reference, "units": [read_units(text, prefix, width) for text in units]}
    if replaces is not None:
        asked["replaces"] = replaces
    answer = call(url, api_key, _path(project_id, "issuances"), json.dumps(asked).encode())
    show(answer, as_json, _issuance_in_words)


@issuances.command("list")
def list_issuances(
    project_id: ProjectId, url: Url = LOCAL_URL, api_key: ApiKey = None, as_json: AsJson = False
) -> None:
    """List a project's issuances, oldest first, one a line."""
    cursor: str | None = "0"

    def print_page(page: Answer) -> None:
        nonlocal cursor
        for item in page["items"]:
            show(json.dumps(item).encode(), as_json, _issuance_in_words)
        cursor = page["next_cursor"]

    while cursor:
        path = f"{_path(project_id, 'issuances')}?cursor={cursor}"
        show(call(url, api_key, path), False, print_page)


@issuances.command()
def fetch(
    project_id: ProjectId,
    issuance_id: IssuanceId,
    bundle: Annotated[Path | None, typer.Option(help="Write the bundle to this file.")] = None,
    since: Annotated[
        int | None, typer.Option(min=0, help="Add to the bundle a proof from this log size.")
    ] = None,
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Get an issuance, and the one file that proves it offline."""
    path = _path(project_id, "issuances", issuance_id)
    answer = call(url, api_key, path)
    if bundle:
        query = "" if since is None else f"?since={since}"
        bundle.write_bytes(call(url, api_key, f"{path}/bundle{query}"))
        remark(f"Wrote {bundle}")
    show(answer, as_json, _issuance_in_words)


@issuances.command()
def cancel(
    project_id: ProjectId,
    issuance_id: IssuanceId,
    reason: Annotated[str, typer.Option(help="It is signed and logged.")],
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Cancel an issuance, so that its tonnes no longer count as issued."""
    path = _path(project_id, "issuances", issuance_id, "cancellation")
    answer = call(url, api_key, path, json.dumps({"reason": reason}).encode())
    show(answer, as_json, _issuance_in_words)
