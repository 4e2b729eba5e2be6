"""Calls every operation of a real service, and keeps its answers as the contract's examples.

Ids, times and signatures differ from run to run, so run this only when an answer's shape changes.
A test holds each example against its schema.
"""

import hashlib
import io
import json
import re
import tempfile
from pathlib import Path
from typing import Any

import httpx
import xlsxwriter

from domain.methodologies.catalogue import CATALOGUE
from harness.service import ROOT, Site

_LONGEST_TEXT, _LONGEST_LIST, _MOST_LINES = 240, 2, 8
_INPUT_SHEET = [
    ["Table 1: Parameters monitored ex post"],
    ["Monitoring point No.", "Parameters", "Description of data", "Monitored Values", "Units"],
    [1, "FIHCUR,p", None, 1107200, "t"],
    [2, "DHCUR,p", None, 346, "d/p"],
    [3, "FCHCUR,gas,p", None, 8479000, "Nm3"],
    ["Table 2: Project-specific parameters fixed ex ante"],
    [None, "Parameters", "Description of data", "Estimated Values", "Units"],
    [None, "a", None, 0.35, "GJ/t"],
    [None, "b", None, 180, "GJ/d"],
]


def _shortened(value: object) -> object:
    if isinstance(value, dict):
        return {name: _shortened(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return [_shortened(inner) for inner in value[:_LONGEST_LIST]]
    if isinstance(value, str) and len(value) > _LONGEST_TEXT and " " not in value:
        return value[:60] + "..."
    return value


class Tour:
    def __init__(self, site: Site, url: str) -> None:
        self._client = httpx.Client(base_url=url, trust_env=False, timeout=60)
        self._keys = {
            "partner": site.key("partner", "PT Kilang"),
            "verifier": site.key("verifier", "Example Verification"),
            "registry": site.key("registry", "Example Registry"),
        }
        self.paths = self._client.get("/openapi.json").json()["paths"]
        self.examples: dict[str, dict[str, object]] = {}

    def _operation(self, method: str, path: str) -> Any:
        return next(
            methods[method.lower()]
            for template, methods in self.paths.items()
            if method.lower() in methods and re.fullmatch(re.sub(r"{\w+}", "[^/]+", template), path)
        )

    def record_with_files(self, path: str, report: object, files: dict[str, bytes]) -> Any:
        parts = [("report", ("report.json", json.dumps(report).encode()))]
        parts += [("files", file) for file in files.items()]
        headers = {"Authorization": f"Bearer {self._keys['partner']}"}
        return self._client.post(path, files=parts, headers=headers).raise_for_status().json()

    def call(self, method: str, path: str, body: object = None, role: str = "registry") -> Any:
        """Calls an operation and keeps its answer. With no `body`, it sends the example body."""
        operation = self._operation(method, path.partition("?")[0])
        headers = {"Authorization": f"Bearer {self._keys[role]}"}
        if takes := operation.get("requestBody"):
            headers["Content-Type"], content = next(iter(takes["content"].items()))
            body = content["example"] if body is None else body
        sent = body if body is None or isinstance(body, str | bytes) else json.dumps(body)
        response = self._client.request(method, path, content=sent, headers=headers)
        if not response.is_success:
            raise RuntimeError(f"{method} {path}: {response.text}")
        kind = response.headers["content-type"].partition(";")[0]
        examples = self.examples.setdefault(operation["operationId"], {})
        if kind != "application/json":
            examples[kind] = "".join(response.text.splitlines(keepends=True)[:_MOST_LINES])
            return response.text
        examples[kind] = (
            response.json() if path.endswith("/report") else _shortened(response.json())
        )
        return response.json()


def _input_sheet() -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("MRS(input)")
        for number, row in enumerate(_INPUT_SHEET):
            sheet.write_row(number, 0, row)
    return file.getvalue()


def _calculating(tour: Tour) -> None:
    tour.call("GET", "/v1/methodologies")
    for key in CATALOGUE:
        tour.call("GET", f"/v1/methodologies/{key}")
    for path in tour.paths:
        if path.endswith("/imports"):
            tour.call("POST", path, _input_sheet())
        elif path.startswith(("/v1/methodologies/", "/v1/imports/")) and "post" in tour.paths[path]:
            tour.call("POST", path, role="partner")


def _crediting(tour: Tour) -> None:
    item = tour.call("GET", "/v1/calculations")["items"][0]
    first, record, project = item["record"], item["links"]["self"], item["links"]["project"]
    report = tour.call("GET", f"{record}/report")
    tour.call("PUT", f"{project}/grants/Example Verification")
    request = tour.call("POST", f"{record}/requests", role="verifier")
    tour.call("POST", f"{record}/requests/{request['id']}/replies", role="partner")
    tour.call("GET", f"{record}/requests")
    findings = tour.call("GET", f"{record}/review")["findings"]
    answers = [{"finding": f["id"], "text": "We saw the plant's records."} for f in findings]
    tonnes = first["result"]["creditable_tonnes"]
    opinion = {"conclusion": "positive", "verified_tonnes": tonnes, "answers": answers}
    tour.call("POST", f"{record}/opinions", opinion, role="verifier")
    issued = tour.call("POST", f"{project}/issuances")["issuance"]
    issuance = f"{project}/issuances/{issued['id']}"
    for path in (
        *(record + rest for rest in ("", "/bundle", "/cadt", "/opinions", "/statement.html")),
        *(project + rest for rest in ("", "/grants", "/issuances", "/next-report")),
        *(issuance + rest for rest in ("", "/bundle", "/cadt")),
    ):
        tour.call("GET", path)
    tour.call("POST", f"{record}/replay")
    tour.call("POST", f"{issuance}/cancellation")

    report["supersedes"] = {"id": first["id"], "reason": "A meter was misread"}
    report["monitored"]["recovered_gas"]["value"] *= 0.9
    key = "/".join(first["methodology"].values())
    corrected = tour.call("POST", f"/v1/methodologies/{key}/calculations", report, role="partner")
    tour.call("GET", f"{corrected['links']['self']}/comparison?with={first['id']}")
    tour.call("POST", f"{corrected['links']['self']}/withdrawal")
    tour.call("DELETE", f"{project}/grants/Example Verification")
    tour.call("DELETE", f"{project}/grants?organisation=Example Verification")
    tour.call("PUT", f"{project}/owner")


def _keeping_evidence(tour: Tour) -> None:
    methodology, certificate = "/v1/methodologies/cdm-am0055/02.1.0", b"%PDF-1.7 ..."
    digest = hashlib.sha256(certificate).hexdigest()
    report = json.loads(CATALOGUE["cdm-am0055/02.1.0"].example())
    report["project"] |= {"id": "flare-gas-2", "registry_reference": None}
    evidence = [{"title": "Meter certificate", "sha256": digest}]
    report["monitored"]["ncv"] = {"file": "lab.csv", "source": "measurement", "evidence": evidence}
    lab = f"date,NCV [MJ/Nm3]\n{report['period']['start']},38.2\n".encode()
    links = tour.record_with_files(f"{methodology}/calculations", report, {"lab.csv": lab})["links"]
    tour.call("GET", tour.call("GET", links["sources"])["items"][0]["link"])
    tour.call("PUT", f"{links['files']}/{digest}?name=certificate.pdf", certificate)
    tour.call("GET", links["files"])
    tour.call("GET", f"{links['files']}/{digest}")


def _operating(tour: Tour) -> None:
    made = tour.call("POST", "/v1/api-keys")
    tour.call("DELETE", f"/v1/api-keys/{made['id']}")
    # No example should look like a secret to those who scan for them.
    tour.examples["create_api_key"] = {"application/json": {**made, "key": f"tb_{made['id']}_..."}}
    for path in (
        "/v1/calculations?format=csv",
        "/v1/projects",
        "/v1/projects?format=csv",
        "/v1/me",
        "/v1/api-keys",
        "/v1/access-events",
        "/.well-known/jwks.json",
        "/v1/log/checkpoint",
        "/v1/log/consistency?first=1",
        "/v1/log/entries",
        "/healthz",
        "/readyz",
        "/metrics",
    ):
        tour.call("GET", path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder), settings={"log_origin": "registry.example/log"}).create()
        with site.serve() as server:
            tour = Tour(site, server.url)
            for stage in (_calculating, _crediting, _keeping_evidence, _operating):
                stage(tour)
    text = json.dumps(tour.examples, indent=1, ensure_ascii=False) + "\n"
    (ROOT / "api" / "web" / "answers.json").write_text(text, "utf-8", newline="\n")
