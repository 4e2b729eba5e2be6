"""ID_AM006's equations and its screening. Arguments carry the text's symbols.

Those that take columns give a column. A counted row stands for one day or hour, so a sum over
counted rows turns rates into amounts.
"""

from collections.abc import Sequence

from domain.calculation.expressions import Expression
from domain.calculation.functions import (
    added,
    all_of,
    column_total,
    for_threshold,
    group_total,
    maximum,
    none_of,
    sum_product,
    where,
    within,
)
from domain.calculation.terms import FLAG, Term, constant, equation, present
from domain.tools import fuels, regression

_SCREENING = "screening"
_REGRESSION = "regression"
_ADDED_FUEL = "added fuel"

HALF_LOAD = constant("load_limit", 0.5, "fraction", "Least load that counts", "ID_AM006")
NO_LEAKAGE = constant("LE_p", 0, "tCO2", "Leakage", "ID_AM006 identifies none")


@equation("1", "EC_HCUR,d", "GJ/d")
def heater_energy(FC: Sequence[Term], NCV: Sequence[Term | None]) -> Expression:
    """Energy burned in the reactor's heater."""
    pairs = zip(FC, NCV, strict=True)
    return added(amount if ncv is None else amount * ncv for amount, ncv in pairs)


@equation("2", "RE_HCU1,p", "tCO2")
def heater_reference(EF: Term, slope: Term, load: Term, intercept: Term, D: Term) -> Expression:
    """Reference emissions of the reactor's heater (A)."""
    return EF * (slope * load + intercept * D)


@equation("3", "EF_HCUR,p", "tCO2/GJ")
def heater_factor(CO2: Sequence[Term], E: Sequence[Term]) -> Expression:
    """Emission factor of the heater's fuels; 0 only where no row counts."""
    return where(added(E) > 0, fuels.weighted_factor.function(CO2, E), 0)


reboiler_energy = heater_energy.renamed("4", "EC_HCUD,d", "Energy burned in the reboiler")
reboiler_reference = heater_reference.renamed(
    "5", "RE_HCU2,p", "Reference emissions of the debutanizer's reboiler (B)"
)
reboiler_factor = heater_factor.renamed(
    "6", "EF_HCUD,p", "Emission factor of the reboiler's fuels; 0 only where no row counts"
)
reformer_energy = heater_energy.renamed("7", "EC_HPU,d", "Energy burned in the hydrogen plant")


@equation("8", "RE_HPU1,p", "tCO2")
def demand_reference(
    EF_HPU: Term, f: Term, g: Term, h: Term, j: Term, FI_HCUR: Term, D_HCUR: Term
) -> Expression:
    """Reference emissions from making the reactor's hydrogen (C)."""
    return EF_HPU * (f * h * FI_HCUR + (f * j + g) * D_HCUR)


reformer_factor = heater_factor.renamed(
    "9, 11", "EF_HPU,p", "Emission factor of the hydrogen plant's fuels; 0 only where no row counts"
)
reformer_reference = heater_reference.renamed(
    "10", "RE_HPU2,p", "Reference emissions of the hydrogen plant (D)"
)
heater_project = fuels.total_carbon_dioxide.renamed(
    "12", "PE_HCU1,p", "Project emissions of the reactor's heater (A)"
)
reboiler_project = fuels.total_carbon_dioxide.renamed(
    "13", "PE_HCU2,p", "Project emissions of the debutanizer's reboiler (B)"
)
demand_project = heater_reference.renamed(
    "14", "PE_HPU1,p", "Project emissions from making the reactor's hydrogen (C)"
)


@equation("14", "D_HCU,p", "d")
def hydrogen_intervals(D_HCUR: Term) -> Expression:
    """Days or hours counted for the reactor's hydrogen."""
    return D_HCUR


reformer_project = fuels.total_carbon_dioxide.renamed(
    "15", "PE_HPU2,p", "Project emissions of the hydrogen plant (D)"
)


@equation(_ADDED_FUEL, "EF_validated", "tCO2/GJ")
def validated_factor(EF: Sequence[Term]) -> Expression:
    """Highest emission factor among the unit's fuels that validation saw."""
    return maximum(*EF) if len(EF) > 1 else EF[0]


