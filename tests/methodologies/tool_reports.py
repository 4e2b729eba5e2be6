"""Places at which the round-figure reports use the shared tools, and captive plants for them."""

from tests.builders import burned, flare_gas
from tests.support import changed, q

FUEL, USE, NCV = "/monitored/furnace_fuels/0", "/monitored/electricity/0", "/monitored/ncv"
SUPPLY = f"{USE}/supply"


def plant(**more):
    """Returns a list of one plant, which burns 1,000 GJ at 0.07 for 100 MWh: 0.7 tCO2/MWh."""
    return [
        {
            "fuels": [burned("other", 1000, factor=0.07, name="oil")],
            "generation": q(100, "MWh"),
            **more,
        }
    ]


def gas(gigajoules):
    return burned("natural_gas", gigajoules, factor=0.056)


def coal(gigajoules, factor=0.095):
    return burned("bituminous_coal", gigajoules, factor=factor)


def cogenerating(*fuels, **more):
    """The plant makes the 100 MWh that the project uses, and 400 GJ of heat."""
    plants = plant(fuels=list(fuels), cogenerated_heat=q(400, "GJ"), **more)
    return changed(flare_gas(), {SUPPLY: {"scenario": "captive", "plants": plants}})
