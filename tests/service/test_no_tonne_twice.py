"""The rules that a project's earlier records set for a new one, so that no tonne counts twice."""

import pytest

from harness.reports import case
from tests.builders import MONITORED, reactor
from tests.callers import answer, correcting, for_year, new_project, problem, unique
from tests.support import changed, codes, finding

CAPACITY = "/ex_ante/recovery_capacity/value"
REASON = {"/ex_ante_change": {"reason": "Approved change after registration"}}


def test_the_same_bytes_return_the_first_record_with_its_status_now(service, partner):
    report = new_project()
    first = partner.record(report)
    colleague = service.caller("partner", partner.organisation)
    assert answer(colleague.submit(report), 200) == first
    answer(partner.withdraw(first))
    again = answer(partner.submit(report), 200)
    assert (again["jws"], again["status"]) == (first["jws"], "withdrawn")
    assert again["withdrawal"]["reason"] == "In error"


def test_an_idempotency_key_is_bound_to_its_body(service, partner):
    report, key = new_project(), {"Idempotency-Key": "run 1"}
    first = answer(partner.submit(report, **key), 201)
    assert answer(partner.submit(report, **key), 200) == first
    for other in (new_project(), changed(report, {"/period": None})):
        assert problem(partner.submit(other, **key), 409) == [("idempotency_key_reused", "")]
    answer(service.caller("partner").submit(new_project(), **key), 201)


@pytest.mark.parametrize("key", ["", "x" * 256])
def test_an_unusable_idempotency_key_is_refused_after_the_caller_is_known(service, partner, key):
    report, header = new_project(), {"Idempotency-Key": key}
    assert "Idempotency-Key" in answer(partner.submit(report, **header), 422)["detail"]
    answer(service.caller("verifier").submit(report, **header), 403)
    answer(partner.submit(report), 201)


def test_one_shared_day_is_a_conflict_that_names_the_record(partner):
    report = new_project()
    first = partner.record(report)
    response = partner.submit(
        changed(report, {"/period": {"start": "2023-12-31", "end": "2024-12-30"}})
    )
    assert problem(response, 409) == [("period_overlap", "/period")]
    assert first["record"]["id"] in response.json()["detail"]
    partner.record(for_year(report, 2024))


def test_overlap_holds_under_any_methodology_even_for_a_registry(registry):
    report = new_project()
    registry.record(report)
    other = changed(case("am0050-full-switch"), {"/project/id": report["project"]["id"], **REASON})
    assert problem(registry.submit(other), 409) == [("period_overlap", "/period")]


def test_a_registry_reference_belongs_to_one_project(service, partner):
    reference = unique("CDM 77")
    first = changed(new_project(), {"/project/registry_reference": reference})
    partner.record(first)
    respelt = changed(
        new_project(), {"/project/registry_reference": reference.lower().replace(" ", "")}
    )
    response = service.caller("partner").submit(respelt)
    assert problem(response, 409) == [("registry_reference_taken", "/project/registry_reference")]
    assert first["project"]["id"] not in response.text
    partner.record(for_year(first, 2024))


def test_a_correction_takes_the_place_of_a_current_record_once(partner):
    report = new_project()
    first = partner.record(report)
    second = partner.record(correcting(report, first))
    old = partner.read(first["links"]["self"])
    assert (old["status"], old["superseded_by"], old["jws"]) == (
        "superseded",
        second["record"]["id"],
        first["jws"],
    )
    again = changed(correcting(report, first), {"/project/name": "Again"})
    assert ("not_current", "/supersedes/id") in problem(partner.submit(again), 409)
    assert problem(partner.withdraw(first), 409) == [("not_current", "")]


def test_a_correction_cannot_reach_into_another_project_or_period(partner):
    report, other = new_project(), partner.record(new_project())
    assert problem(partner.submit(correcting(report, other)), 409) == [
        ("unknown_record", "/supersedes/id")
    ]
    first = partner.record(report)
    partner.record(for_year(report, 2024))
    moved = correcting(for_year(report, 2024), first)
    assert problem(partner.submit(moved), 409) == [("period_overlap", "/period")]


