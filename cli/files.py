"""`files`: list, attach and fetch a record's files, and erase one as the operator."""

import hashlib
import json
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from cli.calls import Answer, call, show
from cli.output import CommandError, print_table, remark, say
from cli.reports import LOCAL_URL, ApiKey, AsJson, Url

commands = typer.Typer(no_args_is_help=True, help="The files that are kept with a record.")

RecordId = Annotated[str, typer.Argument(metavar="ID", help="The record's id.")]


def _files_path(calculation_id: str) -> str:
    return f"/v1/calculations/{quote(calculation_id, safe='')}/files"


def _title(file: Answer) -> str:
    return str(file["name"] or file["cited_by"][0]["title"])


@commands.command("list")
def list_files(
    calculation_id: RecordId, url: Url = LOCAL_URL, api_key: ApiKey = None, as_json: AsJson = False
) -> None:
    """Show every file that a record cites, and whether it is held."""

    def in_words(answer: Answer) -> None:
        if not answer["items"]:
            say("The record came with no file, and cites none by its digest.")
            return
        rows = []
        for file in answer["items"]:
            citers = ", ".join(dict.fromkeys(citation["kind"] for citation in file["cited_by"]))
            rows.append((_title(file), file["status"], file["size"], citers, file["sha256"]))
        print_table(("File", "Status", "Bytes", "Cited by", "SHA-256"), rows)

    show(call(url, api_key, _files_path(calculation_id)), as_json, in_words)


@commands.command()
def attach(
    calculation_id: RecordId,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Cited files.")],
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
) -> None:
    """Send files that the report, an opinion, a request or a reply cites by their SHA-256."""
    from cli.client import Service

    service = Service(url, api_key)
    for file in files:
        content = file.read_bytes()
        digest, name = hashlib.sha256(content).hexdigest(), quote(file.name, errors="replace")
        path = f"{_files_path(calculation_id)}/{digest}?name={name}"
        response = service.call("PUT", path, content, {"Content-Type": "application/octet-stream"})
        say(f"Attached {file}" if response.status_code == 201 else f"{file} was held already")


@commands.command()
def fetch(
    calculation_id: RecordId,
    folder: Annotated[Path, typer.Argument(help="Where to write them. It is made if need be.")],
    sha256: Annotated[str | None, typer.Option(help="Get only the file with this digest.")] = None,
    url: Url = LOCAL_URL,
    api_key: ApiKey = None,
) -> None:
    """Get a record's held files, and check each against its digest. No file is overwritten."""
    from cli.client import Service

    service, path = Service(url, api_key), _files_path(calculation_id)
    try:
        listed = json.loads(service.call("GET", path).content)["items"]
    except (ValueError, KeyError, TypeError):
        raise CommandError("the answer is not as expected; is the URL Tonnebook's?") from None
    if sha256:
        listed = [file for file in listed if file["sha256"] == sha256.lower()]
        if not listed or listed[0]["status"] != "held":
            raise CommandError("the record holds no file with that digest; see `files list`")
    folder.mkdir(parents=True, exist_ok=True)
    for file in listed:
        if file["status"] != "held":
            remark(f"{_title(file)} is {file['status']}")
            continue
        content = service.call("GET", f"{path}/{quote(file['sha256'], safe='')}").content
        if hashlib.sha256(content).hexdigest() != file["sha256"]:
            raise CommandError(f"what came as {_title(file)!r} does not have its digest")
        remark(f"Wrote {_save(folder, _title(file), content)}")


def _save(folder: Path, name: str, content: bytes) -> Path:
    """Writes a file into the folder, under a numbered name if another file has taken its own."""
    from api.usecases.file_names import safe_name

    wanted = folder / safe_name(name)
    target, number = wanted, 1
    while target.exists() and not (target.is_file() and target.read_bytes() == content):
        number += 1
        target = wanted.with_name(f"{wanted.stem} ({number}){wanted.suffix}")
    target.write_bytes(content)
    return target


@commands.command()
def erase(
    sha256: Annotated[str, typer.Argument(metavar="SHA256", help="The file's digest.")],
    reason: Annotated[str, typer.Option(help="Why. It is kept, and `audit` shows it.")],
    project: Annotated[
        str | None, typer.Option(help="Erase only this project's copy; else every project's.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    purge: Annotated[
        bool, typer.Option(help="Also clear the database's own files; on PostgreSQL this locks.")
    ] = True,
) -> None:
    """Erase a file's bytes for good. This is the operator's, and opens the archive itself."""
    from api.usecases import erasure
    from cli.service import configured_archive

    if not reason.strip() or not reason.isprintable():
        raise CommandError("--reason must be one line of text")
    archive = configured_archive()
    archive.require_existing()
    copies = erasure.copies_of(archive, sha256, project)
    if not copies:
        holder = f"the project {project!r} holds no" if project else "no project holds a"
        raise CommandError(f"{holder} file with the SHA-256 {sha256!r}")
    held = [copy for copy in copies if not copy.erased_at]
    if held:
        rows = ((copy.project_id, copy.name, copy.size, copy.stored_by) for copy in held)
        print_table(("Project", "File", "Bytes", "Sent by"), rows)
        if not yes:
            typer.confirm("Erase for good?", abort=True)
        erasure.erase(archive, held, reason.strip())
    say("The file is erased; its digest stays." if held else "The file was erased before.")
    if purge and not erasure.purge(archive):
        raise CommandError(
            "its bytes may still lie in the database's own files: a transaction from before the"
            " erasure is open, or this role does not own the tables. Run this again later"
        )
    say("Backups still have it, and what was read from it stays in signed reports and sources.")
