"""The rows under a header, before any of them is dated: finds columns, and words refusals."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from api.readers.advice import Advice, AdvisedFault, plain_choices
from api.readers.files.sheet import Cell, Sheet, is_blank
from api.readers.options import TableOptions
from api.readers.tables.header_search import Knows, find_header
from api.readers.tables.header_units import unit_of, unit_remedy, units_to_offer
from api.readers.tables.headers import (
    Header,
    column_choices,
    headers_in,
    keeping_rows,
    tidy,
    with_units_below,
)
from api.readers.tables.layout import LISTED, is_figure
from api.readers.tables.moments import moment_in, month_in, time_of_day_in
from domain.calculation.findings import Fault, Finding, InvalidRequest, quoted
from domain.calculation.units import UnitError

DAY_HEADERS = frozenset(
    {"date", "day", "tanggal", "tgl", "fecha", "día", "dia", "sample date", "日付", "年月日"}
)
CLOCK_HEADERS = frozenset({"time", "hour", "waktu", "jam", "hora", "時刻"})
_STAMP_HEADERS = frozenset(
    {"timestamp", "time stamp", "datetime", "date time", "date/time", "date_time", "fecha y hora"}
    | {"日時"}
)
TIME_HEADERS = DAY_HEADERS | CLOCK_HEADERS | _STAMP_HEADERS
_HEADERS_LISTED = 40


class HeadedTable:
    """Sorts a sheet's rows into the header, the labels under it, and the body."""

    def __init__(
        self, body: bytes, options: TableOptions, knows: Knows, *, sheet: Sheet | None = None
    ) -> None:
        """A caller that has read the file and found its header row already gives the `sheet`."""
        self.findings: list[Finding] = []
        self.options = options
        self.used: set[int] = set()
        """The columns that have been read so far."""
        if sheet is None:
            sheet, header_row = find_header(body, options, knows, self.findings)
            sheet = sheet.under_header(header_row)
        header_row = sheet.header_row or 0
        self.sheet, self.header_row = sheet, header_row
        self.headers = headers_in(sheet.rows[header_row])
        if not self.headers:
            raise InvalidRequest(Fault("missing_column", "no header is found in the first rows"))
        filled = [
            row
            for row, cells in enumerate(sheet.rows[header_row + 1 :], header_row + 1)
            if cells and not (is_blank(cells[0]) and all(map(is_blank, cells)))
        ]
        self.label_rows = list(takewhile(self._has_only_words, filled[:LISTED]))
        """The rows of units and descriptions, right under the header."""
        self.body = filled[len(self.label_rows) :]
        for row in self.label_rows:
            self.headers = with_units_below(self.headers, sheet.rows[row])
        self.ignored = {self.named(asked, "ignore").column for asked in self.options.ignore}

    def _has_only_words(self, row: int) -> bool:
        cells = self.sheet.rows[row]
        return not any(is_figure(cell) or moment_in(cell) or month_in(cell) for cell in cells)

    @property
    def spare(self) -> list[Header]:
        """The columns that are neither used so far nor to be ignored."""
        taken = self.used | self.ignored
        return [header for header in self.headers if header.column not in taken]

    def first_cells(self, header: Header) -> list[Cell]:
        """Returns enough of a column's filled cells to tell what kind of column it is."""
        spread = self.body[:LISTED] + self.body[LISTED :: len(self.body) // LISTED + 1]
        return [cell for cell in self.sheet.column(header.column, spread) if not is_blank(cell)]

    def holds_figures(self, header: Header) -> bool:
        cells = self.first_cells(header)
        # 30000 is a spreadsheet's day number only where the header suggests one.
        is_unnamed_and_first = not header.text and header.column == 0
        may_be_days = is_unnamed_and_first or header.name.rstrip(" ._0123456789") in TIME_HEADERS
        return any(map(is_figure, cells)) and not (may_be_days and all(map(moment_in, cells)))

    def holds_times_of_day(self, header: Header) -> bool:
        return any(map(time_of_day_in, self.first_cells(header)))

    def only(self, found: Sequence[Header], option: str, prefix: str = "") -> Header | None:
        """Returns the one column that was found, or None. Refuses to choose among several."""
        if len(found) > 1:
            raise self._both_fit(found, self.choosing(option, found, prefix=prefix))
        return found[0] if found else None

    def _both_fit(self, found: Sequence[Header], advice: Advice) -> InvalidRequest:
        names = " or ".join(quoted(advice.prefix + choice.value) for choice in advice.choices[:2])
        why = (
            f"and {quoted(found[0].text)} before it both fit; name one with `{advice.option}`,"
            f" as {names}"
        )
        return self.refusal("ambiguous_column", why, found[1], [advice])

    def named(self, asked: str, option: str, among: Sequence[Header] = ()) -> Header:
        """Returns the column that an option names, or the tag if it is to be `among` tags."""
        found = [header for header in among or self.headers if header.is_named(asked)]
        exact = [header for header in found if header.text.casefold() == tidy(asked).casefold()]
        found = exact or found
        if not found and not among:
            found = [header for header in self.headers if self._is_named_below(header, asked)]
        if len(found) == 1:
            return found[0]
        advice = replace(self.choosing(option, found or self.headers), instead_of=asked)
        if among:
            advice = replace(advice, choices=plain_choices(tag.text for tag in found or among))
        if found:
            raise self._both_fit(found, advice)
        tags = ""
        if among:
            tags = f" nor tag ({', '.join(quoted(tag.text) for tag in among[:LISTED])})"
        why = f"`{option}` names {quoted(asked)}, which no column{tags} is"
        raise self.refusal("missing_column", why, advice=[advice])

    def _is_named_below(self, header: Header, asked: str) -> bool:
        """A header of two rows may give a column's name only in the lower one."""
        below = (tidy(self.sheet.cell(row, header.column)) for row in self.label_rows)
        return not header.text and tidy(asked).casefold() in map(str.casefold, below)

    def choosing(
        self, option: str, among: Sequence[Header] | None = None, *, prefix: str = ""
    ) -> Advice:
        """Returns the advice to name a column with the option: one of these, or any spare one."""
        choices = column_choices(self.spare if among is None else among, self.headers)
        return Advice(option, choices, prefix=prefix)

    def ignoring(self, *headers: Header) -> Advice:
        return self.choosing("ignore", headers)

    def keeping_rows(self, header: Header, texts: Sequence[str]) -> Advice:
        return keeping_rows(header, self.headers, texts)

    def refusal(
        self, code: str, why: str, header: Header | None = None, advice: Sequence[Advice] = ()
    ) -> InvalidRequest:
        """Returns a refusal that names the header's cell, or else lists all the headers."""
        if header:
            return self.refusal_at(code, self.header_row, header.column, why, *advice)
        texts = [known.text for known in self.headers if known.text][:_HEADERS_LISTED]
        names = ", ".join(map(quoted, texts)) or "nothing"
        message = f"{why}. The likeliest header, {self.sheet.place(self.header_row)}, has {names}"
        fault = AdvisedFault(code, message, advice=tuple(advice))
        return InvalidRequest(self.sheet.with_word_on_encoding(fault, "".join(texts)))

    def refusal_at(
        self, code: str, row: int, column: int, why: str, *advice: Advice
    ) -> InvalidRequest:
        return InvalidRequest(self.sheet.fault(code, row, column, why, *advice))

    def unit(self, header: Header, asked: str | None, option: str, prefix: str = "") -> str:
        """Returns the column's unit. `prefix` stands before it in the option, as `gas:` does."""
        try:
            return unit_of(header, asked, option, self.findings)
        except UnitError as error:
            written = [asked] if asked else units_to_offer(header)
            remedy, advice = unit_remedy(written, error, option, prefix)
            why = f"leaves the column's unit open: {remedy}"
            row = self.row_of_unit(header)
            raise self.refusal_at(error.code, row, header.column, why, advice) from None

    def row_of_unit(self, header: Header) -> int:
        for row in self.label_rows:
            if header.unit_below and header.unit_below in tidy(self.sheet.cell(row, header.column)):
                return row
        return self.header_row
