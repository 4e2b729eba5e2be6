"""The forms that start from a record: its correction, and the period after it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from api.console.editor import laid_out
from api.console.methodologies import catalogued
from api.usecases import files, next_reports, sources
from api.usecases.next_reports import Started
from domain.calculation.documents import parse_json
from domain.calculation.findings import Refusal
from domain.records.errors import VerificationError
from domain.records.record import methodology_key
from persistence.calculations import Filed

from .conversion import into_form, out_of_form
from .entries import Entries
from .figures import Measured, Series
from .file_choices import was_pasted
from .steps import CONDITIONS, FIXED_VALUES, METERS, PROJECT
from .unfinished import Unfinished

_OPTIONS_OF_ONE_FILE = ("start", "end", "year", "skip_rows")
"""The readers' options that name days or rows, and so do not hold for the next period's file."""


def _as_written(connection: Connection, filed: Filed) -> dict[str, Any]:
    """Returns a record's report as it was last sent, with the names and columns of its files."""
    if logged := sources.of_record(connection, filed):
        written: dict[str, Any] = parse_json(sources.written_report(connection, filed, logged[-1]))
        return written
    return next_reports.recorded_report(connection, filed)


def _data_files(connection: Connection, filed: Filed) -> dict[str, bytes]:
    """Returns the files that a record's figures came from. It raises if one has been erased."""
    logged = sources.of_record(connection, filed)
    return {
        file["name"]: b"".join(files.pieces_of(connection, filed.project_id, file["sha256"]))
        for file in (logged[-1].sources["files"] if logged else ())
        if file["use"] == "data"
    }


def correction_of(connection: Connection, filed: Filed, name: str) -> Unfinished:
    """Starts from the record's own files, so that the correction keeps its figures' sources."""
    try:
        report, held = _as_written(connection, filed), _data_files(connection, filed)
    except VerificationError:
        report, held = next_reports.recorded_report(connection, filed), {}
    report.pop("ex_ante_change", None)
    report.pop("supersedes", None)
    report = {"supersedes": {"id": filed.heading["id"], "reason": ""}, **report}
    draft = Unfinished(name, catalogued(methodology_key(filed.heading)), "correction", files=held)
    draft.done_steps = [step.name for step in (CONDITIONS, FIXED_VALUES, METERS)]
    return _opened(draft, report)


def next_period(connection: Connection, started: Started, name: str) -> Unfinished:
    draft = Unfinished(name, started.methodology, "next")
    draft.done_steps = [step.name for step in (PROJECT, FIXED_VALUES, METERS)]
    _opened(draft, started.next_report["report"])
    with suppress(Refusal):  # the last report is one that today's form cannot hold
        last = into_form(draft.methodology, _as_written(connection, started.last))
        draft.entries.values |= dict(_ways_and_columns(draft, last))
    return draft


def _opened(draft: Unfinished, report: dict[str, Any]) -> Unfinished:
    """Puts a report into the form. One that does not fit stays JSON."""
    draft.as_json = laid_out(report).encode()
    with suppress(Refusal):
        draft.open_in_form()
        draft.as_json = None
    return draft


def _ways_and_columns(draft: Unfinished, last: Entries) -> Iterator[tuple[str, object]]:
    """Yields the entries that say how the last report's figures were given."""
    writing = out_of_form(draft.methodology, last).writing
    for name, shape in writing.fields.values():
        if isinstance(shape, Measured) and name.startswith("/monitored/"):
            yield f"{name}:way", shape.way(name, last)
            yield f"{name}:gases", last.text(f"{name}:gases")
        elif isinstance(shape, Series) and name.startswith("/monitored/"):
            yield f"{name}:way", "file"
    for chosen in writing.chosen_files.values():
        if not chosen.is_monitored:
            continue
        options = chosen.options(last)
        lasting = {key: value for key, value in options.items() if key not in _OPTIONS_OF_ONE_FILE}
        carried, file_name = Entries(), chosen.file_name(last)
        if was_pasted(file_name):
            chosen = replace(chosen, way="paste")
        else:
            carried[chosen.name] = file_name  # the form asks for the file that follows this one
        carried[f"{chosen.part.name}:way"] = chosen.way
        chosen.set_options(lasting, carried)
        yield from carried.values.items()
