"""Adds up an amount that is given in parts, such as months, and checks that they fit the period."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from domain.calculation.expressions import Expression
from domain.calculation.findings import Fault
from domain.calculation.functions import column_total, day_number
from domain.calculation.quantities import Amount
from domain.calculation.terms import DATE, Table, Term, equation
from domain.calculation.words import days_text

_DAY = timedelta(days=1)


@equation("amounts", "sum", "")
def sum_of_parts(value: Term) -> Expression:
    """Sum of the parts."""
    return column_total(value)


class Parts(NamedTuple):
    """The columns of an `amounts` table."""

    start: Term
    end: Term
    value: Term

    @property
    def days(self) -> NDArray[np.float64]:
        return np.asarray(self.end.value - self.start.value + 1)


def summed(whole: Term, amounts: Sequence[Amount], given: dict[str, Any]) -> tuple[Term, Parts]:
    """Returns the term `whole` as the sum of a table of its parts, and that table's columns."""
    pointer = f"{whole.origin['pointer']}/amounts"
    label = f"{whole.scope} / {whole.symbol}" if whole.scope else whole.symbol
    table = Table(f"Parts of {label}", pointer, len(amounts))

    def column(name: str, description: str, unit: str, values: list[float]) -> Term:
        origin = {"pointer": pointer, "member": f"/{name}"}
        return Term(name, description, unit, np.array(values, float), label, origin, table=table)

    values = [part.value * given["factor"] for part in amounts]
    parts = Parts(
        column("start", "First day of the part", DATE, [day_number(a.start) for a in amounts]),
        column("end", "Last day of the part", DATE, [day_number(a.end) for a in amounts]),
        column("value", whole.description, whole.unit, values),
    )
    parts.value.origin["given"] = given
    total = replace(
        sum_of_parts.at(whole.scope, symbol=whole.symbol, unit=whole.unit)(parts.value),
        description=whole.description,
        origin={"pointer": whole.origin["pointer"]},
        spread=whole.spread,
    )
    return total, parts


def cover_faults(amounts: Sequence[Amount], first: date, last: date) -> Iterator[Fault]:
    """The parts, in any order, must hold each day from `first` to `last` once."""
    due = first  # the first day that no part has covered yet
    for place, part in sorted(enumerate(amounts), key=lambda item: item[1].start):
        before_period = part.start, min(part.end, first - _DAY)
        after_period = max(part.start, last + _DAY), part.end
        for start, end in (before_period, after_period):
            if start <= end:
                message = f"the part holds {days_text(start, end)}, outside the period"
                yield Fault("amounts_outside_period", message, f"/{place}")
        start, end = max(part.start, first), min(part.end, last)
        if start > end:
            continue
        if start > due:
            yield Fault("amounts_gap", f"no part covers {days_text(due, start - _DAY)}")
        elif start < due:
            message = f"two parts cover {days_text(start, min(end, due - _DAY))}"
            yield Fault("amounts_overlap", message, f"/{place}")
        due = max(due, end + _DAY)
    if due <= last:
        yield Fault("amounts_gap", f"no part covers {days_text(due, last)}")
