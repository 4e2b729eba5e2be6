"""Reviews and comparisons over HTTP and from the command, on both engines."""

import io
import random
import zipfile

import pytest

from api.usecases import review_inputs
from tests.builders import flare_gas
from tests.callers import answer, correcting, for_year, new_project, problem
from tests.credits.projects import Project, path_of, yielding
from tests.evidence import plant
from tests.support import changed, close, q

GAS = "/monitored/recovered_gas"


def new_plant():
    """Returns a report with fixed values that no other test's project has."""
    capacity = q(1000 + random.SystemRandom().random(), "Nm3/h")
    return new_project(changed(flare_gas(), {"/ex_ante/recovery_capacity": capacity}))


def review_of(caller, calculation):
    return caller.read(calculation["links"]["self"] + "/review")


def found(review, code):
    return [finding for finding in review["findings"] if finding["code"] == code]


def granted_verifier(service, registry, calculation):
    verifier = service.caller("verifier")
    registry.put(
        f"{calculation['links']['project']}/grants/{verifier.organisation}"
    ).raise_for_status()
    return verifier


def test_a_review_lists_what_changed_since_the_corrected_record_and_the_previous_period(partner):
    report = new_plant()
    earlier = partner.record(for_year(changed(report, {f"{GAS}/value": 900_000}), 2022))
    first = partner.record(report)
    last = partner.record(correcting(changed(report, {f"{GAS}/value": 1_100_000}), first))
    review = review_of(partner, last)
    assert [(c["against"], c["pointer"], c["tonnes"]) for c in review["changes"]] == [
        ("corrected", GAS, close(224.4)),
        ("previous_period", GAS, close(448.8)),
        ("previous_period", "/period", 0),
    ]
    assert review["compared_with"]["previous_period"]["id"] == earlier["record"]["id"]
    assert review["net_creditable_tonnes"] == int(1964.6 + 2413.4)
    assert review_of(partner, first)["status"] == "superseded"
    compared = partner.read(
        first["links"]["self"] + "/comparison", **{"with": last["record"]["id"]}
    )
    assert [(c["before"], c["after"], c["tonnes"]) for c in compared["changes"]] == [
        (q(1_100_000, "Nm3"), q(1_000_000, "Nm3"), close(-224.4))
    ]


def test_only_a_records_readers_may_review_or_compare_it(service, partner, registry):
    stranger = service.caller("partner")
    ours, theirs = partner.record(new_plant()), stranger.record(new_plant())
    path, verifier = ours["links"]["self"], granted_verifier(service, registry, ours)
    callers = (partner, verifier, registry, stranger, service.caller("verifier"), service.caller())
    for route in ("/review", f"/comparison?with={ours['record']['id']}"):
        statuses = [caller.get(path + route).status_code for caller in callers]
        assert statuses == [200, 200, 200, 404, 404, 401]
    across = f"{path}/comparison?with={theirs['record']['id']}"
    assert [caller.get(across).status_code for caller in callers[:4]] == [404, 404, 200, 404]
    assert problem(partner.get(f"{path}/comparison"), 422)[0][0] == "invalid_parameter"
    assert partner.get(f"{path}/comparison?with=%00").status_code == 404


def test_a_twin_is_named_only_to_those_who_may_see_it(service, partner, registry):
    report, stranger = new_plant(), service.caller("partner")
    theirs = stranger.record(report)
    twin = new_project(report)
    assert not found(answer(partner.preview(twin))["record"], "possible_duplicate")
    assert found(answer(stranger.preview(twin))["record"], "possible_duplicate")
    ours, next_year = partner.record(twin), partner.record(for_year(twin, 2024))

    (hidden,), (named,) = (
        found(review_of(c, ours), "possible_duplicate") for c in (partner, registry)
    )
    assert hidden["id"] == named["id"]
    secrets = {"project_id": report["project"]["id"], "id": theirs["record"]["id"]}
    assert named["data"]["records"] == [secrets]
    for page in (ours["links"]["self"] + "/review", ours["links"]["statement"]):
        text = partner.get(page).text
        assert "possible_duplicate" in text
        assert not any(secret in text for secret in secrets.values())
    assert not found(review_of(partner, next_year), "possible_duplicate")

    theirs = stranger.record(correcting(changed(report, {f"{GAS}/value": 990_000}), theirs))
    assert found(review_of(partner, ours), "possible_duplicate") == [hidden]
    stranger.withdraw(theirs)
    assert not found(review_of(partner, ours), "possible_duplicate")


