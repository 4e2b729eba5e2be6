"""The signing key can be in a PKCS #11 token. SoftHSM stands in for a real one."""

import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import jwt
import pkcs11
import pytest
from sqlalchemy import select

from harness.service import Site
from persistence import hardware_keys, tables
from persistence.hardware_keys import Token, TokenUnavailable
from tests.callers import Caller, answer, new_project, unique
from tests.operations.archives import checkpoint, command, execute, record, served, unavailable
from tests.operations.receiver import wait_until
from tests.support import require

PIN = "a-secret-pin"


@dataclass
class SoftToken:
    module: Path
    label: str
    folder: Path

    @property
    def options(self):
        return "--pkcs11", self.module, "--token", self.label

    @contextmanager
    def away(self):
        (inside,) = (self.folder / "tokens").iterdir()
        outside = inside.rename(self.folder / "removed")
        yield
        outside.rename(inside)


@pytest.fixture
def token(tmp_path_factory, monkeypatch):
    program = require(shutil.which("softhsm2-util"), "SoftHSM")
    module = require(next(Path("/usr/lib").glob("softhsm/libsofthsm2.so"), None), "SoftHSM")
    folder, label = tmp_path_factory.mktemp("softhsm"), unique("book")
    (folder / "tokens").mkdir()
    (folder / "settings").write_text(f"directories.tokendir = {folder}/tokens\n")
    monkeypatch.setenv("SOFTHSM2_CONF", str(folder / "settings"))
    options = ["--init-token", "--free", "--label", label, "--pin", PIN, "--so-pin", "officer"]
    subprocess.run([program, *options], check=True, capture_output=True)
    return SoftToken(module, label, folder)


def rotated_into(token, site, **settings):
    """Returns the site with the token's PIN. Its earlier private key is destroyed."""
    site = replace(site, settings=settings or {"pkcs11_pin": PIN})
    made = command(site, "signing-keys", "create", *token.options)
    assert made.exit_code == 0, made.stderr
    for file in site.data.glob("*.pem"):
        file.unlink()
    return site


def is_signed_in(url, key):
    browser = Caller(url)
    browser.post("/console/sign-in", data={"key": key})
    return browser.get("/console/projects").status_code == 200


def test_a_key_in_a_token_signs_in_the_same_formats(site, token):
    record(site)
    site = rotated_into(token, site)
    with served(site) as caller:
        recorded = caller.record(new_project())
        _, published = caller.read("/.well-known/jwks.json")["keys"]
    signed = jwt.PyJWS().decode_complete(recorded["jws"], jwt.PyJWK(published).key, ["EdDSA"])
    assert signed["header"]["kid"] == published["kid"]
    assert "All 2 entries hold" in command(site, "audit", "--processes", 1).stdout

    with site.archive.database.read() as connection:
        rows = [connection.execute(select(t)).all() for t in tables.metadata.sorted_tables]
    (file,) = site.data.glob("signing-key-*")
    assert PIN not in repr(rows) + file.read_text()


def test_the_token_never_gives_the_key_out(token, tmp_path):
    rotated_into(token, Site(tmp_path))

    def inspect(session):
        key = session.get_key(object_class=pkcs11.ObjectClass.PRIVATE_KEY)
        with pytest.raises(pkcs11.AttributeSensitive):
            key[pkcs11.Attribute.VALUE]
        return key[pkcs11.Attribute.NEVER_EXTRACTABLE], key[pkcs11.Attribute.ALWAYS_SENSITIVE]

    place = Token(str(token.module), token.label)
    assert hardware_keys._connection.call(place, PIN, inspect) == (True, True)


def test_while_the_token_is_away_only_signing_stops(site, token):
    site, report = rotated_into(token, site), new_project()
    with served(site) as caller:
        links = caller.record(new_project())["links"]
        with token.away():
            for refused in (caller.submit(report), caller.get("/readyz")):
                assert "token cannot be used: it is away" in unavailable(refused)
            for path in (links["self"], links["bundle"], links["statement"], "/v1/log/checkpoint"):
                assert caller.get(path).status_code == 200
            assert is_signed_in(caller.base_url, caller.key)
            replace(site).archive.start()
        answer(caller.get("/readyz"))
        assert caller.record(report)["log_index"] == 1


