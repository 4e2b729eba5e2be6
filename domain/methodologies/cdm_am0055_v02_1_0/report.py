"""The AM0055 monitoring report."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from domain.calculation import measures
from domain.calculation.findings import Fault
from domain.calculation.form_hints import InsteadOf, Label, Meanings, OnlyWith
from domain.calculation.functions import compared
from domain.calculation.measures import DURATION, EFFICIENCY, GAS, GAS_FLOW, Measure, Range
from domain.calculation.parameters import CONTINUOUS, MONTHLY, WEEKLY, YEARLY, Parameter
from domain.calculation.parts import AnyCase, Date, Name, Part, Text, Year
from domain.calculation.quantities import Quantity
from domain.calculation.units import convert
from domain.calculation.validation import MANY, ONE
from domain.methodologies import cdm
from domain.methodologies.report import MustBe, Report, declared
from domain.tools.electricity import ElectricityUses
from domain.tools.fuel_model import BurnedFuels, FuelRole
from domain.tools.samples import Sampled, compositions_in
from domain.tools.steam import Feedwater, Steam

_MEASURED = ("measurement",)
_PUBLISHED = ("national", "ipcc")
HISTORICAL_FUELS = FuelRole(
    ncv_bound="lower",
    factor_bound="default",
    quantity={"symbol": "FC_i,x", "sources": _MEASURED},
    ncv={"symbol": "NCV_i,x"},
    factor={"symbol": "EF_CO2,i,x", "sources": _PUBLISHED, "sources_ranked": False},
)
MONITORED_FUELS = FuelRole(
    ncv_bound="lower",
    factor_bound="lower",
    quantity={"symbol": "FC_i,y", "sources": _MEASURED},
    ncv={"symbol": "NCV_i,y", "frequency": YEARLY, "supplier_frequency": MONTHLY},
    factor={"symbol": "EF_CO2,i,y", "frequency": YEARLY},
)


class Am0055Applicability(Part):
    existing_refinery_or_gas_plant: bool = declared("The site is an existing refinery or gas plant")
    flared_for_last_three_years: bool = declared(
        "(a) The gas was flared, not vented, in the three years before the project"
    )
    recovered_just_before_flare_header: bool = declared(
        "(b) Recovery sits after every source of the gas and just before the flare header"
    )
    used_in_same_facility: bool = declared("(c) The recovered gas is used on the same site")
    no_capacity_increase: bool = declared("(d) The project adds no refining capacity")
    no_regulatory_constraint: bool = declared(
        "(e) No local rule restricts today's fuels or demands that the gas be flared"
    )
    gas_is_measurable: bool = declared(
        "(f) The gas's composition, density and flow can be measured"
    )
    no_fuel_gas_added: bool = declared("(g) No other gas joins the line between recovery and use")
    used_for_process_heat: bool = declared("The recovered gas makes process heat")
    tool_conditions_met: bool = declared("The conditions of the tools that AM0055 calls are met")
    additionality_demonstrated: bool = declared("Additionality was shown with the combined tool")
    waste_gas_scenario: Annotated[
        Literal["W1", "W2", "W3", "W4"],
        AnyCase(),
        MustBe("W2"),
        Label("Baseline scenario for the waste gas"),
        Meanings({"W2": "W2: it is flared"}),
    ] = declared("In the baseline the waste gas is flared")
    heat_scenario: Annotated[
        Literal["H1", "H2"],
        AnyCase(),
        MustBe("H2"),
        Label("Baseline scenario for the heat"),
        Meanings({"H2": "H2: it comes from fossil fuels"}),
    ] = declared("In the baseline the heat comes from fossil fuels")


class EmergencyEvent(Part):
    name: Name | None = None
    date: Date | None = None
    hours: Annotated[Quantity, Parameter("t_event", "Duration of the event", DURATION)]
    hourly_consumption: Annotated[
        Quantity, Parameter("q_event", "Hourly gas consumption sent to the flare", GAS_FLOW)
    ]


def _one_or_many(given: object) -> str:
    return MANY if isinstance(given, list) else ONE


class FlaringYear(Part):
    year: Year
    flared: Annotated[
        Quantity, Parameter("Q_flared,x", "Waste gas sent to the flares", GAS, sources=_MEASURED)
    ]
    emergency: Annotated[
        Annotated[
            Quantity,
            Parameter("Q_emergency,x", "Gas released in emergencies and shutdowns", GAS),
            Tag(ONE),
        ]
        | Annotated[list[EmergencyEvent], Field(min_length=1, max_length=1000), Tag(MANY)],
        Discriminator(_one_or_many),
        Field(description="Gas released in emergencies and shutdowns: a quantity, or the events"),
    ]
    pilot: Annotated[
        Quantity,
        Parameter(
            "Q_pilot,x", "Gas for the pilot flame", GAS, sources=("manufacturer", "measurement")
        ),
    ]


class RecoveryEquipment(Part):
    """The maker's details. Its capacity is `recovery_capacity`."""

    manufacturer: Name
    model: Name
    power_requirement: Annotated[
        Quantity, Parameter("W_CRS", "Power that the recovery equipment needs", measures.POWER)
    ]
    discharge_pressure: Annotated[
        Quantity, Parameter("P_CRS", "The equipment's discharge pressure", measures.PRESSURE)
    ]


