"""Behind PgBouncer, the service depends on nothing that another client leaves in a session."""

import subprocess
from contextlib import closing
from dataclasses import replace

import psycopg
import pytest
from sqlalchemy import select

from harness import postgres
from harness.service import Site
from persistence import schema, tables
from persistence.errors import CannotRecord
from tests.callers import answer, new_project
from tests.operations.archives import checkpoint, command, record, served
from tests.support import require

SESSIONS = 16  # more than the statements that pg_dump sends before its transaction


@pytest.fixture(scope="module")
def pooler(cluster):
    require(postgres.pgbouncer(), "PgBouncer")
    with postgres.transaction_pooler(cluster, SESSIONS) as url:
        yield url


@pytest.fixture
def pooled(cluster, pooler, tmp_path):
    """Gives a site whose database is still empty. Clients that take turns share one session."""
    return Site(tmp_path, cluster.new_database().replace(cluster.url, pooler))


def run_sql(url, statements):
    with psycopg.connect(url, autocommit=True) as connection:
        result = connection.execute(statements)
        return result.fetchall() if result.description else None


def take_sessions(url, count):
    """Returns that many connections, each with a session of its own, and that session's path."""
    connections = [psycopg.connect(url) for _ in range(count)]
    return {each: each.execute("SHOW search_path").fetchone()[0] for each in connections}


def dump_through_the_pooler(site):
    """Runs pg_dump on a busy pool, and leaves only the session whose `search_path` it emptied.

    PgBouncer closes a session whose client goes away in a transaction, as pg_dump does. So the
    harm is done where the dump's first statement meets another session than its transaction.
    """
    for connection in take_sessions(site.database_url, SESSIONS):
        connection.commit()
        connection.close()
    dump = [postgres.programs() / "pg_dump", "-Fc", "-f", site.folder / "dump", site.database_url]
    subprocess.run(dump, check=True)
    for connection, path in take_sessions(site.database_url, SESSIONS - 1).items():
        if path == "":
            connection.commit()
        connection.close()
    assert run_sql(site.database_url, "SHOW search_path") == [("",)]


def schemas_with_a_log(site):
    query = "SELECT schemaname FROM pg_tables WHERE tablename = 'log_head'"
    return [name for (name,) in run_sql(site.database_url, query)]


@pytest.mark.slow
def test_replicas_that_share_a_session_record_and_leave_no_setting(pooled):
    for replica in (pooled.create(), replace(pooled)):
        for _ in range(7):  # psycopg prepares a statement at its sixth use
            record(replica)
    pooled.archive.require_ready()
    assert "All 14 entries hold" in command(pooled, "audit", "--processes", 1).stdout
    assert run_sql(pooled.database_url, "SHOW lock_timeout") == [("0",)]
    assert run_sql(pooled.database_url, "SHOW search_path") == [('"$user", public',)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("home", "set_up"),
    [
        ("public", "SELECT 1"),
        ("tonnebook", "CREATE SCHEMA tonnebook"),  # the role's own name, as "$user" finds it
        (
            "100% Book",
            'CREATE SCHEMA "100% Book"; ALTER DATABASE {name} SET search_path = "100% Book"',
        ),
    ],
)
def test_after_pg_dump_the_service_migrates_records_reads_and_restarts(
    cluster, pooled, home, set_up
):
    name = pooled.database_url.rpartition("/")[2]
    run_sql(f"{cluster.url}/{name}", set_up.format(name=name))
    schema.migrate(pooled.archive.database, "0001")
    dump_through_the_pooler(pooled)
    assert command(pooled, "migrate").exit_code == 0

    restarted = replace(pooled).create()
    with served(restarted) as caller:
        recorded = caller.record(new_project())
        assert caller.read(recorded["links"]["self"]) == recorded
        answer(caller.get(recorded["links"]["project"]))
        answer(caller.get("/readyz"))
    assert "All 1 entries hold" in command(restarted, "audit", "--processes", 1).stdout
    assert schemas_with_a_log(pooled) == [home]


def test_other_settings_that_a_client_leaves_change_nothing(pooled):
    record(pooled.create())

    def stored_tonnes():
        with pooled.archive.database.read() as connection:
            return set(connection.scalars(select(tables.calculations.c.emission_reductions)))

    before = stored_tonnes()
    run_sql(
        pooled.database_url,
        """CREATE TEMPORARY TABLE log_head (nothing int);
        SET extra_float_digits = -14; SET synchronous_commit = off; SET statement_timeout = '9h';
        SET default_transaction_isolation = serializable; SET default_transaction_read_only = on;
        SET ROLE pg_monitor""",
    )
    for replica in (pooled, replace(pooled)):
        record(replica)
        replica.archive.require_ready()
    assert stored_tonnes() == before
    with pooled.archive.database.write() as connection:
        assert connection.exec_driver_sql("SHOW statement_timeout").scalar() == "0"


def test_a_database_that_its_operator_made_read_only_stays_so(cluster, pooled):
    name = pooled.database_url.rpartition("/")[2]
    direct = replace(pooled, database_url=f"{cluster.url}/{name}").create()
    run_sql(direct.database_url, f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    for attempt in (pooled.archive.require_ready, lambda: record(pooled)):
        with pytest.raises(CannotRecord, match="read-only"):
            attempt()


@pytest.mark.slow
def test_tables_that_only_the_poolers_own_setting_leads_to_are_found(cluster, tmp_path):
    require(postgres.pgbouncer(), "PgBouncer")
    url = cluster.new_database()
    run_sql(url, "CREATE SCHEMA book")
    Site(tmp_path, f"{url}?options=-csearch_path%3Dbook").create()
    with postgres.transaction_pooler(cluster, SESSIONS, "SET search_path = book") as pooler:
        site = Site(tmp_path, url.replace(cluster.url, pooler))
        with closing(site.archive.database):
            record(site)
            dump_through_the_pooler(site)
            record(site)
            assert schemas_with_a_log(site) == ["book"]


@pytest.mark.slow
def test_a_standby_behind_a_pooler_is_read_and_refuses_to_record(tmp_path):
    require(postgres.programs() and postgres.pgbouncer(), "PostgreSQL or PgBouncer")
    with postgres.Cluster() as primary:
        site = Site(tmp_path, primary.new_database()).create()
        record(site)
        with (
            postgres.Cluster(standby_of=primary) as standby,
            postgres.transaction_pooler(standby) as pooler,
        ):
            replica = replace(site, database_url=site.database_url.replace(primary.url, pooler))
            assert checkpoint(replica) == checkpoint(site)
            with pytest.raises(CannotRecord, match="standby"):
                record(replica)


def test_no_request_needs_two_sessions_at_once(cluster, tmp_path):
    require(postgres.pgbouncer(), "PgBouncer")
    with postgres.transaction_pooler(cluster, sessions=1) as pooler:
        site = Site(tmp_path, cluster.new_database().replace(cluster.url, pooler)).create()
        with served(site) as caller:
            report = new_project()
            answer(caller.preview(report))
            links = caller.record(report)["links"]
            caller.post("/console/sign-in", data={"key": caller.key})
            pages = "/console/projects", f"/console/projects/{report['project']['id']}"
            for path in (*pages, "/v1/projects", links["project"], links["bundle"], "/readyz"):
                assert caller.get(path).status_code == 200
