"""An equation's function builds one expression, which gives its value and its formula."""

import re

import pytest

from domain.calculation.expressions import formula, leaves, write
from domain.calculation.findings import InvalidReport
from domain.calculation.functions import added, where
from domain.calculation.terms import Term, equation, with_terms


def term(symbol, value):
    return Term(symbol, "", "t", float(value))


def symbol(node):
    return node.symbol if isinstance(node, Term) else f"{node.value:g}"


@equation("1", "y", "t")
def nested(a, b, c):
    return a - (b - c) / (2 * a) * -3


@equation("2", "y", "t")
def weighted(amounts, factors):
    pairs = zip(amounts, factors, strict=True)
    return added(amount if factor is None else amount * factor for amount, factor in pairs)


def test_each_call_has_its_own_terms_and_value():
    first = nested(term("a", 4), term("b", 10), term("c", 2))
    second = nested(term("p", 1), term("q", 0), term("r", 5))
    assert (first.value, second.value) == (7, -6.5)
    assert formula(first.expression, symbol) == "a - (b - c) / (2 * a) * -3"
    assert write(second.expression, symbol) == "p - (q - r) / (2 * p) * -3"


def test_terms_may_be_given_by_name_or_twice():
    a, b = term("a", 4), term("b", 10)
    assert nested(c=a, b=b, a=a).value == nested(a, b, a).value == 6.25
    assert nested(a, b, a).inputs == (a, b)
    assert nested(a, b, a).expression.evaluate({a: 2.0}) == 8


def test_the_inputs_are_listed_in_the_order_of_the_formula():
    x, y, k = term("x", 2), term("y", 3), term("k", 10)
    steps = [weighted([x, y], factors) for factors in ([k, None], [None, k], [k, k])]
    assert [step.value for step in steps] == [23, 32, 50]
    assert [step.inputs for step in steps] == [(x, k, y), (x, y, k), (x, k, y)]


@pytest.mark.parametrize("count", [1, 2, 6, 7, 3000])
def test_a_list_may_have_any_length(count):
    amounts = [term(f"x{number}", number) for number in range(1, count + 1)]
    step = weighted(amounts, [None] * count)
    assert step.value == count * (count + 1) / 2
    assert leaves(step.expression) == amounts


def test_a_term_can_be_replaced_in_one_step_alone():
    a, b, c = term("a", 4), term("b", 10), term("c", 2)
    step, twin = nested(a, b, c), nested(a, b, c)
    replaced = with_terms(step.expression, {b: term("d", 18)})
    assert (formula(replaced, symbol), replaced.evaluate({})) == ("a - (d - c) / (2 * a) * -3", 10)
    assert twin.expression.evaluate({}) == 7


def test_dividing_by_zero_is_refused_unless_it_is_discarded():
    guarded = equation("3", "y", "t")(lambda a, b: where(b > 0, a / b, 0))
    assert guarded(term("a", 1), term("b", 0)).value == 0
    with pytest.raises(InvalidReport) as refused:
        nested(term("a", 0), term("b", 1), term("c", 0))
    assert [fault.code for fault in refused.value.faults] == ["undefined_step"]


@pytest.mark.parametrize(
    ("function", "sign"),
    [
        (lambda a, b: a**2, "**"),
        (lambda a, b: 2**a, "**"),
        (lambda a, b: a // b, "//"),
        (lambda a, b: a % b, "%"),
        (lambda a, b: -a, "- before a term"),
        (lambda a, b: abs(a), "abs"),
        (lambda a, b: (a > 0) & (b > 0), "&"),
        (lambda a, b: where(a == b, a, 0), "=="),
    ],
)
def test_an_operator_that_the_formula_language_lacks_is_named(function, sign):
    with pytest.raises(TypeError, match=f"cannot use the operator {re.escape(sign)}"):
        equation("4", "y", "t")(function)(term("a", 2), term("b", 2))


def test_less_than_is_published_as_greater_than_with_the_sides_exchanged():
    step = equation("5", "y", "t")(lambda a: where(a < 5, a <= 1, 7))(term("a", 2))
    assert (formula(step.expression, symbol), step.value) == ("where(5 > a, 1 >= a, 7)", 0)
