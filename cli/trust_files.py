"""Reads public keys and checkpoints from files, as people save them."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.output import CommandError

if TYPE_CHECKING:
    from domain.records.keys import KeySet

KeptCheckpoint = Annotated[
    Path | None, typer.Option(help="A checkpoint kept earlier, which the log must extend.")
]


def read_keys(file: Path) -> "KeySet":
    from domain.records.keys import read_jwks

    try:
        return read_jwks(json.loads(file.read_bytes()))
    except (ValueError, RecursionError):
        raise CommandError(f"{file} is not JSON; save /.well-known/jwks.json there") from None


def read_note(file: Path) -> str:
    """Returns a checkpoint as it was served, whatever Windows did to its encoding and line ends."""
    saved = file.read_bytes()
    note = saved.decode(json.detect_encoding(saved), "replace").replace("\r\n", "\n").rstrip("\n")
    text, blank_line, signatures = note.rpartition("\n\n")
    # A console's code page garbles the dash before each signature, which is not signed.
    origin = re.escape(text.partition("\n")[0])
    garbled_dash = rf"""
        ^\S{{1,9}}?                  # what became of the dash, such as ??? or a few letters
        (?: [ ] | (?={origin}[ ]) )  # its space, unless a double-byte code page took that too
        (?= \S+ [ ] \S+ $ )          # the name and the signature: example.org/log AbC=
    """
    mended = re.sub(garbled_dash, "— ", signatures, flags=re.ASCII | re.MULTILINE | re.VERBOSE)
    return f"{text}{blank_line}{mended}\n"