def test_a_twin_is_found_whatever_its_order_units_and_evidence(partner):
    report = new_plant()
    partner.record(report)
    capacity, history = (
        report["ex_ante"][name] for name in ("recovery_capacity", "flaring_history")
    )
    reworded = {
        "/ex_ante/flaring_history": history[::-1],
        "/ex_ante/recovery_capacity": q(
            capacity["value"] * 24, "Nm3/d", evidence=[{"title": "Data sheet"}]
        ),
    }
    twin = partner.record(new_project(changed(report, reworded)))
    assert found(review_of(partner, twin), "possible_duplicate")
    assert not found(review_of(partner, partner.record(new_plant())), "possible_duplicate")


def test_a_twin_out_of_force_counts_while_tonnes_issued_on_it_stand(service):
    def is_duplicate():
        return "possible_duplicate" in [warning["code"] for warning in second.warnings(refiled)]

    first = Project(service)
    record, second = first.verified(2022, 1000), first.twin()
    first.verified(2023, 1000)
    first.issued((2023, 10))
    issuance = first.issued((2022, 10))
    answer(first.owner.withdraw(record))
    refiled = second.record(2022, 1000)
    assert is_duplicate()
    answer(first.cancel(issuance))
    assert not is_duplicate()


def test_a_new_project_id_hides_no_negative_opinion_and_gives_no_reason_away(service):
    first = Project(service)
    record, second = first.record(2022, 1000), first.twin()
    rejection = {"conclusion": "negative", "verified_tonnes": None, "comment": "A secret"}
    answer(first.opine(record, **rejection), 201)
    answer(first.owner.withdraw(record))
    warnings = second.warnings(second.record(2022, 1000))
    assert "negative_opinion" in [warning["code"] for warning in warnings]
    assert not any(secret in str(warnings) for secret in ("A secret", first.id))


def test_a_preview_of_fewer_days_says_what_would_lapse(service):
    project = Project(service)
    record = project.verified(2022, 1000)
    project.verified(2023, 200)
    project.issued((2022, 700))
    half = changed(yielding(project.report, 2022, 600), {"/period/end": "2022-06-30"})
    preview = answer(project.owner.preview(correcting(half, record)))["record"]
    (dropped,) = found(preview, "days_dropped")
    (given,) = project.owner.read(path_of(record, "opinions"))["items"]
    assert dropped["data"]["opinion_id"] == given["opinion"]["id"]
    assert dropped["data"]["unbacked_tonnes"] == 700 - 200
    assert "500 issued tonnes would lose their backing" in dropped["message"]


def test_the_imports_warnings_join_the_review_and_outlast_a_correction_without_files(partner):
    def import_warnings(calculation):
        findings = review_of(partner, calculation)["findings"]
        return [(f["code"], f["origin"], f["open"]) for f in findings if "from_import" in f["data"]]

    two_results_and_a_blank = plant.LAB + b"2023-01-09,45\n2023-01-16,\n"
    first = plant.record(
        partner, plant.naming(report=new_plant()), {"lab.csv": two_results_and_a_blank}
    )
    (sources,) = plant.sources_of(partner, first)
    assert {finding["code"] for finding in sources["findings"]} >= {"missing_values"}
    assert import_warnings(first) == [("repeated_date", "archive", True)]

    report = partner.read(first["links"]["report"])
    second = partner.record(correcting(changed(report, {f"{GAS}/value": 990_000}), first))
    assert import_warnings(second) == import_warnings(first)
    third = partner.record(correcting(changed(report, {"/monitored/ncv": q(40, "MJ/Nm3")}), second))
    assert import_warnings(third) == []


