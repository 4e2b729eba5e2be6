"""Encodings, and the full-width digits that East Asian keyboards type."""

import pytest

from tests.readers.files import assert_refused, in_full_width, read, series_in, warnings, workbook


def saved(header, encoding):
    return f"date,{header} [t]\n2023-01-13,5\n".encode(encoding)


@pytest.mark.parametrize(
    ("header", "encoding", "name"),
    [
        ("燃料", "shift_jis", "Shift-JIS"),
        ("燃料①", "cp932", "sjis"),
        ("燃料", "euc_jp", "EUC-JP"),
        ("燃料", "iso2022_jp", "ISO-2022-JP"),
        ("燃料", "gb18030", "gb2312"),
        ("연료", "cp949", "euc-kr"),
        ("топливо", "koi8_r", "KOI8-R"),
        ("carbón", "latin-1", "latin1"),
    ],
)
def test_a_file_is_read_under_any_name_of_its_encoding_and_else_hints_at_it(header, encoding, name):
    body = saved(header, encoding)
    assert series_in(read(body, feed=header, encoding=name))["feed"]["values"] == [5]
    assert_refused(read(body), "missing_column", "`encoding`")


def test_a_header_in_utf_8_gets_no_word_on_the_encoding():
    assert "`encoding`" not in read(saved("燃料", "utf-8")).message


@pytest.mark.parametrize("name", ["klingon", "base64", "zlib", "punycode", "undefined", "a\0b"])
def test_a_name_that_is_no_encoding_of_files_is_refused(name):
    assert_refused(read(saved("feed", "ascii"), encoding=name), "invalid_parameter", "shift_jis")


def test_half_a_character_is_refused():
    assert_refused(read(b"date,feed [t],+2AA-\n", encoding="utf-7"), "wrong_encoding")


@pytest.mark.parametrize(
    ("kind", "rows", "options"),
    [
        ("series", "date;feed [t]¶2023/1/13;1,234.5¶2023/1/14;-2e3¶;-765.5", {}),
        ("series", "date;feed [t]¶13.01.2023;1.234¶14.01.2023;0,5", {}),
        ("series", "time;feed [t/h]¶2023-01-13 0:30;4¶2023-01-13 1:00;6", {"row_minutes": "30"}),
        ("series", "date;;feed [t]¶2023-01-13;22:00;4¶2023-01-13;23:00;6", {}),
        (
            "series",
            "date;feed [t];quality¶44939;4;192¶44940;6;0¶44941;-99.0;192",
            {"markers": "-99"},
        ),
        ("series", "date;feed [t]¶;'000¶2023-01-13;4¶x;9", {"skip_rows": "4", "end": "2023-01-13"}),
        ("samples", "date;C1;C2;O2;weight¶2023-01-13;95 %;5%;<0.01;2", {}),
        ("amounts", "year;month;value [t]¶2023;1;4¶2023;2;6", {"scale": "10"}),
        ("amounts", "month;value [t]¶1;4¶2;6", {"year": "2023"}),
        ("amounts", "end;days;value [t]¶2023-01-17;31;4", {}),
        ("amounts", "unit;2023/01;2023/02¶t;4;6", {}),
    ],
)
def test_full_width_digits_read_as_plain_ones_do(kind, rows, options):
    plain = read(rows, kind, **options)
    cells = [list(map(in_full_width, row.split(";"))) for row in rows.split("¶")]
    typed = {name: in_full_width(given) for name, given in options.items()}
    found = read("¶".join(map(";".join, cells)), kind, **typed)
    assert warnings(found) == warnings(plain)
    assert found | {"findings": []} == plain | {"findings": []}


def test_a_japanese_workbook_mixes_typed_text_with_numbers():
    rows = [["日付", "feed [t]"], [in_full_width("2023年1月13日(金)"), in_full_width("1,200.5")]]
    found = read(workbook({"S": [*rows, ["2023年1月14日", 7], ["合計", 9]]}))
    assert series_in(found) == {
        "time": ["2023-01-13", "2023-01-14"],
        "feed": {"unit": "t", "values": [1200.5, 7]},
    }


def test_a_full_width_number_that_is_ambiguous_is_asked_about():
    assert_refused(read(f"date;feed [t]¶2023-01-13;{in_full_width('1,200')}"), "ambiguous_number")
