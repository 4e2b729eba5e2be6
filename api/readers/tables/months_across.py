"""Finds a table that has a column for each month, and chooses the row of it to read."""

import re
from collections.abc import Sequence

from api.readers.advice import Advice, plain_choices
from api.readers.files.sheet import Cell, Sheet, is_blank
from api.readers.options import AmountOptions, split_pairs
from api.readers.tables.header_search import SEARCHED_ROWS, Knows
from api.readers.tables.headers import (
    UNIT_HEADERS,
    Header,
    column_choices,
    header_from,
    headers_in,
    keeping_rows,
    split_brackets,
    tidy,
)
from api.readers.tables.layout import LISTED, SUMMARY, is_figure
from api.readers.tables.moments import moment_in, month_in
from api.readers.tables.numbers import folded, is_number
from api.readers.tables.rearranged import CrossTable, Month, with_a_row_for_each_month
from api.readers.tables.vocabulary import DAY_COUNT_HEADERS, YEAR_HEADERS
from api.readers.tables.written_units import is_unit, known_unit
from domain.calculation.findings import Finding, InvalidRequest, notice, quoted
from domain.calculation.quantities import MAX_PARTS
from domain.calculation.words import plural

_ANY_YEAR = 2000
_YEAR = re.compile(r"(19|20)[0-9]{2}")


def _has_year(month: Month) -> bool:
    return bool(month_in(month.cell) or moment_in(month.cell))


def _is_month_or_day(cell: Cell) -> bool:
    return not is_number(cell) and bool(month_in(cell, _ANY_YEAR) or moment_in(cell))


def _is_dated(cells: Sequence[Cell], known_columns: set[int]) -> bool:
    """A number such as 1 or 44927 dates its row only under a known header, such as `Month`."""
    return any(
        month_in(cell, _ANY_YEAR) or moment_in(cell)
        for column, cell in enumerate(cells)
        if column in known_columns or not is_number(cell)
    )


def _month_of(cell: Cell) -> Month | None:
    """Reads a header such as `Jan 2023`, `Jan 2023 (MMscf)` or `gas_jan_2023`."""
    if _is_month_or_day(cell) or month_in(cell):
        return Month(cell, "")
    name, in_brackets = split_brackets(tidy(cell))
    words = re.split(r"[ _]", name)
    for first in range(max(len(words) - 3, 0), len(words)):
        month = " ".join(words[first:])
        if not is_number(month) and month_in(month, _ANY_YEAR):
            return Month(month, " ".join([*words[:first], in_brackets or ""]).strip())
    return None


def find_months_across(sheet: Sheet, header_row: int, knows: Knows) -> "MonthsAcross | None":
    """Looks for a row of months with figures under it, in a table that has no dates below it."""
    first_rows = range(min(len(sheet.rows), header_row + SEARCHED_ROWS))
    # The search for a header takes a row of figures for it, if its label is such as `Amount`.
    start = 0 if any(map(is_figure, sheet.rows[header_row])) else header_row
    for row in first_rows[start:]:
        cells = sheet.rows[row]
        months = {at: month for at, cell in enumerate(cells) if (month := _month_of(cell))}
        others = [cell for at, cell in enumerate(cells) if at not in months]
        if len(months) > 1:  # the year may stand in the table's corner
            others = [cell for cell in others if not _YEAR.fullmatch(folded(cell))]
        has_figures = any(map(is_figure, others))
        if has_figures and row >= header_row:
            return None
        is_one_word = len(months) == 1 and not any(map(_has_year, months.values()))
        if has_figures or not months or is_one_word:  # `out` and `set` are months in Portuguese
            continue
        below = [sheet.rows[later] for later in first_rows[row + 1 :]]
        known = {header.column for header in headers_in(cells) if knows(header)} - set(months)
        if any(_is_dated(later, known) for later in below):
            return None
        across = MonthsAcross(sheet.under_header(row), row, months)
        return across if across.figure_rows else None
    return None


