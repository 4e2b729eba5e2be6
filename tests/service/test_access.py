import re

import pytest

from api.app import create_app
from api.settings import Settings
from tests.callers import Caller, answer, for_year, new_project, problem
from tests.credits.projects import Project

PUBLIC = {"nobody", "owner", "stranger", "granted", "ungranted", "registry"}
KEYED = PUBLIC - {"nobody"}
READERS = {"owner", "granted", "registry"}
SUBMITTERS = {"owner", "stranger", "registry"}
M, ONE, PROJECT = (
    "/v1/methodologies/M",
    "/v1/calculations/{calculation_id}",
    "/v1/projects/{project_id}",
)
ISSUANCE = PROJECT + "/issuances/{issuance_id}"
# Who gets through; and, where it is not those, whose role may try.
RULES = {
    **{("GET", path): PUBLIC for path in ("/", "/docs", "/docs/oauth2-redirect", "/openapi.json")},
    **{("GET", path): PUBLIC for path in ("/healthz", "/readyz", "/metrics", "/docs/static")},
    **{("GET", path): PUBLIC for path in ("/v1/methodologies", M, f"{M}/example")},
    **{
        ("GET", path): PUBLIC
        for path in ("/.well-known/jwks.json", "/v1/log/checkpoint", "/v1/log/consistency")
    },
    **{
        ("POST", f"{M}/{name}"): KEYED
        for name in ("previews", "baselines", "assessments", "imports")
    },
    ("GET", "/v1/me"): KEYED,
    **{("GET", path): {"registry"} for path in ("/v1/api-keys", "/v1/access-events")},
    ("POST", "/v1/api-keys"): {"registry"},
    ("DELETE", "/v1/api-keys/{key_id}"): {"registry"},
    **{("POST", f"/v1/imports/{name}"): KEYED for name in ("series", "samples", "amounts")},
    **{("GET", path): KEYED for path in ("/v1/calculations", "/v1/projects", "/v1/log/entries")},
    ("POST", f"{M}/calculations"): SUBMITTERS,
    **{
        ("GET", ONE + rest): READERS
        for rest in ("", "/report", "/bundle", "/cadt", "/statement.html", "/workbook.xlsx")
    },
    **{("GET", ONE + rest): READERS for rest in ("/review", "/comparison", "/opinions")},
    ("POST", f"{ONE}/opinions"): {"granted"},
    ("GET", f"{PROJECT}/issuances"): READERS,
    ("POST", f"{PROJECT}/issuances"): {"registry"},
    **{("GET", ISSUANCE + rest): READERS for rest in ("", "/bundle", "/cadt")},
    ("POST", f"{ISSUANCE}/cancellation"): {"registry"},
    ("POST", f"{ONE}/replay"): READERS,
    ("POST", f"{ONE}/withdrawal"): {"owner", "registry"},
    **{("GET", PROJECT + rest): READERS for rest in ("", "/grants")},
    **{
        (method, PROJECT + "/grants/{organisation:path}"): {"registry"}
        for method in ("PUT", "DELETE")
    },
    ("DELETE", f"{PROJECT}/grants"): {"registry"},
    ("PUT", f"{PROJECT}/owner"): {"registry"},
}
BODIES = {
    "withdrawal": {"reason": "x"},
    "cancellation": {"reason": "x"},
    "opinions": {"conclusion": "negative"},
    "issuances": {"reference": "second", "units": [{"year": 2023, "tonnes": 1}]},
}
ROLES = {
    "owner": "partner",
    "stranger": "partner",
    "granted": "verifier",
    "ungranted": "verifier",
    "registry": "registry",
}


def all_routes():
    for route in create_app(Settings(database_url=None)).routes:
        if route.path.startswith("/console"):  # it takes no API key; see tests/console
            continue
        for method in getattr(route, "methods", {"GET"}) - {"HEAD"}:
            yield method, route.path, re.sub(r"^/v1/methodologies/[^/]+/[^/]+", M, route.path)


def test_every_route_has_a_rule():
    assert {(method, template) for method, _, template in all_routes()} == set(RULES)


def ids_for(service, callers):
    """Of a new project with a verified record and an issuance, and of a new key."""
    project = Project(service)
    project.owner, project.verifier = callers["owner"], callers["granted"]
    return {
        "calculation_id": project.verified(2023, 100)["record"]["id"],
        "issuance_id": project.issued((2023, 10))["issuance"]["id"],
        "project_id": project.id,
        "key_id": service.caller("partner").read("/v1/me")["key_id"],
        "organisation": "x",
    }


def test_every_route_against_every_role(service):
    callers = {"nobody": service.caller()} | {
        name: service.caller(role) for name, role in ROLES.items()
    }
    ids = ids_for(service, callers)
    for method, path, template in all_routes():
        allowed, has_ids = RULES[method, template], "{" in path
        for name, caller in callers.items():
            url = path.replace("/docs/static", "/docs/static/favicon.png")
            url = url.replace(":path", "").replace(
                "/comparison", "/comparison?with={calculation_id}"
            )
            if (method, template) == ("DELETE", f"{PROJECT}/grants"):
                url += "?organisation=x"
            body = BODIES.get(path.rpartition("/")[2], {"organisation": "x"})
            sent = None if method == "GET" else body
            status = caller.request(method, url.format(**ids), json=sent).status_code
            if has_ids and sent and name in allowed:
                ids = ids_for(service, callers)  # the request may have used them up
            if name in allowed:
                # Past the guard, a route may still refuse the body.
                passed = {201 if sent and path.endswith(("opinions", "issuances")) else 200}
                assert status in (passed if has_ids else {200, 307, 415, 422}), (method, path, name)
            elif name == "nobody":
                assert status == 401, (method, path)
            else:
                role_may = ROLES[name] in {ROLES[other] for other in allowed}
                assert status == (404 if role_may else 403), (method, path, name)


@pytest.mark.parametrize(
    "header", ["Bearer", "Bearer tb_x", "Basic eDp5", "Bearer é".encode("latin-1")]
)
def test_a_wrong_key_is_401(service, header):
    response = service.caller().get("/v1/calculations", headers={"Authorization": header})
    assert problem(response, 401) == [("unauthenticated", "")]
    assert response.headers["www-authenticate"] == "Bearer"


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
