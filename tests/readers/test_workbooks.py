"""Formulas, errors and merged cells, which only a workbook can hold."""

import io
import re
from datetime import date

import openpyxl
import pytest

from harness.office import rewritten
from tests.readers.files import assert_refused, read, warnings, workbook

HEAD = ["date", "feed [t]", "fuel:gas [Nm3]"]
FIRST, SECOND = date(2023, 1, 13), date(2023, 1, 14)


def book(then, rows=None):
    return workbook({"S": rows or [HEAD, [FIRST, 1, 10], [SECOND, 2, 20]]}, then)


def saved_by_a_spreadsheet(body):
    return rewritten(body, lambda _, xml: xml.replace(b' fullCalcOnLoad="1"', b""))


def gas(found):
    assert isinstance(found, dict), found
    return found["series"]["fuels"]["gas"]["values"]


def test_a_formula_with_no_stored_value_is_refused_even_in_the_last_cell():
    made, file = openpyxl.Workbook(), io.BytesIO()
    for row in (HEAD, [FIRST, 1, 10], ["=A2+1", "=B2", "=C2"]):
        made.active.append(row)
    made.save(file)
    assert_refused(read(file.getvalue()), "formula_not_calculated", "A3", "spreadsheet program")


def test_formulas_that_nothing_reads_do_no_harm():
    def formulas(sheet):
        sheet.write_column("D1", ["ratio", "=C2/B2", "=C3/B3"])
        sheet.write_row("A4", ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"])

    found = read(book(formulas))
    assert (gas(found), warnings(found)) == ([10, 20], set())


@pytest.mark.parametrize(
    ("results", "is_saved", "expected"),
    [
        ((5, 0), True, set()),
        ((5, 6), False, {"formulas_unconfirmed"}),
        ((0, 0), True, {"formulas_unconfirmed"}),
    ],
)
def test_stored_results_are_read_with_a_warning_where_they_are_doubtful(
    results, is_saved, expected
):
    body = book(lambda s: [s.write_formula(n, 2, "=E1", None, r) for n, r in enumerate(results, 1)])
    found = read(saved_by_a_spreadsheet(body) if is_saved else body)
    assert (gas(found), warnings(found)) == (list(results), expected)


def test_an_error_is_named_by_its_address_even_where_cells_have_none():
    body = book(lambda sheet: sheet.write_formula("C3", "=1/0", None, "#DIV/0!"))
    found = read(rewritten(body, lambda _, xml: re.sub(rb'<(c|row) r="\w+"', rb"<\1", xml)))
    assert gas(found) == [10, None]
    assert "(#DIV/0!: 1), with errors in C3" in found["findings"][0]["message"]


@pytest.mark.parametrize("error", ["#SPILL!", "#¡VALOR!"])
def test_errors_that_the_parser_does_not_know_are_gaps(error):
    body = book(lambda sheet: sheet.write_formula("C3", "=1/0", None, "#REF!"))
    assert gas(read(rewritten(body, lambda _, xml: xml.replace(b"#REF!", error.encode())))) == [
        10,
        None,
    ]


@pytest.mark.parametrize("cells", ["C2:C3", "B3:C3"])
def test_a_figure_merged_over_several_cells_is_refused(cells):
    body = book(lambda sheet: sheet.merge_range(cells, 30))
    assert_refused(read(body), "merged_cells", "row 3, column C", cells[:2])


def test_merged_titles_units_and_marks_count_for_all_that_they_cover():
    def merge(sheet):
        sheet.merge_range("A1:D1", "Daily report")
        sheet.merge_range("A2:A3", "date")
        sheet.merge_range("B3:C3", "t")
        sheet.merge_range("D5:D6", "Bad")

    rows = [[], ["", "feed", "fuel:gas", "Quality"], [], [FIRST, 1, 10, "Good"], [SECOND, 2, 20]]
    found = read(book(merge, [*rows, [date(2023, 1, 15), 3, 30]]))
    assert found["series"]["fuels"]["gas"] == {"unit": "t", "values": [10, None, None]}
