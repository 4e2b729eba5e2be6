"""Each quantity that comes from a file knows its cells, and the report stays as it was."""

import json
import subprocess
import sys
import unicodedata

import httpx
import pytest

from api.console.forms import parse_form
from api.readers.file_names import among
from api.readers.named_files import COVERED_BY_THE_REPORT, read_named_files
from api.readers.sources import source_in_words
from domain.calculation.findings import InvalidReport, resolve_pointer
from harness.reports import encoded
from harness.service import ROOT, plain_environment
from tests.readers.files import workbook

SERIES = "/monitored/units/U/series"
LAB = b"date,ncv [MJ/Nm3]\n2023-01-13,40\n"


def with_series(body, **options):
    report = {"monitored": {"units": {"U": {"series": {"file": "f", **options}}}}}
    return read_named_files(encoded(report), among({"f": body}))


def with_part(member, body, **options):
    report = {"monitored": {member: {"file": "f", **options}}}
    return read_named_files(encoded(report), among({"f": body}))


def columns_of(source):
    return [(column["letter"], column["header"], column["holds"]) for column in source["columns"]]


def test_each_meter_of_a_workbook_has_its_sheet_column_and_rows():
    rows = [
        ["Daily report"],
        ["date", "note", "feed [t]", "fuel:gas [Nm3]"],
        ["2022-12-31", "", 1, 10],
        ["2023-01-01", "", 2, 20],
        ["2023-01-02", "", 3, "Bad"],
        ["Week 2"],
        ["2023-01-03", "", 4, 40],
    ]
    read = with_series(workbook({"Notes": [["Read me"]], "Data": rows}), start="2023-01-01")
    feed, gas = read.sources
    assert gas == {
        "pointer": f"{SERIES}/fuels/gas",
        "file": "f",
        "sheet": "Data",
        "columns": [
            {"letter": "D", "header": "fuel:gas [Nm3]", "holds": "value"},
            {"letter": "A", "header": "date", "holds": "date"},
        ],
        "tag": None,
        "rows": [[4, 5], [7, 7]],
        "row_count": 3,
    }
    assert resolve_pointer(json.loads(read.body), feed["pointer"])["values"] == [2, 3, 4]
    assert source_in_words(feed) == "f, sheet Data, column C (feed [t]), rows 4-5, 7"
    (gap,) = (found for found in read.findings if found["severity"] == "warning")
    assert gap["pointer"] == f"{SERIES}/fuels/gas/values"
    assert gap["code"] in COVERED_BY_THE_REPORT


def test_a_tag_with_scattered_rows_is_named_with_their_range_and_count():
    rows = (
        f"{tag},2023-{month:02}-{day:02},1\n"
        for month in (1, 2, 3)
        for day in range(1, 21)
        for tag in ("FI-1", "FI-2")
    )
    (source,) = with_series(f"tag,date,value [t]\n{''.join(rows)}".encode(), feed="FI-2").sources
    assert source_in_words(source) == "f, column C (value [t]), tag FI-2, 60 of the rows 3-121"


def test_a_composition_names_each_column_that_was_counted():
    body = b"date,C1,iC4,nC4,C4,weight\n2023-01-13,90,6,4,10,2\n2023-01-14,,,,,\n"
    (source,) = with_part("ncv", body).sources
    assert (source["pointer"], source["rows"]) == ("/monitored/ncv", [[2, 2]])
    assert columns_of(source) == [
        ("B", "C1", "methane"),
        ("C", "iC4", "isobutane"),
        ("D", "nC4", "n_butane"),
        ("F", "weight", "weight"),
        ("A", "date", "date"),
    ]


def test_amounts_name_their_column_and_those_that_date_them():
    (source,) = with_part("recovered_gas", b"year,month,gas [t]\n2023,1,5\n2023,2,6\n").sources
    assert columns_of(source) == [
        ("C", "gas [t]", "value"),
        ("A", "year", "date"),
        ("B", "month", "date"),
    ]
    assert source["rows"] == [[2, 3]]


def test_a_report_that_names_no_file_keeps_its_bytes():
    read = read_named_files(b'{ "monitored": {} }', among({"f": LAB}))
    assert (read.body, read.sources, read.files) == (b'{ "monitored": {} }', [], {})


def as_a_client_sends_it(name):
    request = httpx.Request("POST", "http://localhost/", files={"files": (name, LAB)})
    (upload,) = parse_form(request.headers["content-type"], request.read()).uploads
    return upload.name


@pytest.mark.parametrize(
    ("written", "sent"),
    [
        ('6" line.csv', as_a_client_sends_it('6" line.csv')),
        ('lab/6" line.csv', '6\\" line.csv'),
        ("100%22.csv", as_a_client_sends_it("100%22.csv")),
        ("análisis.csv", unicodedata.normalize("NFD", "análisis.csv")),
        (unicodedata.normalize("NFD", 'datos\\"año".csv'), "%22año%22.csv"),
    ],
)
def test_a_name_is_found_however_it_was_escaped_or_composed(written, sent):
    report = encoded({"monitored": {"ncv": {"file": written}}})
    read = read_named_files(report, among({"other.csv": b"", sent: LAB}))
    assert read.files == {written: LAB}


def test_two_files_whose_names_look_alike_are_not_chosen_between():
    files = {'"é".csv': LAB, "%22é%22.csv": b"other"}
    report = encoded({"monitored": {"ncv": {"file": '"e\u0301".csv'}}})
    with pytest.raises(InvalidReport, match="rename one"):
        read_named_files(report, among(files))


@pytest.mark.slow
def test_the_report_is_byte_for_byte_what_the_last_release_makes(last_release, tmp_path):
    example = ROOT / "examples" / "plant-data"
    files = {file.name: file.read_bytes() for file in example.glob("*.csv")}
    files["lab.csv"] = b"date,C1,C2,weight\n2023-01-13,90.1,9.9,2\n"
    files["año.csv"] = b"month,gas ('000 Nm3)\nJan 2023,30.1\n"
    report = json.loads((example / "report.json").read_bytes())
    report["monitored"]["ncv"] = {"source": "measurement", "file": "lab.csv"}
    report["monitored"]["recovered_gas"] = {"file": "año.csv", "meter": "Medidor ñ"}
    for name, body in (files | {"report.json": encoded(report)}).items():
        (tmp_path / name).write_bytes(body)
    program = (
        "import sys, pathlib; from cli.report_files import report_bytes;"
        " sys.stdout.buffer.write(report_bytes(pathlib.Path(sys.argv[1])))"
    )
    released = subprocess.check_output(
        [sys.executable, "-c", program, tmp_path / "report.json"],
        cwd=last_release,
        env=plain_environment() | {"PYTHONPATH": str(last_release)},
    )
    assert read_named_files(encoded(report), among(files)).body == released
