"""AM0050's equations 21 to 24: what the feed gas emits on its way to the plant."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from domain.calculation.calculation import Calculation
from domain.calculation.checks import Check
from domain.calculation.expressions import Expression
from domain.calculation.functions import added, compared, for_threshold, where
from domain.calculation.graph import Graph
from domain.calculation.terms import Term, constant, equation
from domain.methodologies.period import whole_tonnes
from domain.tools.samples import read_property

from . import readings
from .report import LNG_DEFAULT, Am0050Report, UpstreamMethane

LOW_METHANE_FACTOR = Check(
    code="low_methane_factor",
    action="warn",
    looks_for="A very low national factor for upstream methane",
    threshold="under a quarter of Table 2's lowest default, 4.0 t per million Nm3",
    reason="No gas chain is so tight. Priced at that lowest default.",
)
LOW_LNG_FACTOR = Check(
    code="low_lng_factor",
    action="warn",
    looks_for="A very low factor for the LNG chain",
    threshold="under half the default of 6 tCO2/TJ",
    reason="Liquefying alone takes more. Priced at the default.",
)
UNMARKED_LNG = Check(
    code="lng_not_marked",
    action="warn",
    looks_for="A feed that is named as LNG but not marked `lng`",
    threshold="LNG or RLNG as a word of its name",
    reason="It escapes equation 24. Priced at the default factor.",
)
_NAMED_LNG = re.compile(r"(?<!non[- ])\br?lng\b", re.IGNORECASE)
_LEAST_OF_TABLE_2, _LEAST_OF_LNG_DEFAULT = 0.25, 0.5

CO2_DENSITY = constant("ρ_CO2", 0.001978, "tCO2/Nm3", "Density of CO2", "AM0050")
CO2_THRESHOLD = constant(
    "r_CO2,limit", 0.05, "fraction", "Share of CO2 up to which its removal is ignored", "AM0050"
)


def _potential(value: float, source: str) -> Term:
    return constant("GWP_CH4", value, "tCO2/tCH4", "Global warming potential of methane", source)


PRINTED_GWP = _potential(21, "AM0050")
SECOND_PERIOD_GWP = _potential(25, "The CDM's value for 2013 to 2020")
LATER_GWP = _potential(28, "The value of the VCS and of Article 6.4 from 2021")
NO_LNG = constant("LE_LNG,CO2,y", 0, "tCO2", "Leakage from LNG, where none is fed", "AM0050")

# The upper ends of Table 2, in Gg of methane per million m3.
_TABLE_2 = {
    "developed": {
        "production": 2.3e-3,
        "sweet processing": 10.3e-3,
        "sour processing": 9.7e-5,
        "transmission": 4.8e-4,
        "storage": 2.5e-5,
        "distribution": 1.1e-3,
    },
    "developing": {
        "production": 2.4e-2,
        "sweet processing": 1.1e-3,
        "sour processing": 2.2e-4,
        "transmission": 1.1e-3,
        "storage": 5.8e-5,
        "distribution": 2.5e-3,
    },
}


@equation("21", "LE_y", "tCO2")
def leakage_emissions(LE_CH4: Term, LE_CO2: Term, LE_LNG: Term) -> Expression:
    """Leakage."""
    return LE_CH4 + LE_CO2 + LE_LNG


@equation("22", "LE_CH4,y", "tCO2")
def fugitive_methane(gas: Sequence[Term], EF_upstream: Term, GWP: Term) -> Expression:
    """Leakage from methane that escapes upstream; gas is by energy or volume, as the factor is."""
    return added(gas) * EF_upstream * GWP


@equation("22", "EF_NG,upstream,CH4", "tCH4/Nm3")
def default_methane_factor(EF_stage: Sequence[Term]) -> Expression:
    """Upstream methane factor from Table 2."""
    return added(EF_stage)


@equation("22", "F_NG,volume", "Nm3")
def gas_volume(F_NG: Term, density: Term) -> Expression:
    """Volume of the feed gas."""
    return F_NG / density


@equation("22", "E_NG", "GJ")
def gas_energy(F_NG: Term, NCV_NG: Term) -> Expression:
    """Net energy of the feed gas."""
    return F_NG * NCV_NG


@equation("23", "LE_CO2,y", "tCO2")
def removed_co2(F_NG: Sequence[Term], r_CO2: Term, r_limit: Term, rho_CO2: Term) -> Expression:
    """Leakage from the CO2 removed from the raw gas."""
    return where(for_threshold(r_CO2) > r_limit, added(F_NG) * r_CO2 / (1 - r_CO2) * rho_CO2, 0)


@equation("24", "LE_LNG,CO2,y", "tCO2")
def lng_chain(E_LNG: Sequence[Term], EF_upstream_LNG: Term) -> Expression:
    """Leakage from liquefying, shipping and regasifying LNG."""
    return added(E_LNG) * EF_upstream_LNG


@dataclass(frozen=True)
class FeedGas:
    mass: Term
    volume: Term
    energy: Term
    carbon_fraction: Term
    lng: bool


def leakage(calc: Calculation, report: Am0050Report, feeds: Sequence[FeedGas]) -> Term:
    calc.apply(readings.RAW_GAS_CO2)
    volumes = [feed.volume for feed in feeds]
    raw_share = calc.read(report.ex_ante, "raw_gas_co2")
    co2 = removed_co2(volumes, raw_share, CO2_THRESHOLD, CO2_DENSITY)
    lng = NO_LNG
    if liquefied := [feed.energy for feed in feeds if feed.lng]:
        lng = lng_chain(liquefied, _lng_factor(calc, report))
    for given, feed in zip(report.monitored.gas_feeds, feeds, strict=True):
        if not feed.lng and _NAMED_LNG.search(given.name):
            message = "This feed is named as LNG, but `lng` is false. Was any of it liquefied?"
            stake = feed.energy.value * LNG_DEFAULT.value
            calc.flag(UNMARKED_LNG, message, calc.pointer(given, "lng"), stake=stake)
    upstream, potential = report.monitored.upstream_methane, _warming_potential(calc, report)
    if upstream.factor:
        factor = read_property(calc, upstream, "factor")
        amounts = [feed.energy for feed in feeds] if factor.unit == "tCH4/GJ" else volumes
        methane = fugitive_methane(amounts, factor, potential)
        _check_methane_factor(calc, factor, amounts, volumes)
    else:
        methane = _default_methane(calc, upstream, volumes, potential)
    after_2020 = report.period.end.year > 2020
    if after_2020 and report.project.programme is None and potential.value < LATER_GWP.value:
        calc.afterwards(lambda graph: _note_later_potential(calc, graph, potential))
    return leakage_emissions(methane, co2, lng)


def _lng_factor(calc: Calculation, report: Am0050Report) -> Term:
    factor = read_property(calc, report.monitored, "lng_emission_factor")
    if compared(factor.value / LNG_DEFAULT.value) < _LEAST_OF_LNG_DEFAULT:
        message = (
            f"The LNG factor is {factor.value * 1000:.3g} tCO2/TJ, under half the default of 6."
            " Does it cover liquefying, shipping and regasifying, and is its unit right?"
        )
        pointer = "/monitored/lng_emission_factor"
        calc.flag(LOW_LNG_FACTOR, message, pointer, stake={factor: LNG_DEFAULT.value})
    return factor


def _check_methane_factor(
    calc: Calculation, factor: Term, amounts: Sequence[Term], volumes: Sequence[Term]
) -> None:
    """Flags a low factor. `amounts` are the feeds in GJ or in Nm3, as the factor needs them."""
    amount, volume = (sum(term.value for term in terms) for terms in (amounts, volumes))
    lowest = _LOWEST_DEFAULT * (volume / amount) if amount else 0
    if lowest and compared(factor.value / lowest) < _LEAST_OF_TABLE_2:
        message = (
            f"The methane factor is {factor.value:.3g} {factor.unit}, and Table 2's lowest default"
            f" is {lowest:.3g}. Does it cover production to distribution, and is its unit right?"
        )
        pointer = "/monitored/upstream_methane/factor"
        calc.flag(LOW_METHANE_FACTOR, message, pointer, stake={factor: lowest})


def _warming_potential(calc: Calculation, report: Am0050Report) -> Term:
    calc.apply(readings.WARMING_POTENTIAL)
    period, given = report.period, report.monitored.gwp_ch4
    second_period = period.start.year <= 2020 and period.end.year >= 2013
    least = SECOND_PERIOD_GWP if second_period else PRINTED_GWP
    if period.end.year > 2020 and report.project.programme in ("vcs", "article_6_4"):
        least = LATER_GWP
    if given is None:
        return least
    pointer = "/monitored/gwp_ch4"
    if given < least.value:
        message = f"`gwp_ch4` may raise this period's {least.value:g}, but {given:g} would lower it"
        calc.fault("out_of_range", message, pointer)
    return Term(least.symbol, least.description, least.unit, given, origin={"pointer": pointer})


def _note_later_potential(calc: Calculation, graph: Graph, potential: Term) -> None:
    change = graph.change_in_result({potential: LATER_GWP.value}) or 0.0
    reductions = graph.result.value + change
    calc.notice(
        "warming_potential_after_2020",
        f"Methane counts at {potential.value:g} here. The programmes `vcs` and `article_6_4` take"
        f" 28 after 2020, which gives {whole_tonnes(reductions):,} creditable tonnes,"
        f" {abs(change):,.0f} tCO2e less in reductions. Name yours in `project.programme`.",
        "/project",
        gwp_ch4=LATER_GWP.value,
        emission_reductions=reductions,
        creditable_tonnes=whole_tonnes(reductions),
        tonnes_at_stake=abs(change),
    )


def _table_2_factor(region: str, processing: str) -> Term:
    stages = [
        Term(
            symbol="EF_stage",
            description=f"Methane lost in {stage}",
            unit="tCH4/Nm3",
            value=value / 1000,
            scope=stage,
            origin={"source": f"AM0050, Table 2: {region} countries, upper end"},
        )
        for stage, value in _TABLE_2[region].items()
        if not stage.endswith("processing") or stage.startswith(processing)
    ]
    return default_methane_factor(stages)


_LOWEST_DEFAULT = _table_2_factor("developed", "sour").value


def _default_methane(
    calc: Calculation, upstream: UpstreamMethane, volumes: Sequence[Term], potential: Term
) -> Term:
    calc.apply(readings.METHANE_DEFAULTS)
    factors = {
        f"{region}, {processing}": _table_2_factor(region, processing)
        for region in _TABLE_2
        for processing in ("sweet", "sour")
    }
    chosen = f"{upstream.region}, {upstream.processing}"
    methane = fugitive_methane(volumes, factors[chosen], potential)

    def note_other_choices(graph: Graph) -> None:
        tonnes = {
            name: methane.value * (factor.value / factors[chosen].value)
            for name, factor in factors.items()
        }
        others = "; ".join(f"{name} {lost:,.0f}" for name, lost in tonnes.items() if name != chosen)
        calc.notice(
            "methane_region_choice",
            f"Table 2's default ({chosen}) gives {methane.value:,.0f} tCO2e of leakage. The region"
            f" is where the gas comes from; the other choices give: {others}.",
            calc.pointer(upstream, "region"),
            leakage=tonnes,
        )

    calc.afterwards(note_other_choices)
    return methane
