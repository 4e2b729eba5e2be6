"""`opinion`: gives a verifier's opinion on a record."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from cli.calls import Answer, show
from cli.output import say
from cli.reports import LOCAL_URL, ApiKey, AsJson, Url

RecordId = Annotated[str, typer.Argument(metavar="ID")]
IdempotencyKey = Annotated[
    str | None, typer.Option(help="With the same key, a repeated command signs nothing new.")
]


def opinion(
    calculation_id: RecordId,
    file: Annotated[Path, typer.Argument(help="The opinion as JSON, or - for standard input.")],
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
    idempotency_key: IdempotencyKey = None,
    attach: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Send a file that the opinion cites. May be repeated."),
    ] = None,
) -> None:
    """Give a verifier's opinion on a record."""
    body = typer.get_binary_stream("stdin").read() if str(file) == "-" else file.read_bytes()
    path = record_path(calculation_id, "opinions")
    answer = send(url, api_key, path, "opinion", body, read_files(attach), idempotency_key)
    show(answer, as_json, _print_opinion)


def _print_opinion(answer: Answer) -> None:
    given = answer["opinion"]
    say(f"Opinion {given['id']}: {given['conclusion']}, {given['verified_tonnes']:,} tCO2e")


def record_path(calculation_id: str, rest: str) -> str:
    return f"/v1/calculations/{quote(calculation_id, safe='')}/{rest}"


def send(
    url: str,
    api_key: str | None,
    path: str,
    kind: str,
    body: bytes,
    files: Sequence[tuple[str, bytes]],
    idempotency_key: str | None,
) -> bytes:
    """Posts an opinion, a request or a reply with the files that it cites. Returns the answer."""
    from cli.client import Service

    service = Service(url, api_key)
    headers = {"Idempotency-Key": idempotency_key} if idempotency_key else {}
    if files:
        return service.send_with_files(path, kind, body, files, headers).content
    return service.call("POST", path, body, {"Content-Type": "application/json", **headers}).content


def read_files(paths: list[Path] | None) -> list[tuple[str, bytes]]:
    return [(path.name, path.read_bytes()) for path in paths or ()]
