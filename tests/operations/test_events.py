"""Each new entry is posted to a receiver, in order and at least once."""

import asyncio
import threading
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from api.settings import from_environment
from api.usecases import events
from harness import postgres
from harness.service import Site, free_port
from persistence import event_cursor
from persistence.errors import SetupError
from tests.callers import Caller, answer, new_project
from tests.operations.archives import command, record, served
from tests.operations.receiver import HANG, SECRET, Receiver, wait_until
from tests.support import require


@pytest.fixture
def receiver():
    with Receiver() as running:
        yield running


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(events, "POLL_SECONDS", 0.01)
    monkeypatch.setattr(events, "FIRST_RETRY_SECONDS", 0.01)


@contextmanager
def sender(site, settings):
    """Runs a worker's sender in a thread, with connections of its own."""
    archive = replace(site, settings=settings).archive
    has_begun, must_stop = threading.Event(), threading.Event()

    async def run():
        async with events.sending(archive):
            has_begun.set()
            await asyncio.to_thread(must_stop.wait)

    thread = threading.Thread(target=asyncio.run, args=[run()])
    thread.start()
    try:
        assert has_begun.wait(60)
        yield
    finally:
        must_stop.set()
        thread.join()
        archive.database.close()


def cursor_of(site):
    with site.archive.database.read() as connection:
        return event_cursor.progress(connection).cursor


def lag_in(caller):
    families = text_string_to_metric_families(caller.get("/metrics").text)
    values = {sample.name: sample.value for family in families for sample in family.samples}
    return values["tonnebook_webhook_lag_entries"], values["tonnebook_webhook_lag_seconds"]


def test_an_event_is_the_feeds_item_of_any_kind_from_the_first_start_on(site, receiver):
    record(site)
    with served(site) as registry, sender(site, receiver.settings):
        recorded = registry.record(new_project())
        answer(registry.put(f"{recorded['links']['project']}/grants/checker"))
        verifier = Caller(registry.base_url, site.key("verifier", "checker"))
        opinion = {"conclusion": "negative"}
        answer(verifier.post(f"{recorded['links']['self']}/opinions", json=opinion), 201)
        answer(registry.withdraw(recorded))
        assert receiver.sequences(3) == [2, 3, 4]
        items = registry.read("/v1/log/entries", after=1, kinds="all")["items"]
    kinds = "record", "opinion", "withdrawal"
    for delivery, item, kind in zip(receiver.deliveries, items, kinds, strict=True):
        del item["jws"]
        expected = {"type": f"tonnebook.{kind}", "timestamp": item["recorded_at"], "data": item}
        assert delivery.event == expected
        assert delivery.is_genuine
    assert len({delivery.headers["webhook-id"] for delivery in receiver.deliveries}) == 3


def test_a_failure_is_sent_again_under_its_id_before_anything_later(
    site, receiver, monkeypatch, caplog
):
    monkeypatch.setattr(events, "ANSWER_SECONDS", 1)
    receiver.answers += [500, 307, 410, HANG]
    with sender(site, receiver.settings):
        for _ in range(2):
            record(site)
        assert receiver.sequences(6) == [1, 1, 1, 1, 1, 2]
    tries = receiver.deliveries[:5]
    assert len({(each.headers["webhook-id"], each.body) for each in tries}) == 1
    assert {each.path for each in tries} == {"/events?key=private"}  # no redirect was followed
    assert "the answer was 307" in caplog.text
    assert "there was no answer" in caplog.text


def test_retries_begin_after_five_seconds_and_slow_down_for_good(monkeypatch):
    monkeypatch.undo()
    waits = [events.retry_seconds(failures) for failures in (1, 2, 3, 10, 11, 10**6)]
    assert waits == [5, 10, 20, 2560, 3600, 3600]
    assert events.ANSWER_SECONDS < events.TURN_SECONDS < 30 - events.POLL_SECONDS


def test_a_restart_ends_a_long_wait_and_misses_nothing(site, receiver, monkeypatch):
    monkeypatch.setattr(events, "FIRST_RETRY_SECONDS", 3000)
    nobody_listens = {"webhook_url": f"http://127.0.0.1:{free_port()}"}
    with sender(site, receiver.settings | nobody_listens):
        record(site)
        wait_until(lambda: cursor_of(site).failures == 1)
    record(site)
    with sender(site, receiver.settings):
        assert receiver.sequences(2) == [1, 2]


