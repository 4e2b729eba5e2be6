"""Turns a signed record and its report back into terms, by the record's own formulas.

No methodology's code runs, so an old record renders as it was signed.
"""

import ast
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np

from domain.calculation import expressions, functions
from domain.calculation.documents import parse_json
from domain.calculation.expressions import Expression, Number
from domain.calculation.findings import resolve_pointer
from domain.calculation.terms import DATE, Table, Term, present, terms_in
from domain.methodologies.outcome import Outcome
from domain.tools import regression, steam

FUNCTIONS: dict[str, Callable[..., Expression]] = {
    **{f.name: f for f in (*functions.FUNCTIONS, *steam.FUNCTIONS, *regression.FUNCTIONS)},
    "present": present,
    "regression": regression.regression,
}
_OPERATORS = {
    ast.Add: expressions.ADD,
    ast.Sub: expressions.SUBTRACT,
    ast.Mult: expressions.MULTIPLY,
    ast.Div: expressions.DIVIDE,
    ast.Gt: expressions.ABOVE,
    ast.GtE: expressions.AT_LEAST,
}
_ORIGIN_MEMBERS = ("pointer", "member", "given", "source")


class Rebuilt:
    """The terms of a record. Numbers come from its trace, and columns from its report."""

    def __init__(self, record: Outcome, report: bytes) -> None:
        self.document = parse_json(report)
        self.entries: dict[str, Any] = {entry["id"]: entry for entry in record["trace"]}
        self._tables: dict[str, Table] = {}
        for described in record["tables"]:
            table = Table(described["title"], described["pointer"], described["rows"])
            for column in described["columns"]:
                self.entries[column["id"]], self._tables[column["id"]] = column, table
        self.terms: dict[str, Term] = {}
        with np.errstate(all="ignore"):
            ordered = [self._term(name) for name in self.entries]
        self.ids = {term: name for name, term in self.terms.items()}
        scalars = [term for term in ordered if not term.table]
        self.steps = [term for term in scalars if term.expression is not None]
        given = [term for term in scalars if term.expression is None]
        self.inputs = [term for term in given if "pointer" in term.origin]
        self.defaults = [term for term in given if "pointer" not in term.origin]
        self.columns: dict[Table, list[Term]] = {}
        for term in ordered:
            if term.table:
                self.columns.setdefault(term.table, []).append(term)

    def cells(self, column: Term) -> list[Any]:
        """Returns a column of the report exactly as it was given, with None where it is blank."""
        rows: list[Any] = resolve_pointer(self.document, column.origin["pointer"])
        if "member" not in column.origin:
            return rows
        *path, last = column.origin["member"].split("/")
        return [resolve_pointer(row, "/".join(path)).get(last) for row in rows]

    def _term(self, name: str) -> Term:
        if name in self.terms:
            return self.terms[name]
        entry = self.entries[name]
        term = self.terms[name] = Term(
            symbol=entry["symbol"],
            description=entry["description"],
            unit=entry["unit"],
            value=entry.get("value"),
            scope=entry["scope"],
            origin={member: entry[member] for member in _ORIGIN_MEMBERS if member in entry},
            equation=entry.get("equation"),
            table=self._tables.get(name),
        )
        if text := entry.get("formula") or entry.get("aggregate"):
            term.expression = self._parsed(ast.parse(text, mode="eval").body)
            term.inputs = terms_in(term.expression)
            if term.table:
                term.value = term.expression.evaluate({})
        elif term.table:
            self._read_column(term)
        return term

    def _read_column(self, column: Term) -> None:
        cells = self.cells(column)
        if column.unit == DATE:
            cells = [functions.day_number(date.fromisoformat(cell[:10])) for cell in cells]
        numbers, given = np.array(cells, np.float64), column.origin.get("given", {})
        column.blank = np.isnan(numbers)
        column.value = np.nan_to_num(numbers) * given.get("factor", 1) + given.get("offset", 0)

    def _parsed(self, node: ast.expr) -> Expression:
        match node:
            case ast.Name(id=name):
                return self._term(name)
            case ast.Constant(value=int(value) | float(value)):
                return Number(value)
            case (
                ast.BinOp(left=left, op=sign, right=right)
                | ast.Compare(left=left, ops=[sign], comparators=[right])
            ) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](self._parsed(left), self._parsed(right))
            case ast.Call(func=ast.Name(id=name), args=arguments) if name in FUNCTIONS:
                return FUNCTIONS[name](*map(self._parsed, arguments))
        raise ValueError(
            f"the formula language has no operator or function for `{ast.unparse(node)}`"
        )
