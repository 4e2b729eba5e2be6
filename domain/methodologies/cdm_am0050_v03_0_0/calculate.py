"""Calculates the emissions of an AM0050 report."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.calculation.calculation import Calculation
from domain.calculation.functions import compared
from domain.calculation.terms import Equation, Term
from domain.methodologies import cdm
from domain.methodologies.methodology import Emissions
from domain.tools import efficiency, ipcc, kinds
from domain.tools.electricity import consume, most_used
from domain.tools.fuels import CO2_PER_CARBON, Combustion, burn
from domain.tools.samples import read_gas_property, read_property
from domain.tools.steam import PLAIN_SYMBOLS, EnthalpyEquations, enthalpies_with_feedwater

from . import checks, readings
from . import equations as eq
from .checks import Use, Usual
from .conditions import check_carbon_balance, check_period_without_urea, check_plant
from .deficit import CarbonBalance, Recovery, check_deficit
from .leakage import FeedGas, gas_energy, gas_volume, leakage
from .report import (
    BASELINE_FUELS,
    PROJECT_FUELS,
    Am0050Monitored,
    Am0050Report,
    Boiler,
    Feedstock,
    GasFeed,
    HistoricalYear,
    RecoveryPlant,
    Utilities,
)

_UTILITY_SYMBOLS = EnthalpyEquations(
    eq.utility_steam, eq.utility_saturated_steam, eq.utility_feedwater
)


class _History:
    """The terms of the three historical years."""

    def __init__(self, calc: Calculation, years: Sequence[HistoricalYear]) -> None:
        scopes = [calc.scope(year.year) for year in years]

        def yearly(name: str) -> list[Term]:
            return [calc.read(year, name, scope) for year, scope in zip(years, scopes, strict=True)]

        self.urea, self.electricity, self.steam = map(yearly, ("urea", "electricity", "steam"))
        feedstocks = [
            [_feedstock(calc, feedstock, f"{year.year} feed") for feedstock in year.feedstocks]
            for year in years
        ]
        fuels = [burn(calc, year.furnace_fuels, BASELINE_FUELS, year.year) for year in years]
        self.feedstocks = [feedstock for year in feedstocks for feedstock in year]
        self.fuels = [fuel for year in fuels for fuel in year]
        self.usual = Usual(
            [
                {
                    "feed": Use([mass for mass, _ in feedstocks[place]], urea),
                    "heat": Use([fuel.energy for fuel in fuels[place]], urea),
                    "power": Use([self.electricity[place]], urea),
                    "steam": Use([self.steam[place]], urea),
                }
                for place, urea in enumerate(self.urea)
            ]
        )


def calculate(calc: Calculation, report: Am0050Report) -> Emissions:
    calc.apply(readings.NEW_EQUATIONS, readings.PRODUCTION_CAP, readings.FEEDSTOCKS)
    calc.apply(readings.BASELINE_FUEL, readings.FURNACE_HEAT, readings.GAS_FEEDS)
    fixed, monitored = report.ex_ante, report.monitored
    year_share = cdm.year_share(calc, report.period)
    urea = calc.read(monitored, "urea")
    cdm.weigh_vintages_by(calc, urea)
    check_plant(calc, report, urea)
    years = [year.year for year in fixed.history]
    cdm.check_history(calc, years, fixed.implementation_date, "/ex_ante/history")
    history = _History(calc, fixed.history)
    history.usual.check_years(calc)
    gases = [_feed_gas(calc, feed) for feed in monitored.gas_feeds]
    gas_feeds = [(gas.mass, gas.carbon_fraction) for gas in gases]
    remaining = [_feedstock(calc, feedstock, "feed") for feedstock in monitored.existing_feedstocks]
    feeds = gas_feeds + remaining
    furnaces = burn(calc, monitored.furnace_fuels, PROJECT_FUELS, "furnaces")

    bound = eq.bound_in_urea(eq.CO2_PER_UREA, urea)
    specific_feed = eq.specific_feed([mass for mass, _ in history.feedstocks], history.urea)
    lowest_carbon = eq.lowest_carbon_fraction([carbon for _, carbon in history.feedstocks])
    baseline_co2 = eq.baseline_feed_co2(CO2_PER_CARBON, urea, specific_feed, lowest_carbon)
    project_co2 = eq.project_feed_co2(
        CO2_PER_CARBON, [mass for mass, _ in feeds], [carbon for _, carbon in feeds]
    )
    if urea.value:
        check_carbon_balance(calc, report, baseline_co2, project_co2, bound)
        checks.check_switch(calc, gas_feeds, remaining, lowest_carbon)
        history.usual.check_feed(
            calc,
            specific_feed=specific_feed,
            carbon=lowest_carbon.value,
            carbon_now=max(project_co2.value, bound.value) / urea.value / CO2_PER_CARBON.value,
        )
    else:
        check_period_without_urea(calc, specific_feed, lowest_carbon)

    unadjusted = eq.unadjusted_baseline(
        eq.baseline_feed(baseline_co2, bound), _baseline_heat(calc, history, furnaces, urea)
    )
    earlier_urea = eq.historical_production(history.urea, year_share)
    if urea.value:
        baseline = eq.baseline_emissions(unadjusted, earlier_urea, urea)
        calc.afterwards(lambda graph: _note_production_cap(calc, baseline))
        cdm.check_scaled_limit(calc, earlier_urea, year_share, "/monitored/urea")
    else:
        baseline = eq.idle_baseline_emissions(unadjusted, earlier_urea, urea)

    balance = CarbonBalance(project_co2, bound, gases)
    project = _project_emissions(calc, monitored, balance, furnaces, history, urea, year_share)
    leaked = leakage(calc, report, gases)
    return Emissions(baseline, project, leaked, eq.emission_reductions(baseline, project, leaked))


def _note_production_cap(calc: Calculation, baseline: Term) -> None:
    _, earlier_urea, urea = baseline.inputs
    if compared(share := earlier_urea.value / urea.value) < 1:
        message = f"Production is above the historical mean, so {share:.2%} of the baseline counts."
        calc.notice("production_cap", message, "/monitored/urea", share=share)


def _note_recovery_limit(calc: Calculation, feed: Term) -> None:
    fed, bound, recovered = (term.value for term in feed.inputs)
    if bound and compared((fed + recovered) / bound) < 1:
        message = (
            f"The carbon deficit is {bound - fed:,.0f} tCO2, of which the"
            f" {recovered:,.0f} recovered are credited."
        )
        pointer = "/monitored/cdr/co2_recovered"
        calc.notice("recovery_limit", message, pointer, deficit=bound - fed, recovered=recovered)


def _project_emissions(
    calc: Calculation,
    monitored: Am0050Monitored,
    balance: CarbonBalance,
    furnaces: Sequence[Combustion],
    history: _History,
    urea: Term,
    year_share: Term,
) -> Term:
    heat = eq.project_heat([fuel.co2 for fuel in furnaces])
    fired = Use([fuel.energy for fuel in furnaces], urea)
    history.usual.check_period(calc, "heat", fired, "/monitored/furnace_fuels")
    recovery = _recovery_plant(calc, monitored.cdr, year_share) if monitored.cdr else None
    if recovery and recovery.metered is not None:
        feed = eq.limited_project_feed(balance.fed, balance.bound, recovery.metered)
        calc.afterwards(lambda graph: _note_recovery_limit(calc, feed))
    else:
        feed = eq.project_feed(balance.fed, balance.bound)
    project = eq.project_emissions(
        feed,
        heat,
        recovery.emissions if recovery else eq.NO_RECOVERY_PLANT,
        _utilities(calc, monitored.utilities, history, urea, year_share),
    )
    if recovery and urea.value:
        check_deficit(calc, balance, recovery, furnaces=heat, project=project)
    return project


def _feedstock(calc: Calculation, feedstock: Feedstock, place: str) -> tuple[Term, Term]:
    scope = calc.scope(place, feedstock.name)
    mass = calc.read(feedstock, "quantity", scope)
    return mass, read_property(calc, feedstock, "carbon_fraction", scope)


def _feed_gas(calc: Calculation, feed: GasFeed) -> FeedGas:
    scope = calc.scope("feed", feed.name)
    mass = volume = calc.read(feed, "quantity", scope)
    density, carbon, ncv = (
        read_gas_property(calc, feed, name, scope) for name in ("density", "carbon_fraction", "ncv")
    )
    if mass.unit == "t":
        volume = gas_volume.at(scope)(mass, density)
    else:
        mass = eq.gas_mass.at(scope)(volume, density)
    per_mass = ncv.unit == "GJ/t"
    by_mass = ncv.value if per_mass else ncv.value / density.value
    ipcc.CALORIFIC_VALUES["natural_gas"].check(calc, by_mass, ncv.symbol, calc.pointer(feed))
    properties = ((density, feed.density), (carbon, feed.carbon_fraction), (ncv, feed.ncv))
    fitting = [kinds.check_kind(calc, kinds.NATURAL_GAS, term, given) for term, given in properties]
    if all(fitting) and any(given and not given.by_composition for _, given in properties):
        kinds.check_carbon_for_energy(calc, carbon, by_mass, calc.pointer(feed))
    energy = gas_energy.at(scope)(mass if per_mass else volume, ncv)
    return FeedGas(mass, volume, energy, carbon, feed.lng)


def _baseline_heat(
    calc: Calculation, history: _History, furnaces: Sequence[Combustion], urea: Term
) -> Term:
    if not any(fuel.quantity.value for fuel in history.fuels):
        message = "no furnace fuel was burned in the three years"
        calc.exclude(readings.FOSSIL_HEAT, message, "/ex_ante/history")
        calc.stop_if_refused()
    factors = [fuel.properties.factor for fuel in history.fuels] + [
        fuel.properties.factor_as(BASELINE_FUELS, calc.scope(fuel.properties.scope, "as baseline"))
        for fuel in furnaces
    ]
    lowest = eq.lowest_fuel_factor(factors, [fuel.quantity for fuel in (*history.fuels, *furnaces)])
    energy = eq.specific_energy([fuel.energy for fuel in history.fuels], history.urea)
    return eq.baseline_heat(urea, energy, lowest)


class _BoilerTerms(NamedTuple):
    """The arguments of equations 15 and 20."""

    co2: Sequence[Term]
    production: Term
    steam: Term
    water: Term

    def factor(self, printed: Equation[[Sequence[Term], Term, Term, Term]]) -> Term:
        if self.production.value:
            return printed(*self)
        return eq.cold_boiler_factor.at(None, symbol=printed.symbol)(*self)


def _boiler(
    calc: Calculation, boiler: Boiler, place: str, used: Term, symbols: EnthalpyEquations
) -> _BoilerTerms:
    burned = burn(calc, boiler.fuels, PROJECT_FUELS, place)
    production = calc.read(boiler, "production")
    steam, water = enthalpies_with_feedwater(calc, boiler.steam, boiler.feedwater, None, symbols)
    terms = _BoilerTerms([fuel.co2 for fuel in burned], production, steam, water)
    if production.value:
        _check_boiler(calc, terms, burned, used, calc.pointer(boiler))
    return terms


def _check_boiler(
    calc: Calculation, boiler: _BoilerTerms, burned: Sequence[Combustion], used: Term, pointer: str
) -> None:
    _, production, steam, water = boiler
    raised = production.value * (steam.value - water.value)
    fired = sum(fuel.energy.value for fuel in burned)
    if not fired or compared(raised / fired) > 1:
        message = (
            f"The boiler's steam took up {raised:,.0f} GJ, more than the {fired:,.0f} GJ in its"
            " fuel. Check the units, and that no fuel is left out."
        )
        calc.flag(checks.BOILER_ABOVE_FULL, message, pointer)
    elif compared(raised / fired) < efficiency.LOWEST_USUAL:
        message = (
            f"The boiler's steam took up {raised / fired:.1%} of the energy in its fuel. Check the"
            " units of both, and that `production` is all its steam."
        )
        credible = efficiency.TYPICAL * fired / (steam.value - water.value)
        calc.flag(efficiency.LOW_EFFICIENCY, message, pointer, stake={production: credible})
    if compared(used.value / production.value) > 1:
        message = "More steam was used than this boiler made; its factor is applied to all of it."
        calc.flag(checks.STEAM_ABOVE_PRODUCTION, message, used.origin["pointer"])


def _recovery_plant(calc: Calculation, plant: RecoveryPlant, year_share: Term) -> Recovery:
    uses = consume(calc, plant.electricity, year_share, "CDR")
    used = calc.read(plant, "steam")
    boiler = _boiler(calc, plant.boiler, "CDR boiler", used, PLAIN_SYMBOLS)
    emissions = eq.recovery_plant(
        eq.recovery_electricity([use.emissions for use in uses]),
        eq.recovery_steam(
            eq.recovery_steam_energy(used, boiler.steam, boiler.water),
            boiler.factor(eq.recovery_boiler_factor),
        ),
    )
    metered = calc.read(plant, "co2_recovered") if plant.co2_recovered else None
    if metered is not None and metered.unit == "t":
        metered = eq.recovered_by_mass(metered, eq.CO2_BY_MASS)
    return Recovery(emissions, steam=used.value, electricity=most_used(uses), metered=metered)


def _utilities(
    calc: Calculation, utilities: Utilities, history: _History, urea: Term, year_share: Term
) -> Term:
    calc.apply(readings.UTILITIES)
    uses = consume(calc, utilities.electricity, year_share, "utilities")
    consumed = eq.plant_electricity([use.amount for use in uses if use.amount is not None])
    extra_electricity = eq.extra_electricity if urea.value else eq.idle_electricity
    electricity = extra_electricity(
        consumed,
        eq.historical_electricity(history.electricity, history.urea),
        urea,
        eq.plant_electricity_factor([use.emissions for use in uses], consumed),
    )
    used = calc.read(utilities, "steam")
    for name, member, amount in (("power", "electricity", consumed), ("steam", "steam", used)):
        history.usual.check_period(calc, name, Use([amount], urea), calc.pointer(utilities, member))
    boiler = _boiler(calc, utilities.boiler, "utility boiler", used, _UTILITY_SYMBOLS)
    earlier = eq.historical_steam(history.steam, history.urea)
    extra_steam_energy = eq.extra_steam_energy if urea.value else eq.idle_steam_energy
    extra = extra_steam_energy(used, earlier, urea, boiler.steam, boiler.water)
    return eq.utilities(electricity, eq.extra_steam(extra, boiler.factor(eq.utility_boiler_factor)))
