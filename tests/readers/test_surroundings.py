"""Text away from a column's own header: what bears on it is used or asked, and the rest is not."""

import pytest

from tests.readers.files import assert_refused, read, series_in, warnings, workbook

FEED = "date,feed [t]¶2023-01-01,2000¶"
GAS = "date,fuel:gas [Nm3]¶2023-01-01,30¶"
SHARES = "date,C1,C2¶2023-01-01,90,10¶"
NCV = "date,ncv [MJ/kg]¶2023-01-01,40¶"
HOURS = "2023-01-01 01:00,1¶2023-01-01 02:00,1¶"


@pytest.mark.parametrize("between", ["uncertainty", "weight", "Sample ID", "min"])
def test_a_unit_column_reaches_its_value_past_an_id_or_a_weight(between):
    body = f"date,value,{between},unit¶2023-01-01,43.4,1,MJ/Nm3¶2023-01-08,41.1,2,MJ/Sm3¶"
    second = read(body, "samples", unit="MJ/Nm3")["samples"][1]
    assert second["value"] == pytest.approx(41.1 * 288.15 / 273.15)
    assert second.get("weight") == (2 if between == "weight" else None)


@pytest.mark.parametrize("options", [{}, {"feed_unit": "t"}])
def test_a_historians_unit_column_comes_after_its_quality_code(options):
    body = "Tag,Timestamp,Value,Quality,Units¶F,2023-01-01,2000,192,t¶F,2023-01-02,3000000,192,kg¶"
    feed = series_in(read(body, feed="F", **options))["feed"]
    assert feed == {"unit": "t", "values": [2000, 3000]}


def test_a_unit_column_that_may_serve_two_is_asked_about():
    body = "date,feed,fuel:oil,unit¶2023-01-01,2000,30,t¶2023-01-02,2000000,30000,kg¶"
    assert_refused(read(body, feed_unit="t", fuel_unit="oil:t"), "ambiguous_unit", "'feed'")


@pytest.mark.parametrize("words", ["Boiler 2 x 1000", "Boiler 2 thousand", "FI-2101 '000"])
def test_a_scale_after_a_number_is_asked_about(words):
    described = f"date,FI-2¶,{words}¶,Nm3¶2023-01-01,30¶", "gas:FI-2"
    headed = f"date,{words} [Nm3]¶2023-01-01,30¶", f"gas:{words} [Nm3]"
    for body, fuel in (described, headed):
        assert_refused(read(body, fuel=fuel), "ambiguous_scale", "`scale`")
        scaled = read(body, fuel=fuel, scale="gas:1000")
        assert series_in(scaled)["fuels"]["gas"]["values"] == [30_000]


@pytest.mark.parametrize("scale", ["E+03", "10**3"])
def test_a_power_of_ten_under_the_header_is_applied(scale):
    found = read(f"date,fuel:gas [Nm3]¶,{scale}¶2023-01-01,30¶")
    assert series_in(found)["fuels"]["gas"]["values"] == [30_000]


@pytest.mark.parametrize(
    ("body", "options", "code"),
    [
        ("date,FI-2101 Mscf [Nm3]¶2023-01-01,30¶", {"fuel": "gas:column B"}, "ambiguous_unit"),
        ('"Values are 1,000 Nm3"¶' + GAS, {}, "ambiguous_unit"),
        ("Cifras: miles¶" + GAS, {}, "ambiguous_scale"),
        ("date (in thousands),feed [t]¶2023-01-01,2¶", {"time": "column A"}, "ambiguous_scale"),
        ("date,fuel:gas [Nm3],Faktor kali¶2023-01-01,30,1000¶", {}, "ambiguous_scale"),
        ("date,fuel:gas [Nm3],Factor¶2023-01-01,30,1000¶", {}, "ambiguous_scale"),
        ("Timestamps mark the end of each hour¶time,feed [t]¶" + HOURS, {}, "ambiguous_time"),
        ("Waktu selesai,feed [t]¶" + HOURS, {"time": "column A"}, "ambiguous_time"),
    ],
)
def test_a_unit_scale_or_time_label_in_an_odd_place_is_asked_about(body, options, code):
    assert_refused(read(body, **options), code)


