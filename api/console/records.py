"""A record: its review, statement and comparisons, the opinion on it, and its withdrawal."""

from fastapi import Response
from sqlalchemy import Connection

from api.renderers import statement
from api.routes.calculations import WithdrawalRequest
from api.usecases import opinions, retrieval, reviews, submission
from api.usecases.refusals import NotFound
from domain.calculation.findings import Fault, InvalidRequest
from domain.records.opinions import OpinionRequest
from persistence import calculations
from persistence.calculations import Filed

from .downloads import file_prefix
from .forms import Form, whole_number
from .pages import Pages
from .visit import Visit

pages = Pages()
_ONE = "/records/{record_id}"
_ANSWER = "answer-"


def _filed(visit: Visit, snapshot: Connection) -> Filed:
    return retrieval.visible_calculation(snapshot, visit.caller, visit.part("record_id"))


def _tab(
    visit: Visit, snapshot: Connection, filed: Filed, template: str, **context: object
) -> Response:
    given = opinions.listed(snapshot, filed)
    is_withdrawn = filed.status == "withdrawn"
    return visit.page(
        template,
        filed=filed,
        heading=filed.heading,
        withdrawal=retrieval.signed(snapshot, filed).withdrawal if is_withdrawn else None,
        opinions=given,
        in_force=next((g["opinion"] for g in given if g["status"] == "in_force"), None),
        **context,
    )


@pages.add("GET", _ONE, heavy=True)
def show_review(visit: Visit) -> Response:
    with visit.archive.database.snapshot() as snapshot:
        filed = _filed(visit, snapshot)
        subject = reviews.subject(snapshot, visit.caller, visit.part("record_id"), reviewed=True)
        figures = statement.figures(subject)
        return _tab(visit, snapshot, filed, "review.html", review=subject.review, figures=figures)


@pages.add("GET", f"{_ONE}/statement", heavy=True)
def show_statement(visit: Visit) -> Response:
    with visit.archive.database.snapshot() as snapshot:
        filed = _filed(visit, snapshot)
        subject = reviews.subject(snapshot, visit.caller, visit.part("record_id"), reviewed=True)
        return _tab(visit, snapshot, filed, "statement.html", statement=statement.sections(subject))


@pages.add("GET", f"{_ONE}/comparison", heavy=True)
def show_comparison(visit: Visit) -> Response:
    record_id, comparison, trouble = visit.part("record_id"), None, None
    with visit.archive.database.snapshot() as snapshot:
        filed = _filed(visit, snapshot)
        others = [c for c in calculations.claims(snapshot, filed.project_id) if c.id != record_id]
        if other_id := visit.asked("with"):
            try:
                comparison = reviews.comparison(snapshot, visit.caller, record_id, other_id)
            except NotFound as refusal:
                trouble = refusal.faults[0].message
        return _tab(
            visit,
            snapshot,
            filed,
            "comparison.html",
            others=sorted(others, key=lambda claim: claim.period),
            comparison=comparison,
            trouble=trouble,
        )


@pages.add("GET", f"{_ONE}/files")
def list_files(visit: Visit) -> Response:
    with visit.archive.database.snapshot() as snapshot:
        prefix = file_prefix(visit.part("record_id"))
        return _tab(visit, snapshot, _filed(visit, snapshot), "files.html", file_prefix=prefix)


@pages.add("POST", f"{_ONE}/opinions", ("verifier",), heavy=True, again=show_review)
def give_opinion(visit: Visit) -> Response:
    form, record_id = visit.form, visit.part("record_id")
    answered = [name for name, text in form.fields if name.startswith(_ANSWER) and text.strip()]
    visit.fields |= {f"/answers/{place}/text": name for place, name in enumerate(answered)}
    asked: dict[str, object] = {
        "conclusion": form.text("conclusion"),
        "answers": [
            {"finding": name.removeprefix(_ANSWER), "text": form.text(name)} for name in answered
        ],
    }
    # The field is filled in beforehand, and says that it is for a positive opinion.
    if asked["conclusion"] == "positive" and (tonnes := form.text("verified_tonnes")):
        asked["verified_tonnes"] = whole_number(tonnes)
    members = ("title", "uri", "sha256")
    visit.fields |= {f"/evidence/0/{name}": name for name in members}
    if evidence := {name: form.text(name) for name in members if form.text(name)}:
        asked["evidence"] = [evidence]
    try:
        opinions.give(visit.archive, visit.caller, record_id, visit.read(OpinionRequest, asked))
    except InvalidRequest as refusal:
        raise InvalidRequest(_beside_its_field(form, fault) for fault in refusal.faults) from None
    return visit.redirect("records", record_id, done="opinion")


def _beside_its_field(form: Form, fault: Fault) -> Fault:
    """A missing answer has no place in the request, but its warning's id is in the message."""
    for name, _ in form.fields if fault.code == "open_warning" else ():
        if name.startswith(_ANSWER) and name.removeprefix(_ANSWER) in fault.message:
            return Fault(fault.code, "a positive opinion must answer this warning", f"/{name}")
    return fault


@pages.add("POST", f"{_ONE}/withdrawal", ("partner", "registry"), heavy=True, again=show_review)
def withdraw(visit: Visit) -> Response:
    asked = visit.read(WithdrawalRequest, {"reason": visit.form.text("reason")})
    submission.withdraw(visit.archive, visit.caller, visit.part("record_id"), asked.reason)
    return visit.redirect("records", visit.part("record_id"), done="withdrawn")
