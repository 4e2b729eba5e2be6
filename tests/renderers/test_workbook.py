"""Workbooks from the service, recalculated by LibreOffice with their stored values removed."""

import io
import json
import re

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from harness import office
from harness.reports import hourly_report
from tests.builders import flare_gas, on_the_line, with_history
from tests.callers import answer, new_project
from tests.metered import GAS, LATE_REPORTS, meter, metered
from tests.support import REAL_BOILER, any_case_bytes, changed, close, reductions, require
from tests.variety import REPORTS


@pytest.fixture(scope="module")
def anyone(on_sqlite):
    """A workbook's bytes owe nothing to the database, and LibreOffice is slow."""
    return on_sqlite.caller("partner")


def workbook_of(caller, report):
    calculation = caller.record(new_project(report))
    return calculation["record"], caller.get(calculation["links"]["workbook"]).content


def values(workbook):
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    return {
        name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for name in book.sheet_names
    }


def named_result(workbook):
    book = openpyxl.load_workbook(io.BytesIO(workbook), read_only=True, data_only=True)
    ((sheet, cell),) = book.defined_names["emission_reductions"].destinations
    return book[sheet][cell.replace("$", "")].value


def recalculated(workbooks, folder):
    require(office.program(), "LibreOffice")
    files = [folder / f"{number}.xlsx" for number in range(len(workbooks))]
    for file, workbook in zip(files, workbooks, strict=True):
        file.write_bytes(office.without_stored_values(workbook))
        assert named_result(file.read_bytes()) is None
    return [file.read_bytes() for file in office.convert(files, "xlsx", folder)]


def roughly(header, cell):
    if header == "load_share":  # rounded to 9 decimals, where a spreadsheet rounds a tie upwards
        return pytest.approx(cell, rel=0, abs=1.001e-9)
    return close(cell) if isinstance(cell, float) else cell


def assert_recalculates_to_its_record(caller, reports, folder):
    records, workbooks = zip(*(workbook_of(caller, report) for report in reports), strict=True)
    for record, stored, fresh in zip(
        records, workbooks, recalculated(workbooks, folder), strict=True
    ):
        assert named_result(stored) == close(record["result"]["emission_reductions"])
        assert named_result(fresh) == close(record["result"]["emission_reductions"])
        fresh_values = values(fresh)
        for name, rows in values(stored).items():
            for number, (row, again) in enumerate(zip(rows, fresh_values[name], strict=True), 1):
                if row != again:
                    assert row == list(map(roughly, rows[2], again)), (name, number)


ALL = REPORTS | LATE_REPORTS
LONG = ["id-am006-daily", "id-am006-outliers-retrofit", "late meters on every column"]


def test_every_cell_of_every_case_recalculates_to_its_stored_value(anyone, tmp_path):
    reports = [report for name, report in ALL.items() if name not in LONG]
    assert_recalculates_to_its_record(anyone, reports, tmp_path)


@pytest.mark.slow
def test_those_with_three_years_of_rows_too(anyone, tmp_path):
    assert_recalculates_to_its_record(anyone, [ALL[name] for name in LONG], tmp_path)


@pytest.mark.slow
def test_the_real_boiler_too(anyone, tmp_path):
    assert_recalculates_to_its_record(anyone, [json.loads(any_case_bytes(REAL_BOILER))], tmp_path)


@pytest.mark.slow
def test_a_long_series_too_which_is_summed_by_runs(anyone, tmp_path):
    assert_recalculates_to_its_record(anyone, [hourly_report(2)], tmp_path)


def edited(workbook, pointer, value):
    """With the cell that holds this place of the report changed, as a verifier would find it."""
    book = openpyxl.load_workbook(io.BytesIO(workbook))
    if series := re.fullmatch(r"(.*)/feed/values/(\d+)", pointer):
        sheet = next(sheet for sheet in book if f"from {series[1]}." in sheet["A2"].value)
        cell = sheet.cell(
            6 + int(series[2]), next(c.column for c in sheet[3] if c.value.startswith("FI_"))
        )
    else:
        place = pointer.removesuffix("/value")
        cell = next(row[3] for row in book["Inputs"].rows if row[10].value == place)
    cell.value, file = value, io.BytesIO()
    book.save(file)
    return file.getvalue()


HISTORY = "/ex_ante/units/0/history/feed/values"
NO_OUTLIER = with_history([*on_the_line(*range(60, 101, 5)), (80, 262)])
CHANGES = [
    (REPORTS["am0055-simple"], "/monitored/operating_hours/value", 4000),  # another limit binds
    (
        REPORTS["am0055-other-units"],
        "/ex_ante/heat_emission_factor/fuel_history/0/fuels/0/quantity/value",
        5e7,
    ),
    (REPORTS["am0050-cdr-lng-capped"], "/ex_ante/raw_gas_co2/value", 5),
    (REPORTS["am0050-full-switch"], "/monitored/utilities/steam/value", 1.5e6),
    (REPORTS["id-am006-totals"], "/ex_ante/fuels/gas/ncv/value", 40),
    (REPORTS["id-am006-hourly"], "/ex_ante/units/0/rated_capacity/value", 6000),  # days drop out
    (REPORTS["id-am006-hourly"], "/monitored/units/HCU-reactor/series/feed/values/3", None),
    (metered(flare_gas(), (meter(), GAS)), "/meters/0/accuracy_percent", 3),
    (NO_OUTLIER, f"{HISTORY}/0", 10),
    (
        with_history([*on_the_line(*range(60, 101, 5)), (100, 330)]),
        f"{HISTORY}/9",
        50,
    ),  # a new round
]


@pytest.mark.slow
def test_a_changed_cell_gives_what_the_api_gives_for_the_same_change(anyone, tmp_path):
    edits = [edited(workbook_of(anyone, report)[1], *change) for report, *change in CHANGES]
    for (report, pointer, value), fresh in zip(CHANGES, recalculated(edits, tmp_path), strict=True):
        expected = answer(anyone.preview(changed(report, {pointer: value})))["record"]["result"]
        assert named_result(fresh) == close(expected["emission_reductions"]), pointer
        assert expected["emission_reductions"] != close(reductions(report))


def test_the_official_forms_figures_come_by_their_point_numbers(anyone):
    _, workbook = workbook_of(anyone, REPORTS["id-am006-totals"])
    points = {row[0]: row[4] for row in values(workbook)["Monitoring Report"]}
    expected = {
        "(1)": 1107200,
        "(2)": 346,
        "(5)": 2048,
        "(9)": 5251000,
        "(17)": 454400000,
        "(20)": 346,
    }
    assert {point: points[point] for point in expected} == expected


@pytest.mark.parametrize(
    "name", ["=1+1 <script>", "<r><t>x</t></r>", "Summary!A1 'x' [y]", "😀" * 40]
)
def test_users_text_stays_text(anyone, name):
    report = json.loads(json.dumps(NO_OUTLIER).replace('"R"', json.dumps(name)))
    record, workbook = workbook_of(anyone, changed(report, {"/project/name": name}))
    book = openpyxl.load_workbook(io.BytesIO(workbook))
    facts = {row[0].value: row[1] for row in book["Summary"].rows}
    assert (facts["Project"].value, facts["Project"].data_type) == (name, "s")
    assert (facts["Record id"].value, facts["Report SHA-256"].value) == (
        record["id"],
        record["report_sha256"],
    )
    formulas = [
        cell.value for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"
    ]
    assert not any(name in formula for formula in formulas)
    assert len(book["Plot 1"]._charts) == 1
