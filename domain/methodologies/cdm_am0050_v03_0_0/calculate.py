"""AM0050, from report to emissions."""

from collections.abc import Sequence

from domain.calculation.calculation import Calculation
from domain.calculation.functions import compared
from domain.calculation.terms import Term
from domain.methodologies import cdm
from domain.methodologies.methodology import Emissions
from domain.tools import ipcc
from domain.tools.electricity import consume
from domain.tools.fuels import CO2_PER_CARBON, Combustion, burn
from domain.tools.samples import read_gas_property, read_property
from domain.tools.steam import PLAIN_SYMBOLS, EnthalpyEquations, enthalpies

from . import equations as eq
from . import readings
from .conditions import check_carbon_balance, check_plant
from .leakage import FeedGas, gas_energy, gas_volume, leakage
from .report import (
    BASELINE_FUELS,
    PROJECT_FUELS,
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
    def __init__(self, calc: Calculation, years: Sequence[HistoricalYear]) -> None:
        scopes = [calc.scope(year.year) for year in years]

        def yearly(name: str) -> list[Term]:
            return [calc.read(year, name, scope) for year, scope in zip(years, scopes, strict=True)]

        self.urea, self.electricity, self.steam = map(yearly, ("urea", "electricity", "steam"))
        self.feedstocks = [
            _feedstock(calc, feedstock, f"{year.year} feed")
            for year in years
            for feedstock in year.feedstocks
        ]
        self.fuels = [
            fuel
            for year in years
            for fuel in burn(calc, year.furnace_fuels, BASELINE_FUELS, year.year)
        ]


def calculate(calc: Calculation, report: Am0050Report) -> Emissions:
    calc.apply(readings.NEW_EQUATIONS, readings.PRODUCTION_CAP, readings.FEEDSTOCKS)
    calc.apply(readings.BASELINE_FUEL, readings.FURNACE_HEAT, readings.GAS_FEEDS)
    monitored = report.monitored
    year_share = cdm.year_share(calc, report.period)
    urea = calc.read(monitored, "urea")
    check_plant(calc, report, urea)
    history = _History(calc, report.ex_ante.history)
    gases = [_feed_gas(calc, feed) for feed in monitored.gas_feeds]
    feeds = [(gas.mass, gas.carbon_fraction) for gas in gases]
    feeds += [_feedstock(calc, feedstock, "feed") for feedstock in monitored.existing_feedstocks]
    furnaces = burn(calc, monitored.furnace_fuels, PROJECT_FUELS, "furnaces")

    bound = eq.bound_in_urea(eq.CO2_PER_UREA, urea)
    specific_feed = eq.specific_feed([mass for mass, _ in history.feedstocks], history.urea)
    lowest_carbon = eq.lowest_carbon_fraction([carbon for _, carbon in history.feedstocks])
    baseline_co2 = eq.baseline_feed_co2(CO2_PER_CARBON, urea, specific_feed, lowest_carbon)
    project_co2 = eq.project_feed_co2(
        CO2_PER_CARBON, [mass for mass, _ in feeds], [carbon for _, carbon in feeds]
    )
    check_carbon_balance(calc, report, baseline_co2, project_co2, bound)
    _check_switch(calc, gases, lowest_carbon)

    unadjusted = eq.unadjusted_baseline(
        eq.baseline_feed(baseline_co2, bound), _baseline_heat(calc, history, furnaces, urea)
    )
    earlier_urea = eq.historical_production(history.urea, year_share)
    baseline = eq.baseline_emissions(unadjusted, earlier_urea, urea)
    if compared(share := earlier_urea.value / urea.value) < 1:
        message = f"Production is above the historical mean, so {share:.2%} of the baseline counts."
        calc.notice("production_cap", message, "/monitored/urea", share=share)

    project = eq.project_emissions(
        eq.project_feed(project_co2, bound),
        eq.project_heat([fuel.co2 for fuel in furnaces]),
        _recovery_plant(calc, monitored.cdr, year_share) if monitored.cdr else eq.NO_RECOVERY_PLANT,
        _utilities(calc, monitored.utilities, history, urea, year_share),
    )
    leaked = leakage(calc, report, gases)
    return Emissions(baseline, project, leaked, eq.emission_reductions(baseline, project, leaked))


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
    ipcc.CALORIFIC_VALUES["natural_gas"].check(
        calc, ncv.value if per_mass else ncv.value / density.value, ncv.symbol, calc.pointer(feed)
    )
    energy = gas_energy.at(scope)(mass if per_mass else volume, ncv)
    return FeedGas(mass, volume, energy, carbon, feed.lng)


def _check_switch(calc: Calculation, gases: Sequence[FeedGas], earlier_carbon: Term) -> None:
    if not any(gas.mass.value for gas in gases):
        calc.warn("no_gas_fed", "No natural gas was fed in the period.", "/monitored/gas_feeds")
    for place, gas in enumerate(gases):
        # Ash and water can put a coal's fraction below a gas's, so this cannot refuse a report.
        if compared(gas.carbon_fraction.value / earlier_carbon.value) >= 1:
            message = (
                "This gas holds as much carbon by mass as the old feedstock, so the data do not"
                " bear out its lower carbon-to-hydrogen ratio."
            )
            calc.warn("carbon_ratio_unconfirmed", message, f"/monitored/gas_feeds/{place}")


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
    lowest = eq.lowest_fuel_factor(factors, [f.quantity for f in (*history.fuels, *furnaces)])
    energy = eq.specific_energy([fuel.energy for fuel in history.fuels], history.urea)
    return eq.baseline_heat(urea, energy, lowest)


def _boiler(
    calc: Calculation, boiler: Boiler, place: str, used: Term, symbols: EnthalpyEquations
) -> tuple[list[Term], Term, Term, Term]:
    """The arguments of equations 15 and 20."""
    burned = burn(calc, boiler.fuels, PROJECT_FUELS, place)
    production = calc.read(boiler, "production")
    steam, water = enthalpies(calc, boiler.steam, boiler.feedwater, None, symbols)
    assert water is not None
    raised, fired = (
        production.value * (steam.value - water.value),
        sum(f.energy.value for f in burned),
    )
    if not fired or compared(raised / fired) > 1:
        message = (
            f"The boiler's steam took up {raised:,.0f} GJ, more than the {fired:,.0f} GJ in its"
            " fuel. Check the units, and that no fuel is left out."
        )
        calc.warn("boiler_above_full_efficiency", message, calc.pointer(boiler))
    if compared(used.value / production.value) > 1:
        message = "More steam was used than this boiler made; its factor is applied to all of it."
        calc.warn("steam_above_production", message, used.origin["pointer"])
    return [fuel.co2 for fuel in burned], production, steam, water


def _recovery_plant(calc: Calculation, plant: RecoveryPlant, year_share: Term) -> Term:
    uses = consume(calc, plant.electricity, year_share, "CDR")
    used = calc.read(plant, "steam")
    co2, production, steam, water = _boiler(calc, plant.boiler, "CDR boiler", used, PLAIN_SYMBOLS)
    return eq.recovery_plant(
        eq.recovery_electricity([use.emissions for use in uses]),
        eq.recovery_steam(
            eq.recovery_steam_energy(used, steam, water),
            eq.recovery_boiler_factor(co2, production, steam, water),
        ),
    )


def _utilities(
    calc: Calculation, utilities: Utilities, history: _History, urea: Term, year_share: Term
) -> Term:
    calc.apply(readings.UTILITIES)
    uses = consume(calc, utilities.electricity, year_share, "utilities")
    consumed = eq.plant_electricity([use.amount for use in uses if use.amount is not None])
    electricity = eq.extra_electricity(
        consumed,
        eq.historical_electricity(history.electricity, history.urea),
        urea,
        eq.plant_electricity_factor([use.emissions for use in uses], consumed),
    )
    used = calc.read(utilities, "steam")
    co2, production, steam, water = _boiler(
        calc, utilities.boiler, "utility boiler", used, _UTILITY_SYMBOLS
    )
    earlier = eq.historical_steam(history.steam, history.urea)
    extra = eq.extra_steam_energy(used, earlier, urea, steam, water)
    factor = eq.utility_boiler_factor(co2, production, steam, water)
    return eq.utilities(electricity, eq.extra_steam(extra, factor))
