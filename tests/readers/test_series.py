"""Series on the route: the forms of a file, its faults, and real exports."""

import io
import json
import zipfile
from datetime import date, datetime, time

import pytest
import xlsxwriter

from harness.office import rewritten
from tests.callers import answer
from tests.readers.files import imported, refused, workbook
from tests.readers.saved_forms import CLEAN, HEADER, ROWS, SAME_AS_CLEAN, SEMICOLONS, SERIES, dated
from tests.support import EXPECTED, REAL_BOILER, any_case_bytes, close, codes, finding, shared


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_each_saved_form_reads_as_the_clean_file_does(anyone, name):
    assert imported(anyone, SAME_AS_CLEAN[name])["series"] == SERIES


def test_a_clean_file_has_no_findings(anyone):
    assert imported(anyone, CLEAN) == {"series": SERIES, "findings": []}


@pytest.mark.parametrize(
    "body",
    [
        "time,feed [t/h]\n2023-01-13,1\n2023-01-13 13:00:00,2\n",
        "Fecha;Hora;feed [t]\n13/01/2023;12:00 a. m.;1\n13/01/2023;1:00 p. m.;2\n",
        "date,hour,feed [t]\n2023-01-13,0,1\n2023-01-13,13,2\n",
        "time,feed [t]\n44939,1\n44939.5417,2\n",
        workbook(
            {
                "S": [
                    HEADER[:2],
                    [date(2023, 1, 13), 1],
                    [datetime.fromisoformat("2023-01-13T12:59:59.997"), 2],
                ]
            }
        ),
        workbook(
            {"S": [["date", *HEADER[:2]], ["2023-01-13", "0:00", 1], ["2023-01-13", time(13), 2]]}
        ),
    ],
    ids=range(6),
)
def test_hours_are_read_in_each_of_their_spellings(anyone, body):
    series = imported(anyone, body)["series"]
    assert series == {
        "time": ["2023-01-13T00:00", "2023-01-13T13:00"],
        "feed": {"unit": "t", "values": [1, 2]},
    }


def test_an_offset_is_kept(anyone):
    series = imported(anyone, "time,feed [t]\n2023-01-13T01:00:00+0530,1\n")["series"]
    assert series["time"] == ["2023-01-13T01:00+05:30"]


@pytest.mark.parametrize(
    ("body", "words", "option", "column", "read"),
    [
        (
            "01/02/2023;1",
            "row 2, column A: '01/02/2023'",
            {"date_order": "dmy"},
            "time",
            ["2023-02-01"],
        ),
        (
            "23-01-13;1\n23-01-14;1",
            "ymd (2023-01-13)",
            {"date_order": "ymd"},
            "time",
            ["2023-01-13", "2023-01-14"],
        ),
        (
            "2023-01-13;1.234",
            "row 2, column B: '1.234'",
            {"decimal_mark": "comma"},
            "feed",
            {"unit": "t", "values": [1234]},
        ),
        (
            "2023-01-13;1,234",
            "'1,234'",
            {"decimal_mark": ","},
            "feed",
            {"unit": "t", "values": [1.234]},
        ),
    ],
)
def test_what_cannot_be_known_is_asked(anyone, body, words, option, column, read):
    body = f"time;feed [t]\n{body}\n"
    _, message = refused(anyone, body)
    assert words in message
    assert f"`{next(iter(option))}`" in message
    assert imported(anyone, body, **option)["series"][column] == read


def test_the_whole_file_decides_even_outside_the_days_asked_for(anyone):
    body = "time;feed [t];other\n01/02/2023;1.234;1\n13/02/2023;2;0,5\n"
    found = imported(anyone, body, end="2023-02-01")
    assert found["series"] == {"time": ["2023-02-01"], "feed": {"unit": "t", "values": [1234]}}
    assert finding(found, "unused_columns")["data"]["columns"] == ["other"]
    assert "decimal_mark_inferred" in codes(found)


@pytest.mark.parametrize("marker", ["", "Bad", "NO DATA", "I/O Timeout", "#N/A"])
def test_blanks_and_markers_are_null_with_a_finding(anyone, marker):
    found = imported(anyone, CLEAN.replace(",7,", f",{marker},"))
    assert found["series"]["feed"]["values"] == [1234.5, None]
    assert finding(found, "missing_values")["data"] == {"count": 1, "rows": [3]}


def test_an_error_cell_in_a_workbook_is_null(anyone):
    plain = workbook({"S": [HEADER, ROWS[0], [ROWS[1][0], 777, 1]]})
    body = rewritten(plain, lambda _, xml: xml.replace(b"><v>777</v>", b' t="e"><v>#N/A</v>'))
    assert imported(anyone, body)["series"]["feed"]["values"] == [1234.5, None]


def with_row(text):
    return CLEAN.replace("2023-01-13", f"{text}\n2023-01-13")


