"""Reads a report from disk, with the files that it names. The service never reads a path."""

import sys
from pathlib import Path

from cli.output import CommandError, finding_line, remark
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.methodology import Methodology


def methodology_named(key: str) -> Methodology:
    if key.lower() not in CATALOGUE:
        raise CommandError(f"there is no methodology {key!r}; use one of {', '.join(CATALOGUE)}")
    return CATALOGUE[key.lower()]


def read_input(file: Path) -> bytes:
    return sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()


def report_bytes(file: Path) -> bytes:
    """The file's own bytes, unless it names others."""
    from api.readers.named_files import expand_report

    def beside_the_report(name: str) -> bytes:
        return (file.parent / name.replace("\\", "/")).read_bytes()

    expanded = expand_report(read_input(file), beside_the_report)
    for finding in expanded.findings:
        remark(finding_line(finding))
    return expanded.body
