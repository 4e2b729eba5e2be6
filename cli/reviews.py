"""`review`: shows a record's review, or compares it with another record."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

import typer

from api.renderers.values import RELATIONS, in_words, shortened
from cli.output import CommandError, finding_line, print_json, print_table, say
from cli.reports import LOCAL_URL, ApiKey, AsJson, Url
from domain.calculation.words import plural

if TYPE_CHECKING:
    from api.usecases.reviews import Review
    from domain.review.report import Change, Compared, ReviewFinding

_WIDEST_VALUE = 60


def review(
    calculation_id: Annotated[str, typer.Argument(metavar="ID")],
    other: Annotated[
        str | None, typer.Option("--with", metavar="ID", help="Only compare it with this record.")
    ] = None,
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Show what a verifier must answer on a record, and what changed since its neighbours."""
    from cli.client import Service

    route = "review" if other is None else f"comparison?with={quote(other, safe='')}"
    path = f"/v1/calculations/{quote(calculation_id, safe='')}/{route}"
    answer = Service(url, api_key).call("GET", path).content
    if as_json:
        print_json(answer)
        return
    try:
        document = json.loads(answer)
        if other is None:
            _print_review(document)
        else:
            _print_changes("record", document["compared_with"], document["changes"])
    except (ValueError, KeyError, TypeError):
        raise CommandError("the answer is not a review; is the URL Tonnebook's?") from None


def _print_review(review: "Review") -> None:
    materiality = review["materiality"]
    say(f"Record {review['calculation_id']}: {review['status']}")
    say(
        "Materiality: {percent:g} % under {programme}, or {tonnes:,.0f} tCO2e".format(**materiality)
    )
    if opinion := review["opinion"]:
        verifier = opinion["submitted_by"]["organisation"]
        say(
            f"Opinion of {verifier}: {opinion['conclusion']}, {opinion['verified_tonnes']:,} tonnes"
        )
        if comment := opinion.get("comment"):
            say(f"  {comment}")
    say(plural(sum(finding["open"] for finding in review["findings"]), "open warning"))
    for finding in review["findings"]:
        say()
        _print_finding(finding)
    for relation, compared in review["compared_with"].items():
        say()
        changes = [change for change in review["changes"] if change["against"] == relation]
        _print_changes(RELATIONS[relation], compared, changes)


def _print_finding(finding: "ReviewFinding") -> None:
    say(f"{finding['id']}  {finding['code']}{'  (open)' if finding['open'] else ''}")
    say(f"  {finding_line(finding)}")
    if finding["answer"]:
        author = finding.get("answered_by")  # a service of the last release does not say
        whose = f" of {author['organisation']}" if author else ""
        say(f"  answer{whose}: {finding['answer']}")


def _print_changes(other: str, compared: "Compared", changes: "Sequence[Change]") -> None:
    say(f"Against {other} {compared['id']}: {compared['difference']:+z,.1f} tCO2e")
    if changes:
        lines = [line for change in changes for line in _lines_of(change)]
        print_table(("tCO2e", "Input", "Before", "After"), lines)
    else:
        say("No input differs.")


def _lines_of(change: "Change") -> list[tuple[str | None, ...]]:
    """Returns one line for the input. Dated figures get a further line for each that differs."""
    tonnes = None if change["tonnes"] is None else f"{change['tonnes']:+z,.1f}"
    name = change["pointer"] or change["description"]
    if "rows" not in change:
        return [(tonnes, name, _cell(change["before"]), _cell(change["after"]))]
    lines: list[tuple[str | None, ...]] = [(tonnes, name, "", "")]
    for row in change["rows"]:
        lines.append(("", f"  {row['label']}", _cell(row["before"]), _cell(row["after"])))
    if change["rows_left_out"]:
        lines.append(("", f"  and {plural(change['rows_left_out'], 'more row')}", "", ""))
    return lines


def _cell(value: object) -> str:
    return shortened(in_words(value), _WIDEST_VALUE)
