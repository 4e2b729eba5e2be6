"""Defines `audit`, `recover` and `copy-archive`."""

import os
import sys
import time
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.keys import Pkcs11Module, TokenLabel, chosen_token, print_api_keys
from cli.output import CommandError, remark, say
from cli.project_list import update_lists
from cli.service import configured_archive
from cli.trust_files import KeptCheckpoint, read_keys, read_note

if TYPE_CHECKING:
    from api.integrity.audit import Audit
    from api.integrity.recovery import Recovered
    from api.usecases.archive import Archive
    from domain.records.keys import KeySet

_SHOWN_DEFECTS = 100
_SECONDS_BETWEEN_LINES = 10


def show_progress(doing: str, steps: Iterable[int], total: int) -> None:
    """Shows a bar on a terminal, and elsewhere prints a line now and then."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True)) as progress:
        task = progress.add_task(doing, total=total)
        done, last_line_at = 0, time.monotonic()
        for step in steps:
            done += step
            progress.update(task, completed=done)
            if time.monotonic() - last_line_at > _SECONDS_BETWEEN_LINES and not sys.stderr.isatty():
                remark(f"{doing}: {done:,} of {total:,}")
                last_line_at = time.monotonic()


def _run_audit(checks: "Audit") -> None:
    from concurrent.futures import BrokenExecutor

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for its processes, which have a core each
    try:
        show_progress("Auditing", (1 for _ in checks.run()), checks.head.tree.size)
    except BrokenExecutor:
        message = "a process of the audit died; if memory is short, use fewer with --processes"
        raise CommandError(message) from None


def _audit(
    archive: "Archive", keys: "KeySet | None", kept: str | None, processes: int | None = None
) -> None:
    from api.integrity.audit import Audit, Processes, cores
    from domain.calculation.words import plural

    with archive.database.snapshot(patient=True) as snapshot:
        checks = Audit(snapshot, keys, kept, Processes(archive.settings.url, processes or cores()))
        _run_audit(checks)
    for line in checks.remarks:
        say(line)
    for defect in checks.defects[:_SHOWN_DEFECTS]:
        say(f"{defect.place}: FAILED ({defect.code}): {defect.message}")
    if checks.defects:
        raise CommandError(f"the archive has {plural(len(checks.defects), 'defect')}")
    size = checks.head.tree.size
    say(f"All {size:,} entries hold: signatures, reports, calculations, index rows and the tree.")


def audit(
    jwks: Annotated[
        Path | None,
        typer.Option(help="Public keys kept elsewhere, which the archive's must equal."),
    ] = None,
    checkpoint: KeptCheckpoint = None,
    processes: Annotated[
        int | None, typer.Option(min=1, help="How many work at once; else one for each core.")
    ] = None,
) -> None:
    """Check the whole archive. Exits with 0 only if everything holds."""
    archive = configured_archive()
    archive.require_existing()
    keys = read_keys(jwks) if jwks else None
    kept = read_note(checkpoint) if checkpoint else None
    _audit(archive, keys, kept, processes)
    if checkpoint is None:
        say(
            "Only a checkpoint kept elsewhere (--checkpoint) can show a roll-back of the whole"
            " archive."
        )


def recover(
    reason: Annotated[
        str | None, typer.Option(help="What happened. Every verifier can read it, for good.")
    ] = None,
    checkpoint: Annotated[
        list[Path] | None,
        typer.Option(help="One kept elsewhere, or another replica's; repeatable."),
    ] = None,
    new_key: Annotated[
        bool, typer.Option("--new-key", help="Make a signing key, if the last one is gone.")
    ] = False,
    module: Pkcs11Module = None,
    label: TokenLabel = None,
    revoke_keys: Annotated[
        bool | None,
        typer.Option(
            "--revoke-keys/--keep-keys",
            help="Revoke every live API key, or none. Without either, a terminal is asked.",
        ),
    ] = None,
) -> None:
    """Go on after a restore or a failover. A loss is recorded only with --reason."""
    from pydantic import TypeAdapter, ValidationError

    from api.integrity import recovery
    from domain.calculation.parts import Text

    try:
        reason = None if reason is None else TypeAdapter(Text).validate_python(reason.strip())
    except ValidationError as error:
        raise CommandError(f"--reason: {error.errors()[0]['msg']}") from None
    token = chosen_token(module, label)
    if token and not new_key:
        raise CommandError("--pkcs11 says where to make a new key, so it needs --new-key")
    archive, kept = configured_archive(), [read_note(file) for file in checkpoint or ()]
    archive.require_existing()
    _report_recovery(recovery.recover(archive, kept, _run_audit, reason, new_key, token))
    _offer_to_revoke(archive, revoke_keys)


def _report_recovery(done: "Recovered") -> None:
    if done.head_was_rebuilt:
        say("The log's head had been altered, and is rebuilt from the entries.")
    if done.other_key:
        say(f"Key {done.other_key} signs from here on. Every replica needs its file.")
    if done.loss is None:
        say(f"The log, at size {done.size:,}, accounts for every checkpoint at hand.")
        return
    say(
        f"Entry {done.size:,} records that the log, once signed at size"
        f" {done.loss['lost_size']:,}, goes on from size {done.size:,}."
    )
    say("Revoke again any API key or grant that was revoked in what is lost, and tell partners,")
    say("verifiers and the registry: lost records, opinions and issuances must be sent again.")
    say("An outside witness that has cosigned a lost checkpoint will refuse this log from now on.")


def _offer_to_revoke(archive: "Archive", revoke_keys: bool | None) -> None:
    """Revocations are not in the log, so a restore undoes them even where no entry is lost."""
    from api.usecases.archive import timestamp
    from domain.calculation.words import plural
    from persistence import api_keys

    with archive.database.read() as connection:
        live = api_keys.live(connection)
    if not live:
        return
    say("These API keys work. Any that was revoked after the backup is among them again:")
    print_api_keys(live)
    if revoke_keys is None and sys.stdin.isatty() and sys.stdout.isatty():
        with suppress(typer.Abort):  # the recovery is done, so no answer is no failure
            revoke_keys = typer.confirm("Revoke them all?", default=False)
    if not revoke_keys:
        say("Revoke one with `tonnebook api-keys revoke ID`, or all with `recover --revoke-keys`.")
        return
    with archive.database.write() as connection:
        for key in live:
            api_keys.revoke(connection, key.id, timestamp())
        connection.commit()
    say(f"Revoked {plural(len(live), 'API key')}. Make new ones with `tonnebook api-keys create`.")


def copy_archive(
    source: Annotated[
        Path | None, typer.Option("--from", help="The SQLite file; else the data folder's.")
    ] = None,
) -> None:
    """Copy an SQLite archive into the new PostgreSQL database of TONNEBOOK_DATABASE_URL."""
    from api.usecases.archive import sqlite_url
    from persistence import copying, log, schema, signing_keys
    from persistence.database import Database

    archive = configured_archive()
    file = source or archive.settings.sqlite_file
    if archive.database.is_sqlite:
        raise CommandError("set TONNEBOOK_DATABASE_URL to the PostgreSQL database to copy into")
    if not file.is_file():
        raise CommandError(f"there is no archive at {file}; name it with --from")
    with closing(Database(sqlite_url(file))) as database:
        archive.migrate()
        schema.migrate(database)
        with database.snapshot() as old, archive.database.write(patient=True) as new:
            head, keys = log.head(old), signing_keys.published(old)
            show_progress("Copying", copying.copy_rows(old, new), copying.count_rows(old))
            with database.read() as meanwhile:
                if log.head(meanwhile) != head:
                    raise CommandError(f"{file} is still being written; stop the service first")
            new.exec_driver_sql("ANALYZE")
            new.commit()
    _audit(archive, keys, head.checkpoint or None)
    update_lists(archive)
    say(f"The archive is copied. Never serve {file} again: the two logs would fork.")
