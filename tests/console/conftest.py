import shutil
import socket
import subprocess
from contextlib import ExitStack
from threading import Thread

import pytest
import uvicorn

from api.app import create_app
from tests.console.visitors import Project, Visitor
from tests.support import require


@pytest.fixture(scope="session")
def axe(tmp_path_factory):
    """Gives the source of axe-core, which checks a page's accessibility."""
    folder, npm = tmp_path_factory.mktemp("axe"), require(shutil.which("npm"), "npm")
    install = [npm, "install", "--no-audit", "--no-fund", "--prefix=.", "axe-core@4.14.1"]
    subprocess.run(install, cwd=folder, check=True, capture_output=True)
    return (folder / "node_modules" / "axe-core" / "axe.min.js").read_text("utf-8")


@pytest.fixture
def signed_in(service):
    return lambda role, organisation=None: Visitor(
        service.server.url, service.caller(role, organisation)
    )


@pytest.fixture
def stranger(service):
    return Visitor(service.server.url)


@pytest.fixture
def as_partner(signed_in):
    return signed_in("partner")


@pytest.fixture
def as_verifier(signed_in):
    return signed_in("verifier")


@pytest.fixture
def as_registry(signed_in):
    return signed_in("registry")


@pytest.fixture
def project(as_partner, as_registry, as_verifier):
    return Project.of(as_partner.api, as_registry.api, as_verifier.api)


@pytest.fixture
def replica(service):
    """Gives the address of another replica of the archive, with other settings. It is a thread,
    which starts far sooner than a process."""
    with ExitStack() as running:

        def start(**settings):
            app = create_app(service.site.archive.settings.model_copy(update=settings))
            server = uvicorn.Server(uvicorn.Config(app, lifespan="off", log_config=None, ws="none"))
            listening = running.enter_context(socket.create_server(("127.0.0.1", 0)))
            thread = Thread(target=server.run, args=[[listening]])
            address = f"http://127.0.0.1:{listening.getsockname()[1]}"
            thread.start()
            running.callback(app.state.archive.database.close)
            running.callback(thread.join)
            running.callback(setattr, server, "should_exit", True)
            return address

        yield start
