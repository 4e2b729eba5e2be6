"""Checks that an AM0050 plant's use of feed, heat, power and steam is steady from year to year."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.expressions import Changes
from domain.calculation.functions import compared
from domain.calculation.terms import Term

NO_FURNACE_FUEL = Check(
    code="no_furnace_fuel",
    action="refuse",
    looks_for="Urea made with no furnace fuel",
    threshold="none burned in the period",
    reason="The reformer must be fired, and the whole of the baseline's heat would be credited.",
)
YEAR_OUT_OF_LINE = Check(
    code="year_out_of_line",
    action="warn",
    looks_for="A historical year whose feed, heat, power or steam per tonne of urea is unlike the"
    " others'",
    threshold="over 25 % off the median",
    reason="A plant's specific use moves by a few percent a year. Priced at the median.",
)
PERIOD_UNDER_HISTORY = Check(
    code="period_under_history",
    action="warn",
    looks_for="Far less heat, power or steam per tonne of urea than in the history",
    threshold="over 30 % under the median",
    reason="A change of feed saves less than that. Heat is priced at the median; power and steam"
    " count only above the history, so no figure can stand in for them.",
)
MUCH_HISTORICAL_FEED = Check(
    code="much_historical_feed",
    action="warn",
    looks_for="Far more carbon in the historical feed, per tonne of urea, than in the period's",
    threshold="over 4 times, by the median year",
    reason="Even coal takes under that, and a slip in all three years hides from their median."
    " Priced at the 1.4 times that is usual for naphtha.",
)
FEEDSTOCK_CARBON = Check(
    code="feedstock_carbon_low",
    action="warn",
    looks_for="A remaining feedstock with far less carbon than any historical one",
    threshold="over 25 % under the lowest",
    reason="It is the old feedstock, and its carbon is a project emission. Priced at the lowest.",
)
GAS_FED = Check(
    code="no_gas_fed",
    action="warn",
    looks_for="A period without natural gas in the feed",
    threshold="none",
    reason="The switch is what the methodology credits.",
    since="1.0.0",
)
CARBON_RATIO = Check(
    code="carbon_ratio_unconfirmed",
    action="warn",
    looks_for="A gas with as much carbon by mass as the old feedstock",
    threshold="at or above the lowest historical fraction",
    reason="The gas must have less carbon per hydrogen. Ash and water can put a coal's fraction"
    " under a gas's, so this cannot refuse a report.",
    since="1.0.0",
)
BOILER_ABOVE_FULL = Check(
    code="boiler_above_full_efficiency",
    action="warn",
    looks_for="A boiler whose steam took up more energy than its fuel held",
    threshold="over 100 %",
    reason="A fuel is probably missing, unless waste heat raises part of the steam.",
    since="1.0.0",
)
STEAM_ABOVE_PRODUCTION = Check(
    code="steam_above_production",
    action="warn",
    looks_for="More steam used than the boiler made",
    threshold="any",
    reason="That boiler's factor is applied to all of it.",
    since="1.0.0",
)

_MOST_OFF_MEDIAN, _LEAST_OF_MEDIAN = 0.25, 0.7
_MOST_OF_PERIODS_CARBON, _NAPHTHA_TO_GAS = 4, 1.4
_LEAST_OF_HISTORICAL_CARBON = 0.75
_MEMBERS = {
    "feed": "feedstocks",
    "heat": "furnace_fuels",
    "power": "electricity",
    "steam": "steam",
}


@dataclass(frozen=True)
class Use:
    """The use of one input, such as power, and the urea made with it in a year or a period."""

    parts: Sequence[Term]
    urea: Term

    @property
    def per_tonne(self) -> float:
        return float(sum(part.value for part in self.parts) / self.urea.value)

    def __str__(self) -> str:
        return f"{self.per_tonne:.4g} {self.parts[0].unit}"

    def brought_to(self, per_tonne: float) -> Changes:
        """Returns the values of the parts at which a tonne of urea would take this much."""
        if not self.per_tonne:
            return {self.parts[0]: per_tonne * self.urea.value}
        return {part: part.value * per_tonne / self.per_tonne for part in self.parts}


class Usual:
    """The three historical years' uses, and their medians per tonne of urea."""

    def __init__(self, years: Sequence[dict[str, Use]]) -> None:
        self.years = years
        self.medians = {name: median(year[name].per_tonne for year in years) for name in _MEMBERS}

    def check_years(self, calc: Calculation) -> None:
        for place, year in enumerate(self.years):
            if odd := {name: use for name, use in year.items() if self._is_odd(name, use)}:
                self._flag_year(calc, odd, f"/ex_ante/history/{place}")

    def _is_odd(self, name: str, use: Use) -> bool:
        middle = self.medians[name]
        if not middle:
            return use.per_tonne > 0
        return compared(abs(use.per_tonne / middle - 1)) > _MOST_OFF_MEDIAN

    def _flag_year(self, calc: Calculation, odd: dict[str, Use], pointer: str) -> None:
        first, urea = next((name, use.urea) for name, use in odd.items())
        found = "; ".join(
            f"{use} of {name}, against a median of {self.medians[name]:.4g}"
            for name, use in odd.items()
        )
        stake: Changes = {}
        if len(odd) == len(_MEMBERS) and odd["feed"].per_tonne and self.medians["feed"]:
            member, hint = "urea", "All four are off, so check the urea"
            stake[urea] = urea.value * odd["feed"].per_tonne / self.medians["feed"]
        else:
            member, hint = _MEMBERS[first], "Check the amounts"
            for name, use in odd.items():
                stake |= use.brought_to(self.medians[name])
        message = (
            f"In {urea.scope} a tonne of urea took {found}. {hint} for a slipped digit or another"
            " unit."
        )
        calc.flag(YEAR_OUT_OF_LINE, message, f"{pointer}/{member}", stake=stake, uses=list(odd))

    def check_period(self, calc: Calculation, name: str, use: Use, pointer: str) -> None:
        if not use.urea.value:
            return
        middle = self.medians[name]
        if name == "heat" and not use.per_tonne:
            message = (
                f"{use.urea.value:,.0f} t of urea cannot be made with no furnace fuel. Was a blank"
                " entered as 0, or the natural gas left out?"
            )
            calc.flag(NO_FURNACE_FUEL, message, pointer)
        elif middle and compared(use.per_tonne / middle) < _LEAST_OF_MEDIAN:
            message = (
                f"A tonne of urea took {use} of {name}, {1 - use.per_tonne / middle:.0%} under the"
                f" historical median of {middle:.4g}. Look for a slipped digit, another unit or"
                " something left out."
            )
            stake = use.brought_to(middle) if name == "heat" else None
            calc.flag(PERIOD_UNDER_HISTORY, message, pointer, stake=stake, median=middle)

    def check_feed(
        self, calc: Calculation, *, specific_feed: Term, carbon: float, carbon_now: float
    ) -> None:
        """Compares the history, at its fraction `carbon`, with `carbon_now` per tonne of urea."""
        if compared(times := self.medians["feed"] * carbon / carbon_now) > _MOST_OF_PERIODS_CARBON:
            message = (
                f"A tonne of urea took {times:,.1f} times as much carbon in the history as in the"
                " period. Check the unit of every year's feedstock and urea."
            )
            stake: Changes = {specific_feed: specific_feed.value * _NAPHTHA_TO_GAS / times}
            calc.flag(MUCH_HISTORICAL_FEED, message, "/ex_ante/history", stake=stake)


