"""A file that the release reads correctly keeps its result."""

import pickle
import subprocess
import sys

from harness.service import ROOT, plain_environment
from tests.readers.files import read, series_in
from tests.readers.test_meaning import HARMLESS
from tests.readers.test_series import SAME_AS_CLEAN
from tests.readers.test_time import at, logged

RELEASED_READER = """
import pickle, sys
from api.readers.options import SeriesOptions
from api.readers.series import read_series
from domain.calculation.findings import Refusal

def series(body, options):
    try:
        return read_series(body, SeriesOptions(**options))["series"]
    except Refusal:
        return None

pickle.dump([series(*case) for case in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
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


def test_series(released_code):
    texts = [*HARMLESS, *TIMES, *(body for body in SAME_AS_CLEAN.values() if isinstance(body, str))]
    folder = ROOT / "examples" / "plant-data"
    cases = [
        *((text.replace("¶", "\n").encode(), {}) for text in texts),
        ((folder / "history.csv").read_bytes(), {"end": "2019-06-30"}),
        ((folder / "historian-2023.csv").read_bytes(), {"feed": "FI-2101", "fuel": "g:FI-2204"}),
    ]
    answer = subprocess.check_output(
        [sys.executable, "-c", RELEASED_READER],
        input=pickle.dumps(cases),
        cwd=released_code,
        env=plain_environment() | {"PYTHONPATH": str(released_code)},
    )
    then = {place: series for place, series in enumerate(pickle.loads(answer)) if series}
    assert len(then) > 0.9 * len(cases)
    assert {place: series_in(read(cases[place][0], **cases[place][1])) for place in then} == then
