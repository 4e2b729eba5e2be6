"""Files with traits from bug reports and real exports. Their right results are model-labelled."""

import pytest

from tests.callers import answer
from tests.readers.files import PLANT_FILES, imported, refused, warnings
from tests.support import ID_AM006, finding

TAGS = {"feed": "FI-1", "fuel": "gas:FI-2"}


def file(name):
    return (PLANT_FILES / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("formula-never-calculated.xlsx", "series", "D2 is a formula that was never calculated"),
        ("mass-percent-berat.csv", "samples", "give `basis` as mass"),
        ("mass-kg-per-kg.csv", "samples", "give `basis` as mass"),
        ("mass-in-title.csv", "samples", "row 1, column A: 'Gas analysis in wt %'"),
        ("wrong-column-advised.csv", "samples", ". 'Nitrogênio' and 'Dióx. de Carbono' would"),
        ("shift-jis.csv", "series", "give the file's `encoding`"),
        ("gross-value.csv", "samples", "gross (higher) heating values"),
        ("midnight-as-end.csv", "series", "give `time_labels` as end"),
        ("repeated-day-rate.csv", "series", "row 5, column A: '2023-01-03' repeats the day"),
    ],
)
def test_a_plant_file_that_cannot_be_trusted_is_refused(anyone, name, kind, words):
    assert words in refused(anyone, file(name), kind)[1]


@pytest.mark.parametrize(
    ("name", "options", "values"),
    [
        ("units-row-x1000.csv", {}, [30000] * 10),
        ("second-time-column.csv", TAGS, [30000, None, 22000, 31000]),
        ("zero-fuel-at-load.csv", {}, [30000] * 3 + [None] * 2 + [30000] * 5),
        ("totaliser.csv", {"running_total": "gas"}, [None] + [30000] * 9),
        ("pi-no-good-data.csv", {}, [30000, None, 30000]),
        ("error-cells.csv", {}, [None] * 4 + [30000]),
        ("description-then-units.csv", TAGS, [30000]),
        ("clocks-go-back.csv", {"time_zone": "America/New_York", "sum_to": "day"}, [25 * 1400]),
    ],
)
def test_a_plant_file_gives_its_gas(anyone, name, options, values):
    found = imported(anyone, file(name), **options)
    assert found["series"]["fuels"]["gas"] == {"unit": "Nm3", "values": values}


def hours(day, count):
    return [f"{day}T{hour:02}:00" for hour in range(count)]


@pytest.mark.parametrize(
    ("name", "options", "times", "feed"),
    [
        ("description-then-units.csv", TAGS, ["2023-01-01"], [2000]),
        ("blank-time-header.csv", {"feed": "FI-1"}, ["2023-01-01"], [2000]),
        (
            "second-time-column.csv",
            TAGS,
            [f"2023-01-0{day}" for day in "1234"],
            [2000, 2100, 1400, None],
        ),
        ("merged-date.xlsx", {}, hours("2023-01-01", 3), [100] * 3),
        ("seconds-jitter.csv", {}, hours("2023-01-01", 24), [100] * 24),
        ("quarter-hours.csv", {"sum_to": "hour"}, hours("2023-01-01", 2), [100] * 2),
        (
            "midnight-as-end.csv",
            {"time_labels": "end"},
            hours("2023-01-01", 24) + hours("2023-01-02", 24),
            [*range(101, 125)] * 2,
        ),
        (
            "clocks-go-back.csv",
            {"time_zone": "America/New_York"},
            [f"{hour}-04:00" for hour in hours("2023-11-05", 2)]
            + [f"{hour}-05:00" for hour in hours("2023-11-05", 24)[1:]],
            [100] * 25,
        ),
    ],
)
def test_a_plant_file_gives_its_times_and_its_feed(anyone, name, options, times, feed):
    series = imported(anyone, file(name), **options)["series"]
    assert (series["time"], series["feed"]) == (times, {"unit": "t", "values": feed})


@pytest.mark.parametrize(
    ("name", "options", "code", "words"),
    [
        (
            "unknown-unit-overridden.csv",
            {"fuel_unit": "gas:scf"},
            "unit_overridden",
            "Mscf by the file; `fuel_unit` says scf",
        ),
        ("totaliser.csv", {}, "running_total", "`running_total` as gas"),
        ("comma-into-notes.csv", {}, "split_number", "hold only digits"),
        ("clocks-go-back.csv", {}, "repeated_time", "`time_zone`"),
        ("quarter-hours.csv", {}, "row_length", "`sum_to`"),
    ],
)
def test_a_doubtful_plant_file_is_read_with_a_warning(anyone, name, options, code, words):
    found = finding(imported(anyone, file(name), **options), code)
    assert (found["severity"], words in found["message"]) == ("warning", True)


