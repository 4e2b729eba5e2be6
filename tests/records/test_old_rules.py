"""A record is held to the rules that it names, for good, and the release still passes new ones."""

import base64
import json
import subprocess
import sys
from pathlib import Path

import pytest

from domain import ENGINE_VERSION
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from domain.records.keys import read_jwks
from domain.records.replay import recalculate, replay
from domain.records.verification import Verification
from harness.reports import case, encoded
from harness.service import Site
from tests.builders import UNIT, reactor
from tests.callers import Caller, answer, new_project
from tests.support import ID_AM006, OWN_CASES, REAL_BOILER, any_case_bytes, changed

RELEASED = Path(__file__).parent / "released" / "engine-1.0.0"
TODAY = {
    "lowered": "in place of 1,014.",
    "refused": "Under today's rules the report is refused: /monitored/units/",
    "refused-on-reading": "Under today's rules the report is refused: /ex_ante/flaring_history",
}


def verified(name):
    """Returns a released record, its report, and what each step of verifying its bundle said."""
    bundle = (RELEASED / f"{name}.json").read_bytes()
    verification = Verification(
        bundle, read_jwks(json.loads((RELEASED / "jwks.json").read_bytes()))
    )
    said = {step: check() for step, check in verification.steps()}
    return verification.record, base64.b64decode(json.loads(bundle)["report"]), said


@pytest.mark.parametrize("name", TODAY)
def test_a_record_of_the_release_verifies_and_is_told_what_today_gives(name):
    record, report, said = verified(name)
    assert "under the rules of engine 1.0.0" in said["recalculation"]
    assert TODAY[name] in said["recalculation"]
    assert not replay(record, report)["matches"]


@pytest.mark.parametrize("name", TODAY)
@pytest.mark.parametrize("engine", ["1.1.0", "1.2.0", "0.9.0", "1.0", "7.0.0"])
@pytest.mark.parametrize("omitted", [False, True])
def test_no_other_engine_version_has_the_old_rules(name, engine, omitted):
    record, report, _ = verified(name)
    forged = record | {"engine_version": engine} | ({"readings": []} if omitted else {})
    assert recalculate(forged, report).differences[0]["pointer"].startswith("/result")


@pytest.mark.parametrize(
    "reading",
    [
        {"name": "id-am006-dropped-rows", "revision": 2},
        {"name": "id-am006-dropped-rows", "revision": 0},
        {"name": "meter-calibration", "revision": 1},
        {"name": "made-up", "revision": 1},
    ],
)
def test_a_record_cannot_name_a_revision_that_its_engine_did_not_have(reading):
    record, report, _ = verified("lowered")
    (difference,) = recalculate(changed(record, {"/readings/0": reading}), report).differences
    assert difference["pointer"] == "/readings/0/revision"


def test_other_steps_to_the_same_result_are_only_a_note():
    """The day without fuel is now dropped as missing, but it lay exactly on the line."""
    report = reactor(feed=(50, 90), fuel=(0, 220))
    body = encoded(changed(report, {f"{UNIT}/coefficients/b/value": -100}))
    record = calculate(CATALOGUE[ID_AM006], body, "1.0.0").outcome
    assert not replay(record, body)["matches"]
    again = recalculate(record, body)
    assert (again.differences, again.today) == ([], None)
    assert "same result, by other steps" in again.notes[-1]


@pytest.mark.slow
def test_an_archive_of_the_release_passes_its_audit(new_database, first_release, tmp_path):
    old = Site(tmp_path, new_database(), code=first_release)
    old.run("migrate").check_returncode()
    old.run("signing-keys", "create")
    key = old.run("api-keys", "create", "--role", "partner", "--organisation", "P").stdout.strip()
    reports = [json.loads(verified(name)[1]) for name in TODAY]
    with old.serve() as server:
        calculations = [Caller(server.url, key).record(report) for report in reports]
    new = Site(tmp_path, old.database_url)
    new.run("migrate").check_returncode()
    audit = new.run("audit")
    assert audit.returncode == 0, audit.stdout
    assert all(words in audit.stdout for words in TODAY.values()), audit.stdout
    with new.serve() as server:
        partner = Caller(server.url, key)
        for report, calculation in zip(reports, calculations, strict=True):
            assert answer(partner.submit(report))["jws"] == calculation["jws"]
            assert not answer(partner.post(calculation["links"]["self"] + "/replay"))["matches"]
            links = partner.read(calculation["links"]["self"])["links"]
            assert {partner.get(link).status_code for link in links.values()} == {200}


# The release's command, given many bundles in one process.
_VERIFY_ALL = """
import sys
from cli.main import app
for bundle in sys.argv[1:]:
    assert not app(["verify", bundle, "--jwks", "jwks.json"], standalone_mode=False), bundle
"""


def assert_the_release_verifies(caller, reports, release, folder):
    (folder / "jwks.json").write_bytes(caller.get("/.well-known/jwks.json").content)
    bundles = [folder / f"{number}.json" for number in range(len(reports))]
    for bundle, report in zip(bundles, reports, strict=True):
        bundle.write_bytes(
            caller.get(caller.record(new_project(report))["links"]["bundle"]).content
        )
    done = subprocess.run(
        [sys.executable, "-c", _VERIFY_ALL, *map(str, bundles)],
        env=Site(folder, code=release).environment(),
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count(f"Recorded by engine {ENGINE_VERSION};") == len(reports)


@pytest.mark.slow
def test_each_release_verifies_new_bundles_of_the_cases(on_sqlite, each_release, tmp_path):
    reports = [case(name) for name in OWN_CASES]
    assert_the_release_verifies(on_sqlite.caller("partner"), reports, each_release, tmp_path)


@pytest.mark.slow
def test_each_release_verifies_a_new_bundle_of_the_real_boiler(partner, each_release, tmp_path):
    report = json.loads(any_case_bytes(REAL_BOILER))
    assert_the_release_verifies(partner, [report], each_release, tmp_path)


@pytest.mark.slow
def test_a_record_that_the_last_release_split_by_days_still_verifies(
    new_database, last_release, tmp_path
):
    """The two days save 6 t each. Split by days, 2023 gets 365 of the period's 366 shares."""
    report = reactor(time=["2023-12-31", "2024-01-01"])
    old = Site(tmp_path, new_database(), code=last_release)
    old.run("migrate").check_returncode()
    old.run("signing-keys", "create")
    key = old.run("api-keys", "create", "--role", "partner", "--organisation", "P").stdout.strip()
    with old.serve() as server:
        partner = Caller(server.url, key)
        calculation = partner.record(report)
        bundle = partner.get(calculation["links"]["bundle"]).content
        keys = read_jwks(partner.read("/.well-known/jwks.json"))
    vintages = calculation["record"]["result"]["vintages"]
    assert [vintage["creditable_tonnes"] for vintage in vintages] == [11, 1]
    said = {step: check() for step, check in Verification(bundle, keys).steps()}
    assert "in other vintages: 6 t in 2023, 6 t in 2024" in said["recalculation"]
