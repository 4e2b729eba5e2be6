"""The commands `calculate`, `submit` and `fetch`."""

import hashlib
import json
from datetime import UTC, datetime
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

import typer

from cli.output import CommandError, print_json, print_summary, remark

if TYPE_CHECKING:
    import httpx

    from cli.client import Service

MethodologyKey = Annotated[
    str, typer.Argument(metavar="ID/VERSION", help="Such as cdm-am0055/02.1.0.")
]
ReportFile = Annotated[Path, typer.Argument(help="The report, or - for standard input.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole answer as JSON.")]
Workbook = Annotated[Path | None, typer.Option(help="Write the workbook to this file.")]
Statement = Annotated[Path | None, typer.Option(help="Write the statement to this file.")]
Url = Annotated[str, typer.Option(envvar="TONNEBOOK_URL", help="The service.")]
ApiKey = Annotated[str | None, typer.Option(envvar="TONNEBOOK_API_KEY", show_envvar=True)]
LOCAL_URL = "http://127.0.0.1:8000"


def _write(file: Path, contents: bytes) -> None:
    file.write_bytes(contents)
    remark(f"Wrote {file}")


def _show(answer: bytes, as_json: bool) -> None:
    if as_json:
        print_json(answer)
        return
    try:
        calculation = json.loads(answer)
        record, status = calculation["record"], calculation["status"]
    except (ValueError, KeyError, TypeError):
        raise CommandError("the answer is not a calculation; is the URL Tonnebook's?") from None
    print_summary(record, status)


def calculate(
    methodology: MethodologyKey,
    file: ReportFile,
    as_json: AsJson = False,
    workbook: Workbook = None,
    statement: Statement = None,
) -> None:
    """Preview a report, with no server."""
    from api.renderers.subject import SourcesShown, Subject
    from cli.report_files import methodology_named, read_input, with_named_files
    from domain.methodologies import outcome
    from domain.methodologies.period import future_faults
    from domain.records.record import preview_record, to_json

    chosen = methodology_named(methodology)
    read = with_named_files(read_input(file), file.parent)
    body = read.body
    calculated = outcome.calculate(chosen, body)
    record = preview_record(calculated.outcome, hashlib.sha256(body).hexdigest())
    for fault in future_faults(calculated.report, datetime.now(UTC)):
        remark(f"Submitting would be refused ({fault.code}): {fault.message}.")
    sources = [SourcesShown(quantities=read.sources)] if read.sources else []
    subject = Subject(record, body, sources=sources)
    if workbook:
        from api.renderers.workbook import render_workbook

        _write(workbook, render_workbook(subject))
    if statement:
        from api.renderers.statement import render_statement

        _write(statement, render_statement(subject))
    if as_json:
        print_json(to_json({"record": record}))
    else:
        print_summary(record, subject.status_text)


def submit(
    methodology: MethodologyKey,
    file: ReportFile,
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    idempotency_key: Annotated[str | None, typer.Option(help="Sent as Idempotency-Key.")] = None,
    as_json: AsJson = False,
    evidence: Annotated[
        list[Path] | None,
        typer.Option(help="A file that the report cites by its SHA-256; repeatable."),
    ] = None,
    without_files: Annotated[
        bool, typer.Option("--without-files", help="Send the figures, but not their files.")
    ] = False,
) -> None:
    """Send a report and its files to a service, which signs and stores its calculation."""
    from cli.client import Service
    from cli.report_files import read_input, with_named_files

    if evidence and without_files:
        raise typer.BadParameter("give --evidence or --without-files, not both")
    service = Service(url, api_key)
    path = f"/v1/methodologies/{quote(methodology.lower())}/calculations"
    headers = {"Idempotency-Key": idempotency_key} if idempotency_key else {}
    written = read_input(file)
    read = with_named_files(written, file.parent)
    files = [*read.files.items(), *((cited.name, cited.read_bytes()) for cited in evidence or ())]

    response = None
    if files and not without_files:
        response = _send_with_files(service, path, written, files, headers)
    were_files_taken = response is not None
    if response is None:
        headers["Content-Type"] = "application/json"
        response = service.call("POST", path, read.body, headers)
    if response.status_code == 200:
        remark("These bytes were recorded before; this is their record.")
    _show(response.content, as_json)
    if were_files_taken:
        for name in response.json().get("erased_files", ()):
            remark(f"warning: {name} was not kept: the operator has erased it from this project.")
    elif files and not without_files:
        remark(
            "warning: the files were not kept, because this service is too old to take them. Once"
            " it is upgraded, submit the same report again to add them to this record."
        )


def _send_with_files(
    service: "Service",
    path: str,
    written: bytes,
    files: list[tuple[str, bytes]],
    headers: dict[str, str],
) -> "httpx.Response | None":
    """Returns the answer, or None if the service is of a release that takes JSON alone."""
    from cli.client import Refused

    try:
        return service.send_with_files(path, "report", written, files, headers)
    except Refused as refusal:
        if refusal.status == HTTPStatus.UNSUPPORTED_MEDIA_TYPE:
            return None
        if refusal.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
            advice = "Nothing was recorded. With --without-files, only the figures are sent."
            raise CommandError(f"{refusal}\n{advice}") from None
        raise


def fetch(
    calculation_id: Annotated[str | None, typer.Argument(metavar="[ID]")] = None,
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
    as_json: AsJson = False,
    report: Annotated[Path | None, typer.Option(help="Write the report to this file.")] = None,
    bundle: Annotated[Path | None, typer.Option(help="Write the bundle to this file.")] = None,
    since: Annotated[
        int | None, typer.Option(min=0, help="Add to a bundle a proof from this log size.")
    ] = None,
    workbook: Workbook = None,
    statement: Statement = None,
    jwks: Annotated[Path | None, typer.Option(help="Write the public keys to this file.")] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(help="Write the log's checkpoint to this file.")
    ] = None,
    dossier: Annotated[
        Path | None, typer.Option(help="Write the dossier, a zip with all evidence, to this file.")
    ] = None,
) -> None:
    """Get a calculation from a service and any of its files, or the keys and a checkpoint."""
    from cli.client import Service

    query = "" if since is None else f"?since={since}"
    of_the_record = {
        "report": report,
        f"bundle{query}": bundle,
        f"dossier.zip{query}": dossier,
        "workbook.xlsx": workbook,
        "statement.html": statement,
    }
    public = {"/v1/log/checkpoint": checkpoint, "/.well-known/jwks.json": jwks}
    if calculation_id is None:
        if any(of_the_record.values()) or not any(public.values()):
            raise typer.BadParameter("give a record's id, or ask for --jwks or --checkpoint alone")
        _download(Service(url, api_key, needs_key=False), public)
        return
    service, path = Service(url, api_key), f"/v1/calculations/{quote(calculation_id, safe='')}"
    answer = service.call("GET", path).content
    _download(service, {f"{path}/{route}": file for route, file in of_the_record.items()})
    _download(service, public)  # the keys come last, so that they hold whichever signed the bundle
    _show(answer, as_json)


def _download(service: "Service", files_by_route: dict[str, Path | None]) -> None:
    for route, file in files_by_route.items():
        if file:
            service.download(route, file)
            remark(f"Wrote {file}")