def check_switch(
    calc: Calculation,
    gases: Sequence[tuple[Term, Term]],
    remaining: Sequence[tuple[Term, Term]],
    earlier_carbon: Term,
) -> None:
    """Checks that gas replaced the old feed. Each feed is its mass and its carbon fraction."""
    if not any(mass.value for mass, _ in gases):
        calc.flag(GAS_FED, "No natural gas was fed in the period.", "/monitored/gas_feeds")
    for place, (_, carbon) in enumerate(gases):
        if compared(carbon.value / earlier_carbon.value) >= 1:
            message = (
                "This gas holds as much carbon by mass as the old feedstock, so the data do not"
                " bear out its lower carbon-to-hydrogen ratio."
            )
            calc.flag(CARBON_RATIO, message, f"/monitored/gas_feeds/{place}")
    for place, (_, carbon) in enumerate(remaining):
        if compared(carbon.value / earlier_carbon.value) < _LEAST_OF_HISTORICAL_CARBON:
            message = (
                f"This feedstock is {carbon.value:.2%} carbon, and the history's leanest was"
                f" {earlier_carbon.value:.2%}. Look for a slipped digit, or a fraction labelled %."
            )
            pointer = f"/monitored/existing_feedstocks/{place}/carbon_fraction"
            calc.flag(FEEDSTOCK_CARBON, message, pointer, stake={carbon: earlier_carbon.value})
