"""What a review of an AM0055 record compares with the project's other records."""

from domain.methodologies.comparisons import (
    CAPTIVE_POWER,
    TOOL_CHOICES,
    Choice,
    Comparisons,
    Intensity,
    YearlyMean,
)

COMPARISONS = Comparisons(
    choices=(
        *TOOL_CHOICES,
        Choice("/ex_ante/heat_emission_factor/option"),
        Choice("/ex_ante/heat_emission_factor/efficiency_loss/basis", decides=("f_ηPJ/ηBL",)),
        Choice("/ex_ante/flare_steam", "presence"),
        Choice("/ex_ante/flare_steam/energy_content", "presence"),
        Choice("/ex_ante/flare_steam/feedwater", "presence"),
        Choice("/ex_ante/flare_steam/boiler_efficiency/option", decides=("η_st",)),
        Choice("/monitored/boiler_efficiency/source", "stated_value"),
    ),
    history=(
        "/ex_ante/flaring_history/*",
        "/ex_ante/heat_emission_factor/fuel_history/*",
        "/ex_ante/heat_emission_factor/efficiency_loss/processes/*",
        "/ex_ante/flare_steam/*",
    ),
    intensities=(
        CAPTIVE_POWER,
        # Flaring follows the refinery's upsets, so the flow has more room than the gas's quality.
        Intensity("gas recovered per operating hour", "Q_PJ,wg,y", "t_CRS,y", 0.5),
        Intensity("heating emissions avoided per Nm3 credited", "BE_HG,y", "Q_wg,y", 0.25),
        Intensity("electricity per Nm3 recovered", "EC_PJ,j,y", "Q_PJ,wg,y", 0.5),
    ),
    yearly_means=(YearlyMean("EF_mix,y", "/monitored/fuels"),),
)
