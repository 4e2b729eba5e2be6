"""The database guards signed rows, and `tonnebook audit` finds a change made without the guards."""

import json
import shutil
import stat

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import exc, select, text

from api.integrity.audit import Audit, Processes
from api.usecases.submission import withdraw
from harness.service import Site
from persistence import log, signing_keys, tables
from tests.operations.archives import CALLER, checkpoint, command, execute, record


@pytest.fixture
def site_with_entries(site):
    """Entries 0 to 2 are records, and entry 3 withdraws the first."""
    first, *_ = [record(site) for _ in range(3)]
    withdraw(site.archive, CALLER, first, "In error")
    return site


def drop_triggers(site):
    for table in ("entries", "calculations"):
        if site.database_url:
            execute(site, f"DROP TRIGGER {table}_no_change ON {table}")
        else:
            execute(site, f"DROP TRIGGER {table}_no_update", f"DROP TRIGGER {table}_no_delete")


def test_the_migrations_build_the_declared_schema(site):
    with site.archive.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_schema_from_a_later_release_is_refused(site):
    execute(site, "UPDATE alembic_version SET version_num = '9999'")
    assert "not one that this release knows" in command(site, "migrate").stderr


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


def test_the_database_refuses_to_change_signed_rows(site_with_entries):
    for table in ("entries", "calculations"):
        replace = f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}"
        for statement in (
            f"UPDATE {table} SET project_id = 'x'",
            f"DELETE FROM {table}",
            f"TRUNCATE {table} CASCADE" if site_with_entries.database_url else replace,
        ):
            with pytest.raises(exc.IntegrityError, match="never changed or removed"):
                execute(site_with_entries, statement)
    assert command(site_with_entries, "audit").exit_code == 0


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
def test_the_audit_finds_an_altered_or_removed_row(site_with_entries, statements, defect):
    drop_triggers(site_with_entries)
    execute(site_with_entries, *statements)
    audit = command(site_with_entries, "audit")
    assert audit.exit_code == 1
    assert defect in audit.stdout


def test_only_a_kept_checkpoint_shows_a_roll_back(tmp_path):
    site, rolled_back = Site(tmp_path / "now").create(), Site(tmp_path / "then")
    record(site)
    site.archive.database.close()
    shutil.copytree(site.data, rolled_back.data)
    record(site)
    (tmp_path / "kept").write_text(checkpoint(site), "utf-8")
    for each in (site, rolled_back):
        record(each)
        assert command(each, "audit").exit_code == 0
    assert command(site, "audit", "--checkpoint", tmp_path / "kept").exit_code == 0
    assert "inconsistent" in command(rolled_back, "audit", "--checkpoint", tmp_path / "kept").stdout


def test_an_audit_of_nothing_does_not_pass(tmp_path):
    audit = command(Site(tmp_path), "audit")
    assert (audit.exit_code, "there is no archive" in audit.stderr) == (1, True)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (
            "INSERT INTO signing_keys SELECT 'x', peaks, '2026', 0, NULL FROM log_head",
            "is published, but is not among the keys supplied",
        ),
        (
            "UPDATE signing_keys SET compromised_from = NULL",
            "is published as trusted, but was supplied as compromised from entry 4",
        ),
        ("DELETE FROM signing_keys WHERE compromised_from = 4", "is no longer published"),
    ],
)
def test_the_audit_holds_the_published_keys_against_those_supplied(
    site_with_entries, statement, words
):
    retired = site_with_entries.archive.create_signing_key().public.kid
    site_with_entries.archive.create_signing_key()
    command(site_with_entries, "signing-keys", "compromise", retired, "--from-position", 4)
    with site_with_entries.archive.database.read() as connection:
        keys = [key.jwk() for key in signing_keys.published(connection).values()]
    (file := site_with_entries.folder / "jwks.json").write_text(json.dumps({"keys": keys}))
    assert command(site_with_entries, "audit", "--jwks", file).exit_code == 0
    execute(site_with_entries, statement)
    audit = command(site_with_entries, "audit", "--jwks", file)
    assert (audit.exit_code, words in audit.stdout) == (1, True)


@pytest.mark.slow
def test_several_processes_audit_in_order_and_only_up_to_the_snapshot(site_with_entries):
    later = record(site_with_entries)
    drop_triggers(site_with_entries)
    execute(site_with_entries, "UPDATE entries SET report = hashes WHERE position IN (1, 4)")
    with site_with_entries.archive.database.snapshot() as snapshot:
        audit = Audit(snapshot, processes=Processes(site_with_entries.archive.settings.url, 2, 0))
        withdraw(site_with_entries.archive, CALLER, later, "After the snapshot")
        assert list(audit.run()) == [0, 1, 2, 3, 4]
    found = [(defect.place, defect.code) for defect in audit.defects]
    assert found == [("entry 1", "wrong_report"), ("entry 4", "wrong_report")]
