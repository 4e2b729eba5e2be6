"""No acknowledged record is lost to races, crashes, or a database that goes away."""

import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest

from harness import postgres
from harness.reports import encoded
from harness.service import Site
from tests.callers import Caller, correcting, new_project, problem
from tests.operations.archives import command, served
from tests.support import AM0055, changed, require


def all_at_once(callers, reports):
    start = threading.Barrier(len(callers))

    def submit(caller, report):
        start.wait()
        return caller.submit(report)

    with ThreadPoolExecutor(len(callers)) as pool:
        return list(pool.map(submit, callers, reports))


@pytest.mark.slow
def test_two_replicas_start_together_and_keep_one_record_of_every_race(new_database, tmp_path):
    site = Site(tmp_path, new_database())
    with ThreadPoolExecutor() as pool:
        assert [done.returncode for done in pool.map(site.run, ["migrate"] * 2)] == [0, 0]
    first, second = site.serve(), site.serve()
    with first, second:
        assert len(list(site.data.glob("*.pem"))) == 1
        key = site.key("registry", "racers")
        callers = [Caller(server.url, key) for server in (first, second) * 4]
        for _ in range(4):
            same = all_at_once(callers, [new_project()] * 8)
            assert sorted(response.status_code for response in same) == [200] * 7 + [201]
            assert len({response.json()["jws"] for response in same}) == 1
            report = new_project()
            for _ in ("overlaps", "corrections"):
                rivals = all_at_once(
                    callers, [changed(report, {"/project/name": f"n{n}"}) for n in range(8)]
                )
                assert sorted(response.status_code for response in rivals) == [201] + [409] * 7
                report = correcting(report, min(rivals, key=lambda r: r.status_code).json())
        entries = callers[0].read("/v1/log/entries")["items"]
    assert [entry["log_index"] for entry in entries] == list(range(12))
    assert command(site, "audit").exit_code == 0


class Load:
    """Keeps four callers recording, and notes what was acknowledged."""

    def __init__(self, url, key):
        self.acknowledged, self.statuses, self._stop = {}, [], threading.Event()
        self._threads = [
            threading.Thread(target=self._work, args=[Caller(url, key)]) for _ in range(4)
        ]
        for thread in self._threads:
            thread.start()

    def _work(self, caller):
        while not self._stop.is_set():
            with suppress(httpx.TransportError):
                response = caller.submit(new_project())
                self.statuses.append(response.status_code)
                if response.status_code == 201:
                    self.acknowledged[response.headers["location"]] = response.content

    def wait_for(self, status):
        """Waits for twenty more answers of this status."""
        since, deadline = len(self.statuses), time.monotonic() + 60
        while self.statuses[since:].count(status) < 20:
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stop.set()
        for thread in self._threads:
            thread.join()


def assert_nothing_lost(site, caller, load):
    assert {path: caller.get(path).content for path in load.acknowledged} == load.acknowledged
    assert command(site, "audit").exit_code == 0


@pytest.mark.slow
def test_killing_a_server_under_load_loses_no_acknowledged_record(site):
    key = site.key("partner", "load")
    with site.serve() as server, Load(server.url, key) as load:
        load.wait_for(201)
        server.kill()
    with site.serve() as restarted:
        assert_nothing_lost(site, Caller(restarted.url, key), load)


@pytest.mark.slow
def test_while_postgresql_is_away_callers_get_503_and_nothing_is_lost(tmp_path):
    require(postgres.programs(), "PostgreSQL")
    with postgres.Cluster() as cluster:
        site = Site(tmp_path, cluster.new_database()).create()
        key = site.key("partner", "load")
        with site.serve() as server:
            caller = Caller(server.url, key)
            with Load(server.url, key) as load:
                load.wait_for(201)
                cluster.crash()
                load.wait_for(503)
                away = caller.get("/readyz")
                assert problem(away, 503) == [("unavailable", "")]
                assert away.headers["retry-after"] == "2"
                assert caller.get("/healthz").status_code == 200
                cluster.start()
                load.wait_for(201)
            assert set(load.statuses) == {201, 503}
            assert caller.get("/readyz").status_code == 200
            assert_nothing_lost(site, caller, load)


def test_a_replica_refuses_an_outdated_schema(cluster, tmp_path):
    refused = command(Site(tmp_path, cluster.new_database()), "serve", "--port", "0")
    assert refused.exit_code == 1
    assert "run `tonnebook migrate`" in refused.stderr


def test_a_replica_refuses_to_start_without_the_archives_key(site, tmp_path):
    refused = command(site, "serve", "--port", "0", key_dir=str(tmp_path / "elsewhere"))
    assert refused.exit_code == 1
    assert "signing key cannot be read" in refused.stderr
    assert not (tmp_path / "elsewhere").exists()


def test_a_replica_that_lacks_a_new_key_stores_nothing_until_it_has_it(site, tmp_path):
    with served(site) as caller:
        report, elsewhere = new_project(), tmp_path / "elsewhere"
        assert command(site, "signing-keys", "create", key_dir=str(elsewhere)).exit_code == 0
        assert (caller.submit(report).status_code, caller.get("/readyz").status_code) == (503, 503)
        (file,) = elsewhere.iterdir()
        file.rename(site.data / file.name)
        assert caller.record(report)["log_index"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("workers", ["1", "2"])
def test_shutdown_finishes_a_running_request(site, workers):
    body = encoded(new_project())
    head = (
        f"POST /v1/methodologies/{AM0055}/calculations HTTP/1.1\r\nHost: test\r\nExpect:"
        " 100-continue\r\n"
        f"Authorization: Bearer {site.key('partner', 'slow')}\r\nContent-Length:"
        f" {len(body)}\r\n\r\n"
    )
    with (
        site.serve("--workers", workers) as server,
        socket.create_connection(("127.0.0.1", server.port), 60) as wire,
    ):
        wire.sendall(head.encode())
        assert b"100 Continue" in wire.recv(100)
        server.process.terminate()
        while "Waiting for connections to close" not in server.log.read_text():
            assert server.process.poll() is None
            time.sleep(0.05)
        wire.sendall(body)
        assert wire.makefile("rb").read().startswith(b"HTTP/1.1 201")
        server.process.wait(60)
