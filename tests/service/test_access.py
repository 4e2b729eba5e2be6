"""Every route admits the roles that it should, and a caller sees only its own projects."""

import re

import pytest

from api.app import create_app
from api.settings import Settings
from tests.callers import Caller, answer, for_year, new_project, problem
from tests.credits.projects import Project, own_plant, path_of, yielding
from tests.evidence import plant

ROLE_OF_CALLER = {
    "owner": "partner",
    "stranger": "partner",
    "granted": "verifier",
    "ungranted": "verifier",
    "registry": "registry",
}
WITH_A_KEY = set(ROLE_OF_CALLER)
EVERYONE = WITH_A_KEY | {"nobody"}
READERS = {"owner", "granted", "registry"}
REGISTRY = {"registry"}

METHODOLOGY = "/v1/methodologies/ANY"
RECORD = "/v1/calculations/{calculation_id}"
PROJECT = "/v1/projects/{project_id}"
ISSUANCE = PROJECT + "/issuances/{issuance_id}"
REPLIES = RECORD + "/requests/{request_id}/replies"
ADMITTED = {
    ("GET", "/"): EVERYONE,
    ("GET", "/docs"): EVERYONE,
    ("GET", "/docs/oauth2-redirect"): EVERYONE,
    ("GET", "/docs/static"): EVERYONE,
    ("GET", "/openapi.json"): EVERYONE,
    ("GET", "/healthz"): EVERYONE,
    ("GET", "/readyz"): EVERYONE,
    ("GET", "/metrics"): EVERYONE,
    ("GET", "/.well-known/jwks.json"): EVERYONE,
    ("GET", "/v1/log/checkpoint"): EVERYONE,
    ("GET", "/v1/log/consistency"): EVERYONE,
    ("GET", "/v1/log/entries"): WITH_A_KEY,
    ("GET", "/v1/methodologies"): EVERYONE,
    ("GET", METHODOLOGY): EVERYONE,
    ("GET", f"{METHODOLOGY}/example"): EVERYONE,
    ("POST", f"{METHODOLOGY}/previews"): WITH_A_KEY,
    ("POST", f"{METHODOLOGY}/baselines"): WITH_A_KEY,
    ("POST", f"{METHODOLOGY}/assessments"): WITH_A_KEY,
    ("POST", f"{METHODOLOGY}/imports"): WITH_A_KEY,
    ("POST", f"{METHODOLOGY}/calculations"): {"owner", "stranger", "registry"},
    ("POST", "/v1/imports/series"): WITH_A_KEY,
    ("POST", "/v1/imports/samples"): WITH_A_KEY,
    ("POST", "/v1/imports/amounts"): WITH_A_KEY,
    ("GET", "/v1/me"): WITH_A_KEY,
    ("GET", "/v1/access-events"): REGISTRY,
    ("GET", "/v1/api-keys"): REGISTRY,
    ("POST", "/v1/api-keys"): REGISTRY,
    ("DELETE", "/v1/api-keys/{key_id}"): REGISTRY,
    ("GET", "/v1/calculations"): WITH_A_KEY,
    ("GET", RECORD): READERS,
    ("GET", f"{RECORD}/report"): READERS,
    ("GET", f"{RECORD}/bundle"): READERS,
    ("GET", f"{RECORD}/dossier.zip"): READERS,
    ("GET", f"{RECORD}/cadt"): READERS,
    ("GET", f"{RECORD}/statement.html"): READERS,
    ("GET", f"{RECORD}/workbook.xlsx"): READERS,
    ("GET", f"{RECORD}/review"): READERS,
    ("GET", f"{RECORD}/comparison"): READERS,
    ("GET", f"{RECORD}/sources"): READERS,
    ("GET", RECORD + "/sources/{sources_id}/report"): READERS,
    ("GET", f"{RECORD}/files"): READERS,
    ("GET", RECORD + "/files/{sha256}"): READERS,
    ("PUT", RECORD + "/files/{sha256}"): READERS,
    ("GET", f"{RECORD}/opinions"): READERS,
    ("POST", f"{RECORD}/opinions"): {"granted"},
    ("GET", f"{RECORD}/requests"): READERS,
    ("POST", f"{RECORD}/requests"): {"granted", "registry"},
    ("POST", REPLIES): {"owner"},
    ("POST", f"{RECORD}/replay"): READERS,
    ("POST", f"{RECORD}/withdrawal"): {"owner", "registry"},
    ("GET", "/v1/projects"): WITH_A_KEY,
    ("GET", PROJECT): READERS,
    ("GET", f"{PROJECT}/next-report"): READERS,
    ("GET", f"{PROJECT}/grants"): READERS,
    ("DELETE", f"{PROJECT}/grants"): REGISTRY,
    ("PUT", PROJECT + "/grants/{organisation:path}"): REGISTRY,
    ("DELETE", PROJECT + "/grants/{organisation:path}"): REGISTRY,
    ("PUT", f"{PROJECT}/owner"): REGISTRY,
    ("GET", f"{PROJECT}/issuances"): READERS,
    ("POST", f"{PROJECT}/issuances"): REGISTRY,
    ("GET", ISSUANCE): READERS,
    ("GET", f"{ISSUANCE}/bundle"): READERS,
    ("GET", f"{ISSUANCE}/cadt"): READERS,
    ("POST", f"{ISSUANCE}/cancellation"): REGISTRY,
}
# By the last part of a path: what is sent there, and the status of success.
BODIES = {
    "withdrawal": ({"reason": "x"}, 200),
    "cancellation": ({"reason": "x"}, 200),
    "opinions": ({"conclusion": "negative", "comment": "x"}, 201),
    "requests": ({"kind": "clarification", "text": "x"}, 201),
    "replies": ({"text": "x"}, 201),
    "issuances": ({"reference": "second", "units": [{"year": 2023, "tonnes": 1}]}, 201),
}
PATH_ENDINGS = {
    ("GET", "/docs/static"): "/favicon.png",
    ("GET", f"{RECORD}/comparison"): "?with={calculation_id}",
    ("DELETE", f"{PROJECT}/grants"): "?organisation={organisation}",
}


