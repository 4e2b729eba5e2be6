"""Where AM0055's text needed a decision."""

from domain.calculation.findings import ComputedCondition, Reading

GAS_LIMITS = Reading(
    "am0055-gas-limits",
    "Q_wgf is the three-year mean of gas flared less emergency and pilot gas, scaled for a shorter"
    " period. Operating hours cannot exceed the period's. Gas above a limit is capped, not refused,"
    " and the record says which limit binds. Emergencies may be listed as events.",
)
OPTION_A = Reading("am0055-option-a", "Option A is 0.0561 tCO2/GJ, and takes no efficiency factor.")
HISTORICAL_MIX = Reading(
    "am0055-historical-mix",
    "Equation 4 prints no sum over the years in its first denominator. Numerator and denominator"
    " are both summed over all three years.",
)
EFFICIENCY_FACTOR = Reading(
    "am0055-efficiency-factor",
    "The efficiency factor is 1 where all processes are designed for gas, 0.9 by default, or the"
    " lowest measured ratio among the processes, at most 1.",
)
BOILER_EFFICIENCY = Reading(
    "am0055-boiler-efficiency",
    "η_st is used as a fraction. Option A is the highest of the earlier, nameplate and monitored"
    " efficiencies, all required. Option B is 100 %. Option `tool` takes a value found with the"
    " baseline efficiency tool, with its source.",
)
FLARE_STEAM = Reading(
    "am0055-flare-steam",
    "H_st is given, or is the steam's enthalpy less any feedwater's. EF_st is given, or is the"
    " energy-weighted factor of the listed fuels. Without `flare_steam`, BE_flare,y is 0.",
)
GAS_ANALYSIS = Reading(
    "am0055-gas-analysis",
    "The waste gas's calorific value and density are weekly samples, as values or compositions; a"
    " single value gets a notice. A national value for a fuel that is not a liquid is a warning.",
)

FLARED_EACH_YEAR = ComputedCondition(
    "not_flared", "(a) The history shows waste gas flared in each of the three years"
)
