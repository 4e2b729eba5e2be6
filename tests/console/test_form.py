"""Filling in the form over HTTP: fields, files, questions, the next period and corrections."""

import hashlib
import json
import time

import pytest

from api.console import session
from api.console.report_form.marks import in_a_persons_words
from api.usecases import erasure
from domain.methodologies.catalogue import CATALOGUE
from tests.builders import flare_gas, reactor
from tests.callers import new_project
from tests.console.plant_files import flare_workbook
from tests.support import AM0055, changed

GAS, NCV = "/monitored/recovered_gas", "/monitored/ncv"


@pytest.fixture
def service(on_sqlite):
    """The form keeps a report in the same way on both engines, which `test_submit` tries."""
    return on_sqlite


def empty_form(visitor, key=AM0055):
    return visitor.press(visitor.open("/console/submit"), "Start the form", {"methodology": key})


def data_step(visitor, report=None):
    """Returns the last step of a form that is filled in."""
    return visitor.open(visitor.upload(report or new_project()).links["The period’s data"])


def as_json(visitor, page):
    return json.loads(visitor.press(page, "View as JSON").typed["text"])


def record(visitor, page):
    recorded = visitor.press(visitor.press(page, "Preview"), "Record this report")
    return visitor.api.read(f"/v1/calculations/{recorded.path.rpartition('/')[2]}")


def conditions_of(report):
    declared = report["applicability"].items()
    return {f"/applicability/{key}": "yes" if to is True else to for key, to in declared}


@pytest.mark.parametrize("key", CATALOGUE)
def test_the_form_starts_with_no_condition_ticked_and_no_figure(as_partner, key):
    page = empty_form(as_partner, key)
    for step in ("Conditions", "Fixed values", "The period’s data"):
        page = as_partner.press(page, step)
        given = {name for name, text in page.typed.items() if text and name.startswith("/")}
        assert [name for name in given if not name.endswith((":way", ":which"))] == []


def test_a_default_is_named_and_not_typed_in(as_partner):
    page = as_partner.press(empty_form(as_partner), "The period’s data")
    assert "If left empty: 1.3 tCO2/MWh" in page.text
    assert page.typed["/monitored/electricity/0/supply/grid_emission_factor/value"] == ""


def test_each_fault_stands_at_its_field_in_plain_words_and_survives_a_refresh(as_partner):
    typed = {"/project/id": "my plant", "/project/crediting_period/start": "31 February 2022"}
    refused = as_partner.press(empty_form(as_partner), "Continue", typed, status=422)
    page = as_partner.open(refused.response.url, 422)
    assert page.typed.items() >= typed.items()
    assert {*typed, "/project/name", "/project/crediting_period/end"} <= set(page.invalid)
    assert "Project name : fill this in" in page.text
    assert "is no real day" in page.text


def test_a_grouped_number_is_read_and_an_ambiguous_one_is_asked_about(as_partner):
    hours = "/monitored/operating_hours/value"
    typed = {f"{GAS}/value": "15,200,000", hours: "1.234"}
    asked = as_partner.press(data_step(as_partner), "Continue", typed, status=422)
    assert asked.invalid == [hours]
    thousands = next(
        b for b, given in asked.forms[-1].buttons.items() if "comma" in given.get("value", "")
    )
    monitored = as_json(as_partner, as_partner.press(asked, thousands))["monitored"]
    assert monitored["recovered_gas"]["value"] == 15_200_000
    assert monitored["operating_hours"]["value"] == 1234


def test_the_fields_of_another_option_are_kept_but_not_reported(as_partner):
    supply = "/monitored/electricity/0/supply"
    typed = {f"{supply}/rated_capacity/value": "2", f"{supply}/rated_capacity/unit": "MW"}
    page = as_partner.press(data_step(as_partner), "Save", typed)
    assert (
        "rated_capacity" not in as_json(as_partner, page)["monitored"]["electricity"][0]["supply"]
    )
    page = as_partner.press(page, "Save", {f"{supply}/scenario": "captive_capacity"})
    assert as_json(as_partner, page)["monitored"]["electricity"][0]["supply"] == {
        "scenario": "captive_capacity",
        "rated_capacity": {"value": 2, "unit": "MW"},
    }


def test_a_list_takes_and_drops_items_once_however_often_the_button_is_pressed(as_partner):
    page = as_partner.press(empty_form(as_partner), "Meters")
    page = as_partner.press(page, "Add meter")
    page = as_partner.press(page, "Add another meter", {"/meters/0/id": "first"})
    for _ in range(2):
        after = as_partner.press(page, "Remove Meter 1", {"/meters/1/id": "second"})
    assert [meter["id"] for meter in as_json(as_partner, after)["meters"]] == ["second"]


