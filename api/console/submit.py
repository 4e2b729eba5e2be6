"""From an upload to a record: check, edit, preview, and record the very bytes previewed."""

import json
from collections.abc import Iterable

from fastapi import Response

from api.readers.files.sheet import CellFault
from api.readers.named_files import ExpandedReport, among, expand_report
from api.renderers import statement
from api.renderers.subject import Subject
from api.usecases import retrieval, submission
from api.usecases.submission import Submission
from domain.calculation.documents import parse_json
from domain.calculation.findings import Fault, Finding, Refusal
from domain.records.claims import Conflict
from domain.records.record import methodology_key
from persistence import log

from .draft import Draft
from .editor import Note, laid_out, placed
from .methodologies import catalogued
from .pages import Pages, with_status
from .visit import Visit

pages = Pages()


def _ask_for_files(visit: Visit) -> Response:
    return visit.page("upload.html")


@pages.add("GET", "/submit")
def begin(visit: Visit) -> Response:
    if key := visit.asked("example"):
        methodology = catalogued(key)
        return _editor(visit, Draft(methodology, methodology.example()))
    return _ask_for_files(visit)


@pages.add("GET", "/records/{record_id}/correction", ("partner", "registry"), heavy=True)
def begin_correction(visit: Visit) -> Response:
    with visit.archive.database.read() as connection:
        filed = retrieval.visible_calculation(connection, visit.caller, visit.part("record_id"))
        retrieval.require_current(filed)
        report = parse_json(log.report_at(connection, filed.position))
    kept = {key: v for key, v in report.items() if key not in ("supersedes", "ex_ante_change")}
    supersedes = {"id": filed.heading["id"], "reason": ""}
    correction = {"supersedes": supersedes, **kept}
    draft = Draft(catalogued(methodology_key(filed.heading)), laid_out(correction).encode())
    hint = (
        "give the reason, and change what was wrong. If you upload a report instead, add"
        f' `"supersedes": {json.dumps(supersedes)}` to it'
    )
    return _editor(visit, draft, [Note("hint", hint, "/supersedes/reason")])


@pages.add("POST", "/submit", heavy=True)
def check(visit: Visit) -> Response:
    limit = visit.archive.settings.max_body_bytes
    draft = Draft.from_form(visit.form, limit)
    try:
        draft = draft.with_files(visit.form, limit)
        return _preview(visit, draft, _expanded(visit, draft))
    except Refusal as refusal:
        return _refused(visit, draft, refusal)


@pages.add("POST", "/records", ("partner", "registry"), heavy=True)
def record(visit: Visit) -> Response:
    draft = Draft.from_form(visit.form, visit.archive.settings.max_body_bytes)
    try:
        expanded = _expanded(visit, draft)
        asked = Submission(visit.caller, draft.methodology, expanded.body)
        # Another release may read the same files otherwise, and any replica may get this form.
        if asked.sha256 != visit.form.text("previewed"):
            changed = Conflict(Fault("not_previewed", "the report is not the one previewed"))
            return with_status(_preview(visit, draft, expanded, differs=True), changed)
        signed, is_new = submission.submit(visit.archive, asked)
    except Refusal as refusal:
        return _refused(visit, draft, refusal)
    if is_new:
        visit.request.app.state.metrics.records.labels(draft.methodology.key).inc()
    done = "recorded" if is_new else "repeated"
    return visit.redirect("records", signed.filed.heading["id"], done=done)


def _expanded(visit: Visit, draft: Draft) -> ExpandedReport:
    limit = visit.archive.settings.max_body_bytes
    return expand_report(draft.report, among(draft.files), most_bytes=limit)


def _preview(
    visit: Visit, draft: Draft, expanded: ExpandedReport, *, differs: bool = False
) -> Response:
    caller, body = visit.caller, expanded.body
    record = submission.preview(visit.archive, Submission(caller, draft.methodology, body))
    if visit.form.text("action") == "edit":
        return _editor(visit, draft, _warnings([*record["findings"], *expanded.findings]))
    obstacles = [found for found in record["findings"] if _is_obstacle(found)]
    repeats = [found for found in record["findings"] if found["code"] == "already_recorded"]
    findings = sorted(
        (found for found in record["findings"] if found not in obstacles + repeats),
        key=lambda found: -(found["data"].get("tonnes_at_stake") or 0),
    )
    return visit.page(
        "preview.html",
        draft=draft,
        record=record,
        findings=findings,
        obstacles=obstacles,
        file_findings=expanded.findings,
        unused=draft.files.keys() - set(expanded.names),
        recorded_as=repeats[0]["data"]["id"] if repeats else None,
        differs=differs,
        statement=statement.sections(Subject(record, body)),
    )


def _is_obstacle(found: Finding) -> bool:
    return found["message"].startswith("Submitting would be refused")


def _warnings(findings: Iterable[Finding]) -> list[Note]:
    return [
        Note("fault" if _is_obstacle(f) else "warning", f["message"], f["pointer"] or "")
        for f in findings
        if f["severity"] == "warning"
    ]


def _refused(visit: Visit, draft: Draft, refusal: Refusal) -> Response:
    notes = [
        Note("fault", fault.message, fault.pointer, fault if isinstance(fault, CellFault) else None)
        for fault in refusal.faults
    ]
    return with_status(_editor(visit, draft, notes, refusal), refusal)


def _editor(
    visit: Visit, draft: Draft, notes: Iterable[Note] = (), refusal: Refusal | None = None
) -> Response:
    shown = list(placed(notes, draft.text) if draft.text else notes)
    return visit.page("editor.html", draft=draft, notes=shown, refusal=refusal)
