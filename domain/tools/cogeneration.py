"""Finds the emission factor of a captive plant that also makes heat (tool 05, paragraph 26)."""

from collections.abc import Sequence

from domain.calculation.calculation import Calculation
from domain.calculation.expressions import Expression
from domain.calculation.functions import added, for_threshold, maximum, where
from domain.calculation.terms import Term, constant, equation
from domain.tools import fuels
from domain.tools.fuels import Combustion

_PARAGRAPH = "tool 05, paragraph 26"

START_UP_SHARE = constant(
    "s_start-up",
    0.03,
    "fraction",
    "Share of a plant's energy up to which a fuel is a start-up fuel",
    "CDM tool 05, version 03.0, paragraph 26, footnote 3",
)


@equation(_PARAGRAPH, "E_type", "GJ")
def energy_of_type(E: Sequence[Term]) -> Expression:
    """Energy of all entries of one type of fuel."""
    return added(E)


factor_of_type = fuels.weighted_factor.renamed(
    _PARAGRAPH, "EF_type", "Emission factor of all entries of one type of fuel"
)


@equation(_PARAGRAPH, "E_n", "GJ")
def plant_energy(E: Sequence[Term]) -> Expression:
    """Energy of all the plant's fuels."""
    return added(E)


@equation(_PARAGRAPH, "EF_CO2,n", "tCO2/GJ")
def highest_factor(
    EF: Sequence[Term], E: Sequence[Term], E_n: Term, s_start_up: Term, EF_earlier: Sequence[Term]
) -> Expression:
    """The highest emission factor among the plant's fuels, start-up fuels aside."""
    burned = (
        where(for_threshold(energy / E_n) > s_start_up, factor, 0)
        for factor, energy in zip(EF, E, strict=True)
    )
    return maximum(*burned, *EF_earlier)


@equation("tool 05, paragraph 24", "CO2_n", "tCO2")
def emissions_at_factor(E_n: Term, HG: Term | None, EF_CO2_n: Term) -> Expression:
    """CO2 of a plant on several fuels that falls on its electricity."""
    return (E_n if HG is None else E_n - HG) * EF_CO2_n


def at_highest_factor(
    calc: Calculation,
    burned: Sequence[Combustion],
    earlier_factors: Sequence[Term],
    heat: Term | None,
    scope: str,
) -> Term | None:
    """Returns the CO2 that falls on the electricity, or None if the plant has only one fuel."""
    # Entries are added by type, so that no fuel becomes a start-up fuel by being listed in parts.
    types: dict[str, list[Combustion]] = {}
    for entry in burned:
        if entry.energy.value:
            types.setdefault(entry.properties.fuel.type, []).append(entry)
    if not types or len(types) + len(earlier_factors) == 1:
        return None
    factors, energies = [], []
    for name, entries in types.items():
        if len(entries) == 1:
            factors.append(entries[0].properties.factor)
            energies.append(entries[0].energy)
        else:
            place, parts = calc.scope(scope, f"all {name}"), [entry.energy for entry in entries]
            factors.append(factor_of_type.at(place)([entry.co2 for entry in entries], parts))
            energies.append(energy_of_type.at(place)(parts))
    total = plant_energy.at(scope)(energies)
    factor = highest_factor.at(scope)(factors, energies, total, START_UP_SHARE, earlier_factors)
    return emissions_at_factor.at(scope)(total, heat, factor)
