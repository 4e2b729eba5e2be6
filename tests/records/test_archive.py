"""The database's own guards, and `tonnebook audit` where they were taken away."""

import shutil
import stat

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import exc, select, text

from api.submission import Submission, submit, withdraw
from domain.methodologies.catalogue import CATALOGUE
from harness.reports import encoded
from harness.service import Site
from persistence import log, tables
from persistence.api_keys import Caller
from tests.callers import new_project
from tests.support import AM0055

CALLER = Caller("key", "partner", "owner")


def record(site):
    signed, _ = submit(site.archive, Submission(CALLER, CATALOGUE[AM0055], encoded(new_project())))
    return signed.record["id"]


@pytest.fixture
def filled(site):
    """Entries 0 to 2 are records, and entry 3 withdraws the first."""
    first, *_ = [record(site) for _ in range(3)]
    withdraw(site.archive, CALLER, first, "In error")
    return site


def execute(site, *statements):
    with site.archive.database.write() as connection:
        for statement in statements:
            connection.execute(text(statement))
        connection.commit()


def test_the_migrations_build_the_declared_schema(site):
    with site.archive.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_schema_from_a_later_release_is_refused(site):
    execute(site, "UPDATE alembic_version SET version_num = '9999'")
    assert "not one that this release knows" in site.run("migrate").stderr


def test_commits_are_synced(site):
    with site.archive.database.write() as connection:
        queries = (
            ("PRAGMA journal_mode", "PRAGMA synchronous")
            if site.database_url is None
            else ("SHOW synchronous_commit",)
        )
        found = [connection.execute(text(query)).scalar() for query in queries]
    assert found in (["wal", 2], ["on"])


def test_secrets_stay_out_of_the_database(site):
    api_key, (file,) = site.key("partner", "x"), site.data.glob("*.pem")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    with site.archive.database.read() as connection:
        private = site.archive.keys.load(log.head(connection).kid).private.private_bytes_raw()
        cells = [
            cell
            for table in tables.metadata.sorted_tables
            for row in connection.execute(select(table))
            for cell in row
        ]
    assert not any(api_key[-20:] in str(cell) or cell == private for cell in cells)


def test_the_database_refuses_to_change_signed_rows(filled):
    for table in ("entries", "calculations"):
        replace = f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}"
        for statement in (
            f"UPDATE {table} SET project_id = 'x'",
            f"DELETE FROM {table}",
            f"TRUNCATE {table} CASCADE" if filled.database_url else replace,
        ):
            with pytest.raises(exc.IntegrityError, match="never changed or removed"):
                execute(filled, statement)
    assert filled.run("audit").returncode == 0


@pytest.mark.parametrize(
    ("statements", "defect"),
    [
        (
            ["UPDATE entries SET jws = replace(jws, 'MC', 'MD') WHERE position = 1"],
            "entry 1: FAILED (bad_signature)",
        ),
        (
            ["UPDATE entries SET report = hashes WHERE position = 1"],
            "entry 1: FAILED (wrong_report)",
        ),
        (
            ["UPDATE entries SET hashes = report WHERE position = 1"],
            "entry 1: FAILED (altered_row)",
        ),
        (["UPDATE entries SET ends = NULL"], "entry 3: FAILED (altered_row)"),
        (
            ["UPDATE calculations SET emission_reductions = 1e6 WHERE position = 2"],
            "emission_reductions differs",
        ),
        (["DELETE FROM calculations WHERE position = 1"], "entry 1: FAILED (missing_row)"),
        (
            [f"DELETE FROM {t} WHERE position = 1" for t in ("calculations", "entries")],
            "entry 1 before it is missing",
        ),
        (["DELETE FROM entries WHERE position = 3"], "log: FAILED (wrong_root)"),
        (["DELETE FROM readers WHERE position = 3"], "`readers` does not agree"),
    ],
)
def test_the_audit_finds_an_altered_or_removed_row(filled, statements, defect):
    guarded = ("entries", "calculations")
    if filled.database_url:
        execute(filled, *(f"DROP TRIGGER {table}_no_change ON {table}" for table in guarded))
    else:
        execute(
            filled, *(f"DROP TRIGGER {t}_no_{act}" for t in guarded for act in ("update", "delete"))
        )
    execute(filled, *statements)
    audit = filled.run("audit")
    assert audit.returncode == 1
    assert defect in audit.stdout


def test_only_a_kept_checkpoint_shows_a_roll_back(tmp_path):
    site, rolled_back = Site(tmp_path / "now").create(), Site(tmp_path / "then")
    record(site)
    site.archive.database.close()
    shutil.copytree(site.data, rolled_back.data)
    record(site)
    with site.archive.database.read() as connection:
        (tmp_path / "kept").write_text(log.head(connection).checkpoint, "utf-8")
    for each in (site, rolled_back):
        record(each)
        assert each.run("audit").returncode == 0
    assert site.run("audit", "--checkpoint", tmp_path / "kept").returncode == 0
    assert "inconsistent" in rolled_back.run("audit", "--checkpoint", tmp_path / "kept").stdout


def test_an_audit_of_nothing_does_not_pass(tmp_path):
    audit = Site(tmp_path).run("audit")
    assert (audit.returncode, "there is no archive" in audit.stderr) == (1, True)
