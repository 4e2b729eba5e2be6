"""What must hold for every methodology in the catalogue, and for one that a contributor adds."""

import json
from dataclasses import replace

import pytest

from domain.calculation.calculation import Calculation
from domain.calculation.engines import ENGINES
from domain.calculation.findings import InvalidReport
from domain.calculation.parts import Period
from domain.methodologies import cdm
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.description import readings_of
from domain.methodologies.outcome import calculate
from domain.records.errors import VerificationError
from domain.records.rebuild import Rebuilt
from domain.records.record import to_json
from domain.records.replay import recalculate
from domain.records.verification import recalculated
from harness.reports import encoded
from tests.builders import flare_gas
from tests.support import AM0055, changed, methodology_for, run
from tests.variety import REPORTS


def as_signed(methodology, body, *engine):
    return json.loads(to_json(calculate(methodology, body, *engine).outcome))


@pytest.mark.parametrize("key", CATALOGUE)
def test_what_is_calculated_recalculates_and_names_only_published_readings(key):
    methodology = CATALOGUE[key]
    published = {reading.name for reading in readings_of(methodology)}
    others = [encoded(report) for report in REPORTS.values() if methodology_for(report) == key]
    for body in (methodology.example(), *others):
        record = as_signed(methodology, body)
        assert recalculate(record, body).differences == []
        assert {reading["name"] for reading in record["readings"]} <= published


@pytest.mark.parametrize("engine", ENGINES)
def test_a_record_verifies_even_if_its_methodology_forgets_to_list_a_module(engine, monkeypatch):
    whole = CATALOGUE[AM0055]
    forgetful = replace(whole, modules=tuple(each for each in whole.modules if each is not cdm))
    monkeypatch.setitem(CATALOGUE, AM0055, forgetful)
    record = as_signed(forgetful, whole.example(), engine)
    assert {"name": "cdm-year", "revision": 1} in record["readings"]
    assert recalculate(record, whole.example()).differences == []


def test_the_share_of_a_year_refuses_a_longer_period_by_itself():
    period = Period.model_validate({"start": "2022-01-01", "end": "2024-12-31"})
    with pytest.raises(InvalidReport) as refused:
        cdm.year_share(Calculation(period), period)
    assert [fault.code for fault in refused.value.faults] == ["period_too_long"]


def test_verifying_says_so_when_the_methodology_is_not_installed():
    record = changed(run(flare_gas()), {"/methodology/version": "99.0"})
    with pytest.raises(VerificationError, match=r"cdm-am0055/99\.0 is not installed") as failure:
        recalculated(record, encoded(flare_gas()))
    assert failure.value.code == "unknown_methodology"


@pytest.mark.parametrize("formula", ["days ** 2", "sqrt(days)", "-days"])
def test_a_recorded_formula_with_an_unknown_operator_is_named(formula):
    record = run(flare_gas())
    next(entry for entry in record["trace"] if "formula" in entry)["formula"] = formula
    with pytest.raises(ValueError, match="no operator or function") as failure:
        Rebuilt(record, encoded(flare_gas()))
    assert formula in str(failure.value)
