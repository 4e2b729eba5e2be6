"""`submit` sends a report's files, and `files` lists, attaches and fetches them."""

import json
import random

import pytest

from harness.reports import encoded
from harness.service import Site
from tests.callers import Caller
from tests.evidence.plant import CERTIFICATE, LAB, SCAN, citing, digest, naming, record, statuses
from tests.operations.archives import command, served
from tests.support import AM0055

ODD_NAME = 'ana\u0301lisis "A".csv'


@pytest.fixture
def partner(on_sqlite):
    return on_sqlite.caller("partner")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command as a caller, in a folder with a report that names one file and cites two."""
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / ODD_NAME).write_bytes(LAB)
    (tmp_path / "meter.pdf").write_bytes(CERTIFICATE)
    (tmp_path / "scan.tif").write_bytes(SCAN)
    report = citing(CERTIFICATE, SCAN, report=naming(f"lab/{ODD_NAME}"))
    (tmp_path / "report.json").write_bytes(encoded(report))
    monkeypatch.chdir(tmp_path)

    def run_as(caller, *arguments):
        return command(Site(tmp_path), *arguments, url=str(caller.base_url), api_key=caller.key)

    return run_as


SUBMIT = ("submit", AM0055, "report.json", "--json")


def test_files_go_with_the_report_or_later_and_all_come_back(run, partner, tmp_path):
    calculation = json.loads(run(partner, *SUBMIT, "--evidence", "meter.pdf").stdout)
    record_id = calculation["record"]["id"]
    *_, last_line = run(partner, "files", "list", record_id).stdout.splitlines()
    assert last_line.split() == ["Meter", "certificate", "missing", "-", "report", digest(SCAN)]

    assert run(partner, "files", "attach", record_id, "scan.tif").stdout == "Attached scan.tif\n"
    assert "is not among those" in run(partner, "files", "attach", record_id, "report.json").stderr
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "scan.tif").write_bytes(b"mine")
    for _ in range(2):
        assert run(partner, "files", "fetch", record_id, "out").exit_code == 0

    assert {file.name: file.read_bytes() for file in (tmp_path / "out").iterdir()} == {
        ODD_NAME: LAB,
        "meter.pdf": CERTIFICATE,
        "scan.tif": b"mine",
        "scan (2).tif": SCAN,
    }


def test_files_that_are_too_large_record_nothing_until_they_are_left_out(run, tmp_path):
    with served(Site(tmp_path / "service").create(), max_file_bytes="10") as caller:
        refused = run(caller, *SUBMIT)
        assert (refused.exit_code, caller.read("/v1/calculations")["items"]) == (1, [])
        assert "a file is at most 10 bytes" in refused.stderr
        assert "--without-files" in refused.stderr

        calculation = json.loads(run(caller, *SUBMIT, "--without-files").stdout)

        assert digest(LAB) not in statuses(caller, calculation)


@pytest.mark.slow
def test_the_last_release_gets_the_figures_and_the_files_follow_after_its_upgrade(
    run, last_release, new_database, tmp_path
):
    # The old service answers before it has read a body, which matters most for a large one.
    large = random.Random(1).randbytes(20 * 2**20)
    (tmp_path / "large.tif").write_bytes(large)
    (tmp_path / "report.json").write_bytes(encoded(citing(large, report=naming(f"lab/{ODD_NAME}"))))
    old = Site(tmp_path / "service", new_database(), code=last_release)
    old.run("migrate")
    key = old.run("api-keys", "create", "--role", "partner", "--organisation", "O").stdout.strip()
    with old.serve() as server:
        submitted = run(Caller(server.url, key), *SUBMIT, "--evidence", "large.tif")
    assert submitted.exit_code == 0
    assert "the files were not kept" in submitted.stderr

    with served(Site(old.folder, old.database_url).create()) as registry:
        partner = Caller(registry.base_url, key)
        again = run(partner, *SUBMIT, "--evidence", "large.tif")
        calculation = json.loads(again.stdout)
        assert calculation["record"] == json.loads(submitted.stdout)["record"]
        assert statuses(partner, calculation) == {digest(LAB): "held", digest(large): "held"}
    assert "not kept" not in again.stderr


@pytest.mark.slow
def test_the_last_releases_verify_passes_a_record_that_came_with_files(
    partner, last_release, tmp_path
):
    calculation = record(partner, naming(), {"lab.csv": LAB})
    (tmp_path / "bundle.json").write_bytes(partner.get(calculation["links"]["bundle"]).content)
    (tmp_path / "keys.json").write_bytes(partner.get("/.well-known/jwks.json").content)

    verified = Site(tmp_path, code=last_release).run("verify", "bundle.json", "--jwks", "keys.json")

    assert verified.returncode == 0, verified.stdout + verified.stderr
