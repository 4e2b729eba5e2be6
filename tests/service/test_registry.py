"""The lists, the project's view and the feed, which a registry reads before it issues."""

import csv
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.reports import case
from tests.callers import answer, correcting, for_year, new_project, problem
from tests.credits.projects import yielding
from tests.support import changed, codes


def listed(caller, **filters):
    return [item["id"] for item in caller.read("/v1/calculations", **filters)["items"]]


def test_cursors_walk_the_list_once_while_it_grows(partner):
    ids = [partner.record(new_project())["record"]["id"] for _ in range(3)]
    first = partner.read("/v1/calculations", limit=2)
    ids.append(partner.record(new_project())["record"]["id"])
    second = partner.read("/v1/calculations", limit=2, cursor=first["next_cursor"])
    assert [item["id"] for item in first["items"] + second["items"]] == ids
    assert second["next_cursor"] is None


def test_each_filter_narrows_the_list_of_calculations(partner):
    report = new_project()
    old = partner.record(report)
    reports = (
        correcting(report, old),
        for_year(report, 2024),
        new_project(case("id-am006-totals")),
    )
    records = [old["record"], *(partner.record(each)["record"] for each in reports)]
    a, b, c, d = (record["id"] for record in records)
    assert listed(partner, project_id=report["project"]["id"]) == [a, b, c]
    assert (
        listed(partner, methodology="jcm-id-am006")
        == listed(partner, methodology="jcm-id-am006/02.1")
        == [d]
    )
    assert (listed(partner, status="superseded"), listed(partner, status="current")) == (
        [a],
        [b, c, d],
    )
    assert (listed(partner, period_from="2024-01-01"), listed(partner, period_to="2023-01-01")) == (
        [c],
        [a, b, d],
    )
    moment = records[1]["recorded_at"]
    assert (listed(partner, recorded_from=moment), listed(partner, recorded_to=moment)) == (
        [b, c, d],
        [a, b],
    )
    assert listed(partner, recorded_to=records[3]["recorded_at"][:10]) == [a, b, c, d]


@pytest.mark.parametrize(
    "query",
    [
        "projectid=x",
        "cursor=abc",
        "limit=0",
        "methodology=am55",
        "recorded_from=2023-02-30",
        "status=old",
    ],
)
def test_a_filter_that_cannot_be_applied_is_refused_by_name(anyone, query):
    document = answer(anyone.get(f"/v1/calculations?{query}"), 422)
    assert query.partition("=")[0] in document["detail"]


@pytest.mark.parametrize(
    ("accept", "kind"),
    [
        ("text/csv;q=0", "application/json"),
        ("text/csv; q=0.0, */*", "application/json"),
        ("text/csv;q=0.4, application/json;q=0.5", "application/json"),
        ("application/json, text/csv", "application/json"),
        ("text/html,application/xml;q=0.9,*/*;q=0.8", "application/json"),
        ("text/csv, application/json", "text/csv"),
        ("application/json;q=0, */*", "text/csv"),
        ("application/json;q=0.1, Text/CSV;charset=utf-8", "text/csv"),
    ],
)
def test_the_list_follows_the_weights_in_accept(anyone, accept, kind):
    response = anyone.get("/v1/calculations?limit=1", headers={"Accept": accept})
    assert response.headers["content-type"].partition(";")[0] == kind


def test_the_list_as_csv_keeps_text_as_text(partner):
    partner.record(changed(new_project(), {"/project/name": '=1+1, "x"'}))
    partner.record(yielding(new_project(), 2023, -55))
    response = partner.get("/v1/calculations", headers={"Accept": "text/csv"})
    first, second = csv.DictReader(response.text.splitlines())
    assert (first["project_name"], first["creditable_tonnes"]) == ('\'=1+1, "x"', "2189")
    assert float(second["emission_reductions"]) == pytest.approx(-55)
    page = partner.get("/v1/calculations?format=csv&limit=1")
    assert second["id"] in partner.get(page.links["next"]["url"]).text


