"""A report on its way to being recorded. The service keeps none of it: each page carries it on."""

import base64
import zlib
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from domain.calculation.findings import Fault, InvalidRequest, TooLarge, Unreadable, quoted
from domain.methodologies.methodology import Methodology

from .editor import editable
from .forms import MOST_FILES, Form
from .methodologies import catalogued


@dataclass(frozen=True)
class Draft:
    methodology: Methodology
    report: bytes
    files: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def from_form(cls, form: Form, limit: int) -> Self:
        """What the page before carried, as it was edited since."""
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
        uploads = [upload for upload in form.uploads if upload.field == "files"]
        for name, count in Counter(upload.name for upload in uploads).items():
            if count > 1:
                message = f"{count} files are called {quoted(name)}; give each a name of its own"
                raise InvalidRequest(Fault("repeated_file", message))
        draft = replace(self, files=self.files | {up.name: up.content for up in uploads})
        draft._require_room(limit)
        return draft

    @cached_property
    def text(self) -> str | None:
        return editable(self.report)

    @cached_property
    def carried(self) -> list[tuple[str, str]]:
        """As hidden fields."""
        fields = [("carried", _packed(self.report))]
        for name, content in self.files.items():
            fields += [("carried_name", name), ("carried_file", _packed(content))]
        return fields

    def _require_room(self, limit: int) -> None:
        """Said now, and not when the next page's form is refused with all that was typed in it."""
        plain = len(self.report) + sum(map(len, self.files.values()))
        sent = len((self.text or "").encode()) + sum(len(value) for _, value in self.carried)
        if max(plain, sent) > limit or len(self.files) > MOST_FILES:
            raise _too_large(limit)


def _too_large(limit: int) -> TooLarge:
    message = (
        f"a report and its files, {MOST_FILES} at most, must fit into a form of {limit:,} bytes;"
        " `tonnebook submit` sends only the figures that it reads from them"
    )
    return TooLarge(Fault("body_too_large", message))


def _packed(content: bytes) -> str:
    """A browser would change the line breaks of plain text."""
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
