"""Places in the round-figure AM0050 report, and variants of it with a recovery plant."""

from tests.builders import urea_plant
from tests.support import changed, q

GAS, YEAR, UTILITIES = "/monitored/gas_feeds/0", "/ex_ante/history/0", "/monitored/utilities"
METHANE = "/monitored/upstream_methane"


def recovery_plant():
    use = {"name": "fans", "consumption": q(10, "MWh"), "supply": {"scenario": "captive"}}
    boiler = urea_plant()["monitored"]["utilities"]["boiler"]
    return {
        "recovers_vented_flue_gas": True,
        "electricity": [use],
        "steam": q(100, "t"),
        "boiler": boiler,
    }


def recovering(deficit, steam=100, power=10, metered=None):
    """The furnaces emit 110 t; the plant 0.22 t a tonne of steam and 1.3 t a MWh."""
    plant = changed(recovery_plant(), {"/steam/value": steam})
    plant["electricity"][0]["consumption"]["value"] = power
    if metered is not None:
        plant["co2_recovered"] = q(metered, "tCO2")
    return {f"{GAS}/quantity": q((440 - deficit) / 2.75, "t"), "/monitored/cdr": plant}
