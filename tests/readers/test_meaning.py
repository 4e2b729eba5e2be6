"""Units, scales and marks of quality in a series. Every readable case holds the same two days."""

import pytest

from tests.readers.files import assert_refused, read, series_in, warnings
from tests.readers.two_days import (
    HARMLESS,
    HEAD,
    ROWS,
    SCALED,
    SERIES,
    TAGS,
    THOUSANDS,
    UNITS_FIRST,
    beside,
    between,
)


@pytest.mark.parametrize("body", HARMLESS + SCALED)
def test_harmless_text_and_clear_scales_give_the_plain_files_series(body):
    found = read(body)
    assert not warnings(found)
    assert series_in(found) == SERIES


def test_units_may_stand_before_their_columns():
    assert series_in(read(UNITS_FIRST, feed_unit="t")) == SERIES


@pytest.mark.parametrize(
    "head",
    [
        "Timestamp,FI-1,FI-2¶,Feed,Gas¶,t,Nm3",
        "Timestamp,FI-1,FI-2¶,t,Nm3¶,Feed to unit,Fuel gas",
        "Tag,FI-1,FI-2¶Description,umpan,bahan bakar¶Type,Float32,Float32¶Eng units,t,Nm3",
        ",FI-1,FI-2¶,Feed to unit (t),Fuel gas (Nm3)",
        "Unnamed: 0,FI-1 (feed),FI-2 (north side)¶,[t],[Nm3]",
    ],
)
def test_units_are_found_among_descriptions_under_the_tags(head):
    assert series_in(read(head + ROWS, **TAGS)) == SERIES


@pytest.mark.parametrize(
    ("body", "code", "words", "settled_by"),
    [
        (
            f"Gas in thousands¶{HEAD}{THOUSANDS}",
            "ambiguous_scale",
            "row 1",
            {"scale": ["gas:1000", "feed:1"]},
        ),
        (f",,x 1000¶{HEAD}{THOUSANDS}", "ambiguous_scale", "column C", {"scale": "gas:1000"}),
        (f"{HEAD}{ROWS}¶Biaya dalam jutaan", "ambiguous_scale", "row 4", {"skip_rows": 4}),
        (f"{HEAD}¶,,/1000{THOUSANDS}", "ambiguous_scale", "row 2", {"scale": "gas:1000"}),
        (f"{HEAD}¶,,mil{THOUSANDS}", "ambiguous_scale", "'mil'", {"scale": "gas:1000"}),
        (f"{HEAD},(x 1000){ROWS}", "ambiguous_scale", "column D", {"ignore": "column D"}),
        (beside("note", "", "x1000"), "ambiguous_scale", "row 3, column D", {"ignore": "note"}),
        (beside("Multiplier", "1", "10"), "ambiguous_scale", "row 3", {"ignore": "Multiplier"}),
        (f"Gas in Sm3¶{HEAD}{ROWS}", "ambiguous_unit", "Sm3", {"skip_rows": "1"}),
        (f",kg,Nm3¶{HEAD}{ROWS}", "ambiguous_unit", "column B", {"feed_unit": "t"}),
        (f"{HEAD}¶,Feed in kg,Fuel gas{ROWS}", "ambiguous_unit", "kg", {"feed_unit": "t"}),
        (f"{HEAD}¶,,Mscf{ROWS}", "ambiguous_unit", "Mscf", {"fuel_unit": "gas:Nm3"}),
        (f"{HEAD}¶,,furlongs{ROWS}", "unknown_unit", "furlongs", {"fuel_unit": "gas:Nm3"}),
        (f"{HEAD}¶,t,Drums{ROWS}", "unknown_unit", "Drums", {"fuel_unit": "gas:Nm3"}),
        (f"{HEAD}¶,lb,{ROWS}", "ambiguous_unit", "lb", {"feed_unit": "t"}),
        (
            f"date,feed [t],fuel:gas (MCF)¶,,Nm3{ROWS}",
            "unknown_unit",
            "MCF",
            {"fuel_unit": "gas:Nm3"},
        ),
        (f"{HEAD}¶,t,Nm3¶,kg,Nm3{ROWS}", "header_changed", "row 3", {"skip_rows": "3"}),
        (beside("note", "", "gas in kNm3"), "ambiguous_unit", "kNm3", {"ignore": "note"}),
        (
            between("From here on the gas is in Sm3,,"),
            "ambiguous_unit",
            "row 3",
            {"skip_rows": "3"},
        ),
        (between(",,x 1000"), "header_changed", "row 3", {"skip_rows": "3"}),
        *(
            (between(row), "header_changed", "row 3", {"skip_rows": "3"})
            for row in (
                ",,Mscf",
                ",lbs,",
                ",,Wh",
                ",,drums",
                "Unit,t,gal",
                "date,FI-7,FI-8",
                ",,Nm3 x1000",
            )
        ),
        (f"2023-01-12,1,2¶{HEAD}{ROWS}", "row_above_header", "row 1", {"skip_rows": "1"}),
        (f"{HEAD}¶Span,5000,50000{ROWS}", "invalid_date", "row 2", {"skip_rows": "2"}),
        (beside("unit", "Nm3", "Sm3"), "ambiguous_unit", "row 3, column D", {"ignore": "unit"}),
        (beside("UOM", "Nm3", "Mscf"), "ambiguous_unit", "row 3, column D", {"ignore": "UOM"}),
        (beside("Status", "A", "B"), "unknown_quality", "row 2", {"good": ["a", "b"]}),
        (beside("Percent Good", "100", "90"), "unknown_quality", "row 2", {"good": [100, 90]}),
        (beside("Quality", "Good", "Off"), "unknown_quality", "row 3", {"good": "off"}),
        (beside("unit", "drums", "drums"), "unknown_unit", "row 2", {"fuel_unit": "gas:Nm3"}),
        (f"{HEAD}¶,,x 2.5{ROWS}", "ambiguous_scale", "row 2", {"scale": "gas:1"}),
        (f"{HEAD}¶,,Nm3 @ 15C{ROWS}", "unknown_unit", "row 2", {"fuel_unit": "gas:Nm3"}),
        (f"{HEAD}¶,,cubic feet{ROWS}", "unknown_unit", "row 2", {"fuel_unit": "gas:Nm3"}),
        (f"{HEAD}{ROWS}¶Note: the gas is Sm3", "ambiguous_unit", "row 4", {"skip_rows": 4}),
        (beside("Flag", "0", "1"), "unknown_quality", "row 2", {"ignore": "flag"}),
    ],
)
def test_text_that_may_change_a_meaning_names_its_cell_and_its_option(
    body, code, words, settled_by
):
    assert_refused(read(body), code, words, f"`{next(iter(settled_by))}`")
    assert series_in(read(body, **settled_by)) == SERIES


