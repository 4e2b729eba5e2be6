"""The AM0050 monitoring report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from domain.calculation import measures
from domain.calculation.findings import Fault
from domain.calculation.form_hints import DeclaredAnew, Label, Meanings, OnlyWith, Rare
from domain.calculation.measures import MASS, Measure, Range
from domain.calculation.parameters import (
    CONTINUOUS,
    DAILY,
    QUARTERLY,
    YEARLY,
    Default,
    Parameter,
    Specialise,
)
from domain.calculation.parts import AnyCase, Date, Name, Part, Year
from domain.calculation.quantities import Quantity
from domain.methodologies import cdm
from domain.methodologies.report import MustBe, Report, declared
from domain.tools.electricity import UNMETERED, ElectricityUses
from domain.tools.fuel_model import BurnedFuels, FuelId, FuelRole
from domain.tools.samples import Sampled, compositions_in
from domain.tools.steam import Feedwater, Steam

from .readings import CARBON_BALANCE

Scenario = Literal[
    "existing_feedstock_only", "partial_switch", "full_switch", "capture_surplus_co2"
]

LNG_DEFAULT = Default(0.006, "AM0050: 6 tCO2/TJ")
_CARBON = measures.FRACTION.above_zero()
_CAPACITY = Measure("production capacity", Range("t/d", low_excluded=True))
_FROM_COMPOSITIONS = "from the compositions under another of the gas's properties, if any"
# The text ranks the plant's own data first, and puts receipts and laboratory tests level.
_UNRANKED = {"sources_ranked": False}

BASELINE_FUELS = FuelRole(
    ncv_bound="lower",
    factor_bound="lower",
    quantity={"symbol": "FC_BL,i,k"},
    ncv={"symbol": "NCV_i,k", **_UNRANKED},
    factor={"symbol": "EF_i,k", **_UNRANKED},
)
PROJECT_FUELS = FuelRole(
    ncv_bound="upper",
    factor_bound="upper",
    quantity={"symbol": "FC_i,y", "frequency": CONTINUOUS},
    ncv={"symbol": "NCV_i,y", "frequency": DAILY, "monthly_means": True, **_UNRANKED},
    factor={"symbol": "EF_i,y", "frequency": YEARLY, **_UNRANKED},
)


def _boiler_symbols(plant: str, state_prefix: str) -> Specialise:
    states = {
        f"{letter}_{medium}": {"symbol": f"{letter}_{state_prefix}{medium}", "frequency": DAILY}
        for letter in "PT"
        for medium in ("steam", "fw")
    }
    return Specialise(
        {
            "FC_i": {"symbol": f"FC_{plant},steam,i,y"},
            "TSP": {"symbol": f"TSP_{plant},steam,y"},
            **states,
        }
    )


class Am0050Applicability(Part):
    existing_integrated_facility: bool = declared(
        "The integrated ammonia-urea plant has run for at least three years"
    )
    gas_has_lower_carbon_to_hydrogen_ratio: bool = declared(
        "The gas has less carbon per hydrogen than the feedstock it replaces"
    )
    no_regulatory_constraint: bool = declared(
        "No local rule bars the old feedstock or demands natural gas"
    )
    gas_sufficiently_available: bool = declared("The project takes no gas from other users")
    excess_carbon_was_vented: bool = declared("The old feedstock's excess carbon was vented as CO2")
    no_other_process_change: bool = declared("Nothing in the process changes but the feed")
    heat_from_fossil_fuels: bool = declared("Fossil fuels supply the heat, before and after")
    no_prior_natural_gas_use: bool = declared("The plant used no natural gas before the project")
    not_in_programme_of_activities: bool = declared(
        "The project is not in a programme of activities"
    )
    tool_conditions_met: bool = declared("The conditions of the tools that AM0050 calls are met")
    additionality_demonstrated: bool = declared("Additionality was shown with the combined tool")
    baseline_scenario: Annotated[
        Scenario, AnyCase(), MustBe("existing_feedstock_only"), Label("Baseline scenario")
    ] = declared("In the baseline the plant keeps to its old feedstock alone")


class Feedstock(Part):
    name: Name
    fuel: FuelId | None = Field(None, description="Its IPCC kind, where the name does not say")
    quantity: Annotated[Quantity, Parameter("F", "Existing feedstock used as feed", MASS)]
    carbon_fraction: Annotated[
        Sampled, Parameter("CF", "Carbon fraction of the existing feedstock", _CARBON)
    ]


class HistoricalYear(Part):
    year: Year
    urea: Annotated[
        Quantity, Parameter("P_Urea,BL,k", "Urea produced in a historical year", MASS.above_zero())
    ]
    feedstocks: Annotated[
        list[Feedstock],
        Field(min_length=1, max_length=30),
        Specialise(
            {
                "F": {"symbol": "F_Existing feedstock,BL,k"},
                "CF": {"symbol": "CF_Existing feedstock,BL,k"},
            }
        ),
    ]
    furnace_fuels: Annotated[BurnedFuels, BASELINE_FUELS]
    electricity: Annotated[
        Quantity,
        Parameter(
            "EC_utility,elec,BL,k", "Electricity used in a historical year", measures.ELECTRICITY
        ),
    ]
    steam: Annotated[
        Quantity, Parameter("SC_utility,steam,BL,k", "Steam used in a historical year", MASS)
    ]


class Am0050ExAnte(Part):
    implementation_date: Date
    capacity_before: Annotated[
        Quantity, Parameter("CAP_BL", "Urea capacity before the project", _CAPACITY)
    ]
    capacity_after: Annotated[Quantity, Parameter("CAP_PJ", "Urea capacity after it", _CAPACITY)]
    history: list[HistoricalYear] = Field(
        min_length=3, max_length=3, description="The three years before the project"
    )
    raw_gas_co2: Annotated[
        Quantity,
        Parameter(
            "r_CO2",
            "CO2 in the raw natural gas, by volume",
            Measure("a share of CO2 in natural gas", Range("fraction", high=0.999)),
        ),
    ]

    def faults(self) -> Iterator[Fault]:
        years = [year.year for year in self.history]
        yield from cdm.history_faults(years, self.implementation_date, "/history")


class GasFeed(Part):
    name: Name
    lng: bool = Field(description="The gas was liquefied on its way")
    quantity: Annotated[
        Quantity,
        Parameter(
            "F_NG,PJ,y",
            "Natural gas or LNG used as feed",
            Measure("feed gas", Range("Nm3"), Range("t")),
            frequency=CONTINUOUS,
        ),
    ]
    density: Annotated[
        Sampled | None,
        Parameter("ρ_NG", "Density of the feed gas", measures.GAS_DENSITY, _FROM_COMPOSITIONS),
    ] = None
    carbon_fraction: Annotated[
        Sampled | None,
        Parameter(
            "CF_NG",
            "Carbon fraction of the feed gas",
            _CARBON,
            default=_FROM_COMPOSITIONS,
            sources=("supplier",),
            frequency=DAILY,
        ),
    ] = None
    ncv: Annotated[
        Sampled | None,
        Parameter(
            "NCV_NG,y",
            "Net calorific value of the feed gas",
            measures.FEED_CALORIFIC_VALUE,
            default=_FROM_COMPOSITIONS,
            frequency=DAILY,
            monthly_means=True,
        ),
    ] = None

    def faults(self) -> Iterator[Fault]:
        if not compositions_in(self):
            properties = ["density", "carbon_fraction", "ncv"]
            yield from self.option_faults("a gas feed", properties, needs=properties)


_UREA = Parameter("P_Urea,PJ,y", "Urea produced", MASS, frequency=QUARTERLY)
_STEAM_MADE = Parameter("TSP", "All the steam that the boiler made", MASS, frequency=CONTINUOUS)


def _zero_mass_faults(quantity: Quantity, parameter: Parameter, pointer: str) -> Iterator[Fault]:
    for fault in quantity.faults_as(replace(parameter, measure=MASS.above_zero())):
        yield fault.under(pointer)


class Boiler(Part):
    production: Annotated[Quantity, _STEAM_MADE]
    fuels: Annotated[BurnedFuels, PROJECT_FUELS]
    steam: Steam
    feedwater: Feedwater


class Utilities(Part):
    electricity: ElectricityUses
    steam: Annotated[
        Quantity,
        Parameter("SC_utility,steam,y", "Steam used by the plant", MASS, frequency=CONTINUOUS),
    ]
    boiler: Annotated[Boiler, _boiler_symbols("utility", "utility,")]

    def faults(self) -> Iterator[Fault]:
        for place, use in enumerate(self.electricity):
            if (scenario := use.supply.scenario) in UNMETERED:
                message = f"equation 17 needs metered electricity, so `{scenario}` cannot be used"
                yield Fault("unknown_choice", message, f"/electricity/{place}/supply/scenario")


class RecoveryPlant(Part):
    """The carbon dioxide recovery (CDR) plant."""

    recovers_vented_flue_gas: Annotated[bool, DeclaredAnew()] = Field(
        description="It takes CO2 from the flue gas of existing combustion, which would be vented"
    )
    electricity: ElectricityUses
    steam: Annotated[
        Quantity, Parameter("SC_CDR,y", "Steam used by the CDR plant", MASS, frequency=CONTINUOUS)
    ]
    boiler: Annotated[Boiler, _boiler_symbols("CDR", "")]
    co2_recovered: Annotated[
        Quantity | None,
        Parameter(
            "CO2_CDR,y",
            "CO2 recovered, which limits the credit for a carbon deficit",
            Measure("an amount of CO2", Range("tCO2"), Range("t")),
            frequency=CONTINUOUS,
        ),
    ] = None


class UpstreamMethane(Part):
    basis: Annotated[
        Literal["national", "default"],
        AnyCase(),
        Meanings(
            {
                "national": "A national factor",
                "default": "The default of Table 2, by region and processing",
            }
        ),
    ] = Field(description="`national` with a factor, or `default` with region and processing")
    factor: Annotated[
        Sampled | None,
        Parameter(
            "EF_NG,upstream,CH4",
            "Methane that escapes upstream",
            # Pure methane is 20 t/TJ and 0.72 kg/Nm3.
            Measure(
                "a methane factor", Range("tCH4/GJ", high=0.02), Range("tCH4/Nm3", high=0.00072)
            ),
            default="Table 2, with basis `default`",
            frequency=YEARLY,
        ),
        OnlyWith("basis", "national"),
    ] = None
    region: Annotated[
        Annotated[Literal["developed", "developing"], AnyCase()] | None,
        OnlyWith("basis", "default"),
    ] = Field(
        None, description="Where the gas comes from; economies in transition are `developing`"
    )
    processing: Annotated[
        Annotated[Literal["sweet", "sour"], AnyCase()] | None, OnlyWith("basis", "default")
    ] = None

    def faults(self) -> Iterator[Fault]:
        needs = ["factor"] if self.basis == "national" else ["region", "processing"]
        among = ["factor", "region", "processing"]
        yield from self.option_faults(f"basis `{self.basis}`", among, needs)


class Am0050Monitored(Part):
    urea: Annotated[Quantity, _UREA]
    gas_feeds: list[GasFeed] = Field(min_length=1, max_length=30)
    existing_feedstocks: Annotated[
        list[Feedstock],
        Specialise(
            {
                "F": {"symbol": "F_Existing feedstock,PJ,y", "frequency": CONTINUOUS},
                "CF": {"symbol": "CF_Existing feedstock,PJ", "frequency": DAILY},
            }
        ),
    ] = Field([], max_length=30, description="Still used as feed; leave out after a full switch")
    furnace_fuels: Annotated[BurnedFuels, PROJECT_FUELS]
    utilities: Utilities
    cdr: Annotated[RecoveryPlant | None, Label("Carbon dioxide recovery (CDR) plant")] = None
    upstream_methane: UpstreamMethane
    lng_emission_factor: Annotated[
        Sampled | None,
        Parameter(
            "EF_CO2,upstream,LNG,y",
            "CO2 from liquefying, shipping and regasifying LNG",
            measures.FUEL_FACTOR,
            default=LNG_DEFAULT,
            frequency=YEARLY,
        ),
        Rare(),
    ] = None
    gwp_ch4: Annotated[float | None, Label("GWP of methane"), Rare()] = Field(
        None, le=1000, description="Methane's warming potential, if higher than the text's"
    )

    def faults(self) -> Iterator[Fault]:
        if CARBON_BALANCE.revision_in_force < 2:
            yield from _zero_mass_faults(self.urea, _UREA, "/urea")
        # A boiler may have stood cold only if the plant made no urea and used none of its steam.
        for name, user in (("utilities", self.utilities), ("cdr", self.cdr)):
            if user and (self.urea.value or user.steam.value):
                pointer = f"/{name}/boiler/production"
                yield from _zero_mass_faults(user.boiler.production, _STEAM_MADE, pointer)


class Am0050Report(Report):
    """A monitoring report under CDM AM0050, version 03.0.0."""

    applicability: Am0050Applicability
    ex_ante: Am0050ExAnte
    monitored: Am0050Monitored

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from cdm.period_faults(self.period, self.ex_ante.implementation_date)
