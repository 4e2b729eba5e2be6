"""Each wait ends in an answer. The limits are shortened, and no test measures a time."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from http.client import HTTPResponse

import psycopg
import pytest

from api.usecases.submission import Submission, submit
from api.web import bodies, deadlines, spools
from domain.methodologies.catalogue import CATALOGUE
from harness.reports import encoded
from harness.service import Site
from persistence import database, log, postgresql
from persistence.file_locks import LockBusy, locked
from tests.callers import answer, new_project, problem
from tests.operations.archives import CALLER, begun, record, served, unavailable
from tests.support import AM0055

CALCULATIONS = f"/v1/methodologies/{AM0055}/calculations"
LARGE = 2 * 2**20
UNREAD = 16 * 2**20  # more than the sockets' buffers take


@pytest.fixture
def postgresql_site(cluster, tmp_path):
    site = Site(tmp_path, cluster.new_database()).create()
    yield site
    site.archive.database.close()


@contextmanager
def log_held(site):
    """Holds the lock that every writer waits for."""
    with site.archive.database.write(patient=True) as connection:
        log.head(connection, lock=True)
        yield


def test_a_statement_to_a_frozen_database_ends_and_the_next_gets_a_new_connection(
    postgresql_site, monkeypatch
):
    monkeypatch.setattr(postgresql, "_SILENCE_SECONDS", 0.5)
    with postgresql_site.archive.database.snapshot() as connection:
        process = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        os.kill(process, signal.SIGSTOP)
        try:
            with pytest.raises(database.UNAVAILABLE):
                log.head(connection)
        finally:
            os.kill(process, signal.SIGCONT)
    monkeypatch.undo()
    record(postgresql_site)


def test_a_replica_that_stalls_halfway_through_a_statement_loses_the_lock(
    postgresql_site, monkeypatch
):
    monkeypatch.setattr(database, "_WAIT_SECONDS", 1)
    with (
        served(postgresql_site) as caller,
        psycopg.connect(postgresql_site.database_url) as stalled,
    ):
        stalled.execute("SELECT 1 FROM log_head FOR UPDATE")
        stalled.pgconn.exec_(b"COPY readers FROM STDIN")  # and its rows never come
        monkeypatch.setattr(postgresql, "_SILENCE_SECONDS", 1.5)
        statuses = [caller.submit(new_project()).status_code for _ in range(3)]
        stalled.close()
    assert (statuses[0], statuses[-1]) == (503, 201)


def test_a_connection_that_sent_a_large_report_is_not_kept_and_one_reads_it_in_pieces(
    postgresql_site,
):
    def session():
        with postgresql_site.archive.database.read() as connection:
            return connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()

    body = encoded(new_project()).ljust(3 * LARGE)
    sessions = [session(), session()]
    submit(postgresql_site.archive, Submission(CALLER, CATALOGUE[AM0055], body))
    sessions.append(session())
    with postgresql_site.archive.database.read() as connection:
        assert log.report_at(connection, 0) == body
    assert sessions[0] == sessions[1] != sessions[2] == session()


def test_waiting_writers_leave_connections_and_threads_to_readers(site):
    first = record(site)
    with served(site, database_connections="2") as caller, ExitStack() as stack:
        with log_held(site):
            writers = []
            for body in (encoded(new_project()) for _ in range(12)):
                writers.append(stack.enter_context(begun(caller, "POST", CALCULATIONS, len(body))))
                writers[-1].sendall(body)
            for _ in range(10):
                assert caller.get(f"/v1/calculations/{first}").status_code == 200
        assert {wire.recv(12) for wire in writers} == {b"HTTP/1.1 201"}


def test_a_writer_that_waits_in_vain_makes_the_replica_unready_until_a_trial_succeeds(
    site, monkeypatch
):
    monkeypatch.setattr(database, "_WAIT_SECONDS", 0.2)
    with served(site) as caller:
        with log_held(site):
            unavailable(caller.submit(new_project()))
            unavailable(caller.get("/readyz"))
        assert caller.get("/readyz").status_code == 200


def test_an_answer_that_is_late_or_cut_short_by_a_shutdown_is_a_503(site, monkeypatch):
    report, body = new_project(), encoded(new_project())
    with served(site) as caller:
        with log_held(site), monkeypatch.context() as shortened:
            shortened.setattr(deadlines, "ANSWER_SECONDS", 0.3)
            assert "not ready in time" in unavailable(caller.submit(report))
        assert caller.submit(report).is_success
        assert len(caller.read("/v1/calculations")["items"]) == 1
        with begun(caller, "POST", CALCULATIONS, len(body)) as unfinished:
            caller.get("/healthz")
            caller.server.should_exit = True
            (last := HTTPResponse(unfinished)).begin()
            assert (last.status, last.headers["retry-after"]) == (503, "2")
            assert b"shutting down" in last.read()


def test_slow_uploads_and_unread_downloads_hold_no_heavy_slot(service, partner):
    body = encoded(new_project()).ljust(UNREAD)
    links = answer(partner.send_to("calculations", AM0055, body), 201)["links"]
    with ExitStack() as stack:
        for _ in range(bodies.HEAVY_JOBS):
            upload = stack.enter_context(begun(partner, "POST", CALCULATIONS, 2 * LARGE))
            upload.sendall(b" " * LARGE)
            assert stack.enter_context(begun(partner, "GET", links["report"])).recv(1)
        assert partner.get(links["report"], timeout=20).content == body
        assert partner.get(links["statement"], timeout=20).status_code == 200


def test_large_requests_meet_limits_on_the_queue_on_temporary_files_and_on_speed(site, monkeypatch):
    with served(site) as caller:
        body = encoded(new_project()).ljust(UNREAD)
        links = answer(caller.send_to("calculations", AM0055, body), 201)["links"]
        small = caller.record(new_project())["links"]

        with monkeypatch.context() as shortened:
            shortened.setattr(bodies, "_QUEUE_SECONDS", 0.05)
            done = threading.Event()
            for _ in range(bodies.HEAVY_JOBS):
                caller.server.config.app.state.workers.heavy.submit(done.wait, 30)
            assert "busy with large requests" in unavailable(caller.get(links["bundle"]))
            assert caller.get(small["bundle"]).status_code == 200
            done.set()

        with monkeypatch.context() as shortened:
            shortened.setattr(spools, "_BYTES_FOR_A_KEY", 1)
            with begun(caller, "GET", links["report"]) as unread:
                assert unread.recv(1)
                assert problem(caller.get(links["report"]), 429) == [("rate_limited", "")]

        with monkeypatch.context() as shortened:
            shortened.setattr("tempfile.tempdir", str(site.folder / "absent"))
            assert "no room" in unavailable(caller.get(links["report"]))

        monkeypatch.setattr(bodies, "_SILENCE_SECONDS", 0.3)
        with begun(caller, "POST", CALCULATIONS, LARGE) as drip, ThreadPoolExecutor() as pool:
            status = pool.submit(drip.recv, 12)
            while not status.done():
                drip.sendall(b" ")
                time.sleep(0.05)
        assert status.result() == b"HTTP/1.1 408"


def test_no_other_process_writes_to_sqlite_while_a_commit_may_checkpoint(tmp_path):
    site = Site(tmp_path).create()
    with site.archive.database.write() as connection:
        connection.commit()  # which gives up SQLite's own lock
        with pytest.raises(LockBusy), locked(site.data, os.O_RDONLY, seconds=0):
            pass