def all_routes():
    """Yields each route's method and path, and that path as `ADMITTED` has it."""
    for route in create_app(Settings(database_url=None)).routes:
        if route.path.startswith("/console"):  # it takes no API key; see tests/console
            continue
        template = re.sub(r"^/v1/methodologies/[^/]+/[^/]+", METHODOLOGY, route.path)
        for method in getattr(route, "methods", {"GET"}) - {"HEAD"}:
            yield method, route.path, template


def test_every_route_has_a_rule():
    assert {(method, template) for method, _, template in all_routes()} == set(ADMITTED)


def new_ids(service, callers):
    """Makes a key, and a project that has one of everything. Returns their ids."""
    project = Project(service, plant.citing(plant.CERTIFICATE, report=own_plant()))
    project.owner, project.verifier = callers["owner"], callers["granted"]
    files = {"certificate.pdf": plant.CERTIFICATE}
    calculation = plant.record(project.owner, yielding(project.report, 2023, 100), files)
    answer(project.registry.put(f"{project.path}/grants/{project.verifier.organisation}"))
    project.doubt(calculation)
    project.verify(calculation)
    (request,) = project.owner.read(path_of(calculation, "requests"))["items"]
    (sources,) = plant.sources_of(project.owner, calculation)
    return {
        "calculation_id": calculation["record"]["id"],
        "sources_id": sources["id"],
        "sha256": plant.digest(plant.CERTIFICATE),
        "request_id": request["id"],
        "issuance_id": project.issued((2023, 10))["issuance"]["id"],
        "project_id": project.id,
        "key_id": service.caller("partner").read("/v1/me")["key_id"],
        "organisation": "x",
    }


