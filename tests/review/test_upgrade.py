"""An archive that the last release wrote keeps its answers, and no ordinary project is held."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from harness.service import Site
from tests.callers import Caller, answer, correcting, for_year, new_project
from tests.credits.projects import own_plant, path_of
from tests.review.archive import period, sequence
from tests.support import changed, q

SEQUENCES = ("baseline_changed-a", "basis_changed", "estimate_raised", "loss_removed", "split_year")
GAS = "/monitored/recovered_gas/value"


class Office(SimpleNamespace):
    """The three parties, as callers of one release's service."""

    def file(self, report, corrects=None):
        made = self.partner.record(correcting(report, corrects) if corrects else report)
        answer(self.registry.put(f"{made['links']['project']}/grants/verifier"))
        return made

    def findings(self, record):
        return self.verifier.read(path_of(record, "review"))["findings"]

    def verify(self, record):
        warnings = [found for found in self.findings(record) if found["severity"] == "warning"]
        opinion = {
            "conclusion": "positive",
            "verified_tonnes": record["record"]["result"]["creditable_tonnes"],
            "answers": [{"finding": found["id"], "text": "Seen"} for found in warnings],
        }
        answer(self.verifier.post(path_of(record, "opinions"), json=opinion), 201)
        return record

    def open_codes(self, record):
        return [found["code"] for found in self.findings(record) if found["open"]]


def ordinary_records(office):
    """Files projects that draw each kind of warning, and returns their current records."""
    records = []
    for name in SEQUENCES:
        project_id, filed = {"/project/id": name}, []
        for report in sequence(name):
            corrects = filed.pop() if "supersedes" in report else None
            by_registry = "ex_ante_change" in report
            author = office.registry if by_registry else office.partner
            report = changed(report, project_id)
            filed.append(author.record(correcting(report, corrects) if corrects else report))
        answer(office.registry.put(f"/v1/projects/{name}/grants/verifier"))
        records += filed

    late_with_a_gap = own_plant()
    records += [office.file(for_year(late_with_a_gap, year)) for year in (2023, 2025)]
    records.append(office.file(for_year(new_project(late_with_a_gap), 2023)))

    # The flow rises by steps of under 50 %, and then by one of over 50 %.
    rising = changed(own_plant(), {"/ex_ante/flaring_history/0/flared/value": 5_000_000})
    for year, gas in ((2022, 500_000), (2023, 700_000), (2024, 1_000_000), (2025, 1_600_000)):
        records.append(office.file(changed(for_year(rising, year), {GAS: gas})))

    # Each half is judged alone by the release. Together they are 14 % above the estimate.
    halves = changed(own_plant(), {"/project/estimated_annual_reductions": q(2000, "tCO2")})
    for days, gas in (
        (("2022-01-01", "2022-06-30"), 580_000),
        (("2022-07-01", "2022-12-31"), 490_000),
    ):
        records.append(office.file(changed(halves, period(*days) | {GAS: gas})))
    return records


@pytest.mark.slow
def test_answers_stay_and_only_known_problems_open(new_database, last_release, tmp_path):
    then = Site(tmp_path, new_database(), code=last_release)
    then.run("migrate").check_returncode()
    roles = ("partner", "verifier", "registry")
    keys = {
        role: then.run("api-keys", "create", "--role", role, "--organisation", role).stdout.strip()
        for role in roles
    }
    with then.serve() as server:
        office = Office(**{role: Caller(server.url, keys[role]) for role in roles})
        ordinary = [office.verify(record) for record in ordinary_records(office)]
        answered = [[f for f in office.findings(record) if f["answer"]] for record in ordinary]

        overruled = office.file(for_year(own_plant(), 2022))
        negative = {"conclusion": "negative"}
        answer(office.verifier.post(path_of(overruled, "opinions"), json=negative), 201)
        office.verify(overruled)

        plant = own_plant()
        opening = office.file(for_year(plant, 2022))
        late_after_its_opinion = office.verify(office.file(for_year(plant, 2023)))
        answer(office.partner.withdraw(opening))

    assert {found["code"] for findings in answered for found in findings} >= {
        *(name.partition("-")[0] for name in SEQUENCES),
        "gap",
        "intensity_changed",
        "possible_duplicate",
    }
    now = replace(then, code=Site.code)
    now.run("migrate").check_returncode()
    with now.serve() as server:
        office = Office(**{role: Caller(server.url, keys[role]) for role in roles})
        excused = set()
        for record, before in zip(ordinary, answered, strict=True):
            findings = {found["id"]: found for found in office.findings(record)}
            assert [found["code"] for found in findings.values() if found["open"]] == []
            assert [findings[found["id"]]["answer"] for found in before] == ["Seen"] * len(before)
            excused |= {f["code"] for f in findings.values() if f["answer"] not in (None, "Seen")}
        assert excused == {"late_first_period", "intensity_changed", "above_estimate"}
        assert office.open_codes(overruled) == ["negative_opinion"]
        assert office.open_codes(late_after_its_opinion) == ["late_first_period"]
    now.archive.database.close()
