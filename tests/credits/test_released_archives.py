"""Archives that the releases themselves wrote open, pass the audit and issue. The releases' own
programs go on too."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from harness.reports import case
from harness.service import ROOT, Site
from tests.builders import days
from tests.callers import Caller, Service, answer, correcting, new_project, problem, unique
from tests.credits.projects import JWKS, Project, own_plant, own_reactor, saving, yielding
from tests.support import changed, codes

pytestmark = pytest.mark.slow
HYPHEN = "\N{NON-BREAKING HYPHEN}"


class ReleasedService(Service):
    """A release's service. Its callers share one key for each role, made by its own command."""

    def __init__(self, site, server):
        super().__init__(site, server)
        self.callers = {}

    def caller(self, role):
        if role not in self.callers:
            name = unique(role)
            made = self.site.run("api-keys", "create", "--role", role, "--organisation", name)
            self.callers[role] = Caller(self.server.url, made.stdout.strip(), name)
        return self.callers[role]


@contextmanager
def upgraded(released, *callers):
    """Migrates a release's archive and serves it with today's code, for the same callers."""
    today = replace(released, code=ROOT)
    today.run("migrate").check_returncode()
    with today.serve() as server:
        for caller in callers:
            caller.base_url = server.url
        yield Service(today, server)
    audit = today.run("audit", "--checkpoint", "kept")
    today.archive.database.close()
    assert audit.returncode == 0, audit.stdout + audit.stderr


def keep_keys_and_checkpoint(site, caller):
    (site.folder / "keys").write_bytes(caller.get(JWKS).content)
    (site.folder / "kept").write_bytes(caller.get("/v1/log/checkpoint").content)


def verified_by(site, caller, proved):
    """Returns what the site's own `verify` prints of a record's or an issuance's bundle."""
    (site.folder / "bundle").write_bytes(caller.get(proved["links"]["bundle"]).content)
    return site.run("verify", "bundle", "--jwks", "keys").stdout


def test_an_archive_of_the_first_release_issues_only_what_todays_rules_allow(
    new_database, first_release, tmp_path
):
    then = Site(tmp_path, new_database(), code=first_release)
    then.run("migrate").check_returncode()
    report, mistakes = own_plant(), ROOT / "tests" / "mistakes"
    with then.serve() as server:
        owner = ReleasedService(then, server).caller("partner")
        first = owner.record(yielding(report, 2022, 900))
        gain = owner.record(correcting(yielding(report, 2022, 1000), first))
        loss = owner.record(yielding(report, 2023, -100))
        answer(owner.withdraw(owner.record(yielding(report, 2024, 50))))
        ordinary = owner.record(new_project(case("id-am006-daily")))
        refused, lowered = (
            answer(owner.send_to("calculations", methodology, (mistakes / name).read_bytes()), 201)
            for methodology, name in (
                ("cdm-am0050/03.0.0", "am0050-furnace-fuel-zero.json"),
                ("jcm-id-am006/02.1", "id-am006-fuel-meter-zero.json"),
            )
        )
        feed, view = owner.read("/v1/log/entries"), owner.read(gain["links"]["project"])
        keep_keys_and_checkpoint(then, owner)

    with upgraded(then, owner) as service:

        def verified(record):
            project = Project(service, record["record"])
            today = owner.read(record["links"]["self"])
            assert record["links"].items() <= today["links"].items()
            assert today | {"links": record["links"]} == record
            project.grant(project.verifier)
            project.verify(record)
            return project

        project = verified(gain)
        project.verify(loss)
        assert view.items() <= project.view().items()
        answer(project.cancel(project.issued((2022, 1))))
        assert project.proved(project.issued((2022, 900))) == "The issuance is genuine."
        verified(ordinary).issued((2023, 1))

        # Every warning of these two is answered, and yet they stay held.
        for record, code, tonnes in (
            (refused, "refused_today", 488_426),
            (lowered, "lower_today", 1014),
        ):
            project = verified(record)
            assert (project.hold_codes(), project.view()["held_tonnes"]) == ({code}, tonnes)
            assert ("on_hold", "/units") in problem(project.issue((2023, 1)), 409)
        project.verify(lowered, verified_tonnes=100)
        project.issued((2023, 100))

        assert owner.read("/v1/log/entries") == feed
        since = "--since", (tmp_path / "kept").read_text("utf-8").splitlines()[1]
        fetch = "fetch", first["record"]["id"], "--bundle", "record", *since
        then.run(*fetch, url=service.server.url, api_key=owner.key).check_returncode()
    checked = then.run("verify", "record", "--jwks", "keys", "--checkpoint", "kept")
    assert "The record is genuine. It is superseded" in checked.stdout


