"""What a project's next report takes over from its last."""

import json
from datetime import date

import pytest

from domain.calculation.findings import resolve_pointer
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.next_period import period_after
from tests.builders import flare_gas, reactor
from tests.callers import correcting, for_year, new_project, problem
from tests.support import changed


def next_report(caller, calculation):
    return caller.read(f"{calculation['links']['project']}/next-report")


def numbers_in(node):
    if isinstance(node, dict | list):
        children = node.values() if isinstance(node, dict) else node
        return [number for child in children for number in numbers_in(child)]
    return [node] if type(node) in (int, float) else []


@pytest.mark.parametrize(
    ("last", "following"),
    [
        (("2023-01-01", "2023-12-31"), ("2024-01-01", "2024-12-31")),
        (("2024-01-01", "2024-01-31"), ("2024-02-01", "2024-02-29")),
        (("2023-02-01", "2023-02-28"), ("2023-03-01", "2023-03-31")),
        (("2023-07-01", "2023-09-30"), ("2023-10-01", "2023-12-31")),
        (("2023-03-15", "2024-03-14"), ("2024-03-15", "2025-03-14")),
        (("2023-01-02", "2023-01-15"), ("2023-01-16", "2023-01-29")),
        (("2023-12-31", "2023-12-31"), ("2024-01-01", "2024-01-01")),
    ],
)
def test_the_next_period_has_the_same_length_in_months_or_else_in_days(last, following):
    assert tuple(map(str, period_after(*map(date.fromisoformat, last)))) == following


@pytest.mark.parametrize("key", CATALOGUE)
def test_filling_in_what_is_missing_gives_a_report_that_records(partner, key):
    last = new_project(json.loads(CATALOGUE[key].example()))
    started = next_report(partner, partner.record(last))
    report = started["report"]
    assert (report["project"], report["ex_ante"]) == (last["project"], last["ex_ante"])
    assert (report["applicability"], numbers_in(report["monitored"])) == ({}, [])
    assert problem(partner.send_to("calculations", key, json.dumps(report)), 422)
    filled = changed(report, {place: resolve_pointer(last, place) for place in started["missing"]})
    assert filled == last | {"period": report["period"]}
    assert partner.send_to("calculations", key, json.dumps(filled)).status_code == 201


def test_what_vouched_for_the_last_figures_is_left_behind(partner):
    about = {"source": "measurement", "uncertainty_percent": 2, "evidence": [{"title": "Log"}]}
    parts = [{"start": "2023-01-01", "end": "2023-12-31", "value": 1e6}]
    gas = {"/monitored/recovered_gas": {"unit": "Nm3", "amounts": parts, **about}}
    last = new_project(changed(flare_gas(), gas))
    corrected = partner.record(correcting(last, partner.record(last)))
    started = next_report(partner, corrected)
    outline = started["report"]["monitored"]["recovered_gas"]
    assert outline == {"unit": "Nm3", "source": "measurement"}
    assert "/monitored/recovered_gas/amounts" in started["missing"]
    assert "supersedes" not in started["report"]


def test_a_retrofit_is_carried_on_and_its_absence_is_declared_anew(partner):
    place = "/monitored/units/R/retrofit_date"
    started = next_report(partner, partner.record(new_project(reactor())))
    assert {place, "/monitored/units/R/series/time"} <= set(started["missing"])
    retrofitted = new_project(changed(reactor(), {place: "2023-06-01"}))
    started = next_report(partner, partner.record(retrofitted))
    assert resolve_pointer(started["report"], place) == "2023-06-01"


def test_it_follows_the_latest_period_with_the_fixed_values_in_force(partner, registry):
    report = new_project()
    first = partner.record(report)
    partner.record(for_year(report, 2024))
    change = {"/ex_ante/recovery_capacity/value": 777, "/ex_ante_change": {"reason": "Revalidated"}}
    registry.record(changed(correcting(report, first), change))
    following = next_report(partner, first)["report"]
    assert following["period"] == {"start": "2025-01-01", "end": "2025-12-31"}
    assert following["ex_ante"]["recovery_capacity"]["value"] == 777
    assert "ex_ante_change" not in following


def test_the_period_stops_where_the_crediting_period_does(partner):
    short = new_project(changed(flare_gas(), {"/project/crediting_period/end": "2024-06-30"}))
    assert next_report(partner, partner.record(short))["report"]["period"]["end"] == "2024-06-30"
    over = new_project(changed(flare_gas(), {"/project/crediting_period/end": "2023-12-31"}))
    refused = partner.get(f"{partner.record(over)['links']['project']}/next-report")
    assert problem(refused, 409) == [("crediting_period_over", "")]


def test_it_needs_a_current_record_that_the_caller_may_see(service, partner):
    calculation = partner.record(new_project())
    path = f"{calculation['links']['project']}/next-report"
    assert service.caller("partner").get(path).status_code == 404
    partner.withdraw(calculation)
    assert problem(partner.get(path), 409) == [("no_current_record", "")]
