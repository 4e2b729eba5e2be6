"""The activity page: the log's entries that the viewer may see, in words and the latest first."""

from dataclasses import dataclass

from fastapi import Response
from pydantic import Field
from sqlalchemy import Connection

from api.readers.options import parse_options
from api.usecases.retrieval import visible_project
from api.web.parameters import LogPosition, Parameters
from domain.calculation.parts import Identifier
from domain.records.entries import RECORD_KINDS, Document, Kind
from domain.records.record import Heading
from domain.records.signatures import document_of
from persistence import activity, calculations, log
from persistence.activity import ListedEntry

from .pages import Pages
from .visit import Visit

pages = Pages()
_PAGE = 50


class ActivityParameters(Parameters):
    before: LogPosition | None = Field(None, description="Only entries before this index")
    project: Identifier | None = None


@dataclass(frozen=True)
class Event:
    kind: Kind
    document: Document
    """The signed document. For a record, only its heading is loaded."""
    record: Heading | None
    """The record that the entry is, or is about."""
    project_id: str
    project_name: str


@pages.add("GET", "/activity")
def show_activity(visit: Visit) -> Response:
    given = {name: visit.asked(name) or None for name in ActivityParameters.model_fields}
    asked = parse_options(ActivityParameters, given)
    with visit.archive.database.snapshot() as snapshot:
        if asked.project:
            visible_project(snapshot, visit.caller, asked.project)
        entries = activity.latest(snapshot, visit.caller, asked.project, asked.before, _PAGE + 1)
        names = activity.project_names(snapshot, {entry.project_id for entry in entries})
        events = [_event(snapshot, entry, names) for entry in entries[:_PAGE]]
    before = str(entries[_PAGE - 1].position) if entries[_PAGE:] else None
    return visit.page("activity.html", events=events, before=before)


def _event(snapshot: Connection, entry: ListedEntry, project_names: dict[str, str]) -> Event:
    record = None
    if entry.calculation_id:
        record = calculations.get(snapshot, entry.calculation_id).heading
    if record and entry.kind in RECORD_KINDS:
        document: Document = record
    else:
        document = document_of(log.jws_at(snapshot, entry.position))
    name = project_names.get(entry.project_id, "")
    return Event(entry.kind, document, record, entry.project_id, name)
