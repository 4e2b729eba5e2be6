"""Finds the labelled values of a JCM input sheet, wherever its tables stand."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from pydantic import Field, create_model

from api.readers.files import workbooks
from api.readers.files.sheet import Place, Sheet, address, choose_a_sheet, is_blank
from api.readers.options import SheetOptions, Words
from api.readers.tables.headers import tidy
from api.readers.tables.numbers import Numbers, folded, is_error, is_marker
from api.usecases.refusals import UnsupportedMediaType
from domain.calculation.findings import Fault, InvalidRequest, notice, quoted, warning
from domain.methodologies.official_form import FilledReport, FormEntry, OfficialForm

_NOT_APPLICABLE = ("n/a", "na")
_TITLES_OF_VALUES = ("monitoredvalues", "estimatedvalues")


class _Line(NamedTuple):
    """One parameter's row in a table of the sheet."""

    label: str
    row: int
    value_column: int
    unit: str
    is_monitored: bool

    @property
    def place(self) -> Place:
        return self.row, self.value_column


@cache
def options_model(form: OfficialForm) -> type[SheetOptions]:
    """Returns the model of a form's options: any sheet's, and the units that it leaves open."""
    fields: dict[str, Any] = {
        name: (Words | None, Field(None, description=words, examples=["t"]))
        for name, words in form.options.items()
    }
    return create_model("FormOptions", __base__=SheetOptions, **fields)


def _letters(cell: object) -> str:
    """Keeps only letters and digits, so that all spellings of `FC_HCUR,gas,p` come out the same."""
    return re.sub(r"[^a-z0-9]", "", tidy(cell).casefold())


def _lines(sheet: Sheet) -> Iterator[_Line]:
    columns = None
    for row, cells in enumerate(sheet.rows):
        titles = [_letters(re.sub(r"^\s*\([a-z]\)", "", str(cell))) for cell in cells]
        values = next((title for title in titles if title in _TITLES_OF_VALUES), None)
        if values and "parameters" in titles and "units" in titles:
            columns = [titles.index(title) for title in ("parameters", values, "units")]
            is_monitored = values == "monitoredvalues"
        elif any(title.startswith("table") for title in titles):
            columns = None
        elif columns and (label := _letters(cells[columns[0]])):
            yield _Line(label, row, columns[1], tidy(cells[columns[2]]), is_monitored)


def _chosen(sheets: list[Sheet]) -> tuple[Sheet, list[_Line]]:
    """A filled Monitoring Report goes before the plan's estimates."""
    forms = [(sheet, lines) for sheet in sheets if (lines := list(_lines(sheet)))]
    if not forms:
        message = "no sheet has a table headed Parameters, Monitored or Estimated Values, and Units"
        raise InvalidRequest(Fault("missing_column", message))
    reports = [
        (sheet, lines)
        for sheet, lines in forms
        if any(line.is_monitored and not is_blank(sheet.cell(*line.place)) for line in lines)
    ]
    plans = [
        (sheet, lines) for sheet, lines in forms if not any(line.is_monitored for line in lines)
    ]
    candidates = reports or plans or forms
    if len(candidates) > 1:
        raise choose_a_sheet("ambiguous_sheet", (sheet.name for sheet, _ in candidates))
    return candidates[0]


def _entry(sheet: Sheet, line: _Line, numbers: Numbers) -> FormEntry:
    """Reads a parameter's value, or raises `ValueError` with the cause."""
    place = line.place
    cell = sheet.cell(*place)
    if is_error(cell):
        raise ValueError(f"in cell {address(*place)} is a spreadsheet error; mend its formula")
    if (anchor := sheet.merged.get(place)) and not is_blank(sheet.cell(*anchor)):
        raise ValueError(f"is merged with {address(*anchor)}; give each parameter its own cell")
    is_lost = is_marker(cell) and folded(cell) not in _NOT_APPLICABLE
    where = f"{sheet.place(*place)} ({address(*place)})"
    return FormEntry(numbers.read(*place), line.unit, where, is_lost)


def read_form(body: bytes, form: OfficialForm, options: SheetOptions) -> FilledReport:
    if not workbooks.is_workbook(body):
        raise UnsupportedMediaType("send the monitoring workbook as xlsx")
    sheet, lines = _chosen(workbooks.read_sheets(body, options.sheet))
    lines = [line for line in lines if line.label in form.labels]
    places = [line.place for line in lines]
    numbers = Numbers(sheet, options.decimal_mark, places, [])
    entries: dict[str, FormEntry] = {}
    faults = []
    for line in lines:
        name = form.labels[line.label]
        try:
            if name in entries:
                raise ValueError(f"is a second value for {name}, after {entries[name].place}")
            entries[name] = _entry(sheet, line, numbers)
        except ValueError as why:
            faults.append(sheet.fault("invalid_cell", *line.place, str(why)))
    if faults:
        raise InvalidRequest(faults)
    filled = form.fill(entries, {name: getattr(options, name) for name in form.options})
    if any(line.is_monitored for line in lines):
        first = notice("sheet_read", f"The sheet {quoted(sheet.name)} was read.")
    else:
        message = (
            f"The sheet {quoted(sheet.name)} is a plan: its totals are estimates, not monitored."
        )
        first = warning("estimated_values", message)
    filled["findings"] = [first, *sheet.doubts(places), *filled["findings"]]
    return filled
