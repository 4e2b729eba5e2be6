"""Calculates the emissions of an AM0055 report."""

from collections.abc import Sequence

from domain.calculation.calculation import Calculation
from domain.calculation.functions import compared
from domain.calculation.terms import Equation, Term
from domain.methodologies import cdm
from domain.methodologies.methodology import Emissions
from domain.tools import kinds
from domain.tools.efficiency import read_efficiency
from domain.tools.electricity import Consumption, consume
from domain.tools.fuels import Combustion, burn
from domain.tools.national_values import check_national_values
from domain.tools.samples import read_gas_property, read_property, rough_value
from domain.tools.steam import enthalpies

from . import checks, readings
from . import equations as eq
from .report import (
    HISTORICAL_FUELS,
    MONITORED_FUELS,
    Am0055Report,
    EfficiencyLoss,
    FlareSteam,
    FlaringYear,
)

_EVENTS_IN_A_SUM = 200  # a spreadsheet function takes at most 255 arguments


def calculate(calc: Calculation, report: Am0055Report) -> Emissions:
    year_share = cdm.year_share(calc, report.period)
    for pointer, years in report.ex_ante.histories.items():
        cdm.check_history(calc, years, report.ex_ante.implementation_date, f"/ex_ante{pointer}")
    uses = consume(calc, report.monitored.electricity, year_share)
    gas = _creditable_gas(calc, report, year_share, uses)
    ncv = _calorific_value(calc, report)
    heating = eq.process_heating(gas, ncv, _heat_factor(calc, report, year_share))
    calc.apply(readings.FLARE_STEAM)
    steam = report.ex_ante.flare_steam
    flare = _flare_steam(calc, report, steam, gas) if steam else eq.NO_FLARE_STEAM
    baseline = eq.baseline_emissions(heating, flare)
    project = eq.project_emissions([use.emissions for use in uses])
    return Emissions(baseline, project, eq.NO_LEAKAGE, eq.emission_reductions(baseline, project))


def _creditable_gas(
    calc: Calculation, report: Am0055Report, year_share: Term, uses: Sequence[Consumption]
) -> Term:
    calc.apply(readings.GAS_LIMITS)
    fixed, monitored = report.ex_ante, report.monitored
    power = 0.0
    if fixed.recovery_equipment:
        power = calc.read(fixed.recovery_equipment, "power_requirement").value
        calc.read(fixed.recovery_equipment, "discharge_pressure")
    else:
        message = (
            "AM0055 asks for the recovery equipment's manufacturer, model, power requirement and"
            " discharge pressure. Give them in `recovery_equipment`."
        )
        calc.flag(checks.EQUIPMENT_MISSING, message, "/ex_ante")
    rate, hours = calc.read(fixed, "recovery_capacity"), calc.read(monitored, "operating_hours")
    capacity = eq.capacity_limit(rate, hours)
    years = [_routine_flaring(calc, year) for year in fixed.flaring_history]
    history = eq.historical_limit(years, year_share)
    recovered = calc.read(monitored, "recovered_gas")
    cdm.weigh_vintages_by(calc, recovered)
    cdm.note_idle_days(calc, report.period, hours, full_day=24)
    cdm.check_scaled_limit(calc, history, year_share, "/monitored/recovered_gas")
    gas = eq.creditable_gas(capacity, history, recovered)
    checks.check_flaring(calc, years, rate)
    checks.check_recovery(
        calc, uses, recovered=recovered.value, capacity=rate.value, hours=hours.value, power=power
    )
    calc.afterwards(lambda graph: _note_binding_limit(calc, gas))
    return gas


def _note_binding_limit(calc: Calculation, gas: Term) -> None:
    capacity, history, recovered = gas.inputs
    if not recovered.value or compared(gas.value / recovered.value) == 1:
        binding, effect = recovered, "all the recovered gas is credited"
    else:
        binding = min(capacity, history, key=lambda limit: limit.value)
        effect = f"{gas.value:,.0f} of the {recovered.value:,.0f} Nm3 recovered are credited"
    message = f"The binding limit of equation 3 is {binding.symbol}: {effect}."
    limits = {limit.symbol: limit.value for limit in (capacity, history, recovered)}
    calc.notice(
        "binding_limit", message, "/monitored/recovered_gas", limit=binding.symbol, limits=limits
    )


def _routine_flaring(calc: Calculation, year: FlaringYear) -> Term:
    scope = calc.scope(year.year)
    flared, pilot = calc.read(year, "flared", scope), calc.read(year, "pilot", scope)
    emergency = _emergency_release(calc, year, scope)
    if not flared.value:
        message = (
            f"no gas was flared in {year.year}, but condition (a) needs three years of flaring"
        )
        calc.exclude(readings.FLARED_EACH_YEAR, message, calc.pointer(year, "flared"))
    elif compared((emergency.value + pilot.value) / flared.value) > 1:
        message = (
            f"emergency and pilot gas, {emergency.value + pilot.value:,.0f} Nm3, exceed the"
            f" {flared.value:,.0f} Nm3 flared in {year.year}, of which they are a part"
        )
        calc.fault("impossible_value", message, calc.pointer(year, "flared"))
    return eq.routine_flaring.at(scope)(flared, emergency, pilot)


