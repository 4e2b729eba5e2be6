"""A registry manages keys over HTTP, and can read the history of access."""

import time
from datetime import UTC, datetime, timedelta, timezone

import pytest
from sqlalchemy import exc

from persistence.tables import access_events
from tests.callers import Caller, answer, new_project, problem

KEYS = "/v1/api-keys"


def make_key(registry, **asked):
    return registry.post(KEYS, json={"role": "partner", "organisation": "PT Kilang", **asked})


def all_keys(registry, limit=1000):
    page = registry.read(KEYS, limit=limit)
    yield from page["items"]
    while page["next_cursor"]:
        page = registry.read(KEYS, limit=limit, cursor=page["next_cursor"])
        yield from page["items"]


def test_a_key_is_shown_once_and_works_until_it_is_revoked(service, registry):
    response = make_key(registry, role="verifier")
    made = answer(response, 201)
    assert response.headers["cache-control"] == "no-store"
    caller = Caller(service.server.url, made.pop("key"))
    me = {"organisation": "PT Kilang", "role": "verifier", "key_id": made["id"]}
    assert caller.read("/v1/me") == me
    assert made in all_keys(registry)

    revoked = answer(registry.delete(f"{KEYS}/{made['id']}"))
    assert revoked["status"] == "revoked"
    assert answer(registry.delete(f"{KEYS}/{made['id']}")) == revoked
    assert caller.get("/v1/me").status_code == 401
    by = registry.read("/v1/me")
    events = registry.read("/v1/access-events", key_id=made["id"])["items"]
    assert [(event["action"], event["at"], event["by"]) for event in events] == [
        ("key_created", made["created_at"], by),
        ("key_revoked", revoked["revoked_at"], by),
    ]


def test_a_key_expires(service, registry):
    end = datetime.now(timezone(timedelta(hours=7))) + timedelta(seconds=2)
    made = answer(make_key(registry, expires_at=end.isoformat()), 201)
    lasting = answer(make_key(registry, expires_at="2199-01-01T07:00:00+07:00"), 201)
    time.sleep(max(0, (end - datetime.now(UTC)).total_seconds()))
    assert Caller(service.server.url, made["key"]).get("/v1/me").status_code == 401
    assert Caller(service.server.url, lasting["key"]).get("/v1/me").status_code == 200
    assert lasting["expires_at"] == "2199-01-01T00:00:00.000000Z"
    assert {key["id"]: key["status"] for key in all_keys(registry)}[made["id"]] == "expired"


@pytest.mark.parametrize(
    ("member", "value"),
    [
        ("role", "registry"),
        ("organisation", "PT Kilang "),
        ("organisation", "a\0"),
        ("expires_at", "2020-01-01T00:00:00Z"),
        ("expires_at", "2100-01-01"),
        ("expires_at", "9999-12-31T23:59:59-12:00"),
        ("expires_at", 5),
    ],
)
def test_a_wrong_request_names_its_place(registry, member, value):
    ((_, pointer),) = problem(make_key(registry, **{member: value}), 422)
    assert pointer == f"/{member}"


def test_only_the_operator_revokes_a_registrys_key(service, registry):
    other = service.caller("registry")
    assert registry.delete(f"{KEYS}/{other.read('/v1/me')['key_id']}").status_code == 403
    assert other.get(KEYS).status_code == 200


def test_an_unknown_id_is_404_and_a_whole_key_is_not_repeated(registry, partner):
    for key_id in ("0" * 12, "%00", partner.key):
        response = registry.delete(f"{KEYS}/{key_id}")
        assert problem(response, 404) == [("not_found", "")]
        assert partner.key[-20:] not in response.text
    assert registry.get(KEYS, params={"cursor": "0" * 12}).status_code == 422


def test_pages_hold_every_key_once(registry):
    made = [answer(make_key(registry), 201)["id"] for _ in range(3)]
    page = registry.read(KEYS, cursor=made[0], limit=1)
    assert ([key["id"] for key in page["items"]], page["next_cursor"]) == ([made[1]], made[1])
    assert list(all_keys(registry, limit=50)) == list(all_keys(registry))


def test_grants_and_owners_are_kept_with_who_changed_them(partner, registry):
    project = partner.record(new_project())["links"]["project"]
    for _ in range(2):
        answer(registry.put(f"{project}/grants/Checkers"))
    for _ in range(2):
        answer(registry.delete(f"{project}/grants/Checkers"))
    answer(registry.put(f"{project}/owner", json={"organisation": "Buyer"}))

    asked = {"project_id": project.rpartition("/")[2], "limit": 2}
    first = registry.read("/v1/access-events", **asked)
    rest = registry.read("/v1/access-events", after=first["next_after"], **asked)
    assert (first["has_more"], rest["has_more"]) == (True, False)
    by = registry.read("/v1/me")
    assert [(e["action"], e["organisation"], e["by"]) for e in first["items"] + rest["items"]] == [
        ("verifier_granted", "Checkers", by),
        ("verifier_revoked", "Checkers", by),
        ("owner_changed", "Buyer", by),
    ]


def test_the_history_cannot_be_changed(service, registry):
    answer(make_key(registry), 201)
    for statement in (access_events.delete(), access_events.update().values(action="x")):
        with service.site.archive.database.write() as connection, pytest.raises(exc.IntegrityError):
            connection.execute(statement)
