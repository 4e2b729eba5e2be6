"""Amounts by month, or by a span of days."""

from datetime import date

import pytest

from tests.readers.files import (
    assert_refused,
    imported,
    read,
    warnings,
    workbook,
)

AMOUNTS = [
    {"start": "2024-01-01", "end": "2024-01-31", "value": 1200},
    {"start": "2024-02-01", "end": "2024-02-29", "value": 900},
]


def months(first, second, head="month"):
    return f"{head};gas [Nm3]¶{first};1200¶{second};900"


@pytest.mark.parametrize(
    ("body", "options"),
    [
        *(
            (months(*written), {})
            for written in (
                ("2024-01", "2024-02"),
                ("Jan 2024", "February 2024"),
                ("Jan-24", "Feb'24"),
                ("Januari 2024", "Pebruari 2024", "Bulan"),
                ("enero de 2024", "feb.-24", "Mes"),
                ("janv.-24", "FÉVRIER 2024", "Mois"),
                ("janeiro de 2024", "fev/24", "Mês"),
                ("2024年1月", "2024年2月", "年月"),
                ("jan_2024", "feb_2024"),
                ("01/2024", "2/2024", "Period"),
                ("2024-01-31;31", "2024-02-29;29", "Period ending;No. of days"),
                ("31;1/31/24", "29;2/29/24", "Billing days;Service to"),
                ("31/01/2024;31", "29/02/2024;29", "Data final;Dias"),
                ("2024-01-31;31", "2024-02-29;29", "Billing period end;Days in billing period"),
                ("2024-01-01;31", "2024-02-01;29", "Start;Days"),
                ("1er janvier 2024;31 janvier 2024", "1er févr. 2024;29 févr. 2024", "Du;Au"),
                ("202401", "2024M02"),
                ("2024 Jan", "2024/2", ""),
                ("2024-01-01", "2024-02-01", "date"),
                ("31/01/2024", "29/02/2024", "date"),
                ("01/01/2024", "01/02/2024"),
                ("1/1/2024", "2/1/2024"),
                ("2024;1", "2024;Feb", "Year;Month"),
                ("1;Jan 2024;31", "2;Feb 2024;29", "No;Month;Days"),
                ("2024-01-01;2024-01-31", "2024-02-01;2024-02-29", "start;end"),
                ("01/01/2024;31/01/2024", "01/02/2024;29/02/2024", "Desde;Hasta"),
                ("1/1/24;1/31/24", "2/1/24;2/29/24", "From;To"),
            )
        ),
        (months("January", "February"), {"year": 2024}),
        (months("2024-01", "2024-02") + "¶Total;2100", {}),
        (months("2024-01", "2024-02") + "¶2024-03;7", {"end": "2024-02-29"}),
        ("month,gas ('000 Nm3/month),oil [t]¶2024-01,1.2,1¶2024-02,0.9,1", {"value": "gas"}),
        (
            "a,b,c¶2024-01-01,2024-01-31,1200¶2024-02-01,2024-02-29,900",
            {"start_column": "a", "end_column": "b", "value": "c", "unit": "Nm3"},
        ),
        (workbook({"S": [["Month", "gas [Nm3]"], [date(2024, 1, 1), 1200], [202402, 900]]}), {}),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_months_are_read_as_people_write_them(body, options):
    found = read(body, "amounts", **options)
    assert not warnings(found)
    assert (found["amounts"], found["unit"]) == (AMOUNTS, "Nm3")


def test_the_route_answers_amounts_with_their_unit(anyone):
    body = months("Jan 2024", "Feb 2024").replace("¶", "\n")
    assert imported(anyone, body, "amounts") == {"amounts": AMOUNTS, "unit": "Nm3", "findings": []}


@pytest.mark.parametrize(
    "names",
    [
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "janv. févr. mars avr. mai juin juil. aout sept. oct. nov. déc.",
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        "jan fev mar abr mai jun jul ago set out nov dez",
    ],
)
def test_every_french_and_portuguese_month_is_known(names):
    rows = "".join(f"¶{name} 2024;1" for name in names.split())
    found = read(f"month;gas [t]{rows}", "amounts")
    starts = [amount["start"] for amount in found["amounts"]]
    assert starts == [f"2024-{month:02}-01" for month in range(1, 13)]


def test_days_that_follow_each_other_stand_for_themselves():
    found = read(months("2024-01-31", "2024-02-01", "date"), "amounts")
    assert [(a["start"], a["end"]) for a in found["amounts"]] == [
        ("2024-01-31",) * 2,
        ("2024-02-01",) * 2,
    ]


@pytest.mark.parametrize(
    ("body", "options", "code", "words"),
    [
        (months("January", "February"), {}, "invalid_date", "`year`"),
        (
            months("2024-01-31;0", "2024-02-29;29", "end;days"),
            {},
            "invalid_date",
            "row 2, column B",
        ),
        (months("2024-01-31;31", "2024-02-29;", "end;days"), {}, "invalid_date", "row 3, column B"),
        (
            months("2024-01-17;31", "2024-02-15;29", "end;days"),
            {"start": "2024-01-01"},
            "invalid_date",
            "`start` cuts",
        ),
        (months("jui 2024", "2024-02"), {}, "invalid_date", "row 2"),
        (months("2024-13", "2024-02"), {}, "invalid_date", "row 2"),
        (months("2026-01-24", "2026-02-24"), {}, "ambiguous_date", "its month"),
        (
            months("2024-01-31;2024-01-01", "2024-02-01;", "start;end"),
            {},
            "invalid_date",
            "row 2, column B",
        ),
        (months("2024-01", "2024-02"), {"end": "2024-02-15"}, "invalid_date", "`end` cuts"),
        (months("2024-01", "2024-02"), {"start": "2024-01-15"}, "invalid_date", "`start` cuts"),
        (months("2024-01", "2024-02").replace("Nm3", "Nm3/h"), {}, "wrong_dimension", "rate"),
        ("month,gas [t],oil [t]¶2024-01,1,2", {}, "ambiguous_column", "`value`"),
        ("In thousands¶" + months("2024-01", "2024-02"), {}, "ambiguous_scale", "`scale`"),
        ("item,gas [t]¶first,1", {}, "missing_column", "`month`"),
    ],
)
def test_amounts_whose_days_or_meaning_are_unclear_are_refused(body, options, code, words):
    assert_refused(read(body, "amounts", **options), code, words)


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (months("2024-01", "2024-03"), "amounts_gap"),
        (months("2024-01", "2024-01"), "amounts_overlap"),
        (months("2024-01", "2024-02").replace("900", ""), "missing_values"),
        ("month,gas YTD [t]¶2024-01,1¶2024-02,2", "running_total"),
    ],
)
def test_gaps_overlaps_and_running_totals_among_amounts_are_warnings(body, code):
    assert warnings(read(body, "amounts")) == {code}


