"""What befalls an ID_AM006 plant after validation: dead meters, retrofits and other fuels."""

import pytest

from domain.methodologies.catalogue import CATALOGUE
from harness.reports import case
from tests.builders import MONITORED, SERIES, reactor, with_hydrogen_plant
from tests.callers import new_project
from tests.methodologies.id_am006_reports import as_totals, fitted, running, with_debutanizer
from tests.support import (
    ABSENT,
    ID_AM006,
    changed,
    close,
    codes,
    faults,
    finding,
    q,
    reductions,
    run,
    traced,
)

ONE_HCU = {"/ex_ante/units/0/process_unit": "HCU 1", "/ex_ante/units/1/process_unit": "hcu 1"}


def test_a_row_at_load_with_no_fuel_is_missing():
    record = run(reactor((80, 90, 10), (250, 0, 0)))
    assert record["result"]["emission_reductions"] == close(1)
    assert finding(record, "rows_dropped")["data"]["rows"] == {"missing_value": 1, "low_load": 1}
    assert {"name": "id-am006-dropped-rows", "revision": 2} in record["readings"]


def test_a_row_at_load_with_no_hydrogen_is_missing():
    record = run(with_hydrogen_plant(), {f"{SERIES}/hydrogen/values": [700, 0]})
    assert record["result"]["emission_reductions"] == close(0.1 * 0.1 * (850 - 700))


def test_a_zero_in_the_history_does_not_pull_the_line():
    record = run(fitted(points={4: (100, 0)}))
    assert (traced(record, "a", "R"), traced(record, "b", "R")) == close((2, 100))


def test_parts_of_a_process_unit_share_their_earliest_retrofit():
    dates = {
        f"{MONITORED}/retrofit_date": "2023-01-03",
        "/monitored/units/D/retrofit_date": "2023-01-02",
    }
    report = changed(with_debutanizer(running(80, 90, 70)), dates)
    assert reductions(report) == close(2 + 1)
    record = run(report, ONE_HCU)
    assert record["result"]["emission_reductions"] == close(1 + 1)
    assert not codes(record) & {"retrofit_not_shared", "period_lost"}


def test_totals_cannot_be_cut_at_a_shared_retrofit():
    report = as_totals(with_debutanizer(running(80, 90)))
    changes = ONE_HCU | {"/monitored/units/D/retrofit_date": "2023-01-02"}
    assert faults(report, changes) == [("retrofit_with_totals", f"{MONITORED}/retrofit_date")]


def added(factor, amounts=(100, 100), place=SERIES):
    fuel = {"fuel": "other", "name": "new", "emission_factor": q(factor, "tCO2/GJ")}
    column = {"unit": "GJ", "values": amounts}
    return {"/monitored/fuels": {"new": fuel}, f"{place}/fuels/new": column}


@pytest.mark.parametrize(
    ("factor", "validated_fuel", "tonnes"),
    [
        (0.05, 100, (540 - 400) * 0.075),  # cleaner: the text's weighted factor
        (0.2, 100, (540 - 400) * 0.1),  # dirtier: no more than the validated 0.1
        (0.2, 200, (540 - 600) * (40 + 40) / 600),  # a loss counts at the weighted factor
    ],
)
def test_an_added_fuel_never_raises_the_price_of_a_saving(factor, validated_fuel, tonnes):
    record = run(reactor(fuel=(validated_fuel, validated_fuel)), added(factor))
    assert record["result"]["emission_reductions"] == close(tonnes)
    assert record["result"]["project_emissions"] == close(2 * validated_fuel * 0.1 + 200 * factor)
    assert finding(record, "fuel_added")["severity"] == "notice"


def test_a_fuel_added_at_the_hydrogen_plant_does_not_raise_mechanism_c():
    changes = added(0.2, (50, 50), place="/monitored/units/H/series")
    assert reductions(with_hydrogen_plant(burned=(50, 50)), changes) == close(3)


def test_an_added_fuel_takes_the_upper_calorific_value_and_the_lower_factor():
    changes = {
        "/monitored/fuels": {"new": {"fuel": "diesel"}},
        f"{SERIES}/fuels/new": {"unit": "t", "values": [1, 1]},
    }
    record = run(reactor(), changes)
    assert record["result"]["project_emissions"] == close(42 + 2 * 43.3 * 0.0726)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"/monitored/fuels": ABSENT}, ("unknown_fuel", f"{SERIES}/fuels/new")),
        ({f"{SERIES}/fuels/new": ABSENT}, ("unused_field", "/monitored/fuels/new")),
        ({"/monitored/fuels/mix": {"fuel": "diesel"}}, ("repeated_id", "/monitored/fuels/mix")),
        ({f"{SERIES}/fuels/new/unit": "m3"}, ("missing", "/monitored/fuels/new/ncv")),
    ],
)
def test_an_added_fuel_is_declared_once_and_metered(changes, fault):
    assert faults(changed(reactor(), added(0.1)), changes) == [fault]


def test_a_later_period_adds_a_fuel_without_changing_what_validation_fixed(partner):
    report = new_project(reactor())
    first = partner.record(report)["record"]
    later = {
        "/period": {"start": "2023-01-03", "end": "2023-01-04"},
        f"{SERIES}/time": ["2023-01-03", "2023-01-04"],
    }
    second = partner.record(changed(report, later | added(0.1, (10, 10))))["record"]
    assert second["ex_ante_sha256"] == first["ex_ante_sha256"]
    assert second["result"]["emission_reductions"] == close(12 - 2)


def test_the_official_sheet_measures_amounts_and_counts_days():
    points = CATALOGUE[ID_AM006].form.points
    forms = [e for e in run(case("id-am006-totals"))["exhibits"] if e["kind"] == "form"]
    rows = [row for form in forms for row in form["rows"] if row["point"] != "Table 2"]
    counts = {row["point"] for row in rows if points[row["point"]].option == "n/a"}
    assert counts == {"(2)", "(8)", "(18)", "(20)"}
    assert {points[row["point"]].option for row in rows} == {"n/a", "Option C"}