def test_months_can_be_typed_and_a_fault_stands_at_its_cell(as_partner):
    months = "A row for each month for Waste gas recovered"
    page = as_partner.press(data_step(as_partner), months, {f"{GAS}:way": "rows"})
    assert (page.typed[f"{GAS}@1@start"], page.typed[f"{GAS}@1@end"]) == (
        "2023-02-01",
        "2023-02-28",
    )
    values = {f"{GAS}@{row}@value": "100 000" for row in range(12)}
    refused = as_partner.press(page, "Continue", values | {f"{GAS}@4@value": "-5"}, status=422)
    assert refused.invalid == [f"{GAS}@4@value"]
    amounts = as_json(as_partner, as_partner.press(page, "Save", values))["monitored"]
    assert sum(part["value"] for part in amounts["recovered_gas"]["amounts"]) == 1_200_000


def test_pasted_cells_get_the_readers_questions_and_are_kept_as_a_source(as_partner):
    pasted = {f"{NCV}:way": "paste", f"{NCV}:paste": "01/02/2023\t39\n01/03/2023\t41\n"}
    page = as_partner.press(data_step(as_partner), "Save", pasted)
    for _ in range(2):
        (question,) = (text for name, text in page.typed.items() if name.startswith("question:"))
        answer = {"date_order": "dmy", "unit": "MJ/Nm3"}[json.loads(question)["option"]]
        page = as_partner.press(page, "Use this answer", {f"answer:{NCV}:paste:0": answer})
    links = record(as_partner, page)["links"]
    assert as_partner.api.read(links["report"])["monitored"]["ncv"] == {
        "unit": "MJ/Nm3",
        "samples": [{"date": "2023-02-01", "value": 39}, {"date": "2023-03-01", "value": 41}],
    }
    assert "pasted-monitored-ncv.txt" in as_partner.api.get(f"{links['self']}/sources").text


def test_evidence_is_attached_without_a_digest_whatever_its_name(as_partner):
    name, content = 'Cafe\u0301 "A" certificate.pdf', b"%PDF calibration"
    evidence = f"{GAS}/evidence"
    page = as_partner.press(data_step(as_partner), "Save", {"do": f"items {evidence} 0"})
    page = as_partner.press(page, "Save", uploads=[(f"upload:{evidence}/0/sha256", name, content)])
    digest = hashlib.sha256(content).hexdigest()
    assert page.typed[f"{evidence}/0/title"] == 'Café "A" certificate.pdf'
    assert digest not in page.response.text
    held = f"{record(as_partner, page)['links']['self']}/files/{digest}"
    assert as_partner.api.get(held).content == content


def test_two_files_of_one_name_do_not_replace_each_other(as_partner):
    uploads = [(f"upload:{GAS}:file", "data.csv", b"a"), (f"upload:{NCV}:file", "data.csv", b"b")]
    ways = {f"{GAS}:way": "file", f"{NCV}:way": "file"}
    page = as_partner.press(data_step(as_partner), "Save", ways, uploads)
    assert (page.typed[f"{GAS}:file"], page.typed[f"{NCV}:file"]) == ("data.csv", "data (2).csv")


def test_a_spreadsheet_given_as_the_report_opens_the_form_with_it(as_partner):
    page = as_partner.upload(flare_workbook(2023), methodology=AM0055)
    assert "That file is a spreadsheet" in page.text
    assert ("UTF-8" in page.text, "1 uploaded file" in page.text) == (False, True)


def test_an_unfinished_report_is_saved_as_a_file_and_taken_up_by_another_key(as_partner, signed_in):
    page = as_partner.press(empty_form(as_partner), "The period’s data")
    typed = {f"{NCV}/value": "about 40", f"{GAS}:way": "file"}
    page = as_partner.press(page, "Save", typed, [(f"upload:{GAS}:file", "gas.csv", b"a,b\n1,2")])
    saved = as_partner.get(page.path.replace("steps/data", "unfinished-report.json"))
    colleague = signed_in("partner", as_partner.api.organisation)
    colleague.open(page.path, 404)
    start = colleague.open("/console/submit")
    taken = colleague.press(start, "Check and preview", {}, [("report", "a.json", saved.content)])
    taken = colleague.press(taken, "The period’s data")
    assert taken.typed.items() >= (typed | {f"{GAS}:file": "gas.csv"}).items()


