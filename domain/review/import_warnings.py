"""Brings into the review what the readers found in the files that came with a report."""

from collections.abc import Iterator

from domain.calculation.findings import Finding, resolve_pointer
from domain.review.differences import upwards
from domain.review.flags import Flag
from domain.review.project import Case, Project

# These warnings of the import are about blanks, which the report shows too.
_ABOUT_BLANKS = ("missing_values", "incomplete_intervals")
# With these findings, the report's own checks have judged its blanks.
_JUDGING_BLANKS = (
    "period_lost",
    "no_counted_rows",
    "history_incomplete",
    "rows_dropped",
    "sampling_gap",
)


def import_warnings(case: Case, project: Project) -> Iterator[Flag]:
    for found in _warnings_on(case, project):
        message = f"In the plant's file: {found['message']}"
        data = {**found["data"], "from_import": True}
        shown: Finding = {**found, "message": message, "data": data}
        if covering := _covering_finding(found, case):
            shown["severity"] = "notice"
            shown["message"] += f" The record's own finding `{covering['code']}` covers this."
        yield Flag(shown, found["message"])


def _warnings_on(case: Case, project: Project) -> Iterator[Finding]:
    """A correction that is sent without the files keeps the warnings on figures that it keeps."""
    if not project.import_findings:
        return
    yield from _warnings_of(case.id, project)
    if case.id in project.import_findings:
        return
    replaced = project.replaced_by(project.by_id[case.id])
    if with_files := next((c for c in replaced if c.id in project.import_findings), None):
        for found in _warnings_of(with_files.id, project):
            if _is_unchanged(found["pointer"], project.load(with_files.id), case):
                yield found


def _warnings_of(calculation_id: str, project: Project) -> list[Finding]:
    findings = project.import_findings.get(calculation_id, ())
    return [found for found in findings if found["severity"] == "warning"]


def _is_unchanged(pointer: str | None, old: Case, new: Case) -> bool:
    if pointer is None:
        return False
    try:
        before, after = (resolve_pointer(case.rebuilt.document, pointer) for case in (old, new))
    except (LookupError, TypeError, ValueError):
        return False
    return bool(before == after)


def _covering_finding(found: Finding, case: Case) -> Finding | None:
    if found["code"] not in _ABOUT_BLANKS or found["pointer"] is None:
        return None
    for own in case.record["findings"]:
        if own["code"] in _JUDGING_BLANKS and own["pointer"]:
            if own["pointer"] in upwards(found["pointer"]):
                return own
            if found["pointer"] in upwards(own["pointer"]):
                return own
    return None
