"""The tonnes that each changed input accounts for, against figures worked by hand."""

from itertools import permutations

import pytest

from domain.review.changes import Pair
from tests.builders import burned, days, flare_gas, reactor, urea_plant
from tests.review.archive import case_of
from tests.support import ABSENT, close, methodology_for, q
from tests.variety import REPORTS

GAS, USE = "/monitored/recovered_gas", "/monitored/electricity/0"
SERIES = "/monitored/units/R/series"


def tonnes(old, new):
    compared, changes = Pair(old, new).account()
    assert compared["unattributed_tonnes"] == 0
    return {change["pointer"]: change["tonnes"] for change in changes}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, {}),
        (
            {
                f"{GAS}/unit": "nm³",
                "/applicability/heat_scenario": "h2",
                "/monitored/density": None,
            },
            {},
        ),
        ({GAS: q(1000, "kNm3")}, {GAS: 0}),
        ({f"{GAS}/qa_qc": "Checked"}, {f"{GAS}/qa_qc": 0}),
        (
            {f"{GAS}/value": 1_100_000, f"{USE}/consumption/value": 200},
            {GAS: 224.4, f"{USE}/consumption": -55},
        ),
        # The gas comes first in the report, so the calorific value is priced at the new amount.
        (
            {f"{GAS}/value": 1_100_000, "/monitored/ncv/value": 0.05},
            {GAS: 224.4, "/monitored/ncv": 617.1},
        ),
        ({f"{GAS}/value": 3_000_000}, {GAS: 2244}),  # the history caps it at 2,000,000
        ({f"{USE}/supply/losses": ABSENT}, {f"{USE}/supply/losses": -5}),
        ({f"{USE}/name": "compressors"}, {f"{USE}/name": 0}),
    ],
)
def test_each_input_of_a_correction_accounts_for_its_tonnes(change, expected):
    assert tonnes(case_of(flare_gas()), case_of(flare_gas(), change)) == close(expected)


def test_items_of_a_list_are_matched_by_what_they_are_not_where_they_stand():
    report, fuels = urea_plant(), "/monitored/furnace_fuels"
    change = {
        "/ex_ante/history": report["ex_ante"]["history"][::-1],
        fuels: [burned("naphtha", 100, factor=0.07), burned("natural_gas", 2100, factor=0.055)],
    }
    expected = {f"{fuels}/0": -7, f"{fuels}/1/quantity": -5.5}
    assert tonnes(case_of(report), case_of(report, change)) == close(expected)


def test_corrected_rows_and_a_declared_malfunction_are_told_apart():
    faulty = [{"start": "2023-01-02", "end": "2023-01-02", "reason": "Stuck"}]
    old, new = case_of(reactor()), case_of(reactor(fuel=(210, 220), malfunctions=faulty))
    assert tonnes(old, new) == close({f"{SERIES}/fuels/mix": -1, f"{SERIES}/malfunctions": -6})
    assert [c.get("rows_changed") for c in Pair(old, new).account()[1]] == [None, 1]


def test_another_periods_rows_are_compared_as_sums():
    later = reactor((80, 90, 100), (200, 220, 240), time=["2023-02-01", "2023-02-02", "2023-02-03"])
    expected = {
        f"{SERIES}/feed": 20,
        f"{SERIES}/time": 10,
        f"{SERIES}/fuels/mix": -24,
        "/period": 0,
    }
    assert tonnes(case_of(reactor()), case_of(later)) == close(expected)


def rows(old, new, pointer):
    (change,) = (change for change in Pair(old, new).account()[1] if change["pointer"] == pointer)
    return [tuple(row.values()) for row in change["rows"]], change["rows_left_out"]


def by_halves(year, first, second):
    amounts = [
        {"start": f"{year}-01-01", "end": f"{year}-06-30", "value": first},
        {"start": f"{year}-07-01", "end": f"{year}-12-31", "value": second},
    ]
    dates = {"start": f"{year}-01-01", "end": f"{year}-12-31"}
    return case_of(flare_gas(), {"/period": dates, GAS: {"unit": "Nm3", "amounts": amounts}})


def test_only_the_amounts_that_differ_are_listed():
    assert rows(by_halves(2023, 400, 500), by_halves(2023, 400, 600), GAS) == (
        [("2023-07-01 to 2023-12-31", q(500, "Nm3"), q(600, "Nm3"))],
        0,
    )


