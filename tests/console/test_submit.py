"""Uploading a report in JSON, and mending, previewing and recording it."""

import base64
import hashlib
import json
import zlib

import pytest

from api.console import session
from api.console.editor import Note, editable, placed
from domain.methodologies.catalogue import CATALOGUE
from harness.service import ROOT
from tests.builders import flare_gas
from tests.callers import for_year, new_project
from tests.console.visitors import Page
from tests.support import ABSENT, AM0055, ID_AM006, changed

PLANT = ROOT / "examples" / "plant-data"


def plant_data():
    files = {file.name: file.read_bytes() for file in PLANT.glob("*.csv")}
    return new_project(json.loads((PLANT / "report.json").read_bytes())), files


def stored(visitor, record_page):
    return visitor.get(f"{record_page.path}/files/report.json").content


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_is_recorded_byte_for_byte_even_after_visits_to_both_views(as_partner, encoding):
    body = json.dumps(new_project(), indent=1).replace("\n", "\r\n").encode(encoding)
    editor = as_partner.open(as_partner.upload(body, methodology=AM0055).links["Edit the report"])
    preview = as_partner.press(as_partner.press(editor, "View as a form"), "Preview")
    assert "Creditable 2,189 t" in preview.text
    assert preview.by_id["digest"] == hashlib.sha256(body).hexdigest()
    assert as_partner.api.read("/v1/calculations")["items"] == []
    recorded = as_partner.press(preview, "Record this report")
    assert stored(as_partner, recorded) == body
    assert as_partner.press(preview, "Record this report").path == recorded.path


def test_each_fault_marks_its_line_and_the_edit_is_what_is_recorded(as_partner):
    report = new_project()
    slips = {"/monitored/ncv/unit": "GJ/ton", "/ex_ante/flaring_history/1/pilot": ABSENT}
    editor = as_partner.upload(changed(report, slips), status=422)
    assert editor.marked_lines == ["{", '"ncv": {"value": 0.04, "unit": "GJ/ton"},']
    broken = as_partner.press(
        editor, "Check and preview", {"text": '{\n"a": 1\n"b": 2}'}, status=400
    )
    assert broken.marked_lines == ['"b": 2}']
    mended = json.dumps(report, indent=2)
    preview = as_partner.press(broken, "Check and preview", {"text": mended})
    assert stored(as_partner, as_partner.press(preview, "Record this report")) == mended.encode()


def test_files_stay_with_the_report_and_a_bad_cell_is_shown_among_its_neighbours(as_partner):
    report, files = plant_data()
    spoilt = files | {"history.csv": files["history.csv"].replace(b",3007,", b",3OO7,")}
    editor = as_partner.upload(report, spoilt, status=422)
    assert "<td>2019-01-02</td><td><mark>3OO7</mark></td>" in editor.response.text.replace("\n", "")
    mended = [("files", "history.csv", files["history.csv"]), ("files", "spare.csv", b"1")]
    preview = as_partner.press(editor, "Check and preview", uploads=mended)
    assert "spare.csv Unused, so not kept" in preview.text
    body = stored(as_partner, as_partner.press(preview, "Record this report"))
    assert hashlib.sha256(body).hexdigest() == preview.by_id["digest"]
    assert json.loads(body)["ex_ante"]["units"][0]["history"]["feed"]["values"][:2] == [
        3480.2,
        3007,
    ]


def test_a_name_selects_among_the_uploads_and_nothing_else(as_partner):
    report, files = plant_data()
    on_the_server = changed(report, {"/ex_ante/units/0/history/file": str(PLANT / "history.csv")})
    del files["history.csv"]
    assert "not among the files given" in as_partner.upload(on_the_server, files, status=422).text
    twice = [("files", "a.csv", b"1"), ("files", "a.csv", b"2")]
    editor = as_partner.open(as_partner.upload(new_project()).links["View as JSON"])
    typed = {"text": "{ kept"}
    refused = as_partner.press(editor, "Check and preview", typed, uploads=twice, status=422)
    assert "2 files are called 'a.csv'" in refused.text
    assert refused.typed["text"] == "{ kept"