def test_an_archive_of_the_last_release_keeps_its_vintages_and_its_two_spellings(
    new_database, last_release, tmp_path
):
    then = Site(tmp_path, new_database(), code=last_release)
    then.run("migrate").check_returncode()
    with then.serve() as server:
        released = ReleasedService(then, server)
        # It starts a year late, which was only a notice when the opinion was signed.
        late = Project(released)
        late.verified(2023, 1000)
        spelt = [late.issued((2023, 10, f"A{h}"), reference=f"ISS{h}7") for h in ("-", HYPHEN)]
        late.issued((2023, 10, f"B{HYPHEN}"), reference=f"ISS{HYPHEN}8")
        referenced = [
            changed(own_plant(), {"/project/registry_reference": reference})
            for reference in ("CDM-1", f"CDM{HYPHEN}1", f"CDM{HYPHEN}2")
        ]
        for report in referenced:
            late.owner.record(report)

        # All 20 t are saved in 2022, but the release splits them by days.
        mixed = Project(released, own_reactor())
        savings = dict(zip(days(20, "2022-12-22"), [2] * 10 + [0] * 10, strict=True))
        mixed.verify(mixed.file(saving(mixed.report, savings)))
        by_days = mixed.issued((2022, 10), (2023, 10))
        views = {project: project.view() for project in (late, mixed)}
        keep_keys_and_checkpoint(then, late.owner)

    with upgraded(then, *released.callers.values()):
        for project, before in views.items():
            now = project.view()
            assert {**before, "findings": now["findings"]}.items() <= now.items()
            assert (now["holds"], now["unbacked_tonnes"]) == ([], 0)
            assert codes(now) == {"late_first_period"}
        assert mixed.proved(by_days) == "The issuance is genuine."

        for hyphen, issuance in zip(("-", HYPHEN), spelt, strict=True):
            assert (
                answer(late.issue((2023, 10, f"A{hyphen}"), reference=f"ISS{hyphen}7")) == issuance
            )
        assert problem(late.issue((2023, 1), reference="ISS-8"), 409)[0][0] == "reference_reused"
        assert problem(late.issue((2023, 1, "B-", 10)), 409)[0][0] == "serials_taken"
        for report in referenced:
            late.owner.record(yielding(report, 2024, 10))
        respelt = changed(own_plant(), {"/project/registry_reference": "CDM-2"})
        assert problem(late.owner.submit(respelt), 409)[0][0] == "registry_reference_taken"

        # The release's `verify` passes what is new: a hold, a width and a replacement.
        late.doubt(late.verified(2024, 500))
        padded = late.issued((2023, 100, "A-", 11, 6))
        replacement = late.issued((2023, 50, "A-", 11, 6), replaces=padded)
        for issuance in (padded, replacement):
            assert "The issuance is genuine." in verified_by(then, late.owner, issuance)

        # Today's engine puts 355 × 2 t into 2023, and nothing into the ten days of 2024.
        savings = dict(zip(days(365, "2023-01-11"), [2] * 355 + [0] * 10, strict=True))
        mixed.verify(mixed.file(saving(mixed.report, savings)))
        assert mixed.by_vintage("verified_tonnes") == {2022: 10, 2023: 720, 2024: 0}
        assert mixed.proved(mixed.issued((2023, 710))) == "The issuance is genuine."
