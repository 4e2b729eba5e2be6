"""Brings into the review what the readers found in the files that came with a report."""

from collections.abc import Iterator, Sequence

from domain.calculation.findings import Finding, resolve_pointer
from domain.review.flags import Flag
from domain.review.project import Case, Project


def import_warnings(case: Case, project: Project) -> Iterator[Flag]:
    for found in _warnings_on(case, project):
        yield Flag({**found, "data": {**found["data"], "from_import": True}}, found["message"])


def _warnings_on(case: Case, project: Project) -> Sequence[Finding]:
    """A correction that is sent without files keeps the warnings on the figures that it keeps."""
    if case.id in project.import_warnings:
        return project.import_warnings[case.id]
    for other in project.replaced_by(project.by_id[case.id]):
        if other.id in project.import_warnings:
            return [
                found
                for found in project.import_warnings[other.id]
                if _is_unchanged(found["pointer"], project.load(other.id), case)
            ]
    return []


def _is_unchanged(pointer: str | None, old: Case, new: Case) -> bool:
    if pointer is None:
        return False
    try:
        before, after = (resolve_pointer(case.document, pointer) for case in (old, new))
    except (LookupError, TypeError, ValueError):
        return False
    return bool(before == after)