def test_other_bytes_than_those_previewed_are_not_recorded(as_partner):
    preview = as_partner.upload(new_project())
    in_another_tab = as_partner.open(preview.links["View as JSON"])
    other = as_partner.press(
        in_another_tab, "Check and preview", {"text": json.dumps(new_project())}
    )
    again = as_partner.press(preview, "Record this report", status=409)
    assert again.by_id["digest"] == other.by_id["digest"]
    assert as_partner.api.read("/v1/calculations")["items"] == []


def test_what_the_archive_would_refuse_is_shown_at_its_line(as_partner, signed_in, project):
    overlapping = changed(project.report, {"/monitored/operating_hours/value": 4001})
    preview = as_partner.upload(overlapping)
    assert "Record this report" not in preview.text
    assert as_partner.open(preview.links["Go there"]).marked_lines[0].startswith('"period"')
    other = signed_in("partner")
    preview = other.upload(for_year(project.report, 2024))
    assert "another organisation" in other.press(preview, "Record this report", status=403).text


def test_unfinished_reports_are_listed_until_they_are_recorded_or_discarded(as_partner):
    as_partner.press(as_partner.upload(new_project()), "Record this report")
    unrecorded = as_partner.upload(new_project())
    listed = as_partner.open("/console/submit")
    (discard,) = (words for form in listed.forms for words in form.buttons if "Discard" in words)
    assert "Your unfinished reports" not in as_partner.press(listed, discard).text
    as_partner.open(unrecorded.path, 404)


def test_the_hidden_fields_of_the_last_releases_pages_still_preview_and_record(as_partner):
    def packed(content):
        return base64.b64encode(zlib.compress(content)).decode()

    def send(path, **more):
        return Page(as_partner.post(f"/console/{path}", data=fields | more))

    report, files = plant_data()
    fields = {
        "token": session.form_token(as_partner.api.key),
        "methodology": ID_AM006,
        "carried": packed(json.dumps(report).encode()),
        "carried_name": list(files),
        "carried_file": [packed(content) for content in files.values()],
    }
    assert "not among the files given" in send("submit", remove="history.csv").text
    assert send("submit", carried="!").status == 400
    digest = send("submit").by_id["digest"]
    assert send("records", previewed="0" * 64).path.endswith("/preview")
    assert as_partner.api.read("/v1/calculations")["items"] == []
    recorded = send("records", previewed=digest)
    assert hashlib.sha256(stored(as_partner, recorded)).hexdigest() == digest


def test_a_verifier_previews_each_example_but_cannot_record(as_verifier):
    for key in CATALOGUE:
        preview = as_verifier.press(as_verifier.open(f"/console/submit?example={key}"), "Preview")
        assert "its figures are made up" in preview.text
        assert preview.by_id["digest"] == hashlib.sha256(CATALOGUE[key].example()).hexdigest()
        assert "Record this report" not in preview.text


def test_a_report_too_large_to_edit_is_still_recorded(as_partner):
    body = json.dumps(new_project()).encode() + b" " * 1_000_000
    editor = as_partner.open(as_partner.upload(body, methodology=AM0055).links["Edit the report"])
    assert "text" not in editor.typed
    preview = as_partner.press(editor, "Check and preview")
    assert stored(as_partner, as_partner.press(preview, "Record this report")) == body


@pytest.mark.parametrize(
    ("pointer", "line"),
    [
        ("/a~1b", 2),
        ("/c", 3),
        ("/c/1", 5),
        ("/c/1/d", 6),
        ("/c/1/absent", 5),
        ("/e/2", 8),
        ("/z", None),
    ],
)
def test_a_pointer_finds_its_line(pointer, line):
    text = '{\n"a/b": "[{,\\"",\n"c": [\n{"d": []},\n{\n"\\u0064": 1}],\n"e": [1, 2,\n3]}'
    (note,) = placed([Note("fault", "", pointer)], text)
    assert note.line == line


def test_laying_out_a_one_line_report_changes_no_value():
    report = changed(
        flare_gas(), {"/monitored/ncv/value": 0.1 + 0.2, "/project/name": "Ñandú\u2028"}
    )
    text = editable(json.dumps(report).encode())
    assert (json.loads(text), text.count("\n") > 30) == (report, True)
