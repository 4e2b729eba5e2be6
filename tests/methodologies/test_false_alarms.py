"""Counts the honest reports that get an open warning. `docs/checks.md` has the method."""

import os
import runpy
from collections import Counter
from statistics import mean

import pytest

from tests.callers import answer, unique
from tests.support import q, reductions, shared

pytestmark = pytest.mark.slow

SEEDS = [int(seed) for seed in os.environ.get("HONEST_SEEDS", "1").split()]
MONTHS_IN_A_REPORT = (12, 3, 1)


@pytest.fixture(scope="module")
def honest():
    return runpy.run_path(str(shared("honest_plants.py")))


def open_warnings(service, reports):
    """Files one project's reports, and answers each before the next. Yields each one's codes."""
    partner, verifier, registry = map(service.caller, ("partner", "verifier", "registry"))
    for report in reports:
        calculation = partner.record(report)
        link = calculation["links"]["self"]
        project = f"/v1/projects/{report['project']['id']}"
        answer(registry.put(f"{project}/grants/{verifier.organisation}"))
        findings = verifier.read(f"{link}/review")["findings"]
        yield {found["code"] for found in findings if found["open"]}
        opinion = {
            "conclusion": "positive",
            "verified_tonnes": calculation["record"]["result"]["creditable_tonnes"],
            "answers": [
                {"finding": found["id"], "text": "Seen"}
                for found in findings
                if found["needs_answer"]
            ],
        }
        answer(verifier.post(f"{link}/opinions", json=opinion), 201)


def share_warned(service, honest, plants, first_year):
    codes_by_report = []
    for plant in plants:
        for months in MONTHS_IN_A_REPORT:
            project = unique("honest")
            reports = (plant(project, *days) for days in honest["periods"](first_year, months))
            codes_by_report += open_warnings(service, reports)
    warned = [codes for codes in codes_by_report if codes]
    causes = Counter(code for codes in warned for code in codes)
    print(f"\n{len(warned)} of {len(codes_by_report)} reports have an open warning: {causes}")
    return len(warned) / len(codes_by_report)


def with_correct_estimate(honest, plant):
    """Returns the plant with the mean result of its two years without a turnaround as estimate."""
    first, _, last = honest["periods"](2022, 12)
    estimate = mean(reductions(plant("estimate", *year)) for year in (first, last))

    def report(project, start, end):
        made = plant(project, start, end)
        made["project"]["estimated_annual_reductions"] = q(estimate, "tCO2")
        return made

    return report


@pytest.mark.parametrize("kind", ["flare_gas_plant", "urea_plant"])
def test_at_most_5_percent_of_a_simulated_plants_reports_are_warned(on_sqlite, honest, kind):
    plants = [with_correct_estimate(honest, honest[kind](seed)) for seed in SEEDS]
    assert share_warned(on_sqlite, honest, plants, first_year=2022) <= 0.05


def test_at_most_10_percent_of_the_real_boilers_reports_are_warned(on_sqlite, honest):
    assert share_warned(on_sqlite, honest, honest["boilers"](), first_year=2016) <= 0.1
