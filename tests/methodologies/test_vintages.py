"""Vintages follow the dated rows and amounts. Records of earlier engines keep the split by days."""

from datetime import date

import pytest

from domain.methodologies.period import recorded_weights, vintages
from domain.records.replay import recalculate
from harness.reports import encoded
from tests.builders import (
    MONITORED,
    SERIES,
    UNIT,
    flare_gas,
    reactor,
    urea_plant,
    with_hydrogen_plant,
)
from tests.support import changed, q, run

NEW_YEAR = ["2023-12-31", "2024-01-01"]
JULY_TO_JUNE = {"start": "2022-07-01", "end": "2023-06-30"}


def tonnes_by_year(report, changes=None, **options):
    recorded = run(report, changes, **options)["result"]["vintages"]
    return {vintage["year"]: vintage["creditable_tonnes"] for vintage in recorded}


def reactor_saving(savings):
    """Returns a reactor that saves these tonnes on these days. Its line gives 1,000 GJ a day."""
    fuel = [1000 - 10 * tonnes for tonnes in savings.values()]
    report = reactor(feed=[100] * len(fuel), fuel=fuel, time=list(savings))
    return changed(report, {f"{UNIT}/coefficients/b": q(800, "GJ/d")})


def amounts(unit, *parts):
    rows = [{"start": start, "end": end, "value": value} for start, end, value in parts]
    return {"unit": unit, "amounts": rows}


def test_without_weights_the_split_is_by_days_and_the_last_year_takes_the_remainder():
    split = vintages(1000, date(2023, 12, 31), date(2025, 1, 1))  # 1, 366 and 1 of 368 days
    assert [tuple(vintage.values()) for vintage in split] == [(2023, 2), (2024, 994), (2025, 4)]


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ({2023: 1, 2024: 2, 2025: 0}, [3, 7, 0]),
        ({2023: 1, 2024: -5, 2025: 1}, [5, 0, 5]),
        ({2023: 0.3, 2024: 0.1 + 0.2, 2025: 0.4}, [3, 3, 4]),
    ],
)
def test_the_remainder_goes_to_the_last_year_that_has_a_share(weights, expected):
    split = vintages(10, date(2023, 1, 1), date(2025, 12, 31), weights)
    assert [vintage["creditable_tonnes"] for vintage in split] == expected


def test_a_record_gives_weights_only_where_it_is_not_split_by_days():
    period = date(2023, 12, 31), date(2024, 1, 1)
    assert recorded_weights(vintages(9, *period), *period) is None
    assert recorded_weights(vintages(9, *period, {2023: 1}), *period) == {2023: 9, 2024: 0}


def test_the_years_after_a_retrofit_get_nothing():
    report = reactor_saving({"2023-12-31": 20, "2024-01-01": 20, "2025-12-31": 20})
    retrofit = {f"{MONITORED}/retrofit_date": "2024-01-01"}
    assert tonnes_by_year(report, retrofit) == {2023: 20, 2024: 0, 2025: 0}


def test_a_losing_year_gets_nothing_and_the_others_share_its_loss():
    report = reactor_saving({"2023-06-01": 30, "2024-06-01": -20, "2025-06-01": 10})
    assert tonnes_by_year(report) == {2023: 15, 2024: 0, 2025: 5}


def test_a_row_that_does_not_count_has_no_weight():
    report = reactor_saving({"2023-12-30": 25, "2023-12-31": 10, "2024-01-01": 30})
    assert tonnes_by_year(report, {f"{SERIES}/feed/values/0": 49}) == {2023: 10, 2024: 30}


def test_a_unit_given_by_totals_is_spread_over_its_days():
    """The rows save 30 and 0 t. The totals save 0.1 × (2,000 − 1,800) = 20 t over two days."""
    report = reactor_saving(dict(zip(NEW_YEAR, [30, 0], strict=True)))
    report["period"]["start"] = NEW_YEAR[0]
    report["ex_ante"]["units"].append(report["ex_ante"]["units"][0] | {"id": "T"})
    totals = {"intervals": 2, "feed": q(200, "t"), "fuels": {"mix": q(1800, "GJ")}}
    report["monitored"]["units"]["T"] = {"retrofit_date": None, "totals": totals}
    assert tonnes_by_year(report) == {2023: 40, 2024: 10}


def test_saved_hydrogen_is_dated_by_the_reactors_rows():
    """The line gives 850 and 950 Nm3, and a saved Nm3 earns 0.1 GJ × 0.1 tCO2/GJ."""
    changes = {
        "/period": dict(zip(("start", "end"), NEW_YEAR, strict=True)),
        f"{SERIES}/time": NEW_YEAR,
        "/monitored/units/H/series/time": NEW_YEAR,
        f"{SERIES}/hydrogen/values": [250, 750],
    }
    assert tonnes_by_year(with_hydrogen_plant(), changes) == {2023: 6, 2024: 2}


def test_a_late_meter_takes_its_tonnes_from_the_year_that_it_left_uncovered():
    """On 1 January 2024, 800 GJ are raised by 10 %, which leaves 12 of that day's 20 t."""
    meter = {
        "id": "M",
        "accuracy_percent": 10,
        "calibration_interval_months": 12,
        "calibrations": [{"date": "2023-01-01"}],
    }
    report = reactor_saving(dict.fromkeys(NEW_YEAR, 20))
    changes = {"/meters": [meter], f"{SERIES}/fuels/mix/meter": "M"}
    assert tonnes_by_year(report, changes) == {2023: 20, 2024: 12}


def test_recovered_gas_dates_the_tonnes_and_a_part_across_new_year_goes_by_days():
    """2022 has 600,000 Nm3 and half of 200,000, so 70 % of 2,189 t."""
    gas = amounts(
        "Nm3",
        ("2022-07-01", "2022-11-30", 600_000),
        ("2022-12-01", "2023-01-31", 200_000),
        ("2023-02-01", "2023-06-30", 200_000),
    )
    changes = {"/period": JULY_TO_JUNE, "/monitored/recovered_gas": gas}
    assert tonnes_by_year(flare_gas(), changes) == {2022: 1532, 2023: 657}


def test_urea_dates_the_tonnes():
    urea = amounts("t", ("2022-07-01", "2022-12-31", 150), ("2023-01-01", "2023-06-30", 450))
    changes = {"/period": JULY_TO_JUNE, "/monitored/urea": urea}
    assert tonnes_by_year(urea_plant(), changes) == {2022: 91, 2023: 273}


def test_with_nothing_dated_the_split_is_by_days():
    """184 of 365 days lie in 2022."""
    assert tonnes_by_year(flare_gas(), {"/period": JULY_TO_JUNE}) == {2022: 1103, 2023: 1086}


@pytest.mark.parametrize("engine", ["1.0.0", "1.1.0"])
def test_a_record_of_an_earlier_engine_keeps_its_split_and_is_told_of_todays(engine):
    report = reactor_saving(dict(zip(NEW_YEAR, [30, 10], strict=True)))
    report["period"]["start"] = NEW_YEAR[0]
    assert tonnes_by_year(report, engine=engine) == {2023: 20, 2024: 20}
    again = recalculate(run(report, engine=engine), encoded(report))
    assert again.differences == []
    assert "in other vintages: 30 t in 2023, 10 t in 2024" in again.notes[-1]
