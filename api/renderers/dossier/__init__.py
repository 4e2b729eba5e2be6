"""Packs a dossier's members into a zip file, and writes the page that says what is what."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from markupsafe import Markup

from api.renderers import standing, statement
from api.renderers.subject import Subject
from api.renderers.templating import templates_of
from domain.records import dossier
from domain.records.dossier import Contents
from domain.records.signatures import document_of

Member = tuple[str, Iterable[bytes]]
"""A member's name, and its bytes in pieces."""


class _Outlet(io.RawIOBase):
    """Collects what `zipfile` writes. It cannot seek, so `zipfile` never goes back to a header."""

    def __init__(self) -> None:
        self._written = bytearray()

    def write(self, piece: Any) -> int:
        self._written += piece
        return len(piece)

    def take(self) -> bytes:
        taken = bytes(self._written)
        self._written.clear()
        return taken


def zipped(members: Iterable[Member], *, has_huge_member: bool = False) -> Iterator[bytes]:
    """Yields a zip file in pieces, and holds only one piece of one member at a time."""
    outlet = _Outlet()
    # Scans and workbooks are packed already, so the fastest level loses little.
    with zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in members:
            with archive.open(name, "w", force_zip64=has_huge_member) as member:
                for piece in pieces:
                    member.write(piece)
                    yield outlet.take()
    yield outlet.take()


def render_guide(
    subject: Subject,
    contents: Contents,
    cited_files: Sequence[Mapping[str, Any]],
    opinions: Sequence[Mapping[str, Any]],
    made_at: datetime,
) -> bytes:
    """Writes the guide. `cited_files` describe the files of `contents`, in the same order."""
    page = templates_of(__name__).get_template("guide.html")
    return page.render(
        names=dossier,
        record=subject.record,
        status=standing.status_in_words(subject),
        cautions=standing.cautions(subject),
        files=list(zip(contents.files, cited_files, strict=True)),
        sources=[document_of(entry.jws) for entry in contents.sources],
        exchange=[document_of(entry.jws) for entry in contents.requests],
        opinions=opinions,
        made_at=made_at,
        policy=statement.POLICY,
        style=Markup(statement.STYLE),
    ).encode()