def test_a_scale_is_never_applied_twice():
    body = f"date,feed [t],fuel:gas [Nm3 x 1000]{THOUSANDS}"
    assert series_in(read(body, fuel_unit="gas:kNm3"))["fuels"]["gas"]["values"] == [30.1, 29]
    assert series_in(read(body, fuel_unit="gas:Nm3")) == SERIES
    assert series_in(read(body, scale="gas:1000")) == SERIES
    assert_refused(read("date,feed x1000,unit¶2023-01-13,2,'000 t"), "ambiguous_scale")
    assert_refused(read(f"date,feed [t],fuel:gas [kNm3]¶,,x 1000{THOUSANDS}"), "ambiguous_scale")


def test_a_scale_that_a_later_header_drops_is_refused():
    assert_refused(read(between(",t,Nm3", f"{HEAD}¶,t,Nm3 x 1000")), "header_changed", "row 4")


@pytest.mark.parametrize(
    ("header", "unit", "value"),
    [
        ("[Wh]", "kWh", 2.4),
        ("[lb]", "klb", 2.4),
        ("[Btu]", "MMBtu", 0.0024),
        ("(1000 Sm3)", "Sm3", 2_400_000),
        ("(1000 Nm3)", "kNm3", 2400),
        ("[MMSCFD]", "MMscf", 2400),
        ("[t/hari]", "t", 2400),
    ],
)
def test_units_that_a_report_lacks_are_converted(header, unit, value):
    found = read(f"date,fuel:x {header}¶2023-01-13,2400")
    assert series_in(found)["fuels"]["x"] == {"unit": unit, "values": [value]}


@pytest.mark.parametrize("head", ["feed_kg", "feed kg", "FI-1 (lbs)", "FI-1¶,tons"])
def test_an_option_that_contradicts_the_file_is_a_warning(head):
    found = read(f"date,{head}¶2023-01-13,1", feed=head.partition("¶")[0], feed_unit="t")
    assert warnings(found) == {"unit_overridden"}


