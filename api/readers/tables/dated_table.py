"""Dated rows under a header, which series, samples and amounts all start from."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from itertools import chain
from typing import Any, Self

import numpy as np

from api.readers.advice import Advice
from api.readers.files.sheet import Cell, Sheet, address, column_letter, is_blank
from api.readers.options import TableOptions, split_pairs
from api.readers.sources import row_ranges
from api.readers.tables.headed_table import TIME_HEADERS, HeadedTable
from api.readers.tables.header_search import Knows
from api.readers.tables.headers import Header, tidy
from api.readers.tables.layout import LISTED, check_layout, is_figure
from api.readers.tables.moments import Moment
from api.readers.tables.numbers import Floats, Numbers, folded, is_error, unlike_places
from api.readers.tables.stamps import EPOCH, Integers, Mask, Stamps, coded, day_of, read_stamps
from domain.calculation.findings import MAX_FAULTS, Finding, InvalidRequest, notice, quoted
from domain.calculation.words import plural
from domain.records.sources import QuantitySource, SourceColumn


class DatedTable(HeadedTable):
    """The copies that `only_rows` makes share their findings and their sets of used columns."""

    stamps: Stamps
    rows: list[int]
    """The dated rows that are asked for. `read_rows` sets them, with `stamps` and `reader`."""
    reader: Numbers

    def __init__(
        self, body: bytes, options: TableOptions, knows: Knows, *, sheet: Sheet | None = None
    ) -> None:
        super().__init__(body, options, knows, sheet=sheet)
        self.measured: set[int] = set()
        """The used columns that hold readings."""
        self.consulted: set[int] = set()
        """The spare columns that gave units, or marks of quality."""
        self.undated: list[int] = []
        self._rows_outside_range: set[int] = set()

    @property
    def days(self) -> dict[int, date]:
        """Each row's day, by the row."""
        return dict(zip(self.rows, map(day_of, self.stamps.days.tolist()), strict=True))

    def texts(self, header: Header) -> tuple[list[str], Integers]:
        """Returns a column's different cells as text, and each row's place among those."""
        cells, codes = coded(self.sheet.column(header.column, self.rows))
        return [tidy(cell if isinstance(cell, str) else folded(cell)) for cell in cells], codes

    def first_row(self, marked: Mask) -> int:
        return self.rows[int(marked.argmax())]

    def keeping_rows_apart(self, row: int, other_row: int) -> Advice | None:
        """Returns the advice to choose rows by the first spare column in which these two differ."""
        for header in self.spare:
            texts = set(map(tidy, self.sheet.column(header.column, [row, other_row])))
            if len(texts) == 2 and "" not in texts:
                return self.keeping_rows(header, self.texts(header)[0])
        return None

    def read_rows(
        self,
        time: Header,
        values: Sequence[Header],
        also: Sequence[Header] = (),
        *,
        margin: int = 0,
        moment_at: Callable[[int], Moment | None] | None = None,
    ) -> None:
        """Sorts out the dated rows, and settles date order and decimal mark from all of them.
        Rows up to `margin` days beyond `start` and `end` stay, for `in_range` to judge later."""
        used = [header.column for header in (time, *values, *also)]
        if twice := [column for column, times in Counter(used).items() if times > 1]:
            raise self.refusal("ambiguous_column", "is named for two uses", self.headers[twice[0]])
        self.used.update(used)
        self.measured.update(header.column for header in values)
        order = self.options.date_order
        self._keep(read_stamps(self.sheet, time.column, self.body, order, moment_at))
        if len(self.rows) < len(self.body):
            self.undated = sorted(set(self.body).difference(self.rows))
        self.reader = self._number_reader([header.column for header in values])
        check_layout(self, time, values)
        if not self.rows:
            raise self.refusal("no_rows", "has no dated row under it", time)
        for asked, text in split_pairs(self.options.where):
            self._keep_where(asked, text)
        self._keep(self.stamps.only(self.in_range(self.stamps.days, margin)))
        self.findings += self._inferences()

    def _number_reader(self, columns: list[int]) -> Numbers:
        sheet = self.sheet
        spare = [header.column for header in self.spare if header.name not in TIME_HEADERS]
        return Numbers(
            sheet,
            self.options.decimal_mark,
            used=sorted(unlike_places(sheet, self.rows, columns)),
            others=chain(
                unlike_places(sheet, self.rows, spare), unlike_places(sheet, self.undated, columns)
            ),
            markers=self.options.markers,
        )

    def _keep(self, stamps: Stamps) -> None:
        self.stamps, self.rows = stamps, stamps.rows.tolist()

    def _keep_where(self, asked: str, wanted: str) -> None:
        header = self.named(asked, "where")
        texts, codes = self.texts(header)
        kept = np.array([text.casefold() == tidy(wanted).casefold() for text in texts])[codes]
        if not kept.any():
            found = ", ".join(map(quoted, texts[:LISTED]))
            why = f"has no row with {quoted(wanted)}, as `where` asks, but {found}"
            advice = replace(self.keeping_rows(header, texts), prefix=f"{asked}:")
            raise self.refusal("no_rows", why, header, [advice])
        self._keep(self.stamps.only(kept))

    def in_range(self, days: Integers, margin: int = 0) -> Mask:
        """Returns which rows lie between `start` and `end`, and refuses if none does."""
        start = (self.options.start or date.min).toordinal() - EPOCH
        end = (self.options.end or date.max).toordinal() - EPOCH
        kept = (days >= start - margin) & (days <= end + margin)
        if not kept.any():
            raise self.refusal("no_rows", "there is no dated row between `start` and `end`")
        self._rows_outside_range.update(self.stamps.rows[~kept].tolist())
        return kept

    def only_rows(self, kept: Mask) -> Self:
        part = copy(self)
        part._keep(self.stamps.only(kept))
        return part

    def _inferences(self) -> Iterator[Finding]:
        if place := self.reader.decided_by:
            message = f"The decimal {self.reader.mark} was taken from {self.sheet.place(*place)}."
            yield notice("decimal_mark_inferred", message)
        if self.stamps.are_serial:
            row, day = self.sheet.row_number(self.rows[0]), day_of(int(self.stamps.days[0]))
            yield notice("serial_dates", f"Dates are spreadsheet day numbers: row {row} is {day}.")

    def all_findings(self) -> list[Finding]:
        """Returns each finding once, after notices of the columns and rows that were left out."""
        left_out = []
        unused = [
            header.text or self.sheet.place(self.header_row, header.column)
            for header in self.headers
            if header.column not in self.used | self.consulted and not self._is_empty(header)
        ]
        if unused:
            message = f"Columns left unused: {', '.join(map(quoted, unused[:LISTED]))}."
            left_out.append(notice("unused_columns", message, None, columns=unused))
        if count := len(self._rows_outside_range):
            message = f"Left out: {plural(count, 'row')} outside `start` and `end`."
            left_out.append(notice("rows_outside_range", message, None, count=count))
        findings = left_out + self.findings
        return list({(found["message"], found["pointer"]): found for found in findings}.values())

    def _is_empty(self, header: Header) -> bool:
        return not header.text and all(map(is_blank, self.sheet.column(header.column, self.body)))

    def source(
        self,
        pointer: str,
        columns: Mapping[Header, str],
        rows: Sequence[int],
        tag: str | None = None,
    ) -> QuantitySource:
        """Returns where a quantity came from. `columns` says what each of its columns holds."""
        numbers = set(map(self.sheet.row_number, rows))
        in_file: dict[int, SourceColumn] = {}
        for header, holds in columns.items():
            for column, cell in self.sheet.columns_in_file(header.column, rows).items():
                found = SourceColumn(letter=column_letter(column), header=tidy(cell), holds=holds)
                in_file.setdefault(column, found)
        return QuantitySource(
            pointer=pointer,
            file="",
            sheet=self.sheet.name,
            columns=list(in_file.values()),
            tag=tag,
            rows=row_ranges(numbers),
            row_count=len(numbers),
        )

    def numbers(self, headers: Sequence[Header]) -> list[list[float | None]]:
        """Returns each column's values as they stand, whatever their units or marks of quality."""
        return [
            listed(self.parse(header, self.sheet.column(header.column, self.rows)))
            for header in headers
        ]

    def parse(self, header: Header, cells: Sequence[Cell]) -> Floats:
        """Reads `cells` in place of the column's own cells. There is one for each of `rows`."""
        values, causes = self.reader.read_column(cells)
        faults = []
        for index, cause in list(causes.items())[: MAX_FAULTS + 1]:
            remedy, advice = self.reader.remedy_for(cells[index])
            row, why = self.rows[index], cause + remedy
            faults.append(self.sheet.fault("not_a_number", row, header.column, why, *advice))
        if faults:
            raise InvalidRequest(faults)
        return values

    def gaps(self, header: Header, values: Sequence[float | None]) -> tuple[str, dict[str, Any]]:
        """Returns a column's blanks and markers, in words and as a finding's data."""
        sheet, column = self.sheet, header.column
        rows = [row for row, value in zip(self.rows, values, strict=True) if value is None]
        cells = sheet.column(column, rows)
        kinds = Counter(map(_kind_of_gap, cells)).most_common(LISTED)
        words = (
            f"{quoted(header.text)} has no value in {plural(len(rows), 'row')}, first at"
            f" {sheet.place(rows[0], column)}"
            f" ({', '.join(f'{kind}: {count}' for kind, count in kinds)})"
        )
        if errors := [row for row, cell in zip(rows, cells, strict=True) if is_error(cell)]:
            addresses = (address(*sheet.origin(row, column)) for row in errors[:LISTED])
            words += f", with errors in {', '.join(addresses)}"
        return words, {"count": len(rows), "rows": list(map(sheet.row_number, rows[:LISTED]))}


def _kind_of_gap(cell: Cell) -> str:
    if is_figure(cell):
        return "marked bad or as no value"
    return tidy(cell)[:60] or "blank"


def listed(values: Floats) -> list[float | None]:
    """Returns the values as a list, with None in place of NaN."""
    found: list[float | None] = values.tolist()
    for index in np.flatnonzero(np.isnan(values)).tolist():
        found[index] = None
    return found
