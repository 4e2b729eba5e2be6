"""Tonnebook as its users get it: installed into a new environment, outside the checkout."""

import json
import re
import shutil
import sys
import tomllib
from contextlib import suppress
from functools import partial

import pytest

from harness.service import ROOT, Server, plain_environment
from tests.project.installs import assert_records_and_verifies, run
from tests.support import require

pytestmark = pytest.mark.installs
CONSTRAINTS = ("-c", ROOT / "constraints.txt")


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


def new_environment(folder, *packages):
    programs = folder / "environment" / "bin"
    run(sys.executable, "-m", "venv", programs.parent, cwd=folder)
    run(programs / "pip", "install", "--no-compile", *packages, cwd=folder)
    return programs


def assert_serves(programs, folder, *arguments):
    tonnebook = str(programs / "tonnebook")
    with Server([tonnebook, "serve", *arguments], plain_environment(), folder) as server:
        assert_records_and_verifies(partial(run, tonnebook, cwd=folder), server.url, folder)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_records_and_verifies_an_example(clone, tmp_path, source):
    package = f"git+{clone.as_uri()}"
    if source == "wheel":
        wheel = ("pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, clone)
        run(sys.executable, "-m", *wheel, cwd=tmp_path)
        (package,) = tmp_path.glob("tonnebook-*.whl")
    programs = new_environment(tmp_path, *CONSTRAINTS, package)
    shutil.rmtree(clone)
    assert_serves(programs, tmp_path)


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the oldest NumPy has no wheel for it")
def test_an_install_at_every_lower_bound_works(clone, tmp_path):
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert [name for name in needed if ">=" not in name] == []
    programs = new_environment(tmp_path, clone, *(name.replace(">=", "==") for name in needed))
    assert_serves(programs, tmp_path, "--workers=2")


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
