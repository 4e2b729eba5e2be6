"""A record's requests, with the forms to raise one and to reply."""

from fastapi import Response

from api.usecases import requests
from domain.records.requests import NewReply, NewRequest

from .attachments import attached, citations
from .pages import Pages
from .record_tabs import RECORD, record_tab, visited_record
from .visit import Visit

pages = Pages()
_REQUESTS = f"{RECORD}/requests"


@pages.add("GET", _REQUESTS, heavy=True)
def show_requests(visit: Visit) -> Response:
    with visit.archive.database.snapshot() as snapshot:
        filed = visited_record(visit, snapshot)
        threads = requests.listed(snapshot, filed)
        return record_tab(visit, snapshot, filed, "requests.html", threads=threads)


@pages.add("POST", _REQUESTS, ("verifier", "registry"), again=show_requests, once=True)
def raise_request(visit: Visit) -> Response:
    form, record_id, uploads = visit.form, visit.part("record_id"), attached(visit)
    typed = {
        "kind": form.text("kind"),
        "text": form.text("text"),
        "pointer": form.text("pointer") or None,
        "evidence": citations(uploads),
    }
    asked = visit.read(NewRequest, typed)
    requests.raise_request(visit.archive, visit.caller, record_id, asked, uploads=uploads)
    return visit.redirect("records", record_id, "requests", done="requested")


@pages.add(
    "POST",
    _REQUESTS + "/{request_id}/replies",
    ("partner", "registry"),
    again=show_requests,
    once=True,
)
def reply(visit: Visit) -> Response:
    record_id, request_id = visit.part("record_id"), visit.part("request_id")
    visit.fields["/text"] = field = f"reply-{request_id}"
    uploads = attached(visit)
    asked = visit.read(NewReply, {"text": visit.form.text(field), "evidence": citations(uploads)})
    requests.reply(visit.archive, visit.caller, record_id, request_id, asked, uploads=uploads)
    return visit.redirect("records", record_id, "requests", done="replied")
