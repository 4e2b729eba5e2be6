"""A log that was set back or altered signs nothing, until an operator records what happened."""

import os
import pty
import shutil
import subprocess
from dataclasses import replace

import pytest

from api.integrity.witness import LogInDoubt
from domain.records.signatures import document_of
from harness.service import TONNEBOOK, Site
from persistence import api_keys, copying, schema
from persistence.errors import CannotRecord
from tests.callers import new_project
from tests.operations.archives import checkpoint, command, execute, record, served, unavailable


@pytest.fixture
def backup_of(new_database, tmp_path_factory):
    """Gives a function that makes a site with a copied database and the same data folder."""

    def back_up(site):
        url = new_database() or f"sqlite:///{tmp_path_factory.mktemp('backup')}/copy"
        backup = replace(site, database_url=url)
        schema.migrate(backup.archive.database)
        with site.archive.database.snapshot() as old, backup.archive.database.write() as new:
            list(copying.copy_rows(old, new))
            new.commit()
        return backup

    return back_up


def another_replica(site, name):
    """Returns a replica that shares the database and the keys, and has a data folder of its own."""
    url = site.database_url or f"sqlite:///{site.archive.settings.sqlite_file}"
    return Site(site.folder / name, url, {"key_dir": str(site.archive.keys.folder)})


def fail_over(replica, to):
    """Acts as a failover does: the running replica finds another database at its address."""
    replica.archive.database = to.archive.database


def test_after_a_restore_reads_go_on_and_writes_wait_until_the_loss_is_recorded(site, backup_of):
    first = record(site)
    restored = backup_of(site)
    record(site)
    record(site)
    kept, lost = site.folder / "kept", checkpoint(site)
    kept.write_text(lost, "utf-8")
    with served(restored) as caller:
        for refused in (caller.submit(new_project()), caller.get("/readyz")):
            assert "at size 1, does not extend the checkpoint of size 3" in unavailable(refused)
        assert caller.withdraw(caller.read(f"/v1/calculations/{first}")).status_code == 503
        assert "tonnebook recover" in command(restored, "signing-keys", "create").stderr
        assert "--reason" in command(restored, "recover").stderr
        assert caller.get("/v1/log/checkpoint").text.split("\n")[1] == "1"

        recovered = command(restored, "recover", "--reason", "The disk failed")
        assert (recovered.exit_code, "outside witness" in recovered.stdout) == (0, True)
        assert caller.get("/readyz").status_code == 200
        assert caller.record(new_project())["log_index"] == 2
        (entry,) = caller.read("/v1/log/entries", kinds="log_loss")["items"]
    loss = document_of(entry["jws"])
    assert (loss["kept_size"], loss["lost_size"], loss["lost_checkpoints"]) == (1, 3, [lost])
    audit = command(restored, "audit")
    assert (audit.exit_code, "The disk failed" in audit.stdout) == (0, True)
    assert "records that loss at entry 1" in command(restored, "audit", "--checkpoint", kept).stdout
    assert "accounts for every" in command(restored, "recover", "--checkpoint", kept).stdout


def live_keys(site):
    with site.archive.database.read() as connection:
        return [key.id for key in api_keys.live(connection)]


def test_recover_lists_the_keys_that_a_restore_brought_back_and_revokes_them_if_asked(
    site, backup_of
):
    leaked, long_gone = (api_keys.id_of(site.key("partner", name)) for name in ("a", "b"))
    command(site, "api-keys", "revoke", long_gone)
    restored = backup_of(site)
    command(site, "api-keys", "revoke", leaked)

    listed = command(restored, "recover")
    assert (listed.exit_code, live_keys(restored)) == (0, [leaked])
    assert (leaked in listed.stdout, long_gone in listed.stdout) == (True, False)
    assert "--revoke-keys" in listed.stdout
    assert "Revoked 1 API key." in command(restored, "recover", "--revoke-keys").stdout
    assert live_keys(restored) == []


@pytest.mark.slow
def test_on_a_terminal_recover_asks_before_it_revokes(tmp_path):
    site = Site(tmp_path).create()
    site.key("partner", "a")
    for options, typed, keys_left in (
        ([], b"\n", 1),
        (["--keep-keys"], b"y\n", 1),
        ([], b"y\n", 0),
    ):
        keyboard, terminal = pty.openpty()
        os.write(keyboard, typed)
        recover = [*TONNEBOOK, "recover", *options]
        subprocess.run(recover, env=site.environment(), stdin=terminal, stdout=terminal, check=True)
        os.close(keyboard)
        os.close(terminal)
        assert len(live_keys(site)) == keys_left


def test_a_fork_is_noticed_at_any_size_and_from_memory_alone(site, backup_of):
    standby = backup_of(site)
    record(site)
    record(site)
    (file,) = site.data.glob("*.checkpoint")
    file.unlink()
    fail_over(site, to=standby)
    unaware = another_replica(standby, "unaware")
    for size in (1, 2, 3):
        record(unaware)
        with pytest.raises(LogInDoubt, match=f"at size {size}, does not extend"):
            record(site)


