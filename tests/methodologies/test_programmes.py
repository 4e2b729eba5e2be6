"""What a programme sets, and which periods may be recorded."""

from datetime import datetime

import pytest

from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import read_report
from domain.methodologies.period import future_faults
from domain.methodologies.programmes import materiality
from harness.reports import encoded
from tests.builders import flare_gas, reactor
from tests.metered import GAS, meter, metered
from tests.support import AM0055, close, codes, faults, run

PROGRAMME = "/project/programme"


@pytest.mark.parametrize(
    ("programme", "reductions", "days", "percent"),
    [
        ("cdm", 300_000, 365, 2),
        ("cdm", 300_001, 365, 1),
        ("cdm", 499_999, 366, 1),
        ("cdm", 500_000, 366, 0.5),
        ("cdm", 100_000, 73, 0.5),
        ("article_6_4", -300_001, 365, 1),
        ("vcs", 300_000, 365, 5),
        ("vcs", 600_000, 365, 1),
        ("jcm", 600_000, 365, 5),
    ],
)
def test_materiality_goes_by_yearly_reductions(programme, reductions, days, percent):
    found = materiality(programme, reductions, days)
    assert (found.percent, found.tonnes) == (percent, close(abs(reductions) * percent / 100))


def test_a_programme_is_recorded_and_must_suit_the_methodology():
    assert "programme" not in run(flare_gas())["project"]
    assert run(flare_gas(), {PROGRAMME: "VCS"})["project"]["programme"] == "vcs"
    assert run(reactor(), {PROGRAMME: "jcm"})["project"]["programme"] == "jcm"
    assert faults(flare_gas(), {PROGRAMME: "jcm"}) == [("unknown_choice", PROGRAMME)]
    assert faults(reactor(), {PROGRAMME: "vcs"}) == [("unknown_choice", PROGRAMME)]


@pytest.mark.parametrize(
    ("start", "end", "warned"),
    [
        ("2022-01-01", "2031-12-31", False),
        ("2022-01-01", "2032-01-01", True),
        ("2020-02-29", "2030-02-28", False),
        ("2020-02-29", "2030-03-01", True),
    ],
)
def test_a_crediting_period_over_ten_years_is_a_warning(start, end, warned):
    record = run(flare_gas(), {"/project/crediting_period": {"start": start, "end": end}})
    assert ("long_crediting_period" in codes(record)) == warned


@pytest.mark.parametrize(
    ("programme", "end", "warned"),
    [("vcs", "2024-01-01", True), ("vcs", "2023-12-31", False), ("cdm", "2024-01-01", False)],
)
def test_a_vcs_period_keeps_to_one_calendar_year(programme, end, warned):
    record = run(
        flare_gas(), {PROGRAMME: programme, "/period": {"start": "2023-02-01", "end": end}}
    )
    assert ("period_crosses_new_year" in codes(record)) == warned


@pytest.mark.parametrize(
    ("programme", "start", "end", "pointers"),
    [
        ("article_6_4", "2020-12-31", "2021-12-30", ["/period/start"]),
        ("article_6_4", "2021-01-01", "2021-12-31", []),
        ("article_6_4", "2025-01-01", "2025-12-31", []),
        ("article_6_4", "2025-01-02", "2026-01-01", ["/period/end"]),
        ("cdm", "2025-01-02", "2026-01-01", []),
    ],
)
def test_a_period_outside_the_years_of_article_6_4_gets_a_notice(programme, start, end, pointers):
    changes = {f"/ex_ante/flaring_history/{place}/year": 2017 + place for place in range(3)} | {
        PROGRAMME: programme,
        "/ex_ante/implementation_date": "2020-01-01",
        "/project/crediting_period": {"start": "2020-01-01", "end": "2029-12-31"},
        "/period": {"start": start, "end": end},
    }
    findings = run(flare_gas(), changes)["findings"]
    notices = [each for each in findings if each["code"] == "outside_article_6_4_years"]
    assert [(each["severity"], each["pointer"]) for each in notices] == [
        ("notice", pointer) for pointer in pointers
    ]


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ("2023-12-31T09:59:59Z", ["period_not_over", "calibration_in_future"]),
        ("2023-12-31T10:00:00Z", ["calibration_in_future"]),
        ("2024-01-01T05:00:00-05:00", []),
    ],
)
def test_a_day_is_over_once_it_has_ended_anywhere_on_earth(now, expected):
    body = encoded(metered(flare_gas(), (meter("2023-01-01", "2024-01-02"), GAS)))
    report = read_report(CATALOGUE[AM0055], body)
    assert [fault.code for fault in future_faults(report, datetime.fromisoformat(now))] == expected
