"""Logs and metrics tell the operator what happens, and give no secret away."""

import json
import shutil
import time

import pytest
from prometheus_client import values
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from api.web.observability import SHARED_METRICS, Metrics
from tests.callers import Caller, Service, answer, new_project
from tests.support import changed

SECRET = "Confidential refinery"


@pytest.mark.slow
def test_logs_are_json_with_request_ids_and_without_keys_or_contents(site):
    report = changed(new_project(), {"/project/name": SECRET})
    with site.serve() as server:
        caller = Service(site, server).caller("partner")
        recorded = caller.submit(report, **{"X-Request-Id": "from-the-proxy"})
        caller.submit(changed(report, {"/period": SECRET}))
        forged = caller.get(
            f"/v1/calculations/{caller.key}?key={caller.key}", headers={"X-Request-Id": '"}{'}
        )
        with site.archive.database.write() as connection:  # to provoke a failure
            connection.execute(
                text("CREATE UNIQUE INDEX surprising ON calculations (organisation)")
            )
            connection.commit()
        failed = caller.submit(changed(new_project(), {"/project/name": SECRET}))
        assert len(caller.read("/v1/log/entries")["items"]) == 1
    log = server.log.read_text()
    by_id = {
        (line.get("request_id"), line["message"]): line
        for line in map(json.loads, log.splitlines())
    }
    assert recorded.headers["x-request-id"] == "from-the-proxy"
    assert by_id["from-the-proxy", "request"]["status"] == 201
    assert (
        by_id[forged.headers["x-request-id"], "request"]["route"]
        == "/v1/calculations/{calculation_id}"
    )
    assert failed.headers["x-request-id"] in answer(failed, 500)["detail"]
    assert by_id[failed.headers["x-request-id"], "failure"]["error"] == "IntegrityError"
    assert caller.key not in log
    assert SECRET not in log


def records_counted(url):
    families = text_string_to_metric_families(Caller(url).get("/metrics").raise_for_status().text)
    (records,) = (family for family in families if family.name == "tonnebook_records")
    return [sample.value for sample in records.samples]


@pytest.mark.slow
def test_metrics_add_up_over_workers_and_again_after_their_folder_is_lost(site, monkeypatch):
    key = site.key("partner", "counted")
    monkeypatch.setenv("TMPDIR", str(site.folder))
    with site.serve("--workers", "2") as server:
        while server.log.read_text().count("startup complete") < 2:
            assert server.process.poll() is None
            time.sleep(0.1)
        for _ in ("at first", "after the loss"):
            for _ in range(30):  # each on a new connection, which either worker may take
                Caller(server.url, key).record(new_project())
            assert [records_counted(server.url) for _ in range(6)] == [[30]] * 6
            (folder,) = site.folder.glob("tonnebook-metrics-*")
            shutil.rmtree(folder)
            assert Caller(server.url).get("/metrics").status_code == 200
            time.sleep(1.1)  # within which every worker notices


def test_metrics_survive_the_loss_of_their_folder(tmp_path, monkeypatch):
    folder = tmp_path / "counts"
    monkeypatch.setenv(SHARED_METRICS, str(folder))
    monkeypatch.setattr(values, "ValueClass", values.ValueClass)  # to have it put back
    metrics = Metrics()
    shutil.rmtree(folder)
    metrics.records.labels("any").inc()
    assert b"tonnebook_records_total" in metrics.exposition()
    metrics.records.labels("other").inc(3)
    assert b'tonnebook_records_total{methodology="other"} 3.0' in metrics.exposition()
