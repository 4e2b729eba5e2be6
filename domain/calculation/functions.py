"""The functions of the formula language. `docs/trace.md` defines each for other programs."""

import functools
import math
import operator
from collections.abc import Callable, Iterable
from datetime import date

import numpy as np

from domain.calculation.expressions import ADD, Expression, Operand, Operation, Value

DAY_ZERO = date(1899, 12, 30)
"""Days are numbered as spreadsheets number them."""

_ORDINAL_ZERO = DAY_ZERO.toordinal()
THRESHOLD_DECIMALS = 9
_LONGEST_WRITTEN_OUT = 6


def day_number(day: date) -> int:
    return day.toordinal() - _ORDINAL_ZERO


def day_of(number: float) -> date:
    return date.fromordinal(_ORDINAL_ZERO + int(number))


@functools.lru_cache(maxsize=4096)
def day_text(number: float) -> str:
    return day_of(number).isoformat()


def day_dates(numbers: Value) -> Value:
    return np.datetime64(DAY_ZERO) + np.asarray(numbers).astype("timedelta64[D]")


def compared(ratio: float) -> float:
    """Rounds a ratio, so that the last digit of a unit conversion cannot cross a threshold."""
    return round(ratio, THRESHOLD_DECIMALS)


def _round(value: Value, decimals: float) -> Value:
    if isinstance(value, np.ndarray):
        return value.round(int(decimals))
    return round(value, int(decimals))


def _where(condition: Value, then: Value, otherwise: Value) -> Value:
    if isinstance(condition, np.ndarray):
        return np.where(condition, then, otherwise)
    return then if condition else otherwise


def _min_where(*pairs: Value) -> Value:
    chosen = [value for value, counts in zip(pairs[::2], pairs[1::2], strict=True) if counts]
    return min(chosen, default=math.nan)


def _total(values: Value) -> float:
    return float(values.sum())


def _group_total(values: Value, keys: Value) -> Value:
    """Gives each row the total of all the rows that have its key. Keys are whole numbers."""
    groups = (keys - keys.min(initial=math.inf)).astype(np.intp)
    return np.bincount(groups, weights=np.broadcast_to(values, groups.shape))[groups]


def _within(days: Value, starts: Value, ends: Value) -> Value:
    """Marks the days on which more spans have begun than have ended."""
    begun = np.sort(starts).searchsorted(days, "right")
    ended = np.sort(ends).searchsorted(days, "left")
    return begun > ended


def _month(days: Value) -> Value:
    """Returns 12 × year + month. NumPy counts months from January 1970."""
    return day_dates(days).astype("datetime64[M]").astype(np.float64) + 1970 * 12 + 1


def _extreme(of_numbers: Callable[..., float], of_arrays: np.ufunc, *values: Value) -> Value:
    if any(isinstance(value, np.ndarray) for value in values):
        return functools.reduce(of_arrays, values)
    return math.nan if any(map(math.isnan, values)) else of_numbers(values)


minimum = Operation("min", functools.partial(_extreme, min, np.minimum), by_element=True)
maximum = Operation("max", functools.partial(_extreme, max, np.maximum), by_element=True)
minimum_where = Operation("min_where", _min_where)
where = Operation("where", _where, by_element=True)
all_of = Operation("all", lambda *flags: functools.reduce(np.logical_and, flags))
none_of = Operation("none", lambda *flags: np.logical_not(functools.reduce(np.logical_or, flags)))
month_of = Operation("month", _month)
within = Operation("within", _within)
group_total = Operation("group_total", _group_total)
column_total = Operation("total", _total)
column_mean = Operation("mean", lambda values: float(values.mean()))
sum_product = Operation("sum_product", lambda first, second: float(first.dot(second)))
_sum = Operation("sum", lambda *values: functools.reduce(operator.add, values), by_element=True)
_rounded = Operation("round", _round)

FUNCTIONS = (
    minimum,
    maximum,
    minimum_where,
    where,
    all_of,
    none_of,
    month_of,
    within,
    group_total,
    column_total,
    column_mean,
    sum_product,
    _sum,
    _rounded,
)


def added(operands: Iterable[Expression]) -> Expression:
    """Returns the sum of one or more operands. A short sum is written with plus signs."""
    terms = list(operands)
    if len(terms) > _LONGEST_WRITTEN_OUT:
        return _sum(*terms)
    return functools.reduce(ADD, terms)


def for_threshold(ratio: Operand) -> Expression:
    """Does inside a formula what `compared` does to a number."""
    return _rounded(ratio, THRESHOLD_DECIMALS)