@pytest.mark.parametrize(
    "unit", ["Therm US", "DekaTherms dry", "Megawatt hour", "cu. ft.", "E3m3", "Ribu Barel"]
)
def test_a_unit_in_words_is_not_replaced_until_its_size_is_settled(unit):
    found = read(f"month,Gas ({unit})¶2023-01,5", "amounts", unit="m3")
    assert_refused(found, "unknown_unit", "`scale`")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("キロリットル", {"unit_overridden"}),
        ("Hektoliter", {"unit_overridden"}),
        ("FI-2204", set()),
        ("Boiler 2", set()),
        ("Main header", set()),
    ],
)
def test_brackets_that_may_hold_an_unknown_unit_get_a_warning(words, expected):
    assert warnings(read(f"month,Gas ({words})¶2023-01,5", "amounts", unit="m3")) == expected


@pytest.mark.parametrize(
    ("body", "options"),
    [
        ("Year,Nov,Dec,Jan,Feb¶2023,11,12,1,2", {"unit": "m3"}),
        ("month,Gas (m3)¶Nov,11¶Dec,12¶Jan,1¶Feb,2", {"year": "2023"}),
    ],
)
def test_a_fiscal_year_is_not_put_into_one_calendar_year(body, options):
    assert_refused(read(body, "amounts", **options), "invalid_date", "follows December")
