"""Times, and the shapes that historians export."""

import pytest

from tests.readers.files import assert_refused, read, series_in, warnings
from tests.readers.logs import logged, logged_at

TAGS = {"feed": "FI-1", "fuel": "gas:FI-2"}
NEW_YORK = "America/New_York"


def feed(found):
    return dict(zip(series_in(found)["time"], series_in(found)["feed"]["values"], strict=True))


def clocks(found):
    return [time[11:] for time in series_in(found)["time"]]


@pytest.mark.parametrize(
    "body",
    [
        "Timestamp,FI-1 [t],Timestamp,FI-2 [Nm3]¶2023-01-13,1,2023-01-14,40¶2023-01-14,2,,",
        "Time,FI-1 [t],,Time.1,FI-2 [Nm3]¶2023-01-13,1,,14/01/2023,40¶2023-01-14,2,,,",
        ",FI-1 [t],,FI-2 [Nm3]¶2023-01-13,1,2023-01-14,40¶2023-01-14,2,,",
        "FI-1 [t],Date,FI-2 [Nm3],Date¶1,2023-01-13,40,2023-01-14¶2,2023-01-14,,",
        "FI-1 time,FI-1 [t],FI-2 time,FI-2 [Nm3]¶2023-01-13,1,2023-01-14,40¶2023-01-14,2,,",
        "Date,Timestamp,Day,FI-1 [t],FI-2 [Nm3]¶2023-01-13,13/01/2023,Fri,1,"
        "¶2023-01-14,14/01/2023,Sat,2,40",
        "Tag,Timestamp,Value,Unit¶FI-1,2023-01-13,1,t¶FI-1,2023-01-14,2000,kg¶FI-2,2023-01-14,40,Nm3",
        "time,tagname,value¶2023-01-14,FI-2 [Nm3],40¶2023-01-14,FI-1 [t],2¶2023-01-13,FI-1 [t],1"
        "¶2023-01-13,XV-1,OPEN",
        "Tag,Time,Value,UOM,Status,Description¶FI-1,2023-01-13,1,t,Good,Feed"
        "¶FI-2,2023-01-13,0,Nm3,Bad,Gas"
        "¶FI-1,2023-01-14,2,t,Good,Feed¶FI-2,2023-01-14,40,Nm3,Good,Gas¶TI-1,2023-01-14,9,degF,?,x1000",
    ],
)
def test_each_tag_is_joined_by_its_own_times(body):
    assert series_in(read(body, **TAGS)) == {
        "time": ["2023-01-13", "2023-01-14"],
        "feed": {"unit": "t", "values": [1, 2]},
        "fuels": {"gas": {"unit": "Nm3", "values": [None, 40]}},
    }


def test_readings_that_could_be_day_numbers_still_part_the_time_columns():
    body = "FI-2 [Nm3],Time 2,FI-1 [t],Time¶30000,2023-01-14,44939,2023-01-13"
    assert feed(read(body, **TAGS)) == {"2023-01-13": 44939, "2023-01-14": None}


def test_each_tag_may_have_a_day_and_an_hour():
    body = (
        "Date,Time,FI-1 [t],Date,Time,FI-2 [Nm3]¶2023-01-13,0:00,1,2023-01-13,1:00:02,30"
        "¶2023-01-13,1:00,2,2023-01-13,1:59:58,40"
    )
    found = read(body, **TAGS)
    assert clocks(found) == ["00:00", "01:00", "02:00"]
    assert series_in(found)["fuels"]["gas"]["values"] == [None, 30, 40]


def test_tags_logged_at_unlike_steps_are_joined_once_summed():
    rows = [f"FI-1,2023-01-13 0{h}:00,5" for h in "01"]
    rows += [f"FI-2,2023-01-13 0{h}:{m},2" for h in "01" for m in ("00", "30")]
    body, units = "¶".join(["Point,At,Val", *rows]), {"feed_unit": "t", "fuel_unit": "gas:Nm3"}
    options = {**TAGS, **units, "tag": "Point", "value": "Val", "time": "At"}
    assert_refused(read(body, **options), "unlike_times", "`sum_to`")
    assert series_in(read(body, **options, sum_to="hour"))["fuels"]["gas"]["values"] == [4, 4]


