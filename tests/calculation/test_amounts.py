"""Monthly amounts and cross-checks."""

import pytest

from tests.builders import SERIES, burned, flare_gas, reactor, urea_plant
from tests.metered import GAS, POWER, meter, metered, monthly, monthly_flare_gas
from tests.support import (
    ABSENT,
    changed,
    close,
    codes,
    faults,
    finding,
    q,
    reductions,
    refusal,
    run,
)

PARTS = f"{GAS}/amounts"
DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def test_the_sum_of_the_parts_is_a_figure_of_the_trace():
    report = monthly_flare_gas(gas=[100] * 12)
    report["monitored"]["recovered_gas"]["amounts"].reverse()
    record = run(report, {f"{GAS}/unit": "kNm3"})
    (entry,) = (e for e in record["trace"] if e["symbol"] == "Q_PJ,wg,y")
    assert (entry["value"], entry["pointer"]) == (1_200_000, PARTS)
    assert entry["aggregate"].startswith("total(")
    assert record["result"]["emission_reductions"] == close(2626.8)


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({f"{PARTS}/1": ABSENT}, "amounts_gap", "2023-02-01 to 2023-02-28"),
        ({f"{PARTS}/0/start": "2023-01-02"}, "amounts_gap", "covers 2023-01-01"),
        ({f"{PARTS}/11/end": "2023-12-30"}, "amounts_gap", "covers 2023-12-31"),
        ({f"{PARTS}/2/start": "2023-02-28"}, "amounts_overlap", "cover 2023-02-28"),
        ({f"{PARTS}/0/end": "2023-02-10"}, "amounts_overlap", "2023-02-01 to 2023-02-10"),
        ({f"{PARTS}/0/start": "2022-12-30"}, "amounts_outside_period", "2022-12-30 to 2022-12-31"),
        ({f"{PARTS}/11/end": "2024-01-01"}, "amounts_outside_period", "holds 2024-01-01,"),
        ({f"{PARTS}/3/end": "2023-03-31"}, "period_order", "before the start"),
        ({f"{PARTS}/3/value": -1}, "impossible_value", "negative"),
        ({f"{GAS}/value": 1}, "conflicting_fields", "not both"),
        ({PARTS: []}, "too_short", "cannot be empty"),
        ({PARTS: ABSENT}, "missing", "Waste gas recovered"),
        ({"/monitored/operating_hours": monthly([673] * 12, "h")}, "too_many_hours", "672 hours"),
        ({"/monitored/boiler_efficiency": monthly([5] * 12, "%")}, "unused_field", "add up"),
        (
            {"/ex_ante/flaring_history/0/pilot": monthly([1] * 12, "Nm3")},
            "unused_field",
            "monitored",
        ),
    ],
)
def test_parts_cover_the_period_exactly(changes, code, words):
    (fault,) = refusal(monthly_flare_gas(), changes).faults
    assert fault.code == code
    assert words in fault.message


def test_a_part_may_be_zero_though_the_whole_may_not():
    steam_made = "/monitored/utilities/boiler/production"
    assert reductions(urea_plant(), {steam_made: monthly([0, 0, *[100] * 10], "t")}) == close(364)
    assert faults(urea_plant(), {steam_made: monthly([0] * 12, "t")}) == [
        ("impossible_value", f"{steam_made}/amounts")
    ]


def with_march(gas=1.0, power=1.0):
    """3,000 Nm3 and 1 MWh a day, but for these shares of them in March."""

    def months(rate, share):
        return [rate * days * (share if month == 2 else 1) for month, days in enumerate(DAYS)]

    return run(monthly_flare_gas(months(3000, gas), months(1, power)))


def test_a_part_far_above_the_rest_is_priced_and_marked():
    found = finding(with_march(gas=10), "part_out_of_line")
    assert (found["severity"], found["pointer"]) == ("warning", GAS)
    assert found["data"]["tonnes_at_stake"] == close(9 * 93_000 * 0.002244)
    rows = found["data"]["table_rows"]
    assert (rows["table"], rows["count"], rows["runs"]) == (PARTS, 1, [[2, 2]])


def test_a_low_part_warns_where_it_raises_the_result():
    found = finding(with_march(power=0), "part_out_of_line")
    assert (found["severity"], found["data"]["tonnes_at_stake"]) == ("warning", close(31 * 0.55))


@pytest.mark.parametrize("shares", [{"gas": 3}, {"power": 1 / 3}])
def test_a_part_at_the_threshold_is_clean(shares):
    assert "part_out_of_line" not in codes(with_march(**shares))


def out_of_line(report):
    found = (f for f in run(report)["findings"] if f["code"] == "part_out_of_line")
    return [f["data"]["tonnes_at_stake"] for f in found if f["severity"] == "warning"]