@pytest.mark.parametrize(
    ("name", "rows", "kind", "option"),
    [
        ("wt %", [["date", "C1", "C2"], ["2023-01-01", 90, 10]], "samples", "`basis`"),
        ("HHV", [["date", "value [MJ/kg]"], ["2023-01-01", 44]], "samples", "`basis`"),
        ("Gas x 1000", [["date", "fuel:gas [Nm3]"], ["2023-01-01", 30]], "series", "`scale`"),
    ],
)
def test_a_sheets_name_counts_as_a_title(name, rows, kind, option):
    message = read(workbook({name: rows}), kind).message
    assert f"the sheet's name, '{name}'" in message
    assert option in message


@pytest.mark.parametrize(
    "body",
    [
        "date,C1,C2,Total (wt %)¶2023-01-01,90,10,100¶",
        "Sample (wt %),date,C1,C2¶A,2023-01-01,90,10¶",
        *(f"date,basis,C1,C2¶2023-01-01,{w},90,10¶" for w in ("PctWt", "FraksiMassa", "%b")),
        *(
            f"date,parameter,value,unit¶2023-01-01,{words},44.4,MJ/Nm3¶"
            for words in ("GrossCV", "HigherHeatingValue", "Hs", "PC Sup.")
        ),
    ],
)
def test_a_basis_in_another_column_is_asked_about(body):
    assert "`basis`" in read(body, "samples").message


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("IP_TREND_QSTATUS", 192, 0),
        ("Calidad de la medida", 192, 0),
        ("Transmitter quality", 192, 0),
        ("dataintegrity", 192, 0),
        ("PI Status", "OK", "Comm Fail"),
        ("Confidence", 100, 0),
    ],
)
def test_historians_own_quality_columns_make_gaps(header, good, bad):
    found = read(f"date,feed [t],{header}¶2023-01-01,2000,{good}¶2023-01-02,777,{bad}¶")
    assert series_in(found)["feed"]["values"] == [2000, None]


def test_the_plants_status_does_not_redirect_the_quality_column():
    head = "date,Status,feed [t],fuel:gas [Nm3],Quality"
    found = read(f"{head}¶2023-01-01,Running,2000,1,Good¶2023-01-02,Running,777,1,Bad¶")
    assert series_in(found)["feed"]["values"] == [2000, None]


@pytest.mark.parametrize(
    ("body", "first"),
    [
        ("All times are UTC¶time,feed [t]¶" + HOURS, "08:00"),
        ("time,feed [t]¶UTC,¶" + HOURS, "08:00"),
        ("time,feed [t],Time zone¶" + HOURS.replace("¶", ",UTC¶"), "08:00"),
        ("Exported 2023-02-01 10:00 UTC¶time,feed [t]¶" + HOURS, "01:00"),
        ("Time zone: UTC+7¶time,feed [t]¶" + HOURS, "01:00"),
    ],
)
def test_times_that_are_said_to_be_in_utc(body, first):
    assert series_in(read(body, time_zone="Asia/Jakarta"))["time"][0] == f"2023-01-01T{first}+07:00"


@pytest.mark.parametrize(
    ("body", "plain"),
    [
        ("Sample weight 20 g¶" + SHARES, SHARES),
        ("Sulphur is reported in ppm wt¶" + SHARES, SHARES),
        ("Samples: 3 pcs¶" + NCV, NCV),
        ("Escuela Superior de Química¶" + NCV, NCV),
        ("Analyst: Peter Gross¶" + NCV, NCV),
        (NCV + "¶Calculated to ISO 6976: gross and net calorific values¶", NCV),
        ("date,ncv [MJ/kg],Quality¶2023-01-01,40,Off spec¶", NCV),
        ("Report No. 2023/1000¶" + FEED, FEED),
        ("Costs in USD million are in the other sheet¶" + FEED, FEED),
        ("date,feed [t],Price unit¶2023-01-01,2000,USD/t¶", FEED),
        ("date,feed [t],Feed quality¶2023-01-01,2000,Sour¶", FEED),
        ("date,feed [t],Factor¶2023-01-01,2000,0.056¶", FEED),
    ],
)
def test_harmless_text_changes_nothing(body, plain):
    kind = "series" if plain == FEED else "samples"
    found = read(body, kind)
    assert warnings(found) == set()
    assert found[kind] == read(plain, kind)[kind]
