"""Puts each fault at its field, in a person's words."""

import dataclasses
import re
from collections.abc import Iterator

from api.console.visit import Visit
from api.readers.advice import Advice, advice_in
from domain.calculation.findings import Fault, Refusal
from domain.calculation.validation import validate

from .conversion import Written
from .shapes import Field, Single
from .steps import DATA, FIXED_VALUES, Step, step_of
from .trial import try_out
from .unfinished import Unfinished

_ONLY_SAYS_MISSING = re.compile(r"`\w+` is missing|give `value` or")
_WHAT_TO_DO = {
    "tick": "the methodology applies only if you can declare this",
    "choice": "choose one",
    "either": "choose one",
    "unit": "choose the unit",
    "measured": "give this figure",
    "series": "give the readings",
    "items": "add at least one",
}
_STEPS_OWN_PARTS = ("/supersedes", "/project", "/applicability", "/ex_ante", "/monitored")
_REWORDINGS = {
    r'`?"(\w+)": true`?': r"tick `\1`",  # "saturated": true
    r'"(\w+)": "(\w+)"': r"choose `\2` as `\1`",  # "basis": "default"
    r"`ex_ante\.(\w+)`": rf"`\1` under “{FIXED_VALUES.title}”",
    r"`monitored\.(\w+)`": rf"`\1` under “{DATA.title}”",
    r", without quotes|; null for none": "",
    r" to be true": " to be ticked",
    r"as null": "as an empty cell",
    r"They are null": "They count as gaps",
    r"found null": "found nothing",
}


@dataclasses.dataclass(frozen=True)
class Mark:
    field: Field
    message: str
    stops: bool = True
    """Whether the report cannot be calculated until it is mended."""
    advice: tuple[Advice, ...] = ()
    pointer: str = dataclasses.field(default="", compare=False)

    @property
    def step(self) -> Step:
        return step_of(self.field.name)


def in_a_persons_words(message: str) -> str:
    """Rewords a message that was written for someone who writes JSON."""
    for pattern, words in _REWORDINGS.items():
        message = re.sub(pattern, words, message)
    return re.sub(r"`([^`]+)`", lambda name: f"“{name[1].replace('_', ' ')}”", message)


def _mark(fault: Fault, field: Field) -> Mark:
    if fault.code == "missing" and _ONLY_SAYS_MISSING.match(fault.message):
        return Mark(field, _WHAT_TO_DO.get(field.shape.kind, "fill this in"))
    return Mark(field, in_a_persons_words(fault.message), pointer=fault.pointer)


def unreadable_marks(written: Written) -> list[Mark]:
    """Returns a mark for each typed text that is no number or day, or may be two."""
    return [
        Mark(field, fault.message, advice=advice_in(fault))
        for field, fault in written.writing.unreadable.items()
    ]


def all_marks(visit: Visit, draft: Unfinished, written: Written) -> list[Mark]:
    """Checks the whole report. What the archive would refuse or warn of is marked too."""
    writing, marks = written.writing, unreadable_marks(written)
    try:
        trial = try_out(visit, draft)
    except Refusal as refusal:
        for fault in [*refusal.faults, *_faults_beside_files(draft, written)]:
            if (field := writing.field_at(fault.pointer)) not in writing.unreadable:
                marks.append(_mark(fault, field))
    else:
        marks += (
            Mark(writing.field_at(found["pointer"]), in_a_persons_words(found["message"]), False)
            for found in (*trial.obstacles, *trial.findings)
            if found["severity"] == "warning" and found["pointer"]
        )
    return list(dict.fromkeys(marks))


def _faults_beside_files(draft: Unfinished, written: Written) -> Iterator[Fault]:
    """Yields the faults that a file's own would otherwise hide until that file is mended."""
    in_files = tuple(
        f"{pointer}/"
        for pointer, chosen in written.writing.chosen_files.items()
        if chosen.file_name(draft.entries)
    )
    try:
        validate(draft.methodology.report, written.report)
    except Refusal as refusal:
        yield from (f for f in refusal.faults if not f"{f.pointer}/".startswith(in_files))


def place_in_words(field: Field, written: Written) -> str:
    """Names a field for a list of faults, such as "Waste gas recovered, unit"."""
    if not isinstance(field.shape, Single):
        return field.shape.label
    shapes = dict(written.writing.fields.values())
    table, is_cell, place = field.name.partition("@")
    if is_cell:
        return f"{shapes[table].label}, row {int(place.partition('@')[0]) + 1}"
    around_name = field.name.rpartition("/")[0]
    around = shapes.get(around_name)
    if around is None or around_name in _STEPS_OWN_PARTS:
        return field.shape.label
    return f"{around.label}, {field.shape.label[:1].lower()}{field.shape.label[1:]}"
