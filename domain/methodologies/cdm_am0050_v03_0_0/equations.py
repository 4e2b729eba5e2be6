"""AM0050's equations 1 to 20 and 25. Arguments carry the text's symbols."""

from collections.abc import Sequence

from domain.calculation.expressions import Expression
from domain.calculation.functions import added, maximum, minimum, minimum_where, where
from domain.calculation.terms import Term, constant, equation
from domain.tools import electricity, fuels, steam

CO2_PER_UREA = constant("44/60", 44 / 60, "tCO2/t", "CO2 bound in a tonne of urea", "AM0050")
CO2_BY_MASS = constant("k_CO2", 1, "tCO2/t", "CO2 in a tonne of recovered CO2", "By definition")
NO_RECOVERY_PLANT = constant(
    "PE_CDR,y", 0, "tCO2", "Emissions of a CDR plant, where there is none", "AM0050, equation 9"
)


@equation("1", "BE_y", "tCO2")
def baseline_emissions(BE_unadj: Term, P_Urea_BL: Term, P_Urea_PJ: Term) -> Expression:
    """Baseline emissions, capped at historical production."""
    return BE_unadj * minimum(1, P_Urea_BL / P_Urea_PJ)


@equation("1", "P_Urea,BL", "t")
def historical_production(P_Urea_BL: Sequence[Term], year_share: Term) -> Expression:
    """Urea produced in an average historical year, scaled to the period."""
    return added(P_Urea_BL) / 3 * year_share


@equation("2", "BE_unadj,y", "tCO2")
def unadjusted_baseline(BE_Feed: Term, BE_Heat: Term) -> Expression:
    """Baseline emissions before the cap."""
    return BE_Feed + BE_Heat


@equation("3", "BE_Feed,y", "tCO2")
def baseline_feed(BE_Existing: Term, BS_Urea: Term) -> Expression:
    """Baseline emissions from the feedstock's excess carbon."""
    return BE_Existing - BS_Urea


@equation("4", "BE_Existing feedstock,y", "tCO2")
def baseline_feed_co2(CO2_per_C: Term, P_Urea_PJ: Term, SFC: Term, CF_BL: Term) -> Expression:
    """CO2 that the existing feedstock would have yielded."""
    return CO2_per_C * P_Urea_PJ * SFC * CF_BL


@equation("4", "CF_Existing feedstock,BL", "fraction")
def lowest_carbon_fraction(CF: Sequence[Term]) -> Expression:
    """The lowest carbon fraction among the historical feedstocks."""
    return minimum(*CF)


@equation("5", "SFC_Existing feedstock", "t/t")
def specific_feed(F_BL: Sequence[Term], P_Urea_BL: Sequence[Term]) -> Expression:
    """Feedstock per tonne of urea in the three years."""
    return added(F_BL) / added(P_Urea_BL)


@equation("6", "BS_Urea,y", "tCO2")
def bound_in_urea(CO2_per_urea: Term, P_Urea_PJ: Term) -> Expression:
    """CO2 bound in the urea."""
    return CO2_per_urea * P_Urea_PJ


@equation("7", "BE_Heat,y", "tCO2")
def baseline_heat(P_Urea_PJ: Term, SEC: Term, EF_CO2_BL: Term) -> Expression:
    """Baseline emissions from the furnaces."""
    return P_Urea_PJ * SEC * EF_CO2_BL


@equation("7", "EF_CO2,BL,y", "tCO2/GJ")
def lowest_fuel_factor(EF: Sequence[Term], FC: Sequence[Term]) -> Expression:
    """The lowest emission factor among the furnace fuels burned, then and now."""
    pairs = zip(EF, FC, strict=True)
    return minimum_where(*(part for factor, amount in pairs for part in (factor, amount > 0)))


@equation("8", "SEC_Existing feedstock", "GJ/t")
def specific_energy(E_BL: Sequence[Term], P_Urea_BL: Sequence[Term]) -> Expression:
    """Furnace energy per tonne of urea in the three years."""
    return added(E_BL) / added(P_Urea_BL)


