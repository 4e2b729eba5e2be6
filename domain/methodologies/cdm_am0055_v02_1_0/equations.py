"""AM0055's equations. Arguments carry the text's symbols."""

from collections.abc import Sequence

from domain.calculation.expressions import Expression
from domain.calculation.functions import added, maximum, minimum
from domain.calculation.terms import Term, constant, equation
from domain.tools import electricity, fuels

_TABLE = "parameter table"

NATURAL_GAS_FACTOR = constant(
    "EF_BL,HG,y",
    0.0561,
    "tCO2/GJ",
    "Baseline emission factor for process heat, option A",
    "2006 IPCC Guidelines, vol. 2, table 2.2: natural gas",
)
GASEOUS_DESIGN_FACTOR = constant(
    "f_ηPJ/ηBL", 1, "fraction", "Efficiency factor where all processes are built for gas", "AM0055"
)
DEFAULT_EFFICIENCY_FACTOR = constant(
    "f_ηPJ/ηBL", 0.9, "fraction", "Default efficiency factor", "AM0055"
)
PERFECT_BOILER = constant("η_st", 1, "fraction", "Boiler efficiency, option B", "AM0055")
NO_FLARE_STEAM = constant(
    "BE_flare,y", 0, "tCO2", "Baseline emissions from the flare, not claimed", "AM0055, step 2"
)
NO_LEAKAGE = constant("LE_y", 0, "tCO2", "Leakage", "AM0055 identifies none")


@equation("1", "BE_y", "tCO2")
def baseline_emissions(BE_HG: Term, BE_flare: Term) -> Expression:
    """Baseline emissions."""
    return BE_HG + BE_flare


@equation("2", "BE_HG,y", "tCO2")
def process_heating(Q_wg: Term, NCV_wg: Term, EF_BL_HG: Term) -> Expression:
    """Baseline emissions from process heating."""
    return Q_wg * NCV_wg * EF_BL_HG


@equation("3", "Q_wg,y", "Nm3")
def creditable_gas(Q_CRS: Term, Q_wgf: Term, Q_PJ_wg: Term) -> Expression:
    """Recovered waste gas that can be credited."""
    return minimum(Q_CRS, Q_wgf, Q_PJ_wg)


@equation("3", "Q_CRS", "Nm3")
def capacity_limit(q_CRS: Term, t_CRS: Term) -> Expression:
    """What the recovery system could handle in its operating hours."""
    return q_CRS * t_CRS


@equation("3", "Q_wgf", "Nm3")
def historical_limit(Q_net: Sequence[Term], year_share: Term) -> Expression:
    """Gas flared in an average historical year, scaled to the period."""
    return added(Q_net) / 3 * year_share


@equation("3", "Q_net,x", "Nm3")
def routine_flaring(Q_flared: Term, Q_emergency: Term, Q_pilot: Term) -> Expression:
    """Gas flared in a historical year, less emergency and pilot gas."""
    return Q_flared - Q_emergency - Q_pilot


@equation(_TABLE, "Q_event", "Nm3")
def event_release(t_event: Term, q_event: Term) -> Expression:
    """Gas released in one emergency or shutdown."""
    return t_event * q_event


@equation(_TABLE, "Q_emergency,x", "Nm3")
def emergency_release(Q_event: Sequence[Term]) -> Expression:
    """Gas released in emergencies and shutdowns."""
    return added(Q_event)


@equation("4", "EF_BL,HG,y", "tCO2/GJ")
def heat_factor(EF_mix_x: Term, EF_mix_y: Term, f_eta: Term) -> Expression:
    """Baseline emission factor for process heat, option B."""
    return minimum(EF_mix_x, EF_mix_y) * f_eta


historical_mix = fuels.weighted_factor.renamed(
    "4", "EF_mix,x", "Emission factor of the fuel mix in the three historical years"
)
monitored_mix = fuels.weighted_factor.renamed(
    "4", "EF_mix,y", "Emission factor of the fuel mix in the period"
)


@equation(_TABLE, "f_process", "fraction")
def efficiency_ratio(eta_PJ: Term, eta_BL: Term) -> Expression:
    """A process's efficiency on waste gas, relative to its design fuel."""
    return eta_PJ / eta_BL


@equation(_TABLE, "f_ηPJ/ηBL", "fraction")
def measured_efficiency_factor(f_process: Sequence[Term]) -> Expression:
    """Efficiency factor from measurements."""
    return minimum(1, *f_process)


@equation("5", "BE_flare,y", "tCO2")
def flare_steam(
    Q_wg: Term, d_wg: Term, f_st_wg: Term, H_st: Term, eta_st: Term, EF_st: Term
) -> Expression:
    """Baseline emissions from the steam that assisted the flare."""
    return Q_wg * d_wg * f_st_wg * H_st / eta_st * EF_st


@equation(_TABLE, "H_st", "GJ/t")
def steam_energy(E_steam: Term, E_feedwater: Term | None) -> Expression:
    """Energy content of the steam."""
    return E_steam if E_feedwater is None else E_steam - E_feedwater


@equation(_TABLE, "η_st", "fraction")
def highest_boiler_efficiency(eta_before: Term, eta_nameplate: Term, eta_y: Term) -> Expression:
    """Boiler efficiency, option A."""
    return maximum(eta_before, eta_nameplate, eta_y)


steam_factor = fuels.weighted_factor.renamed(
    _TABLE, "EF_st", "Emission factor of the fuels that raised the steam"
)
project_emissions = electricity.total_emissions.renamed(
    electricity.TOOL, "PE_y", "Project emissions"
)


@equation("6", "ER_y", "tCO2")
def emission_reductions(BE: Term, PE: Term) -> Expression:
    """Emission reductions."""
    return BE - PE
