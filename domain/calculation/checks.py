"""Plausibility checks: how one is declared, and what a doubt that it raises is worth in tonnes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypedDict

from domain.calculation.engines import in_force
from domain.calculation.expressions import Changes
from domain.calculation.findings import Fault, Finding, Severity
from domain.calculation.functions import compared
from domain.calculation.graph import Graph
from domain.calculation.terms import Term

NOTICE_BELOW = 0.005
"""The share of the result under which a priced warning is only a notice."""
_MAX_RUNS = 200

Stake = float | Changes | Callable[[Graph], float | None] | None
"""What a doubt is worth: tonnes, or credible values to put in place of the doubted terms, or a
function that finds the tonnes from the finished graph."""


@dataclass(frozen=True, kw_only=True)
class Check:
    """A test of a report's plausibility. It is this project's policy, and no part of the trace."""

    code: str
    action: Literal["refuse", "warn", "notice"]
    looks_for: str
    threshold: str
    reason: str
    since: str = "1.1.0"
    """The engine version that brought it. Records of earlier ones are not held to it."""

    @property
    def in_force(self) -> bool:
        return in_force(self.since)

    def as_notice(self) -> "Check":
        """Returns the same check for a case in which the report itself explains the doubt."""
        return replace(self, action="notice")

    def faults(self, message: str, pointer: str) -> Iterator[Fault]:
        """Yields this check's refusal if the check is in force. It serves `Part.faults`."""
        if self.in_force:
            yield Fault(self.code, message, pointer)


class Rows(NamedTuple):
    """The rows of a table that a doubt is about."""

    column: Term
    chosen: NDArray[np.bool_]


class TableRows(TypedDict):
    """A finding's `data.table_rows`. `runs` holds the first and last index of each run of rows,
    from 0 in the report's order; of very many runs, the first 200."""

    table: str
    column: str | None
    count: int
    runs: list[list[int]]


@dataclass(frozen=True)
class Doubt:
    """A check that fired, waiting for the result against which it is priced."""

    check: Check
    message: str
    pointer: str | None
    stake: Stake
    rows: Rows | None
    data: dict[str, object]

    def finding(self, graph: Graph | None, ids: Mapping[Term, str]) -> Finding:
        severity: Severity = "notice" if self.check.action == "notice" else "warning"
        data = dict(self.data)
        if self.rows:
            data["table_rows"] = _table_rows(self.rows, ids)
        found = Finding(
            code=self.check.code,
            severity=severity,
            message=self.message,
            pointer=self.pointer,
            data=data,
        )
        if graph is None:
            return found
        return priced(found, self._tonnes(graph), beside=graph.result.value)

    def _tonnes(self, graph: Graph) -> float | None:
        if isinstance(self.stake, dict):
            tonnes = graph.change_in_result(self.stake)
        elif callable(self.stake):
            tonnes = self.stake(graph)
        else:
            tonnes = self.stake
        if tonnes is None or not np.isfinite(tonnes):
            return None
        return float(tonnes)


def priced(finding: Finding, tonnes: float | None, *, beside: float | None = None) -> Finding:
    """Adds the tonnes at stake to a finding, and returns it.

    If they are slight `beside` a result, the finding becomes a notice.
    """
    if tonnes is None:
        return finding
    at_stake = abs(tonnes)
    decimals = 0 if at_stake >= 100 else 1
    finding["data"]["tonnes_at_stake"] = at_stake
    finding["message"] += f" At stake: {at_stake:,.{decimals}f} tCO2e."
    if beside is not None and is_slight(at_stake, beside):
        finding["severity"] = "notice"
    return finding


def is_slight(tonnes: float, result: float) -> bool:
    """Returns whether tonnes are too few to matter. A negative result counts by its size."""
    if result == 0:
        return round(tonnes, 6) == 0
    return compared(tonnes / abs(result)) < NOTICE_BELOW


def runs_of(chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Returns one row for each run of true values, with the run's first and last index."""
    padded = np.zeros(len(chosen) + 2, np.bool_)
    padded[1:-1] = chosen
    runs = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
    runs[:, 1] -= 1
    return runs


def _table_rows(rows: Rows, ids: Mapping[Term, str]) -> TableRows:
    if rows.column.table is None:
        raise TypeError(f"{rows.column.symbol} is not a column")
    return TableRows(
        table=rows.column.table.pointer,
        column=ids.get(rows.column),
        count=int(np.count_nonzero(rows.chosen)),
        runs=runs_of(rows.chosen)[:_MAX_RUNS].tolist(),
    )
