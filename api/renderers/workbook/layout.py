"""Gives every term its cell or column before anything is written."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from xlsxwriter.utility import xl_col_to_name

from domain.calculation.expressions import Call, Expression
from domain.calculation.terms import DATE, Table, Term
from domain.records.rebuild import Rebuilt
from domain.tools.regression import Regression

INPUTS, STEPS, ROUNDS = "Inputs", "Steps", "Regressions"
FIRST_LISTED = 4
"""This is the first row under a sheet's title, note and header."""
FIRST_DATA = 6
"""Tables have two more header rows."""
ROW = "{row}"
"""Stands for the row's number in a column's formula."""

_SPARE_ROUNDS = 3  # changed inputs may need more rounds than the record did


@dataclass(frozen=True)
class Place:
    """A column of a table's sheet."""

    sheet: str
    column: str
    rows: int

    @property
    def in_row(self) -> str:
        return f"{self.column}{ROW}"

    def at(self, index: int) -> str:
        return f"'{self.sheet}'!{self.column}{FIRST_DATA + index}"

    @property
    def whole(self) -> str:
        last = FIRST_DATA + max(self.rows, 1) - 1
        return f"'{self.sheet}'!${self.column}${FIRST_DATA}:${self.column}${last}"


@dataclass(frozen=True)
class Fitting:
    """Says where a regression is: each round has columns for its points, and a row of figures."""

    y: Term
    x: Term
    counted: Term
    found: Regression
    xs: list[Place]
    ys: list[Place]
    first_row: int

    def figure(self, name: str, round: int) -> str:
        """Returns the cell of one of a round's figures. Rounds count from 0, and −1 is the last."""
        column = {"slope": "D", "intercept": "E", "r_squared": "F", "error": "G", "accepted": "H"}
        return f"{ROUNDS}!${column[name]}${self.first_row + round % len(self.xs)}"


def is_converted(column: Term) -> bool:
    given = column.origin.get("given", {})
    return bool(given.get("factor", 1) != 1 or given.get("offset"))


def calls_of(name: str, expression: Expression | None) -> Iterator[Call]:
    if isinstance(expression, Call):
        if expression.operation.name == name:
            yield expression
        for argument in expression.arguments:
            yield from calls_of(name, argument)


class Layout:
    def __init__(self, rebuilt: Rebuilt) -> None:
        self.rebuilt = rebuilt
        self.inputs, self.steps = [*rebuilt.inputs, *rebuilt.defaults], rebuilt.steps
        self.cells: dict[Term, tuple[str, str]] = {}
        for row, term in enumerate(self.inputs, FIRST_LISTED):
            self.cells[term] = INPUTS, f"$H${row}"
        for row, term in enumerate(self.steps, FIRST_LISTED):
            self.cells[term] = STEPS, f"$E${row}"
        self.tables: dict[Table, str] = {}
        self.written: dict[Term, Place] = {}
        """Holds the columns of times as the report writes them, where they have more than a day."""
        self.given: dict[Term, Place] = {}
        self.columns: dict[Expression, Place] = {}
        self.fittings: dict[tuple[Expression, ...], Fitting] = {}
        self._regressions = {
            tuple(call.arguments): call
            for term in rebuilt.terms.values()
            for call in calls_of("regression", term.expression)
        }
        for number, table in enumerate(rebuilt.columns, start=1):
            words = re.sub(r"[^\w,.-]+", " ", table.title)
            # The limit is 31 UTF-16 units. The number keeps cut names apart.
            cut = f"{number} {words}".encode("utf-16-le")[: 2 * 31]
            self.tables[table] = cut.decode("utf-16-le", "ignore").strip()
            self._place_columns(table)

    def cell(self, term: Term, seen_from: str = "") -> str:
        sheet, address = self.cells[term]
        return address if sheet == seen_from else f"{sheet}!{address}"

    def _place_columns(self, table: Table) -> None:
        free = (Place(self.tables[table], xl_col_to_name(n), table.rows) for n in count())
        columns = self.rebuilt.columns[table]
        raw = sorted((c for c in columns if c.expression is None), key=lambda c: c.unit != DATE)
        for column in raw:
            if column.unit == DATE and any(len(text) > 10 for text in self.rebuilt.cells(column)):
                self.written[column] = next(free)
            self.given[column] = next(free)
        for column in raw:
            self.columns[column] = next(free) if is_converted(column) else self.given[column]
        self.columns |= {c: next(free) for c in columns if c.expression is not None}
        for arguments, call in self._regressions.items():
            y, x, counted = (term for term in arguments if isinstance(term, Term))
            if y.table is table:
                found: Regression = call.evaluate({})
                rounds = range(len(found.rounds) + _SPARE_ROUNDS)
                xs, ys = [next(free) for _ in rounds], [next(free) for _ in rounds]
                first_row = FIRST_LISTED + sum(len(f.xs) for f in self.fittings.values())
                self.fittings[arguments] = Fitting(y, x, counted, found, xs, ys, first_row)
