"""An organisation is the same however its accents are encoded, in new archives and old ones."""

import pytest

from api.usecases import grants
from harness.service import Site
from persistence import api_keys
from tests.callers import Caller, answer, for_year, new_project, unique
from tests.operations.archives import command, served

COMPOSED, DECOMPOSED = "P\u00e9trole", "Pe\u0301trole"


def spellings():
    """Returns a new name in NFC, and the same name in NFD."""
    ending = unique("")
    return COMPOSED + ending, DECOMPOSED + ending


def test_keys_and_tokens_of_both_spellings_share_projects_and_retries(service, provider):
    composed, decomposed = spellings()
    report, retry = new_project(), {"Idempotency-Key": "first"}
    first = answer(service.caller("partner", decomposed).submit(report, **retry), 201)
    with_token = Caller(service.server.url, provider.token(organisation=decomposed))
    for caller in (service.caller("partner", composed), with_token):
        assert answer(caller.submit(report, **retry)) == first
        assert caller.submit(for_year(report, 2024), **retry).status_code == 409
        assert len(caller.read("/v1/calculations")["items"]) == 1


def test_a_grant_or_an_owner_is_named_in_either_spelling(service, partner, registry):
    composed, decomposed = spellings()
    project = partner.record(new_project())["links"]["project"]
    verifier = service.caller("verifier", composed)
    for name in (decomposed, composed):
        assert answer(registry.put(f"{project}/grants/{name}"))["verifiers"] == [composed]
    assert verifier.get(project).status_code == 200
    assert answer(registry.delete(f"{project}/grants/{decomposed}"))["verifiers"] == []
    assert verifier.get(project).status_code == 404

    answer(registry.put(f"{project}/owner", json={"organisation": decomposed}))
    assert service.caller("partner", composed).get(project).status_code == 200


@pytest.mark.slow
def test_a_released_archive_with_both_spellings_keeps_its_access(
    each_release, new_database, tmp_path
):
    released = Site(tmp_path, new_database(), code=each_release)
    assert released.run("migrate").returncode == 0
    reports = [new_project(), new_project()]
    shared_key, own_key = {"Idempotency-Key": "shared"}, {"Idempotency-Key": "own"}
    with released.serve() as server:
        registry = Caller(server.url, released.key("registry", "registry"))
        owners, verifiers = (
            [Caller(server.url, released.key(role, name)) for name in (COMPOSED, DECOMPOSED)]
            for role in ("partner", "verifier")
        )
        recorded = [
            answer(owner.submit(report, **shared_key), 201)
            for owner, report in zip(owners, reports, strict=True)
        ]
        answer(owners[1].submit(reports[1], **own_key))
        both, one = (record["links"]["project"] for record in recorded)
        for project, name in ((both, COMPOSED), (both, DECOMPOSED), (one, DECOMPOSED)):
            answer(registry.put(f"{project}/grants/{name}"))

    site = Site(tmp_path, released.database_url).create()
    with served(site) as registry:
        for caller in (*owners, *verifiers):
            caller.base_url = registry.base_url
            assert len(caller.read("/v1/calculations")["items"]) == 2
        for owner in owners:
            assert answer(owner.submit(reports[0], **shared_key))["jws"] == recorded[0]["jws"]
            assert answer(owner.submit(reports[1], **own_key))["jws"] == recorded[1]["jws"]
            assert owner.submit(new_project(), **own_key).status_code == 409
        for project, name in ((both, DECOMPOSED), (one, COMPOSED)):
            assert answer(registry.delete(f"{project}/grants/{name}"))["verifiers"] == []
        assert [caller.read("/v1/calculations")["items"] for caller in verifiers] == [[], []]
    assert command(site, "audit", "--processes", 1).exit_code == 0


def test_known_organisations_have_a_live_key_or_hold_a_project(service, partner, registry):
    composed, decomposed = spellings()
    service.caller("verifier", decomposed)
    revoked, granted = service.caller("verifier"), unique("granted")
    answer(registry.delete(f"/v1/api-keys/{api_keys.id_of(revoked.key)}"))
    answer(registry.put(f"{partner.record(new_project())['links']['project']}/grants/{granted}"))
    with service.site.archive.database.read() as connection:
        caller = api_keys.find(connection, registry.key)
        known = grants.known_organisations(connection, caller, "verifier")
    candidates = {composed, decomposed, granted, revoked.organisation, partner.organisation}
    assert candidates & set(known) == {composed, granted}
