"""What a form needs of the readers: typed values, pasted tables, and a view of a file."""

from datetime import date, datetime

import pytest

from api.readers.advice import advice_in
from api.readers.kinds import KINDS
from api.readers.named_files import read_part
from api.readers.typed import pasted_table, read_day, read_number
from api.readers.view import view_file
from domain.calculation.findings import InvalidRequest
from tests.readers.files import in_full_width, workbook


def fault_of(read, *arguments):
    with pytest.raises(InvalidRequest) as refusal:
        read(*arguments)
    (fault,) = refusal.value.faults
    return fault


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("15,200,000", 15_200_000),
        ("15.200.000,5", 15_200_000.5),
        (" 15 200 000 ", 15_200_000),
        ("0,385", 0.385),
        ("−1.5e3", -1500),
        (in_full_width("1,234.5"), 1234.5),
    ],
)
@pytest.mark.parametrize("mark", [None, "point", "comma"])
def test_a_typed_number_that_is_clear_is_read_under_any_mark(text, number, mark):
    assert read_number(text, mark) == number


def test_a_typed_number_that_is_not_clear_is_asked_about():
    fault = fault_of(read_number, "1.234")
    assert fault.message == "'1.234' may be 1 and 234 thousandths or 1234"
    (advice,) = advice_in(fault)
    assert [read_number("1.234", choice.value) for choice in advice.choices] == [1.234, 1234]


@pytest.mark.parametrize("text", ["", "-", "N/A", "12 t", "1,2,3", "nan", "1e999"])
def test_other_text_is_no_number(text):
    assert fault_of(read_number, text).code == "not_a_number"


@pytest.mark.parametrize(
    "text",
    ["2023-01-31", "31/01/2023", "1/31/23", "31 janvier 2023", in_full_width("2023年1月31日")],
)
@pytest.mark.parametrize("order", [None, "dmy", "mdy"])
def test_a_typed_day_that_is_clear_is_read_under_any_order(text, order):
    assert read_day(text, order) == date(2023, 1, 31)


def test_a_typed_day_that_is_not_clear_is_asked_about():
    fault = fault_of(read_day, "01/02/2023")
    assert fault.message == "'01/02/2023' may be 1 February 2023 or 2 January 2023"
    days = [read_day("01/02/2023", choice.value) for choice in advice_in(fault)[0].choices]
    assert days == [date(2023, 2, 1), date(2023, 1, 2)]


@pytest.mark.parametrize("text", ["", "44939", "2023-02-30", "Jan 2023", "2023-01-31 08:00"])
def test_other_text_is_no_day(text):
    assert fault_of(read_day, text).code == "invalid_date"


JANUARY = {"amounts": [{"start": "2023-01-01", "end": "2023-01-31", "value": 15_200_000}]}


@pytest.mark.parametrize(
    ("kind", "text", "contents"),
    [
        ("amounts", "Jan 2023\t15,200,000\r\n", JANUARY),
        ("amounts", "Month\tGas\r\nJan 2023\t15,200,000\r\n", JANUARY),
        ("amounts", "1/1/2023\t31/1/2023\t15200000", JANUARY),
        ("samples", "2023-01-13;43,3", {"samples": [{"date": "2023-01-13", "value": 43.3}]}),
    ],
)
def test_pasted_cells_are_read_with_or_without_a_header(kind, text, contents):
    read = read_part(KINDS[kind], pasted_table(text, kind).encode(), {"unit": "GJ"})
    assert read.contents == contents | {"unit": "GJ"}


def test_a_pasted_series_takes_its_headers_from_the_form():
    text = pasted_table("2023-01-13\t01:00\t5\n", "series", ["feed"])
    read = read_part(KINDS["series"], text.encode(), {"feed_unit": "t"})
    assert read.contents == {"time": ["2023-01-13T01:00"], "feed": {"unit": "t", "values": [5]}}


def test_pasted_columns_that_nothing_names_are_refused():
    assert "paste the header too" in fault_of(pasted_table, "Jan 2023\t31\t5", "amounts").message


def test_a_view_shows_each_sheet_with_names_that_options_take():
    first_day = datetime.fromisoformat("2023-01-13")
    rows = [["Plant 1"], ["Date", "Flow", "Flow"], ["", "t", "Nm3"], [], [first_day, 2000.0, 0.1]]
    body = workbook({"Notes": [["Read me"]], "Empty": [], "Data": rows})
    notes, data = view_file(body)
    assert (notes.name, data.name, data.header_row) == ("Notes", "Data", 2)
    assert [(column.name, column.unit) for column in data.columns] == [
        ("Date", None),
        ("column B", "t"),
        ("column C", "Nm3"),
    ]
    assert [(row.number, row.cells) for row in data.rows] == [
        (3, ["", "t", "Nm3"]),
        (5, ["2023-01-13", "2000", "0.1"]),
    ]
    options = {"sheet": data.name, "feed": data.columns[1].name}
    assert read_part(KINDS["series"], body, options).contents["feed"]["values"] == [2000]


def test_a_view_of_a_text_file_heeds_its_encoding_and_shows_only_the_first_rows():
    body = ("日付;ガス\n" + "2023/1/1;1\n" * 30).encode("shift_jis")
    (sheet,) = view_file(body, {"encoding": "shift_jis", "feed": "anything"})
    assert [column.header for column in sheet.columns] == ["日付", "ガス"]
    assert (sheet.name, len(sheet.rows), sheet.row_count) == (None, 8, 30)