@pytest.mark.parametrize(
    ("body", "options", "code", "words"),
    [
        ("Date,Timestamp,feed [t]¶2023-01-13,2023-01-14,1", {}, "ambiguous_column", "`time`"),
        (
            "date,feed [t],Read on,fuel:gas [t]¶2023-01-13,1,2023-01-14,2",
            {},
            "ambiguous_column",
            "`ignore`",
        ),
        (
            "tag,date,value [t]¶A,2023-01-13,1¶B,2023-01-14,2",
            {"feed": "value"},
            "ambiguous_column",
            "`where`",
        ),
        (
            "date,A,TS,feed [t]¶2023-01-13,1,2023-01-14,2",
            {"time": "date"},
            "ambiguous_column",
            "'TS'",
        ),
        ("tag,date,value [t]¶A,2023-01-13,1", {"feed": "B"}, "missing_column", "'A'"),
        ("tag,date,value [t]¶A,2023-01-13,1¶,2023-01-14,1", {"feed": "A"}, "missing", "row 3"),
        (
            "tag,date,value [t]¶A,2023-01-13,1¶A,2023-01-13,2¶B,2023-01-13,1",
            {"feed": "A", "fuel": "oil:B"},
            "repeated_time",
            "row 3",
        ),
        (logged_at("23:00", "24:00"), {}, "invalid_time", "`time_labels`"),
        (logged_at("22:00", "23:00", "00:00"), {}, "ambiguous_time", "row 4"),
        (logged_at("00:00", "23:00", "22:00", "21:00"), {}, "ambiguous_time", "row 2"),
        (
            logged_at("01:00", "02:00", head="Hour ending¶time,feed [t]"),
            {},
            "ambiguous_time",
            "row 1",
        ),
        (
            logged_at("01:00", "02:00", head="End time,feed [t]"),
            {},
            "ambiguous_time",
            "`time_labels`",
        ),
        ("date,HE,feed [t]¶2023-01-13,1,1¶2023-01-13,2,1", {}, "ambiguous_time", "'HE'"),
        (
            logged_at("01:00", "02:00", day="2023-03-12"),
            {"time_zone": NEW_YORK},
            "invalid_time",
            "row 3",
        ),
        (logged_at("01:00"), {"time_zone": "../etc/passwd"}, "invalid_parameter", "Asia/Jakarta"),
        (
            logged_at("00:00", "00:10", "00:20", "00:23"),
            {"sum_to": "hour"},
            "uneven_times",
            "row 5",
        ),
        (logged_at("00:59:59", "01:59:59"), {"sum_to": "day"}, "uneven_times", "`time_labels`"),
        (logged_at("00:00", "00:00", "00:30"), {"sum_to": "hour"}, "repeated_time", "row 3"),
        (logged(1440, [1, 2]), {"sum_to": "hour"}, "uneven_times", "1 day"),
        (logged(60, [1, 2], "t/d"), {}, "wrong_dimension", "`sum_to`"),
        (logged(60, [1, 2], "t/h"), {"running_total": "feed"}, "wrong_dimension", "rate"),
        (logged(60, [1, 2]), {"running_total": "gas"}, "missing_column", "'gas'"),
    ],
)
def test_times_that_are_unclear_or_uneven_are_refused(body, options, code, words):
    assert_refused(read(body, **options), code, words)