@equation("9", "PE_y", "tCO2")
def project_emissions(PE_Feed: Term, PE_Heat: Term, PE_CDR: Term, PE_Utility: Term) -> Expression:
    """Project emissions."""
    return PE_Feed + PE_Heat + PE_CDR + PE_Utility


project_heat = fuels.total_carbon_dioxide.renamed(
    fuels.total_carbon_dioxide.number, "PE_Heat,y", "Project emissions from the furnaces"
)


@equation("10", "PE_Feed,y", "tCO2")
def project_feed(PE_PJ: Term, BS_Urea: Term) -> Expression:
    """Project emissions from the feed's excess carbon."""
    return PE_PJ - BS_Urea


@equation("10", "PE_Feed,y", "tCO2")
def limited_project_feed(PE_PJ: Term, BS_Urea: Term, CO2_CDR: Term) -> Expression:
    """Project emissions from the feed, with a deficit limited to the CO2 recovered."""
    return maximum(PE_PJ - BS_Urea, 0 - CO2_CDR)


@equation("10", "CO2_CDR,y", "tCO2")
def recovered_by_mass(m_CDR: Term, k_CO2: Term) -> Expression:
    """CO2 recovered, from its mass."""
    return m_CDR * k_CO2


@equation("11", "PE_PJ,y", "tCO2")
def project_feed_co2(CO2_per_C: Term, F: Sequence[Term], CF: Sequence[Term]) -> Expression:
    """CO2 that the gas and any remaining feedstock yield."""
    return CO2_per_C * added(mass * carbon for mass, carbon in zip(F, CF, strict=True))


@equation("11", "F_NG,mass", "t")
def gas_mass(F_NG: Term, density: Term) -> Expression:
    """Mass of the feed gas."""
    return F_NG * density


@equation("12", "PE_CDR,y", "tCO2")
def recovery_plant(PE_CDR_elec: Term, PE_CDR_steam: Term) -> Expression:
    """Emissions from running the CDR plant."""
    return PE_CDR_elec + PE_CDR_steam


recovery_electricity = electricity.total_emissions.renamed(
    electricity.TOOL, "PE_CDR,elec,y", "Emissions from the CDR plant's electricity"
)


@equation("13", "PE_CDR,steam,y", "tCO2")
def recovery_steam(EC_steam: Term, EF_Boiler: Term) -> Expression:
    """Emissions from the CDR plant's steam."""
    return EC_steam * EF_Boiler


@equation("14", "EC_CDR,steam,y", "GJ")
def recovery_steam_energy(SC_CDR: Term, E_steam: Term, E_feedwater: Term) -> Expression:
    """Energy in the CDR plant's steam."""
    return SC_CDR * (E_steam - E_feedwater)


@equation("15", "EF_Boiler,y", "tCO2/GJ")
def recovery_boiler_factor(
    CO2: Sequence[Term], TSP: Term, E_steam: Term, E_feedwater: Term
) -> Expression:
    """Emission factor of the CDR plant's steam."""
    return added(CO2) / (TSP * (E_steam - E_feedwater))


@equation("16", "PE_Utility,y", "tCO2")
def utilities(PE_utility_elec: Term, PE_utility_steam: Term) -> Expression:
    """Emissions from using more electricity and steam."""
    return PE_utility_elec + PE_utility_steam


@equation("17", "PE_utility,elec,y", "tCO2")
def extra_electricity(EC: Term, SEC_elec_BL: Term, P_Urea_PJ: Term, EF_elec: Term) -> Expression:
    """Emissions from using more electricity per tonne of urea."""
    return maximum((EC / P_Urea_PJ - SEC_elec_BL) * P_Urea_PJ * EF_elec, 0)


