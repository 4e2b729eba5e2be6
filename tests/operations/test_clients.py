"""The service works with the clients and proxies that registries have."""

import json
import re
import shutil
import socket
import subprocess
from contextlib import contextmanager
from urllib.parse import quote

import pytest

from harness.postgres import wait_for_port
from harness.reports import encoded
from harness.service import ROOT, free_port, plain_environment
from tests.callers import Caller, answer, new_project, problem
from tests.operations.archives import served
from tests.support import AM0055, require

CALCULATIONS = f"/v1/methodologies/{AM0055}/calculations"
JAVA = """
import java.net.URI;
import java.net.http.*;

class Submit {
    public static void main(String[] given) throws Exception {
        var request = HttpRequest.newBuilder(URI.create(given[0]))
            .header("Authorization", "Bearer " + given[1])
            .POST(HttpRequest.BodyPublishers.ofByteArray(System.in.readAllBytes()));
        var client = HttpClient.newHttpClient();
        for (var waits : new boolean[] {false, true}) {
            var ignored = HttpResponse.BodyHandlers.discarding();
            var answer = client.send(request.expectContinue(waits).build(), ignored);
            System.out.println(answer.statusCode());
        }
    }
}
"""


def output_of(command, given):
    return subprocess.run(
        command, input=given, env=plain_environment(), capture_output=True, check=True, timeout=90
    ).stdout


@pytest.mark.parametrize(
    ("size", "header"),
    [(0, "Accept: */*"), (2**21, "Accept: */*"), (0, "Transfer-Encoding: chunked")],
)
def test_curl_posts_while_it_offers_http2(service, partner, size, header):
    curl, body = require(shutil.which("curl"), "curl"), encoded(new_project()).ljust(size)
    headers = (f"Authorization: Bearer {partner.key}", "Content-Type: application/json", header)
    options = ["--http2", "--data-binary", "@-", *(f"-H{line}" for line in headers)]
    recorded = json.loads(output_of([curl, *options, service.server.url + CALCULATIONS], body))
    assert partner.get(recorded["links"]["report"]).content == body


@pytest.mark.slow
def test_javas_default_client_posts(service, partner, tmp_path):
    require(shutil.which("javac"), "a JDK")
    (source := tmp_path / "Submit.java").write_text(JAVA)
    command = ["java", source, service.server.url + CALCULATIONS, partner.key]
    assert output_of(command, encoded(new_project())).split() == [b"201", b"200"]


def test_requests_behind_an_offer_to_upgrade_are_answered_in_turn_and_log_no_warning(service):
    request = "GET /healthz HTTP/1.1\r\nHost: test\r\nUpgrade: h2c\r\nConnection: Upgrade{}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", service.server.port), 20) as wire:
        wire.sendall((request.format("") * 2 + request.format("\r\nConnection: close")).encode())
        assert wire.makefile("rb").read().count(b"HTTP/1.1 200") == 3
    assert not re.search("upgrade request|WebSocket", service.server.log.read_text())


def test_head_answers_as_get_does_without_the_body(partner):
    body = encoded(new_project()).ljust(2**21)
    links = answer(partner.send_to("calculations", AM0055, body), 201)["links"]
    paths = ["/", "/healthz", "/readyz", "/docs", "/docs/static/favicon.png", "/v1/absent"]
    for path in (*paths, links["self"], links["report"], links["statement"]):
        head, get = partner.head(path), partner.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        for name in ("content-type", "content-length"):
            assert head.headers.get(name) == get.headers.get(name)
    assert partner.head(CALCULATIONS).headers["allow"] == "POST"
    assert partner.put("/healthz").headers["allow"] == "GET, HEAD"


def check_addresses(caller, prefix, follow):
    """Every address that the service hands out starts with the prefix, and can be followed."""
    caller.record(new_project())
    made = caller.submit(new_project())
    links = answer(made, 201)["links"]
    assert made.headers["location"] == links["self"]
    following = caller.get("/v1/calculations?limit=1").links["next"]["url"]
    entry = caller.read("/v1/log/entries")["items"][0]["link"]
    in_docs = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", caller.get("/docs").text)
    assert len(in_docs) == 4
    for address in (links["self"], links["bundle"], links["project"], following, entry, *in_docs):
        assert address.startswith(f"{prefix}/")
        assert follow(address).status_code == 200
    assert caller.read("/openapi.json")["servers"] == [{"url": prefix}]