def test_several_senders_deliver_each_entry_once_and_in_order(site, receiver):
    with ExitStack() as stack:
        for _ in range(3):
            stack.enter_context(sender(site, receiver.settings))
        for _ in range(12):
            record(site)
        wait_until(lambda: cursor_of(site).delivered == 12)
    assert receiver.sequences(12) == list(range(1, 13))


def test_a_stalled_senders_turn_passes_on_and_its_late_result_counts_for_nothing(site, monkeypatch):
    events.begin(site.archive)
    for _ in range(2):
        record(site)
    with monkeypatch.context() as shortened:
        shortened.setattr(events, "TURN_SECONDS", 0.05)
        stalled = events.take_turn(site.archive)
    following = wait_until(lambda: events.take_turn(site.archive))
    assert following.entry == stalled.entry
    assert events.take_turn(site.archive) is None
    events.end_turn(site.archive, following, was_delivered=True)
    events.end_turn(site.archive, stalled, was_delivered=False)
    assert events.take_turn(site.archive).entry["sequence"] == 2


def test_the_metric_and_the_command_show_the_lag_and_the_command_moves_the_cursor(site, receiver):
    assert "no cursor yet" in command(site, "events", "show").stdout
    events.begin(site.archive)
    for _ in range(3):
        record(site)
    assert command(site, "events", "show").stdout == "Cursor: 0\nLast entry: 3\nWaiting: 3\n"
    assert "beyond its end" in command(site, "events", "move", 4).stderr
    with served(site, **receiver.settings) as caller:
        entries, seconds = lag_in(caller)
        assert (entries, seconds > 0) == (3, True)
        assert command(site, "events", "move", 2).exit_code == 0
        with sender(site, receiver.settings):
            wait_until(lambda: lag_in(caller) == (0, 0))
            command(site, "events", "move", 1)
            assert receiver.sequences(3) == [3, 2, 3]
    assert (
        receiver.deliveries[0].headers["webhook-id"] == receiver.deliveries[2].headers["webhook-id"]
    )


@pytest.mark.parametrize(
    ("url", "secret", "named"),
    [
        ("https://a.example/private", "", "WEBHOOK_SECRET: set it together"),
        ("", SECRET, "WEBHOOK_SECRET: set it together"),
        ("a.example/private", SECRET, "WEBHOOK_URL: give an address"),
        ("https://a.example:private", SECRET, "WEBHOOK_URL: give an address"),
        ("https://a.example", "whsec_private1", "WEBHOOK_SECRET: give `whsec_`"),
        ("https://a.example", "private words that are long, but not in base64", "in base64"),
    ],
)
def test_wrong_settings_are_refused_and_not_quoted(monkeypatch, url, secret, named):
    monkeypatch.setenv("TONNEBOOK_WEBHOOK_URL", url)
    monkeypatch.setenv("TONNEBOOK_WEBHOOK_SECRET", secret)
    with pytest.raises(SetupError, match=named) as refused:
        from_environment()
    assert "private" not in str(refused.value)


@pytest.mark.slow
def test_another_replica_takes_over_from_a_killed_one_behind_a_pooler(cluster, receiver, tmp_path):
    require(postgres.pgbouncer(), "PgBouncer")
    receiver.answers += [204, HANG, 503]
    settings = receiver.settings | {"log_level": "DEBUG"}
    with postgres.transaction_pooler(cluster) as pooler:
        url = cluster.new_database().replace(cluster.url, pooler)
        site = Site(tmp_path, url, settings).create()
        key = site.key("partner", "sender")
        with site.serve() as first:
            for _ in range(2):
                Caller(first.url, key).record(new_project())
            assert receiver.sequences(2) == [1, 2]
            Caller(first.url, key).record(new_project())  # while the receiver hangs
            first.kill()
        with site.serve("--workers", "2") as second:
            assert receiver.sequences(5) == [1, 2, 2, 2, 3]
    assert all(delivery.is_genuine for delivery in receiver.deliveries)
    assert len({delivery.headers["webhook-id"] for delivery in receiver.deliveries}) == 3
    logs = first.log.read_text() + second.log.read_text()
    assert "event 2 failed, and is sent again in 5 s: the answer was 503" in logs
    assert SECRET.removeprefix("whsec_") not in logs
    assert "key=private" not in logs
