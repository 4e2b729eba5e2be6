"""ID_AM006's checks: each fires, stays silent just inside its threshold, and has an exemption."""

import json

import pytest

from domain.calculation.checks import Check
from domain.calculation.findings import Refusal
from domain.calculation.terms import declared_in
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.jcm_id_am006_v02_1 import checks
from domain.methodologies.jcm_id_am006_v02_1.baselines import BaselineRequest, fit_baselines
from domain.methodologies.outcome import calculate
from harness.reports import case, encoded
from tests.builders import MONITORED, SERIES, UNIT, reactor, with_hydrogen_plant
from tests.methodologies.id_am006_reports import (
    BOILER_YEARS,
    HISTORY,
    as_totals,
    boiler_year,
    fitted,
    hourly,
    line,
    running,
    with_debutanizer,
)
from tests.support import ID_AM006, changed, close, codes, finding, q, refusal, run

RELEASED_WARNINGS = {"period_lost", "outside_fitted_range", "hydrogen_plant_retrofit"}
RISING = (70, 73, 76, 79, 82, 85, 88)
PLANT = "/monitored/units/H"


def broken(report, start, end=None):
    spell = {"start": start, "end": end or start, "reason": "meter"}
    return changed(report, {f"{SERIES}/malfunctions": [spell]})


def retrofitted(report, day="2023-01-02", *process_units):
    names = {f"/ex_ante/units/{n}/process_unit": name for n, name in enumerate(process_units)}
    return changed(report, {f"{MONITORED}/retrofit_date": day, **names})


def hydrogen_used(*amounts):
    return changed(with_hydrogen_plant(), {f"{SERIES}/hydrogen/values": amounts})


def second_fuel(feeds, mix, oil):
    return changed(
        reactor(feeds, mix),
        {
            "/ex_ante/fuels/oil": reactor()["ex_ante"]["fuels"]["mix"],
            f"{SERIES}/fuels/oil": {"unit": "GJ", "values": oil},
        },
    )


def oil_given_up(saved, oil=0):
    """Oil gave 5 % of the history's energy. The line gives 300 GJ a day."""
    report = fitted(second_fuel((100, 100), [300 - saved - oil] * 2, [oil] * 2))
    energy = report["ex_ante"]["units"][0]["history"]["fuels"]["mix"]["values"]
    columns = {
        name: {"unit": "GJ", "values": [share * amount for amount in energy]}
        for name, share in (("mix", 0.95), ("oil", 0.05))
    }
    return changed(report, {f"{HISTORY}/fuels": columns})


def in_host(country):
    return changed(running(80, 90), {"/project/host_country": country})


def blank_history(rows):
    return fitted(points=dict.fromkeys(range(1, 1 + rows), (None, None)))


def designed_early(apc_start):
    dates = {"/ex_ante/apc_start": apc_start, "/ex_ante/pdd_submitted": "2021-01-01"}
    return changed(fitted(first="2018-01-01"), dates)


