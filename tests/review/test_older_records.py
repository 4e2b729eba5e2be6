"""Records that the release signed are reviewed and rendered, with what today's rules add."""

import base64
import json
from datetime import date, timedelta

import pytest

from api.renderers.statement import render_statement
from api.renderers.subject import Subject
from api.renderers.workbook import render_workbook
from domain.records.signatures import document_of
from domain.review.project import Case, Project
from domain.review.reviewer import Reviewer
from harness.service import ROOT
from tests.builders import flare_gas
from tests.review.archive import Records
from tests.support import q


@pytest.mark.parametrize(
    ("bundle", "code"),
    [
        ("engine-1.0.0/lowered.json", "lower_today"),
        ("engine-1.0.0/refused.json", "refused_today"),
        ("engine-1.0.0/refused-on-reading.json", "refused_today"),
    ],
)
def test_a_record_that_todays_rules_lower_or_refuse_has_an_open_warning(bundle, code):
    bundle = json.loads((ROOT / "tests/records/released" / bundle).read_bytes())
    record, report = document_of(bundle["jws"]), base64.b64decode(bundle["report"])
    case = Case(record["id"], record, lambda: report)
    review = Reviewer(case, Project([], {}, None).with_preview(case)).assessment()
    (found,) = (finding for finding in review["findings"] if finding["code"] == code)
    assert (found["origin"], found["open"], found["material"]) == ("todays_checks", True, True)
    own = [finding["message"] for finding in review["findings"] if finding["origin"] == "record"]
    assert sorted(own) == sorted(finding["message"] for finding in record["findings"])

    subject = Subject(record, report, "current", review=review)
    assert code in render_statement(subject).decode()
    assert render_workbook(subject).startswith(b"PK")


@pytest.mark.parametrize(("ncv", "warnings"), [(40, 0), (140, 1)])
def test_an_old_record_gains_only_the_warnings_that_it_would_get_today(ncv, warnings):
    records = Records()
    old = records.add(flare_gas(), {"/monitored/ncv": q(ncv, "MJ/Nm3")}, engine="1.0.0")
    found = [
        finding for finding in records.found(old).values() if finding["pointer"] == "/monitored/ncv"
    ]
    assert [finding["origin"] for finding in found] == ["todays_checks"] * warnings


@pytest.mark.parametrize(("days_between", "is_open"), [(8, False), (60, True)])
def test_an_old_warning_is_open_only_if_todays_checks_still_give_it(days_between, is_open):
    days = [date(2023, 1, 1) + timedelta(days=day) for day in range(0, 365, days_between)]
    samples = [{"date": str(day), "value": 40 + day.day / 100} for day in days]
    ncv = {"samples": samples, "unit": "MJ/Nm3", "source": "measurement"}
    records = Records()
    old = records.add(flare_gas(), {"/monitored/ncv": ncv}, engine="1.1.0")
    (found,) = (f for f in records.review(old)["findings"] if f["code"] == "sampling_gap")
    assert (found["origin"], found["severity"], found["open"]) == ("record", "warning", is_open)
