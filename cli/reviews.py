"""`review`."""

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
    from domain.review.report import Change, Compared

_WIDEST_VALUE = 32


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
    say(plural(sum(finding["open"] for finding in review["findings"]), "open warning"))
    for finding in review["findings"]:
        say()
        say(f"{finding['id']}  {finding['code']}")
        say(f"  {finding_line(finding)}")
        if finding["answer"]:
            say(f"  answer: {finding['answer']}")
    for relation, compared in review["compared_with"].items():
        say()
        changes = [change for change in review["changes"] if change["against"] == relation]
        _print_changes(RELATIONS[relation], compared, changes)


def _print_changes(other: str, compared: "Compared", changes: "Sequence[Change]") -> None:
    say(f"Against {other} {compared['id']}: {compared['difference']:+z,.1f} tCO2e")
    rows = [
        (
            None if change["tonnes"] is None else f"{change['tonnes']:+z,.1f}",
            change["pointer"] or change["description"],
            shortened(in_words(change["before"]), _WIDEST_VALUE),
            shortened(in_words(change["after"]), _WIDEST_VALUE),
        )
        for change in changes
    ]
    if rows:
        print_table(("tCO2e", "Input", "Before", "After"), rows)
    else:
        say("No input differs.")
