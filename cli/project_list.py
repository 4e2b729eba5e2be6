"""`projects` and `rebuild-lists`: the list of projects, and the summaries behind it."""

import json
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlencode

import typer

from cli.calls import Answer, call, show
from cli.output import print_json, print_table, remark
from cli.reports import LOCAL_URL, ApiKey, AsJson, Url

if TYPE_CHECKING:
    from api.usecases.archive import Archive

_TONNES = {
    "calculated": "net_creditable_tonnes",
    "verified": "verified_tonnes",
    "held": "held_tonnes",
    "issued": "issued_tonnes",
    "issuable now": "issuable_now",
}


def projects(
    waiting_for: Annotated[
        str | None, typer.Option(help="One of verifier, opinion, reply, issuance and attention.")
    ] = None,
    search: Annotated[
        str | None, typer.Option(help="Part of a name, id, owner or reference, or a serial number.")
    ] = None,
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """List the projects that the key may see, with their tonnes. JSON has one project a line."""
    rows: list[list[str]] = []
    cursor: str | None = ""

    def take(page: Answer) -> None:
        nonlocal cursor
        for view in page["items"]:
            if as_json:
                print_json(json.dumps(view).encode())
            else:
                rows.append(_row(view))
        cursor = page["next_cursor"]

    while cursor is not None:
        asked = {"waiting_for": waiting_for, "search": search, "cursor": cursor}
        query = urlencode({name: value for name, value in asked.items() if value})
        show(call(url, api_key, f"/v1/projects?{query}"), False, take)
    if rows:
        print_table(("id", *_TONNES, "name"), rows)
    elif not as_json:
        remark("No project matches.")


def _row(view: Answer) -> list[str]:
    # A service of an earlier release holds nothing, and does not say so.
    tonnes = [f"{view.get(member, 0):,}" for member in _TONNES.values()]
    return [view["id"], *tonnes, view["project"]["name"]]


def rebuild_lists() -> None:
    """Make the summaries behind the lists of projects anew. The service may run meanwhile."""
    from cli.service import configured_archive

    archive = configured_archive()
    archive.require_existing()
    update_lists(archive, everything=True)
    remark("The lists of projects are rebuilt.")


def update_lists(archive: "Archive", *, everything: bool = False) -> None:
    """Summarises the projects that need it, or all of them."""
    from api.usecases import summary_upkeep
    from cli.archive import show_progress

    if stale := summary_upkeep.mark_stale(archive.database, everything=everything):
        steps = summary_upkeep.refresh(archive.database, stale)
        show_progress("Summarising projects", steps, len(stale))