@pytest.mark.parametrize(
    "head",
    [
        "FI-1 [drums]",
        "FI-1 [10 t]",
        "FI-1¶,Mlb",
        "FI-1 gallons",
        "FI-1 (Barriles)",
        "FI-1 (sacks of coal)",
    ],
)
def test_a_unit_option_replaces_an_unknown_unit_only_with_a_scale(head):
    body, options = f"date,{head}¶2023-01-13,2", {"feed": "column B", "feed_unit": "t"}
    assert_refused(read(body, **options), "unknown_unit", "`scale`")
    found = read(body, **options, scale="feed:10")
    assert (series_in(found)["feed"]["values"], warnings(found)) == ([20], {"unit_overridden"})


@pytest.mark.parametrize(
    "head",
    [
        "FI-1 (north)",
        "FI-1 (Process)",
        "FI-1 (Fuel Gas)",
        "FI-1 [t @ 15C]",
        "FI-1 [Ton]",
        "FI-1 (toneladas)",
    ],
)
def test_a_unit_option_needs_no_scale_where_the_size_is_no_secret(head):
    found = read(f"date,{head}¶2023-01-13,2", feed="FI-1", feed_unit="t")
    assert series_in(found)["feed"] == {"unit": "t", "values": [2]}


@pytest.mark.parametrize(
    ("head", "cells", "options", "value", "unit"),
    [
        ("Usage (therms)", 50, {}, 5, "MMBtu"),
        ("Therms", 50, {}, 5, "MMBtu"),
        ("Therms Used", 50, {}, 5, "MMBtu"),
        ("usage_dth", 50, {}, 50, "MMBtu"),
        ("Usage [Dekatherms]", 50, {"unit": "MMBtu"}, 50, "MMBtu"),
        ("Usage (thousand therms)", 50, {}, 5000, "MMBtu"),
        ("Usage,Unit", "50,therm", {}, 5, "MMBtu"),
        ("Usage", 50, {"unit": "therms"}, 5, "MMBtu"),
        ("Usage (therms)", 50, {"unit": "MMBtu"}, 5, "MMBtu"),
        ("Usage (therms)", 50, {"unit": "GJ"}, 5.2752792631, "GJ"),
        ("Usage,Unit", "50,therm", {"unit": "MMBtu"}, 5, "MMBtu"),
        # The last release knew no therms, and took the right figure only in this way.
        ("Usage (therms)", 50, {"unit": "MMBtu", "scale": 0.1}, 5, "MMBtu"),
        ("Usage,Unit", "50,therm", {"unit": "MMBtu", "scale": 0.1}, 5, "MMBtu"),
    ],
)
def test_a_therm_is_a_tenth_of_an_mmbtu_under_any_option(head, cells, options, value, unit):
    found = read(f"month,{head}¶2023-01,{cells}", "amounts", **options)
    assert (found["amounts"][0]["value"], found["unit"]) == (pytest.approx(value), unit)


def test_fuel_by_its_gross_energy_is_refused():
    body = "date,fuel:gas [MMBtu] (HHV)¶2023-01-13,1"
    assert_refused(read(body), "gross_value", "`basis`")
    assert warnings(read(body, basis="net")) == {"basis_overridden"}


@pytest.mark.parametrize(
    "marker",
    [
        "#NAME?",
        "#NULL!",
        "#¡REF!",
        "#¿NOMBRE?",
        "#N/D",
        "#WERT!",
        "#NV",
        "#ЗНАЧ!",
        "#NOM?",
        "#SPILL!",
        "#GETTING_DATA",
        "#N/B",
        "#DEL/0!",
        "#BAĞ YOK!",
        "Err:502",
        "Arc Off-line",
        "[-11059] No Good Data For Calculation",
        "[-10722] PINET: Timeout on PI RPC",
        "[-11057]",
    ],
)
def test_spreadsheets_and_historians_errors_are_gaps(marker):
    found = read(HEAD + ROWS.replace("29000", marker))
    assert series_in(found)["fuels"]["gas"]["values"] == [30100, None]


@pytest.mark.parametrize(("cell", "marker"), [("kosong", "Kosong"), ("-", "-"), ("-9999.0", -9999)])
def test_an_option_adds_markers(cell, marker):
    body = HEAD + ROWS.replace("29000", cell)
    assert "`markers`" in str(read(body))
    assert series_in(read(body, markers=marker))["fuels"]["gas"]["values"] == [30100, None]


