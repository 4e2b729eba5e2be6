"""Each way in which a credit once got past a known problem, tried through HTTP.

The way that needs a record of engine 1.0.0 is in `test_released_archives.py`.
"""

import pytest

from tests.builders import MONITORED, days
from tests.callers import answer, problem
from tests.credits.projects import Project, own_reactor, path_of, saving, yielding
from tests.support import changed, finding


def assert_held(project, code, year, tonnes):
    """Checks that a warning with this code holds exactly these tonnes, and all of that vintage."""
    view = project.view()
    assert code in {hold["code"] for hold in view["holds"]}
    assert (view["held_tonnes"], project.by_vintage("issuable_now")[year]) == (tonnes, 0)
    errors = [error for error, _ in problem(project.issue((year, 1)), 409)]
    assert "above_issuable" in errors
    assert errors.count("on_hold") == len(view["holds"])


def assert_needs_an_answer(project, record, code):
    """Checks that the record cannot be verified while the warning has no answer."""
    others = [warning for warning in project.warnings(record) if warning["code"] != code]
    answers = [{"finding": warning["id"], "text": "Seen"} for warning in others]
    refusal = answer(project.opine(record, answers=answers), 422)
    assert any(code in error["message"] for error in refusal["errors"])
    assert code in project.hold_codes()


def test_a_loss_that_is_withdrawn_after_the_opinion_frees_nothing(project):
    gain, loss = project.verified(2022, 1000), project.record(2023, -300)
    project.issued((2022, 700))
    answer(project.owner.withdraw(loss))
    assert_held(project, "loss_removed", 2022, 300)
    project.verify(gain)
    project.issued((2022, 300))


def test_a_twin_that_is_recorded_after_the_opinion_holds_the_record(project):
    project.verified(2022, 1000)
    twin = project.twin()
    copy = twin.record(2022, 1000)
    assert_held(project, "possible_duplicate", 2022, 1000)
    answer(twin.owner.withdraw(copy))
    project.issued((2022, 1000))


def test_an_issued_plant_is_seen_though_it_changed_its_fixed_values_before_it_left(project):
    record = project.verified(2022, 1000)
    project.issued((2022, 1000))
    project.report = changed(project.report, {"/ex_ante/flaring_history/0/pilot/value": 1234})
    answer(project.owner.withdraw(project.record(2022, 1000, corrects=record)))
    again = project.twin()
    assert_needs_an_answer(again, again.record(2022, 1000), "possible_duplicate")


def test_a_record_that_was_issued_on_and_withdrawn_is_seen_under_a_new_project_id(project):
    record = project.verified(2022, 1000)
    issuance = project.issued((2022, 1000))
    answer(project.owner.withdraw(record))
    again = project.twin()
    copy = again.record(2022, 1000)
    assert_needs_an_answer(again, copy, "possible_duplicate")
    answer(project.cancel(issuance))
    assert "possible_duplicate" not in again.hold_codes()


def test_a_second_verifier_must_answer_a_negative_opinion(service, project):
    record = project.record(2022, 1000)
    project.verify(record, conclusion="negative", verified_tonnes=0, comment="The meter was off")
    project.verifier = service.caller("verifier")
    project.grant(project.verifier)
    assert_needs_an_answer(project, record, "negative_opinion")
    project.verify(record)
    (trace,) = (found for found in project.warnings(record) if found["code"] == "negative_opinion")
    assert "The meter was off" in trace["message"]


def test_the_same_figures_as_a_correction_keep_the_negative_opinion(project):
    record = project.verify(project.record(2022, 1000), conclusion="negative", verified_tonnes=0)
    assert_needs_an_answer(project, project.record(2022, 1000, record), "negative_opinion")


def test_a_losing_period_that_is_filed_as_malfunction_holds_later_ones(service):
    project = Project(service, own_reactor())
    losing, gaining = days(10, "2022-01-01"), days(10, "2022-01-11")
    broken = [{"start": losing[0], "end": losing[-1], "reason": "A meter failed"}]
    hidden = project.file(saving(project.report, dict.fromkeys(losing, -2), malfunctions=broken))
    assert hidden["record"]["result"]["emission_reductions"] == 0
    project.verify(project.file(saving(project.report, dict.fromkeys(gaining, 2))))
    holds = project.view()["holds"]
    assert {hold["calculation_id"] for hold in holds} == {hidden["record"]["id"]}
    assert_held(project, holds[0]["code"], 2022, 20)


