"""What a page shows of one part's file: menus of its columns, its questions and the rows read."""

import json
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

from api.readers.advice import Advice, advice_in, plain_choices
from api.readers.kinds import KINDS
from api.readers.sources import source_in_words
from domain.calculation.findings import Fault, Finding

from .entries import Entries, is_within
from .figures import Figures, Measured, MeterColumn, Series, TableColumn
from .file_choices import ChosenFile
from .generation import in_plain_words
from .marks import in_a_persons_words
from .readings import Reading
from .table_view import Table, table_of

_MOST_ROWS_SHOWN_WHOLE = 12
_COLUMN_OPTIONS = {
    "amounts": {"value": "Column of the figures", "month": "Column of the months"},
    "samples": {
        "value": "Column of the results",
        "date": "Column of the days",
        "weight": "Column of the weights",
    },
    "series": {"time": "Column of the days or times"},
}


class ColumnMenu(NamedTuple):
    """A menu of a file's columns. Those that share a name each give a line of one option."""

    name: str
    label: str
    choices: dict[str, str]
    chosen: str


class Question(NamedTuple):
    doubt: Fault | Finding
    advice: list[Advice]
    is_for_menus: bool
    """Whether it is answered by choosing the meters' columns, which have menus of their own."""


@dataclass(frozen=True)
class FilePanel:
    chosen: ChosenFile
    entries: Entries
    reading: Reading

    def column_menus(self) -> list[ColumnMenu]:
        sheet = self.reading.sheet
        columns = {c.name: f"{c.letter}: {c.header}" for c in sheet.columns} if sheet else {}
        tags = {tag: tag for tag in self._tags() if tag not in columns}
        options = _COLUMN_OPTIONS[self.chosen.kind].items()
        return [self._menu(option, label, "", columns) for option, label in options] + [
            self._menu(column.meter.option, column.label, column.prefix, tags | columns)
            for column in self._meter_columns()
        ]

    def _menu(self, option: str, label: str, prefix: str, columns: dict[str, str]) -> ColumnMenu:
        name = f"{self.chosen.name}:{option}"
        given = next((line for line in self.entries.lines(name) if line.startswith(prefix)), "")
        choices = {prefix + value: words for value, words in columns.items()}
        return ColumnMenu(name, label, choices, given)

    def _meter_columns(self) -> list[MeterColumn]:
        shape = self.chosen.part.shape
        if not isinstance(shape, Series):
            return []
        columns = shape.meter_columns(self.entries)
        # The line for a name that the report no longer has must stay in sight, to be taken out.
        for meter in (meter for meter in shape.meters if meter.names_from):
            lines = self.entries.lines(f"{self.chosen.name}:{meter.option}")
            columns += (MeterColumn(meter, line.partition(":")[0]) for line in lines)
        return list(dict.fromkeys(columns))

    def _is_for_meter_menu(self, advice: Advice) -> bool:
        return any(advice.option == column.meter.option for column in self._meter_columns())

    def _tags(self) -> list[str]:
        """Returns the meters' tags, for an export that has a row for each reading of each tag."""
        reading = self.reading
        tags = [source["tag"] for source in reading.sources if source["tag"]]
        for finding in reading.findings:
            tags += finding["data"].get("tags", ())
        for fault in reading.faults:
            for advice in filter(self._is_for_meter_menu, advice_in(fault)):
                tags += (choice.value for choice in advice.choices)
        return sorted(tags)

    def other_options(self) -> dict[str, tuple[str, str]]:
        """Returns a label and a hint for each option that has no menu of its own."""
        menus = self.column_menus() if self.reading.sheet else []
        with_menus = {menu.name.rpartition(":")[2] for menu in menus}
        if len(self.reading.sheets) > 1:
            with_menus.add("sheet")
        return {
            option: (in_plain_words(option), in_a_persons_words(field.description or ""))
            for option, field in KINDS[self.chosen.kind].options.model_fields.items()
            if option not in with_menus
        }

    def questions(self) -> list[Question]:
        """Returns the file's first fault of each kind and its warnings, with what each asks."""
        first_faults: dict[str, Fault] = {}
        for fault in self.reading.faults:
            first_faults.setdefault(fault.code, fault)
        warnings = [found for found in self.reading.findings if found["severity"] == "warning"]
        doubts: list[Fault | Finding] = [*first_faults.values(), *warnings]
        questions = []
        for doubt in doubts:
            advice = advice_in(doubt)
            own = [self._with_units(one) for one in advice if not self._is_for_meter_menu(one)]
            questions.append(Question(doubt, own, is_for_menus=len(own) < len(advice)))
        return questions

    def _with_units(self, advice: Advice) -> Advice:
        """Offers the units that fit the parameter, where the readers can only ask for some unit."""
        units = {f"{c.meter.option}_unit": c.meter.unit for c in self._meter_columns()}
        if isinstance(shape := self.chosen.part.shape, Measured):
            units["unit"] = shape.unit
        if advice.choices or advice.option not in units:
            return advice
        return replace(advice, choices=plain_choices(units[advice.option].choices))

    @staticmethod
    def as_json(advice: Advice) -> str:
        """Returns what the page must send back so that an answer can be applied."""
        return json.dumps(asdict(replace(advice, choices=())))

    def sources_in_words(self) -> list[str]:
        file_name = self.reading.file_name
        return [source_in_words(source | {"file": file_name}) for source in self.reading.sources]

    def rows_read(self) -> Table:
        """Returns the first and last rows that were read, with their units in the headings."""
        name, shape = self.chosen.part
        assert isinstance(shape, Figures)
        others = self.entries.values.items()
        read = Entries({key: entry for key, entry in others if not is_within(key, name)})
        shape.fill(self.reading.contents, name, read)
        rows, columns = read.rows(name), []
        for key, column in shape.columns(name, read):
            unit = read.text(f"{name}/unit" if key == "value" else f"{name}/{key}/unit")
            label = f"{column.label} [{unit}]" if unit else column.label
            if any(row.get(key) is not None for row in rows):
                columns.append(TableColumn(key, replace(column, label=label)))
        shown = list(range(len(rows)))
        if len(rows) > _MOST_ROWS_SHOWN_WHOLE:
            shown = shown[:3] + shown[-2:]
        return table_of(name, rows, columns, shown)
