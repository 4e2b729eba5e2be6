"""Places in the round-figure AM0055 report, and variants of it with option B or flare steam."""

from tests.builders import burned, flare_gas
from tests.support import changed, q

HEAT, STEAM = "/ex_ante/heat_emission_factor", "/ex_ante/flare_steam"
YEAR = "/ex_ante/flaring_history/0"


def option_b(loss, now=0.07):
    """The history weighs in at (100 × 0.06 + 100 × 0.06 + 600 × 0.08) ÷ 800 = 0.075."""
    mixes = {2019: (100, 0.06), 2020: (100, 0.06), 2021: (600, 0.08)}
    history = [
        {"year": year, "fuels": [burned("residual_fuel_oil", energy, factor=factor)]}
        for year, (energy, factor) in mixes.items()
    ]
    choice = {"option": "B", "fuel_history": history, "efficiency_loss": loss}
    return changed(
        flare_gas(), {HEAT: choice, "/monitored/fuels": [burned("diesel", 50, factor=now)]}
    )


def with_steam(**more):
    """1,000 t of gas took 300 t of steam."""
    steam = {
        "steam_ratio": q(0.3, "t/t"),
        "energy_content": q(3, "GJ/t"),
        "emission_factor": q(0.07, "tCO2/GJ"),
        "boiler_efficiency": {"option": "B"},
    }
    steam = {name: value for name, value in (steam | more).items() if value is not None}
    return changed(flare_gas(), {STEAM: steam, "/monitored/density": q(1, "kg/Nm3")})


def measured(*pairs):
    processes = [
        {"name": f"p{n}", "with_waste_gas": q(gas, "%"), "with_design_fuel": q(design, "%")}
        for n, (gas, design) in enumerate(pairs)
    ]
    return {"basis": "measured", "processes": processes}
