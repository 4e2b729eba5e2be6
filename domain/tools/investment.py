"""Ranks alternatives by net present value, and tests how firm the first place is."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from domain.calculation.functions import compared
from domain.tools.assessment_model import Alternative, LineSensitivity, Variation
from domain.tools.cash_flows import net_present_value, rates_of_return

VARIATION_PERCENT = 10.0
_CARBON_REVENUE = re.compile(
    r"""
      (carbon|cdm|cers?) (credits?)? (revenues?|income|sales?)  # carbon revenue, CER sales
    | carbon credits?                                           # carbon credits
    | cers?                                                     # CERs
    """,
    re.VERBOSE,
)


def is_carbon_revenue(line: str) -> bool:
    return bool(_CARBON_REVENUE.fullmatch(re.sub(r"[\W_]", "", line.casefold())))


def counted_lines(alternative: Alternative) -> dict[str, list[float]]:
    lines = (alternative.cash_flows or {}).items()
    return {line: flows for line, flows in lines if not is_carbon_revenue(line)}


def net_flows(alternative: Alternative) -> list[float]:
    return [sum(year) for year in zip(*counted_lines(alternative).values(), strict=True)]


class Comparison:
    """Ranks alternatives at one discount rate. The order in which they are given settles a tie."""

    def __init__(self, alternatives: Sequence[Alternative], rate: float) -> None:
        self.alternatives, self.rate = alternatives, rate
        self._flows = {alternative.id: net_flows(alternative) for alternative in alternatives}
        self.values = self._values_at(rate)
        sizes = [abs(flow) for flows in self._flows.values() for flow in flows]
        self._scale = max(sizes, default=0) or 1.0
        self.ranking = self._rank(self.values)

    def _values_at(self, rate: float) -> dict[str, float]:
        return {name: net_present_value(flows, rate) for name, flows in self._flows.items()}

    def _rank(self, values: Mapping[str, float]) -> list[str]:
        best = max(values.values())
        return sorted(values, key=lambda name: compared((best - values[name]) / self._scale))

    def is_tied(self, values: Mapping[str, float]) -> bool:
        top = sorted(values.values(), reverse=True)[:2]
        return len(top) == 2 and compared((top[0] - top[1]) / self._scale) == 0

    def _variation(self, percent: float, values: dict[str, float]) -> Variation:
        ranking = self._rank(values)
        flips = ranking[0] != self.ranking[0] or self.is_tied(values)
        return Variation(change_percent=percent, npv=values, ranking=ranking, flips=flips)

    def sensitivities(self) -> Iterator[LineSensitivity]:
        percents = (-VARIATION_PERCENT, VARIATION_PERCENT)
        for alternative in self.alternatives:
            name = alternative.id
            for line, flows in counted_lines(alternative).items():
                worth = net_present_value(flows, self.rate)
                moved = [
                    self.values | {name: self.values[name] + worth * p / 100} for p in percents
                ]
                yield LineSensitivity(
                    alternative=name,
                    line=line,
                    variations=list(map(self._variation, percents, moved)),
                    break_even_percent=self._line_break_even(name, worth),
                )
        moved = [self._values_at(self.rate * (1 + percent / 100)) for percent in percents]
        yield LineSensitivity(
            alternative=None,
            line="discount_rate",
            variations=list(map(self._variation, percents, moved)),
            break_even_percent=self._rate_break_even(),
        )

    def _line_break_even(self, name: str, worth: float) -> float | None:
        if len(self.ranking) < 2 or compared(worth / self._scale) == 0:
            return None
        rival = self.ranking[1] if name == self.ranking[0] else self.ranking[0]
        return 100 * (self.values[rival] - self.values[name]) / worth

    def _rate_break_even(self) -> float | None:
        best = self._flows[self.ranking[0]]
        crossings = [
            rate
            for rival in self.ranking[1:]
            for rate in rates_of_return(
                [a - b for a, b in zip_longest(best, self._flows[rival], fillvalue=0.0)]
            )
        ]
        if not crossings or compared(self.rate) == 0:
            return None
        return 100 * (min(crossings, key=lambda rate: abs(rate - self.rate)) / self.rate - 1)
