"""The threads that do a request's blocking work, and the connection that looks up its key."""

import asyncio
import threading
from contextvars import ContextVar

import pytest

from api.credentials import identify
from api.threads import Threads
from harness.service import Site
from persistence import api_keys


def with_threads(most, scenario):
    async def run():
        threads = Threads(most)
        try:
            async with asyncio.timeout(30):
                return await scenario(threads)
        finally:
            threads.close()

    return asyncio.run(run())


def test_work_runs_elsewhere_in_the_callers_context_and_its_error_comes_back():
    asked = ContextVar("asked")

    async def scenario(threads):
        asked.set("this")
        with pytest.raises(ZeroDivisionError):
            await threads.run(lambda: 1 / 0)
        return [await threads.run(lambda: (asked.get(), threading.get_ident())) for _ in range(3)]

    ((value, thread),) = set(with_threads(5, scenario))
    assert value == "this"
    assert thread != threading.get_ident()


def test_as_many_jobs_run_at_once_as_the_limit_allows():
    three = threading.Barrier(3, timeout=20)

    def meet():
        three.wait()
        return threading.get_ident()

    async def scenario(threads):
        return await asyncio.gather(*(threads.run(meet) for _ in range(9)))

    assert len(set(with_threads(3, scenario))) == 3


def test_a_cancelled_job_ends_if_it_has_begun_and_is_otherwise_not_done():
    begun, go_on, done = threading.Event(), threading.Event(), []

    def first():
        begun.set()
        go_on.wait(20)
        done.append("first")

    async def scenario(threads):
        jobs = [asyncio.create_task(threads.run(w)) for w in (first, lambda: done.append("second"))]
        await asyncio.to_thread(begun.wait, 20)
        for job in jobs:
            job.cancel()
        await asyncio.wait(jobs)
        go_on.set()
        await threads.run(lambda: done.append("third"))

    with_threads(1, scenario)
    assert done == ["first", "third"]


def test_a_key_is_looked_up_beside_a_write_and_leaves_it_whole(tmp_path):
    site = Site(tmp_path).create()
    key = site.key("partner", "one")
    with site.archive.database.write() as connection:
        api_keys.revoke(connection, api_keys.id_of(key), "2026-01-01T00:00:00.000000Z")
        assert identify(site.archive, key).organisation == "one"
        connection.commit()
    assert identify(site.archive, key) is None
