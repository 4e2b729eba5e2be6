"""An open warning holds its record's gains and those of later records, whatever races with it."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from api.usecases import issuances, review_inputs
from api.usecases.refusals import Unavailable
from domain.calculation.validation import validate
from domain.records.claims import Conflict
from domain.records.issuances import IssuanceRequest
from persistence.api_keys import Caller
from tests.callers import Caller as HttpCaller
from tests.callers import answer, problem
from tests.credits.projects import Project, yielding

TOTAL, VINTAGE = ("above_issuable", "/units"), ("above_vintage", "/units/0/tonnes")
ON_HOLD = ("on_hold", "/units")


def test_a_warning_holds_its_record_and_later_ones_until_an_opinion_answers_it(project):
    first, second, third = (
        project.verified(*each) for each in ((2022, 1000), (2023, 500), (2024, 70))
    )
    project.doubt(second)
    view = project.view()
    (warning,) = (found for found in project.warnings(second) if found["open"])
    assert view["holds"] == [
        {
            "calculation_id": second["record"]["id"],
            "finding": warning["id"],
            "code": "open_request",
            "message": warning["message"],
        }
    ]
    assert (view["verified_tonnes"], view["held_tonnes"], view["issuable_now"]) == (1570, 570, 1000)
    assert project.by_vintage("issuable_now") == {2022: 1000, 2023: 0, 2024: 0}
    for units in ((2022, 1001), (2023, 1), (2024, 1)):
        assert problem(project.issue(units), 409) == [TOTAL, VINTAGE, ON_HOLD]

    made = project.issued((2022, 1000))
    ids = [each["record"]["id"] for each in (first, second, third)]
    signed = made["issuance"]
    assert ([ground["id"] for ground in signed["records"]], signed["verified_tonnes"]) == (
        ids,
        1570,
    )
    assert (signed["open_warnings"], signed["held_records"]) == ({ids[1]: 1}, ids[1:])
    assert "takes no gain of the records that were on hold" in project.proved(made)

    project.verify(second)
    assert (project.view()["holds"], project.view()["held_tonnes"]) == ([], 0)
    project.issued((2023, 500), (2024, 70))


def test_each_hold_has_an_error_of_its_own(project):
    records = project.verified(2022, 1000), project.verified(2023, 500)
    for record in (*records, records[0]):
        project.doubt(record)
    refusal = answer(project.issue((2022, 1)), 409)
    messages = [error["message"] for error in refusal["errors"] if error["code"] == "on_hold"]
    holds = project.view()["holds"]
    assert len(messages) == len(holds) == 3
    for hold, message in zip(holds, messages, strict=True):
        assert hold["finding"] in message


@pytest.mark.parametrize("loss_is_verified", [True, False])
def test_a_held_loss_counts_and_a_held_gain_does_not_cover_it(project, loss_is_verified):
    project.verified(2022, 1000)
    gain, loss = project.verified(2023, 500), project.record(2024, -300)
    if loss_is_verified:
        project.verify(loss)
    project.doubt(gain)
    view = project.view()
    assert (view["verified_tonnes"], view["held_tonnes"], view["issuable_now"]) == (1200, 500, 700)
    assert ON_HOLD in problem(project.issue((2022, 701)), 409)
    project.issued((2022, 700))


def test_tonnes_issued_on_a_record_that_is_held_later_count_against_the_others(project):
    project.verified(2022, 1000)
    later = project.verified(2023, 400)
    project.issued((2023, 400))
    project.doubt(later)
    view = project.view()
    assert (view["issuable_now"], view["held_tonnes"], view["unbacked_tonnes"]) == (600, 400, 0)


def test_a_hold_names_a_twin_project_only_to_those_who_may_see_it(project):
    project.verified(2022, 1000)
    twin = project.twin()
    twin.record(2022, 1000)
    assert twin.id in project.registry.get(project.path).text
    seen_by_owner = project.owner.get(project.path)
    assert "possible_duplicate" in seen_by_owner.text
    assert twin.id not in seen_by_owner.text


def test_a_repeat_of_an_issuance_is_answered_though_a_hold_came_since(project):
    record = project.verified(2022, 1000)
    first = project.issued((2022, 10), reference="A")
    project.doubt(record)
    assert answer(project.issue((2022, 10), reference="A")) == first


def withdraw_the_loss(project, loss):
    return project.owner.withdraw(loss)


def record_a_twin(project, loss):
    return project.owner.submit(yielding(project.twin().report, 2022, 1000))


def make_the_verifier_the_owner(project, loss):
    owner = {"organisation": project.verifier.organisation}
    return project.registry.put(f"{project.path}/owner", json=owner)


def issue_with_interference(project, monkeypatch, interfere):
    """Issues in this process, and calls `interfere` between each review and the lock."""
    review = review_inputs.open_findings

    def review_and_interfere(*arguments):
        found = review(*arguments)
        interfere()
        return found

    monkeypatch.setattr(review_inputs, "open_findings", review_and_interfere)
    asked = validate(IssuanceRequest, {"reference": "A", "units": [{"year": 2022, "tonnes": 900}]})
    registry = Caller("key", "registry", project.registry.organisation)
    return issuances.issue(project.service.site.archive, registry, project.id, asked)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (withdraw_the_loss, "loss_removed"),
        (record_a_twin, "possible_duplicate"),
        (make_the_verifier_the_owner, "verifier_is_owner"),
    ],
)
def test_a_change_between_the_review_and_the_lock_is_seen(project, monkeypatch, change, code):
    """The change is another process's write, so it also shows that no lock is held meanwhile."""
    project.verified(2022, 1000)
    loss, responses = project.verified(2023, -100), []

    def change_once():
        if not responses:
            responses.append(change(project, loss).raise_for_status())

    with pytest.raises(Conflict) as refused:
        issue_with_interference(project, monkeypatch, change_once)
    assert any(f.code == "on_hold" and code in f.message for f in refused.value.faults)
    assert project.view()["issued_tonnes"] == 0