@equation(_ADDED_FUEL, "RE_limited", "tCO2")
def limited_reference(RE: Term, PE: Term, EF: Term, EF_validated: Term) -> Expression:
    """Reference emissions, with a saving priced at no more than the validated factor."""
    excess = EF - EF_validated
    return RE - maximum(0, RE - PE) * where(excess > 0, excess / EF, 0)


@equation("16", "RE_p", "tCO2")
def reference_emissions(mechanism: Sequence[Term]) -> Expression:
    """Reference emissions of all units and mechanisms."""
    return added(mechanism)


project_emissions = reference_emissions.renamed(
    "16", "PE_p", "Project emissions of all units and mechanisms"
)


@equation("16", "ER_p", "tCO2")
def emission_reductions(RE: Term, PE: Term) -> Expression:
    """Emission reductions."""
    return RE - PE


@equation(_SCREENING, "load_share", "fraction")
def daily_load(load: Term, CAP: Term) -> Expression:
    """The day's load as a share of rated capacity."""
    return for_threshold(load / CAP)


@equation(_SCREENING, "load_share", "fraction")
def daily_load_from_hours(load: Term, day: Term, CAP: Term) -> Expression:
    """The load of the hour's day as a share of 24 hours of rated capacity."""
    return for_threshold(group_total(load, day) / (24 * CAP))


@equation(_SCREENING, "loaded", FLAG)
def at_least_half(load_share: Term, load_limit: Term, load: Term) -> Expression:
    """The day is at half load or more, and the row has load."""
    return all_of(load_share >= load_limit, load > 0)


@equation(_SCREENING, "loaded", FLAG)
def above_half(load_share: Term, load_limit: Term, load: Term) -> Expression:
    """The day is above half load, and the row has load."""
    return all_of(load_share > load_limit, load > 0)


@equation(_SCREENING, "complete", FLAG)
def complete(column: Sequence[Term]) -> Expression:
    """The row has every value that the unit's mechanisms use."""
    return all_of(*map(present, column))


@equation(_SCREENING, "unmetered", FLAG)
def unmetered(use: Sequence[Term]) -> Expression:
    """The row shows no energy, or no hydrogen, though the unit's mechanisms use it."""
    return none_of(all_of(*(column > 0 for column in use)))


@equation(_SCREENING, "in_malfunction", FLAG)
def in_malfunction(day: Term, start: Term, end: Term) -> Expression:
    """The row lies in a declared malfunction."""
    return within(day, start, end)


@equation(_SCREENING, "retrofitted", FLAG)
def retrofitted(day: Term, retrofit_date: Term) -> Expression:
    """The row is on or after the day of the retrofit."""
    return day >= retrofit_date


@equation(_SCREENING, "counted", "d")
def counted(complete: Term, loaded: Term, excluded: Sequence[Term]) -> Expression:
    """The row counts."""
    return all_of(complete, loaded, none_of(*excluded)) if excluded else all_of(complete, loaded)


@equation(_SCREENING, "D_HCUR,p, D_HCUD,p or D_HPU,p", "d")
def intervals_counted(counted: Term) -> Expression:
    """Days or hours counted."""
    return column_total(counted)


@equation(_SCREENING, "total", "t")
def counted_total(column: Term, counted: Term) -> Expression:
    """Sum over the counted rows."""
    return sum_product(column, counted)


@equation(_REGRESSION, "a, c, f or h", "GJ/t")
def fitted_slope(line: Expression) -> Expression:
    """Slope of the line through the counted history, without its outliers."""
    return regression.slope_of(line)


@equation(_REGRESSION, "b, e, g or j", "GJ/d")
def fitted_intercept(line: Expression) -> Expression:
    """Intercept of that line."""
    return regression.intercept_of(line)


@equation(_REGRESSION, "R²", "fraction")
def fitted_r_squared(line: Expression) -> Expression:
    """Share of the variation that the line explains."""
    return regression.r_squared_of(line)


@equation(_REGRESSION, "outlier_round", "fraction")
def outlier_round(line: Expression) -> Expression:
    """The round that dropped the row as an outlier, or 0."""
    return regression.outlier_round_of(line)


@equation(_REGRESSION, "reference", "GJ/d")
def reference_value(slope: Term, load: Term, intercept: Term) -> Expression:
    """What the line expects at the row's load."""
    return slope * load + intercept
