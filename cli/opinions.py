"""`opinion`: gives a verifier's opinion on a record."""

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
) -> None:
    """Give a verifier's opinion on a record."""
    body = typer.get_binary_stream("stdin").read() if str(file) == "-" else file.read_bytes()
    answer = send(url, api_key, record_path(calculation_id, "opinions"), body, idempotency_key)
    show(answer, as_json, _print_opinion)


def _print_opinion(answer: Answer) -> None:
    given = answer["opinion"]
    say(f"Opinion {given['id']}: {given['conclusion']}, {given['verified_tonnes']:,} tCO2e")


def record_path(calculation_id: str, rest: str) -> str:
    return f"/v1/calculations/{quote(calculation_id, safe='')}/{rest}"


def send(url: str, api_key: str | None, path: str, body: bytes, key: str | None) -> bytes:
    """Posts JSON, under an `Idempotency-Key` if one is given, and returns the answer."""
    from cli.client import Service

    headers = {"Content-Type": "application/json"}
    if key:
        headers["Idempotency-Key"] = key
    return Service(url, api_key).call("POST", path, body, headers).content