def test_a_quarter_of_an_hour_holds_a_quarter_of_its_rate(anyone):
    assert imported(anyone, file("quarter-hours.csv"))["series"]["feed"]["values"] == [25] * 8


@pytest.mark.parametrize(
    ("name", "options", "composition", "notice"),
    [
        (
            "mass-kg-per-kg.csv",
            {"basis": "mass"},
            {"methane": 0.6455, "ethane": 0.2066, "nitrogen": 0.1479},
            "mass_to_moles",
        ),
        (
            "c6-plus-dropped.csv",
            {},
            {"methane": 0.901, "ethane": 0.05, "nitrogen": 0.04, "n_hexane": 0.009},
            "component_assumed",
        ),
        ("below-detection.csv", {}, {"methane": 0.95, "ethane": 0.05}, "below_detection"),
        ("percent-signs.csv", {}, {"methane": 0.95, "ethane": 0.05}, "percentages"),
    ],
)
def test_a_plant_file_gives_its_composition_with_a_notice(
    anyone, name, options, composition, notice
):
    found = imported(anyone, file(name), "samples", **options)
    for sample in found["samples"]:
        assert sample["composition"] == pytest.approx(composition, abs=5e-5)
    assert finding(found, notice)["severity"] == "notice"


def test_each_row_is_converted_from_its_own_unit(anyone):
    found = imported(anyone, file("unit-column.csv"), "samples", unit="MJ/Nm3")
    assert [s["value"] for s in found["samples"]] == pytest.approx([43.4, 43.36], abs=0.005)


def test_a_zero_beside_no_data_is_a_gap(anyone):
    series = imported(anyone, file("zero-beside-no-data.csv"))["series"]
    assert series["fuels"]["gas"]["values"] == [410, None, 395, 402]


def test_a_state_that_is_a_place_gives_no_warning(anyone):
    found = imported(anyone, file("state-is-a-place.csv"))
    assert (found["series"]["feed"]["values"], warnings(found)) == ([510, 498], set())


def test_a_file_in_shift_jis_is_read_under_that_name(anyone):
    found = imported(anyone, file("shift-jis.csv"), encoding="shift_jis", fuel="gas:燃料ガス(Nm3)")
    assert found["series"]["fuels"]["gas"] == {"unit": "Nm3", "values": [8100, 7950, 8025]}


@pytest.mark.parametrize(
    ("name", "options", "gas", "fractions"),
    [
        (
            "component-displaces.csv",
            {"component": "n_hexane:Heavy ends"},
            "n_hexane",
            [0.01, 0.009],
        ),
        ("group-row-over-header.csv", {"date": "Coleta"}, "methane", [0.955, 0.965]),
    ],
)
def test_a_laboratorys_file_gives_two_samples(anyone, name, options, gas, fractions):
    samples = imported(anyone, file(name), "samples", **options)["samples"]
    assert [sample["date"] for sample in samples] == ["2023-01-10", "2023-02-10"]
    assert [sample["composition"][gas] for sample in samples] == fractions


FIRST_QUARTER = ["2023-01-01", "2023-02-01", "2023-03-01"]


@pytest.mark.parametrize(
    ("name", "starts", "total", "unit"),
    [
        ("therms.csv", ["2023-01-01", "2023-02-01"], 1000, "MMBtu"),
        ("bill-end-and-days.csv", ["2022-12-18", "2023-01-18", "2023-02-16"], 1455, "MMBtu"),
        ("months-across.csv", FIRST_QUARTER, 94, "MMscf"),
        ("french-months.csv", FIRST_QUARTER, 11_750, "m3"),
    ],
)
def test_a_plant_file_gives_its_amounts(anyone, name, starts, total, unit):
    found = imported(anyone, file(name), "amounts")
    assert [amount["start"] for amount in found["amounts"]] == starts
    assert (sum(amount["value"] for amount in found["amounts"]), found["unit"]) == (total, unit)
    assert not warnings(found)


def test_an_error_in_the_jcm_sheet_is_named_by_its_address(anyone):
    response = anyone.post(
        f"/v1/methodologies/{ID_AM006}/imports", content=file("jcm-ref-total.xlsx")
    )
    assert "'#REF!' in cell B6" in answer(response, 422)["detail"]
