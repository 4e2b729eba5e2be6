"""The service works on databases as operators set them up, or /readyz says why it cannot."""

import re
from dataclasses import replace
from urllib.parse import quote

import psycopg
import pytest

from harness import postgres
from harness.service import ROOT, Site
from persistence import schema, sqlite
from persistence.errors import CannotRecord, SetupError
from persistence.postgresql import connection_parameters
from tests.callers import answer, new_project, unique
from tests.operations.archives import command, execute, record, served, unavailable
from tests.support import require


@pytest.mark.parametrize(
    ("url", "parameters"),
    [
        ("postgresql://u@a:1,b:2/db", {"host": "a,b", "port": "1,2"}),
        ("postgres://u@[::1]:1,[::2]:2/db", {"host": "::1,::2", "port": "1,2"}),
        ("postgresql://u@%2Frun%2Fpg:7/db", {"host": "/run/pg", "port": "7"}),
        ("postgresql://u@/db?host=/run/pg", {"host": "/run/pg"}),
        ("postgresql://u@/db?host=a,b&port=1", {"host": "a,b", "port": "1"}),
        ("postgresql+psycopg://u@/db?host=a:1&host=b:2", {"host": "a,b", "port": "1,2"}),
        ("postgresql://u:1%2C0%/0@a/db", {"host": "a", "password": "1,0%/0"}),
    ],
)
def test_urls_are_read_as_libpq_or_sqlalchemy_writes_them(url, parameters):
    assert connection_parameters(url) == {"user": "u", "dbname": "db", **parameters}


def test_a_wrong_url_is_not_quoted():
    with pytest.raises(SetupError, match="not of the form") as refused:
        connection_parameters("postgresql://u:secret@a:1,b:2/db?nonsense")
    assert "secret" not in str(refused.value)


def test_a_list_of_hosts_and_a_socket_lead_to_the_database(cluster, tmp_path):
    name = cluster.new_database().rpartition("/")[2]
    hosts = (
        f"{quote(str(folder), safe='')}:{cluster.port}" for folder in (tmp_path, cluster.folder)
    )
    record(Site(tmp_path, f"postgresql://tonnebook@{','.join(hosts)}/{name}").create())


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused_in_one_line(cluster, tmp_path, encoding):
    site = Site(tmp_path, cluster.new_database(f"ENCODING '{encoding}' TEMPLATE template0"))
    (line,) = command(site, "migrate").stderr.splitlines()
    assert f"encoding is {encoding}" in line


@pytest.mark.parametrize(
    ("variable", "in_url", "seconds"),
    [("", "", "5"), ("41", "", "41"), ("41", "?connect_timeout=7", "7")],
)
def test_the_time_to_connect_comes_from_the_url_or_the_variable_or_is_five_seconds(
    cluster, tmp_path, monkeypatch, variable, in_url, seconds
):
    monkeypatch.setenv("PGCONNECT_TIMEOUT", variable)
    site = Site(tmp_path, f"{cluster.url}/postgres{in_url}")
    with site.archive.database.read() as connection:
        options = connection.connection.driver_connection.pgconn.info
    assert {o.keyword: o.val for o in options}[b"connect_timeout"] == seconds.encode()


def test_a_read_only_database_serves_reads_and_is_written_again_once_it_can_be(cluster, tmp_path):
    site = Site(tmp_path, cluster.new_database()).create()
    name = site.database_url.rpartition("/")[2]
    with served(site) as caller, psycopg.connect(site.database_url, autocommit=True) as owner:
        links = caller.record(new_project())["links"]
        owner.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        caller.archive.database.close()
        for refused in (caller.submit(new_project()), caller.get("/readyz")):
            assert "standby, or read-only" in unavailable(refused)
        assert caller.get(links["self"]).status_code == 200
        owner.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")
        caller.record(new_project())


@pytest.mark.slow
def test_a_replica_finds_the_primary_behind_a_standby_and_again_after_an_outage(tmp_path):
    require(postgres.programs(), "PostgreSQL")
    with postgres.Cluster() as primary:
        site = Site(tmp_path, primary.new_database()).create()
        with postgres.Cluster(standby_of=primary) as standby:
            both = site.database_url.replace("@", f"@127.0.0.1:{standby.port},")
            replica = replace(site, database_url=both)
            record(replica)
            primary.crash()
            with pytest.raises(CannotRecord, match="standby"):
                replica.archive.require_ready()
            primary.start()
            record(replica)


def test_a_full_disk_is_not_ready(tmp_path, monkeypatch):
    site = Site(tmp_path).create()
    site.archive.require_ready()
    monkeypatch.setattr(sqlite, "_LEAST_FREE_BYTES", 2**62)
    with pytest.raises(CannotRecord, match="disk is full"):
        site.archive.require_ready()


def test_an_unknown_schema_is_not_ready_and_a_write_that_it_stops_is_a_503(site):
    with served(site) as caller:
        execute(site, "ALTER TABLE calculations ADD assurance text NOT NULL DEFAULT ''")
        assert caller.get("/readyz").status_code == 200
        execute(
            site,
            "ALTER TABLE calculations DROP assurance",
            "ALTER TABLE calculations ADD assurance text NOT NULL",
        )
        for refused in (caller.submit(new_project()), caller.get("/readyz")):
            assert re.search("schema is not one .* knows.*assurance", unavailable(refused))
        execute(
            site,
            "ALTER TABLE calculations DROP assurance",
            "UPDATE alembic_version SET version_num = '9999'",
        )
        assert "schema, 9999, is not one" in unavailable(caller.get("/readyz"))
        caller.record(new_project())


@pytest.mark.parametrize("has_future_grants", [True, False])
def test_the_documented_service_role_works_after_an_upgrade(cluster, tmp_path, has_future_grants):
    owner, role = Site(tmp_path, cluster.new_database()), unique("service").replace("-", "_")
    schema.migrate(owner.archive.database, "0001")
    page = (ROOT / "docs/postgresql.md").read_text("utf-8")
    grants, consoles_grants = re.findall(r"```sql\n(.*?)```", page.replace("service", role), re.S)
    wanted = grants.splitlines()
    if not has_future_grants:
        wanted = [grant for grant in wanted if "DEFAULT PRIVILEGES" not in grant]
    execute(owner, f"CREATE ROLE {role} LOGIN", *wanted)
    site = replace(owner, database_url=owner.database_url.replace("tonnebook@", f"{role}@"))
    assert "needs the database's owner" in command(site, "migrate").stderr
    command(owner, "migrate")
    if has_future_grants:
        execute(owner, *consoles_grants.splitlines())

    retired = command(site, "signing-keys", "create").stdout.strip()
    command(site, "signing-keys", "create")
    compromise = "signing-keys", "compromise", retired, "--from-position", 0
    assert "needs the database's owner" in command(site, *compromise).stderr
    with served(site) as caller:
        caller.record(new_project())
        answer(caller.get("/readyz"))
        assert command(site, "events", "move", 0).exit_code == 0
        assert command(site, "api-keys", "revoke", caller.key).exit_code == 0
        execute(owner, f"REVOKE INSERT ON opinions FROM {role}")
        assert "`opinions`" in unavailable(caller.get("/readyz"))
