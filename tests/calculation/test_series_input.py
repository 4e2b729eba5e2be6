"""The long lists of a series are held as arrays, and a bad row is refused at its place."""

import json
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.calculation.findings import InvalidReport, Unreadable
from domain.calculation.validation import read_json
from domain.methodologies.jcm_id_am006_v02_1.series import Series


def series_text(second_time='"2023-01-02"', second_value="2"):
    times, values = f'["2023-01-01", {second_time}, "2023-01-03"]', f"[1, {second_value}, null]"
    return f'{{"time": {times}, "feed": {{"unit": "t", "values": {values}}}}}'.encode()


def faults_of(body):
    with pytest.raises(InvalidReport) as refused:
        read_json(Series, body)
    return [(fault.code, fault.pointer) for fault in refused.value.faults]


def test_a_column_is_an_array_and_is_written_back_as_it_was_given():
    series = read_json(Series, series_text(second_value="2.5e-1"))
    assert series.feed.values.filled.tolist() == [1, 0.25, 0]
    assert series.feed.values.blank.tolist() == [False, False, True]
    assert series.model_dump()["feed"]["values"] == [1, 0.25, None]
    assert series.span == (date(2023, 1, 1), date(2023, 1, 3))


@pytest.mark.parametrize(
    ("value", "code"),
    [
        *[(value, "wrong_type") for value in ('"5"', '""', "true", "{}", "[5]")],
        *[(value, "not_finite") for value in ("NaN", "Infinity", "1e999")],
        *[(value, "impossible_value") for value in ("-5", "1e16", "18446744073709551616")],
    ],
)
def test_a_bad_number_is_refused_at_its_row(value, code):
    assert faults_of(series_text(second_value=value)) == [(code, "/feed/values/1")]


@pytest.mark.parametrize("value", ["05", "5.", "+5", "5,", "nul", "5 5", ""])
def test_a_number_that_is_not_json_makes_the_report_unreadable(value):
    with pytest.raises(Unreadable, match="line 1, column"):
        read_json(Series, series_text(second_value=value))


@pytest.mark.parametrize(
    ("time", "code"),
    [
        *[(time, "wrong_type") for time in ("5", "null", "[]")],
        *[(time, "wrong_format") for time in ('""', '"2023/01/02"', r'"2023-01-02\n"')],
        *[(time, "invalid_time") for time in ('"2023-02-29"', '"2100-02-29"', '"2201-01-01"')],
    ],
)
def test_a_bad_time_is_refused_at_its_row(time, code):
    assert faults_of(series_text(second_time=time)) == [(code, "/time/1")]


@given(first=st.dates(date(1950, 1, 1), date(2199, 1, 1)), count=st.integers(1, 400))
def test_days_are_read_as_the_calendar_has_them(first, count):
    days = [first + timedelta(number) for number in range(count)]
    series = read_json(Series, json.dumps({"time": [str(day) for day in days]}).encode())
    midnights = [datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp() for day in days]
    assert series.clock.written.tolist() == midnights


def test_a_spreadsheet_in_place_of_a_report_is_called_one():
    with pytest.raises(Unreadable, match="this is a spreadsheet"):
        read_json(Series, b"PK\x03\x04\x14\x00\x06\x00\xa4\xff")
