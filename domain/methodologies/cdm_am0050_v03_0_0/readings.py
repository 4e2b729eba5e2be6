"""Where AM0050's text needed a decision, and the conditions that a report's data decide."""

from domain.calculation.findings import ComputedCondition, Reading

NEW_EQUATIONS = Reading(
    "am0050-new-equations",
    "The scan shows struck and inserted text side by side. The new equations, 1 to 25, apply."
    " Struck are the old equation 1, PS_Urea, the lowest-factor formula for PE_Heat, the CDR"
    " plant's own grid and captive formulas, and the condition that steam and electricity use stay"
    " the same.",
)
PRODUCTION_CAP = Reading(
    "am0050-production-cap",
    "Equation 1 compares production with the three years' mean, scaled for a shorter period.",
)
FEEDSTOCKS = Reading(
    "am0050-feedstocks",
    "SFC adds up all feedstocks, and CF_BL is the lowest carbon fraction among them in the three"
    " years.",
)
BASELINE_FUEL = Reading(
    "am0050-baseline-fuel",
    "EF_CO2,BL,y is the lowest factor among the furnace fuels burned, in a quantity above 0, in the"
    " three years and in the period.",
)
FURNACE_HEAT = Reading(
    "am0050-furnace-heat",
    "PE_Heat,y is each fuel's own CO2. Recovered CO2 is not deducted there, since version 2.1"
    " removed that; it shows as a negative PE_Feed,y, which is kept, but never below minus"
    " `cdr.co2_recovered` where that is given.",
)
CARBON_BALANCE = Reading(
    "am0050-carbon-balance",
    "A negative PE_Feed,y without a CDR plant, a BE_Feed,y of 0 or less, a capacity rise above 10"
    " %, natural gas in the history and a historical year without urea each refuse the report. Urea"
    " above the capacity is a warning. A period without urea, which revision 1 refused, has a"
    " baseline of 0. What it burned and drew counts as the equations give it, so it is a loss.",
    revision=2,
    since=("1.2.0",),
)
UTILITIES = Reading(
    "am0050-utilities",
    "Equations 17 and 19 take the mean of the three yearly ratios. EF_utility,elec,y is tool 05's"
    " emissions ÷ consumption, so it includes losses and needs a metered consumption. Boilers on"
    " one steam header are entered as one.",
)
GAS_FEEDS = Reading(
    "am0050-gas-feeds",
    "Equation 11 takes gas by mass and equations 22 to 24 by Nm3; each feed's density converts."
    " Leakage counts feed gas only, although the text twice says combusted. Equations 22 and 23"
    " include LNG, and equation 24 covers the feeds marked `lng`.",
)
METHANE_DEFAULTS = Reading(
    "am0050-methane-defaults",
    "Table 2 is per volume, not per TJ. The default is the sum of the upper ends for production,"
    " processing, transmission, storage and distribution where the gas comes from. Its 10.3E-03"
    " looks like a misprint and is used as printed, which lowers the credits.",
)
RAW_GAS_CO2 = Reading(
    "am0050-raw-gas-co2", "LE_CO2,y applies only above 5 % CO2 in the raw gas; at 5 % it is 0."
)
WARMING_POTENTIAL = Reading(
    "am0050-warming-potential",
    "Methane's warming potential is 21 as printed, but 25 for a period that touches 2013 to 2020,"
    " as the CDM then required; after 2020 its temporary measures took the lowest IPCC value. Under"
    " the programmes `vcs` and `article_6_4` it is 28 for a period that reaches 2021. `gwp_ch4` may"
    " raise it, never lower it.",
)

CAPACITY = ComputedCondition("capacity_increase", "Production capacity rises by at most 10 %")
NO_EARLIER_GAS = ComputedCondition(
    "prior_natural_gas", "No historical feedstock or furnace fuel is natural gas"
)
FOSSIL_HEAT = ComputedCondition("no_fossil_heat", "The furnaces burned fuel in the three years")
EXCESS_CARBON = ComputedCondition(
    "no_excess_carbon", "The earlier feedstock held more carbon than the urea needed"
)
ENOUGH_CARBON = ComputedCondition(
    "carbon_balance", "The feed holds the urea's carbon, or a CDR plant makes up the rest"
)
VENTED_FLUE_GAS = ComputedCondition(
    "recovers_vented_flue_gas", "A CDR plant takes CO2 from flue gas that would have been vented"
)
