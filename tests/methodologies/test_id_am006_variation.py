"""The year-to-year variation of ID_AM006's lines."""

import pytest

from harness.reports import case
from tests.builders import reactor
from tests.methodologies.id_am006_reports import BOILER_YEARS, boiler_year, fitted, line, running
from tests.support import close, codes, run

T_TWO_DEGREES = 4.302652729911275  # Student's t at 0.975, from tables
GAP = (None, None)


def drifting(report):
    """Two days a year on the same loads: 1 % under the line, on it, and 1 % over it."""
    points = dict.fromkeys(range(1096), GAP)
    for first, last, height in ((0, 364, 0.99), (365, 730, 1), (731, 1095, 1.01)):
        points |= {first: (60, height * line(60)), last: (100, height * line(100))}
    return fitted(report, points)


def test_the_half_width_is_a_prediction_interval_of_three_years():
    found = run(drifting(running(80, 90)))["uncertainty"]["year_to_year"]
    (only,) = found["lines"]
    share = T_TWO_DEGREES * 0.01 * (4 / 3) ** 0.5
    assert (only["yearly"], only["share"]) == (close([0.01, 0, -0.01]), close(share))
    assert found["tonnes"] == close(share * 54)


@pytest.mark.parametrize(("saved", "within"), [(13.4, True), (13.5, False), (-13.4, True)])
def test_a_result_inside_the_variation_gets_a_notice_and_loses_nothing(saved, within):
    record = run(drifting(running(80, 90, saved=saved)))  # the half-width is 2.683 t
    assert ("within_natural_variation" in codes(record)) is within
    assert record["result"]["emission_reductions"] == close(0.2 * saved)


def test_outliers_count_in_their_year():
    (only,) = run(fitted(points={2: (80, 260 + 9490)}))["uncertainty"]["year_to_year"]["lines"]
    assert only["yearly"] == close([-9490 / (365 * 260), 0, 0])


@pytest.mark.parametrize("report", [reactor(), case("id-am006-hourly")])
def test_no_variation_is_given_without_a_daily_history(report):
    assert run(report)["uncertainty"]["year_to_year"] is None


def test_a_history_with_an_empty_year_gives_no_variation_and_says_so():
    record = run(fitted(points=dict.fromkeys(range(365, 731), GAP)))
    assert record["uncertainty"]["year_to_year"] is None
    assert "variation_unknown" in codes(record)


def test_the_variation_covers_the_drift_of_real_boilers_with_no_project():
    records = [run(boiler_year(*year)) for year in BOILER_YEARS]
    assert sum("within_natural_variation" in codes(record) for record in records) >= 10
