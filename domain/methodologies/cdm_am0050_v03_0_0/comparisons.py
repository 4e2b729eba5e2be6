"""What a review of an AM0050 record compares with the project's other records."""

from domain.methodologies.comparisons import (
    CAPTIVE_POWER,
    TOOL_CHOICES,
    Choice,
    Comparisons,
    Intensity,
    YearlyLowest,
)

_UREA = "P_Urea,PJ,y"
_METHANE = "/monitored/upstream_methane"

COMPARISONS = Comparisons(
    choices=(
        *TOOL_CHOICES,
        Choice(f"{_METHANE}/basis", decides=("LE_CH4,y",)),
        Choice(f"{_METHANE}/region", decides=("EF_stage",)),
        Choice(f"{_METHANE}/processing", decides=("EF_stage",)),
        Choice(f"{_METHANE}/factor/source", "stated_value"),
        Choice("/monitored/gas_feeds/*/lng", decides=("LE_LNG,CO2,y",)),
        Choice("/monitored/lng_emission_factor", "presence"),
        Choice("/monitored/lng_emission_factor/source", "stated_value"),
        Choice("/monitored/gwp_ch4", "restating"),  # giving one can only lower the credits
        Choice("/monitored/cdr/co2_recovered", "dropping"),
    ),
    history=("/ex_ante/capacity_before", "/ex_ante/history/*"),
    intensities=(
        CAPTIVE_POWER,
        Intensity("carbon fed per tonne of urea", "PE_PJ,y", _UREA, 0.1),
        Intensity("furnace CO2 per tonne of urea", "PE_Heat,y", _UREA, 0.25),
        Intensity("electricity per tonne of urea", "EC_utility,elec,y", _UREA, 0.25),
        Intensity("steam per tonne of urea", "SC_utility,steam,y", _UREA, 0.25),
    ),
    yearly_lowest=(YearlyLowest("EF_CO2,BL,y", "/monitored/furnace_fuels"),),
)
