"""Between a report as JSON and the form's entries. They are two views of the same report."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from api.readers.kinds import KINDS
from domain.calculation.findings import Fault, InvalidReport, json_pointer
from domain.methodologies.methodology import Methodology

from .entries import Entries
from .generation import form_of
from .shapes import Writing, is_blank

_READERS_OPTIONS = {option for kind in KINDS.values() for option in kind.options.model_fields}


@dataclass(frozen=True)
class Written:
    """A report as the form writes it. It may be unfinished, and may name files."""

    report: dict[str, Any]
    writing: Writing


def out_of_form(methodology: Methodology, entries: Entries) -> Written:
    writing = Writing(entries)
    return Written(form_of(methodology.report).write("", "", writing), writing)


def into_form(methodology: Methodology, report: object) -> Entries:
    """Fills the form from a report, which may be unfinished.

    Raises a `Refusal` if the form has no field for something in it, so nothing is dropped.
    """
    entries, form = Entries(), form_of(methodology.report)
    if isinstance(report, dict):
        form.fill(report, "", entries)
    entries.require_few_items()
    lost = _lost(report, out_of_form(methodology, entries).report, "")
    message = "the form has no field for this, beside the options chosen; mend or remove it here"
    if faults := [Fault("not_in_form", message, pointer) for pointer in lost]:
        raise InvalidReport(faults)
    return entries


def _lost(given: Any, written: Any, pointer: str) -> Iterator[str]:
    """Yields the pointer of whatever a report gives that did not come out of the form again."""
    if given is None or given is False or given == "" or is_blank(given):
        return
    if isinstance(given, dict) and isinstance(written, dict):
        # The options for a file have several spellings, of which the form writes one.
        respelt = (*_READERS_OPTIONS, "fuels") if "file" in given and "file" in written else ()
        for key, value in given.items():
            if key not in respelt:
                yield from _lost(value, written.get(key), pointer + json_pointer(key))
    elif isinstance(given, list) and isinstance(written, list):
        for place, item in enumerate(given):
            twin = written[place] if place < len(written) else None
            yield from _lost(item, twin, f"{pointer}/{place}")
    elif written is None or isinstance(given, dict | list) or isinstance(written, dict | list):
        yield pointer