# The line gives 260 GJ at a feed of 80, the history's mean; one row there lifts it by 1/1,096.
CASES = {
    "impossible_load": (
        running(80, 300.001),
        running(80, 300),
        broken(running(80, 900), "2023-01-02"),
    ),
    "impossible_load in totals": (
        as_totals(running(300, 300.001)),
        as_totals(running(300, 300)),
        as_totals(running(80, 400)),
    ),
    "impossible_load in a history": (
        fitted(points={2: (301, line(301))}),
        fitted(points={2: (300, line(300))}),
        fitted(points={2: (900, None)}),
    ),
    "no_hydrogen": (
        as_totals(hydrogen_used(0, 0)),
        as_totals(hydrogen_used(0, 1)),
        as_totals(changed(running(80, 90), {f"{SERIES}/hydrogen": {"unit": "Nm3", "values": [0]}})),
    ),
    "large_saving": (
        running(100, 100, saved=30.01),
        running(100, 100, saved=30),
        running(100, 100, saved=-90),
    ),
    "large_loss": (
        running(100, 100, saved=-150.01),
        running(100, 100, saved=-150),
        reactor((100, 100, 100), (300, 300, 600)),  # one bad day
    ),
    "fuel_absent": (oil_given_up(saved=15), oil_given_up(saved=14.9), oil_given_up(20, oil=10)),
    "hydrogen_plant_off_line": (
        with_hydrogen_plant(made=(800, 800), burned=(75, 74.9)),
        with_hydrogen_plant(made=(800, 800), burned=(75, 75)),
        changed(with_hydrogen_plant(burned=(50, 50)), {"/ex_ante/units/1/mechanisms": ["D"]}),
    ),
    "above_capacity": (running(100, 100.1), running(100, 100), running(80, 110)),
    "rows_above_capacity": (
        running(60, 115.01),
        running(60, 115),
        retrofitted(running(60, 200)),
    ),
    "rows_above_capacity in a history": (
        fitted(points={2: (115.01, 400)}),
        fitted(points={2: (115, 400)}),
        fitted(points={2: (200, None)}),
    ),
    "rows_below_line": (
        reactor((100, 100), (300, 199.9)),
        reactor((100, 100), (300, 200)),
        reactor((100, 40), (300, 10)),
    ),
    "rows_below_line in hydrogen": (
        hydrogen_used(850, 633),
        hydrogen_used(850, 634),
        hydrogen_used(850, None),
    ),
    "rows_above_line": (
        fitted(points={2: (80, 391)}),
        fitted(points={2: (80, 390)}),
        fitted(points={2: (80, 9000)}),  # dropped as an outlier
    ),
    "rows_above_line only in a history": (
        fitted(points={2: (80, 500)}),
        fitted(points={2: (80, 300)}),
        fitted(reactor((80, 90), (500, 270))),
    ),
    "zero_at_load": (
        reactor((80, 50), (250, 0)),
        reactor((80, 50), (250, 0.001)),
        reactor((80, 49), (250, 0)),
    ),
    "meter_stuck": (
        reactor(RISING, [230] * 7),
        reactor(RISING, [230] * 6 + [270]),
        reactor([80, 81, 82, 83, 84, 80, 81], [250] * 7),  # load is steady
    ),
    "meter_stuck by the hour": (
        hourly([7, 9] * 84, [15] * 168),
        hourly([7, 9] * 84, [15] * 167 + [18]),
        hourly([8] * 168, [16] * 168),
    ),
    "meter_stuck across a blank hour": (
        hourly([7, 9] * 84, [15] * 99 + [None] + [15] * 68),
        hourly([7, 9] * 84, [15] * 99 + [None] + [15] * 67 + [18]),
        hourly([7, 9] * 84, [15] * 41 + [None] * 86 + [15] * 41),  # mostly unknown
    ),
    "meter_stuck into days of low load": (
        reactor((40, *RISING[:5], 40), [230] * 7),
        reactor((40, *RISING[:5], 40), [230] * 6 + [180]),
        reactor((0, *RISING[:5], 0), [0, *[230] * 5, 0]),
    ),
    "meter_stuck on the load": (
        reactor([90] * 7, [221, 230, 240, 250, 255, 258, 260.1]),
        reactor([90] * 7, [221, 230, 240, 250, 255, 258, 260]),
        reactor([90] * 7, [270] * 7),
    ),
    "meter_stuck on one fuel of two": (
        second_fuel(RISING, [line(feed) - 23 for feed in RISING], [13] * 7),
        second_fuel(RISING, [line(feed) - 23 for feed in RISING], [13] * 6 + [12]),
        second_fuel(RISING, [line(feed) - 15 for feed in RISING], [5] * 7),  # a pilot flame
    ),
    "meter_stuck at zero": (
        second_fuel([100] * 8, [200] + [269] * 7, [100] + [0] * 7),
        second_fuel([100] * 8, [200] + [270] * 7, [100] + [0] * 7),
        second_fuel([100] * 8, [250] * 8, [0] * 8),  # never burned
    ),
    "fuel_at_low_load": (
        reactor((80, 10), (250, line(75))),
        reactor((80, 10), (250, line(75) - 0.01)),
        broken(reactor((80, 10), (250, 300)), "2023-01-02"),
    ),
    "fuel_at_low_load by the hour": (
        hourly([8] * 24 + [1] * 24, [16] * 48),
        hourly([8] * 24 + [1] * 24, [16] * 47 + [15.9]),
        hourly([8] * 24 + [8] * 4 + [0] * 20, [16] * 24 + [30] * 4 + [0] * 20),
    ),
    "fuel_in_idle_hours": (
        hourly([8] * 23 + [0], [16] * 23 + [5]),
        hourly([8] * 23 + [0], [16] * 23 + [0]),
        hourly([8] * 24 + [0], [16] * 24 + [5]),  # on a day that does not count
    ),
    "period_lost": (
        reactor((80, 80), (250, None)),
        running(80, 80),
        retrofitted(reactor((80, 80), (250, None))),
    ),
    "no_counted_rows": (running(49.9), running(50), running(10, 80)),
    "outside_fitted_range": (
        fitted(running(59.9, 80)),
        fitted(running(60, 100)),
        fitted(running(40, 80)),
    ),
    "history_incomplete": (
        blank_history(220),
        blank_history(219),
        fitted(points=dict.fromkeys(range(1, 400), (0, 0))),  # shut down, and recorded so
    ),
    "history_incomplete by few counted": (
        fitted(points=dict.fromkeys(range(823), (0, 0))),
        fitted(points=dict.fromkeys(range(822), (0, 0))),
        running(80, 90),
    ),
    "history_incomplete by loads written as 0": (
        fitted(points=dict.fromkeys(range(220), (0, 260))),
        fitted(points=dict.fromkeys(range(219), (0, 260))),
        fitted(points=dict.fromkeys(range(400), (0, 100))),
    ),
    "history_old": (designed_early("2023-01-01"), designed_early("2022-12-31"), running(80, 90)),
    "many_outliers": (
        fitted(points=dict.fromkeys(range(2, 552, 5), (80, 900))),
        fitted(points=dict.fromkeys(range(2, 547, 5), (80, 900))),
        fitted(points=dict.fromkeys(range(2, 552, 5), (80, 280))),  # the fit is good with them
    ),
    "negative_slope": (
        changed(reactor(), {f"{UNIT}/coefficients/a": q(-0.001, "GJ/t")}),
        changed(reactor(), {f"{UNIT}/coefficients/a": q(0, "GJ/t")}),
        changed(reactor(), {f"{UNIT}/coefficients/b": q(-10, "GJ/d")}),
    ),
    "retrofit_not_shared": (
        retrofitted(with_debutanizer(running(80, 90))),
        retrofitted(with_debutanizer(running(80, 90)), "2023-01-03"),
        retrofitted(with_debutanizer(running(80, 90)), "2023-01-02", "HCU 1", "HCU 2"),
    ),
    "hydrogen_plant_retrofit": (
        changed(with_hydrogen_plant(), {f"{PLANT}/retrofit_date": "2023-01-02"}),
        changed(with_hydrogen_plant(), {f"{PLANT}/retrofit_date": "2023-01-03"}),
        retrofitted(changed(with_hydrogen_plant(), {f"{PLANT}/retrofit_date": "2023-01-02"})),
    ),
    "host_not_indonesia": (in_host("IN"), in_host("ID"), in_host("Republic of Indonesia")),
}