@pytest.mark.parametrize(
    ("years", "issued"),
    [
        ((100.6, 100.6), (100, 100)),
        ((-150, 100, 100), (0, 0, 50)),
        ((100, 100, -150), (50, 0, 0)),
        ((100, -300), (0, 0)),
    ],
)
def test_losses_are_made_good_before_anything_is_issued(partner, years, issued):
    report = new_project()
    calculations = [
        partner.record(yielding(report, 2022 + n, tonnes)) for n, tonnes in enumerate(years)
    ]
    project = partner.read(calculations[0]["links"]["project"])
    assert project["net_creditable_tonnes"] == max(0, int(sum(years)))
    assert (
        sum(v["creditable_tonnes"] for v in project["vintages"]) == project["net_creditable_tonnes"]
    )
    exports = [partner.read(each["links"]["self"] + "/cadt") for each in calculations]
    assert tuple(sum(unit["unitCount"] for unit in export["units"]) for export in exports) == issued


def test_the_project_view_orders_current_records_and_warns_of_gaps(partner):
    report = new_project()
    late, loss, early = (
        partner.record(yielding(report, *y)) for y in ((2024, 10), (2023, -5), (2022, 20))
    )
    assert partner.read(late["links"]["project"])["gaps"] == []
    answer(partner.withdraw(loss))
    project = partner.read(late["links"]["project"])
    assert [record["id"] for record in project["records"]] == [
        early["record"]["id"],
        late["record"]["id"],
    ]
    assert project["gaps"] == [{"start": "2023-01-01", "end": "2023-12-31", "days": 365}]
    assert codes(project) == {"gap", "loss_out_of_force"}
    assert partner.read("/v1/projects") == {"items": [project], "next_cursor": None}
    assert problem(partner.get(loss["links"]["self"] + "/cadt"), 409) == [("not_current", "")]


def test_projects_are_found_by_any_part_of_their_names(service, partner):
    names = ["Refinería SUR", "Norte 100%", "Otra refinería"]
    ids = [
        partner.record(changed(new_project(), {"/project/name": name}))["record"]["project"]["id"]
        for name in names
    ]

    def found(caller, search, **more):
        page = caller.read("/v1/projects", search=search, **more)
        return [project["id"] for project in page["items"]], page["next_cursor"]

    first, second = sorted([ids[0], ids[2]])
    assert found(partner, "REFINERÍA", limit=1) == ([first], first)
    assert found(partner, "REFINERÍA", cursor=first) == ([second], None)
    assert found(partner, "%") == found(partner, ids[1][3:]) == ([ids[1]], None)
    assert found(partner, partner.organisation) == (sorted(ids), None)
    assert found(service.caller("partner"), "refinería") == ([], None)


def test_projects_come_by_the_page(partner):
    ids = sorted(partner.record(new_project())["record"]["project"]["id"] for _ in range(3))
    first = partner.read("/v1/projects", limit=2)
    rest = partner.read("/v1/projects", cursor=first["next_cursor"])
    assert [project["id"] for project in first["items"] + rest["items"]] == ids


def test_the_feed_tells_records_corrections_and_withdrawals_apart(partner):
    report = new_project()
    first = partner.record(report)
    second = partner.record(correcting(report, first))
    answer(partner.withdraw(second))
    a, b = first["record"]["id"], second["record"]["id"]
    items = partner.read("/v1/log/entries")["items"]
    assert [(item["kind"], item["calculation_id"], item["ends"]) for item in items] == [
        ("record", a, None),
        ("correction", b, a),
        ("withdrawal", b, b),
    ]
    assert partner.read("/v1/log/entries", after=items[0]["sequence"])["items"] == items[1:]


def test_a_reader_of_the_feed_misses_nothing_while_others_write(service, partner):
    def write(_):
        writer = service.caller("partner", partner.organisation)
        return [writer.record(new_project())["record"]["id"] for _ in range(15)]

    seen, after = [], 0
    with ThreadPoolExecutor(4) as pool:
        writers = [pool.submit(write, n) for n in range(4)]
        while True:
            finished = all(writer.done() for writer in writers)
            page = partner.read("/v1/log/entries", after=after, limit=3)
            seen += [item["calculation_id"] for item in page["items"]]
            after = page["next_after"]
            if finished and not page["has_more"]:
                break
    assert sorted(seen) == sorted(name for writer in writers for name in writer.result())
