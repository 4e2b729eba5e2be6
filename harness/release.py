"""The released code, taken from its commit, for testing that what it offered and stored holds."""

import subprocess
import tarfile
from io import BytesIO
from pathlib import Path

from harness.service import ROOT

COMMIT = "361c909"


def is_in_history() -> bool:
    """Not in a shallow clone, or in a copy without git."""
    try:
        return _git("cat-file", "-e", f"{COMMIT}^{{commit}}").returncode == 0
    except FileNotFoundError:
        return False


def unpack(folder: Path) -> Path:
    """Its source tree. `Site(..., code=tree)` then runs and serves the release."""
    archive = _git("archive", COMMIT)
    archive.check_returncode()
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
    return folder


def _git(*arguments: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
