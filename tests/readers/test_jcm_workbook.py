"""The JCM monitoring workbook gives a partial report, and lists what is missing."""

import pytest

from domain.calculation.findings import resolve_pointer
from harness.reports import case
from tests.callers import answer
from tests.readers.files import workbook
from tests.readers.jcm_sheets import TABLE_1, TABLE_2, UNITS, input_sheet
from tests.support import EXPECTED, ID_AM006, changed, close, codes, reductions


def read(caller, sheets, status=200, **options):
    route = f"/v1/methodologies/{ID_AM006}/imports"
    return answer(caller.post(route, content=workbook(sheets), params=options), status)


def missing(found):
    return [item["pointer"] for item in found["missing"]]


def test_the_sheet_and_exactly_what_it_lists_as_missing_give_the_totals_case(anyone):
    plan = input_sheet({name: (1, unit) for name, (_, unit) in TABLE_1.items()}, is_report=False)
    found = read(anyone, {"MPS(input)": plan, "MRS(input)": input_sheet()}, **UNITS)
    known = case("id-am006-totals")
    supplied = {f"/ex_ante/units/{n}/r_squared": {} for n in range(3)}
    supplied |= {pointer: resolve_pointer(known, pointer) for pointer in missing(found)}
    expected = EXPECTED["id-am006-totals"]["result"]["emission_reductions"]
    assert reductions(changed(found["report"], supplied)) == close(expected)
    assert "estimated_values" not in codes(found)


def test_a_plan_is_read_with_a_warning_and_its_struck_letters(anyone):
    struck = {"e": "de", "f": "ef", "g": "fg", "h": "gh", "j": "hj"}
    table_2 = {struck.get(name, name): cells for name, cells in TABLE_2.items()}
    found = read(
        anyone, {"MPS": [[], [], *input_sheet(TABLE_1, table_2, is_report=False)]}, **UNITS
    )
    assert found["report"] == read(anyone, {"MRS": input_sheet()}, **UNITS)["report"]
    assert "estimated_values" in codes(found)


def test_open_units_blank_totals_and_mixed_intervals_are_asked_for(anyone):
    sheet = input_sheet(TABLE_1 | {"FCHCUD,HFO,p": (None, "t"), "DHPU,p": (355, "h/p")})
    assert {
        "/ex_ante/units/0/coefficients/a/unit",
        "/monitored/units/HCU-reactor/totals/feed/unit",
        "/monitored/units/HCU-debutanizer/totals/fuels/hfo",
        "/ex_ante/units/2/interval",
    } <= set(missing(read(anyone, {"MRS": sheet})))


@pytest.mark.parametrize(
    ("sheet", "code"),
    [
        (input_sheet(TABLE_1, TABLE_2 | {"d": (1, "GJ/d")}), "wrong_version"),
        (input_sheet(TABLE_1 | {"DHPU,p": ("all year", "d/p")}), "invalid_cell"),
        (input_sheet(TABLE_1, dict.fromkeys(TABLE_2, (0, "GJ/d"))), "missing"),
        ([["time", "feed"]], "missing_column"),
    ],
)
def test_a_sheet_that_cannot_be_trusted_is_refused(anyone, sheet, code):
    assert read(anyone, {"S": sheet}, 422)["errors"][0]["code"] == code


@pytest.mark.parametrize(
    ("cell", "code"), [("=2+3", "formula_not_calculated"), ("#¡VALOR!", "invalid_cell")]
)
def test_a_broken_total_is_named_by_its_address(anyone, cell, code):
    sheet = input_sheet(TABLE_1 | {"FCHCUR,diesel,p": (cell, "t")})
    (error,) = read(anyone, {"S": sheet}, 422)["errors"]
    assert (error["code"], "in cell F7" in error["message"]) == (code, True)


def test_a_lost_total_is_missing_even_where_no_other_unit_burns_that_fuel(anyone):
    found = read(anyone, {"S": input_sheet(TABLE_1 | {"FCHCUR,diesel,p": ("No Data", "t")})})
    lost = {item["pointer"]: item["message"] for item in found["missing"]}
    assert "F7" in lost["/monitored/units/HCU-reactor/totals/fuels/diesel"]
