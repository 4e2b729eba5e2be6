"""A report on its way to being recorded, as it is kept in the database and in a saved file."""

import base64
import json
import re
import unicodedata
import zlib
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any, Literal

from pydantic import Base64Bytes, BaseModel, ValidationError

from api.console.editor import laid_out
from api.console.forms import MOST_FILES, Form
from api.console.keeping import changing_drafts
from api.console.methodologies import catalogued
from api.console.visit import Visit
from api.readers.file_names import file_named
from api.usecases.refusals import NotFound
from api.usecases.retrieval import is_identifier
from domain.calculation.documents import parse_json
from domain.calculation.findings import (
    Fault,
    InvalidRequest,
    Refusal,
    TooLarge,
    Unreadable,
    quoted,
)
from domain.methodologies.methodology import Methodology
from persistence import drafts
from persistence.drafts import Place

from .conversion import Written, into_form, out_of_form
from .entries import Entries

LARGEST_IN_FORM = 4_000_000
"""A larger report would make each page slow, and is recorded only as it was uploaded."""

_AS_JSON = ""
"""The name under which a report's own bytes are kept beside its files. No file has it."""


@dataclass
class Unfinished:
    name: str
    methodology: Methodology
    origin: Literal["new", "example", "next", "correction"] = "new"
    entries: Entries = field(default_factory=Entries)
    as_json: bytes | None = None
    """The report as it was uploaded or edited. While it is there, it and not the entries counts,
    so that a file is recorded byte for byte. A change in the form ends that."""
    files: dict[str, bytes] = field(default_factory=dict)
    done_steps: list[str] = field(default_factory=list)
    confirmed_period: str = ""
    """The dates that the person has confirmed for a correction, which differ from its record's."""
    _stored_files: dict[str, bytes] = field(default_factory=dict)

    def open_in_form(self) -> None:
        """Fills the entries from `as_json`, if any. Raises a `Refusal` if it does not fit."""
        if self.as_json is None:
            return
        if len(self.as_json) > LARGEST_IN_FORM:
            message = f"a report above {LARGEST_IN_FORM:,} bytes cannot be opened in the form"
            raise TooLarge(Fault("too_large_for_form", message))
        self.entries = into_form(self.methodology, parse_json(self.as_json))

    def written(self) -> Written:
        return out_of_form(self.methodology, self.entries)

    def report_and_files(self) -> tuple[bytes, dict[str, bytes]]:
        """Returns the report as written, and all files with those that pasted cells make."""
        if self.as_json is not None:
            return self.as_json, self.files
        written, files = self.written(), dict(self.files)
        for chosen in written.writing.chosen_files.values():
            if chosen.way == "paste" and (file_name := chosen.file_name(self.entries)):
                files[file_name] = self.entries.text(chosen.name).encode()
                with suppress(Refusal):  # the form shows that refusal beside the cells
                    files[file_name] = chosen.pasted(self.entries)
        return laid_out(written.report).encode() + b"\n", files

    def file_called(self, name: str) -> bytes | None:
        try:
            return self.files[file_named(name, self.files)]
        except ValueError:
            return None

    def add_file(self, sent_name: str, content: bytes, *, replacing: str = "") -> str:
        """Adds a file and returns its name. Another file of that name is kept, unless `replacing`
        names it: two systems may both call their export `data.csv`."""
        name = plain_file_name(sent_name)
        path, copy = PurePosixPath(name), 1
        while name != replacing and self.files.get(name, content) != content:
            copy += 1
            name = f"{path.stem} ({copy}){path.suffix}"
        self.files[name] = content
        return name

    @property
    def title(self) -> str:
        if self.as_json is not None:
            return "A report in JSON"
        period = " to ".join(filter(None, map(self.entries.text, ("/period/start", "/period/end"))))
        words = ", ".join(filter(None, (self.entries.text("/project/name"), period)))
        return "".join(filter(str.isprintable, words))[:300] or "A report with no name yet"


def plain_file_name(sent: str) -> str:
    """Returns a file's name as its owner sees it. Browsers send a quotation mark as %22."""
    name = unicodedata.normalize("NFC", sent.replace("%22", '"'))
    return re.sub(r"[\x00-\x1f\x7f]", " ", name).strip()[-255:] or "file"


