"""Finds a gas's calorific value, density and carbon from its composition (ISO 6976:2016)."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

from domain.calculation.expressions import Expression
from domain.calculation.findings import Fault, Reading, json_pointer, quoted
from domain.calculation.functions import added, compared
from domain.calculation.terms import Term, constant, equation
from domain.tools.reference_tables import read_table

GAS_COMPOSITION = Reading(
    "gas-composition",
    "Samples may give mole fractions from chromatography. Properties then follow ISO 6976:2016 for"
    " the real gas, with combustion at 25 °C and metering at 0 °C. Fractions that add up to within"
    " 1 % of 1 are normalised; others are an error.",
)

COMPONENTS = {row["component"]: row for row in read_table("gas_components.csv")}
_SOURCE = "ISO 6976:2016"
_SPELLINGS = {
    "h2": "hydrogen",
    "ch4": "methane",
    "c1": "methane",
    "c2h6": "ethane",
    "c2": "ethane",
    "c2h4": "ethylene",
    "c3h8": "propane",
    "c3": "propane",
    "c3h6": "propylene",
    "i_butane": "isobutane",
    "iso_butane": "isobutane",
    "ic4": "isobutane",
    "nc4": "n_butane",
    "i_pentane": "isopentane",
    "iso_pentane": "isopentane",
    "ic5": "isopentane",
    "nc5": "n_pentane",
    "nc6": "n_hexane",
    "co": "carbon_monoxide",
    "co2": "carbon_dioxide",
    "n2": "nitrogen",
    "o2": "oxygen",
    "h2s": "hydrogen_sulphide",
    "hydrogen_sulfide": "hydrogen_sulphide",
    "h2o": "water",
    "ar": "argon",
}

IDEAL_MOLAR_VOLUME = constant(
    "V_0", 8.3144621 * 273.15 / 101.325, "Nm3/kmol", "Molar volume of an ideal gas", _SOURCE
)
CARBON_MOLAR_MASS = constant("M_C", 0.0120107, "t/kmol", "Molar mass of carbon", _SOURCE)


def _constants(
    column: str, symbol: str, scale: float, unit: str, description: str
) -> dict[str, Term]:
    return {
        name: Term(symbol, description, unit, float(row[column]) / scale, name, {"source": _SOURCE})
        for name, row in COMPONENTS.items()
    }


_NET_HEAT = _constants("net_kj_per_mol_25c", "Hc_j", 1000, "GJ/kmol", "Net molar calorific value")
_MOLAR_MASS = _constants("molar_mass", "M_j", 1000, "t/kmol", "Molar mass")
_SUMMATION = _constants("summation_factor_0c", "s_j", 1, "fraction", "Summation factor at 0 °C")
_CARBON_ATOMS = _constants("carbon_atoms", "n_j", 1, "fraction", "Carbon atoms in a molecule")


def component_named(written: str) -> str | None:
    name = written.strip().casefold().replace("-", "_").replace(" ", "_")
    return name if name in COMPONENTS else _SPELLINGS.get(name)


def composition_faults(composition: Mapping[str, float]) -> Iterator[Fault]:
    for name in composition:
        if name not in COMPONENTS:
            nearest = component_named(name) or next(iter(get_close_matches(name, COMPONENTS)), None)
            hint = f"did you mean `{nearest}`?" if nearest else f"use {', '.join(COMPONENTS)}"
            message = f"unknown gas component {quoted(name)}; {hint}"
            yield Fault("unknown_component", message, json_pointer(name))
    total = sum(composition.values())
    if compared(abs(total - 1)) > 0.01:
        hint = "; these look like percentages" if 99 <= total <= 101 else ""
        message = f"mole fractions must add up to within 1 % of 1, not to {total:g}{hint}"
        yield Fault("composition_total", message)


def _per_mole(x: Sequence[Term], constants: Sequence[Term]) -> Expression:
    return added(share * value for share, value in zip(x, constants, strict=True))


@equation(_SOURCE, "x_total", "fraction")
def fraction_total(x: Sequence[Term]) -> Expression:
    """Sum of the mole fractions, by which they are normalised."""
    return added(x)


@equation(_SOURCE, "s", "fraction")
def summation_factor(x: Sequence[Term], s: Sequence[Term], x_total: Term) -> Expression:
    """Summation factor of the mixture."""
    return _per_mole(x, s) / x_total


@equation(_SOURCE, "V_m", "Nm3/kmol")
def molar_volume(s: Term, V_0: Term) -> Expression:
    """Molar volume of the real gas."""
    return (1 - s * s) * V_0


@equation(_SOURCE, "NCV_sample", "GJ/Nm3")
def calorific_value(x: Sequence[Term], Hc: Sequence[Term], x_total: Term, V_m: Term) -> Expression:
    """Net calorific value of the sample."""
    return _per_mole(x, Hc) / x_total / V_m


@equation(_SOURCE, "d_sample", "t/Nm3")
def density(x: Sequence[Term], M: Sequence[Term], x_total: Term, V_m: Term) -> Expression:
    """Density of the sample."""
    return _per_mole(x, M) / x_total / V_m


@equation(_SOURCE, "CF_sample", "fraction")
def carbon_fraction(
    x: Sequence[Term], n: Sequence[Term], M: Sequence[Term], M_C: Term
) -> Expression:
    """Carbon in the sample, by mass."""
    return _per_mole(x, n) * M_C / _per_mole(x, M)


DERIVABLE_UNITS = (calorific_value.unit, density.unit, carbon_fraction.unit)


def property_of(fractions: Mapping[str, Term], unit: str, scope: str | None) -> Term:
    """Returns each sample's calorific value, density or carbon fraction, as `unit` asks."""
    x = list(fractions.values())

    def of(constants: Mapping[str, Term]) -> list[Term]:
        return [constants[name] for name in fractions]

    if unit == carbon_fraction.unit:
        return carbon_fraction.at(scope)(x, of(_CARBON_ATOMS), of(_MOLAR_MASS), CARBON_MOLAR_MASS)
    total = fraction_total.at(scope)(x)
    mixture = summation_factor.at(scope)(x, of(_SUMMATION), total)
    volume = molar_volume.at(scope)(mixture, IDEAL_MOLAR_VOLUME)
    if unit == density.unit:
        return density.at(scope)(x, of(_MOLAR_MASS), total, volume)
    return calorific_value.at(scope)(x, of(_NET_HEAT), total, volume)
