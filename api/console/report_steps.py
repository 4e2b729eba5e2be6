"""The pages on which a report is filled in: the form's steps, and the same report as JSON."""

from collections.abc import Iterable
from urllib.parse import quote

from fastapi import Response

from api.readers.files.sheet import CellFault
from api.usecases.refusals import NotFound
from api.web.downloads import attachment
from domain.calculation.findings import Refusal

from .editor import Note, editable, placed
from .methodologies import catalogued
from .pages import Pages, with_status
from .report_form import actions, unfinished
from .report_form.marks import all_marks, unreadable_marks
from .report_form.step_view import StepView
from .report_form.steps import STEPS, Step
from .report_form.trial import try_out
from .report_form.unfinished import Unfinished
from .visit import Visit

pages = Pages()
DRAFT = "/drafts/{draft}"
_SAVED_FILE = "unfinished-report.json"
_ELSEWHERE = (*(f"steps/{name}" for name in STEPS), "json", "preview", _SAVED_FILE)


def go_to(
    visit: Visit, draft: Unfinished, page: str, *, check: bool = False, at: str = ""
) -> Response:
    """Redirects to one of a report's pages. `check` asks for its faults, and `at` names a field."""
    response = visit.redirect("drafts", draft.name, page, check="yes" if check else None)
    if at:
        response.headers["location"] += f"#{quote(at, safe='/:@')}"
    return response


def next_page(draft: Unfinished) -> str:
    """Returns the page on which work on a report goes on."""
    return "json" if draft.as_json is not None else _next_step(draft)


def _next_step(draft: Unfinished, after: Step | None = None) -> str:
    """Returns the first step that is still to do, looking on from a step, or else the preview."""
    names = list(STEPS)
    start = names.index(after.name) + 1 if after else 0
    open_steps = [name for name in names[start:] + names[:start] if name not in draft.done_steps]
    return f"steps/{open_steps[0]}" if open_steps else "preview"


def _step(visit: Visit) -> Step:
    if visit.part("step") not in STEPS:
        raise NotFound("the form has no such step")
    return STEPS[visit.part("step")]


@pages.add("GET", DRAFT, heavy=True)
def resume(visit: Visit) -> Response:
    draft = unfinished.load(visit)
    return go_to(visit, draft, next_page(draft))


@pages.add("GET", f"{DRAFT}/steps/{{step}}", heavy=True)
def show_step(visit: Visit) -> Response:
    draft, step = unfinished.load(visit), _step(visit)
    try:
        draft.open_in_form()
    except Refusal as refusal:
        return with_status(
            _json_page(visit, draft, _faults(refusal), "The form cannot show this"), refusal
        )
    written = draft.written()
    marks = all_marks(visit, draft, written) if visit.asked("check") else unreadable_marks(written)
    form = StepView(draft, step, written, marks)
    page = visit.page("report_step.html", draft=draft, form=form, steps=STEPS.values())
    if visit.asked("check") and form.fault_count(step):
        page.status_code = 422
    return page


def _take_step(visit: Visit) -> tuple[Unfinished, str]:
    """Stores all that a step's page sent. Returns the report, and the field to open the page at."""
    draft, form = unfinished.load(visit), visit.form
    draft.open_in_form()
    has_typed = draft.entries.take(form.fields)
    has_answered = actions.take_answers(draft, form)
    at = actions.press_button(draft, form.text("do"))
    # An uploaded report keeps its own bytes for as long as the form is only looked at.
    if has_typed or has_answered or at or form.uploads:
        draft.as_json = None
    unfinished.save(visit, draft)  # what was typed is kept, even if the files are refused
    if form.uploads:
        actions.take_uploads(draft, form)
        unfinished.save(visit, draft)
    return draft, at


def _keep_step(visit: Visit) -> str:
    _take_step(visit)
    return visit.here


