"""An archive that the release itself wrote goes on to an issuance, and its programs go on too."""

from dataclasses import replace

import pytest

from harness.reports import case
from harness.service import Site
from tests.callers import Caller, Service, answer, correcting, new_project
from tests.credits.projects import Project, own_plant, yielding


@pytest.mark.slow
def test_it_migrates_passes_the_audit_and_issues(new_database, first_release, tmp_path):
    then = Site(tmp_path, new_database(), code=first_release)
    then.run("migrate").check_returncode()
    key = then.run("api-keys", "create", "--role", "partner", "--organisation", "Old").stdout
    report = own_plant()
    with then.serve() as server:
        owner = Caller(server.url, key.strip(), "Old")
        first = owner.record(yielding(report, 2022, 900))
        gain = owner.record(correcting(yielding(report, 2022, 1000), first))
        owner.record(yielding(report, 2023, -100))
        answer(owner.withdraw(owner.record(yielding(report, 2024, 50))))
        others = [
            owner.record(new_project(case(name)))
            for name in ("id-am006-daily", "am0050-full-switch")
        ]
        feed, view = owner.read("/v1/log/entries"), owner.read(gain["links"]["project"])
        kept = owner.get("/v1/log/checkpoint").text
        (tmp_path / "kept").write_text(kept, "utf-8")
        (tmp_path / "keys").write_bytes(owner.get("/.well-known/jwks.json").content)

    now = replace(then, code=Site.code)
    now.run("migrate").check_returncode()
    assert "All 7 entries hold" in now.run("audit", "--checkpoint", "kept").stdout
    with now.serve() as server:
        owner.base_url, project = server.url, Project(Service(now, server), report)
        assert view.items() <= project.view().items()
        for record in (gain, *others):
            assert owner.read(record["links"]["self"]) == record
            grants = f"{record['links']['project']}/grants/{project.verifier.organisation}"
            answer(project.registry.put(grants))
            answer(project.opine(record), 201)
        answer(project.cancel(project.issued((2022, 1))))
        issuance = project.issued((2022, 900))
        assert project.tonnes() == (900, 900, 0, 0)
        assert owner.read("/v1/log/entries") == feed
        (tmp_path / "issuance").write_bytes(owner.get(issuance["links"]["bundle"]).content)
        fetch = (
            "fetch",
            first["record"]["id"],
            "--bundle",
            "record",
            "--since",
            kept.splitlines()[1],
        )
        then.run(*fetch, url=server.url, api_key=owner.key).check_returncode()

    verified = then.run("verify", "record", "--jwks", "keys", "--checkpoint", "kept")
    assert "The record is genuine. It is superseded" in verified.stdout
    assert "The issuance is genuine." in now.run("verify", "issuance", "--jwks", "keys").stdout
    assert "All 13 entries hold" in now.run("audit", "--checkpoint", "kept").stdout
    now.archive.database.close()
