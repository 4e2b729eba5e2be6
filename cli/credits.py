"""`project` and `issuances`: from verified records to issued credits."""

import json
import re
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from cli.calls import Answer, call, show
from cli.output import finding_line, print_table, remark, say
from cli.reports import LOCAL_URL, ApiKey, AsJson, Url
from domain.calculation.words import plural

issuances = typer.Typer(help="Issue, list, prove and cancel credits.", no_args_is_help=True)
ProjectId = Annotated[str, typer.Argument(metavar="PROJECT")]
IssuanceId = Annotated[str, typer.Argument(metavar="ID")]
_UNITS = re.compile(r"([0-9]{4})=([0-9]{1,15})(?:@(.*?)(0|[1-9][0-9]{0,14}))?")


def _path(project_id: str, *rest: str) -> str:
    return "/v1/projects/" + "/".join(quote(part, safe="") for part in (project_id, *rest))


def _project_in_words(view: Answer) -> None:
    say(f"{view['project']['name']} ({view['id']})")
    say()
    verified = {given["calculation_id"]: given for given in view["opinions"]}
    print_table(
        ("record", "from", "to", "reductions", "opinion", "open warnings"),
        (
            (
                record["id"],
                record["period"]["start"],
                record["period"]["end"],
                f"{record['emission_reductions']:,.3f}",
                "{conclusion}, {verified_tonnes:,}".format(**verified[record["id"]])
                if record["id"] in verified
                else "awaited",
                view["open_warnings"][record["id"]],
            )
            for record in view["records"]
        ),
    )
    say()
    for label, member in (
        ("Calculated", "net_creditable_tonnes"),
        ("Verified", "verified_tonnes"),
        ("Issued", "issued_tonnes"),
        ("Issuable now", "issuable_now"),
        ("Over-issued", "over_issued_tonnes"),
    ):
        years = (v for v in view["credits_by_vintage"] if v.get(member))
        shares = "; ".join(f"{vintage['year']}: {vintage[member]:,}" for vintage in years)
        say(f"{label:<14}{view[member]:>14,} tCO2e" + (f"  ({shares})" if shares else ""))
    if view["findings"]:
        say()
    for finding in view["findings"]:
        say(finding_line(finding))


def project(
    project_id: ProjectId, url: Url = LOCAL_URL, api_key: ApiKey = None, as_json: AsJson = False
) -> None:
    """Show a project's records, and its tonnes: calculated, verified and issued."""
    show(call(url, api_key, f"{_path(project_id)}?warnings=true"), as_json, _project_in_words)


def _units(text: str) -> dict[str, object]:
    if not (parts := _UNITS.fullmatch(text)):
        raise typer.BadParameter(f"{text!r} is not YEAR=TONNES or YEAR=TONNES@FIRST_SERIAL")
    year, tonnes, prefix, first = parts.groups()
    if first is None:
        return {"year": int(year), "tonnes": int(tonnes)}
    serials = {"prefix": prefix or None, "first": int(first), "last": int(first) + int(tonnes) - 1}
    return {"year": int(year), "tonnes": int(tonnes), "serials": serials}


def _issuance_in_words(answer: Answer) -> None:
    issuance = answer["issuance"]
    units = "; ".join("{year}: {tonnes:,}".format(**unit) for unit in issuance["units"])
    say(
        f"Issuance {issuance['id']} ({issuance['reference']}): {answer['status']},"
        f" {issuance['tonnes']:,} tCO2e ({units})"
    )
    for name, count in issuance["open_warnings"].items():
        remark(f"warning: it was made with {plural(count, 'open warning')} on record {name}")


@issuances.command()
def create(
    project_id: ProjectId,
    units: Annotated[
        list[str],
        typer.Argument(
            metavar="YEAR=TONNES...",
            help="Such as 2023=900, or 2023=900@FG-1 for the serial numbers FG-1 to FG-900.",
        ),
    ],
    reference: Annotated[str, typer.Option(help="The registry's own. It makes a retry safe.")],
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Issue tonnes that are verified and not yet issued."""
    body = json.dumps({"reference": reference, "units": [_units(text) for text in units]})
    answer = call(url, api_key, _path(project_id, "issuances"), body.encode())
    show(answer, as_json, _issuance_in_words)


@issuances.command("list")
def list_issuances(
    project_id: ProjectId, url: Url = LOCAL_URL, api_key: ApiKey = None, as_json: AsJson = False
) -> None:
    """List a project's issuances, oldest first, one a line."""
    cursors = ["0"]

    def in_lines(page: Answer) -> None:
        for item in page["items"]:
            show(json.dumps(item).encode(), as_json, _issuance_in_words)
        cursors.extend(filter(None, [page["next_cursor"]]))

    while cursors:
        path = f"{_path(project_id, 'issuances')}?cursor={cursors.pop()}"
        show(call(url, api_key, path), False, in_lines)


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
