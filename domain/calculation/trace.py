"""Writes terms down: numbers as the flat trace, columns as the tables beside it."""

import keyword
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NotRequired, cast

from typing_extensions import TypedDict

from domain.calculation.expressions import formula
from domain.calculation.findings import Fault, InvalidReport
from domain.calculation.graph import in_order
from domain.calculation.terms import Table, Term, map_terms, table_among

MAX_TERMS = 20_000
_GREEK = str.maketrans({"η": "eta", "ρ": "rho", "²": "2"})


class Given(TypedDict):
    """An input as the report gives it. The working value is value × factor + offset."""

    value: NotRequired[float]
    unit: str
    factor: float
    offset: NotRequired[float]
    source: NotRequired[str]


class _Named(TypedDict):
    id: str
    symbol: str
    scope: str | None
    description: str
    unit: str
    pointer: NotRequired[str]
    given: NotRequired[Given]
    equation: NotRequired[str]
    formula: NotRequired[str]
    inputs: NotRequired[list[str]]


class TraceEntry(_Named):
    """A step (`formula`), an input (`pointer`), a default (`source`), or a figure drawn from a
    table's rows (`pointer` and `aggregate`)."""

    value: float
    source: NotRequired[str]
    aggregate: NotRequired[str]


class TableColumn(_Named):
    """A column of the report (`pointer`, and `member` within each row) or a formula over rows."""

    member: NotRequired[str]


class TableEntry(TypedDict):
    """How rows of the report become figures of the trace. The rows stay in the report."""

    title: str
    pointer: str
    rows: int
    columns: list[TableColumn]


class Trace:
    def __init__(self, roots: Iterable[Term]) -> None:
        self.terms = in_order(roots)
        if len(self.terms) > MAX_TERMS:
            message = f"the calculation has over {MAX_TERMS:,} inputs and steps; merge some entries"
            raise InvalidReport(Fault("too_long", message))
        self.ids = _unique_ids(self.terms)

    def entries(self) -> list[TraceEntry]:
        return [cast(TraceEntry, self._entry(term)) for term in self.terms if not term.table]

    def tables(self) -> list[TableEntry]:
        columns: dict[Table, list[TableColumn]] = {}
        for term in self.terms:
            if term.table:
                columns.setdefault(term.table, []).append(cast(TableColumn, self._entry(term)))
        return [
            TableEntry(title=table.title, pointer=table.pointer, rows=table.rows, columns=found)
            for table, found in columns.items()
        ]

    def with_ids(self, exhibit: Any) -> Any:
        """Returns a copy of a structure in which each term is replaced by its id."""
        return map_terms(exhibit, self.ids.__getitem__)

    def _entry(self, term: Term) -> dict[str, Any]:
        entry: dict[str, Any] = {
            "id": self.ids[term],
            "symbol": term.symbol,
            "scope": term.scope,
            "description": term.description,
            "value": term.value,
            "unit": term.unit,
            **term.origin,
        }
        if term.table:
            del entry["value"]
        if term.expression is None:
            return entry
        text = formula(term.expression, self.ids.__getitem__)
        rows = table_among(term.inputs)
        if rows and not term.table:  # one number that is drawn from a table's rows
            entry["pointer"], entry["aggregate"] = rows.pointer, text
        else:
            entry["equation"], entry["formula"] = term.equation, text
            entry["inputs"] = [self.ids[source] for source in term.inputs]
        return entry


def _unique_ids(terms: Iterable[Term]) -> dict[Term, str]:
    ids: dict[Term, str] = {}
    uses: dict[str, int] = {}
    for term in terms:
        name = _identifier(term.symbol, term.scope)
        uses[name] = count = uses.get(name, 0) + 1
        # No symbol or scope yields three underscores, so a numbered id cannot collide.
        ids[term] = name if count == 1 else f"{name}___{count}"
    return ids


@lru_cache(maxsize=4096)
def _identifier(symbol: str, scope: str | None) -> str:
    words = [_ascii_word(text) for text in (symbol, scope) if text]
    name = "__".join(word for word in words if word)
    is_valid_name = name[:1].isalpha() and not keyword.iskeyword(name)
    return name if is_valid_name else f"v_{name}"


def _ascii_word(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.translate(_GREEK))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9]+", "_", plain)[:48].strip("_")