def test_one_recovery_serves_replicas_that_saw_less_but_no_later_loss(site, backup_of):
    standby = backup_of(site)
    behind, ahead = another_replica(site, "behind"), another_replica(site, "ahead")
    for replica in (behind, behind, behind, site, ahead):
        record(replica)
    assert command(standby, "recover", "--reason", "A failover").exit_code == 0
    fail_over(behind, to=standby)
    fail_over(ahead, to=standby)
    second_standby = backup_of(standby)
    record(behind)
    with pytest.raises(LogInDoubt, match="checkpoint of size 5"):
        record(ahead)
    (its_file,) = ahead.data.glob("*.checkpoint")
    assert command(standby, "recover", "--checkpoint", its_file, "--reason", "More").exit_code == 0
    record(ahead)
    fail_over(behind, to=second_standby)
    with pytest.raises(LogInDoubt, match="checkpoint of size 2"):
        record(behind)


def test_a_checkpoint_that_a_replica_only_handed_out_counts_as_seen(site, backup_of):
    with served(another_replica(site, "reader")) as caller:
        standby = backup_of(site)
        record(site)
        caller.get("/v1/log/checkpoint")
        fail_over(caller, to=standby)
        assert "does not extend" in unavailable(caller.submit(new_project()))


@pytest.mark.parametrize(
    "change",
    [
        "peaks = (SELECT hashes FROM entries WHERE position = 0)",
        "size = 7",
        "origin = 'another/log'",
        "checkpoint = 'none'",
    ],
)
def test_an_altered_head_is_not_signed_and_is_rebuilt_from_the_entries(site, change):
    record(site)
    record(site)
    genuine = checkpoint(site)
    execute(site, f"UPDATE log_head SET {change}")
    for replica in (site, another_replica(site, "new")):
        with pytest.raises(LogInDoubt, match="not what its own signed checkpoint says"):
            record(replica)
    assert "rebuilt from the entries" in command(site, "recover").stdout
    assert checkpoint(site) == genuine
    record(site)


def test_an_earlier_head_that_is_put_back_is_noticed_by_a_new_replica(site):
    execute(site, "CREATE TABLE earlier AS SELECT * FROM log_head")
    record(site)
    execute(site, "DELETE FROM log_head", "INSERT INTO log_head SELECT * FROM earlier")
    with pytest.raises(LogInDoubt, match="entries beyond its head"):
        record(another_replica(site, "new"))


def test_no_head_is_rebuilt_over_an_entry_that_was_slipped_in(site):
    record(site)
    execute(
        site,
        "INSERT INTO entries (position, kind, calculation_id, project_id, recorded_at, hashes, jws)"
        " SELECT 1, 'log_loss', '', '', recorded_at, hashes, 'forged' FROM entries",
    )
    assert "more than the head is damaged" in command(site, "recover", "--reason", "x").stderr


@pytest.mark.parametrize("has_the_later_key", [True, False])
def test_a_key_whose_retirement_was_lost_does_not_sign_again(site, backup_of, has_the_later_key):
    restored = backup_of(site)
    later = site.archive.create_signing_key().public.kid
    record(site)
    arguments = ["recover", "--reason", "A restore"]
    if not has_the_later_key:
        site.archive.keys.path(later).unlink()
        assert "--new-key" in command(restored, *arguments).stderr
        arguments.append("--new-key")
    done = command(restored, *arguments)
    assert "signs from here on" in done.stdout
    assert (later in done.stdout) == has_the_later_key
    record(restored)
    assert command(restored, "audit").exit_code == 0


def test_a_damaged_checkpoint_file_stops_writes_and_is_named(site):
    (file,) = site.data.glob("*.checkpoint")
    file.write_text("garbage")
    with pytest.raises(CannotRecord, match=file.name):
        record(site)


def test_a_replica_with_no_folder_to_write_in_records_and_says_so(site, caplog):
    replica = another_replica(site, "read-only")
    replica.data.touch()
    record(replica)
    record(replica)
    assert caplog.text.count("kept in memory only") == 1


def test_serve_begins_no_empty_log_beside_a_key(site, new_database, tmp_path):
    other = Site(tmp_path / "other", new_database())
    shutil.copytree(site.data, other.data, ignore=shutil.ignore_patterns("*.sqlite3*"))
    if other.database_url:
        other.archive.migrate()
    assert "is the key of one" in command(other, "serve", "--port", 0).stderr
    assert not other.archive.settings.sqlite_file.exists()
    assert command(other, "signing-keys", "create").exit_code == 0
    other.archive.start()


def test_no_second_log_is_begun_under_an_origin_that_has_signed_entries(site, new_database):
    record(site)
    url = new_database() or f"sqlite:///{site.folder}/empty"
    empty = replace(site, database_url=url, settings={"log_origin": checkpoint(site).split()[0]})
    empty.archive.migrate()
    assert "have been signed here" in command(empty, "signing-keys", "create").stderr
