"""The stored summaries follow the archive, are never shown stale, and are checked by the audit."""

import time
from contextlib import closing
from types import SimpleNamespace

import psycopg
import pytest

from api.usecases import project_summary, summary_upkeep
from harness.service import Site
from persistence import summaries
from persistence.database import Database
from tests.callers import Caller, Service, answer, problem
from tests.credits.projects import Project, own_plant
from tests.operations.archives import command, execute, served


def project_served_by(site, caller):
    return Project(Service(site, SimpleNamespace(url=caller.base_url)))


@pytest.fixture
def project(site):
    """Its server has no thread in the background, so only a list brings summaries up to date."""
    with served(site) as caller:
        yield project_served_by(site, caller)


@pytest.fixture
def summarised(monkeypatch):
    """Collects the id of each project that this process summarises."""
    ids, summarise = [], project_summary.summarise

    def noting(snapshot, project_id):
        ids.append(project_id)
        return summarise(snapshot, project_id)

    monkeypatch.setattr(project_summary, "summarise", noting)
    return ids


def issuable(project):
    (view,) = project.owner.read("/v1/projects")["items"]
    return view["issuable_now"]


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def stored_issuable(site, project):
    """Lists the project until its summary is stored, which a reader waits only a moment for."""
    eventually(lambda: issuable(project) >= 0 and is_up_to_date(site))
    return issuable(project)


def is_up_to_date(site):
    return summary_upkeep.is_up_to_date(site.archive.database)


def raise_stored_tonnes(site):
    change = "replace(document, '1000,', '5000,')"
    execute(site, f"UPDATE project_summaries SET document = {change}")


def test_a_list_reviews_only_the_projects_that_have_changed_and_that_it_needs(
    site, project, summarised
):
    record = project.record(2022, 1000)
    other = project_served_by(site, project.owner)
    other.record(2022, 500)
    eventually(lambda: project.registry.read("/v1/projects") and is_up_to_date(site))
    summarised.clear()
    with served(site) as another_replica:
        another_replica.read("/v1/projects")
        assert summarised == []
        answer(project.opine(record), 201)
        another_replica.read("/v1/projects", search=other.id)
        assert summarised == []
        (view,) = another_replica.read("/v1/projects", waiting_for="issuance")["items"]
    assert (view["id"], summarised) == (project.id, [project.id])


def test_a_slow_replica_cannot_store_a_summary_that_is_out_of_date(site, project):
    record, database = project.record(2022, 1000), site.archive.database
    with database.snapshot() as snapshot:
        backlog = summary_upkeep.backlog_of(snapshot)
        outdated = {project.id: project_summary.stored_form(snapshot, project.id)}
    answer(project.opine(record), 201)
    assert summary_upkeep.mark_stale(database) == {project.id}
    with database.write() as connection:
        summaries.store(connection, backlog, outdated)
        connection.commit()
    assert issuable(project) == 1000


def test_an_altered_summary_fools_neither_the_gate_nor_the_audit(site, project):
    project.verified(2022, 1000)
    assert stored_issuable(site, project) == 1000
    assert command(site, "audit").exit_code == 0
    raise_stored_tonnes(site)
    assert issuable(project) == 5000
    assert project.view()["issuable_now"] == 1000
    assert ("above_issuable", "/units") in problem(project.issue((2022, 5000)), 409)
    audit = command(site, "audit")
    assert (audit.exit_code, "wrong_summary" in audit.stdout) == (1, True)
    assert command(site, "rebuild-lists").exit_code == 0
    assert (is_up_to_date(site), issuable(project)) == (True, 1000)
    assert command(site, "audit").exit_code == 0


def test_the_audit_finds_a_project_that_was_taken_off_its_lists(site, project):
    project.verified(2022, 1000)
    for damage in (
        "DELETE FROM project_lists WHERE name = 'issuance'",
        "UPDATE project_lists SET search_text = ''",
        "DELETE FROM project_summaries",
    ):
        command(site, "rebuild-lists")
        execute(site, damage)
        assert "wrong_summary" in command(site, "audit").stdout, damage