def test_idle_months_hide_no_slip():
    """August, October and December have 31 days each."""
    gas = [0] * 7 + [93_000, 90_000, 930_000, 90_000, 93_000]
    power = [0] * 7 + list(DAYS[7:])
    assert out_of_line(monthly_flare_gas(gas, power)) == [close(9 * 93_000 * 0.002244)]
    assert out_of_line(monthly_flare_gas(power=power)) == [close(sum(DAYS[:7]) * 0.55)]


@pytest.mark.parametrize(
    ("first", "second"),
    [([200] * 6 + [0] * 6, [0] * 6 + [200] * 6), ([150] * 12, [0] * 10 + [99] * 2)],
)
def test_fuels_may_take_turns_or_stand_by(first, second):
    fuel = burned("natural_gas", 0, factor=0.055)
    fuels = [fuel | {"quantity": monthly(months, "GJ")} for months in (first, second)]
    assert out_of_line(changed(urea_plant(), {"/monitored/furnace_fuels": fuels})) == []


def test_a_shutdown_is_only_a_notice():
    found = [f for f in with_march(gas=0, power=0)["findings"] if f["code"] == "part_out_of_line"]
    assert [f["severity"] for f in found] == ["notice", "notice"]


def test_a_turnaround_is_only_a_notice_though_its_intercept_is_left_over():
    def with_april(usual, april, unit):
        return monthly([(april if month == 3 else usual) * n for month, n in enumerate(DAYS)], unit)

    fuels = {"mix": with_april(270, 54, "GJ")}
    totals = {"intervals": 341, "feed": with_april(90, 18, "t"), "fuels": fuels}
    unit = {"retrofit_date": None, "totals": totals}
    record = run(reactor(), {"/period/end": "2023-12-31", "/monitored/units/R": unit})
    assert {f["severity"] for f in record["findings"] if f["code"] == "part_out_of_line"} == {
        "notice"
    }


def receipts(value, unit):
    return [{"title": "Receipts", "evidence": [{"title": "Ledger"}], **q(value, unit)}]


@pytest.mark.parametrize(
    ("thousands", "accuracy", "differs"),
    [
        (980, 1, False),
        (1020, 1, False),
        (979.9, 1, True),
        (1020.1, 1, True),
        (970, 3, False),
        (969, 3, True),
    ],
)
def test_a_cross_check_may_differ_by_two_percent_or_the_meters_accuracy(
    thousands, accuracy, differs
):
    report = metered(flare_gas(), (meter("2023-01-01", accuracy=accuracy), GAS))
    record = run(report, {f"{GAS}/cross_checks": receipts(thousands, "kNm3")})
    assert record["result"]["emission_reductions"] == close(2189)
    assert ("cross_check_differs" in codes(record)) == differs
    if differs:
        found = finding(record, "cross_check_differs")
        assert (found["severity"], found["pointer"]) == ("warning", f"{GAS}/cross_checks/0")
        assert found["data"]["tonnes_at_stake"] == close(abs(1000 - thousands) * 2.244)


@pytest.mark.parametrize(
    ("report", "pointer", "other", "tonnes"),
    [
        (monthly_flare_gas(), GAS, (1_100_000, "Nm3"), 224.4),
        (reactor(), f"{SERIES}/fuels/mix", (462, "GJ"), 4.2),
        (changed(flare_gas(), {f"{POWER}/value": 0}), POWER, (100, "MWh"), 55),
    ],
)
def test_parts_and_columns_are_checked_by_their_totals(report, pointer, other, tonnes):
    record = run(report, {f"{pointer}/cross_checks": receipts(*other)})
    assert finding(record, "cross_check_differs")["data"]["tonnes_at_stake"] == close(tonnes)


@pytest.mark.parametrize(("megawatt_hours", "severity"), [(119.9, "warning"), (119.89, "notice")])
def test_a_warning_worth_under_half_a_percent_is_a_notice(megawatt_hours, severity):
    """19.9 MWh × 0.55 is 0.5 % of 2,189 t."""
    record = run(flare_gas(), {f"{POWER}/cross_checks": receipts(megawatt_hours, "MWh")})
    assert finding(record, "cross_check_differs")["severity"] == severity


@pytest.mark.parametrize(("used", "severity"), [(4080, "warning"), (100_000, "notice")])
def test_a_result_of_zero_or_below_counts_by_its_size(used, severity):
    changes = {f"{POWER}/value": used, f"{GAS}/cross_checks": receipts(970, "kNm3")}
    assert finding(run(flare_gas(), changes), "cross_check_differs")["severity"] == severity


def test_a_cross_check_is_never_negative_and_has_the_dimension_of_its_quantity():
    assert faults(flare_gas(), {f"{GAS}/cross_checks": receipts(-5, "Nm3")}) == [
        ("impossible_value", f"{GAS}/cross_checks/0/value")
    ]
    assert faults(flare_gas(), {f"{GAS}/cross_checks": receipts(5, "t")}) == [
        ("wrong_dimension", f"{GAS}/cross_checks/0/unit")
    ]
