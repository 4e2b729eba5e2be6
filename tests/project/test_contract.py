"""`openapi/openapi.json`, held against the running service and against clients made from it."""

import json
import shutil
import subprocess
import sys

import jsonschema_rs
import pytest

from api.web.contract import XLSX
from domain.methodologies.catalogue import CATALOGUE
from harness.service import ROOT, Site, plain_environment
from scripts.generate import generated_files
from tests.callers import Service
from tests.project.installs import run
from tests.support import require

CONTRACT = ROOT / "openapi" / "openapi.json"
OPERATIONS = [
    (method, path, operation)
    for path, methods in json.loads(CONTRACT.read_bytes())["paths"].items()
    for method, operation in methods.items()
]


def test_no_generated_file_is_stale():
    stale = [
        path.name for path, contents in generated_files() if path.read_text("utf-8") != contents
    ]
    assert stale == [], "run `make generate`"


def test_every_operation_is_described():
    for _, path, operation in OPERATIONS:
        assert operation["summary"], path
        assert operation["description"], path
        assert ("401" in operation["responses"]) == ("security" in operation)


def test_every_parameter_and_answer_has_an_example_that_fits_its_schema():
    components, faults = json.loads(CONTRACT.read_bytes())["components"], []
    for _, _, operation in OPERATIONS:
        holders = {p["name"]: p for p in operation.get("parameters", ())}
        for status, response in operation["responses"].items():
            holders |= {f"{status} {kind}": c for kind, c in response["content"].items()}
        for name, holder in holders.items():
            schema = holder["schema"]
            examples = [holder["example"]] if "example" in holder else schema.get("examples", [])
            is_binary = XLSX in name or "application/zip" in name
            is_plain = "default" in schema or '"enum"' in json.dumps(schema) or is_binary
            if not examples and not is_plain:
                faults.append(f"{operation['operationId']}, {name}: no example")
            validator = jsonschema_rs.Draft202012Validator({**schema, "components": components})
            errors = (error for example in examples for error in validator.iter_errors(example))
            faults += (f"{operation['operationId']}, {name}: {e.message[:200]}" for e in errors)
    assert not faults, "\n".join([*faults, "for answers, run `make examples`"])


def test_every_example_is_accepted(service, registry):
    examples = [
        (path, kind, content["example"])
        for _, path, operation in OPERATIONS
        for kind, content in operation.get("requestBody", {}).get("content", {}).items()
        if "{" not in path and "example" in content
    ]
    reporting = [f"/v1/methodologies/{key}/calculations" for key in CATALOGUE]
    assert {*reporting, "/v1/imports/series"} <= {path for path, _, _ in examples}
    for path, kind, example in examples:
        body = example if isinstance(example, str) else json.dumps(example)
        assert registry.post(path, content=body, headers={"Content-Type": kind}).is_success, path


@pytest.mark.slow
def test_schemathesis_finds_no_failure_and_no_answer_outside_the_contract(site):
    checks = (
        "not_a_server_error,status_code_conformance,content_type_conformance,ignored_auth,"
        "response_headers_conformance,response_schema_conformance,unsupported_method"
    )
    with site.serve() as server:
        registry = Service(site, server).caller("registry")
        record = registry.record(registry.read("/v1/methodologies/jcm-id-am006/02.1/example"))[
            "record"
        ]
        known = f'calculation_id = "{record["id"]}"\nproject_id = "{record["project"]["id"]}"\n'
        (site.folder / "schemathesis.toml").write_text(f"[parameters]\n{known}")
        command = [sys.executable, "-m", "schemathesis.cli", "run", CONTRACT, "--url", server.url]
        command += ["--header", f"Authorization: Bearer {registry.key}", "--checks", checks]
        command += ["--seed", "1", "--max-examples", "8", "--phases", "examples,fuzzing"]
        command += ["--suppress-health-check", "all", "--generation-database", "none"]
        done = subprocess.run(
            command, cwd=site.folder, env=plain_environment(), capture_output=True, text=True
        )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr
    assert f"Tested: {len(OPERATIONS)}" in done.stdout


@pytest.mark.installs
def test_a_generated_typescript_client_submits_a_report_and_jose_verifies_it(tmp_path):
    require(shutil.which("npm"), "npm")
    client = shutil.copytree(
        ROOT / "examples" / "typescript",
        tmp_path / "examples" / "typescript",
        ignore=shutil.ignore_patterns("node_modules"),
    )
    shutil.copytree(ROOT / "openapi", tmp_path / "openapi")
    site = Site(tmp_path / "site").create()
    with site.serve() as server:
        settings = {"TONNEBOOK_URL": server.url, "TONNEBOOK_API_KEY": site.key("partner", "app")}
        run("npm", "ci", "--no-audit", "--no-fund", "--no-update-notifier", cwd=client)
        printed = run("npm", "start", cwd=client, **settings)
    assert "Verified: 90880 creditable tonnes" in printed


@pytest.mark.installs
def test_a_python_client_is_generated_without_a_warning_and_sends_reports_and_files(tmp_path):
    client = shutil.copytree(ROOT / "examples" / "python", tmp_path / "example")
    programs = tmp_path / "environment" / "bin"
    run(sys.executable, "-m", "venv", programs.parent, cwd=tmp_path)
    run(programs / "pip", "install", "--quiet", "openapi-python-client==0.29.1", cwd=tmp_path)
    options = ("--path", CONTRACT, "--config=generator.yaml", "--meta=none", "--fail-on-warning")
    run(programs / "openapi-python-client", "generate", *options, cwd=client)
    site = Site(tmp_path / "site").create()
    with site.serve() as server:
        settings = {"TONNEBOOK_URL": server.url, "TONNEBOOK_API_KEY": site.key("partner", "app")}
        printed = run(programs / "python", "submit.py", cwd=client, **settings)
    assert "Recorded: 90880 creditable tonnes" in printed
    assert "Imported: [3738.1, 2572.9]" in printed
