"""Reads a report from disk, with the files that it names. The service never reads a path."""

import sys
from pathlib import Path

from api.readers.named_files import ReportFromFiles, read_named_files
from cli.output import CommandError, finding_line, remark
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.methodology import Methodology


def methodology_named(key: str) -> Methodology:
    if key.lower() not in CATALOGUE:
        raise CommandError(f"there is no methodology {key!r}; use one of {', '.join(CATALOGUE)}")
    return CATALOGUE[key.lower()]


def read_input(file: Path) -> bytes:
    return sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()


def with_named_files(written: bytes, folder: Path) -> ReportFromFiles:
    """Reads the files that a report names from its folder, and prints the import's findings."""

    def beside_the_report(name: str) -> bytes:
        return (folder / name.replace("\\", "/")).read_bytes()

    read = read_named_files(written, beside_the_report)
    for finding in read.findings:
        remark(finding_line(finding))
    return read
