"""The uncertainty of inputs, the sensitivities and the interval, on figures worked out by hand."""

import math

import pytest

from tests.builders import flare_gas
from tests.support import close, codes, run

GAS = "/monitored/recovered_gas"


def effect(record, name):
    found = next(e for e in record["uncertainty"]["sensitivities"] if e["id"] == name)
    return found["when_lower"], found["when_higher"]


def test_samples_show_a_probable_and_a_student_uncertainty():
    samples = [{"date": "2023-01-01", "value": value} for value in (38, 39, 41, 42)]
    record = run(flare_gas(), {"/monitored/ncv": {"unit": "MJ/Nm3", "samples": samples}})
    (assessed,) = record["uncertainty"]["parameters"]
    assert assessed["probable_percent"] == close(100 * 1.5 / 2 / 40)
    student = 100 * 3.182446 * math.sqrt(10 / 3) / 2 / 40  # t for 3 degrees of freedom
    assert (assessed["percent"], assessed["level"]) == (close(student, rel=1e-6), "low")
    assert effect(record, "NCV_wg_y")[1] == close(2244 * student / 100, rel=1e-6)


@pytest.mark.parametrize(
    ("percent", "level"), [(9.99, "low"), (10, "medium"), (60, "medium"), (60.01, "high")]
)
def test_the_classes_and_their_need_for_an_explanation(percent, level):
    declared = {f"{GAS}/uncertainty_percent": percent}
    record = run(flare_gas(), declared)
    assert record["uncertainty"]["parameters"][0]["level"] == level
    assert ("qa_qc_missing" in codes(record)) == (level != "low")
    assert "qa_qc_missing" not in codes(run(flare_gas(), declared | {f"{GAS}/qa_qc": "Calibrated"}))
    assert record["result"]["emission_reductions"] == close(2189)


def test_a_limit_cuts_a_sensitivity_short_on_one_side():
    record = run(flare_gas(), {"/monitored/operating_hours/value": 1050})
    assert effect(record, "Q_PJ_wg_y") == close((-224.4, 112.2))


def test_the_interval_adds_in_quadrature_and_says_what_it_covers():
    interval = run(flare_gas(), {f"{GAS}/uncertainty_percent": 2})["uncertainty"]["interval"]
    half = math.hypot(44.88, 224.4, 5.5, 5.5, 0.5)  # gas, its NCV, electricity, factor, losses
    assert (interval["lower"], interval["upper"]) == close((2189 - half, 2189 + half))
    assert interval["stated_only"] == close({"lower": 2189 - 44.88, "upper": 2189 + 44.88})
    assert interval["stated"] == ["Q_PJ_wg_y"]
    assert "NCV_wg_y" in interval["assumed"]