class MonthsAcross:
    """Chooses the rows and the months to read. The columns beside the months are *labels*."""

    def __init__(self, sheet: Sheet, header_row: int, months: dict[int, Month]) -> None:
        self._sheet, self._header_row, self._months = sheet, header_row, months
        self._headers = headers_in(sheet.rows[header_row])
        self._first_month = min(months)
        self.figure_rows: list[int] = []
        self._text_rows: list[int] = []
        self._footnotes: list[int] = []
        for row in range(header_row + 1, len(sheet.rows)):
            filled = [column for column in months if not is_blank(sheet.cell(row, column))]
            if any(self._holds_figure(row, column) for column in filled):
                self.figure_rows.append(row)
            elif filled:  # such as units, or marks of quality
                self._text_rows.append(row)
            elif not all(map(is_blank, sheet.rows[row])):
                self._footnotes.append(row)
        self._labels = [
            header
            for header in self._headers
            if header.column not in months and not self._holds_sums(header)
        ]

    def _holds_figure(self, row: int, column: int) -> bool:
        return is_figure(self._sheet.cell(row, column)) or (row, column) in self._sheet.uncalculated

    def _holds_sums(self, header: Header) -> bool:
        """Figures after the months are their sum or their mean."""
        return header.column > self._first_month and any(
            self._holds_figure(row, header.column) for row in self.figure_rows[:LISTED]
        )

    def rearranged(
        self, options: AmountOptions, findings: list[Finding]
    ) -> tuple[Sheet, AmountOptions]:
        """Returns a sheet with a row for each month, and the options that fit that sheet."""
        ignored = {
            column: asked
            for asked in options.ignore
            for column in self._months
            if self._headers[column].is_named(asked)
        }
        months = {at: month for at, month in self._months.items() if at not in ignored}
        self._check_for_repeats(months)
        years = self._year_column(options.year)
        rows = self._rows_of_one_quantity(self._rows_asked_for(options), years)
        if len(rows) * len(months) > MAX_PARTS or len(self._text_rows) > LISTED:
            why = f"heads a table of over {MAX_PARTS:,} months, or of over {LISTED} rows of text"
            raise self._refusal("ambiguous_row", self._header_row, self._first_month, why)
        self._check_rows(rows, months)
        if others := sorted(row + 1 for row in set(self.figure_rows) - set(rows)):
            count = plural(len(others), "row")
            message = f"Skipped as other quantities: {count}, from row {others[0]}."
            findings.append(notice("rows_skipped", message, None, rows=others[:LISTED]))
        labels = [header.column for header in self._labels]
        cross_table = CrossTable(labels, months, rows, self._text_rows, self._footnotes)
        sheet = with_a_row_for_each_month(self._sheet, cross_table, self._first_month)
        headers = headers_in(sheet.rows[self._header_row])
        changes = {
            "value": headers[self._first_month].letter,
            "month": headers[-1].letter,
            "year": years.letter if years else options.year or self._year_in_corner(),
            "where": [],
            "ignore": [asked for asked in options.ignore if asked not in ignored.values()],
        }
        return sheet, options.model_copy(update=changes)

    def _refusal(self, code: str, row: int, column: int, why: str, *advice: Advice) -> Exception:
        return InvalidRequest(self._sheet.fault(code, row, column, why, *advice))

    def _label(self, row: int, header: Header) -> str:
        cell = self._sheet.cell(row, header.column)
        return tidy(cell if isinstance(cell, str) else folded(cell))

    def _check_for_repeats(self, months: dict[int, Month]) -> None:
        first_columns: dict[str, int] = {}
        for column, month in months.items():
            if first_columns.setdefault(folded(month.cell), column) != column:
                why = "is a second column for its month; `ignore` the columns that are not wanted"
                headers = [self._headers[other] for other in months]
                advice = Advice("ignore", column_choices(headers, self._headers))
                raise self._refusal("ambiguous_column", self._header_row, column, why, advice)

    def _rows_asked_for(self, options: AmountOptions) -> list[int]:
        """`where` chooses rows as usual, and `value` names a row by any of its labels."""
        rows = self.figure_rows
        for asked, wanted in split_pairs(options.where):
            header = next((label for label in self._labels if label.is_named(asked)), None)
            if header is None:
                why = f"begins the months, and none of the columns beside them is {quoted(asked)}"
                raise self._refusal("missing_column", self._header_row, self._first_month, why)
            texts = {row: self._label(row, header) for row in rows}
            rows = [row for row in rows if texts[row].casefold() == tidy(wanted).casefold()]
            if not rows:
                why = f"has no row of amounts with {quoted(wanted)}"
                raise self._refusal("no_rows", self._header_row, header.column, why)
        value = options.value
        # Someone who is asked for the column of the figures picks one of the months.
        if not value or any(self._headers[column].is_named(value) for column in self._months):
            return rows
        labels = [
            (row, header_from(header.column, self._label(row, header)))
            for row in rows
            for header in self._labels
        ]
        if named := sorted({row for row, label in labels if label.is_named(value)}):
            return named
        why = f"begins the months, but no row is labelled {quoted(value)}; name one with `value`"
        texts_in_rows = list(dict.fromkeys(label.text for _, label in labels if label.text))
        advice = Advice("value", plain_choices(texts_in_rows[:LISTED]), is_open=True)
        raise self._refusal("no_rows", self._header_row, self._first_month, why, advice)

    def _year_column(self, asked: str | None) -> Header | None:
        """Where the months have no year, each row may be a year."""
        if any(map(_has_year, self._months.values())):
            return None
        for header in self._labels:
            looks_like_a_year = _YEAR.fullmatch(self._label(self.figure_rows[0], header))
            is_usual = header.name in YEAR_HEADERS or (not header.text and looks_like_a_year)
            if header.is_named(asked) if asked else is_usual:
                return header
        return None

    def _year_in_corner(self) -> str | None:
        texts = [self._label(self._header_row, header) for header in self._labels]
        years = list(filter(_YEAR.fullmatch, texts))
        return years[0] if len(years) == 1 else None

    def _rows_of_one_quantity(self, rows: list[int], years: Header | None) -> list[int]:
        """Returns the only row of amounts, or one for each year. Refuses to choose among more."""
        amounts = [row for row in rows if not self._is_no_amount(row, years)] or rows
        if self._are_one_row_and_its_total(amounts):
            return amounts[:1]
        texts = {
            header: list(dict.fromkeys(self._label(row, header) for row in amounts))
            for header in self._labels
        }
        differing = [header for header in texts if header != years and len(texts[header]) > 1]
        if not differing and len(amounts) == (len(texts[years]) if years else 1):
            return amounts
        why = f"is in a second row of amounts, after row {amounts[0] + 1}"
        if not differing:
            why += "; pass over all rows but one with `skip_rows`"
            advice = self._sheet.skipping(*amounts[:LISTED])
            raise self._refusal("ambiguous_row", amounts[1], self._first_month, why, advice)
        # A row's name is a better choice than its number.
        header = min(differing, key=lambda header: all(map(is_number, texts[header])))
        advice = keeping_rows(header, self._headers, texts[header])
        example = advice.prefix + next(filter(None, texts[header]))
        why += f"; keep one with `where`, such as {quoted(example)}"
        raise self._refusal("ambiguous_row", amounts[1], header.column, why, advice)

    def _are_one_row_and_its_total(self, rows: list[int]) -> bool:
        if len(rows) != 2:
            return False
        pairs = (self._sheet.column(column, rows) for column in self._months)
        is_total = any(SUMMARY.match(self._label(rows[1], header)) for header in self._labels)
        return is_total and all(first == second for first, second in pairs)

    def _is_no_amount(self, row: int, years: Header | None) -> bool:
        """Tells whether the row sums up the years, or counts each month's days."""
        if years and SUMMARY.match(self._label(row, years)):
            return True
        return any(DAY_COUNT_HEADERS.fullmatch(self._label(row, at)) for at in self._labels)

    def _check_rows(self, rows: list[int], months: dict[int, Month]) -> None:
        """Refuses a row that is longer than the header, or whose own unit is not the months'."""
        sheet, width = self._sheet, len(self._headers)
        above = [month.remark for month in months.values()]
        above += (tidy(sheet.cell(row, column)) for row in self._text_rows for column in months)
        units = {known_unit(text) or text for text in above if is_unit(text)}
        unit_columns = [header for header in self._labels if UNIT_HEADERS.search(header.name)]
        for row in rows:
            if not all(map(is_blank, sheet.rows[row][width:])):
                why = "stands beyond the header; a number with a separator needs quotation marks"
                raise self._refusal("ragged_row", row, len(sheet.rows[row]) - 1, why)
            for header in unit_columns:
                text = self._label(row, header)
                if is_unit(text) and units - {known_unit(text) or text}:
                    why = "differs from the unit that the months have; make the two agree"
                    raise self._refusal("ambiguous_unit", row, header.column, why)
