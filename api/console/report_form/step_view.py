"""What the template of a step asks about the form."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from api.readers.advice import Advice, advice_in, plain_choices
from api.readers.kinds import KINDS
from api.readers.sources import QuantitySource, source_in_words
from domain.calculation.findings import Fault, Finding

from . import readings
from .actions import ROWS_ON_A_PAGE
from .conversion import Written
from .entries import Entries, Row, as_text, cell_name
from .figures import Figures, MeterColumn, Series, TableColumn
from .file_choices import ChosenFile
from .generation import form_of, in_plain_words
from .groups import names_at
from .marks import Mark, in_a_persons_words, place_in_words
from .readings import Reading
from .shapes import Shape
from .steps import Step, step_of
from .unfinished import Unfinished

_ROWS_READ_SHOWN = 12
_COLUMN_OPTIONS = {
    "amounts": {"value": "Column of the figures", "month": "Column of the months"},
    "samples": {
        "value": "Column of the results",
        "date": "Column of the days",
        "weight": "Column of the weights",
    },
    "series": {"time": "Column of the days or times"},
}


class Cell(NamedTuple):
    name: str
    text: str
    column: TableColumn


class Table(NamedTuple):
    columns: list[TableColumn]
    rows: list[tuple[int, list[Cell]]]
    """The rows to show, each with its number from 1."""
    pages: list[str]
    """What each page holds, in words."""
    row_count: int


class ColumnMenu(NamedTuple):
    """A menu of a file's columns."""

    name: str
    label: str
    choices: dict[str, str]
    chosen: str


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
        return {
            chosen.name: readings.read(self.draft, chosen)
            for chosen in self.written.writing.chosen_files.values()
            if step_of(chosen.name) is self.step
        }

    @cached_property
    def marks(self) -> list[Mark]:
        """This step's marks. A file's own faults and warnings stand with the file."""
        own = [mark for mark in self.all_marks if mark.step is self.step]
        for chosen in self.written.writing.chosen_files.values():
            reading = self.readings.get(chosen.name)
            if reading is None:
                continue
            if reading.faults or reading.is_awaited:
                own = [mark for mark in own if not _is_within(mark.field.name, chosen.part.name)]
                if any(_is_within(m.field.name, chosen.part.name) for m in self.all_marks):
                    words = (
                        "upload the file" if reading.is_awaited else "the file cannot be read yet"
                    )
                    own.append(Mark(chosen.part, words))
            own = [mark for mark in own if not mark.message.startswith(f"{reading.file_name}: ")]
        return own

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

    def needs_showing(self, name: str, shapes: list[Shape]) -> bool:
        """Returns whether any of these folded members is filled in or marked."""
        names = [f"{name}/{shape.key}" for shape in shapes]
        return any(map(self.entries.has_any, names)) or any(
            _is_within(marked, one) for marked in self._marks_by_name for one in names
        )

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
        rows, columns = self.entries.rows(name), shape.columns(name, self.entries)
        starts = range(0, len(rows), ROWS_ON_A_PAGE)
        pages = [_page_in_words(rows, start, columns[0].key) for start in starts]
        asked = self.entries.text(f"{name}:page")
        start = next((start for page, start in enumerate(starts) if str(page) == asked), 0)
        marked = {int(n.split("@")[1]) for n in self._marks_by_name if n.startswith(f"{name}@")}
        numbers = {*range(len(rows))[start : start + ROWS_ON_A_PAGE], *sorted(marked)[:100]}
        return Table(columns, _cells(name, rows, sorted(numbers), columns), pages, len(rows))

    def table_read(self, chosen: ChosenFile) -> Table:
        """Returns the first and last rows that were read from a file, with their units."""
        name, shape = chosen.part
        assert isinstance(shape, Figures)
        read = Entries({k: v for k, v in self.entries.values.items() if not _is_within(k, name)})
        shape.fill(self.readings[chosen.name].contents, name, read)
        rows, columns = read.rows(name), []
        for key, column in shape.columns(name, read):
            unit = read.text(f"{name}/unit" if key == "value" else f"{name}/{key}/unit")
            label = f"{column.label} [{unit}]" if unit else column.label
            if any(row.get(key) is not None for row in rows):
                columns.append(TableColumn(key, replace(column, label=label)))
        numbers = list(range(len(rows)))
        if len(rows) > _ROWS_READ_SHOWN:
            numbers = numbers[:3] + numbers[-2:]
        return Table(columns, _cells(name, rows, numbers, columns), [], len(rows))

    def column_menus(self, chosen: ChosenFile) -> list[ColumnMenu]:
        sheet = self.readings[chosen.name].sheet
        columns = {c.name: f"{c.letter}: {c.header}" for c in sheet.columns} if sheet else {}
        menus = []
        for option, label, prefix in self._column_options(chosen):
            name = f"{chosen.name}:{option}"
            given = next((line for line in self.entries.lines(name) if line.startswith(prefix)), "")
            choices = {prefix + value: words for value, words in columns.items()}
            menus.append(ColumnMenu(name, label, choices, given))
        return menus

    def _column_options(self, chosen: ChosenFile) -> list[tuple[str, str, str]]:
        """Returns each menu's option, label and prefix. Several may add lines to one option."""
        found = [(option, label, "") for option, label in _COLUMN_OPTIONS[chosen.kind].items()]
        if isinstance(shape := chosen.part.shape, Series):
            columns = shape.meter_columns(self.entries)
            found += ((column.meter.option, column.label, column.prefix) for column in columns)
            # A line for a name that the report no longer has must stay in sight, to be taken out.
            for meter in (meter for meter in shape.meters if meter.names_from):
                for line in self.entries.lines(f"{chosen.name}:{meter.option}"):
                    stray = MeterColumn(meter, line.partition(":")[0])
                    if stray not in columns:
                        found.append((meter.option, stray.label, stray.prefix))
        return found

    def other_options(self, chosen: ChosenFile) -> dict[str, tuple[str, str]]:
        """Returns a label and a hint for each option that has no menu of its own."""
        reading, with_menus = self.readings[chosen.name], set()
        if reading.sheet:
            with_menus = {option for option, _, _ in self._column_options(chosen)}
        if len(reading.sheets) > 1:
            with_menus.add("sheet")
        return {
            option: (in_plain_words(option), in_a_persons_words(field.description or ""))
            for option, field in KINDS[chosen.kind].options.model_fields.items()
            if option not in with_menus
        }

    def questions(self, chosen: ChosenFile) -> list[tuple[Fault | Finding, list[Advice]]]:
        """Returns the file's warnings and its first fault of each kind, with what each asks."""
        reading, found = self.readings[chosen.name], []
        asked: set[Advice] = set()
        first_faults: dict[str, Fault] = {}
        for fault in reading.faults:
            first_faults.setdefault(fault.code, fault)
        warnings = [finding for finding in reading.findings if finding["severity"] == "warning"]
        doubts: list[Fault | Finding] = [*first_faults.values(), *warnings]
        for doubt in doubts:
            advice = [_with_units(one, chosen) for one in advice_in(doubt) if one not in asked]
            asked.update(advice_in(doubt))
            found.append((doubt, advice))
        return found

    in_words = staticmethod(in_a_persons_words)

    @staticmethod
    def source_in_words(source: QuantitySource, file_name: str) -> str:
        return source_in_words(source | {"file": file_name})

    @staticmethod
    def as_json(advice: Advice) -> str:
        """Returns what the page must send back so that an answer can be applied."""
        return json.dumps(asdict(replace(advice, choices=())))


def _is_within(name: str, part: str) -> bool:
    return name == part or (name.startswith(part) and name[len(part)] in "/:@#")


def _cells(
    table: str, rows: list[Row], numbers: list[int], columns: list[TableColumn]
) -> list[tuple[int, list[Cell]]]:
    return [
        (n + 1, [Cell(cell_name(table, n, c.key), as_text(rows[n].get(c.key)), c) for c in columns])
        for n in numbers
    ]


def _page_in_words(rows: list[Row], start: int, day_column: str) -> str:
    end = min(len(rows), start + ROWS_ON_A_PAGE)
    first_day = as_text(rows[start].get(day_column))
    return f"Rows {start + 1} to {end}" + (f", from {first_day}" if first_day else "")


def _with_units(advice: Advice, chosen: ChosenFile) -> Advice:
    """Offers the units that fit the parameter, where the readers can only ask for some unit."""
    shape: Any = chosen.part.shape
    if advice.choices or not advice.option.endswith("unit"):
        return advice
    if isinstance(shape, Series):
        shape = next((m for m in shape.meters if advice.option == f"{m.option}_unit"), None)
    return replace(advice, choices=plain_choices(shape.unit.choices)) if shape else advice
