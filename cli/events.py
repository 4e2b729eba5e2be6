"""Defines `events`, which shows and moves the cursor of the webhook."""

from typing import Annotated

import typer

from cli.output import remark, say
from cli.service import configured_archive

commands = typer.Typer(no_args_is_help=True, help="Show and move the cursor of the events.")


@commands.command("show")
def show_cursor() -> None:
    """Show how far events have been delivered."""
    from persistence import event_cursor

    archive = configured_archive()
    archive.require_existing()
    with archive.database.read() as connection:
        progress = event_cursor.progress(connection)
    if progress is None:
        say("There is no cursor yet. `serve` sets it when it first has TONNEBOOK_WEBHOOK_URL.")
        return
    cursor = progress.cursor
    say(f"Cursor: {cursor.delivered}")
    say(f"Last entry: {progress.log_size}")
    say(f"Waiting: {progress.waiting}")
    if cursor.failures:
        seconds = max(0, cursor.wait_until - progress.now) / 1000
        say(f"Failed tries: {cursor.failures}; the next is due in {seconds:.0f} s")


@commands.command("move")
def move_cursor(
    sequence: Annotated[
        int, typer.Argument(min=0, help="The last entry that counts as delivered; 0 for none.")
    ],
) -> None:
    """Go on at once with the entry after SEQUENCE: to send entries again, or to pass over some."""
    from api.usecases import events

    archive = configured_archive()
    archive.require_existing()
    events.move_cursor(archive, sequence)
    remark(f"The next event is that of entry {sequence + 1}.")
