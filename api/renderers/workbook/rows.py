"""Writes a sheet for each series or set of samples: the rows as given, and their formulas."""

from collections.abc import Iterator

import numpy as np

from api.renderers import sources
from api.renderers.subject import Subject, label, spelt_out
from domain.calculation.expressions import Expression, number_text
from domain.calculation.functions import THRESHOLD_DECIMALS
from domain.calculation.terms import DATE, Table, Term
from domain.calculation.words import plural
from domain.tools.regression import OUTLIER_ERRORS

from .bulk import Body, Column, reserve
from .formulas import GROUP, Formulas
from .layout import FIRST_DATA, Fitting, Layout, calls_of, is_converted
from .sheets import Book, Cell

_MOST_ROWS_FOR_SUMIF = 3000  # SUMIF reads all the rows again for each row
_LONGEST_FORMULA_SHOWN = 120


def write_table(
    book: Book, table: Table, layout: Layout, formulas: Formulas, subject: Subject | None = None
) -> Body:
    """Writes the headings, which name the files of a `subject`. The rows are left to `bulk`."""
    columns = [
        column
        for term in layout.rebuilt.columns[table]
        for column in _columns_of(term, subject, table, layout, formulas)
    ]
    for fitting in layout.fittings.values():
        if fitting.y.table is table:
            columns += _round_columns(fitting, layout)
    columns.sort(key=lambda column: (len(column.place.column), column.place.column))
    note = (
        f"{plural(table.rows, 'row')} from {table.pointer}. Blue is as given; black is a formula."
    )
    sheet = book.sheet(layout.tables[table], table.title, note, [17] * len(columns))
    sheet.header(*(column.symbol for column in columns))
    sheet.add(*(Cell(column.description, "subheader") for column in columns))
    sheet.add(*(Cell(column.unit, "subheader") for column in columns))
    sheet.worksheet.freeze_panes(sheet.rows, 1)
    return reserve(book, sheet, columns, table.rows)


def _columns_of(
    term: Term, subject: Subject | None, table: Table, layout: Layout, formulas: Formulas
) -> Iterator[Column]:
    values = np.asarray(term.value, np.float64)
    symbol = term.symbol
    if term.scope and term.scope.startswith(f"{table.title} / "):
        symbol += f" ({term.scope.removeprefix(f'{table.title} / ')})"
    place = layout.columns[term]
    if term.expression is not None:
        formula = _with_groups(formulas.of(term.expression, ""), term.expression, layout)
        in_words = spelt_out(term.expression, lambda t: t.symbol if t.table else label(t))
        description = term.description
        if len(in_words) < _LONGEST_FORMULA_SHOWN:
            description += f": {in_words}"
        yield Column(place, symbol, description, term.unit, values, formula)
        return
    given, cells = layout.given[term], layout.rebuilt.cells(term)
    if term in layout.written:
        yield Column(layout.written[term], "time", "As written", "", cells)
    if term.unit == DATE:
        yield Column(given, symbol, term.description, "", values, style="given_date")
        return
    how = term.origin.get("given", {})
    source = f" (source: {how['source']})" if "source" in how else ""
    if subject and (read_from := sources.place_of(term, subject)):
        source += f", from {read_from}"
    unit = how.get("unit", term.unit)
    yield Column(given, symbol, f"{term.description}, as given{source}", unit, cells, None, "given")
    if is_converted(term):
        change = f"*{number_text(how['factor'])}"
        if how.get("offset"):
            change += f"{how['offset']:+}"
        description = f"Converted from {unit}"
        yield Column(place, symbol, description, term.unit, values, given.in_row + change)


def _with_groups(formula: str, expression: Expression, layout: Layout) -> str | list[str]:
    """Fills in the sum over each row's group. A long, sorted series gets one formula a row."""
    if GROUP not in formula:
        return formula
    (call,) = calls_of("group_total", expression)
    amounts, keys = (term for term in call.arguments if isinstance(term, Term))
    summed, key = layout.columns[amounts], layout.columns[keys]
    _, first, group, size = np.unique(
        keys.value, return_index=True, return_inverse=True, return_counts=True
    )
    in_runs = np.count_nonzero(np.diff(keys.value)) < len(first)
    if key.rows <= _MOST_ROWS_FOR_SUMIF or not in_runs:
        return formula.replace(GROUP, f"SUMIF({key.whole},{key.in_row},{summed.whole})")
    runs = [
        formula.replace(GROUP, f"SUM({summed.column}${top}:{summed.column}${top + rows - 1})")
        for top, rows in zip(first + FIRST_DATA, size, strict=True)
    ]
    return [runs[index] for index in group]


def _round_columns(fitting: Fitting, layout: Layout) -> Iterator[Column]:
    """Yields the points of each round. A dropped point is empty text, which SLOPE passes over."""
    x, y, counted = (layout.columns[t].in_row for t in (fitting.x, fitting.y, fitting.counted))
    dropped_in = fitting.found.outlier_round
    for number, (x_place, y_place) in enumerate(zip(fitting.xs, fitting.ys, strict=True)):
        if number == 0:
            formula = f'IF({counted}=1,{x},"")'
        else:
            slope, intercept, error, accepted = (
                fitting.figure(name, number - 1)
                for name in ("slope", "intercept", "error", "accepted")
            )
            before = fitting.xs[number - 1].in_row
            distance = f"ROUND(ABS({y}-{slope}*{x}-{intercept})/{error},{THRESHOLD_DECIMALS})"
            formula = (
                f'IF(OR({accepted}=1,{before}=""),{before},'
                f'IF({distance}>{OUTLIER_ERRORS},"",{before}))'
            )
        kept = fitting.counted.value & ((dropped_in == 0) | (dropped_in > number))
        for axis, term, place, text in (
            ("x", fitting.x, x_place, formula),
            ("y", fitting.y, y_place, f'IF({x_place.in_row}="","",{y})'),
        ):
            values = [v if k else "" for v, k in zip(term.value.tolist(), kept, strict=True)]
            description = (
                f"{term.symbol} of the points in this round of the {fitting.y.symbol} line"
            )
            yield Column(place, f"{axis}, round {number + 1}", description, term.unit, values, text)