def raised(report):
    """Returns the codes of a report's findings, or of its refusal."""
    try:
        return codes(run(report))
    except Refusal as refused:
        return {fault.code for fault in refused.faults}


def warnings(record):
    return {found["code"] for found in record["findings"] if found["severity"] == "warning"}


def test_every_check_has_its_cases():
    assert {check.code for check in declared_in(Check, checks)} == {n.split()[0] for n in CASES}


@pytest.mark.parametrize("name", CASES)
def test_each_check_fires_just_past_its_threshold(name):
    assert name.split()[0] in raised(CASES[name][0])


@pytest.mark.parametrize("name", CASES)
def test_each_check_is_silent_at_its_threshold(name):
    assert name.split()[0] not in codes(run(CASES[name][1]))


@pytest.mark.parametrize("name", CASES)
def test_each_check_leaves_its_exempt_case_alone(name):
    assert name.split()[0] not in codes(run(CASES[name][2]))


@pytest.mark.parametrize(
    ("name", "tonnes", "rows"),
    [
        ("hydrogen_plant_off_line", 0.1 * 0.1 * (1800 - 1500), None),
        ("fuel_absent", 0.05 * 60, None),
        ("rows_above_capacity", 1, [[1, 1]]),
        ("rows_below_line", 0.1 * 100.1, [[1, 1]]),
        ("rows_below_line in hydrogen", 0.1 * 0.1 * (950 - 633), [[1, 1]]),
        ("zero_at_load", 0.1 * line(50), [[1, 1]]),
        ("meter_stuck", 0.1 * (2 * sum(RISING) + 700 - 7 * 230), [[0, 6]]),
        ("fuel_at_low_load", 0.1 * (line(75) - line(10)), [[1, 1]]),
        ("fuel_in_idle_hours", 0.5, [[23, 23]]),
        ("period_lost", 1, [[1, 1]]),
        ("retrofit_not_shared", 1, None),
        ("host_not_indonesia", 2, None),
    ],
)
def test_a_warning_is_priced_and_names_its_rows(name, tonnes, rows):
    found = finding(run(CASES[name][0]), name.split()[0])
    assert (found["severity"], found["data"]["tonnes_at_stake"]) == ("warning", close(tonnes))
    assert found["data"].get("table_rows", {}).get("runs") == rows


@pytest.mark.parametrize(
    ("saved", "engine", "severity", "tonnes"),
    [
        (45, "1.2.0", "warning", 0.1 * 2 * 15),
        (30.1, "1.2.0", "notice", 0.1 * 2 * 0.1),
        (30.1, "1.1.0", "warning", 0.1 * 2 * 30.1),
    ],
)
def test_a_large_saving_stakes_what_lies_beyond_a_tenth(saved, engine, severity, tonnes):
    """The line gives 300 GJ on each of two days."""
    found = finding(run(running(100, 100, saved=saved), engine=engine), "large_saving")
    assert (found["severity"], found["data"]["tonnes_at_stake"]) == (severity, close(tonnes))


