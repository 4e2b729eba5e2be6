"""Checks that a recovery plant can have supplied the carbon that the urea holds and the feed lacks.

Each tonne of that deficit is credited, so a feed that is understated or left out would otherwise
pass for recovered CO2.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.expressions import Changes
from domain.calculation.functions import compared
from domain.calculation.terms import Term

from .leakage import FeedGas

IMPOSSIBLE_DEFICIT = Check(
    code="impossible_deficit",
    action="refuse",
    looks_for="A carbon deficit without `cdr.co2_recovered` that makes project emissions negative,"
    " or whose recovery plant used neither steam nor power",
    threshold="any",
    reason="The plant cannot recover more CO2 than it emits, nor any while it stands idle.",
)
ABOVE_FURNACES = Check(
    code="deficit_above_furnaces",
    action="warn",
    looks_for="A carbon deficit above the furnaces' CO2",
    threshold="any",
    reason="Their flue gas is the usual source. Priced as if the excess were unreported feed gas.",
)
CHEAP_RECOVERY = Check(
    code="recovery_too_cheap",
    action="warn",
    looks_for="Too little steam or power for the CO2 recovered: the metered amount, or else the"
    " deficit",
    threshold="under 0.8 t of steam or 20 kWh a tonne",
    reason="Amine plants take over 1 t of steam a tonne. Priced as if what those rates cannot"
    " recover were unreported feed gas.",
)
ABOVE_METERED = Check(
    code="deficit_above_recovered",
    action="warn",
    looks_for="A carbon deficit above `cdr.co2_recovered`",
    threshold="by over 2 % of the CO2 in the urea",
    reason="The excess earns nothing, but feed gas that is missing also has leakage, which is the"
    " price.",
)

_LEAST_STEAM, _LEAST_MWH = 0.8, 0.02
_METERING_TOLERANCE = 0.02
_FEEDS = "/monitored/gas_feeds"
_HINT = "Was a feed left out, or its quantity or carbon fraction understated?"


@dataclass(frozen=True)
class Recovery:
    """What the CDR plant emitted, used in t and MWh, and recovered if that is metered."""

    emissions: Term
    steam: float
    electricity: float
    metered: Term | None


@dataclass(frozen=True)
class CarbonBalance:
    """The CO2 that the period's feed yields, and the CO2 bound in its urea."""

    fed: Term
    bound: Term
    gases: Sequence[FeedGas]

    @property
    def deficit(self) -> float:
        return float(self.bound.value - self.fed.value)

    def with_deficit_of(self, tonnes: float) -> Changes:
        """Returns changes that add just enough gas to bring the deficit down to these tonnes."""
        if (missing := self.deficit - tonnes) <= 0:
            return {}
        from_gas = sum(gas.mass.value * gas.carbon_fraction.value for gas in self.gases) * 44 / 12
        if not from_gas:
            return {self.fed: self.fed.value + missing}
        amounts = [amount for gas in self.gases for amount in (gas.mass, gas.volume)]
        return {amount: amount.value * (1 + missing / from_gas) for amount in amounts}


def check_deficit(
    calc: Calculation, balance: CarbonBalance, plant: Recovery, *, furnaces: Term, project: Term
) -> None:
    """Checks a carbon deficit. `furnaces` is PE_Heat,y and `project` is PE_y."""
    if compared(balance.fed.value / balance.bound.value) >= 1:
        return
    deficit = balance.deficit
    found = f"{deficit:,.0f} tCO2 more than the feed yields"
    if plant.metered is None:
        idle = not (plant.steam or plant.electricity)
        if idle or compared(project.value / deficit) < 0:
            why = (
                "but the recovery plant used neither steam nor power"
                if idle
                else f"which makes project emissions {project.value:,.0f} tCO2"
            )
            calc.flag(IMPOSSIBLE_DEFICIT, f"the urea holds {found}, {why}. {_HINT}", _FEEDS)
            return
    recovered = deficit if plant.metered is None else plant.metered.value
    if compared((deficit - recovered) / balance.bound.value) > _METERING_TOLERANCE:
        message = f"The urea holds {found}, but {recovered:,.0f} were recovered. {_HINT}"
        calc.flag(ABOVE_METERED, message, _FEEDS, stake=balance.with_deficit_of(recovered))
    if compared(furnaces.value / deficit) < 1:
        message = f"The urea holds {found}, and the furnaces emit {furnaces.value:,.0f}. {_HINT}"
        calc.flag(ABOVE_FURNACES, message, _FEEDS, stake=balance.with_deficit_of(furnaces.value))
    recoverable = min(plant.steam / _LEAST_STEAM, plant.electricity / _LEAST_MWH)
    if recovered and compared(recoverable / recovered) < 1:
        message = (
            f"{recovered:,.0f} tCO2 would have been recovered with {plant.steam / recovered:.2g} t"
            f" of steam and {plant.electricity / recovered * 1000:.3g} kWh a tonne, where 0.8 t and"
            " 20 kWh are the least. Check both, and that no feed is left out."
        )
        stake = balance.with_deficit_of(recoverable)
        calc.flag(CHEAP_RECOVERY, message, "/monitored/cdr", stake=stake, recoverable=recoverable)