def test_a_second_time_column_that_differs_is_a_warning_until_one_is_named():
    body = "date,feed [t],Timestamp 2¶2023-01-13,1,2023-01-14"
    assert warnings(read(body)) == {"times_differ"}
    assert feed(read(body, time="Timestamp 2")) == {"2023-01-14": 1}


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (("00:00:02", "00:59:58", "02:00:31"), ["00:00", "01:00", "02:00"]),
        (("00:30:01", "01:29:59"), ["00:30", "01:30"]),
        (("00:00:01", "00:00:59", "00:02:03"), ["00:00", "00:01", "00:02"]),
        (("00:00:13", "01:00:13"), ["00:00:13", "01:00:13"]),
        (("02:00", "01:00", "00:00"), ["02:00", "01:00", "00:00"]),
    ],
)
def test_times_that_drift_by_seconds_are_rounded(times, expected):
    assert clocks(read(logged_at(*times))) == expected


def test_days_that_drift_around_midnight_or_end_just_before_it_keep_their_date():
    body = "time,feed [t]¶2023-01-13 00:00:02,1¶2023-01-13 23:59:58,2¶2023-01-15 00:00:01,3"
    assert feed(read(body)) == {"2023-01-13": 1, "2023-01-14": 2, "2023-01-15": 3}
    body = "time,feed [t]¶2023-01-13 23:59:59,1¶2023-01-14 23:59:58,2"
    assert [time[:10] for time in feed(read(body))] == ["2023-01-13", "2023-01-14"]


@pytest.mark.parametrize(
    "body",
    [
        logged_at("23:00", "24:00"),
        logged_at("22:59:59", "23:59:59"),
        "time,feed [t]¶2023-01-13 23:00,0¶2023-01-14 00:00,1",
        "date,Hour Ending,feed [t]¶2023-01-13,23,0¶2023-01-13,24,1",
        logged_at("23:00", "00:00"),
    ],
)
def test_hours_labelled_by_their_end_move_back(body):
    found = read(body, time_labels="end", start="2023-01-13", end="2023-01-13")
    assert feed(found) == {"2023-01-13T22:00": 0, "2023-01-13T23:00": 1}


@pytest.mark.parametrize(
    ("day", "times", "options", "expected"),
    [
        ("2023-03-12", ("01:00", "03:00"), {}, ["01:00-05:00", "03:00-04:00"]),
        (
            "2023-11-05",
            ("02:00", "01:00", "01:00", "00:00"),
            {},
            ["02:00-05:00", "01:00-05:00", "01:00-04:00", "00:00-04:00"],
        ),
        (
            "2023-11-05",
            ("01:00", "01:30", "01:00", "01:30"),
            {},
            ["01:00-04:00", "01:30-04:00", "01:00-05:00", "01:30-05:00"],
        ),
        ("2023-11-05", ("05:00Z", "06:00Z"), {}, ["01:00-04:00", "01:00-05:00"]),
        *(
            (
                "2023-11-05",
                ends,
                {"time_labels": "end"},
                ["00:00-04:00", "01:00-04:00", "01:00-05:00", "02:00-05:00"],
            )
            for ends in (("01:00", "02:00", "02:00", "03:00"), ("01:00", "01:00", "02:00", "03:00"))
        ),
        *(
            (
                "2023-03-12",
                ends,
                {"time_labels": "end"},
                ["00:00-05:00", "01:00-05:00", "03:00-04:00"],
            )
            for ends in (("01:00", "02:00", "04:00"), ("01:00", "03:00", "04:00"))
        ),
    ],
)
def test_a_time_zone_gives_the_offsets_around_a_clock_change(day, times, options, expected):
    assert clocks(read(logged_at(*times, day=day), time_zone=NEW_YORK, **options)) == expected


def test_a_log_in_utc_is_summed_to_the_plants_days():
    body = logged(60, [1] * 24, start="2023-01-12T17:00").replace("time", "time (UTC)")
    found = read(body, time_zone="Asia/Jakarta", sum_to="day", start="2023-01-13")
    assert feed(found) == {"2023-01-13": 24}


