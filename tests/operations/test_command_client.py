"""The command copes with an office network's certificates, redirects, proxies and shells."""

import os
import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from shutil import which

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from cli.client import Service
from cli.output import CommandError
from cli.trust_files import read_note
from domain.records.checkpoints import Checkpoint, sign_checkpoint
from domain.records.keys import SigningKey
from tests.support import require


@pytest.fixture(autouse=True)
def no_network_settings(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)


class RedirectingHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(308)
        self.send_header("Location", "/moved" + self.path)
        self.end_headers()


@contextmanager
def local_service(handler, tls=None):
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def failure(url):
    with pytest.raises(CommandError) as raised:
        Service(url, "key").call("GET", "/v1/me")
    return str(raised.value)


def test_a_redirect_is_named_and_not_followed():
    with local_service(RedirectingHandler) as url:
        assert f"redirects (308) to {url}/moved/v1/me;" in failure(url)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("HTTP_PROXY", "ftp://user:secret@127.0.0.1:1"),
        ("http_proxy", "http://127.0.0.1:port"),
        ("ALL_PROXY", "socks4://127.0.0.1:1"),
        ("NO_PROXY", "[::1"),
        ("SSL_CERT_FILE", "/absent.pem"),
    ],
)
def test_a_setting_that_cannot_be_used_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with local_service(RedirectingHandler) as url:
        message = failure(url)
    assert name in message
    assert "secret" not in message


@pytest.mark.skipif(os.uname().sysname != "Linux", reason="stands in for OpenSSL's own store")
def test_a_certificate_that_only_the_system_trusts_is_trusted(tmp_path, monkeypatch):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    openssl = require(which("openssl"), "openssl")
    subprocess.run([openssl, *request.split(), "-out", certificate, "-keyout", key], check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with local_service(RedirectingHandler, tls) as url:
        assert "CERTIFICATE_VERIFY_FAILED" in failure(url)
        paths = ssl.get_default_verify_paths()._replace(cafile=str(certificate))
        monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: paths)
        monkeypatch.setattr(
            ssl.SSLContext,
            "set_default_verify_paths",
            lambda context: context.load_verify_locations(certificate),
        )
        assert "redirects" in failure(url)


@pytest.mark.parametrize("saved_as", ["utf-16", "utf-8-sig", "cp1252", "ascii"])
@pytest.mark.parametrize(
    "console", ["utf-8", "cp437", "cp850", "cp1252", "latin-1", "cp866", "gbk"]
)
def test_a_checkpoint_saved_through_powershell_is_the_one_served(tmp_path, console, saved_as):
    checkpoint = Checkpoint("registry.example/log", 3, bytes(32))
    note = sign_checkpoint(checkpoint, SigningKey(Ed25519PrivateKey.generate()))
    shown = note.encode().decode(console, "replace")
    if console == "gbk":  # Windows takes the space for the second half of a character
        shown = shown.replace("\ufffd ", "?")
    file = tmp_path / "kept"
    file.write_bytes(shown.replace("\n", "\r\n").encode(saved_as, "replace"))
    assert read_note(file) == note


class CutOffHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", "100")
        self.end_headers()
        self.wfile.write(b"only the beginning")


def test_a_download_that_breaks_off_leaves_no_file(tmp_path):
    with local_service(CutOffHandler) as url, pytest.raises(CommandError, match="no answer from"):
        Service(url, "key").download("/dossier.zip", tmp_path / "dossier.zip")
    assert list(tmp_path.iterdir()) == []
