"""Gathers what a record's statement and its dossier hold."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from datetime import UTC, datetime

from sqlalchemy import Connection

from api.renderers.checker import render_checker
from api.renderers.dossier import Member, render_guide, zipped
from api.renderers.statement import render_statement
from api.renderers.subject import Subject
from api.renderers.workbook import render_workbook
from api.usecases import bundles, files, opinions, projects, requests, retrieval, reviews, sources
from api.usecases.archive import Archive
from api.usecases.file_names import safe_name
from api.usecases.files import CitedFile
from domain.records import dossier
from domain.records.dossier import Contents, ListedFile
from domain.records.record import to_json
from persistence.api_keys import Caller

_FORBIDDEN_ON_WINDOWS = str.maketrans(dict.fromkeys('<>"|?*', "_"))
_HUGE_FILE_BYTES = 2**30  # a plain zip member ends at 2 GiB, and packing can make a file larger


def stated_subject(snapshot: Connection, caller: Caller, calculation_id: str) -> Subject:
    """Returns all that a statement shows: the record, its review and its project's tonnes."""
    subject = reviews.subject(snapshot, caller, calculation_id, reviewed=True)
    project_id = subject.record["project"]["id"]
    return replace(subject, credits=projects.view(snapshot, caller, project_id))


def dossier_pieces(
    archive: Archive, caller: Caller, calculation_id: str, since: int | None = None
) -> Generator[bytes, None, None]:
    """Yields a dossier's zip file. All its members come from one snapshot, so they agree."""
    with archive.database.snapshot() as snapshot:
        filed = retrieval.visible_calculation(snapshot, caller, calculation_id)
        head = archive.witness.observe(snapshot)
        bundle = bundles.of_record(snapshot, head, filed, since, with_opinions=True)
        subject = stated_subject(snapshot, caller, calculation_id)
        cited_files = files.listed(snapshot, filed)
        logged_sources = sources.of_record(snapshot, filed)
        size = head.tree.size
        contents = Contents(
            format=1,
            sources=[retrieval.logged(snapshot, each.position, size) for each in logged_sources],
            requests=[
                retrieval.logged(snapshot, position, size)
                for position in requests.positions(snapshot, filed)
            ],
            files=[_listed(cited, number) for number, cited in enumerate(cited_files, start=1)],
        )
        given = [each["opinion"] for each in opinions.listed(snapshot, filed)]

        def members() -> Iterator[Member]:
            now = datetime.now(UTC)
            yield dossier.GUIDE, [render_guide(subject, contents, cited_files, given, now)]
            yield dossier.STATEMENT, [render_statement(subject)]
            yield dossier.WORKBOOK, [render_workbook(subject)]
            yield dossier.CHECKER, [render_checker()]
            yield dossier.BUNDLE, bundle
            yield dossier.CONTENTS, [to_json(contents)]
            yield dossier.REPORT, [subject.report]
            for number, logged in enumerate(logged_sources, start=1):
                written = sources.written_report(snapshot, filed, logged)
                yield dossier.written_report_member(number), [written]
            for listed in contents.files:
                if listed.member:
                    yield listed.member, files.pieces_of(snapshot, filed.project_id, listed.sha256)

        is_huge = any((cited["size"] or 0) > _HUGE_FILE_BYTES for cited in cited_files)
        yield from zipped(members(), has_huge_member=is_huge)


def _listed(cited: CitedFile, number: int) -> ListedFile:
    member = None
    if cited["status"] == "held":
        name = safe_name(cited["name"] or cited["cited_by"][0]["title"])
        member = dossier.file_member(number, name.translate(_FORBIDDEN_ON_WINDOWS))
    return ListedFile(
        sha256=cited["sha256"], status=cited["status"], member=member, erased_at=cited["erased_at"]
    )
