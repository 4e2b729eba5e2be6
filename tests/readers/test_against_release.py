"""A file that the release reads correctly keeps its result."""

import pickle
import subprocess
import sys

from harness.service import ROOT, plain_environment
from tests.readers.files import read
from tests.readers.test_meaning import HARMLESS
from tests.readers.test_series import SAME_AS_CLEAN
from tests.readers.test_time import at, logged

RELEASED_READER = """
import pickle, sys
from api.readers.options import SampleOptions, SeriesOptions
from api.readers.samples import read_samples
from api.readers.series import read_series
from domain.calculation.findings import Refusal

def result(body, kind, options):
    try:
        if kind == "series":
            return read_series(body, SeriesOptions(**options)) | {"findings": []}
        return read_samples(body, SampleOptions(**options)) | {"findings": []}
    except Refusal:
        return None

pickle.dump([result(*case) for case in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
"""
TIMES = [
    at("00:00Z", "01:00Z"),
    at("00:00+00:00", "01:00-03:30"),
    at("00:00:13", "01:00:13"),
    at("05:00", "00:00", "03:00"),
    at("01:00", "01:00", "02:00"),
    logged(60, [1, None, 2, None, None, 3, 4], "t/h"),
    logged(1440, [1, None, 2], "t/d", start="2023-01-13T06:00"),
    logged(1440, [1, 2], start="2023-01-13T23:59:59"),
]
SAMPLES = [
    "date,ncv [MJ/Nm3],C6+,Metano¶2023-01-13,43.33,0.1,90",
    "Date,No,Timestamp,ncv [MJ/Nm3]¶2023-01-13,7,2023-01-15 09:00,43.33",
    "Date,Time,HHV [MJ/Nm3],LHV [MJ/Nm3],weight¶13/01/2023,08:00,48.1,43.33,2",
    "date,CF [%],value [%]¶2023-01-13,1,85.1",
    "date,C1 (mol % dry),iC4,nC4,C4,Total¶2023-01-13,99.3,0.3,0.4,0.7,100",
    "date,C1,nC5,nC6,C5+,SG¶2023-01-13,0.993,0.003,0.004,0.007,0.6",
]


def test_series_and_samples(first_release):
    texts = [*HARMLESS, *TIMES, *(body for body in SAME_AS_CLEAN.values() if isinstance(body, str))]
    folder = ROOT / "examples" / "plant-data"
    cases = [
        *((text.replace("¶", "\n").encode(), "series", {}) for text in texts),
        *((text.replace("¶", "\n").encode(), "samples", {}) for text in SAMPLES),
        ((folder / "history.csv").read_bytes(), "series", {"end": "2019-06-30"}),
        (
            (folder / "historian-2023.csv").read_bytes(),
            "series",
            {"feed": "FI-2101", "fuel": "g:FI-2204"},
        ),
    ]
    answer = subprocess.check_output(
        [sys.executable, "-c", RELEASED_READER],
        input=pickle.dumps(cases),
        cwd=first_release,
        env=plain_environment() | {"PYTHONPATH": str(first_release)},
    )
    results = pickle.loads(answer)
    assert results.count(None) < len(cases) / 10
    for (body, kind, options), then in zip(cases, results, strict=True):
        assert not then or read(body, kind, **options) | {"findings": []} == then, body
