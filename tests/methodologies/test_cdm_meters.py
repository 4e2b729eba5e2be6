"""Every monitored quantity of AM0050 and AM0055 answers to its meter and takes monthly amounts."""

import pytest

from harness.reports import case
from tests.builders import urea_plant
from tests.metered import meter, metered, monthly
from tests.methodologies.am0050_reports import (
    METHANE,
    recovering,
)
from tests.methodologies.tool_reports import coal, cogenerating, gas
from tests.support import changed, close, finding, nodes, reductions, run, traced

LATE = meter("2020-01-01", "2025-01-01")
REPORTS = {
    "fuel mix": case("am0055-fuel-mix-and-flare-steam"),
    "recovery and LNG": case("am0050-cdr-lng-capped"),
    "partial switch": case("am0050-partial-part-year-defaults"),
    "cogeneration": cogenerating(gas(800), coal(100), coal(100, 0.09)),
    "metered recovery": changed(urea_plant(), recovering(100, metered=60)),
}


def single_values(report):
    return [
        (at, node)
        for at, node in nodes(report["monitored"], "/monitored")
        if "unit" in node and "value" in node
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", REPORTS)
def test_a_late_meter_gives_the_lower_of_the_two_results(name):
    report = REPORTS[name]
    for pointer, quantity in single_values(report):
        either = [
            reductions(report, {f"{pointer}/value": quantity["value"] * f}) for f in (0.99, 1.01)
        ]
        assert reductions(metered(report, (LATE, pointer))) == close(min(either)), pointer


@pytest.mark.parametrize("name", ["recovery and LNG", "cogeneration", "metered recovery"])
def test_monthly_amounts_give_what_their_totals_give(name):
    report = REPORTS[name]
    changes = {
        pointer: monthly([quantity["value"] / 12] * 12, quantity["unit"])
        for pointer, quantity in single_values(report)
        if quantity["unit"] in ("t", "Nm3", "GJ", "MWh", "h", "tCO2")
    }
    assert len(changes) > 6
    assert reductions(report, changes) == close(reductions(report))


def test_notices_quote_the_adjusted_figures():
    default = {METHANE: {"basis": "default", "region": "developed", "processing": "sour"}}
    pointers = "/monitored/gas_feeds/0/quantity", "/monitored/cdr/co2_recovered"
    pairs = [(LATE | {"id": f"M{n}"}, pointer) for n, pointer in enumerate(pointers)]
    record = run(metered(REPORTS["metered recovery"], *pairs), default)
    assert finding(record, "recovery_limit")["data"]["recovered"] == close(60 * 0.99)
    leakage = finding(record, "methane_region_choice")["data"]["leakage"]["developed, sour"]
    assert leakage == close(340 / 2.75 * 1.01 / 800 * 4.002 * 21) == traced(record, "LE_CH4,y")
