"""The cases, and reports for the options and formulas that no case uses."""

from harness.reports import case
from tests.builders import burned, cold_urea_plant, flare_gas, reactor, urea_plant
from tests.support import ABSENT, OWN_CASES, changed, q


def _samples(unit, *values):
    dates = ("2023-01-01", "2023-01-02", "2023-02-01")
    key = "composition" if unit is None else "value"
    rows = [{"date": day, key: value} for day, value in zip(dates, values, strict=True)]
    return {"samples": rows} | ({"unit": unit} if unit else {})


_COMPOSITIONS = _samples(
    None,
    {"methane": 0.9, "ethane": 0.06, "nitrogen": 0.04},
    {"methane": 0.95, "ethane": 0.055},
    {"methane": 0.88, "propane": 0.1, "carbon_dioxide": 0.02},
)
_EVENT = {"hours": q(30, "h"), "hourly_consumption": q(100, "Nm3/h")}
_COKE = {"ncv": q(30, "GJ/t"), "emission_factor": q(0.11, "tCO2/GJ")}
_GAS, _BOILER = "/monitored/gas_feeds/0", "/monitored/utilities/boiler"
_PLANT = {
    "fuels": [burned("natural_gas", 90), burned("diesel", 5), burned("diesel", 5)],
    "earlier_fuels": [{"fuel": "lpg"}],
    "generation": q(10, "MWh"),
    "cogenerated_heat": q(40, "GJ"),
}
_CAPTIVE_USES = [
    {
        "name": "fans",
        "consumption": q(5, "MWh"),
        "supply": {"scenario": "captive", "plants": [_PLANT]},
    },
    {"name": "pumps", "supply": {"scenario": "captive_whole_plant", "plants": [_PLANT]}},
]

REPORTS = {name: case(name) for name in OWN_CASES} | {
    "compositions, events and steam fuels": changed(
        flare_gas(),
        {
            "/monitored/ncv": _COMPOSITIONS,
            "/ex_ante/flaring_history/0/emergency": [_EVENT] * 210,
            "/ex_ante/flare_steam": {
                "steam_ratio": q(0.3, "t/t"),
                "steam": {
                    "pressure": _samples("barg", 10, 11, 12),
                    "temperature": _samples("K", 600, 610, 620),
                },
                "fuels": [burned("diesel", 3, "m3", ncv=q(43, "GJ/t"), density=q(840, "kg/m3"))],
                "boiler_efficiency": {"option": "B"},
            },
        },
    ),
    "monthly means and saturated steam": changed(
        urea_plant(),
        {
            f"{_GAS}/ncv": _COMPOSITIONS,
            f"{_GAS}/density": ABSENT,
            f"{_GAS}/carbon_fraction": ABSENT,
            f"{_BOILER}/steam": {"pressure": q(40, "bar"), "saturated": True},
        },
    ),
    "a fuel meter at 0, and a fuel added after validation": changed(
        reactor(feed=(80, 90, 90), fuel=(200, 0, 220)),
        {
            "/monitored/fuels": {"coke": {"fuel": "other", "name": "coke", **_COKE}},
            "/monitored/units/R/series/fuels/coke": {"unit": "t", "values": [1, 0, 0.5]},
        },
    ),
    "metered recovery, and every rule for captive plants": changed(
        urea_plant(),
        {
            f"{_GAS}/quantity": q(130, "t"),
            "/monitored/cdr": {
                "recovers_vented_flue_gas": True,
                "electricity": _CAPTIVE_USES,
                "steam": q(100, "t"),
                "boiler": urea_plant()["monitored"]["utilities"]["boiler"],
                "co2_recovered": q(60, "t"),
            },
        },
    ),
    "a series with no rows": reactor(feed=(), fuel=()),
    "no urea and a cold boiler": cold_urea_plant(),
}