@pages.add("POST", f"{DRAFT}/steps/{{step}}", heavy=True, again=show_step, keep=_keep_step)
def send_step(visit: Visit) -> Response:
    step = _step(visit)
    draft, at = _take_step(visit)
    own_page, verb = f"steps/{step.name}", visit.form.text("do")
    if verb.removeprefix("go ") in _ELSEWHERE:
        return go_to(visit, draft, verb.removeprefix("go "))
    if verb != "continue":
        return go_to(visit, draft, own_page, check=bool(visit.asked("check")), at=at)
    marks = all_marks(visit, draft, draft.written())
    if any(mark.stops and mark.step is step for mark in marks):
        return go_to(visit, draft, own_page, check=True)
    draft.done_steps = list(dict.fromkeys([*draft.done_steps, step.name]))
    unfinished.save(visit, draft)
    return go_to(visit, draft, _next_step(draft, step))


@pages.add("GET", f"{DRAFT}/json", heavy=True)
def show_json(visit: Visit) -> Response:
    draft = unfinished.load(visit)
    if not visit.asked("check"):
        return _json_page(visit, draft)
    try:
        trial = try_out(visit, draft)
    except Refusal as refusal:
        page = _json_page(visit, draft, _faults(refusal), refusal.title, refusal.truncated)
        return with_status(page, refusal)
    notes = [Note("fault", found["message"], found["pointer"] or "") for found in trial.obstacles]
    notes += (
        Note("warning", found["message"], found["pointer"] or "")
        for found in trial.findings
        if found["severity"] == "warning"
    )
    return _json_page(visit, draft, notes)


def _faults(refusal: Refusal) -> list[Note]:
    return [
        Note("fault", fault.message, fault.pointer, fault if isinstance(fault, CellFault) else None)
        for fault in refusal.faults
    ]


def _json_page(
    visit: Visit,
    draft: Unfinished,
    notes: Iterable[Note] = (),
    heading: str = "To look at",
    has_more: bool = False,
) -> Response:
    report, _ = draft.report_and_files()
    text = editable(report)
    return visit.page(
        "editor.html",
        draft=draft,
        text=text,
        size=len(report),
        notes=list(placed(notes, text) if text else notes),
        notes_heading=heading,
        has_more=has_more,
    )


def _take_json(visit: Visit) -> Unfinished:
    draft, form = unfinished.load(visit), visit.form
    report, files = draft.report_and_files()
    # Text that was left alone keeps its file's bytes, and so its digest.
    edited = [text.encode() for text in form.all("text") if text != editable(report)]
    edited += (upload.content for upload in form.uploads if upload.field == "report")
    if edited:
        draft.as_json, draft.files = edited[-1], files
    if draft.as_json is not None and form.text("methodology"):
        draft.methodology = catalogued(form.text("methodology"))
    for name in form.all("remove"):
        draft.files.pop(name, None)
    unfinished.save(visit, draft)  # what was typed is kept, even if the files are refused
    if added := unfinished.uploaded_files(form):
        draft.files |= added
        unfinished.save(visit, draft)
    return draft


def _keep_json(visit: Visit) -> str:
    _take_json(visit)
    return visit.here


@pages.add("POST", f"{DRAFT}/json", heavy=True, again=show_json, keep=_keep_json)
def send_json(visit: Visit) -> Response:
    draft, page = _take_json(visit), visit.form.text("do").removeprefix("go ")
    return go_to(visit, draft, page if page in _ELSEWHERE else "json")


@pages.add("GET", f"{DRAFT}/{_SAVED_FILE}", heavy=True)
def download_unfinished(visit: Visit) -> Response:
    content = unfinished.as_saved_file(unfinished.load(visit))
    return Response(content, media_type="application/json", headers=attachment(_SAVED_FILE))


@pages.add("POST", f"{DRAFT}/discard")
def discard(visit: Visit) -> Response:
    unfinished.discard(visit, visit.part("draft"))
    return visit.redirect("submit")
