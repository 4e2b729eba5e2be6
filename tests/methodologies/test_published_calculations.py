"""Three calculations from VCS waste-to-energy documents. They test CDM tools 03 and 05 only.

None of those projects uses one of our methodologies, so each figure is put into a made-up report.
"""

import pytest

from tests.builders import burned, flare_gas, urea_plant
from tests.methodologies.tool_reports import FUEL, SUPPLY, USE
from tests.support import q, run, traced


def test_tool_05_gives_the_grid_emissions_that_odemis_published():
    """The source is the draft project description 01 (2022), page 92."""
    changes = {
        f"{USE}/consumption": q(3792, "MWh"),
        f"{SUPPLY}/grid_emission_factor": q(0.5552, "tCO2/MWh"),
        f"{SUPPLY}/losses": q(3, "%"),
    }
    assert round(traced(run(flare_gas(), changes), "PE_y"), 2) == 2168.48


def test_tool_03_at_the_upper_ipcc_bounds_gives_what_soc_son_published():
    """The source is version 3.0 (2023), page 60."""
    record = run(urea_plant(), {FUEL: burned("diesel", 1200, "t")})
    assert round(traced(record, "PE_Heat,y")) == 3887


def test_tool_03_on_litres_of_diesel_gives_what_bergama_published():
    """The source is version 13 (2025), pages 176 and 177. It cuts off its last digit."""
    properties = {
        "density": q(0.85, "kg/L"),
        "ncv": q(43.3, "GJ/t"),
        "emission_factor": q(74.8, "tCO2/TJ"),
    }
    record = run(urea_plant(), {FUEL: burned("diesel", 12_950.1, "L", **properties)})
    assert traced(record, "PE_Heat,y") == pytest.approx(35.651, abs=0.001)
