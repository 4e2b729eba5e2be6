"""The container image, built and run by buildah. Needs root; `make test-image` runs it."""

import json
import os
import shutil
import ssl
from functools import partial

import pytest

from harness.service import ROOT, Server, plain_environment
from tests.project.installs import assert_records_and_verifies, run
from tests.support import require

pytestmark = pytest.mark.image
NO_ENGINE = {"BUILDAH_ISOLATION": "chroot"}


@pytest.fixture
def buildah(tmp_path):
    """Its command, on a store of the test's own."""
    program = require(os.geteuid() == 0 and shutil.which("buildah"), "buildah, for root,")
    store = tmp_path / "store"
    yield [
        program,
        "--storage-driver=vfs",
        f"--root={store / 'root'}",
        f"--runroot={store / 'run'}",
    ]
    shutil.rmtree(store)


def debian_base(build, folder):
    """Debian with Python, trusting what pip trusts here. It needs no image registry."""
    tree = folder / "base"
    run(
        require(shutil.which("debootstrap"), "debootstrap"),
        "--variant=minbase",
        "--include=python3-venv,python-is-python3,ca-certificates",
        "bookworm",
        tree,
        cwd=folder,
    )
    trusted = os.environ.get("PIP_CERT") or ssl.get_default_verify_paths().cafile
    shutil.copy(trusted, tree / "etc/ssl/certs/ca-certificates.crt")
    (tree / "etc/pip.conf").write_text("[global]\ncert = /etc/ssl/certs/ca-certificates.crt\n")
    container = build("from", "scratch").strip()
    build("add", container, tree, "/")
    build("config", "--env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", container)
    build("commit", "--rm", container, "localhost/base")
    shutil.rmtree(tree)
    return "localhost/base"


def test_the_image_builds_starts_as_its_user_is_healthy_and_records(buildah, tmp_path):
    build = partial(run, *buildah, cwd=tmp_path, **NO_ENGINE)
    base = os.environ.get("BASE_IMAGE") or debian_base(build, tmp_path)
    build("build", "--format=docker", f"--build-arg=BASE_IMAGE={base}", "--tag=tonnebook", ROOT)
    container = build("from", "localhost/tonnebook").strip()
    config = json.loads(build("inspect", container))["Docker"]["config"]

    (volume,) = config["Volumes"]
    files = tmp_path / "files"
    files.mkdir()
    shutil.chown(files, int(config["User"]))
    inside = ["run", f"--volume={files}:/mnt", "--workingdir=/mnt", container, "--"]
    assert build(*inside, "id", "--user").strip() == "10001"

    # Here the container shares the machine's network, so it listens on loopback and a free port.
    start = [word.replace("0.0.0.0", "127.0.0.1") for word in config["Entrypoint"] + config["Cmd"]]
    with Server([*buildah, *inside, *start], plain_environment() | NO_ENGINE, tmp_path) as server:
        _, *health_check = config["Healthcheck"]["Test"]
        build(*inside, *(word.replace("8000", str(server.port)) for word in health_check))
        tonnebook = partial(build, *inside, *config["Entrypoint"])
        assert_records_and_verifies(tonnebook, server.url, files)
    assert build(*inside, "stat", "--format=%u", f"{volume}/tonnebook.sqlite3").strip() == "10001"