def test_an_entry_of_an_unrelated_project_causes_no_second_review(service, project, monkeypatch):
    project.verified(2022, 1000)
    others = []
    issue_with_interference(
        project, monkeypatch, lambda: others.append(Project(service).record(2022, 1000))
    )
    assert (len(others), project.view()["issued_tonnes"]) == (1, 900)


def test_a_project_that_changes_during_every_review_gets_no_issuance(project, monkeypatch):
    record = project.verified(2022, 1000)
    monkeypatch.setattr(issuances, "_MOST_REVIEWS", 2)
    with pytest.raises(Unavailable):
        issue_with_interference(project, monkeypatch, lambda: project.verify(record))
    assert project.view()["issued_tonnes"] == 0


def test_many_issuances_at_once_all_succeed_while_the_tonnes_last(project):
    project.verified(2022, 1000)
    with ThreadPoolExecutor(6) as pool:
        statuses = list(pool.map(lambda _: project.issue((2022, 200)).status_code, range(6)))
    assert sorted(statuses) == [201] * 5 + [409]


@pytest.mark.slow
def test_across_replicas_an_issuance_is_logged_before_the_change_or_refused(service):
    with service.site.serve() as second, ThreadPoolExecutor(2) as pool:
        for change in (withdraw_the_loss, record_a_twin) * 3:
            project = Project(service)
            project.verified(2022, 1000)
            loss = project.verified(2023, -100)
            project.owner = HttpCaller(second.url, project.owner.key)
            issuing = pool.submit(project.issue, (2022, 900))
            change(project, loss).raise_for_status()
            entries = project.owner.read("/v1/log/entries", kinds="all")["items"]
            if issuing.result().status_code == 201:
                assert [entry["kind"] for entry in entries[-2:]] in (
                    ["issuance", "withdrawal"],
                    ["issuance", "record"],
                )
            else:
                assert ON_HOLD in problem(issuing.result(), 409)
