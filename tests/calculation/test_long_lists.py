"""Reading a series list by list gives what reading the whole report gives."""

import json
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.calculation import number_list, validation
from domain.calculation.documents import parse_json
from domain.calculation.findings import Refusal
from domain.calculation.number_list import Numbers
from domain.calculation.validation import read_json, validate
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.jcm_id_am006_v02_1.series import Series
from harness.reports import case, case_bytes, encoded
from tests.support import ID_AM006, changed

REPORT = CATALOGUE[ID_AM006].report
DAILY = case("id-am006-daily")
HISTORY = "/ex_ante/units/1/history"


@pytest.fixture(params=["simdjson", "orjson"])
def parser(request, monkeypatch):
    if request.param == "simdjson":
        pytest.importorskip("simdjson")
    monkeypatch.setattr(number_list, "HAS_SIMDJSON", request.param == "simdjson")


@pytest.fixture
def never_whole(monkeypatch):
    monkeypatch.setattr(validation, "validate", lambda *_: pytest.fail("it was read again whole"))


def whole(model, body):
    return validate(model, parse_json(body))


def answer(read, body):
    try:
        return read(REPORT, body).model_dump()
    except Refusal as refusal:
        return refusal.code, refusal.faults


def with_text(pointer, text):
    return encoded(changed(DAILY, {pointer: "HERE"})).replace(b'"HERE"', text)


@pytest.mark.parametrize(
    "body",
    [
        case_bytes("id-am006-daily"),
        case_bytes("id-am006-hourly"),
        encoded(DAILY),
        json.dumps(DAILY, indent="\t").replace("\n", "\r\n").encode("utf-8-sig"),
        encoded(changed(DAILY, {"/project/name": 'say "values": [1, 2] or "time": ['})),
        encoded(changed(DAILY, {f"{HISTORY}/time/700": "2020-12-01T06:00"})),
        encoded(DAILY).replace(b'"2019-01-02"', rb'"\u0032019-01-02"'),
    ],
    ids=["daily", "hourly", "compact", "notepad", "words", "uneven", "escaped"],
)
def test_a_sound_report_is_read_once(body, parser, never_whole):
    assert read_json(REPORT, body) == whole(REPORT, body)


def test_rows_are_kept_as_given(parser, never_whole):
    history = read_json(REPORT, encoded(DAILY)).ex_ante.units[0].history
    given_history = DAILY["ex_ante"]["units"][0]["history"]
    assert history.model_dump()["feed"]["values"] == given_history["feed"]["values"]
    assert [history.feed.values[row] for row in range(1096)] == given_history["feed"]["values"]
    assert history.time == given_history["time"]
    assert history.span == (date(2019, 1, 1), date(2021, 12, 31))


@pytest.mark.parametrize(
    "row",
    [
        *b'"5" "" true false {} [] [5] NaN Infinity 05 5. +5 5, nul -null null0 1enull'.split(),
        *b"-5 1e16 1e999 -1e308 18446744073709551616".split(),
        *(b"", b"5 5", b"\xff", b"1" + b"0" * 400),
    ],
)
def test_a_bad_number_gets_the_same_refusal(row, parser):
    body = with_text(f"{HISTORY}/feed/values/700", row)
    assert isinstance(refused := answer(whole, body), tuple)
    assert answer(read_json, body) == refused


@pytest.mark.parametrize("place", [0, 700, 1095])
@pytest.mark.parametrize(
    "row",
    rb'5 null [] {} "" "]" "2020-02-30" "2020/12/01" "2020-12-01\n" "2020-12-1x" "\ud800"'
    rb' "2020-12-01\n2020-12-02" "1020-12-01" "0000-01-01" "2019-01-02"'.split(),
)
def test_a_bad_time_gets_the_same_refusal(row, place):
    body = with_text(f"{HISTORY}/time/{place}", row)
    assert isinstance(refused := answer(whole, body), tuple)
    assert answer(read_json, body) == refused


@pytest.mark.parametrize(
    "body",
    [
        with_text(f"{HISTORY}/feed/values", rb'["\u0000",1]'),
        with_text(f"{HISTORY}/feed/values", rb'["\u0000",1]').replace(
            b"values", rb"v\u0061lues", 5
        ),
        encoded(DAILY).replace(b'"values":', b'"values":[1],"values":', 1),
        encoded(changed(DAILY, {"/project/values": [1]})),
        encoded(changed(DAILY, {f"{HISTORY}/fuels/values": [1]})),
        encoded(DAILY).replace(b'"2019-01-02"', b'"2019/01/02"').replace(b'"2019-', b'"2019/'),
        encoded(DAILY)[:50_000],
        b"\xef\xbb\xbf" * 2 + encoded(DAILY),
    ],
    ids=["mark", "hidden mark", "repeated", "stray", "no column", "all times", "cut", "two BOMs"],
)
def test_a_list_out_of_place_gets_the_same_refusal(body):
    assert isinstance(refused := answer(whole, body), tuple)
    assert answer(read_json, body) == refused


@pytest.mark.parametrize("has_simdjson", {False, number_list.HAS_SIMDJSON})
@given(
    st.lists(st.just("null") | st.from_regex(r"\A[1-9][0-9]{0,16}(\.[0-9]{1,25})?(e-?[0-9])?\Z"))
)
def test_each_number_is_the_nearest_float(has_simdjson, rows):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(number_list, "HAS_SIMDJSON", has_simdjson)
        read = Numbers.from_json(f"[{', '.join(rows)}]".encode())
    assert list(read) == [None if row == "null" else float(row) for row in rows]


@given(
    first=st.dates(date(1950, 1, 1), date(2197, 1, 1)),
    count=st.integers(1, 1200),
    gaps=st.sets(st.integers(1, 1200), max_size=1),
    indent=st.sampled_from([None, 0, 2, "\t"]),
)
def test_days_are_read_as_the_calendar_has_them(first, count, gaps, indent):
    days = [first + timedelta(number) for number in range(count) if number not in gaps]
    texts = [day.isoformat() for day in days]
    series = read_json(Series, json.dumps({"time": texts}, indent=indent).encode())
    assert series.time == texts
    midnights = [datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp() for day in days]
    assert series.clock.written.tolist() == midnights


@pytest.mark.parametrize(
    "times",
    [
        b'["2023-02-28","2023-02-29"]',
        b'["2100-02-28","2100-02-29"]',
        b'["2200-12-31","2201-01-01"]',
        b'["9999-12-31","10000-01-01"]',
        b'["2023-01-01","2023-01-02",]',
        b'["2023-01-01","2023-01-02 "]',
        b'["2023-01-01","2023-01-02]',
        b'["2023-01-01","2023-01-02""]',
        b'["2023-01-01" "2023-01-02"]',
        b'["2023-01-01",\f"2023-01-02"]',
        b'["2023-01-01","2023-01-02"\f]',
    ],
)
def test_what_only_looks_like_a_run_of_days_gets_the_same_refusal(times):
    body = b'{"time":%s}' % times
    with pytest.raises(Refusal) as by_list:
        read_json(Series, body)
    with pytest.raises(Refusal) as as_a_whole:
        whole(Series, body)
    assert by_list.value.faults == as_a_whole.value.faults
