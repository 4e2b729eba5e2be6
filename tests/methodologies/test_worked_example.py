"""The small methodology of `docs/contributing.md`, added to a copy of the product as it says."""

import json
import re
import shutil

import pytest

from harness.reports import encoded
from harness.service import ROOT, Site
from tests.callers import Service, answer
from tests.support import changed, close, finding

PUMP = "example-pump/1.0"
FILE_IN_THE_PAGE = re.compile(
    r"""
    ^`(?P<path>domain/\S+)`:\n\n    # `domain/methodologies/example_pump_v1/example.json`:
    ```\w+\n (?P<text>.*?) ^```     # and the block of code below it
    """,
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)


def product_with_the_pump(folder):
    for package in ("api", "cli", "domain", "migrations", "persistence"):
        shutil.copytree(ROOT / package, folder / package)
    page = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    for file in FILE_IN_THE_PAGE.finditer(page):
        (folder / file["path"]).parent.mkdir(exist_ok=True)
        (folder / file["path"]).write_text(file["text"], "utf-8")
    catalogue = folder / "domain" / "methodologies" / "catalogue.py"
    listed = catalogue.read_text("utf-8")
    catalogue.write_text(
        listed.replace("_PACKAGES = (", '_PACKAGES = ("example_pump_v1",'), "utf-8"
    )
    return folder


@pytest.mark.slow
def test_the_worked_example_calculates_records_and_verifies(tmp_path):
    site = Site(tmp_path / "site", code=product_with_the_pump(tmp_path / "code")).create()
    with site.serve() as server:
        partner = Service(site, server).caller("partner")
        example = partner.get(f"/v1/methodologies/{PUMP}/example").content
        calculation = answer(partner.send_to("calculations", PUMP, example), 201)
        assert {partner.get(link).status_code for link in calculation["links"].values()} == {200}
        (site.folder / "bundle").write_bytes(partner.get(calculation["links"]["bundle"]).content)
        (site.folder / "keys").write_bytes(partner.get("/.well-known/jwks.json").content)
        thrifty = changed(json.loads(example), {"/monitored/electricity/0/consumption/value": 500})
        preview = answer(partner.send_to("previews", PUMP, encoded(thrifty)))
    assert calculation["record"]["result"]["creditable_tonnes"] == 400
    assert finding(preview["record"], "large_saving")["data"]["tonnes_at_stake"] == close(200)

    verified = site.run("verify", "bundle", "--jwks", "keys")
    assert verified.returncode == 0, verified.stdout + verified.stderr
    without_the_pump = Site(site.folder).run("verify", "bundle", "--jwks", "keys")
    assert without_the_pump.returncode == 1
    assert f"the methodology {PUMP} is not installed" in without_the_pump.stdout