def test_a_withdrawal_needs_a_reason_and_frees_the_period_but_not_the_fixed_values(partner):
    report = new_project()
    first = partner.record(report)
    response = partner.post(first["links"]["self"] + "/withdrawal", json={"reason": " "})
    assert problem(response, 422) == [("blank_text", "/reason")]
    assert answer(partner.withdraw(first))["status"] == "withdrawn"
    assert problem(partner.submit(changed(report, {CAPACITY: 2000})), 409) == [
        ("ex_ante_changed", CAPACITY)
    ]
    partner.record(changed(report, {"/project/name": "Second try"}))


def test_the_first_record_fixes_the_terms_until_a_registry_changes_them(partner, registry):
    report, pilot = new_project(), "/ex_ante/flaring_history/1/pilot/value"
    partner.record(report)
    later = changed(
        for_year(report, 2024),
        {CAPACITY: 2000, pilot: 1, "/project/crediting_period/end": "2030-12-31"},
    )
    expected = [
        ("crediting_period_changed", "/project/crediting_period/end"),
        ("ex_ante_changed", pilot),
        ("ex_ante_changed", CAPACITY),
    ]
    for caller, more in ((partner, {}), (partner, REASON), (registry, {})):
        assert problem(caller.submit(changed(later, more)), 409) == expected
    assert (
        registry.record(changed(later, REASON))["record"]["ex_ante_change"]
        == REASON["/ex_ante_change"]
    )
    partner.record(for_year(later, 2025))
    assert problem(partner.submit(for_year(report, 2022)), 409) == expected


def test_the_first_record_fixes_the_methodology(partner):
    report = new_project()
    partner.record(report)
    other = changed(
        for_year(case("am0050-full-switch"), 2024), {"/project/id": report["project"]["id"]}
    )
    assert problem(partner.submit(other), 409) == [("methodology_changed", "")]


def test_only_the_sole_current_record_may_correct_its_fixed_values(partner):
    report = new_project()
    mended = changed(report, {CAPACITY: 2000})
    second = partner.record(correcting(mended, partner.record(report)))
    partner.record(for_year(mended, 2024))
    assert problem(partner.submit(correcting(report, second)), 409) == [
        ("ex_ante_changed", CAPACITY)
    ]


def test_am0055s_option_changes_only_with_a_new_crediting_period(registry):
    first = {"/project/crediting_period": {"start": "2022-01-01", "end": "2024-12-31"}}
    option_a = changed(new_project(), first)
    registry.record(option_a)
    option_b = changed(case("am0055-other-units"), {"/project": option_a["project"]})
    found = problem(registry.submit(changed(option_b, REASON)), 409)
    assert found == [("choice_changed", "/ex_ante/heat_emission_factor/option")]
    renewed = {"/project/crediting_period": {"start": "2025-01-01", "end": "2031-12-31"}}
    registry.record(changed(for_year(option_b, 2025), renewed))


@pytest.mark.parametrize(
    ("declared", "status"), [(None, 409), ("2023-03-01", 409), ("2023-01-02", 201)]
)
def test_a_retrofit_is_not_forgotten(partner, declared, status):
    retrofit = f"{MONITORED}/retrofit_date"
    first = changed(new_project(reactor()), {retrofit: "2023-01-02"})
    partner.record(first)
    later = reactor(time=["2023-02-01", "2023-02-02"])
    changes = {"/project": first["project"], "/period/start": "2023-02-01", retrofit: declared}
    assert partner.submit(changed(later, changes)).status_code == status


def test_a_preview_shows_conflicts_only_to_those_who_may_see_the_project(service, partner):
    report = new_project()
    first = partner.record(report)["record"]["id"]
    assert (
        finding(answer(partner.preview(report))["record"], "already_recorded")["data"]["id"]
        == first
    )
    clashing = changed(report, {CAPACITY: 2000})
    assert {"period_overlap", "ex_ante_changed"} <= codes(
        answer(partner.preview(clashing))["record"]
    )
    stranger = service.caller("partner").preview(clashing)
    assert "period_overlap" not in codes(answer(stranger)["record"])
    assert first not in stranger.text
