"""ID_AM006, from report to emissions."""

from domain.calculation.calculation import Calculation
from domain.calculation.graph import Graph
from domain.calculation.terms import Term
from domain.methodologies.methodology import Emissions

from . import equations as eq
from . import readings
from .form import add_form
from .lines import baselines_of
from .monitoring import UnitPeriod, monitor, report_losses
from .process_unit import HEATER, HYDROGEN_DEMAND, REBOILER, REFORMER
from .report import IdAm006Report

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
    units = {
        baseline.unit.id: monitor(calc, baseline, report.monitored.units[baseline.unit.id], fuels)
        for baseline in baselines
    }
    factors = {
        name: _FACTORS[unit.baseline.unit.kind].at(name)(
            [fuel.co2 for fuel in unit.burned], [fuel.energy for fuel in unit.burned]
        )
        for name, unit in units.items()
        if unit.burned
    }
    claims = []
    for name, unit in units.items():
        fixed, hydrogen_intervals = unit.baseline.unit, None
        claims += [_fuel_saving(unit, m, factors[name]) for m in fixed.mechanisms if m != "C"]
        if "C" in fixed.mechanisms and (plant := fixed.hydrogen_from):
            _check_hydrogen_plant(calc, report, unit, units[plant])
            hydrogen_intervals = eq.hydrogen_intervals.at(name, unit=fixed.per)(unit.intervals)
            claims.append(_hydrogen_saving(unit, units[plant], factors[plant], hydrogen_intervals))
        _report_retrofit(calc, report, unit)
        add_form(calc, unit, hydrogen_intervals)

    reference = eq.reference_emissions([claim[0] for claim in claims])
    project = eq.project_emissions([claim[1] for claim in claims])
    reductions = eq.emission_reductions(reference, project)
    graph = Graph(reductions)
    for unit in units.values():
        report_losses(calc, unit, report.period, graph)
    return Emissions(reference, project, eq.NO_LEAKAGE, reductions)


def _fuel_saving(unit: UnitPeriod, mechanism: str, factor: Term) -> tuple[Term, Term]:
    form, reference, project = _FUEL_SAVINGS[mechanism]
    line, scope = unit.baseline.lines[form], unit.baseline.unit.id
    return (
        reference.at(scope)(
            factor, line.slope, unit.meters[form.x], line.intercept, unit.intervals
        ),
        project.at(scope)([fuel.co2 for fuel in unit.burned]),
    )


def _hydrogen_saving(
    reactor: UnitPeriod, plant: UnitPeriod, factor: Term, hydrogen_intervals: Term
) -> tuple[Term, Term]:
    scope, meters = reactor.baseline.unit.id, reactor.meters
    making, using = plant.baseline.lines[REFORMER], reactor.baseline.lines[HYDROGEN_DEMAND]
    f, g, h, j = making.slope, making.intercept, using.slope, using.intercept
    return (
        eq.demand_reference.at(scope)(factor, f, g, h, j, meters["feed"], reactor.intervals),
        eq.demand_project.at(scope)(factor, f, meters["hydrogen"], g, hydrogen_intervals),
    )


def _check_hydrogen_plant(
    calc: Calculation, report: IdAm006Report, reactor: UnitPeriod, plant: UnitPeriod
) -> None:
    calc.apply(readings.MECHANISM_C)
    name, plant_name = reactor.baseline.unit.id, plant.baseline.unit.id
    if reactor.intervals.value and not any(fuel.energy.value for fuel in plant.burned):
        message = (
            f"mechanism C of {name} needs EF_HPU,p, but no fuel is counted at {plant_name} in"
            " this period"
        )
        calc.fault("no_fuel", message, plant.pointer)
    if (retrofit := plant.monitored.retrofit_date) and retrofit <= report.period.end:
        message = (
            f"{plant_name} was retrofitted on {retrofit}. Mechanism C of {name} goes on, with the"
            " plant's line and fuel mix from before the retrofit."
        )
        pointer = calc.pointer(plant.monitored, "retrofit_date")
        calc.warn("hydrogen_plant_retrofit", message, pointer)


def _report_retrofit(calc: Calculation, report: IdAm006Report, unit: UnitPeriod) -> None:
    if (retrofit := unit.monitored.retrofit_date) and retrofit <= report.period.end:
        calc.apply(readings.RETROFIT)
        message = f"{unit.baseline.unit.id} earns nothing from its retrofit on {retrofit} onwards."
        calc.notice("retrofit_cutoff", message, calc.pointer(unit.monitored, "retrofit_date"))
