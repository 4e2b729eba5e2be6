"""The released code, taken from its commit, for testing that what it offered and stored holds."""

import subprocess
import tarfile
from io import BytesIO
from pathlib import Path

from harness.service import ROOT

COMMITS = {"1.0.0": "361c909", "1.1.0": "03d8692"}
"""Each release's commit, by its engine version."""


def is_in_history() -> bool:
    """Returns False in a shallow clone, or in a copy without git."""
    try:
        found = (_git("cat-file", "-e", f"{commit}^{{commit}}") for commit in COMMITS.values())
        return all(result.returncode == 0 for result in found)
    except FileNotFoundError:
        return False


def unpack(folder: Path, version: str) -> Path:
    """Writes a release's source tree. `Site(..., code=tree)` then runs and serves the release."""
    archive = _git("archive", COMMITS[version])
    archive.check_returncode()
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
    return folder


def _git(*arguments: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