def _emergency_release(calc: Calculation, year: FlaringYear, scope: str) -> Term:
    if not isinstance(year.emergency, list):
        return calc.read(year, "emergency", scope)
    releases = []
    for number, event in enumerate(year.emergency, start=1):
        place = calc.scope(scope, event.name or f"event {number}")
        hours, flow = (
            calc.read(event, "hours", place),
            calc.read(event, "hourly_consumption", place),
        )
        releases.append(eq.event_release.at(place)(hours, flow))
    if len(releases) > _EVENTS_IN_A_SUM:
        releases = [
            eq.emergency_release.at(calc.scope(scope, f"events from {first + 1}"))(
                releases[first : first + _EVENTS_IN_A_SUM]
            )
            for first in range(0, len(releases), _EVENTS_IN_A_SUM)
        ]
    return eq.emergency_release.at(scope)(releases)


def _calorific_value(calc: Calculation, report: Am0055Report) -> Term:
    monitored, ncv = report.monitored, _gas_property(calc, report, "ncv")
    fits = kinds.check_kind(calc, kinds.REFINERY_GAS, ncv, monitored.ncv)
    # The density tests the calorific value even where no flare steam brings it into the trace.
    if fits and (density := rough_value(calc, monitored, "density")):
        kinds.check_energy_for_density(calc, ncv, density, "/monitored/ncv", may_be_lean=False)
    return ncv


def _gas_property(calc: Calculation, report: Am0055Report, name: str) -> Term:
    calc.apply(readings.GAS_ANALYSIS)
    term = read_gas_property(calc, report.monitored, name)
    if "given" in term.origin:
        message = f"{term.symbol} is one value, so its weekly sampling could not be checked."
        calc.notice("single_value", message, term.origin["pointer"])
    return term


def _heat_factor(calc: Calculation, report: Am0055Report, year_share: Term) -> Term:
    choice = report.ex_ante.heat_emission_factor
    if not (choice.fuel_history and choice.efficiency_loss and report.monitored.fuels):
        calc.apply(readings.OPTION_A)
        return eq.NATURAL_GAS_FACTOR
    calc.apply(readings.HISTORICAL_MIX)
    years = [burn(calc, year.fuels, HISTORICAL_FUELS, year.year) for year in choice.fuel_history]
    earlier = [fuel for year in years for fuel in year]
    now = burn(calc, report.monitored.fuels, MONITORED_FUELS, "period")
    mix_before = _mix(calc, eq.historical_mix, earlier, calc.pointer(choice, "fuel_history"))
    mix_now = _mix(calc, eq.monitored_mix, now, "/monitored/fuels")
    checks.check_fuels(calc, years, now, mix_now=mix_now, year_share=year_share.value)
    return eq.heat_factor(mix_before, mix_now, _efficiency_factor(calc, choice.efficiency_loss))


def _mix(
    calc: Calculation,
    weigh: Equation[[Sequence[Term], Sequence[Term]]],
    burned: Sequence[Combustion],
    pointer: str,
) -> Term:
    check_national_values(calc, [combustion.properties.fuel for combustion in burned])
    if not any(fuel.energy.value for fuel in burned):
        calc.fault("no_fuel", "no fuel was burned, so the mix has no emission factor", pointer)
        calc.stop_if_invalid()
    return weigh([fuel.co2 for fuel in burned], [fuel.energy for fuel in burned])


def _efficiency_factor(calc: Calculation, loss: EfficiencyLoss) -> Term:
    calc.apply(readings.EFFICIENCY_FACTOR)
    if loss.processes is None:
        gaseous = loss.basis == "gaseous_design"
        return eq.GASEOUS_DESIGN_FACTOR if gaseous else eq.DEFAULT_EFFICIENCY_FACTOR
    ratios = []
    for process in loss.processes:
        scope = calc.scope(process.name)
        on_gas = read_efficiency(calc, process, "with_waste_gas", scope)
        as_designed = read_efficiency(calc, process, "with_design_fuel", scope)
        ratios.append(eq.efficiency_ratio.at(scope)(on_gas, as_designed))
    return eq.measured_efficiency_factor(ratios)


def _flare_steam(calc: Calculation, report: Am0055Report, steam: FlareSteam, gas: Term) -> Term:
    if steam.steam:
        energy = eq.steam_energy(*enthalpies(calc, steam.steam, steam.feedwater))
    else:
        energy = read_property(calc, steam, "energy_content")
    if steam.fuels:
        burned = burn(calc, steam.fuels, HISTORICAL_FUELS, "flare steam")
        factor = _mix(calc, eq.steam_factor, burned, calc.pointer(steam, "fuels"))
    else:
        factor = read_property(calc, steam, "emission_factor")
        checks.check_steam_factor(calc, factor)
    calc.apply(readings.BOILER_EFFICIENCY)
    boiler = steam.boiler_efficiency
    if boiler.option == "A":
        efficiency = eq.highest_boiler_efficiency(
            read_efficiency(calc, boiler, "before_project"),
            read_efficiency(calc, boiler, "nameplate"),
            read_efficiency(calc, report.monitored, "boiler_efficiency"),
        )
    else:
        efficiency = read_efficiency(calc, boiler, "value") if boiler.value else eq.PERFECT_BOILER
    density, ratio = _gas_property(calc, report, "density"), calc.read(steam, "steam_ratio")
    kinds.check_kind(calc, kinds.REFINERY_GAS, density, report.monitored.density)
    checks.check_steam_ratio(calc, ratio)
    return eq.flare_steam(gas, density, ratio, energy, efficiency, factor)
