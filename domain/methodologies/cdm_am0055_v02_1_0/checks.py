"""Checks that an AM0055 report's figures could all come from one refinery."""

from collections import Counter
from collections.abc import Sequence
from math import log10
from statistics import median

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.expressions import Changes
from domain.calculation.functions import compared
from domain.calculation.terms import Term
from domain.tools import electricity
from domain.tools.electricity import Consumption
from domain.tools.fuels import Combustion

from .equations import NATURAL_GAS_FACTOR

EQUIPMENT_MISSING = Check(
    code="recovery_equipment_missing",
    action="warn",
    looks_for="A report without `recovery_equipment`",
    threshold="any",
    reason="The text asks for the maker's details.",
    since="1.0.0",
)
ABOVE_EQUIPMENT = Check(
    code="gas_above_equipment",
    action="warn",
    looks_for="More gas recovered than the equipment can pass",
    threshold="over 1.5 times capacity × operating hours",
    reason="The cap credits a slipped reading up to the limit, far above what may have flowed.",
)
YEAR_OUT_OF_LINE = Check(
    code="year_out_of_line",
    action="warn",
    looks_for="A historical year's routine flaring, or a year's or the period's fuel, far above"
    " the historical median",
    threshold="over 3 times",
    reason="One such year lifts the cap, or decides the fuel mix. Priced at the median.",
)
OVERSIZED = Check(
    code="capacity_above_history",
    action="warn",
    looks_for="A recovery capacity far above the historical flow of routine flaring",
    threshold="over 5 times",
    reason="A slipped capacity lifts its own cap. Priced with its decimal point moved to fit the"
    " flow.",
)
LITTLE_ELECTRICITY = Check(
    code="little_electricity",
    action="warn",
    looks_for="Too little electricity to compress the gas",
    threshold="under 0.03 kWh/Nm3, or under half of `power_requirement` for the hours that the gas"
    " takes at full capacity",
    reason="Compressing to a fuel header takes about 0.1 kWh/Nm3. Priced at the larger of that and"
    " the requirement.",
)
MUCH_STEAM = Check(
    code="much_flare_steam",
    action="warn",
    looks_for="Much steam for the gas flared",
    threshold="over 1 t/t",
    reason="Smokeless flaring takes about 0.3 t/t, at which this is priced.",
)
DIRTY_STEAM = Check(
    code="dirty_flare_steam",
    action="warn",
    looks_for="A stated factor for the flare steam's fuel above any in the IPCC's table",
    threshold="over 0.12 tCO2/GJ",
    reason="It may be per MWh or per tonne of steam. Priced at natural gas's factor.",
)
FUEL_ABSENT = Check(
    code="historical_fuel_absent",
    action="warn",
    looks_for="A fuel with over 3 % of the history's energy that the period's mix lacks",
    threshold="under a fifth of its historical energy, and a smaller share of the mix",
    reason="Leaving out a clean fuel raises the mix's factor. Priced with the mix at that fuel's"
    " factor, where that is the lower.",
)

_MOST_OF_CAPACITY = 1.5
_MOST_OF_MEDIAN = 3
_MOST_OF_FLOW, _HOURS_IN_A_YEAR = 5, 8760
_LEAST_MWH_PER_NM3, _TYPICAL_MWH_PER_NM3, _LEAST_OF_REQUIREMENT = 0.03e-3, 0.1e-3, 0.5
_MOST_STEAM, _TYPICAL_STEAM = 1, 0.3
_DIRTIEST_FUEL = 0.12
_MINOR_FUEL, _NEARLY_ABSENT = 0.03, 0.2


def _above(value: float, times: float, reference: float) -> bool:
    if reference <= 0:
        return value > 0
    return compared(value / reference) > times


def _without_slipped_digits(value: float, near: float) -> float:
    """Moves a value's decimal point until the value is as close as it can be to `near`."""
    if near <= 0:
        return 0.0
    return value / 10.0 ** round(log10(value) - log10(near))


def check_flaring(calc: Calculation, years: Sequence[Term], capacity: Term) -> None:
    """Checks the history and the capacity. `years` holds each year's routine flaring."""
    middle = median(year.value for year in years)
    for place, year in enumerate(years):
        if _above(year.value, _MOST_OF_MEDIAN, middle):
            message = (
                f"Routine flaring in {year.scope} is {year.value:,.0f} Nm3, over 3 times the"
                f" median of {middle:,.0f}. Look for a slipped digit, or emergencies left out."
            )
            pointer = f"/ex_ante/flaring_history/{place}/flared"
            calc.flag(YEAR_OUT_OF_LINE, message, pointer, stake={year: middle}, median=middle)
    flow = sum(year.value for year in years) / len(years) / _HOURS_IN_A_YEAR
    if _above(capacity.value, _MOST_OF_FLOW, flow):
        message = (
            f"The capacity of {capacity.value:,.0f} Nm3/h is over 5 times the historical flow of"
            f" {flow:,.0f}. Look for a slipped digit, or a daily figure labelled per hour."
        )
        stake: Changes = {capacity: _without_slipped_digits(capacity.value, flow)}
        calc.flag(OVERSIZED, message, "/ex_ante/recovery_capacity", stake=stake, flow=flow)