class FuelYear(Part):
    year: Year
    fuels: Annotated[BurnedFuels, HISTORICAL_FUELS]


class MeasuredProcess(Part):
    name: Name
    with_waste_gas: Annotated[
        Quantity, Parameter("η_PJ", "A process's efficiency on waste gas", EFFICIENCY)
    ]
    with_design_fuel: Annotated[
        Quantity, Parameter("η_BL", "A process's efficiency on its design fuel", EFFICIENCY)
    ]


class EfficiencyLoss(Part):
    basis: Annotated[
        Literal["gaseous_design", "default", "measured"],
        AnyCase(),
        Meanings(
            {
                "gaseous_design": "The processes are designed for gaseous fuel",
                "default": "The methodology's default",
                "measured": "Measured for each process",
            }
        ),
    ] = Field(description="gaseous_design, default or measured")
    processes: Annotated[
        Annotated[list[MeasuredProcess], Field(min_length=1, max_length=200)] | None,
        OnlyWith("basis", "measured"),
    ] = None

    def faults(self) -> Iterator[Fault]:
        needs = ["processes"] if self.basis == "measured" else []
        yield from self.option_faults(f"basis `{self.basis}`", ["processes"], needs)


class HeatEmissionFactor(Part):
    option: Annotated[
        Literal["A", "B"],
        AnyCase(),
        Meanings({"A": "A: the factor of natural gas", "B": "B: the site's own fuel mix"}),
    ] = Field(description="A for natural gas's factor, B for the site's fuel mix")
    fuel_history: Annotated[
        Annotated[list[FuelYear], Field(min_length=3, max_length=3)] | None, OnlyWith("option", "B")
    ] = None
    efficiency_loss: Annotated[EfficiencyLoss | None, OnlyWith("option", "B")] = None

    def faults(self) -> Iterator[Fault]:
        among = ["fuel_history", "efficiency_loss"]
        yield from self.option_faults(
            f"option {self.option}", among, among if self.option == "B" else []
        )


class BoilerEfficiency(Part):
    option: Annotated[
        Literal["A", "B", "tool"],
        AnyCase(),
        Meanings(
            {
                "A": "A: the highest of the measured and nameplate values",
                "B": "B: 100 %",
                "tool": "By the efficiency tool",
            }
        ),
    ] = Field(description="A, B or tool")
    before_project: Annotated[
        Quantity | None,
        Parameter("η_st,before", "Boiler efficiency before the project", EFFICIENCY),
        OnlyWith("option", "A"),
    ] = None
    nameplate: Annotated[
        Quantity | None,
        Parameter("η_st,nameplate", "The boilers' nameplate efficiency", EFFICIENCY),
        OnlyWith("option", "A"),
    ] = None
    value: Annotated[
        Quantity | None,
        Parameter("η_st", "Boiler efficiency by the efficiency tool", EFFICIENCY),
        OnlyWith("option", "tool"),
    ] = None
    source: Annotated[Text | None, OnlyWith("option", "tool")] = Field(
        None, description="How the tool's value was found"
    )

    def faults(self) -> Iterator[Fault]:
        needs = {"A": ["before_project", "nameplate"], "B": [], "tool": ["value"]}[self.option]
        if self.option == "tool" and not (self.value and self.value.source):
            needs.append("source")
        among = ["before_project", "nameplate", "value", "source"]
        may = ["source"] if self.option == "tool" else []
        yield from self.option_faults(f"option {self.option}", among, needs, may)


