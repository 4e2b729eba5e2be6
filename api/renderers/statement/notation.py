"""Writes numbers, symbols and formulas as a reader expects to see them."""

from collections import Counter

import numpy as np
from markupsafe import Markup, escape

from api.renderers.subject import SIGNS, label, spelt_out
from domain.calculation.functions import day_text
from domain.calculation.terms import DATE, Term
from domain.records.rebuild import Rebuilt

_DIGITS = 8


def number(value: float | None, decimals: int | None = None) -> str:
    """Writes eight significant digits, or the given number of decimals, and never an exponent."""
    if value is None:
        return "n/a"
    if decimals is not None:
        return f"{value:z,.{decimals}f}".replace("-", "−")
    digits = max(_DIGITS, len(f"{abs(value):.0f}"))
    plain = np.format_float_positional(abs(value), digits, fractional=False, trim="-")
    whole, point, fraction = plain.partition(".")
    return f"{'−' if value < 0 else ''}{int(whole):,}{point}{fraction}"


def symbol(text: str) -> Markup:
    base, _, subscript = text.partition("_")
    if not subscript or (len(base) > 1 and base.islower()):  # a plain word, such as year_share
        return escape(text)
    return Markup("{}<sub>{}</sub>").format(base, subscript)


class Notation:
    def __init__(self, rebuilt: Rebuilt) -> None:
        self._ids = rebuilt.ids

    def value(self, term: Term) -> str:
        return day_text(term.value) if term.unit == DATE else number(term.value)

    def in_symbols(self, step: Term) -> Markup:
        return self._written(step, filled=False)

    def in_numbers(self, step: Term) -> Markup | None:
        """Returns None if the step draws on rows alone, since those have no single number."""
        if all(term.table for term in step.inputs):
            return None
        return self._written(step, filled=True)

    def link(self, term: Term, *, filled: bool = False) -> Markup:
        shown: str = symbol(term.symbol)
        if filled and not term.table:
            shown = f"({self.value(term)})" if term.value < 0 else self.value(term)
        return Markup('<a href="#t-{}" title="{}">{}</a>').format(
            self._ids[term], label(term), shown
        )

    def _written(self, step: Term, *, filled: bool) -> Markup:
        symbols = Counter(term.symbol for term in step.inputs)

        def operand(term: Term) -> str:
            link = self.link(term, filled=filled)
            if not filled and symbols[term.symbol] > 1 and term.scope:
                link += Markup("<sup>{}</sup>").format(term.scope.removeprefix(f"{step.scope} / "))
            return str(link)

        # Beside the links, which are escaped, it holds only digits, signs and function names.
        text = spelt_out(step if step.expression is None else step.expression, operand)
        return Markup(text.replace(SIGNS[">"], " &gt; "))
