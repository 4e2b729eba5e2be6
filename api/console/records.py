"""A record's review, statement and comparisons, with the forms for an opinion and a withdrawal."""

from fastapi import Response

from api.renderers import statement
from api.routes.calculations import WithdrawalRequest
from api.usecases import documents, opinions, reviews, submission
from api.usecases.refusals import NotFound
from api.usecases.uploads import Upload
from domain.calculation.findings import Fault, InvalidRequest
from domain.records.opinions import OpinionRequest
from persistence import calculations

from .attachments import attached, citations
from .forms import Form, whole_number
from .pages import Pages
from .record_tabs import RECORD, record_tab, visited_record
from .visit import Visit

pages = Pages()
_ANSWER = "answer-"


@pages.add("GET", RECORD, heavy=True)
def show_review(visit: Visit) -> Response:
    with visit.archive.database.snapshot() as snapshot:
        filed = visited_record(visit, snapshot)
        subject = reviews.subject(snapshot, visit.caller, visit.part("record_id"), reviewed=True)
        shown = {"review": subject.review, "figures": statement.figures(subject)}
        return record_tab(visit, snapshot, filed, "review.html", **shown)


@pages.add("GET", f"{RECORD}/statement", heavy=True)
def show_statement(visit: Visit) -> Response:
    with visit.archive.database.snapshot() as snapshot:
        filed = visited_record(visit, snapshot)
        subject = documents.stated_subject(snapshot, visit.caller, visit.part("record_id"))
        sections = statement.sections(subject)
        return record_tab(visit, snapshot, filed, "statement.html", statement=sections)


@pages.add("GET", f"{RECORD}/comparison", heavy=True)
def show_comparison(visit: Visit) -> Response:
    record_id, comparison, trouble = visit.part("record_id"), None, None
    with visit.archive.database.snapshot() as snapshot:
        filed = visited_record(visit, snapshot)
        claims = calculations.claims(snapshot, filed.project_id)
        others = [claim for claim in claims if claim.id != record_id]
        if other_id := visit.asked("with"):
            try:
                comparison = reviews.comparison(snapshot, visit.caller, record_id, other_id)
            except NotFound as refusal:
                trouble = refusal.faults[0].message
        return record_tab(
            visit,
            snapshot,
            filed,
            "comparison.html",
            others=sorted(others, key=lambda claim: claim.period),
            comparison=comparison,
            trouble=trouble,
        )


@pages.add("POST", f"{RECORD}/opinions", ("verifier",), heavy=True, again=show_review, once=True)
def give_opinion(visit: Visit) -> Response:
    record_id, uploads = visit.part("record_id"), attached(visit)
    asked = _typed_opinion(visit, uploads)
    if asked.conclusion == "negative" and not asked.comment:
        message = "a negative opinion needs a reason, so that the owner knows what to correct"
        raise InvalidRequest(Fault("missing", message, "/comment"))
    try:
        opinions.give(visit.archive, visit.caller, record_id, asked, uploads=uploads)
    except InvalidRequest as refusal:
        faults = [_beside_its_field(visit.form, fault) for fault in refusal.faults]
        raise InvalidRequest(faults) from None
    return visit.redirect("records", record_id, done="opinion")


def _typed_opinion(visit: Visit, uploads: list[Upload]) -> OpinionRequest:
    form = visit.form
    answered = [name for name, text in form.fields if name.startswith(_ANSWER) and text.strip()]
    link = {name: form.text(name) for name in ("title", "uri") if form.text(name)}
    visit.fields |= {f"/answers/{place}/text": name for place, name in enumerate(answered)}
    if link:
        visit.fields |= {"/evidence/0/title": "title", "/evidence/0/uri": "uri"}
    asked: dict[str, object] = {
        "conclusion": form.text("conclusion"),
        "comment": form.text("comment") or None,
        "answers": [
            {"finding": name.removeprefix(_ANSWER), "text": form.text(name)} for name in answered
        ],
        "evidence": [link, *citations(uploads)] if link else citations(uploads),
    }
    # The field is filled in beforehand, and says that it is for a positive opinion.
    if asked["conclusion"] == "positive" and (tonnes := form.text("verified_tonnes")):
        asked["verified_tonnes"] = whole_number(tonnes)
    return visit.read(OpinionRequest, asked)


def _beside_its_field(form: Form, fault: Fault) -> Fault:
    """A missing answer has no place in the request, but its warning's id is in the message."""
    if fault.code != "open_warning":
        return fault
    for name, _ in form.fields:
        if name.startswith(_ANSWER) and name.removeprefix(_ANSWER) in fault.message:
            return Fault(fault.code, "a positive opinion must answer this warning", f"/{name}")
    return fault


@pages.add("POST", f"{RECORD}/withdrawal", ("partner", "registry"), again=show_review, once=True)
def withdraw(visit: Visit) -> Response:
    asked = visit.read(WithdrawalRequest, {"reason": visit.form.text("reason")})
    submission.withdraw(visit.archive, visit.caller, visit.part("record_id"), asked.reason)
    return visit.redirect("records", visit.part("record_id"), done="withdrawn")
