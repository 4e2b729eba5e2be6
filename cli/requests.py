"""`requests`: what a verifier or a registry asks of a project's owner, and the replies."""

import hashlib
import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from cli.calls import Answer, call, show
from cli.opinions import IdempotencyKey, RecordId, read_files, record_path, send
from cli.output import say
from cli.reports import LOCAL_URL, ApiKey, AsJson, Url

commands = typer.Typer(
    help="Ask a project's owner about a record, and reply.", no_args_is_help=True
)

Cited = Annotated[
    list[Path] | None,
    typer.Option(
        "--evidence",
        metavar="FILE",
        help="Cite this file and send it along. May be repeated.",
    ),
]


class Kind(StrEnum):
    clarification = "clarification"
    correction = "correction"


@commands.command("raise")
def raise_request(
    calculation_id: RecordId,
    text: Annotated[str, typer.Argument(help="What is asked.")],
    kind: Annotated[Kind, typer.Option(help="What the owner is to do.")] = Kind.clarification,
    pointer: Annotated[
        str | None, typer.Option(help="The place in the report, such as /monitored/ncv.")
    ] = None,
    evidence: Cited = None,
    idempotency_key: IdempotencyKey = None,
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Raise a request on a record. It holds the record's tonnes until an opinion answers it."""
    files = read_files(evidence)
    body = _body(files, kind=kind, text=text, pointer=pointer)
    path = record_path(calculation_id, "requests")
    answer = send(url, api_key, path, "request", body, files, idempotency_key)
    show(answer, as_json, _print_thread)


@commands.command()
def reply(
    calculation_id: RecordId,
    request_id: Annotated[str, typer.Argument(metavar="REQUEST", help="The request's id.")],
    text: Annotated[str, typer.Argument(help="The reply.")],
    evidence: Cited = None,
    idempotency_key: IdempotencyKey = None,
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Reply to a request, as the project's owner."""
    files = read_files(evidence)
    path = record_path(calculation_id, f"requests/{quote(request_id, safe='')}/replies")
    answer = send(url, api_key, path, "reply", _body(files, text=text), files, idempotency_key)
    show(answer, as_json, _print_reply)


@commands.command("list")
def list_requests(
    calculation_id: RecordId, url: Url = LOCAL_URL, api_key: ApiKey = None, as_json: AsJson = False
) -> None:
    """Show a record's requests with their replies."""
    show(call(url, api_key, record_path(calculation_id, "requests")), as_json, _print_threads)


def _body(files: list[tuple[str, bytes]], **members: str | None) -> bytes:
    evidence = [
        {"title": name, "sha256": hashlib.sha256(content).hexdigest()} for name, content in files
    ]
    return json.dumps({**members, "evidence": evidence}).encode()


def _print_threads(listed: Answer) -> None:
    if not listed["items"]:
        say("The record has no request.")
    for place, thread in enumerate(listed["items"]):
        if place:
            say()
        _print_thread(thread)


def _print_thread(thread: Answer) -> None:
    request = thread["request"]
    place = f" of {request['pointer']}" if request["pointer"] else ""
    status = thread["status"].replace("_", " ")
    say(f"Request {thread['id']} for a {thread['kind']}{place}: {status}")
    _print_words(request)
    for signed in thread["replies"]:
        _print_reply(signed)


def _print_reply(signed: Answer) -> None:
    say(f"Reply {signed['id']}")
    _print_words(signed["reply"])


def _print_words(document: Answer) -> None:
    say(f"  {document['submitted_by']['organisation']}, {document['recorded_at'][:10]}:")
    for line in document["text"].splitlines():
        say(f"    {line}")
    for item in document["evidence"]:
        say(f"  evidence: {item['title']} {item.get('sha256', '')}".rstrip())
