"""What the tests of installs share."""

import json
import subprocess

from harness.service import plain_environment
from tests.callers import Caller
from tests.support import AM0055


def run(*command, cwd, **settings):
    done = subprocess.run(
        command, cwd=cwd, env=plain_environment() | settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_records_and_verifies(tonnebook, url, folder):
    """`tonnebook` runs the command, in `folder`, on the archive that is served at `url`."""
    key = tonnebook("api-keys", "create", "--role=partner", "--organisation=x").strip()
    caller, service = Caller(url, key), (f"--url={url}", f"--api-key={key}")
    (folder / "report.json").write_bytes(caller.get(f"/v1/methodologies/{AM0055}/example").content)
    record = json.loads(tonnebook("submit", AM0055, "report.json", "--json", *service))["record"]
    files = ("--bundle=bundle.json", "--jwks=jwks.json", "--statement=s.html", "--workbook=w.xlsx")
    tonnebook("fetch", record["id"], *files, *service)
    assert "is genuine" in tonnebook("verify", "bundle.json", "--jwks=jwks.json")
    # The workbook is no historian's export, but refusing it takes the reader's own process.
    imported = caller.post("/v1/imports/series", content=(folder / "w.xlsx").read_bytes())
    assert imported.status_code == 422, imported.text
    for path in ("/metrics", "/docs", "/openapi.json", "/console/methodologies"):
        assert caller.get(path).status_code == 200, path
