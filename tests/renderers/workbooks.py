"""Fetches workbooks, and has LibreOffice recalculate them with their stored values removed."""

import io

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from harness import office
from tests.callers import new_project
from tests.support import close, require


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
