"""Small tools for building reports and reading what comes back."""

import json
import os

import pytest

from domain import ENGINE_VERSION
from domain.calculation.findings import Refusal, resolve_pointer
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from harness.reports import CASES, encoded
from harness.service import ROOT

AM0055, AM0050, ID_AM006 = "cdm-am0055/02.1.0", "cdm-am0050/03.0.0", "jcm-id-am006/02.1"
EXPECTED = json.loads((CASES / "expected.json").read_bytes())
REAL_BOILER = "id-am006-real-boiler"
OWN_CASES = [name for name in EXPECTED if name != REAL_BOILER]
ABSENT = object()


def shared(path):
    """Returns an outside file, or skips the test. These files are never copied into the project."""
    file = ROOT.parent / "shared" / path
    if not file.exists():
        pytest.skip(f"../shared/{path} is absent")
    return file


def any_case_bytes(name):
    file = shared(f"cases/{name}.json") if name == REAL_BOILER else CASES / f"{name}.json"
    return file.read_bytes()


def require(found, what):
    """Skips a test whose program is not installed. In CI, that fails the test."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=1e-12)


def q(value, unit, **more):
    return {"value": value, "unit": unit, **more}


def _copy(document):
    """Copies a document. Unlike `deepcopy`, it gives two places that share an object one each."""
    return json.loads(json.dumps(document))


def changed(document, changes):
    """Returns a copy, with the value at each JSON Pointer replaced, or removed by `ABSENT`."""
    document = _copy(document)
    for pointer, value in changes.items():
        parent, _, key = pointer.rpartition("/")
        holder = resolve_pointer(document, parent)
        key = int(key) if isinstance(holder, list) else key
        if value is ABSENT:
            del holder[key]
        else:
            holder[key] = _copy(value)
    return document


def nodes(document, pointer=""):
    """Yields every object in a document, with its pointer."""
    if isinstance(document, dict):
        yield pointer, document
        for key, child in document.items():
            yield from nodes(child, f"{pointer}/{key}")
    elif isinstance(document, list) and document and isinstance(document[0], dict):
        for index, child in enumerate(document):
            yield from nodes(child, f"{pointer}/{index}")


def methodology_for(report):
    fixed = report["ex_ante"]
    return ID_AM006 if "units" in fixed else AM0055 if "flaring_history" in fixed else AM0050


def run(report, changes=None, engine=ENGINE_VERSION):
    methodology = CATALOGUE[methodology_for(report)]
    return calculate(methodology, encoded(changed(report, changes or {})), engine).outcome


def reductions(report, changes=None):
    return run(report, changes)["result"]["emission_reductions"]


def refusal(report, changes=None):
    with pytest.raises(Refusal) as raised:
        run(report, changes)
    return raised.value


def faults(report, changes=None):
    return [(fault.code, fault.pointer) for fault in refusal(report, changes).faults]


def traced(record, symbol, scope=None):
    (entry,) = (e for e in record["trace"] if (e["symbol"], e["scope"]) == (symbol, scope))
    return entry["value"]


def codes(record):
    return {finding["code"] for finding in record["findings"]}


def finding(record, code):
    return next(found for found in record["findings"] if found["code"] == code)
