"""Describes a dossier: the zip file that holds all that a verifier needs of one record."""

import re
from typing import Literal

from pydantic import Field

from domain.calculation.parts import SHA256_PATTERN, Part
from domain.records.bundle import LoggedEntry

GUIDE = "index.html"
BUNDLE = "bundle.json"
CONTENTS = "contents.json"
REPORT = "report.json"
STATEMENT = "statement.html"
WORKBOOK = "workbook.xlsx"
CHECKER = "checker.html"
UNSIGNED = (GUIDE, STATEMENT, WORKBOOK, CHECKER)
"""The members that are made for each download, so that no signature covers them."""


def written_report_member(number: int) -> str:
    """Names the report as written of a `sources` entry. The entries are counted from 1."""
    return f"sources/{number}-report-as-written.json"


def file_member(number: int, name: str) -> str:
    """Names a held file. The number keeps names apart, also on a disk that ignores their case."""
    return f"files/{number}-{name}"


def is_file_member(member: str) -> bool:
    """Says whether a name is one that `file_member` gives, and so stays within its folder."""
    return re.fullmatch(r"files/[0-9]+-[^/\\]+", member) is not None


class ListedFile(Part):
    """A file that a signed document cites. Only a held one has a `member`."""

    sha256: str = Field(pattern=SHA256_PATTERN)
    status: Literal["held", "missing", "erased"]
    member: str | None
    erased_at: str | None


class Contents(Part):
    """The entries that no bundle holds, with proofs that lead to the bundle's checkpoint."""

    format: Literal[1]
    sources: list[LoggedEntry]
    requests: list[LoggedEntry] = Field(description="Requests and replies, in the log's order")
    files: list[ListedFile]
