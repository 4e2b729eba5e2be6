"""One declaration of the options serves the routes, the command and a report's `file`."""

import json

import pytest
from typer.testing import CliRunner

from api.readers.file_names import among
from api.readers.kinds import KINDS
from api.readers.named_files import read_named_files
from cli.main import app
from domain.calculation.findings import InvalidReport, TooLarge, resolve_pointer
from harness.reports import encoded
from tests.builders import flare_gas
from tests.readers.files import imported
from tests.support import changed, close, run, traced

PLACES = {
    "series": "/monitored/units/U/series",
    "samples": "/monitored/ncv",
    "amounts": "/monitored/recovered_gas",
}
FOR_ALL = {
    "sheet": "unused for text",
    "decimal_mark": "comma",
    "date_order": "dmy",
    "start": "2023-02-01",
    "end": "2023-02-28",
    "encoding": "cp850",
    "where": ["Área:N"],
    "skip_rows": ["1"],
    "ignore": ["Scale"],
    "markers": ["nada"],
    "quality": ["K"],
    "good": ["A"],
    "basis": "net",
}
ONE_COLUMN = {"value": "V", "unit": "GJ", "scale": 10}
HEAD = "in millions\nÁrea;Scale;K;D;H;T;V\nS;9;A;01/02/2023;1;x;1\n"
ROWS = "N;9;A;01/01/2023;31/01/2023;2;nada\nN;9;A;01/02/2023;28/02/2023;3;1.500\n"
HOURS = "".join(
    f"N;9;A;01/02/2023;{time};{tag};{value}\n"
    for tag, values in {"f": "1 2 nada", "h": "3 4 5", "g": "10 11 13"}.items()
    for time, value in zip(("0:30", "1:00", "1:30"), values.split(), strict=True)
)
CASES = [
    (
        "series",
        HOURS,
        {
            "time": "D",
            "hour": "H",
            "tag": "T",
            "value": "V",
            "feed": "f",
            "feed_unit": "t",
            "hydrogen": "h",
            "hydrogen_unit": "Nm3",
            "fuel": ["gas:g"],
            "fuel_unit": ["gas:t"],
            "scale": ["feed:10"],
            "running_total": ["gas"],
            "time_labels": "end",
            "time_zone": "Asia/Jakarta",
            "sum_to": "hour",
            "row_minutes": 30,
        },
        {
            "time": ["2023-02-01T00:00+07:00", "2023-02-01T01:00+07:00"],
            "feed": {"unit": "t", "values": [30, None]},
            "hydrogen": {"unit": "Nm3", "values": [7, None]},
            "fuels": {"gas": {"unit": "t", "values": [None, None]}},
        },
    ),
    (
        "samples",
        ROWS,
        {**ONE_COLUMN, "date": "D", "weight": "T"},
        {"samples": [{"date": "2023-02-01", "value": 15000, "weight": 3}], "unit": "GJ"},
    ),
    (
        "samples",
        "N;9;A;01/02/2023;;40;60\n",
        {"date": "D", "composition": True, "component": ["methane:T", "ethane:V"]},
        {"samples": [{"date": "2023-02-01", "composition": {"methane": 0.4, "ethane": 0.6}}]},
    ),
    *(
        (
            "amounts",
            rows,
            {**ONE_COLUMN, **options},
            {
                "amounts": [{"start": "2023-02-01", "end": "2023-02-28", "value": 15000}],
                "unit": "GJ",
            },
        )
        for rows, options in (
            (ROWS, {"start_column": "D", "end_column": "H"}),
            ("N;9;A;Feb;;;1.500\n", {"month": "D", "year": 2023}),
        )
    ),
]


def report_with(pointer, part):
    for key in reversed(pointer.split("/")[1:]):
        part = {key: part}
    return encoded(part)


def expanded(kind, body, **beside):
    report = report_with(PLACES[kind], {"file": "f.csv", **beside})
    found = read_named_files(report, among({"f.csv": body}))
    return resolve_pointer(json.loads(found.body), PLACES[kind])


