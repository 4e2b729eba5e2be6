"""Issuing, repeating and cancelling through HTTP, and who may do so."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.callers import Caller, answer, problem
from tests.credits.projects import Project, path_of
from tests.support import codes, finding

TOTAL, VINTAGE = ("above_issuable", "/units"), ("above_vintage", "/units/0/tonnes")
ON_HOLD = ("on_hold", "/units")


def by_vintage(project):
    """Returns each vintage's year, and its tonnes that are verified, issued and issuable now."""
    return [tuple(vintage.values()) for vintage in project.view()["credits_by_vintage"]]


def test_only_verified_tonnes_are_issued_and_each_once(project):
    record = project.record(2022, 1000)
    assert problem(project.issue((2022, 1)), 409) == [TOTAL, VINTAGE, ON_HOLD]
    opinion = answer(project.opine(record, verified_tonnes=800), 201)["opinion"]
    project.verified(2023, 500)
    assert problem(project.issue((2022, 801)), 409) == [VINTAGE]
    assert problem(project.issue((2021, 1)), 409) == [VINTAGE]
    assert VINTAGE in problem(project.issue((2022, 401), (2022, 400)), 409)

    response = project.issue((2022, 700), (2023, 500))
    first = answer(response, 201)
    assert project.owner.read(response.headers["location"]) == first
    assert first["issuance"]["records"][0] == {
        "id": record["record"]["id"],
        "opinion_id": opinion["id"],
        "tonnes": 800,
    }
    assert project.tonnes() == (1300, 1200, 100, 0)
    assert by_vintage(project) == [(2022, 800, 700, 100), (2023, 500, 500, 0)]
    assert problem(project.issue((2022, 101)), 409) == [TOTAL, VINTAGE]
    second = project.issued((2022, 100))["issuance"]
    assert (second["earlier_issuances"], second["issued_before"]) == (
        [first["issuance"]["id"]],
        1200,
    )


def test_a_loss_counts_whole_with_or_without_an_opinion(project):
    project.verified(2022, 1000)
    loss = project.record(2023, -300.5)
    project.record(2024, 2000)
    assert project.tonnes() == (699, 0, 699, 0)
    answer(project.opine(loss, conclusion="negative"), 201)
    assert set(problem(project.issue((2022, 700)), 409)) == {TOTAL, VINTAGE, ON_HOLD}
    grounds = project.issued((2022, 699))["issuance"]["records"]
    assert [ground["tonnes"] for ground in grounds] == pytest.approx([1000, -300.5])


def test_verified_tonnes_are_split_over_vintages_by_days(project):
    """184 of the 365 days are in 2022: 730 × 184 ÷ 365 = 368."""
    record = project.record(2022, 1000, start="2022-07-01", end="2023-06-30")
    answer(project.opine(record, verified_tonnes=730), 201)
    assert by_vintage(project) == [(2022, 368, 0, 368), (2023, 362, 0, 362)]


def test_a_correction_shows_an_excess_which_later_gains_make_good(project):
    record = project.verified(2022, 1000)
    project.issued((2022, 1000))
    correction = project.record(2022, 900, corrects=record)
    assert project.tonnes() == (0, 1000, 0, 100)
    excess = finding(project.view(), "over_issued")
    assert (excess["severity"], excess["data"]) == ("warning", {"tonnes": 100})
    answer(project.opine(correction, verified_tonnes=850), 201)
    assert project.tonnes() == (850, 1000, 0, 150)

    later = project.record(2023, 500)
    assert project.tonnes() == (850, 1000, 0, 0)
    assert codes(project.view()) == {"unbacked", "vintage_over_issued"}
    answer(project.opine(later), 201)
    assert codes(project.view()) == {"vintage_over_issued"}
    assert by_vintage(project) == [(2022, 850, 1000, 0), (2023, 500, 0, 350)]
    assert problem(project.issue((2023, 351)), 409) == [TOTAL]


def test_the_same_reference_and_body_again_is_the_same_issuance(project):
    project.verified(2022, 600)
    project.verified(2023, 400)
    units = (2022, 600), (2023, 400)
    first = answer(project.issue(*units, reference="ISS 1"), 201)
    assert answer(project.issue(*units, reference="ISS 1")) == first
    assert answer(project.issue(*reversed(units), reference="iss1")) == first
    reused = project.issue((2022, 600), reference="ISS 1")
    assert problem(reused, 409) == [("reference_reused", "/reference")]

    cancelled = answer(project.cancel(first))
    assert (cancelled["status"], project.tonnes()) == ("cancelled", (1000, 0, 1000, 0))
    assert answer(project.cancel(first)) == cancelled
    assert problem(project.cancel(first, "Another reason"), 409) == [("already_cancelled", "")]
    assert answer(project.issue(*units, reference="ISS 1")) == cancelled
    second = project.issued(*units)
    page = project.owner.read(f"{project.path}/issuances", limit=1)
    rest = project.owner.read(f"{project.path}/issuances", cursor=page["next_cursor"])
    assert (page["items"], rest) == ([cancelled], {"items": [second], "next_cursor": None})


