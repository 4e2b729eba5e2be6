"""Calculates the emissions of an ID_AM006 report."""

from collections.abc import Mapping
from dataclasses import replace

from domain.calculation.calculation import Calculation
from domain.calculation.findings import quoted
from domain.calculation.graph import Graph
from domain.calculation.terms import Term
from domain.methodologies.methodology import Emissions
from domain.tools.fuels import FuelProperties

from . import equations as eq
from . import readings
from .claims import Claim
from .form import add_form
from .history_checks import check_history
from .lines import baselines_of
from .monitoring import UnitPeriod, monitor, report_losses
from .period_checks import check_period
from .process_unit import HEATER, HYDROGEN_DEMAND, REBOILER, REFORMER
from .report import ADDED_FUELS, IdAm006Report
from .variation import add_variations
from .yearly_savings import savings_by_year

_FACTORS = {
    "reactor": eq.heater_factor,
    "debutanizer": eq.reboiler_factor,
    "hydrogen_plant": eq.reformer_factor,
}
_FUEL_SAVINGS = {
    "A": (HEATER, eq.heater_reference, eq.heater_project),
    "B": (REBOILER, eq.reboiler_reference, eq.reboiler_project),
    "D": (REFORMER, eq.reformer_reference, eq.reformer_project),
}


def calculate(calc: Calculation, report: IdAm006Report) -> Emissions:
    calc.apply(readings.NEGATIVE_RESULTS)
    baselines, fuels = baselines_of(calc, report.ex_ante)
    fuels |= _added_fuels(calc, report)
    units = {}
    for baseline in baselines:
        check_history(baseline, report.ex_ante.apc_start)
        add_variations(calc, baseline)
        monitored = report.monitored.units[baseline.unit.id]
        retrofitted = report.first_retrofitted(baseline.unit)
        units[baseline.unit.id] = monitor(calc, baseline, monitored, fuels, retrofitted)
    factors = {
        name: _FACTORS[unit.baseline.unit.kind].at(name)(
            [fuel.co2 for fuel in unit.burned], [fuel.energy for fuel in unit.burned]
        )
        for name, unit in units.items()
        if unit.burned
    }
    claims: dict[str, list[Claim]] = {}
    for name, unit in units.items():
        claims[name] = _claims(calc, unit, units, factors)
        _report_retrofit(calc, report, unit)

    every = [claim for own in claims.values() for claim in own]
    reference = eq.reference_emissions([claim.reference for claim in every])
    project = eq.project_emissions([claim.project for claim in every])

    def look_back(graph: Graph) -> None:
        check_period(calc, report, units, claims)
        for name, unit in units.items():
            report_losses(calc, unit, report.period, graph, claims[name])
        if report.period.start.year != report.period.end.year:
            calc.year_weights = savings_by_year(report.period, units, claims)

    calc.afterwards(look_back)
    return Emissions(reference, project, eq.NO_LEAKAGE, eq.emission_reductions(reference, project))


def _added_fuels(calc: Calculation, report: IdAm006Report) -> dict[str, FuelProperties]:
    added = {}
    for name, fuel in report.monitored.fuels.items():
        calc.apply(readings.ADDED_FUEL)
        if fuel.fuel == "other":
            calc.apply(readings.OTHER_FUEL)
        message = (
            f"The fuel {quoted(name)} was first burned after validation, so its properties were"
            " not validated. It cannot raise what a saved GJ earns."
        )
        calc.notice("fuel_added", message, calc.pointer(fuel))
        added[name] = FuelProperties(calc, fuel, ADDED_FUELS, calc.scope(name))
    return added


def _claims(
    calc: Calculation,
    unit: UnitPeriod,
    units: Mapping[str, UnitPeriod],
    factors: Mapping[str, Term],
) -> list[Claim]:
    fixed, hydrogen_intervals, claims = unit.baseline.unit, None, []
    for mechanism in fixed.mechanisms:
        if mechanism != "C":
            factor = factors[fixed.id]
            claims.append(_limited(_fuel_saving(unit, mechanism, factor), unit, factor))
    if "C" in fixed.mechanisms and fixed.hydrogen_from:
        plant, factor = units[fixed.hydrogen_from], factors[fixed.hydrogen_from]
        _check_hydrogen_plant(calc, unit, plant)
        hydrogen_intervals = eq.hydrogen_intervals.at(fixed.id, unit=fixed.per)(unit.intervals)
        claim = _hydrogen_saving(unit, plant, factor, hydrogen_intervals)
        claims.append(_limited(claim, plant, factor))
    add_form(calc, unit, hydrogen_intervals)
    return claims


def _fuel_saving(unit: UnitPeriod, mechanism: str, factor: Term) -> Claim:
    form, reference, project = _FUEL_SAVINGS[mechanism]
    line, scope = unit.baseline.lines[form], unit.baseline.unit.id
    return Claim(
        mechanism,
        line,
        reference=reference.at(scope)(
            factor, line.slope, unit.meters[form.x], line.intercept, unit.intervals
        ),
        project=project.at(scope)([fuel.co2 for fuel in unit.burned]),
        price=factor.value,
    )


def _hydrogen_saving(
    reactor: UnitPeriod, plant: UnitPeriod, factor: Term, hydrogen_intervals: Term
) -> Claim:
    scope, meters = reactor.baseline.unit.id, reactor.meters
    making, using = plant.baseline.lines[REFORMER], reactor.baseline.lines[HYDROGEN_DEMAND]
    f, g, h, j = making.slope, making.intercept, using.slope, using.intercept
    return Claim(
        "C",
        using,
        reference=eq.demand_reference.at(scope)(
            factor, f, g, h, j, meters["feed"], reactor.intervals
        ),
        project=eq.demand_project.at(scope)(factor, f, meters["hydrogen"], g, hydrogen_intervals),
        price=factor.value * f.value,
    )


def _limited(claim: Claim, burner: UnitPeriod, factor: Term) -> Claim:
    """Stops a fuel that validation never saw from raising the price of a saving."""
    fuels = [fuel.properties for fuel in burner.burned]
    validated = [fuel.factor for fuel in fuels if fuel.role is not ADDED_FUELS]
    if len(validated) == len(fuels):
        return claim
    scope, symbol = claim.reference.scope, claim.reference.symbol
    limit = eq.validated_factor.at(scope, symbol=f"{factor.symbol},validated")(validated)
    limited = eq.limited_reference.at(scope, symbol=f"{symbol},limited")
    return replace(claim, reference=limited(claim.reference, claim.project, factor, limit))


def _check_hydrogen_plant(calc: Calculation, reactor: UnitPeriod, plant: UnitPeriod) -> None:
    calc.apply(readings.MECHANISM_C)
    if reactor.intervals.value and not any(fuel.energy.value for fuel in plant.burned):
        message = (
            f"mechanism C of {reactor.baseline.unit.id} needs EF_HPU,p, but no fuel is counted at"
            f" {plant.baseline.unit.id} in this period"
        )
        calc.fault("no_fuel", message, plant.pointer)


def _report_retrofit(calc: Calculation, report: IdAm006Report, unit: UnitPeriod) -> None:
    fixed = unit.baseline.unit
    if unit.retrofit and unit.retrofit <= report.period.end:
        calc.apply(readings.RETROFIT)
        first = report.first_retrofitted(fixed)
        whose = "its retrofit" if first is unit.monitored else f"{fixed.process_unit}'s retrofit"
        message = f"{fixed.id} earns nothing from {whose} on {unit.retrofit} onwards."
        calc.notice("retrofit_cutoff", message, calc.pointer(first, "retrofit_date"))