def test_addresses_carry_the_root_path_even_one_that_routes_begin_with(site, monkeypatch):
    monkeypatch.setattr("api.web.contract._document", lambda *_: {})  # which takes a second to make
    with served(site, root_path="/v1/") as caller:
        check_addresses(caller, "/v1", lambda address: caller.get(address.removeprefix("/v1")))


def documented_fragment():
    page = (ROOT / "docs/proxy.md").read_text("utf-8")
    return re.search(r"```nginx\n(.*?)```", page, re.DOTALL)[1]


@contextmanager
def nginx_before(upstream_port, fragment, folder):
    """Runs nginx with this fragment in its `server`, and yields its address."""
    nginx = require(shutil.which("nginx") or shutil.which("/usr/sbin/nginx"), "nginx")
    port, kinds = free_port(), ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {} http { access_log off;"
        + "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        + f"upstream tonnebook {{ server 127.0.0.1:{upstream_port}; }}"
        + f"server {{ listen 127.0.0.1:{port}; {fragment} }} }}"
    )
    with subprocess.Popen([nginx, "-p", folder, "-c", "nginx.conf", "-e", "log"]) as proxy:
        try:
            wait_for_port(port, proxy)
            yield f"http://127.0.0.1:{port}"
        finally:
            proxy.kill()


@pytest.mark.slow
def test_the_documented_fragment_in_nginx(site):
    with (
        site.serve(root_path="/tonnebook") as server,
        nginx_before(server.port, documented_fragment(), site.folder) as outside,
    ):
        caller = Caller(f"{outside}/tonnebook", site.key("partner", "proxied"))
        check_addresses(caller, "/tonnebook", lambda path: caller.get(outside + path))
        assert caller.get("/", follow_redirects=True).url.path == "/tonnebook/docs"
        assert caller.get("/metrics").status_code == 403
        assert caller.get(f"{outside}/tonnebook//metrics").status_code == 404
        largest = encoded(new_project()).ljust(64 * 2**20)
        assert caller.send_to("previews", AM0055, largest).status_code == 200


@pytest.mark.parametrize("merges_slashes", [False, True])
def test_a_revocation_through_nginx_takes_effect_or_is_refused(
    service, partner, registry, tmp_path, merges_slashes
):
    fragment = documented_fragment()
    if merges_slashes:  # as the fragment of earlier releases does
        fragment = fragment.replace("merge_slashes off", "merge_slashes on")
    grants = partner.record(new_project())["links"]["project"] + "/grants"
    with nginx_before(service.server.port, fragment, tmp_path) as outside:
        proxied = Caller(f"{outside}/tonnebook", registry.key)
        for name in ("/Asia", "Audit//Asia", "Audit/../Asia", "Audit / Asia"):
            path = f"{grants}/{quote(name, safe='')}"
            answer(registry.put(path))
            is_changed = ".." in name or (merges_slashes and name != "Audit / Asia")
            if is_changed:
                assert problem(proxied.delete(path), 409) == [("ambiguous_name", "")]
                assert registry.read(grants)["verifiers"] == [name]
                answer(proxied.delete(grants, params={"organisation": name}))
            for _ in range(2):
                assert answer(proxied.delete(path))["verifiers"] == []

        for name in ("A/B", "A//B"):
            answer(registry.put(f"{grants}/{name}"))
        assert proxied.delete(f"{grants}/A//B").status_code == (409 if merges_slashes else 200)
        assert "A/B" in registry.read(grants)["verifiers"]
        assert "A/B" not in answer(registry.delete(f"{grants}/A/B"))["verifiers"]


def test_no_browser_app_is_let_in_by_default(anyone):
    headers = anyone.get("/healthz", headers={"Origin": "https://app.example"}).headers
    assert "access-control-allow-origin" not in headers


def test_browser_apps_are_let_in_by_their_origin_only(site):
    ours, theirs = {"Origin": "https://app.example"}, {"Origin": "https://other.example"}
    asks = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization,idempotency-key",
    }
    allowed = "access-control-allow-origin"
    with served(site, allowed_origins="https://App.example:443/, http://localhost:3000") as caller:
        assert caller.options(CALCULATIONS, headers=ours | asks).status_code == 200
        assert allowed not in caller.options(CALCULATIONS, headers=theirs | asks).headers
        for response in (caller.submit(new_project(), **ours), caller.get("/no", headers=ours)):
            assert response.headers[allowed] == ours["Origin"]
            assert "Location" in response.headers["access-control-expose-headers"]
            assert "access-control-allow-credentials" not in response.headers
