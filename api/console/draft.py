"""A report as the pages of release 1.1 send it: whole, in hidden fields.

Such a page may still be open in a browser, or be filled in by a program.
"""

import base64
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from domain.calculation.findings import Fault, TooLarge, Unreadable
from domain.methodologies.methodology import Methodology

from .editor import editable
from .forms import Form
from .methodologies import catalogued
from .report_form.unfinished import uploaded_files


@dataclass(frozen=True)
class Draft:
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