def test_summaries_of_another_release_or_another_log_are_not_trusted(site, project):
    project.verified(2022, 1000)
    for change in (
        "UPDATE summary_progress SET engine = '1.1.9'",
        "UPDATE summary_progress SET entries = 99",
        "UPDATE summary_progress SET entries = 1",  # the stored hashes are not that entry's
        "DELETE FROM summary_progress",
    ):
        stored_issuable(site, project)
        raise_stored_tonnes(site)
        execute(site, change)
        assert issuable(project) == 1000, change
    assert stored_issuable(site, project) == 1000


def test_a_list_does_not_wait_for_a_stalled_writer(site, project):
    project.verified(2022, 1000)
    with site.archive.database.write() as stalled:
        summaries.stored_progress(stalled, lock=True)
        assert issuable(project) == 1000
        assert not is_up_to_date(site)


def test_lists_are_right_while_the_database_is_read_only(cluster, tmp_path):
    site = Site(tmp_path, cluster.new_database()).create()
    with served(site) as registry:
        project = project_served_by(site, registry)
        record = project.record(2022, 1000)
        assert stored_issuable(site, project) == 0
        answer(project.opine(record), 201)
    with psycopg.connect(site.database_url, autocommit=True) as owner:
        owner.execute(f"ALTER DATABASE {owner.info.dbname} SET default_transaction_read_only = on")
    with served(site) as registry:
        for _ in range(2):
            (view,) = registry.read("/v1/projects", waiting_for="issuance")["items"]
            assert view["issuable_now"] == 1000
    assert not is_up_to_date(site)
    site.archive.database.close()


def test_new_entries_are_summarised_in_the_background(site, project, monkeypatch):
    monkeypatch.setattr(summary_upkeep, "_QUIET_SECONDS", 0.02)
    project.record(2022, 1000)
    execute(site, "UPDATE summary_progress SET engine = ''")  # as after an upgrade
    with closing(Database(site.archive.settings.url)) as database:
        follower = summary_upkeep.Follower(database)
        follower.start()
        try:
            eventually(lambda: is_up_to_date(site))
            project.record(2023, 500)
            eventually(lambda: is_up_to_date(site))
        finally:
            follower.stop()
    with site.archive.database.read() as connection:
        assert '"net_creditable_tonnes":1500' in summaries.load(connection, project.id).document


@pytest.mark.slow
def test_migrating_a_released_archive_builds_its_lists(each_release, new_database, tmp_path):
    url = new_database()
    released, today = Site(tmp_path, url, code=each_release), Site(tmp_path, url)
    assert released.run("migrate").returncode == 0
    key = released.run("api-keys", "create", "--role=partner", "--organisation=Sur").stdout.strip()
    with released.serve() as server:
        project_id = Caller(server.url, key).record(own_plant())["record"]["project"]["id"]
    assert command(today, "migrate").exit_code == 0
    assert is_up_to_date(today)
    with served(today) as registry:
        (view,) = registry.read("/v1/projects", waiting_for="verifier", search="sur")["items"]
    assert view["id"] == project_id
    assert command(today, "audit").exit_code == 0
    today.archive.database.close()


def test_a_copied_archive_has_its_lists(cluster, tmp_path):
    source = Site(tmp_path).create()
    with served(source) as registry:
        project = project_served_by(source, registry)
        project.verified(2022, 1000)
        stored_issuable(source, project)
    copy = Site(tmp_path, cluster.new_database())
    assert command(copy, "copy-archive").exit_code == 0
    assert is_up_to_date(copy)
    with served(copy) as registry:
        assert len(registry.read("/v1/projects", waiting_for="issuance")["items"]) == 1
    for site in (source, copy):
        site.archive.database.close()
