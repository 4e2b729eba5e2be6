"""Gaps between samples are judged by the days on which the plant ran, and reported once."""

import calendar

import pytest

from tests.builders import days, flare_gas, urea_plant
from tests.metered import monthly
from tests.methodologies.am0050_reports import GAS
from tests.methodologies.am0055_reports import with_steam
from tests.support import ABSENT, changed, q, run

HOURS, NCV = "/monitored/operating_hours", "/monitored/ncv"
MONDAYS = days(364, "2023-01-02")[::7]
METHANE = {"methane": 1}


def hours_with_idle_days(**idle_days):
    """Returns monthly operating hours. Idle days go by the month's name, as in `Mar=10`."""
    hours = [
        24 * (calendar.monthrange(2023, month)[1] - idle_days.get(calendar.month_abbr[month], 0))
        for month in range(1, 13)
    ]
    return monthly(hours, "h")


def sampled_on(dates, unit="MJ/Nm3", value=40):
    samples = [
        {"date": day, "value": value + row % 3 * value / 100} for row, day in enumerate(dates)
    ]
    return {"unit": unit, "samples": samples}


def without(dates, first, last):
    return [day for day in dates if not first <= day <= last]


def found(report, changes, code="sampling_gap", **options):
    return [each for each in run(report, changes, **options)["findings"] if each["code"] == code]


def severities(dates, hours, **options):
    findings = found(flare_gas(), {NCV: sampled_on(dates), HOURS: hours}, **options)
    return [each["severity"] for each in findings]


@pytest.mark.parametrize(("day", "expected"), [("2023-03-15", []), ("2023-03-16", ["warning"])])
def test_a_weekly_sample_may_be_two_days_late(day, expected):
    dates = [*without(MONDAYS, "2023-03-13", "2023-03-13"), day]
    assert severities(dates, hours_with_idle_days()) == expected


@pytest.mark.parametrize(
    ("last_missed", "idle_days", "expected"),
    [
        ("2023-03-06", {}, ["warning"]),
        ("2023-03-06", {"Mar": 1}, []),
        ("2023-03-06", {"May": 31}, ["warning"]),
        # Four samples are missed. Of the 35 days between two samples, 16 may be operating days.
        ("2023-03-27", {"Mar": 19}, []),
        ("2023-03-27", {"Mar": 18}, ["warning"]),
    ],
)
def test_only_a_shutdown_at_that_time_explains_a_gap(last_missed, idle_days, expected):
    dates = without(MONDAYS, "2023-03-06", last_missed)
    assert severities(dates, hours_with_idle_days(**idle_days)) == expected


def test_one_idle_day_explains_one_gap():
    dates = [day for day in MONDAYS if day not in ("2023-03-06", "2023-03-20")]
    (warning,) = found(flare_gas(), {NCV: sampled_on(dates), HOURS: hours_with_idle_days(Mar=1)})
    assert warning["data"]["gaps"] == [{"start": "2023-03-14", "end": "2023-03-26"}]


@pytest.mark.parametrize(("idle_days", "expected"), [(19, ["notice"]), (18, ["warning"])])
def test_a_years_total_of_hours_can_only_lower_the_warning_to_a_notice(idle_days, expected):
    dates = without(MONDAYS, "2023-03-06", "2023-03-27")
    assert severities(dates, q(365 - idle_days, "d")) == expected


def test_a_record_of_an_earlier_engine_keeps_its_warning():
    dates = without(MONDAYS, "2023-03-06", "2023-03-06")
    assert severities(dates, hours_with_idle_days(Mar=1), engine="1.1.0") == ["warning"]


def test_the_density_of_the_same_samples_gets_no_second_warning():
    dates = MONDAYS[:4]
    compositions = {"samples": [{"date": day, "composition": METHANE} for day in dates]}
    by_composition = {NCV: compositions, "/monitored/density": ABSENT}
    by_value = {NCV: sampled_on(dates), "/monitored/density": sampled_on(dates, "kg/Nm3", 1)}
    for changes in (by_composition, by_value):
        assert [each["pointer"] for each in found(with_steam(), changes)] == [f"{NCV}/samples"]


@pytest.mark.parametrize(("urea_in_march", "expected"), [(0, []), (62, ["warning"])])
def test_a_month_without_urea_needs_no_daily_samples(urea_in_march, expected):
    dates = without(days(365), "2023-03-01", "2023-03-31")
    changes = {
        "/monitored/urea": monthly([50, 56, urea_in_march, 60, *[40] * 8], "t"),
        f"{GAS}/ncv": {"samples": [{"date": day, "composition": METHANE} for day in dates]},
        f"{GAS}/density": ABSENT,
        f"{GAS}/carbon_fraction": ABSENT,
    }
    assert [each["severity"] for each in found(urea_plant(), changes)] == expected


@pytest.mark.parametrize(
    ("day", "operating_days", "expected"),
    [("2023-03-27", 8, "notice"), ("2023-03-27", 9, "warning"), ("2023-02-27", 0, "warning")],
)
def test_the_last_sample_may_stand_in_for_a_month_of_shutdown(day, operating_days, expected):
    april = changed(flare_gas(), {"/period": {"start": "2023-04-01", "end": "2023-04-30"}})
    changes = {NCV: sampled_on([day]), HOURS: q(operating_days, "d")}
    (finding,) = found(april, changes, "samples_outside_period")
    assert finding["severity"] == expected
