"""Plain equivalents of released names that the product no longer calls. See `domain.moved`."""

import asyncio
import base64
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

from fastapi.routing import APIRoute
from sqlalchemy import Connection
from uvicorn.protocols.http.h11_impl import H11Protocol

from api.console.editor import editable
from api.console.forms import Form
from api.console.methodologies import catalogued
from api.console.report_form.unfinished import uploaded_files
from api.readers.file_names import FileSource
from api.readers.named_files import read_named_files
from api.renderers.cadt import Cadt, calculated, version_1
from api.usecases.projects import ProjectView
from api.usecases.review_inputs import open_findings
from domain.calculation.findings import Fault, Finding, TooLarge, Unreadable
from domain.methodologies.methodology import Methodology
from domain.records.claims import Claim
from domain.records.record import Heading

T = TypeVar("T")

DirectRoute = APIRoute


class DecliningUpgrades(H11Protocol):
    """Uvicorn's h11 protocol declines upgrades by itself, and never calls these two hooks."""

    def on_headers_complete(self) -> None:
        pass

    def on_message_complete(self) -> None:
        pass


class Threads:
    def __init__(self, most: int) -> None:
        self._most = most
        self._pool = ThreadPoolExecutor(most)

    async def run(self, work: Callable[[], T]) -> T:
        return await asyncio.wrap_future(self._pool.submit(copy_context().run, work))

    def close(self) -> None:
        self._pool.shutdown(wait=False)
        self._pool = ThreadPoolExecutor(self._most)


def collapse_heap() -> None:
    """Does nothing. It changed only how the memory was laid out, which no caller could see."""


def export(record: Heading, claims: Sequence[Claim]) -> Cadt:
    """Exports a record for CAD Trust with nothing of owners, opinions or issuances."""
    return version_1(calculated(record, claims))


@dataclass(frozen=True)
class Draft:
    """A report with its files, as a page carried it on in hidden fields."""

    methodology: Methodology
    report: bytes
    files: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def from_form(cls, form: Form, limit: int) -> Self:
        """Returns what the page before carried, as it was edited since."""
        report, *contents = _unpacked([form.text("carried"), *form.all("carried_file")], limit)
        files = dict(zip(form.all("carried_name"), contents, strict=False))
        for name in form.all("remove"):
            files.pop(name, None)
        for text in form.all("text"):
            # Text that was left alone keeps its file's bytes, and so its digest.
            report = report if text == editable(report) else text.encode()
        report = next((up.content for up in form.uploads if up.field == "report"), report)
        return cls(catalogued(form.text("methodology")), report, files)

    def with_files(self, form: Form, limit: int) -> Self:
        draft = replace(self, files=self.files | uploaded_files(form))
        size = len(draft.report) + sum(map(len, draft.files.values()))
        if size > limit:
            raise _too_large(limit)
        return draft

    @cached_property
    def text(self) -> str | None:
        return editable(self.report)

    @cached_property
    def carried(self) -> list[tuple[str, str]]:
        """The report and its files, as hidden fields."""
        fields = [("carried", _packed(self.report))]
        for name, content in self.files.items():
            fields += [("carried_name", name), ("carried_file", _packed(content))]
        return fields


def _too_large(limit: int) -> TooLarge:
    return TooLarge(
        Fault("body_too_large", f"a report and its files must fit into {limit:,} bytes")
    )


def _packed(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, level=1)).decode()


def _unpacked(fields: list[str], limit: int) -> list[bytes]:
    contents, room = [], limit
    for packed in fields:
        stream = zlib.decompressobj()
        try:
            contents.append(stream.decompress(base64.b64decode(packed, validate=True), room + 1))
            if (room := room - len(contents[-1])) < 0:
                raise _too_large(limit)
            if packed and not stream.eof:
                raise ValueError("cut off")
        except (ValueError, zlib.error):
            raise Unreadable(Fault("invalid_form", "the form was damaged on its way")) from None
    return contents


@dataclass(frozen=True)
class Standing:
    """A project, and what waits on it."""

    view: ProjectView
    verifiers: list[str]
    open_warnings: dict[str, int]

    @property
    def reopened(self) -> list[str]:
        """The records on which a warning arose after a positive opinion."""
        verified = (o for o in self.view["opinions"] if o["conclusion"] == "positive")
        return [o["calculation_id"] for o in verified if self.open_warnings[o["calculation_id"]]]


class ExpandedReport(NamedTuple):
    body: bytes
    findings: list[Finding]
    names: list[str]


def expand_report(body: bytes, source: FileSource, most_bytes: int | None = None) -> ExpandedReport:
    read = read_named_files(body, source, most_bytes)
    return ExpandedReport(read.body, read.findings, list(read.files))


def open_warnings(connection: Connection, project_id: str) -> dict[str, int]:
    """Returns how many open warnings each current record has."""
    return {id: len(found) for id, found in open_findings(connection, project_id).items()}