@equation("17", "SEC_elec,BL", "MWh/t")
def historical_electricity(used_BL: Sequence[Term], P_Urea_BL: Sequence[Term]) -> Expression:
    """Electricity per tonne of urea, as the mean of the three years' ratios."""
    return added(used / (3 * urea) for used, urea in zip(used_BL, P_Urea_BL, strict=True))


@equation("17", "EC_utility,elec,y", "MWh")
def plant_electricity(EC: Sequence[Term]) -> Expression:
    """Electricity used by the plant."""
    return added(EC)


@equation("17", "EF_utility,elec,y", "tCO2/MWh")
def plant_electricity_factor(PE_EC: Sequence[Term], EC: Term) -> Expression:
    """Emission factor of the plant's electricity, losses included."""
    return where(EC > 0, added(PE_EC) / EC, 0)


extra_steam = recovery_steam.renamed(
    "18", "PE_utility,steam,y", "Emissions from using more steam per tonne of urea"
)


@equation("19", "EC_utility,steam,y", "GJ")
def extra_steam_energy(
    SC: Term, SSC_BL: Term, P_Urea_PJ: Term, E_steam: Term, E_feedwater: Term
) -> Expression:
    """Energy in the additional steam."""
    return maximum((SC / P_Urea_PJ - SSC_BL) * (E_steam - E_feedwater) * P_Urea_PJ, 0)


historical_steam = historical_electricity.renamed(
    "19", "SSC_BL", "Steam per tonne of urea, as the mean of the three years' ratios", "t/t"
)
utility_boiler_factor = recovery_boiler_factor.renamed(
    "20", "EF_utility,Boiler,y", "Emission factor of the utility steam"
)
utility_steam = steam.steam_enthalpy.renamed(
    "IAPWS-IF97", "E_utility,steam", "Specific enthalpy of the utility steam"
)
utility_saturated_steam = steam.saturated_enthalpy.renamed(
    "IAPWS-IF97", "E_utility,steam", "Specific enthalpy of dry saturated utility steam"
)
utility_feedwater = steam.feedwater_enthalpy.renamed(
    "IAPWS-IF97", "E_utility,feedwater", "Specific enthalpy of the utility boiler's feedwater"
)


@equation("25", "ER_y", "tCO2")
def emission_reductions(BE: Term, PE: Term, LE: Term) -> Expression:
    """Emission reductions."""
    return BE - PE - LE


# As printed, these equations divide by the period's urea or steam. The forms below give the same
# values, and also hold for a period in which none was made.


@equation("1", "BE_y", "tCO2")
def idle_baseline_emissions(BE_unadj: Term, P_Urea_BL: Term, P_Urea_PJ: Term) -> Expression:
    """Baseline emissions of a period without urea."""
    return BE_unadj * where(P_Urea_PJ > P_Urea_BL, P_Urea_BL / P_Urea_PJ, 1)


@equation("17", "PE_utility,elec,y", "tCO2")
def idle_electricity(EC: Term, SEC_elec_BL: Term, P_Urea_PJ: Term, EF_elec: Term) -> Expression:
    """Emissions from the electricity of a period without urea."""
    return maximum((EC - SEC_elec_BL * P_Urea_PJ) * EF_elec, 0)


@equation("19", "EC_utility,steam,y", "GJ")
def idle_steam_energy(
    SC: Term, SSC_BL: Term, P_Urea_PJ: Term, E_steam: Term, E_feedwater: Term
) -> Expression:
    """Energy in the steam of a period without urea."""
    return maximum((SC - SSC_BL * P_Urea_PJ) * (E_steam - E_feedwater), 0)


@equation("15, 20", "EF_Boiler,y", "tCO2/GJ")
def cold_boiler_factor(
    CO2: Sequence[Term], TSP: Term, E_steam: Term, E_feedwater: Term
) -> Expression:
    """Emission factor of a boiler that made no steam."""
    return where(TSP > 0, recovery_boiler_factor.function(CO2, TSP, E_steam, E_feedwater), 0)
