"""Where a report begins, and where it ends: its preview, and the record of the bytes previewed."""

import secrets
from contextlib import suppress

from fastapi import Response

from api.readers.files.workbooks import is_workbook
from api.renderers import statement
from api.renderers.subject import Subject
from api.usecases import next_reports, retrieval, submission
from api.usecases.refusals import NotFound
from domain.calculation.findings import (
    Fault,
    InvalidReport,
    InvalidRequest,
    NotApplicable,
    Refusal,
    Unreadable,
)
from domain.records.claims import Conflict, Days
from domain.records.record import Role
from persistence import drafts
from persistence.calculations import Filed

from .draft import Draft
from .forms import Upload
from .methodologies import catalogued
from .pages import Pages
from .report_form import beginnings, unfinished
from .report_form.marks import all_marks, in_a_persons_words
from .report_form.steps import CONDITIONS, DATA, STEPS, step_of
from .report_form.trial import Trial, try_out
from .report_form.unfinished import Unfinished
from .report_steps import DRAFT, go_to, next_page
from .visit import Visit

pages = Pages()
_RECORDERS: tuple[Role, ...] = ("partner", "registry")
_SPREADSHEET_ENDINGS = (".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".ods")


def _new_name() -> str:
    return secrets.token_hex(8)


@pages.add("GET", "/submit")
def begin(visit: Visit) -> Response:
    if key := visit.asked("example"):
        methodology = catalogued(key)
        name = f"example-{methodology.id}-{methodology.version}"
        example = Unfinished(name, methodology, "example", as_json=methodology.example())
        if unfinished.find(visit, name) is None:
            unfinished.save(visit, example)
        return go_to(visit, example, "steps/project")
    with visit.archive.database.read() as connection:
        listed = drafts.listed(connection, visit.key_id, "report")
    return visit.page("upload.html", unfinished=listed, kept_days=drafts.KEPT_DAYS)


@pages.add("POST", "/drafts", again=begin, once=True)
def begin_empty(visit: Visit) -> Response:
    draft = Unfinished(_new_name(), catalogued(visit.form.text("methodology")))
    unfinished.save(visit, draft)
    return go_to(visit, draft, next_page(draft))


@pages.add("POST", "/submit", heavy=True, again=begin)
def check(visit: Visit) -> Response:
    """Takes an uploaded report: a finished one in JSON, or one that was saved from the form."""
    form = visit.form
    if "carried" in form or "text" in form:
        page = "json" if form.text("action") == "edit" else "preview"
        return go_to(visit, _kept_from_hidden_fields(visit), page, check=page == "json")
    upload = next((upload for upload in form.uploads if upload.field == "report"), None)
    if upload is None:
        raise InvalidRequest(Fault("missing", "choose the report's file"))
    if draft := unfinished.from_saved_file(_new_name(), upload.content):
        unfinished.save(visit, draft)
        return go_to(visit, draft, next_page(draft))
    if not form.text("methodology"):
        raise InvalidRequest(Fault("missing", "choose the report's methodology", "/methodology"))
    draft = Unfinished(_new_name(), catalogued(form.text("methodology")))
    draft.files = unfinished.uploaded_files(form)
    if _is_spreadsheet(upload):
        draft.add_file(upload.name, upload.content)
        unfinished.save(visit, draft)
        return visit.redirect("drafts", draft.name, next_page(draft), done="spreadsheet")
    draft.as_json = upload.content
    unfinished.save(visit, draft)
    return go_to(visit, draft, "preview")


def _kept_from_hidden_fields(visit: Visit) -> Unfinished:
    limit = visit.archive.settings.max_body_bytes
    sent = Draft.from_form(visit.form, limit).with_files(visit.form, limit)
    draft = Unfinished(_new_name(), sent.methodology, as_json=sent.report, files=sent.files)
    unfinished.save(visit, draft)
    return draft


def _is_spreadsheet(upload: Upload) -> bool:
    return is_workbook(upload.content) or upload.name.lower().endswith(_SPREADSHEET_ENDINGS)


@pages.add("GET", "/records/{record_id}/correction", _RECORDERS, heavy=True)
def begin_correction(visit: Visit) -> Response:
    """Opens the correction of a record, or the one that was begun before."""
    with visit.archive.database.snapshot() as snapshot:
        filed = retrieval.visible_calculation(snapshot, visit.caller, visit.part("record_id"))
        retrieval.require_current(filed)
    name = f"correct-{filed.heading['id']}"
    if (draft := unfinished.find(visit, name)) is None:
        with visit.archive.database.snapshot() as snapshot:
            draft = beginnings.correction_of(snapshot, filed, name)
        unfinished.save(visit, draft)
    return go_to(visit, draft, next_page(draft))


@pages.add("GET", "/projects/{project_id}/next-report", _RECORDERS, heavy=True)
def begin_next_period(visit: Visit) -> Response:
    """Opens the report that follows the project's last, or the one that was begun before."""
    with visit.archive.database.snapshot() as snapshot:
        started = next_reports.start(snapshot, visit.caller, visit.part("project_id"))
    name = f"after-{started.last.heading['id']}"
    if (draft := unfinished.find(visit, name)) is None:
        with visit.archive.database.snapshot() as snapshot:
            draft = beginnings.next_period(snapshot, started, name)
        unfinished.save(visit, draft)
    return go_to(visit, draft, "json" if draft.as_json else f"steps/{DATA.name}")


def _to_faults(visit: Visit, draft: Unfinished) -> Response:
    """Redirects to the first page that has a fault."""
    if draft.as_json is not None:
        return go_to(visit, draft, "json", check=True)
    marked = {mark.step for mark in all_marks(visit, draft, draft.written()) if mark.stops}
    step = next((step for step in STEPS.values() if step in marked), DATA)
    return go_to(visit, draft, f"steps/{step.name}", check=True)


def _displaced(visit: Visit, draft: Unfinished, trial: Trial) -> Filed | None:
    """Returns the record that this corrects, if the person has yet to confirm its other dates."""
    supersedes, period = trial.record["supersedes"], trial.record["period"]
    if supersedes is None or draft.confirmed_period == str(Days.of(period)):
        return None
    with visit.archive.database.read() as connection, suppress(NotFound):
        filed = retrieval.visible_calculation(connection, visit.caller, supersedes["id"])
        if filed.status == "current" and filed.heading["period"] != period:
            return filed
    return None


@pages.add("GET", f"{DRAFT}/preview", heavy=True)
def show_preview(visit: Visit) -> Response:
    draft = unfinished.load(visit)
    try:
        trial = try_out(visit, draft)
    except Refusal:
        return _to_faults(visit, draft)
    if displaced := _displaced(visit, draft, trial):
        dates = Days.of(trial.record["period"])
        return visit.page(
            "other_dates.html",
            draft=draft,
            steps=STEPS.values(),
            corrected=displaced.heading,
            dates=dates,
            overlaps=dates.overlaps(Days.of(displaced.heading["period"])),
        )
    writing = draft.written().writing if draft.as_json is None else None

    def address_of(pointer: str | None) -> str:
        """Returns the address at which a part of the report can be changed."""
        if writing is None:
            return visit.url("drafts", draft.name, "json", check="yes")
        name = writing.field_at(pointer or "").name
        page = visit.url("drafts", draft.name, "steps", step_of(name).name, check="yes")
        return f"{page}#{name}"

    return visit.page(
        "preview.html",
        draft=draft,
        steps=STEPS.values(),
        trial=trial,
        record=trial.record,
        address_of=address_of,
        in_words=in_a_persons_words if writing else str,
        statement=statement.sections(Subject(trial.record, trial.submitted.body)),
    )


@pages.add("POST", f"{DRAFT}/dates", heavy=True, once=True)
def answer_about_dates(visit: Visit) -> Response:
    """Takes the answer to whether a correction with other dates is meant to be a correction."""
    draft = unfinished.load(visit)
    if confirmed := visit.form.text("confirmed"):
        draft.confirmed_period = confirmed
        unfinished.save(visit, draft)
        return go_to(visit, draft, "preview")
    draft.open_in_form()
    for part in ("/supersedes", "/applicability"):
        draft.entries.clear(part)
    further = Unfinished(_new_name(), draft.methodology, "next", draft.entries, files=draft.files)
    further.done_steps = [name for name in STEPS if name not in (CONDITIONS.name, DATA.name)]
    unfinished.save(visit, further)
    unfinished.discard(visit, draft.name)
    return go_to(visit, further, f"steps/{DATA.name}")


@pages.add("POST", f"{DRAFT}/record", _RECORDERS, heavy=True, again=show_preview, once=True)
def record(visit: Visit) -> Response:
    return _recorded(visit, unfinished.load(visit))


@pages.add("POST", "/records", _RECORDERS, heavy=True)
def record_from_hidden_fields(visit: Visit) -> Response:
    draft = _kept_from_hidden_fields(visit)
    try:
        return _recorded(visit, draft)
    except (Conflict, InvalidReport, NotApplicable, Unreadable):
        return go_to(visit, draft, "preview")  # which says what stands in the way


def _recorded(visit: Visit, draft: Unfinished) -> Response:
    trial = try_out(visit, draft)
    # Another tab may have changed the report, or another release may read its files otherwise.
    if trial.submitted.sha256 != visit.form.text("previewed") or _displaced(visit, draft, trial):
        message = "the report has changed since you previewed it; here it is as it stands now"
        raise Conflict(Fault("not_previewed", message))
    signed, is_new = submission.submit(visit.archive, trial.submitted)
    if is_new:
        visit.request.app.state.metrics.records.labels(draft.methodology.key).inc()
    unfinished.discard(visit, draft.name)
    done = "recorded" if is_new else "repeated"
    return visit.redirect("records", signed.filed.heading["id"], done=done)
