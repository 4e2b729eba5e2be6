"""Plain equivalents of released names that the product no longer calls. See `domain.moved`."""

from pathlib import Path

from cli.report_files import read_input, with_named_files


def report_bytes(file: Path) -> bytes:
    """Returns the bytes to be signed. They are the file's own, unless it names other files."""
    return with_named_files(read_input(file), file.parent).body
