"""Plain equivalents of released names that the product no longer calls. See `domain.moved`."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ConfigDict, TypeAdapter

from domain.calculation.expressions import (
    ATOM,
    Call,
    Expression,
    Number,
    formula,
    leaves,
    works_by_element,
)
from domain.calculation.number_list import Numbers
from domain.calculation.quantities import held_as  # noqa: F401
from domain.records.balance import net_of_records
from domain.records.claims import Claim, Days
from domain.review.changes import Pair
from domain.review.flags import Flag
from domain.review.intensities import compare_intensities

HAS_SIMDJSON = False
WITHDRAWAL_TYPE = "tonnebook-withdrawal+json"


class LongLists:
    """Cuts no list out of the text, so `rest` is the whole of it."""

    def __init__(self, body: bytes) -> None:
        self.rest = body
        self.shared: dict[bytes, object] = {}

    def __len__(self) -> int:
        return 0

    def take(self, given: object) -> bytes | None:
        return None


def filled(function: Callable[..., Expression], arguments: Sequence[Any], term: type) -> Expression:
    return function(*arguments)


@dataclass(frozen=True, eq=False)
class Shape:
    text: str
    precedence: int = ATOM
    by_element: bool = True
    reads_values: bool = True


def _shape(expression: Expression) -> Shape:
    precedence = expression.operation.precedence if isinstance(expression, Call) else ATOM
    text = formula(expression, lambda term: "%s")
    return Shape(text, precedence, works_by_element(expression), _reads_values(expression))


def _reads_values(expression: Expression) -> bool:
    if isinstance(expression, Call):
        return expression.operation.reads_values and any(map(_reads_values, expression.arguments))
    return not isinstance(expression, Number)


def _terms(call: Call) -> list[Expression]:
    return [leaf for leaf in leaves(call) if not isinstance(leaf, Number)]


def _numbers_from_json(cls: type[Numbers], text: bytes) -> Numbers:
    rows = TypeAdapter(list[float | None], config=ConfigDict(strict=True, allow_inf_nan=False))
    return cls.of(rows.validate_json(text))


shape = property(_shape)
terms = property(_terms)
numbers_from_json = classmethod(_numbers_from_json)


def intensity_changed(pair: Pair) -> Iterator[Flag]:
    return compare_intensities(pair.new, {pair.old.id: pair.old.record["trace"]})


def net_by_vintage(periods: Sequence[tuple[Days, float]]) -> Counter[int]:
    """Returns whole tonnes by year, split by days, from the gains and losses of periods."""
    claims = [Claim("", "current", "", days, days, "", [], tonnes) for days, tonnes in periods]
    return net_of_records(claims, [tonnes for _, tonnes in periods])