def test_a_token_that_hangs_between_a_record_and_its_checkpoint_stores_nothing(
    site, token, monkeypatch
):
    site = rotated_into(token, site)
    before, sign, released = checkpoint(site), hardware_keys._sign, threading.Event()

    def hang_at_the_checkpoint(session, object_id, message):
        if b"\n" in message:
            released.wait(60)
        return sign(session, object_id, message)

    with monkeypatch.context() as patch:
        patch.setattr(hardware_keys, "_sign", hang_at_the_checkpoint)
        patch.setattr(hardware_keys, "ANSWER_SECONDS", 0.3)
        with pytest.raises(TokenUnavailable, match="did not answer"):
            record(site)
        released.set()
    assert checkpoint(site) == before
    record(site)
    assert "All 1 entries hold" in command(site, "audit", "--processes", 1).stdout


def test_a_wrong_pin_is_tried_once_and_a_mended_file_works_at_once(token, tmp_path, monkeypatch):
    (pin_file := tmp_path / "pin").write_text(f"{PIN}\n")
    site = rotated_into(token, Site(tmp_path), pkcs11_pin_file=str(pin_file))
    connections, connect = [], pkcs11.lib
    monkeypatch.setattr(pkcs11, "lib", lambda path: connections.append(path) or connect(path))
    pin_file.write_text("not-the-pin")
    for _ in range(3):
        with pytest.raises(TokenUnavailable, match="refused the PIN"):
            site.archive.require_ready()
    assert len(connections) == 1
    pin_file.write_text(f"{PIN}\r\n")
    record(site)


def test_a_rotation_that_fails_says_why_and_changes_nothing(token, tmp_path):
    site = Site(tmp_path).create()
    before, with_pin = checkpoint(site), {"pkcs11_pin": PIN}
    for options, settings, cause in (
        (token.options, {}, "set TONNEBOOK_PKCS11_PIN"),
        (token.options, {"pkcs11_pin_file": "absent"}, "no PIN can be read"),
        (token.options[:2], with_pin, "give both"),
        ((*token.options[:3], "another"), with_pin, "has another label"),
        (("--pkcs11", "absent.so", "--token", "x"), with_pin, "no such file"),
        (("--pkcs11", __file__, "--token", "x"), with_pin, "its module failed"),
    ):
        refused = command(site, "signing-keys", "create", *options, **settings)
        assert (refused.exit_code, cause in refused.stderr) == (1, True), refused.stderr
    assert (checkpoint(site), len(site.archive.keys.paths())) == (before, 1)


def test_recover_can_make_its_new_key_in_the_token(token, tmp_path):
    site = rotated_into(token, Site(tmp_path))
    record(site)
    execute(site, "UPDATE log_head SET size = 7")
    assert "signs from here on" in command(site, "recover", "--new-key", *token.options).stdout
    record(site)
    assert [file.suffix for file in site.archive.keys.paths()] == [".pkcs11", ".pkcs11"]


@pytest.mark.slow
def test_several_workers_start_without_the_token_and_sign_whenever_it_is_there(site, token):
    site = rotated_into(token, site)
    key = site.key("partner", "many")

    def statuses():
        """Sends each report on a new connection, which any worker may take."""
        with ThreadPoolExecutor(4) as pool:
            sent = pool.map(lambda _: Caller(server.url, key).submit(new_project()), range(16))
            return {response.status_code for response in sent}

    server = site.serve("--workers", "2", log_level="DEBUG")
    with ExitStack() as stack:
        with token.away():
            stack.enter_context(server)
            wait_until(lambda: server.log.read_text().count("startup complete") == 2)
            assert (statuses(), is_signed_in(server.url, key)) == ({503}, True)
        assert statuses() == {201}
        with token.away():
            assert statuses() == {503}
        assert statuses() == {201}
    assert PIN not in server.log.read_text()
    assert "All 32 entries hold" in command(site, "audit", "--processes", 1).stdout