@pytest.mark.parametrize(
    ("body", "options", "feed"),
    [
        *(
            (beside(*cells), {}, None)
            for cells in (
                ("Quality", "Good", "Bad"),
                ("Data quality", "", "Uncertain"),
                ("Status", "OK", "I/O Timeout"),
                ("StatusCode", "Good", "BadCommunicationError"),
                ("OPC Quality", "192", "0"),
                ("Questionable", "False", "True"),
                ("IsGood", "1", "0"),
                ("Kualitas", "Baik", "Buruk"),
                ("Calidad", "Buena", "Mala"),
                ("Check", "Good", "Bad"),
                ("", "", "Bad"),
            )
        ),
        (beside("Flag", "0", "4"), {"good": 0}, None),
        (beside("K", "A", "X"), {"quality": "K", "good": "A"}, None),
        (beside("gas status", "Good", "Bad"), {}, 2100),
        (beside("fuel:gas quality", "Good", "Bad"), {}, 2100),
        (beside("feed Q,gas Q", "Good,Good", "Good,Bad"), {}, 2100),
        (
            "date,feed [t],Status,fuel:gas [Nm3],Status¶2023-01-13,2000,Good,30100,Good"
            "¶2023-01-14,2100,Good,???,Bad",
            {},
            2100,
        ),
    ],
)
def test_readings_marked_bad_are_gaps(body, options, feed):
    series = series_in(read(body, **options))
    assert series["feed"]["values"] == [2000, feed]
    assert series["fuels"]["gas"]["values"] == [30100, None]


@pytest.mark.parametrize("header", ["Reading type", "Remarks", "Source", "FI-9", "備考", ""])
@pytest.mark.parametrize(
    ("other", "marker"), [("Metered", "No Data"), ("", "I/O Timeout"), ("Measured", "N/A")]
)
def test_a_marker_beside_a_reading_makes_a_gap_under_any_header(header, other, marker):
    assert series_in(read(beside(header, other, marker)))["feed"]["values"] == [2000, None]


@pytest.mark.parametrize(
    "body",
    [
        beside("gas remarks", "", "No Data"),
        "date,feed [t],Type,fuel:gas [Nm3],Type¶2023-01-13,2000,Meter,30100,Meter"
        "¶2023-01-14,2100,Meter,0,No Data",
        "date,feed [t],fuel:gas [Nm3],gas source¶2023-01-13,2000,30100,Meter"
        "¶2023-01-14,2100,0,null",
    ],
)
def test_a_marker_that_is_about_one_meter_leaves_the_others(body):
    series = series_in(read(body))
    assert series["feed"]["values"] == [2000, 2100]
    assert series["fuels"]["gas"]["values"] == [30100, None]


@pytest.mark.parametrize(("other", "marker"), [("1", "No Data"), ("", "no data since noon")])
def test_a_marker_among_codes_or_in_a_sentence_makes_a_gap_only_of_a_zero(other, marker):
    body = f"date,feed [t],Code¶2023-01-13,5,{other}¶2023-01-14,{{}},{marker}"
    assert series_in(read(body.format(0)))["feed"]["values"] == [5, None]
    assert series_in(read(body.format(7)))["feed"]["values"] == [5, 7]


def test_a_zero_beside_a_column_of_nothing_but_markers_is_a_warning():
    found = read("date,feed [t],Type¶2023-01-13,0,No Data")
    assert warnings(found) == {"marker_beside_reading"}


def test_a_state_that_is_no_place_still_counts_as_a_mark():
    assert warnings(read(beside("State", "Estimated", "Estimated"))) == {"unknown_quality"}
    assert series_in(read(beside("State", "Good", "Bad")))["feed"]["values"] == [2000, None]
    assert_refused(read(beside("State", "OK", "NG")), "unknown_quality")


def test_a_note_of_a_faulty_meter_is_a_warning():
    assert warnings(read(beside("Keterangan", "", "flowmeter rusak"))) == {"fault_noted"}


def test_thousands_split_by_a_comma_are_noticed_in_the_notes():
    assert warnings(read(beside("Catatan", "rain", "500"))) == {"split_number"}
    assert warnings(read(beside("note", "99", "").replace(",", ";"))) == {"split_number"}
    assert not warnings(read(beside("Catatan", "rain", "500").replace(",", ";")))


@pytest.mark.parametrize(("header", "marker"), [("Type (A)", "No Data"), ("Note", "NO DATA.")])
def test_a_marker_counts_under_a_header_like_a_unit_and_with_a_full_stop(header, marker):
    body = f"time,feed [t],{header}¶2023-01-01,5,Actual¶2023-01-02,0,{marker}"
    assert series_in(read(body))["feed"]["values"] == [5, None]
