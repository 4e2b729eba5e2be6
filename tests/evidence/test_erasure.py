"""The operator erases a file: its bytes go, its digest stays, and it does not come back."""

import random

import pytest
from sqlalchemy import text

from api.usecases.erasure import copies_of
from harness.service import Site
from tests.callers import answer, correcting, problem
from tests.evidence.plant import (
    CERTIFICATE,
    LAB,
    attach,
    citing,
    digest,
    file_path,
    naming,
    record,
    record_on,
    send,
    statuses,
)
from tests.operations.archives import command, served
from tests.support import codes

# PostgreSQL cannot compress random bytes, so they can be looked for in its files.
PAYROLL = random.Random(1).randbytes(600_000)
_POSTGRESQL_FILES = """
SELECT pg_read_binary_file(pg_relation_filepath(oid)) FROM pg_class
WHERE relname IN ('files', 'file_pieces')
OR oid = (SELECT reltoastrelid FROM pg_class WHERE relname = 'file_pieces')"""


def erase(site, content, *options):
    return command(site, "files", "erase", digest(content), "--reason", "Has names", *options)


def bytes_on_disk(site):
    if site.archive.database.is_sqlite:
        return b"".join(file.read_bytes() for file in site.data.glob("tonnebook.sqlite3*"))
    with site.archive.database.read() as connection:
        connection.execute(text("CHECKPOINT"))
        return b"".join(connection.scalars(text(_POSTGRESQL_FILES)))


def traces_of_the_payroll(site):
    samples = [PAYROLL[start : start + 16] for start in range(0, len(PAYROLL), 5000)]
    on_disk = bytes_on_disk(site)
    return [sample for sample in [*samples, b"payroll of Ana"] if sample in on_disk]


def test_the_bytes_and_the_name_leave_the_disk_and_the_digest_stays(site):
    with served(site, max_project_file_bytes="700000") as caller:
        other_file = PAYROLL[::-1]
        calculation = record(caller, citing(PAYROLL, CERTIFICATE, other_file), {"c": CERTIFICATE})
        answer(attach(caller, calculation, PAYROLL, name="payroll of Ana.xlsx"), 201)
        assert len(traces_of_the_payroll(site)) > 100

        assert erase(site, PAYROLL, "--yes").exit_code == 0

        assert traces_of_the_payroll(site) == []
        listed = caller.read(calculation["links"]["files"])["items"]
        (erased,) = (file for file in listed if file["status"] == "erased")
        assert (erased["sha256"], erased["size"]) == (digest(PAYROLL), len(PAYROLL))
        assert (erased["name"], erased["link"]) == (None, None)
        assert problem(caller.get(file_path(calculation, PAYROLL)), 410) == [("erased", "")]
        assert problem(attach(caller, calculation, PAYROLL), 409) == [("file_erased", "")]
        assert caller.get(file_path(calculation, CERTIFICATE)).content == CERTIFICATE
        assert attach(caller, calculation, other_file).status_code == 201  # its room is free again
    audit = command(site, "audit")
    assert audit.exit_code == 0
    assert f"Erased at {erased['erased_at']}: Has names" in audit.stdout


def test_an_erased_data_file_is_read_again_but_not_kept_and_the_sender_is_told(site):
    with served(site) as caller:
        report, files = naming(), {"lab.csv": LAB}
        first = record(caller, report, files)
        assert first["erased_files"] == []
        erase(site, LAB, "--yes")

        assert answer(send(caller, report, files), 200)["erased_files"] == ["lab.csv"]
        correction = correcting(report, first)
        preview = answer(send(caller, correction, files, "previews"))["record"]
        assert "file_erased" in codes(preview)
        second = record(caller, correction, files)
        assert second["erased_files"] == ["lab.csv"]
        assert statuses(caller, second) == {digest(LAB): "erased"}
    assert command(site, "audit").exit_code == 0


def test_nothing_is_erased_unasked_and_one_project_can_be_chosen(tmp_path):
    site, reports = Site(tmp_path).create(), [citing(CERTIFICATE), citing(CERTIFICATE)]
    for report in reports:
        record_on(site, report, {"meter.pdf": CERTIFICATE})
    chosen, other = (report["project"]["id"] for report in reports)

    def projects_that_hold_it():
        copies = copies_of(site.archive, digest(CERTIFICATE))
        return {copy.project_id for copy in copies if not copy.erased_at}

    assert erase(site, CERTIFICATE).exit_code == 1
    assert "no project holds" in erase(site, LAB, "--yes").stderr
    assert projects_that_hold_it() == {chosen, other}
    erase(site, CERTIFICATE, "--yes", "--project", chosen)
    assert projects_that_hold_it() == {other}


@pytest.mark.slow
def test_a_purge_that_an_older_transaction_prevents_is_reported_and_can_be_repeated(site):
    record_on(site, citing(PAYROLL), {"p": PAYROLL})
    with site.archive.database.snapshot() as older:
        older.execute(text("SELECT size FROM log_head")).all()
        assert "Run this again later" in erase(site, PAYROLL, "--yes").stderr

    again = erase(site, PAYROLL)

    assert (again.exit_code, again.stdout.splitlines()[0]) == (0, "The file was erased before.")
    assert traces_of_the_payroll(site) == []
