"""Tonnebook as its users get it: installed into a new environment, outside the checkout."""

import json
import re
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest

from harness.service import ROOT, Server, plain_environment
from tests.callers import Caller
from tests.support import AM0055, require

pytestmark = pytest.mark.installs
CONSTRAINTS = ("-c", ROOT / "constraints.txt")


def run(*command, cwd, **settings):
    done = subprocess.run(
        command, cwd=cwd, env=plain_environment() | settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def clone(tmp_path):
    """The working tree as a commit, in a repository with no `../shared` beside it."""
    git = require(shutil.which("git"), "git")
    folder = tmp_path / "clone"
    for name in run(git, "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):  # deleted, but not yet committed
            shutil.copy(ROOT / name, folder / name)
    for command in ("init", "add .", "-c user.name=test -c user.email=test@invalid commit -m test"):
        run(git, *command.split(), cwd=folder)
    return folder


def assert_records_and_verifies(programs, folder, serve=("serve",), health_check=None):
    tonnebook = str(programs / "tonnebook")
    key = run(
        tonnebook, "api-keys", "create", "--role=partner", "--organisation=x", cwd=folder
    ).strip()
    with Server([tonnebook, *serve], plain_environment(), folder) as server:
        caller, service = (
            Caller(server.url, key),
            {"TONNEBOOK_URL": server.url, "TONNEBOOK_API_KEY": key},
        )
        (folder / "report.json").write_bytes(
            caller.get(f"/v1/methodologies/{AM0055}/example").content
        )
        (folder / "jwks.json").write_bytes(caller.get("/.well-known/jwks.json").content)
        record = json.loads(
            run(tonnebook, "submit", AM0055, "report.json", "--json", cwd=folder, **service)
        )["record"]
        files = ("--bundle=bundle.json", "--statement=s.html", "--workbook=w.xlsx")
        run(tonnebook, "fetch", record["id"], *files, cwd=folder, **service)
        assert (
            "no column is headed"
            in caller.post("/v1/imports/series", content=(folder / "w.xlsx").read_bytes()).text
        )
        if health_check:
            run(
                programs / "python",
                *(word.replace("8000", str(server.port)) for word in health_check[1:]),
                cwd=folder,
            )
    assert "is genuine" in run(tonnebook, "verify", "bundle.json", "--jwks=jwks.json", cwd=folder)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_records_and_verifies_an_example(clone, tmp_path, source):
    programs = tmp_path / "environment" / "bin"
    run(sys.executable, "-m", "venv", programs.parent, cwd=tmp_path)
    package = f"git+{clone.as_uri()}"
    if source == "wheel":
        run(programs / "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, clone, cwd=tmp_path)
        (package,) = tmp_path.glob("tonnebook-*.whl")
    run(programs / "pip", "install", "--no-compile", *CONSTRAINTS, package, cwd=tmp_path)
    shutil.rmtree(clone)
    assert_records_and_verifies(programs, tmp_path)


def test_the_dockerfiles_own_commands_install_start_and_check_the_service(clone, tmp_path):
    dockerfile = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
    admitted = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    context = tmp_path / "context"
    context.mkdir()
    for name in admitted:
        (clone / name).rename(context / name)
    install = re.search(r"^RUN python (.*)", dockerfile, re.MULTILINE)[1]
    run(
        "sh",
        "-c",
        f"{sys.executable} {install.replace('/opt/tonnebook', str(tmp_path / 'opt'))}",
        cwd=context,
    )
    shutil.rmtree(context)
    health_check, start = map(json.loads, re.findall(r"CMD (\[.*\])", dockerfile))
    on_loopback = [word.replace("0.0.0.0", "127.0.0.1") for word in start]
    assert_records_and_verifies(tmp_path / "opt" / "bin", tmp_path, on_loopback, health_check)


def test_make_run_prints_a_curl_line_that_records_an_example(clone):
    require(shutil.which("make") and shutil.which("curl"), "make or curl")
    environment = {
        name: v
        for name, v in plain_environment().items()
        if not name.startswith(("MAKE", "VENV", "ARGS"))
    }
    command = ["sh", "-c", f'exec make run PYTHON={sys.executable} ARGS="$*"', "make"]
    server = Server(command, environment, clone)
    with server:
        (curl,) = re.findall(r"^  (curl .*)", server.log.read_text(), re.MULTILINE)
        assert (
            json.loads(run("sh", "-c", curl, cwd=clone))["record"]["result"]["creditable_tonnes"]
            == 90880
        )