def test_a_step_whose_sign_in_has_ended_is_kept(as_partner):
    page = empty_form(as_partner)
    as_partner.cookies.clear()
    asked = as_partner.press(page, "Continue", {"/project/name": "Typed at length"})
    again = as_partner.press(asked, "Sign in", {"key": as_partner.api.key})
    assert (again.path, again.typed["/project/name"]) == (page.path, "Typed at length")


def test_a_large_file_is_kept_after_an_aged_sign_in_but_not_read_from_a_stranger(
    service, as_partner, monkeypatch
):
    page, upload = empty_form(as_partner), [(f"upload:{GAS}:file", "large.csv", b"1" * 2**20)]
    as_partner.cookies.clear()
    as_partner.press(page, "Save", uploads=upload, status=401)
    yesterday = time.time() - 24 * 3600
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: yesterday)
        aged = {
            "Cookie": f"{session.COOKIE}={session.seal(service.site.archive, as_partner.api.key)}"
        }
    asked = as_partner.press(page, "Save", uploads=upload, headers=aged)
    assert "large.csv" in as_partner.press(asked, "Sign in", {"key": as_partner.api.key}).text


def test_the_next_period_takes_the_last_columns_and_asks_for_conditions(as_partner):
    gas = {"file": "2023.xlsx", "sheet": "Meters", "value": "FQI-4101"}
    report = new_project(changed(flare_gas(), {GAS: gas}))
    as_partner.press(
        as_partner.upload(report, {"2023.xlsx": flare_workbook(2023, 1000)}), "Record this report"
    )
    page = as_partner.open(f"/console/projects/{report['project']['id']}/next-report")
    assert (page.typed["/period/start"], page.typed[f"{NCV}/value"]) == ("2024-01-01", "")
    upload = [(f"upload:{GAS}:file", "2024.xlsx", flare_workbook(2024, 2000))]
    page = as_partner.press(page, "Upload and read", uploads=upload)
    assert "12 rows read" in page.text
    figures = {
        name.removesuffix("unit") + "value": "1"
        for name, unit in page.typed.items()
        if name.endswith("/unit") and unit
    }
    page = as_partner.press(page, "Continue", figures | {f"{NCV}/value": "0.04"})
    as_partner.press(page, "Continue", status=422)
    preview = as_partner.press(page, "Continue", conditions_of(report))
    recorded = as_partner.press(preview, "Record this report")
    following = as_partner.get(f"{recorded.path}/files/report.json").json()
    assert [part["value"] for part in following["monitored"]["recovered_gas"]["amounts"]] == [
        2000
    ] * 12


def test_a_changed_fixed_value_is_refused_with_the_earlier_one_at_its_field(as_partner, project):
    capacity = "/ex_ante/recovery_capacity/value"
    later = {capacity: 777, "/period": {"start": "2024-01-01", "end": "2024-12-31"}}
    page = as_partner.open(as_partner.upload(changed(project.report, later)).links["Fixed values"])
    page = as_partner.open(as_partner.press(page, "Preview", {capacity: "778"}).links["Go there"])
    earlier = project.report["ex_ante"]["recovery_capacity"]
    assert f"that record has {earlier['value']} {earlier['unit']}" in page.text
    assert f'id="{capacity}!marks"' in page.response.text


def test_a_correction_is_filled_in_with_dates_beside_its_rows(as_partner):
    first = as_partner.api.record(new_project(reactor()))
    page = as_partner.open(f"/console/records/{first['record']['id']}/correction")
    assert as_partner.press(page, "Continue", status=422).invalid == ["/supersedes/reason"]
    page = as_partner.press(page, "Continue", {"/supersedes/reason": "Misread meter"})
    (day,) = (name for name, text in page.typed.items() if "@" in name and text == "2023-01-02")
    (fuel,) = (name for name, text in page.typed.items() if text == "220")
    assert fuel.startswith(day.removesuffix("time"))
    corrected = record(as_partner, as_partner.press(page, "Save", {fuel: "230"}))["record"]
    # 0.1 tCO2/GJ × (540 − 430) GJ
    assert corrected["result"]["emission_reductions"] == pytest.approx(11)
    assert corrected["supersedes"] == {"id": first["record"]["id"], "reason": "Misread meter"}


def question_about_dates(visitor, project):
    page = visitor.open(f"{project.record_page}/correction")
    page = visitor.press(page, "Continue", {"/supersedes/reason": "The next year"})
    return visitor.press(
        page, "Continue", {"/period/start": "2024-01-01", "/period/end": "2024-12-31"}
    )