def test_a_body_that_cannot_be_an_issuance_is_refused_at_its_place(project):
    project.verified(2022, 1000)
    for units, fault in (
        ([], ("too_short", "/units")),
        ([{"year": 2022, "tonnes": 0}], ("out_of_range", "/units/0/tonnes")),
        ([{"year": 2022, "tonnes": -5}], ("out_of_range", "/units/0/tonnes")),
        ([{"year": 2022, "tonnes": 1.5}], ("wrong_type", "/units/0/tonnes")),
        ([{"year": 22, "tonnes": 1}], ("out_of_range", "/units/0/year")),
        (
            [{"year": 2022, "tonnes": 10, "serials": {"first": 1, "last": 11}}],
            ("wrong_serial_count", "/units/0/serials/last"),
        ),
        (
            [{"year": 2022, "tonnes": 1, "serials": {"prefix": "A-1", "first": 1, "last": 1}}],
            ("ambiguous_prefix", "/units/0/serials/prefix"),
        ),
    ):
        body = {"reference": "x", "units": units}
        assert problem(project.registry.post(f"{project.path}/issuances", json=body), 422) == [
            fault
        ]
    for name in ("none", "%00"):
        assert project.registry.get(f"{project.path}/issuances/{name}").status_code == 404
    assert project.tonnes() == (1000, 0, 1000, 0)


def race(project, urls, references):
    """Asks for 600 of 1,000 verified tonnes at each URL at once. Returns the sorted statuses."""

    def issue(url, reference):
        body = {"reference": reference, "units": [{"year": 2022, "tonnes": 600}]}
        with Caller(url, project.registry.key) as registry:
            return registry.post(f"{project.path}/issuances", json=body).status_code

    project.verified(2022, 1000)
    with ThreadPoolExecutor(len(urls)) as pool:
        statuses = sorted(pool.map(issue, urls, references))
    assert project.tonnes() == (1000, 600, 400, 0)
    return statuses


def test_of_racing_issuances_only_one_is_made(service):
    urls = [service.server.url] * 6
    assert race(Project(service), urls, "abcdef") == [201] + [409] * 5
    assert race(Project(service), urls, "aaaaaa") == [200] * 5 + [201]


@pytest.mark.slow
def test_of_issuances_that_race_across_replicas_only_one_is_made(service):
    with service.site.serve() as second:
        for _ in range(10):
            urls = [service.server.url, second.url] * 4
            assert race(Project(service), urls, "abcdefgh") == [201] + [409] * 7


def test_the_feed_has_the_further_kinds_only_on_request(service, project):
    record = project.verified(2022, 1000)
    issuance = project.issued((2022, 10))
    answer(project.cancel(issuance))
    answer(project.owner.withdraw(record))

    def kinds(caller, **asked):
        return [entry["kind"] for entry in caller.read("/v1/log/entries", **asked)["items"]]

    assert kinds(project.owner) == ["record", "withdrawal"]
    assert kinds(project.owner, kinds=["cancellation", "opinion,issuance"]) == [
        "opinion",
        "issuance",
        "cancellation",
    ]
    assert kinds(service.caller("partner"), kinds="all") == []
    first = project.verifier.read("/v1/log/entries", kinds="all", limit=2)
    rest = project.verifier.read("/v1/log/entries", kinds="all", after=first["next_after"])["items"]
    assert (first["has_more"], len(rest)) == (True, 3)
    assert (rest[0]["jws"], rest[1]["ends"]) == (issuance["jws"], issuance["issuance"]["id"])
    assert {project.owner.get(entry["link"]).status_code for entry in rest} == {200}
    assert "kinds" in answer(project.owner.get("/v1/log/entries?kinds=opinions"), 422)["detail"]


def test_each_route_of_credits_admits_only_its_roles(service, project):
    record = project.verified(2022, 1000)
    issuance, issuances = project.issued((2022, 10)), f"{project.path}/issuances"
    callers = {
        "nobody": service.caller(),
        "owner": project.owner,
        "stranger": service.caller("partner"),
        "granted": project.verifier,
        "ungranted": service.caller("verifier"),
        "registry": project.registry,
    }
    readers = (401, 200, 404, 200, 404, 200)
    reads = (path_of(record, "opinions"), issuances, *issuance["links"].values())
    units = {"reference": "x", "units": [{"year": 2022, "tonnes": 1}]}
    for path, body, expected in (
        *((path, None, readers) for path in (*reads, path_of(issuance, "cadt"))),
        (issuances, units, (401, 403, 403, 403, 403, 201)),
        (path_of(issuance, "cancellation"), {"reason": "x"}, (401, 403, 403, 403, 403, 200)),
        (path_of(record, "opinions"), {"conclusion": "negative"}, (401, 403, 403, 201, 404, 403)),
    ):
        method = "POST" if body else "GET"
        found = {
            name: c.request(method, path, json=body).status_code for name, c in callers.items()
        }
        assert found == dict(zip(callers, expected, strict=True)), path

    elsewhere = Project(service)
    elsewhere.record(2022, 1000)
    borrowed = f"{elsewhere.path}/issuances/{issuance['issuance']['id']}"
    assert {elsewhere.owner.get(borrowed + rest).status_code for rest in ("", "/bundle")} == {404}
