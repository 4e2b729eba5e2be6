"""A record's files: where its figures came from, and the evidence to download and to attach."""

from fastapi import Response

from api.usecases import files, sources
from api.web.downloads import file_response
from domain.calculation.findings import Fault, InvalidRequest

from .attachments import attached
from .downloads import file_prefix
from .pages import Pages
from .record_tabs import RECORD, record_tab, visited_record
from .visit import Visit

pages = Pages()


@pages.add("GET", f"{RECORD}/files", heavy=True)
def list_files(visit: Visit) -> Response:
    with visit.archive.database.snapshot() as snapshot:
        filed = visited_record(visit, snapshot)
        return record_tab(
            visit,
            snapshot,
            filed,
            "files.html",
            file_prefix=file_prefix(visit.part("record_id")),
            cited=files.listed(snapshot, filed),
            sources=[logged.sources for logged in sources.of_record(snapshot, filed)],
        )


@pages.add("POST", f"{RECORD}/files", heavy=True, again=list_files)
def attach_file(visit: Visit) -> Response:
    """Takes one file, so that a refusal leaves nothing half done."""
    record_id, uploads = visit.part("record_id"), attached(visit)
    if len(uploads) != 1:
        raise InvalidRequest(Fault("missing", "choose one file to attach"))
    files.attach(visit.archive, visit.caller, record_id, uploads[0])
    return visit.redirect("records", record_id, "files", done="attached")


@pages.add("GET", RECORD + "/evidence/{sha256}", heavy=True)
def download_evidence(visit: Visit) -> Response:
    record_id, sha256 = visit.part("record_id"), visit.part("sha256")
    return file_response(files.opened(visit.archive, visit.caller, record_id, sha256))