def expected_statuses(name, method, template, success):
    admitted = ADMITTED[method, template]
    if name in admitted and "{" in template:
        return {success}
    if name in admitted:
        return {200, 307, 415, 422}  # past the guard, a route may still refuse the body
    if name == "nobody":
        return {401}
    if ROLE_OF_CALLER[name] in {ROLE_OF_CALLER[other] for other in admitted}:
        return {404}  # the role may, but this caller must not learn that the project exists
    return {403}


def test_every_route_against_every_role(service):
    callers = {name: service.caller(role) for name, role in ROLE_OF_CALLER.items()}
    callers["nobody"] = service.caller()
    ids = new_ids(service, callers)
    for method, path, template in all_routes():
        url = path.replace(":path", "") + PATH_ENDINGS.get((method, template), "")
        if method == "GET":
            body, success = {}, 200
        elif path.endswith("{sha256}"):
            body, success = {"content": plant.CERTIFICATE}, 200
        else:
            document, success = BODIES.get(path.rpartition("/")[2], ({"organisation": "x"}, 200))
            body = {"json": document}
        for name, caller in callers.items():
            response = caller.request(method, url.format(**ids), **body)
            expected = expected_statuses(name, method, template, success)
            assert response.status_code in expected, (method, path, name, response.text[:300])
            if "json" in body and "{" in path and response.is_success:
                ids = new_ids(service, callers)  # the request may have used them up


@pytest.mark.parametrize(
    "header", ["Bearer", "Bearer tb_x", "Basic eDp5", "Bearer é".encode("latin-1")]
)
def test_a_wrong_key_is_401(service, header):
    response = service.caller().get("/v1/calculations", headers={"Authorization": header})
    assert problem(response, 401) == [("unauthenticated", "")]
    assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.slow
def test_a_key_from_the_command_works_until_it_is_revoked(service):
    site = service.site
    key = site.run("api-keys", "create", "--role", "partner", "--organisation", "PT Kilang").stdout
    caller = Caller(service.server.url, key.removesuffix("\n"))
    key_id = caller.record(new_project())["record"]["submitted_by"]["key_id"]
    listed = site.run("api-keys", "list").stdout
    assert key_id in listed
    assert caller.key not in listed
    assert site.run("api-keys", "revoke", key_id).returncode == 0
    assert caller.get("/v1/calculations").status_code == 401


def test_another_organisation_cannot_add_to_a_project(service, partner):
    report = new_project()
    first = partner.record(report)
    for attempt in (report, for_year(report, 2024)):
        response = service.caller("partner").submit(attempt)
        assert problem(response, 403) == [("forbidden", "/project/id")]
        assert first["record"]["id"] not in response.text


def seen_by(caller):
    """Returns how many records, entries and projects the caller is shown."""
    lists = [
        caller.read(path)["items"]
        for path in ("/v1/calculations", "/v1/log/entries", "/v1/projects")
    ]
    return [len(items) for items in lists]


def test_a_grant_covers_earlier_and_later_records_until_it_is_revoked(service, partner, registry):
    report, verifier = new_project(), service.caller("verifier", "Verifiers & Co / Asia")
    grant = f"/v1/projects/{report['project']['id']}/grants/{verifier.organisation}"
    partner.record(report)
    partner.record(new_project())
    assert seen_by(verifier) == [0, 0, 0]
    for _ in range(2):
        assert answer(registry.put(grant))["verifiers"] == [verifier.organisation]
    partner.record(for_year(report, 2024))
    assert seen_by(verifier) == [2, 2, 1]
    assert seen_by(service.caller("partner", verifier.organisation)) == [0, 0, 0]
    assert answer(registry.delete(grant))["verifiers"] == []
    assert seen_by(verifier) == [0, 0, 0]


def test_a_new_owner_gains_all_that_the_old_one_loses(service, partner, registry):
    report, buyer = new_project(), service.caller("partner")
    project = partner.record(report)["links"]["project"]
    answer(registry.put(f"{project}/owner", json={"organisation": buyer.organisation}))
    assert (seen_by(partner), seen_by(buyer)) == ([0, 0, 0], [1, 1, 1])
    assert partner.submit(report).status_code == 403
    buyer.record(for_year(report, 2024))