def uploaded_files(form: Form) -> dict[str, bytes]:
    """Returns the data files that came beside a JSON report, which finds them by their names."""
    uploads = [(plain_file_name(up.name), up.content) for up in form.uploads if up.field == "files"]
    for name, count in Counter(name for name, _ in uploads).items():
        if count > 1:
            message = f"{count} files are called {quoted(name)}; give each a name of its own"
            raise InvalidRequest(Fault("repeated_file", message))
    return dict(uploads)


def find(visit: Visit, name: str) -> Unfinished | None:
    place = Place(visit.key_id, "report", name)
    with visit.archive.database.snapshot() as snapshot:
        content = drafts.load(snapshot, place) if is_identifier(name) else None
        if content is None:
            return None
        files = drafts.files_of(snapshot, place)
    stored = json.loads(zlib.decompress(content))
    return Unfinished(
        name=name,
        methodology=catalogued(stored["methodology"]),
        origin=stored["origin"],
        entries=Entries(stored["entries"]),
        as_json=files.get(_AS_JSON),
        files={name: content for name, content in files.items() if name != _AS_JSON},
        done_steps=stored["done_steps"],
        confirmed_period=stored["confirmed_period"],
        _stored_files=files,
    )


def load(visit: Visit) -> Unfinished:
    """Returns the report that the visit's path names."""
    if found := find(visit, visit.part("draft")):
        return found
    raise NotFound(
        "this unfinished report has been recorded or discarded, belongs to another key, or was"
        f" last changed over {drafts.KEPT_DAYS} days ago"
    )


def save(visit: Visit, draft: Unfinished) -> None:
    stored = {
        "methodology": draft.methodology.key,
        "origin": draft.origin,
        "entries": draft.entries.values if draft.as_json is None else {},
        "done_steps": draft.done_steps,
        "confirmed_period": draft.confirmed_period,
    }
    content = json.dumps(stored).encode()
    files = draft.files | ({} if draft.as_json is None else {_AS_JSON: draft.as_json})
    limit = visit.archive.settings.max_body_bytes
    if len(content) + sum(map(len, files.values())) > limit or len(draft.files) > MOST_FILES:
        message = f"a report and its files, {MOST_FILES} at most, must fit into {limit:,} bytes"
        raise TooLarge(Fault("body_too_large", message))

    before, place = draft._stored_files, Place(visit.key_id, "report", draft.name)
    added = {name: content for name, content in files.items() if before.get(name) != content}
    title = f"{draft.methodology.name}: {draft.title}"
    with changing_drafts(visit.archive, visit.key_id) as connection:
        drafts.save(connection, place, zlib.compress(content, level=1), title)
        drafts.change_files(connection, place, added, before.keys() - files.keys())
    draft._stored_files = files


def discard(visit: Visit, name: str) -> None:
    if is_identifier(name):
        with changing_drafts(visit.archive, visit.key_id) as connection:
            drafts.discard(connection, Place(visit.key_id, "report", name))


class _SavedFile(BaseModel):
    """It holds the report and not the entries, so that any later form can take it up."""

    unfinished_report: Literal[1]
    methodology: str
    report: Any
    files: dict[str, Base64Bytes]


def as_saved_file(draft: Unfinished) -> bytes:
    report, files = draft.report_and_files()
    saved = {
        "unfinished_report": 1,
        "methodology": draft.methodology.key,
        "report": parse_json(report),
        "files": {name: base64.b64encode(content).decode() for name, content in files.items()},
    }
    return laid_out(saved).encode() + b"\n"


def from_saved_file(name: str, content: bytes) -> Unfinished | None:
    """Returns None for any other file than one that `as_saved_file` made."""
    if b'"unfinished_report"' not in content[:100]:
        return None
    try:
        saved = _SavedFile.model_validate(parse_json(content))
    except ValidationError:
        raise Unreadable(Fault("damaged", "the saved report is damaged", "/report")) from None
    draft = Unfinished(name, catalogued(saved.methodology), as_json=laid_out(saved.report).encode())
    draft.files = {plain_file_name(name): content for name, content in saved.files.items()}
    with suppress(Refusal):  # then it was saved from the JSON view, and opens there
        draft.open_in_form()
        draft.as_json = None
    return draft