def test_the_cases_of_all_three_places_give_every_option():
    for name, kind in KINDS.items():
        given = {option for case in CASES if case[0] == name for option in case[2]}
        assert given | set(FOR_ALL) == set(kind.options.model_fields)


@pytest.mark.parametrize(("kind", "rows", "own", "expected"), CASES, ids=range(len(CASES)))
def test_every_option_works_in_a_report_on_the_route_and_as_a_flag(
    anyone, kind, rows, own, expected
):
    body, options = (HEAD + rows).encode("cp850"), FOR_ALL | own
    assert expanded(kind, body, **options) == expected
    answer = imported(anyone, body, kind, **options)
    assert answer.get("series", answer).items() >= expected.items()
    flags = [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, given in options.items()
        for value in (given if isinstance(given, list) else [given])
    ]
    assert json.loads(CliRunner().invoke(app, ["import", kind, "-", *flags], body).stdout) == answer


def test_a_table_of_months_and_what_stands_beside_it_reach_the_calculation():
    beside = {"meter": "FT-1", "cross_checks": [{"title": "Receipts", "value": 78, "unit": "kNm3"}]}
    table = "month,gas [kNm3]\n" + "".join(f"2023-{n:02},{n}\n" for n in range(1, 13))
    part = expanded("amounts", table.encode(), **beside)
    assert part.items() >= beside.items()
    meter = {"id": "FT-1", "accuracy_percent": 1, "calibration_interval_months": 24}
    meters = [meter | {"calibrations": [{"date": "2022-12-01"}]}]
    record = run(changed(flare_gas(), {PLACES["amounts"]: part, "/meters": meters}))
    assert traced(record, "Q_PJ,wg,y") == close(78_000)


def test_a_series_columns_keep_their_meters():
    series = expanded(
        "series",
        b"date,FI-1 [t],FI-2 [t],fuel:oil [t]\n2023-01-13,1,2,3\n",
        feed={"header": "FI-1", "meter": "A"},
        fuels={"gas": {"header": "FI-2", "meter": "B"}, "oil": {"source": "supplier"}},
        malfunctions=[],
    )
    assert series == {
        "time": ["2023-01-13"],
        "feed": {"unit": "t", "values": [1], "meter": "A"},
        "fuels": {
            "gas": {"unit": "t", "values": [2], "meter": "B"},
            "oil": {"unit": "t", "values": [3], "source": "supplier"},
        },
        "malfunctions": [],
    }


def test_every_files_faults_come_with_their_pointer_and_their_cell():
    parts = {
        "ncv": {"file": "data\\lab.csv"},
        "density": {"file": "other/lab.csv"},
        "recovered_gas": {"file": "/etc/passwd"},
        "nonsense": {"file": "data\\lab.csv"},
    }
    files = among({"lab.csv": b"date,ncv [MJ/Nm3]\n2023-01-13,high\n"})
    with pytest.raises(InvalidReport) as refusal:
        read_named_files(encoded({"monitored": parts}), files)
    cell, *others = refusal.value.faults
    assert (cell.pointer, cell.file, cell.address) == ("/monitored/ncv", "data\\lab.csv", "B2")
    assert cell.excerpt[cell.marked[0]][cell.marked[1]] == "high"
    assert [(fault.code, fault.pointer) for fault in others] == [
        ("unreadable_file", "/monitored/density/file"),
        ("unreadable_file", "/monitored/recovered_gas/file"),
        ("unknown_field", "/monitored/nonsense/file"),
    ]


def test_a_report_with_its_files_is_bounded():
    report = report_with(PLACES["samples"], {"file": "f"})
    files = {"f": b"date,ncv [MJ/Nm3]\n" + b"2023-01-13,40\n" * 50}
    with pytest.raises(TooLarge):
        read_named_files(report, among(files), most_bytes=1000)
