"""`opinion`: a verifier's opinion on a record."""

from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from cli.calls import Answer, call, show
from cli.output import say
from cli.reports import LOCAL_URL, ApiKey, AsJson, Url


def opinion(
    calculation_id: Annotated[str, typer.Argument(metavar="ID")],
    file: Annotated[Path, typer.Argument(help="The opinion as JSON, or - for standard input.")],
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
) -> None:
    """Give a verifier's opinion on a record."""

    def in_words(answer: Answer) -> None:
        given = answer["opinion"]
        say(f"Opinion {given['id']}: {given['conclusion']}, {given['verified_tonnes']:,} tCO2e")

    body = typer.get_binary_stream("stdin").read() if str(file) == "-" else file.read_bytes()
    path = f"/v1/calculations/{quote(calculation_id, safe='')}/opinions"
    show(call(url, api_key, path, body), as_json, in_words)
