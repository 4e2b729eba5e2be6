"""Works on archives from the test's own process, so that no test has to start another."""

import asyncio
import socket
import threading
from contextlib import contextmanager
from dataclasses import replace

import uvicorn
from sqlalchemy import text
from typer.testing import CliRunner

from api.app import create_app
from api.usecases.submission import Submission, submit
from cli.main import app
from domain.methodologies.catalogue import CATALOGUE
from harness.reports import encoded
from persistence import api_keys, log
from tests.callers import Caller, new_project
from tests.support import AM0055

CALLER = api_keys.Caller("key", "partner", "owner")


def record(site):
    """Records a new project's report, and returns the record's id."""
    signed, _ = submit(site.archive, Submission(CALLER, CATALOGUE[AM0055], encoded(new_project())))
    return signed.record["id"]


def execute(site, *statements):
    with site.archive.database.write() as connection:
        for statement in statements:
            connection.execute(text(statement))
        connection.commit()


def checkpoint(site):
    with site.archive.database.read() as connection:
        return log.head(connection).checkpoint


def command(site, *arguments, **settings):
    return CliRunner().invoke(
        app, list(map(str, arguments)), env=site.environment(**settings), catch_exceptions=False
    )


@contextmanager
def served(site, **settings):
    """Runs a server in a thread, so that a test can shorten its limits. Yields a registry."""
    service = create_app(replace(site, settings=site.settings | settings).archive.settings)
    config = uvicorn.Config(service, lifespan="off", log_config=None, timeout_graceful_shutdown=0)
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=asyncio.run, args=[server.serve([listener])])
        thread.start()
        caller = Caller(f"http://127.0.0.1:{listener.getsockname()[1]}", site.key("registry", "r"))
        caller.server, caller.archive = server, service.state.archive
        try:
            yield caller
        finally:
            server.should_exit = True
            thread.join()
            service.state.archive.database.close()


def begun(caller, method, path, length=0):
    """Returns a connection on which only a request's headers have been sent."""
    wire = socket.create_connection(("127.0.0.1", caller.base_url.port), 100)
    wire.sendall(
        f"{method} {path} HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer {caller.key}\r\n"
        f"Content-Length: {length}\r\n\r\n".encode()
    )
    return wire


def unavailable(response):
    """Checks that the caller was told to come again, and returns the reason."""
    assert (response.status_code, response.headers.get("retry-after")) == (503, "2"), response.text
    return response.json()["detail"]
