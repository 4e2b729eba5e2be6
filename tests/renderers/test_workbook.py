"""Workbooks from the service, recalculated by LibreOffice with their stored values removed."""

import io
import json
import re

import openpyxl
import pytest

from harness.reports import hourly_report
from tests.builders import days, flare_gas, on_the_line, reactor, with_history
from tests.callers import answer
from tests.credits.projects import saving
from tests.metered import GAS, LATE_REPORTS, meter, metered
from tests.renderers.workbooks import (
    assert_recalculates_to_its_record,
    named_result,
    recalculated,
    values,
    workbook_of,
)
from tests.support import REAL_BOILER, any_case_bytes, changed, close, reductions
from tests.variety import REPORTS


@pytest.fixture(scope="module")
def anyone(on_sqlite):
    """One engine is enough: a workbook does not depend on it, and LibreOffice is slow."""
    return on_sqlite.caller("partner")


ALL = REPORTS | LATE_REPORTS
LONG = ["id-am006-daily", "id-am006-outliers-retrofit", "late meters on every column"]


@pytest.mark.slow
def test_every_cell_of_every_case_recalculates_to_its_stored_value(anyone, tmp_path):
    reports = [report for name, report in ALL.items() if name not in LONG]
    assert_recalculates_to_its_record(anyone, reports, tmp_path)


@pytest.mark.slow
def test_workbooks_with_three_years_of_rows_recalculate(anyone, tmp_path):
    assert_recalculates_to_its_record(anyone, [ALL[name] for name in LONG], tmp_path)


@pytest.mark.slow
def test_the_real_boilers_workbook_recalculates(anyone, tmp_path):
    assert_recalculates_to_its_record(anyone, [json.loads(any_case_bytes(REAL_BOILER))], tmp_path)


@pytest.mark.slow
def test_a_long_series_that_is_summed_by_runs_of_rows_recalculates(anyone, tmp_path):
    assert_recalculates_to_its_record(anyone, [hourly_report(2)], tmp_path)


def test_vintages_follow_the_dated_split_and_recalculate(anyone, tmp_path):
    # The period has ten days of 2022 and ten of 2023, so a split by days would give halves.
    cases = [
        ([3] * 10 + [1] * 10, [30, 10]),
        ([2] * 10 + [0] * 10, [20, 0]),
        ([0] * 10 + [2] * 10, [0, 20]),
    ]
    reports = [
        saving(reactor(), dict(zip(days(20, "2022-12-22"), saved, strict=True)))
        for saved, _ in cases
    ]
    workbooks = [workbook_of(anyone, report)[1] for report in reports]
    for (_, tonnes), fresh in zip(cases, recalculated(workbooks, tmp_path), strict=True):
        summary = {row[0]: row[1:4] for row in values(fresh)["Summary"]}
        assert [summary["Vintage 2022"], summary["Vintage 2023"]] == [
            [each, each, "agrees"] for each in tonnes
        ]


def edited(workbook, pointer, value):
    """Finds the cell that holds a place of the report, as a verifier would, and changes it."""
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