@pytest.mark.parametrize(
    ("feed", "engine", "severity"),
    [(58, "1.2.0", "notice"), (57.9, "1.2.0", "warning"), (58, "1.1.0", "warning")],
)
def test_a_load_just_outside_the_fitted_range_is_only_a_notice(feed, engine, severity):
    """The history's loads run from 60 to 100."""
    record = run(fitted(running(feed, 80)), engine=engine)
    assert finding(record, "outside_fitted_range")["severity"] == severity


IDLE = reactor((0, 10), (0, 120))


@pytest.mark.parametrize(
    ("report", "engine", "severity"),
    [
        (IDLE, "1.2.0", "notice"),
        (IDLE, "1.1.0", "warning"),
        (changed(IDLE, {"/period/end": "2023-01-03"}), "1.2.0", "warning"),
        (broken(IDLE, "2023-01-01"), "1.2.0", "warning"),
        (reactor((0, None), (0, 120)), "1.2.0", "warning"),
        (reactor((0, 80), (0, None)), "1.2.0", "warning"),
        (reactor((0, 10), (0, line(75))), "1.2.0", "warning"),
    ],
    ids=["idle", "old", "absent row", "malfunction", "blank load", "blank fuel", "working fuel"],
)
def test_no_counted_rows_is_a_notice_only_where_the_rows_show_an_idle_unit(
    report, engine, severity
):
    assert finding(run(report, engine=engine), "no_counted_rows")["severity"] == severity


def test_rows_of_a_history_are_priced_by_fitting_without_them():
    found = finding(run(CASES["rows_above_line"][0]), "rows_above_line")
    assert found["data"]["tonnes_at_stake"] == close(0.1 * 2 * 131 / 1096, rel=1e-3)
    assert found["data"]["table_rows"]["table"] == HISTORY


def test_a_history_is_checked_at_validation_too():
    request = BaselineRequest.model_validate_json(
        json.dumps({"ex_ante": CASES["rows_above_line"][0]["ex_ante"]})
    )
    assert warnings(fit_baselines(request)) == {"rows_above_line"}


def test_a_blank_cannot_hide_a_loss_that_the_rows_other_values_show():
    # No load can need more than the 280 GJ of the highest counted day.
    record = run(reactor((80, 90, None), (250, 270, 900)))
    assert finding(record, "period_lost")["data"]["tonnes_at_stake"] == close(0.1 * (900 - 280))


def test_absent_rows_are_priced_and_a_blank_at_low_load_is_worth_nothing():
    record = run(reactor((80, 90, 10), (250, 300, None)), {"/period/end": "2023-01-06"})
    assert finding(record, "period_lost")["data"]["tonnes_at_stake"] == close(3 * (1 + 2) / 2)


def test_a_stuck_meter_is_found_in_rows_of_any_order():
    report = reactor((*RISING, 60), [230] * 7 + [210])
    times = report["monitored"]["units"]["R"]["series"]["time"]
    assert "meter_stuck" in codes(run(report, {f"{SERIES}/time": times[::-1]}))
    interrupted = [*times[:3], *times[4:], times[3]]
    assert "meter_stuck" not in codes(run(report, {f"{SERIES}/time": interrupted}))


@pytest.mark.parametrize(
    ("feeds", "slip"),
    [
        ((80, 170, 250, 340, 420), "running total"),
        ((1920, 1700, 2000), "days and hours"),
        ((80_000, 70_000, 90_000), "1,000"),
        ((80, 900, 70), "decimal mark"),
    ],
)
def test_an_impossible_load_names_its_row_and_the_likely_slip(feeds, slip):
    (fault,) = refusal(running(*feeds)).faults
    first = next(row for row, feed in enumerate(feeds) if feed > 300)
    assert fault.pointer == f"{SERIES}/feed/values/{first}"
    assert slip in fault.message


@pytest.mark.parametrize(
    ("name", "tonnes"), [("impossible_load", 2), ("no_hydrogen", 18), ("zero_at_load", 21)]
)
def test_the_first_engine_still_gives_its_own_figure(name, tonnes):
    record = calculate(CATALOGUE[ID_AM006], encoded(CASES[name][0]), "1.0.0").outcome
    assert record["result"]["emission_reductions"] == close(tonnes)


@pytest.mark.parametrize("name", ["id-am006-daily", "id-am006-hourly", "id-am006-totals"])
def test_honest_cases_draw_only_the_warnings_of_the_first_engine(name):
    assert warnings(run(case(name))) <= RELEASED_WARNINGS


@pytest.mark.parametrize(("file", "capacity", "year"), BOILER_YEARS)
def test_real_boilers_draw_only_the_warnings_of_the_first_engine(file, capacity, year):
    assert warnings(run(boiler_year(file, capacity, year))) <= RELEASED_WARNINGS