def test_a_preview_foresees_the_review_under_the_same_id(partner):
    report = new_plant()
    first = partner.record(report)
    raised = correcting(changed(report, {"/ex_ante/recovery_capacity/value": 2000}), first)
    foreseen = found(answer(partner.preview(raised))["record"], "baseline_changed")
    calculation = partner.record(raised)
    assert len(foreseen) == 1
    assert found(review_of(partner, calculation), "baseline_changed") == foreseen
    assert not found(calculation["record"], "baseline_changed")


def test_an_answered_warning_is_closed_and_a_later_one_is_open(service, partner, registry):
    def open_codes():
        with service.site.archive.database.snapshot() as snapshot:
            by_record = review_inputs.open_findings(snapshot, report["project"]["id"])
        codes = [f["code"] for f in review_of(verifier, calculation)["findings"] if f["open"]]
        assert [found["code"] for found in by_record[calculation["record"]["id"]]] == codes
        return codes

    report = new_plant()
    calculation = partner.record(report)
    verifier = granted_verifier(service, registry, calculation)
    assert "recovery_equipment_missing" in open_codes()
    answers = [
        {"finding": f["id"], "text": "Seen <on> site"}
        for f in review_of(verifier, calculation)["findings"]
    ]
    opinion = {"conclusion": "positive", "verified_tonnes": 2000, "answers": answers}
    answer(verifier.post(calculation["links"]["self"] + "/opinions", json=opinion), 201)
    assert open_codes() == []
    partner.record(for_year(report, 2025))
    assert open_codes() == ["gap"]
    statement = partner.get(calculation["links"]["statement"]).text
    assert all(
        words in statement for words in ("verifies 2,000 tonnes", "Seen &lt;on&gt; site", ">4,378<")
    )


def test_the_state_follows_the_project_its_twins_and_its_owner_alone(service, partner, registry):
    def state_changed():
        with service.site.archive.database.snapshot() as snapshot:
            states.append(review_inputs.review_state(snapshot, project_id))
        return states[-1] not in states[:-1]

    report, states = new_plant(), []
    project_id, calculation = report["project"]["id"], partner.record(report)
    assert state_changed()
    unrelated = partner.record(new_plant())
    partner.record(for_year(new_project(report), 2024))
    assert not state_changed()

    reworded = {"/ex_ante/flaring_history": report["ex_ante"]["flaring_history"][::-1]}
    twin = partner.record(new_project(changed(report, reworded)))
    assert state_changed()
    answer(partner.withdraw(twin))
    assert state_changed()
    answer(registry.put(f"{calculation['links']['project']}/owner", json={"organisation": "Buyer"}))
    assert state_changed()

    with service.site.archive.database.snapshot() as snapshot:
        affected = review_inputs.projects_affected_since(snapshot, twin["log_index"])
    assert {twin["record"]["project"]["id"], project_id} <= affected
    assert unrelated["record"]["project"]["id"] not in affected


def test_a_records_workbook_is_served(partner):
    response = partner.get(partner.record(new_plant())["links"]["workbook"])
    with zipfile.ZipFile(io.BytesIO(response.content)) as package:
        assert b'name="emission_reductions"' in package.read("xl/workbook.xml")


@pytest.mark.slow
def test_the_command_shows_each_changed_input_and_sample(service, partner):
    samples = [{"date": day, "value": 40} for day in ("2023-01-02", "2023-01-09", "2023-01-16")]
    report = changed(new_plant(), {"/monitored/ncv": {"unit": "MJ/Nm3", "samples": samples}})
    first = partner.record(report)
    corrected = {f"{GAS}/value": 1_100_000, "/monitored/ncv/samples/2/value": 43}
    last = partner.record(correcting(changed(report, corrected), first))
    where = ("--url", service.server.url, "--api-key", partner.key)
    for more in ((), ("--with", first["record"]["id"])):
        printed = service.site.run("review", last["record"]["id"], *more, *where).stdout
        lines = [" ".join(line.split()) for line in printed.splitlines()]
        assert f"+224.4 {GAS} 1,000,000 Nm3 1,100,000 Nm3" in lines
        assert lines[-1] == "2023-01-16 40 MJ/Nm3 43 MJ/Nm3"