class FlareSteam(Part):
    steam_ratio: Annotated[
        Quantity,
        Parameter(
            "f_st/wg",
            "Steam per waste gas burned in the flares",
            Measure("a ratio of steam to gas", Range("t/t", high=20)),
            sources=_MEASURED,
        ),
    ]
    energy_content: Annotated[
        Sampled | None,
        Parameter(
            "H_st",
            "Energy content of the steam",
            Measure("steam's energy content", Range("GJ/t", 0, 5, True)),
            sources=_MEASURED,
        ),
    ] = None
    steam: Annotated[
        Steam | None, Label("Pressure and temperature of the steam"), InsteadOf("energy_content")
    ] = None
    feedwater: Annotated[Feedwater | None, OnlyWith("steam")] = None
    emission_factor: Annotated[
        Sampled | None,
        Parameter(
            "EF_st",
            "Emission factor of the boilers' fuel",
            measures.FUEL_FACTOR,
            sources=_PUBLISHED,
        ),
    ] = None
    fuels: Annotated[
        BurnedFuels | None,
        HISTORICAL_FUELS,
        Label("The boilers' fuels"),
        InsteadOf("emission_factor"),
    ] = None
    boiler_efficiency: BoilerEfficiency

    def faults(self) -> Iterator[Fault]:
        yield from self.one_of_faults("energy_content", "steam")
        yield from self.one_of_faults("emission_factor", "fuels")
        if self.energy_content and not self.steam:
            yield from self.option_faults("`energy_content`", ["feedwater"])


class Am0055ExAnte(Part):
    implementation_date: Date
    flaring_history: list[FlaringYear] = Field(
        min_length=3, max_length=3, description="The three years before the project"
    )
    recovery_capacity: Annotated[
        Quantity,
        Parameter("q_CRS", "Capacity of the recovery system", GAS_FLOW, sources=("manufacturer",)),
    ]
    recovery_equipment: RecoveryEquipment | None = None
    heat_emission_factor: HeatEmissionFactor
    flare_steam: FlareSteam | None = Field(None, description="Leave out to claim no flare steam")

    @property
    def histories(self) -> dict[str, list[int]]:
        """Returns the years of each history, by its pointer."""
        years = {"/flaring_history": [entry.year for entry in self.flaring_history]}
        if fuels := self.heat_emission_factor.fuel_history:
            years["/heat_emission_factor/fuel_history"] = [entry.year for entry in fuels]
        return years

    def faults(self) -> Iterator[Fault]:
        for pointer, years in self.histories.items():
            yield from cdm.history_faults(years, self.implementation_date, pointer)


class Am0055Monitored(Part):
    recovered_gas: Annotated[
        Quantity,
        Parameter("Q_PJ,wg,y", "Waste gas recovered", GAS, sources=_MEASURED, frequency=CONTINUOUS),
    ]
    operating_hours: Annotated[
        Quantity,
        Parameter("t_CRS,y", "Hours that the recovery system ran", DURATION, frequency=CONTINUOUS),
    ]
    ncv: Annotated[
        Sampled,
        Parameter(
            "NCV_wg,y",
            "Net calorific value of the waste gas",
            measures.GAS_CALORIFIC_VALUE,
            sources=_MEASURED,
            frequency=WEEKLY,
        ),
    ]
    density: Annotated[
        Sampled | None,
        Parameter(
            "d_wg,y",
            "Density of the waste gas",
            measures.GAS_DENSITY,
            default="from the compositions under `ncv`, if any",
            sources=_MEASURED,
            frequency=WEEKLY,
        ),
        Label("Density of the waste gas, for flare steam"),
    ] = None
    boiler_efficiency: Annotated[
        Quantity | None,
        Parameter("η_st,y", "Boiler efficiency in the period", EFFICIENCY, frequency=YEARLY),
        Label("Boiler efficiency in the period, for flare steam with option A"),
    ] = None
    fuels: Annotated[
        BurnedFuels | None,
        MONITORED_FUELS,
        Label("Fuels burned in the period, for the heat factor's option B"),
    ] = None
    electricity: ElectricityUses = Field(description="Each use of electricity by the project")


class Am0055Report(Report):
    """A monitoring report under CDM AM0055, version 02.1.0."""

    applicability: Am0055Applicability
    ex_ante: Am0055ExAnte
    monitored: Am0055Monitored

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        fixed, monitored = self.ex_ante, self.monitored
        yield from cdm.period_faults(self.period, fixed.implementation_date)
        hours = convert(monitored.operating_hours.value, monitored.operating_hours.unit, "h")
        if compared(hours / (available := self.period.days * 24)) > 1:
            message = f"{hours:g} operating hours exceed the period's {available}"
            yield Fault("too_many_hours", message, "/monitored/operating_hours")
        if fixed.heat_emission_factor.option == "B" and monitored.fuels is None:
            yield Fault("missing", "option B needs the period's `fuels`", "/monitored/fuels")
        if steam := fixed.flare_steam:
            if monitored.density is None and not compositions_in(monitored):
                message = "`flare_steam` needs the waste gas's `density`"
                yield Fault("missing", message, "/monitored/density")
            if steam.boiler_efficiency.option == "A" and monitored.boiler_efficiency is None:
                message = "boiler efficiency option A needs the period's `boiler_efficiency`"
                yield Fault("missing", message, "/monitored/boiler_efficiency")