SWAPPED = [HEADER[:2], [date(2023, 11, 1), 1], [date(2023, 12, 1), 1], ["13/01/2023", 1]]


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        (
            workbook({"Q1": [HEADER, [ROWS[0][0], "about 3", 1]]}),
            "not_a_number",
            "sheet 'Q1', row 2, column B",
        ),
        (workbook({"Q1": [HEADER, [ROWS[0][0], True, 1]]}), "not_a_number", "'True'"),
        (CLEAN.replace(",7,", ",-,"), "not_a_number", "zero or no value"),
        (CLEAN.replace(",7,", ",2³,"), "not_a_number", "row 3, column B"),
        (CLEAN.replace(",7,", ",1e999,"), "not_a_number", "beyond"),
        (CLEAN.replace("1234.5", "1234,5"), "ragged_row", "row 2"),
        (SEMICOLONS.replace("1234.5", "1234,5"), "mixed_decimal_marks", "row 3, column C"),
        (dated("13/01/2023", "01/14/2023"), "invalid_date", "row 3"),
        (dated("2023-02-30", "2023-01-13"), "invalid_date", "row 2"),
        (dated("2023-01-02", ""), "invalid_date", "row 3"),
        (dated("2023-01-02 24:00", "2023-01-13"), "invalid_time", "by its start"),
        (with_row("time,feed [kg],fuel:gas [Nm3]"), "header_changed", "row 3, column B"),
        (with_row("time,fuel:gas [Nm3],feed [t]"), "header_changed", "row 3, column B"),
        (with_row(",t,(kNm3)"), "header_changed", "row 3, column C"),
        ("time,feed [t],note\n2023-01-1x,7,Max load\n2023-01-15,6,\n", "invalid_date", "row 2"),
        (workbook({"S": SWAPPED}), "swapped_dates", "2023-01-11"),
        (workbook({"A": [HEADER, *ROWS], "B": [HEADER, *ROWS]}), "ambiguous_sheet", "'A', 'B'"),
        (CLEAN.replace(" [t]", ""), "missing_unit", "`feed_unit`"),
        (CLEAN.replace("[t]", "[ton]"), "ambiguous_unit", "metric"),
        (CLEAN.replace("[t]", "[t/h]"), "wrong_dimension", "daily"),
        (CLEAN.replace("[t]", "[GJ]"), "wrong_dimension", "not a unit of feed"),
        (CLEAN.replace("fuel:gas", "feed"), "ambiguous_column", "`feed`"),
        ("Datum,Last\n2023-01-02,1\n", "missing_column", "'Datum', 'Last'"),
        (",".join(HEADER), "no_rows", "no dated row"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_faults_name_their_cell(anyone, body, code, words):
    found, message = refused(anyone, body)
    assert found == code
    assert words in message


def test_options_name_columns_units_and_the_sheet(anyone):
    body = workbook({"A": [HEADER, ROWS[0]], "B": [["When", "FI-1", "FI-2 (kg)"], *ROWS]})
    options = {
        "time": "when",
        "feed": "FI-1",
        "feed_unit": "t",
        "fuel": "gas:FI-2",
        "fuel_unit": "gas:Nm3",
    }
    found = imported(anyone, body, sheet="b", **options)
    assert (found["series"], codes(found)) == (SERIES, {"unit_overridden"})


def far_corner():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write("XFD1048576", 1)
    return file.getvalue()


def zip_bomb():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
        package.writestr("xl/workbook.xml", bytes(257 * 2**20))
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "status", "code"),
    [
        (lambda: b"", 400, "empty"),
        (lambda: f'{CLEAN}2023-01-14,1,"2\n2023-01-15,1,2\n', 400, "invalid_csv"),
        (lambda: CLEAN.encode("utf-16")[:-1], 400, "wrong_encoding"),
        (lambda: workbook({"S": ROWS})[:-30], 400, "invalid_workbook"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), 415, "unsupported_media_type"),
        (lambda: b"%PDF-1.7\n", 415, "unsupported_media_type"),
        (lambda: CLEAN + "2023-01-02,1,2\n" * 502_000, 413, "file_too_large"),
        (lambda: CLEAN + "," * 1999 + "\n1" * 3000, 413, "file_too_large"),
        (far_corner, 413, "file_too_large"),
        (zip_bomb, 413, "file_too_large"),
    ],
)
def test_damaged_foreign_and_oversized_files_are_refused(anyone, make, status, code):
    assert refused(anyone, make(), status=status)[0] == code


EPA = {"feed": "Steam Load (1000 lb)", "fuel": "coal:Heat Input (mmBtu)"}


def test_the_cambria_file_imports_as_it_is(anyone):
    body = shared("data/epa_campd_cambria_daily_2013-2019.csv").read_bytes()
    series = imported(anyone, body, **EPA)["series"]
    assert (series["time"][0], len(series["time"])) == ("2013-01-01", len(body.splitlines()) - 1)
    assert (series["feed"]["unit"], series["fuels"]["coal"]["unit"]) == ("klb", "MMBtu")


def test_the_gilberton_file_reproduces_the_real_boiler(anyone):
    body = shared("data/epa_campd_gilberton_daily_2013-2023.csv").read_bytes()
    report = json.loads(any_case_bytes(REAL_BOILER))
    report["ex_ante"]["units"][0]["history"] = imported(anyone, body, end="2015-12-31", **EPA)[
        "series"
    ]
    monitored = imported(anyone, body, start="2016-01-01", end="2016-12-31", **EPA)
    report["monitored"]["units"]["boiler"]["series"] = monitored["series"]
    result = answer(anyone.preview(report))["record"]["result"]
    assert result["emission_reductions"] == close(
        EXPECTED[REAL_BOILER]["result"]["emission_reductions"]
    )
