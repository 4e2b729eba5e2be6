"""Beyond each limit comes a refusal, from a server whose memory is capped."""

import base64
import random
import resource
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from harness.reports import encoded, hourly_report
from harness.service import Site
from tests.builders import SERIES, flare_gas, reactor
from tests.callers import Caller, Service, answer, new_project, problem
from tests.evidence.plant import attach, citing
from tests.operations.archives import begun, served
from tests.support import AM0055, ID_AM006, changed

LIMIT = 64 * 2**20
PREVIEWS = f"/v1/methodologies/{AM0055}/previews"


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def capped(request, tmp_path_factory):
    """Gives a service that can take no more than 700 MiB beyond what it has at its start."""
    if not hasattr(resource, "prlimit"):
        pytest.skip("capping another process's memory needs Linux")
    url = request.getfixturevalue("cluster").new_database() if request.param != "sqlite" else None
    site = Site(tmp_path_factory.mktemp("capped"), url).create()
    with site.serve() as server:
        cap = server.memory("VmData") + 700 * 2**20
        resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (cap, cap))
        yield Service(site, server)


def status_with_no_body_sent(caller, length):
    with begun(caller, "POST", PREVIEWS, length) as wire:
        return int(wire.recv(100).split()[1])


def test_the_key_and_the_announced_size_are_checked_before_the_body_is_read(service, partner):
    assert status_with_no_body_sent(Caller(service.server.url, "wrong"), 1000) == 401
    assert status_with_no_body_sent(partner, LIMIT + 1) == 413


@pytest.mark.slow
def test_chunked_bodies_are_cut_off_at_the_limit_however_many_come(capped):
    def send(caller):
        return problem(caller.post(PREVIEWS, content=(b" " * 2**20 for _ in range(70))), 413)

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(send, [capped.caller("partner") for _ in range(16)]))
    assert answers == [[("body_too_large", "")]] * 16


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "status", "code"),
    [
        (lambda: b"[" + b"{}," * 20_000_000 + b"{}]", 413, "too_many_values"),
        (lambda: b"[" + b"0," * 30_000_000 + b"0]", 413, "too_many_values"),
        (lambda: b'{"a":' * 100_000, 422, "too_deep"),
        (lambda: encoded({f"k{n}": 0 for n in range(500_000)}), 422, "too_long"),
        (lambda: encoded(changed(reactor(), {"/project/name": "x" * 60_000_000})), 422, "too_long"),
        (
            lambda: encoded(changed(reactor(), {f"{SERIES}/feed/values": [1] * 500_001})),
            422,
            "too_long",
        ),
        (
            lambda: encoded(changed(reactor(), {f"{SERIES}/feed/values": [""] * 500_000})),
            422,
            "wrong_type",
        ),
        (lambda: encoded(changed(reactor(), {"/ex_ante/units": [{}] * 100_000})), 422, "too_long"),
    ],
)
def test_floods_are_refused_and_leave_no_memory_behind(capped, make, status, code):
    caller, body = capped.caller("partner"), make()
    for _ in range(6):
        response = caller.send_to("previews", ID_AM006, body)
        assert problem(response, status)[0][0] == code
        assert len(response.content) < 100_000


@pytest.mark.slow
def test_ten_years_hourly_fit_and_small_requests_are_answered_meanwhile(capped):
    caller, other, answered = capped.caller("partner"), capped.caller("partner"), 0
    report = hourly_report(10)
    body = encoded(report)
    with ThreadPoolExecutor() as pool:
        long = pool.submit(caller.send_to, "calculations", ID_AM006, body)
        while not long.done():
            if other.preview(flare_gas()).status_code == 200:
                answered += 1
    assert answer(long.result(), 201)["record"]["period"] == report["period"]
    assert answered


@pytest.mark.slow
def test_sixteen_unread_downloads_of_a_large_bundle_fit_and_keep_nobody_waiting(capped):
    caller, body = capped.caller("partner"), encoded(new_project()).ljust(60 * 2**20)
    links = answer(caller.send_to("calculations", AM0055, body), 201)["links"]
    with ExitStack() as stack:
        asked = [stack.enter_context(begun(caller, "GET", links["bundle"])) for _ in range(16)]
        assert [wire.recv(12) for wire in asked] == [b"HTTP/1.1 200"] * 16
        assert base64.b64decode(caller.read(links["bundle"])["report"]) == body


@pytest.mark.slow
def test_forty_unread_downloads_of_a_large_file_hold_little_memory_and_no_connection(capped):
    caller, scan = capped.caller("partner"), random.Random(1).randbytes(30 * 2**20)
    link = answer(attach(caller, caller.record(citing(scan)), scan), 201)["link"]
    before = capped.server.memory()
    with ExitStack() as stack:
        asked = [stack.enter_context(begun(caller, "GET", link)) for _ in range(40)]
        assert [wire.recv(12) for wire in asked] == [b"HTTP/1.1 200"] * 40
        assert caller.get(link).content == scan
        assert capped.server.memory() - before < 5 * len(scan)


def test_each_key_has_its_own_rate_limit(site):
    with served(site, rate_limit="1") as busy:
        calm = {"Authorization": f"Bearer {site.key('partner', 'calm')}"}
        responses = (busy.get("/v1/projects") for _ in range(50))
        refused = next(response for response in responses if response.status_code != 200)
        assert problem(refused, 429) == [("rate_limited", "")]
        assert busy.get("/v1/projects", headers=calm).status_code == 200
        time.sleep(int(refused.headers["retry-after"]))
        assert busy.get("/v1/projects").status_code == 200
