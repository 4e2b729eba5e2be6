"""Tries an unfinished report as it stands, as the API would preview it."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from api.console.visit import Visit
from api.readers.file_names import file_named
from api.usecases import submission
from api.usecases.submission import Submission
from api.usecases.uploads import Upload
from domain.calculation.documents import parse_json
from domain.calculation.findings import Finding
from domain.records.record import PreviewRecord

from .unfinished import Unfinished

_WOULD_BE_REFUSED = "Submitting would be refused: "


@dataclass(frozen=True)
class Trial:
    submitted: Submission
    record: PreviewRecord
    file_names: list[str]
    """The files that would be kept with the record."""

    @property
    def obstacles(self) -> list[Finding]:
        """The reasons for which the archive would refuse the report."""
        return [
            found | {"message": found["message"].removeprefix(_WOULD_BE_REFUSED)}
            for found in self.record["findings"]
            if found["message"].startswith(_WOULD_BE_REFUSED)
        ]

    @property
    def recorded_as(self) -> str | None:
        """The id of the record that this very report has, unless sending it would add files."""
        repeats = (f for f in self.record["findings"] if f["code"] == "already_recorded")
        return next((f["data"]["id"] for f in repeats if not f["data"].get("adds_files")), None)

    @property
    def findings(self) -> list[Finding]:
        """What the record would say, with the most tonnes at stake first."""
        own = (
            found
            for found in self.record["findings"]
            if found["code"] != "already_recorded"
            and not found["message"].startswith(_WOULD_BE_REFUSED)
        )
        return sorted(own, key=lambda found: -(found["data"].get("tonnes_at_stake") or 0))


def try_out(visit: Visit, draft: Unfinished) -> Trial:
    """Raises the `Refusal` that the report or one of its files gets."""
    report, files = draft.report_and_files()
    used = _used(parse_json(report), files)
    uploads = [Upload.of(name, files[name]) for name in used]
    submitted = submission.from_files(
        visit.archive, visit.caller, draft.methodology, report, uploads
    )
    return Trial(submitted, submission.preview(visit.archive, submitted), used)


def _used(report: object, files: dict[str, bytes]) -> list[str]:
    """Returns the files that a report names or cites. A person may have uploaded others."""
    named = set()
    for name in _texts_under("file", report):
        with suppress(ValueError):  # reading the report says that this file is missing
            named.add(file_named(name, files))
    cited = {digest.lower() for digest in _texts_under("sha256", report)}
    return [
        name
        for name in sorted(files)
        if name in named or (cited and hashlib.sha256(files[name]).hexdigest() in cited)
    ]


def _texts_under(key: str, node: object) -> Iterator[str]:
    """Yields the text of every member of that name, at any depth."""
    if isinstance(node, dict) and isinstance(node.get(key), str):
        yield node[key]
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    for child in children:
        if isinstance(child, dict | list):
            yield from _texts_under(key, child)