def test_opening_years_that_are_left_out_need_an_answer(project):
    assert_needs_an_answer(project, project.record(2024, 1000), "late_first_period")


def test_moving_the_crediting_start_does_not_hide_the_opening_years(project):
    late = project.record(2024, 1000)
    start = {"/project/crediting_period/start": "2024-01-01"}
    moved = project.file(changed(yielding(project.report, 2024, 1000), start), corrects=late)
    assert_needs_an_answer(project, moved, "late_first_period")


def test_opening_years_that_are_withdrawn_hold_what_was_verified(project):
    opening = project.verified(2022, 0)
    project.verified(2023, 1000)
    answer(project.owner.withdraw(opening))
    assert_held(project, "late_first_period", 2023, 1000)


@pytest.mark.parametrize(("start", "severity"), [("02-01", "notice"), ("02-02", "warning")])
def test_a_first_period_may_start_31_days_late(project, start, severity):
    project.record(2022, 1000, start=f"2022-{start}")
    assert finding(project.view(), "late_first_period")["severity"] == severity


def test_a_year_that_is_corrected_to_its_good_half_needs_an_answer(project):
    year = project.verified(2022, 100)
    half = project.record(2022, 1000, corrects=year, end="2022-06-30")
    assert_needs_an_answer(project, half, "days_dropped")


def test_a_crediting_period_that_is_cut_short_leaves_a_gap(project):
    def crediting(start, end):
        return {"/project/crediting_period": {"start": start, "end": end}}

    first = project.record(2022, 1000)
    shortened = changed(yielding(project.report, 2022, 1000), crediting("2022-01-01", "2022-12-31"))
    project.verify(project.file(shortened, corrects=first))
    renewed = changed(yielding(project.report, 2024, 500), crediting("2024-01-01", "2030-12-31"))
    assert_needs_an_answer(project, project.file(renewed), "gap")


def test_an_unverified_year_does_not_hide_an_excess(project):
    record = project.verified(2022, 1000)
    project.issued((2022, 1000))
    project.verify(record, verified_tonnes=30)
    project.record(2023, 2000)
    view = project.view()
    assert (view["unbacked_tonnes"], view["over_issued_tonnes"]) == (970, 0)
    for code in ("unbacked", "vintage_over_issued"):
        warning = finding(view, code)
        assert (warning["severity"], warning["data"]["tonnes"]) == ("warning", 970)


def test_the_opinion_of_a_verifier_that_became_the_owner_needs_another_verifier(service, project):
    record = project.verified(2022, 1000)
    owner = {"organisation": project.verifier.organisation}
    answer(project.registry.put(f"{project.path}/owner", json=owner))
    assert_held(project, "verifier_is_owner", 2022, 1000)
    own_opinion = {"conclusion": "positive", "verified_tonnes": 1000}
    assert project.verifier.post(path_of(record, "opinions"), json=own_opinion).is_client_error
    project.verifier = service.caller("verifier")
    project.grant(project.verifier)
    project.verify(record)
    project.issued((2022, 1000))


def test_a_registry_stops_issuance_on_an_opinion_that_it_doubts(project):
    record = project.verified(2022, 1000)
    project.doubt(record)
    assert_held(project, "open_request", 2022, 1000)
    assert_needs_an_answer(project, project.record(2022, 1000, corrects=record), "open_request")


def test_nothing_is_issued_for_the_years_after_a_retrofit(service):
    """Each of the 365 days of 2022 saves 2 t, and no later day counts."""
    project = Project(service, own_reactor())
    three_years = saving(project.report, dict.fromkeys(days(1096, "2022-01-01"), 2))
    project.verify(project.file(changed(three_years, {f"{MONITORED}/retrofit_date": "2023-01-01"})))
    view = project.view()
    assert [vintage["creditable_tonnes"] for vintage in view["vintages"]] == [730, 0, 0]
    assert project.by_vintage("issuable_now") == {2022: 730, 2023: 0, 2024: 0}
    assert problem(project.issue((2023, 1)), 409) == [("above_vintage", "/units/0/tonnes")]
    assert project.proved(project.issued((2022, 730))) == "The issuance is genuine."
