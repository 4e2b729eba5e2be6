"""A file that a release reads correctly keeps its result."""

import pickle
import subprocess
import sys

import pytest

from harness.service import ROOT, plain_environment
from tests.readers.files import read
from tests.readers.logs import logged, logged_at
from tests.readers.saved_forms import SAME_AS_CLEAN
from tests.readers.two_days import HARMLESS, SCALED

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
    logged_at("00:00Z", "01:00Z"),
    logged_at("00:00+00:00", "01:00-03:30"),
    logged_at("00:00:13", "01:00:13"),
    logged_at("05:00", "00:00", "03:00"),
    logged_at("01:00", "01:00", "02:00"),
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


@pytest.mark.slow
def test_series_and_samples_that_a_release_read_keep_their_figures(each_release, last_release):
    # The first release read a scale as if it were not there.
    scaled = SCALED if each_release == last_release else []
    texts = [
        *HARMLESS,
        *scaled,
        *TIMES,
        *(body for body in SAME_AS_CLEAN.values() if isinstance(body, str)),
    ]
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
        cwd=each_release,
        env=plain_environment() | {"PYTHONPATH": str(each_release)},
    )
    results = pickle.loads(answer)
    assert results.count(None) < len(cases) / 10
    for (body, kind, options), then in zip(cases, results, strict=True):
        assert not then or read(body, kind, **options) | {"findings": []} == then, body