def test_a_correction_with_other_dates_asks_first_and_can_become_the_next_period(
    as_partner, project
):
    asked = question_about_dates(as_partner, project)
    assert "Record this report" not in asked.text
    assert asked.links["Start the next period"] == f"{project.page}/next-report"
    page = as_partner.press(as_partner.press(asked, "Make it a further period"), "Continue")
    further = record(as_partner, as_partner.press(page, "Save", conditions_of(project.report)))
    assert further["record"]["supersedes"] is None
    assert as_partner.api.read(project.calculation["links"]["self"])["status"] == "current"


def test_a_correction_of_the_dates_is_recorded_once_they_are_confirmed(as_partner, project):
    preview = as_partner.press(question_about_dates(as_partner, project), "Replace the record")
    as_partner.press(preview, "Record this report")
    assert as_partner.api.read(project.calculation["links"]["self"])["status"] == "superseded"


def test_an_impossible_figure_in_a_file_is_named_by_its_day(as_partner):
    samples = b"date,ncv [MJ/Nm3]\n2023-01-05,40\n2023-02-05,4000\n"
    upload = [(f"upload:{NCV}:file", "lab.csv", samples)]
    page = as_partner.press(data_step(as_partner), "Continue", {f"{NCV}:way": "file"}, upload, 422)
    assert "2023-02-05: 4000 MJ/Nm3 is impossible" in page.text


def test_the_questions_lead_through_an_export_with_a_row_for_each_tag(as_partner):
    rows = ["01,FI-1,80,t", "01,FI-2,200,GJ", "02,FI-1,90,t", "02,FI-2,220,GJ"]
    export = "\n".join(["Timestamp,Tag,Value,Unit", *(f"2023-01-{row}" for row in rows)])
    page = data_step(as_partner, new_project(reactor()))
    series = next(name for name in page.typed if name.endswith("/series:way")).removesuffix(":way")
    upload = [(f"upload:{series}:file", "tags.csv", export.encode())]
    page = as_partner.press(page, "Save", {f"{series}:way": "file"}, upload)
    tags = {f"{series}:file:feed": "FI-1", f"{series}:file:fuel": "mix:FI-2"}
    offered = {given["value"] for tag, given in page.tags if tag == "option"}
    assert offered >= set(tags.values())
    recorded = record(as_partner, as_partner.press(page, "Save", tags))["record"]
    assert recorded["result"]["emission_reductions"] == pytest.approx(12)


@pytest.mark.parametrize("key", CATALOGUE)
def test_a_first_report_is_told_where_a_yearly_limit_is_scaled(as_partner, key):
    page = as_partner.press(empty_form(as_partner, key), "The period’s data")
    assert ("may credit more" in page.text) == bool(CATALOGUE[key].part_year_advice)


def test_a_correction_starts_from_the_figures_if_their_file_was_erased(service, as_partner):
    samples = b"date,ncv [MJ/Nm3]\n2023-01-05,39\n2023-02-05,41.25\n"
    report = new_project(changed(flare_gas(), {NCV: {"file": "lab.csv"}}))
    recorded = as_partner.press(
        as_partner.upload(report, {"lab.csv": samples}), "Record this report"
    )
    archive, digest = service.site.archive, hashlib.sha256(samples).hexdigest()
    erasure.erase(archive, erasure.copies_of(archive, digest, report["project"]["id"]), "A name")
    page = as_partner.press(as_partner.open(f"{recorded.path}/correction"), "The period’s data")
    assert (page.typed[f"{NCV}@1@date"], page.typed[f"{NCV}@1@value"]) == ("2023-02-05", "41.25")


def test_what_was_typed_beside_a_file_that_is_too_large_is_kept(as_partner, replica):
    page = data_step(as_partner)
    page = as_partner.press(page, "Save", uploads=[(f"upload:{GAS}:file", "a.csv", b"1" * 150_000)])
    as_partner.base_url = replica(max_body_bytes=300_000)
    second = [(f"upload:{NCV}:file", "b.csv", b"2" * 150_000)]
    refused = as_partner.press(page, "Save", {f"{NCV}/value": "0.05"}, second, status=413)
    assert (refused.typed[f"{NCV}/value"], "1 uploaded file" in refused.text) == ("0.05", True)


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ('give `temperature`, or `"saturated": true`', "give “temperature”, or tick “saturated”"),
        ("'oil' is not in `ex_ante.fuels`", "'oil' is not in “fuels” under “Fixed values”"),
        ("option B needs `fuel_history`", "option B needs “fuel history”"),
    ],
)
def test_a_message_loses_its_json(message, words):
    assert in_a_persons_words(message) == words
