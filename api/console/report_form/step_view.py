"""Gives the template of a step the values, faults and choices of its fields."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from . import readings
from .conversion import Written
from .entries import Entries, is_within
from .figures import Figures
from .file_choices import ChosenFile
from .file_panel import FilePanel
from .generation import form_of
from .groups import names_at
from .marks import Mark, in_a_persons_words, place_in_words
from .readings import Reading
from .shapes import Shape
from .steps import Step, step_of
from .table_view import Table, page_of_table
from .unfinished import Unfinished


@dataclass
class StepView:
    draft: Unfinished
    step: Step
    written: Written
    all_marks: list[Mark]

    @property
    def entries(self) -> Entries:
        return self.draft.entries

    @property
    def shapes(self) -> list[Shape]:
        return self.step.shapes(form_of(self.draft.methodology.report))

    @cached_property
    def readings(self) -> dict[str, Reading]:
        """The reading of each file that this step uses, by the name of the file's field."""
        view = cache(readings.view_of)  # one workbook often serves several parts
        return {
            chosen.name: readings.read(self.draft, chosen, view)
            for chosen in self.written.writing.chosen_files.values()
            if step_of(chosen.name) is self.step
        }

    @cached_property
    def marks(self) -> list[Mark]:
        """The marks that this step shows."""
        marks = [mark for mark in self.all_marks if mark.step is self.step]
        for chosen in self.written.writing.chosen_files.values():
            if reading := self.readings.get(chosen.name):
                own = [mark for mark in marks if is_within(mark.field.name, chosen.part.name)]
                others = [mark for mark in marks if mark not in own]
                marks = others + _marks_of_file(own, chosen, reading)
        return marks

    @cached_property
    def _marks_by_name(self) -> dict[str, list[Mark]]:
        found: dict[str, list[Mark]] = {}
        for mark in self.marks:
            found.setdefault(mark.field.name, []).append(mark)
        return found

    def marks_at(self, name: str) -> list[Mark]:
        return self._marks_by_name.get(name, [])

    def is_faulty(self, name: str) -> bool:
        return any(mark.stops for mark in self.marks_at(name))

    def fault_count(self, step: Step) -> int:
        marks = self.marks if step is self.step else self.all_marks
        return sum(mark.stops and mark.step is step for mark in marks)

    def place_of(self, mark: Mark) -> str:
        return place_in_words(mark.field, self.written)

    def needs_showing(self, name: str, shapes: Sequence[Shape]) -> bool:
        """Returns whether any of these folded members is filled in or marked."""
        return any(f"{name}/{shape.key}" in self.in_use for shape in shapes)

    @cached_property
    def in_use(self) -> set[str]:
        """The name of each part within which something is filled in or marked."""
        return {
            name[: end.start()]
            for name in (*self.entries.filled_names(), *self._marks_by_name)
            for end in re.finditer(r"[/:@#]|$", name)
        }

    def names_at(self, pointers: tuple[str, ...]) -> list[str]:
        return names_at(pointers, self.entries)

    def attached_file(self, name: str) -> str | None:
        return self._files_by_digest.get(self.entries.text(name).lower())

    @cached_property
    def _files_by_digest(self) -> dict[str, str]:
        files = self.draft.files.items()
        return {hashlib.sha256(content).hexdigest(): name for name, content in files}

    @property
    def awaited_files(self) -> dict[str, list[ChosenFile]]:
        """The parts that wait for each file which has not been uploaded, by its name."""
        waiting: dict[str, list[ChosenFile]] = {}
        for chosen in self.written.writing.chosen_files.values():
            if (reading := self.readings.get(chosen.name)) and reading.is_awaited:
                waiting.setdefault(reading.file_name, []).append(chosen)
        return waiting

    def table(self, shape: Figures, name: str) -> Table:
        """Returns one page of a table's rows, and any marked row of its other pages."""
        marked = {int(n.split("@")[1]) for n in self._marks_by_name if n.startswith(f"{name}@")}
        return page_of_table(shape, name, self.entries, marked)

    def panel(self, shape: Figures, name: str, way: str) -> FilePanel:
        """Returns the panel for one way of giving a part. Only the chosen way's file is read."""
        chosen = shape.chosen_file(name, way, self.entries)
        return FilePanel(chosen, self.entries, self.readings.get(chosen.name) or Reading(""))

    in_words = staticmethod(in_a_persons_words)


def _marks_of_file(marks: list[Mark], chosen: ChosenFile, reading: Reading) -> list[Mark]:
    """Leaves out what the file's own panel says, and names the day of each faulty row."""
    if marks and reading.is_awaited:
        return [Mark(chosen.part, "upload the file")]
    if marks and reading.faults:
        return [Mark(chosen.part, "the file cannot be read yet; see below")]
    dated = []
    for mark in marks:
        if day := reading.day_at(mark.pointer):
            dated.append(replace(mark, message=f"{day}: {mark.message.removeprefix(day).lstrip()}"))
        elif mark.stops or not mark.message.startswith(f"{reading.file_name}: "):
            dated.append(mark)
    return dated