def check_recovery(
    calc: Calculation,
    uses: Sequence[Consumption],
    *,
    recovered: float,
    capacity: float,
    hours: float,
    power: float,
) -> None:
    """Checks the gas and the electricity. Units are Nm3, Nm3/h, h and MW; no `power` is 0."""
    if _above(recovered, _MOST_OF_CAPACITY, passable := capacity * hours):
        message = (
            f"{recovered:,.0f} Nm3 were recovered, but the equipment passes {passable:,.0f} in"
            f" {hours:,.0f} hours. Check the gas, the hours and the capacity for a slipped digit."
        )
        calc.flag(ABOVE_EQUIPMENT, message, "/monitored/recovered_gas", passable=passable)
        recovered = passable  # so that one slip does not also look like too little electricity
    if not recovered:
        return
    used = electricity.most_used(uses)
    required = power * min(hours, recovered / capacity)
    if compared(used / recovered / _LEAST_MWH_PER_NM3) < 1:
        found = f"is {used / recovered * 1000:.2g} kWh per Nm3 recovered, where 0.1 is usual"
    elif required and compared(used / required) < _LEAST_OF_REQUIREMENT:
        found = f"is far under the {required:,.0f} MWh that `power_requirement` gives for this gas"
    else:
        return
    message = (
        f"The electricity, {used:,.0f} MWh, {found}. Look for a slipped digit, another unit or a"
        " use left out."
    )
    missing = max(required, recovered * _TYPICAL_MWH_PER_NM3) - used
    stake = missing * max(use.factor for use in uses)
    calc.flag(LITTLE_ELECTRICITY, message, "/monitored/electricity", stake=stake)


def check_steam_ratio(calc: Calculation, ratio: Term) -> None:
    if compared(ratio.value) > _MOST_STEAM:
        message = (
            f"The flares took {ratio.value:.4g} t of steam a tonne of gas, where 0.3 is usual. Look"
            " for a slipped digit, or a ratio upside down."
        )
        calc.flag(MUCH_STEAM, message, ratio.origin["pointer"], stake={ratio: _TYPICAL_STEAM})


def check_steam_factor(calc: Calculation, factor: Term) -> None:
    if compared(factor.value / _DIRTIEST_FUEL) > 1:
        message = (
            f"EF_st is {factor.value:.4g} tCO2/GJ, above any fuel in the IPCC's table. Is it per"
            " MWh, or per tonne of steam?"
        )
        pointer = "/ex_ante/flare_steam/emission_factor"
        calc.flag(DIRTY_STEAM, message, pointer, stake={factor: NATURAL_GAS_FACTOR.value})


def check_fuels(
    calc: Calculation,
    years: Sequence[Sequence[Combustion]],
    now: Sequence[Combustion],
    *,
    mix_now: Term,
    year_share: float,
) -> None:
    middle = median(_energy(year) for year in years)
    for place, year in enumerate(years):
        pointer = f"/ex_ante/heat_emission_factor/fuel_history/{place}/fuels"
        _check_fuel_total(calc, year, middle, pointer)
    _check_fuel_total(calc, now, middle * year_share, "/monitored/fuels")

    earlier = [fuel for year in years for fuel in year]
    energy_before, energy_now = _energy_by_type(earlier), _energy_by_type(now)
    for name, before in energy_before.items():
        share = before / _energy(earlier)
        usual = before / len(years) * year_share
        if (
            usual
            and compared(share) > _MINOR_FUEL
            and compared(energy_now[name] / usual) < _NEARLY_ABSENT
            and compared(energy_now[name] / _energy(now) / share) < 1
        ):
            message = (
                f"{name} was {share:.0%} of the historical fuel, but is"
                f" {energy_now[name] / _energy(now):.0%} of the period's. Was it left out?"
            )
            co2 = sum(fuel.co2.value for fuel in earlier if fuel.properties.fuel.type == name)
            stake: Changes = {mix_now: co2 / before} if co2 / before < mix_now.value else {}
            calc.flag(FUEL_ABSENT, message, "/monitored/fuels", stake=stake, fuel=name)


def _check_fuel_total(
    calc: Calculation, burned: Sequence[Combustion], usual: float, pointer: str
) -> None:
    if usual and _above(total := _energy(burned), _MOST_OF_MEDIAN, usual):
        largest = max(burned, key=lambda fuel: fuel.energy.value)
        message = (
            f"These fuels hold {total:,.0f} GJ, over 3 times the historical median of {usual:,.0f}"
            f" for as long. Check {largest.properties.fuel.label} for a slipped digit."
        )
        # Only the mix matters, so the excess comes off one fuel and not off all alike.
        stake: Changes = {largest.energy: max(0.0, largest.energy.value - (total - usual))}
        calc.flag(YEAR_OUT_OF_LINE, message, pointer, stake=stake, median=usual)


def _energy(burned: Sequence[Combustion]) -> float:
    return sum(float(fuel.energy.value) for fuel in burned)


def _energy_by_type(burned: Sequence[Combustion]) -> Counter[str]:
    energies: Counter[str] = Counter()
    for fuel in burned:
        energies[fuel.properties.fuel.type] += fuel.energy.value
    return energies
