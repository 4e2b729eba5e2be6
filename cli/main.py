"""Puts the commands together, and turns every expected failure into a message and exit code 1."""

import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from cli import (
    archive,
    credits,
    events,
    files,
    importing,
    keys,
    opinions,
    project_list,
    reports,
    requests,
    reviews,
    service,
    verification,
)
from cli.output import explain
from domain import ENGINE_VERSION


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (typer.Exit, typer.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if (message := explain(error)) is None:
                raise
            print(f"error: {message}", file=sys.stderr)
            raise typer.Exit(1) from None


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"tonnebook {ENGINE_VERSION}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Turns carbon monitoring reports into signed, auditable emission reductions."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows code page lacks η and ²
            stream.reconfigure(errors="backslashreplace")


for command in (
    service.serve,
    service.migrate,
    reports.calculate,
    reports.submit,
    reports.fetch,
    reviews.review,
    opinions.opinion,
    project_list.projects,
    credits.project,
    verification.verify,
    archive.audit,
    archive.recover,
    archive.copy_archive,
    project_list.rebuild_lists,
):
    app.command()(command)
app.add_typer(files.commands, name="files")
app.add_typer(requests.commands, name="requests")
app.add_typer(credits.issuances, name="issuances")
app.add_typer(keys.api_keys, name="api-keys")
app.add_typer(keys.signing_keys, name="signing-keys")
app.add_typer(events.commands, name="events")
app.add_typer(importing.commands, name="import")