def test_the_day_that_the_clocks_go_forward_is_whole_only_in_its_zone():
    body = logged(60, [1, 1, None, *[1] * 21], start="2023-03-12T00:00")
    assert feed(read(body, sum_to="day")) == {"2023-03-12": None}
    assert feed(read(body, sum_to="day", time_zone=NEW_YORK)) == {"2023-03-12": 23}


@pytest.mark.parametrize(
    ("body", "options", "sums"),
    [
        (logged(1, [0.1] * 120), {}, [6, 6]),
        (logged(1, [90] * 60, "t/h"), {}, [90]),
        (logged(1, [500] * 60, "kg/s"), {}, [1_800_000]),
        (logged(30, [24, 72], "t/d"), {}, [2]),
        (logged(20, [1, "", 1, 1, 1, 1]), {}, [None, 3]),
        (logged(20, [1, None, 1, 1, 1, 1]), {}, [None, 3]),
        (logged(20, [None, 1, 1, 1, 1, 1, 1]), {}, [None, 3, None]),
        (logged(30, [1, 1, None, None, 1, 1]), {}, [2, None, 2]),
        (logged(30, [1, 2, 3, 4], start="2023-01-13T00:30"), {"time_labels": "end"}, [3, 7]),
        (logged(30, [1, 2], start="2023-01-13T00:00:07"), {}, [3]),
        (logged(30, [1, None, 1, None, 1]), {"row_minutes": 30}, [None] * 3),
        (
            logged(30, [10, 11, 13, 16, 20]),
            {"running_total": "feed", "time_labels": "end", "start": "2023-01-13"},
            [3, 7],
        ),
        (logged(60, [100] * 47, "t/h"), {"sum_to": "day"}, [2400, None]),
        (logged(480, [10, 20, 30], "t/h"), {"sum_to": "day"}, [480]),
        (logged(1440, [10, None, 30], "t/h"), {"sum_to": "day"}, [240, None, 720]),
    ],
    ids=lambda value: "" if isinstance(value, str) else None,
)
def test_rows_are_summed_and_a_missing_part_makes_a_gap(body, options, sums):
    found = read(body, **{"sum_to": "hour"} | options)
    assert list(feed(found).values()) == sums
    assert ("incomplete_intervals" in warnings(found)) == (None in sums)


def test_a_negative_part_is_not_hidden_by_its_sum():
    assert "negative_value" in warnings(read(logged(30, [5, -1]), sum_to="hour"))


def test_rows_of_a_shift_are_not_taken_for_hours():
    found = read(logged(480, [10, 20, 15], "t/h"))
    assert (list(feed(found).values()), warnings(found)) == ([80, 160, 120], {"row_length"})


@pytest.mark.parametrize(
    ("values", "head", "is_total"),
    [
        ([5e6 + 900 * n for n in range(6)], "feed", True),
        ([10, 20, 30, 40], "feed", True),
        ([70, 80, 90, 10, 20, 30, 40, 50], "feed", True),
        ([500, 510], "feed totaliser", True),
        ([2000, 2100, 2200], "feed", False),
        ([2000] * 9, "feed", False),
        ([20, 21, 22, 21, 23, 24, 25, 26], "feed", False),
    ],
)
def test_a_running_total_is_warned_of(values, head, is_total):
    found = read(logged(1440, values).replace("feed", head), feed=head)
    assert ("running_total" in warnings(found)) == is_total


def test_differences_never_span_a_gap_or_a_reset():
    totals = [1000000.1, 1000000.3, None, 1000005, 1000006, 2, 7, "Bad", 9]
    found = read(logged(1440, totals), running_total="feed", start="2023-01-14")
    assert list(feed(found).values()) == [0.2, None, 1, None, 5, None, None]
    assert "total_reset" in warnings(found)


def test_where_keeps_one_units_rows():
    body = "Unit ID,date,feed [t]¶1,2023-01-13,5¶2,2023-01-13,7"
    assert feed(read(body, where={"Unit ID": 2})) == {"2023-01-13": 7}
    assert_refused(read(body, where="Unit ID:3"), "no_rows", "'1', '2'")