def test_two_periods_amounts_are_shown_as_totals():
    assert rows(by_halves(2022, 400, 500), by_halves(2023, 400, 600), GAS) == (
        [("Total", q(900, "Nm3"), q(1000, "Nm3"))],
        0,
    )


def test_a_sample_that_is_changed_dropped_or_added_is_listed_by_its_date():
    def sampled(*dated):
        samples = [{"date": f"2023-01-{day:02}", "value": value} for day, value in dated]
        return case_of(flare_gas(), {"/monitored/ncv": {"unit": "MJ/Nm3", "samples": samples}})

    old, new = sampled((2, 40), (9, 41), (16, 30)), sampled((23, 42), (9, 44), (2, 40))
    assert rows(old, new, "/monitored/ncv")[0] == [
        ("2023-01-09", q(41, "MJ/Nm3"), q(44, "MJ/Nm3")),
        ("2023-01-16", q(30, "MJ/Nm3"), None),
        ("2023-01-23", None, q(42, "MJ/Nm3")),
    ]


def test_of_a_composition_only_the_components_that_differ_are_listed():
    def analysed(methane, ethane):
        composition = {"methane": methane, "ethane": ethane, "nitrogen": 0.1}
        samples = [{"date": "2023-01-02", "composition": composition}]
        return case_of(flare_gas(), {"/monitored/ncv": {"samples": samples}})

    ((_, before, after),), _ = rows(analysed(0.8, 0.1), analysed(0.7, 0.2), "/monitored/ncv")
    assert before == {"composition": {"methane": 0.8, "ethane": 0.1}}
    assert after == {"composition": {"methane": 0.7, "ethane": 0.2}}


def test_the_rows_of_a_series_are_matched_by_time_and_the_first_fifty_are_listed():
    old = case_of(reactor([80] * 70, [200] * 70))
    new = case_of(reactor([80] * 69, [None, *[200] * 8, *[190] * 60], time=days(70)[1:]))
    listed, left_out = rows(old, new, f"{SERIES}/fuels/mix")
    assert listed[:3] == [
        ("2023-01-01", q(200, "GJ"), None),
        ("2023-01-02", q(200, "GJ"), "blank"),
        ("2023-01-11", q(200, "GJ"), q(190, "GJ")),
    ]
    assert (len(listed), left_out) == (50, 12)
    assert rows(old, new, f"{SERIES}/time") == ([("2023-01-01", "a row", None)], 0)


def test_a_late_meter_accounts_for_its_adjustment():
    meter = {
        "id": "FT",
        "accuracy_percent": 1,
        "calibration_interval_months": 12,
        "calibrations": [],
    }
    late = case_of(flare_gas(), {"/meters": [meter], f"{GAS}/meter": "FT"})
    assert tonnes(case_of(flare_gas()), late) == close({f"{GAS}/meter": -22.44, "/meters": 0})


def test_a_default_that_no_input_picks_has_a_line_of_its_own():
    def in_year(year):
        dates = {"start": f"{year}-01-01", "end": f"{year}-12-31"}
        history = {f"/ex_ante/history/{n}/year": 2016 + n for n in range(3)}
        fixed = {
            "/ex_ante/implementation_date": "2019-01-01",
            "/project/crediting_period/start": "2019-01-01",
            "/project/crediting_period/end": "2028-12-31",
        }
        return case_of(urea_plant(), {"/period": dates} | history | fixed)

    # One tonne of methane, at 25 and then at 21.
    assert tonnes(in_year(2019), in_year(2021)) == close({None: 4, "/period": 0})


def test_the_changes_add_up_between_any_two_reports_of_a_methodology():
    cases = [(methodology_for(report), case_of(report)) for report in REPORTS.values()]
    for (first, old), (second, new) in permutations(cases, 2):
        if first == second:
            total = sum(moved or 0 for moved in (c["tonnes"] for c in Pair(old, new).account()[1]))
            assert total == pytest.approx(new.reductions - old.reductions, abs=1e-3)


def test_under_two_methodologies_nothing_is_priced():
    compared, changes = Pair(case_of(flare_gas()), case_of(urea_plant())).account()
    assert compared["unattributed_tonnes"] == close(364 - 2189)
    assert {change["tonnes"] for change in changes} == {None}
