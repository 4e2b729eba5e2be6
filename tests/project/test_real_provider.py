"""The API takes tokens from an identity provider that this project did not write."""

import shutil
from pathlib import Path

import pytest

from harness.service import Server, Site, plain_environment
from tests.callers import Caller, answer, new_project
from tests.project.installs import run
from tests.support import require


@pytest.mark.installs
def test_a_token_of_oidc_provider_records_for_its_own_audience_only(tmp_path):
    npm = require(shutil.which("npm"), "npm")
    run(
        npm, "install", "--no-audit", "--no-fund", "--prefix=.", "oidc-provider@8.8.1", cwd=tmp_path
    )
    script = shutil.copy(Path(__file__).with_name("provider.mjs"), tmp_path)
    with Server(["node", script], plain_environment(), tmp_path) as provider:
        settings = {
            "oidc_issuer": provider.url,
            "oidc_audience": "urn:tonnebook",
            "oidc_role_claim": "realm_access.roles",
            "oidc_organisation_claim": "organization",
        }
        with Site(tmp_path / "site", settings=settings).create().serve() as server:

            def caller_for(audience):
                asked = {"grant_type": "client_credentials", "resource": audience}
                given = Caller(provider.url).post(
                    "/token", data=asked, auth=("plant-app", "secret")
                )
                return Caller(server.url, answer(given)["access_token"])

            assert caller_for("urn:billing").get("/v1/me").status_code == 401
            record = caller_for("urn:tonnebook").record(new_project())["record"]
    assert record["submitted_by"] == {
        "organisation": "PT Kilang",
        "role": "partner",
        "key_id": "oidc:plant-app",
        "issuer": provider.url,
        "subject": "plant-app",
    }
