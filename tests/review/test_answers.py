"""What lifts a warning, and what does not."""

import base64
import json
from dataclasses import replace

import pytest

from domain.records.signatures import document_of
from domain.review.project import Case
from harness.service import ROOT
from tests.builders import flare_gas
from tests.review.archive import Records, period, year
from tests.support import q

ABOUT_EX_ANTE = "recovery_equipment_missing"


def signed_by_first_release(name):
    bundle = json.loads((ROOT / f"tests/records/released/engine-1.0.0/{name}.json").read_bytes())
    record, report = document_of(bundle["jws"]), base64.b64decode(bundle["report"])
    records = Records()
    records.project = records.project.with_preview(Case("old", record, lambda: report))
    return records


def finding(records, id, code):
    (found,) = (each for each in records.review(id)["findings"] if each["code"] == code)
    return found


@pytest.mark.parametrize("tonnes", [0, 1])
def test_no_answer_lifts_a_refusal_by_todays_rules(tonnes):
    records = signed_by_first_release("refused")
    records.opine("old", verified_tonnes=tonnes)
    assert list(records.open("old")) == ["refused_today"]
    assert records.open("old")["refused_today"]["answer"] == "Seen"


@pytest.mark.parametrize(("beyond", "still_open"), [(1, ["lower_today"]), (0, []), (-1, [])])
def test_a_lower_result_is_lifted_only_by_an_opinion_at_or_below_it(beyond, still_open):
    records = signed_by_first_release("lowered")
    today = int(records.open("old")["lower_today"]["data"]["emission_reductions"])
    records.opine("old", verified_tonnes=today + beyond)
    assert list(records.open("old")) == still_open


def test_a_notice_that_turns_into_a_warning_counts_as_answered():
    records = Records()
    id = records.add(flare_gas(), year(2023))
    late = records.open(id)["late_first_period"]
    opinion = records.opine(id)
    opinion["answers"] = [each for each in opinion["answers"] if each["finding"] != late["id"]]
    assert list(records.open(id)) == ["late_first_period"]
    opinion["notices"].append(late["id"])
    assert records.open(id) == {}
    assert finding(records, id, "late_first_period")["needs_answer"]


class TestAnswersAboutFixedValues:
    @pytest.fixture
    def records(self):
        records = Records()
        records.add(flare_gas(), year(2022))
        records.add(flare_gas(), year(2023))
        return records

    def test_one_answer_serves_later_records_and_says_whose_it_is(self, records):
        assert ABOUT_EX_ANTE in records.open("r1")
        records.opine("r0")
        found = finding(records, "r1", ABOUT_EX_ANTE)
        assert (found["open"], found["needs_answer"], found["answer"]) == (False, False, "Seen")
        assert found["answered_by"] == {
            "organisation": "Verifica",
            "opinion_id": "o0",
            "calculation_id": "r0",
        }

    def test_a_new_opinion_signs_it_again_so_it_outlasts_the_first(self, records):
        records.opine("r0")
        (signed,) = records.opine("r1", "Second Look", answers=[])["answers"]
        assert (signed["code"], signed["text"]) == (ABOUT_EX_ANTE, "Seen")
        assert signed["taken_from"]["organisation"] == "Verifica"
        records.withdraw("r0")
        assert ABOUT_EX_ANTE not in records.open("r1")

    def test_a_verifier_may_write_another_which_then_serves(self, records):
        records.opine("r0")
        own = {"finding": finding(records, "r1", ABOUT_EX_ANTE)["id"], "text": "Saw the plate"}
        (signed,) = records.opine("r1", "Second Look", answers=[own])["answers"]
        assert (signed["text"], "taken_from" in signed) == ("Saw the plate", False)
        third = finding(records, records.add(flare_gas(), year(2024)), ABOUT_EX_ANTE)
        assert third["answered_by"]["organisation"] == "Second Look"

    def test_it_lapses_with_its_opinion(self, records):
        records.opine("r0")
        records.add(flare_gas(), year(2022) | {"/project/name": "Renamed"}, corrects="r0")
        assert ABOUT_EX_ANTE in records.open("r1")

    def test_other_fixed_values_are_asked_about_again(self, records):
        records.opine("r0")
        other = year(2024) | {"/ex_ante/recovery_capacity/value": 1001}
        assert ABOUT_EX_ANTE in records.open(records.add(flare_gas(), other))

    def test_neither_a_negative_opinion_nor_the_owners_serves_other_records(self, records):
        objection = {"finding": records.open("r0")[ABOUT_EX_ANTE]["id"], "text": "Not shown"}
        records.opine("r0", conclusion="negative", answers=[objection])
        assert ABOUT_EX_ANTE in records.open("r1")
        records.opine("r0")
        records.project = replace(records.project, owner="Verifica")
        assert ABOUT_EX_ANTE in records.open("r1")

    def test_an_objection_to_it_must_be_answered_anew(self, records):
        records.opine("r0")
        objection = {"finding": finding(records, "r1", ABOUT_EX_ANTE)["id"], "text": "Not true"}
        records.opine("r1", conclusion="negative", answers=[objection])
        assert finding(records, "r1", ABOUT_EX_ANTE)["needs_answer"]

    def test_a_warning_about_the_period_is_asked_each_time(self):
        records, high = Records(), {"/monitored/ncv": q(140, "MJ/Nm3")}
        records.opine(records.add(flare_gas(), year(2022) | high))
        assert "property_unlike_kind" in records.open(records.add(flare_gas(), high))


class TestLastTwelveMonths:
    """Each half gives 0.002244 tCO2 for each Nm3, less 55. The estimate is 2,000 a year."""

    def half(self, records, number, gas, corrects=None):
        halves = [("2022-01-01", "2022-06-30"), ("2022-07-01", "2022-12-31")]
        halves.append(("2023-01-01", "2023-06-30"))
        changes = period(*halves[number]) | {
            "/project/estimated_annual_reductions": q(2000, "tCO2"),
            "/monitored/recovered_gas/value": gas,
            "/monitored/operating_hours/value": gas / 250,
        }
        return records.add(flare_gas(), changes, corrects)

    def test_a_strong_half_is_not_open_beside_a_weak_one(self):
        records = Records()
        weak = self.half(records, 0, 100_000)
        strong = self.half(records, 1, 900_000)  # 169.4 + 1,964.6 = 2,134
        assert not finding(records, strong, "above_estimate")["open"]
        signed = {each["code"]: each for each in records.opine(strong)["answers"]}
        assert "2,134" in signed["above_estimate"]["text"]
        assert signed["above_estimate"]["taken_from"] is None

        self.half(records, 0, 200_000, corrects=weak)  # 393.8 + 1,964.6 = 2,358.4
        assert finding(records, strong, "above_estimate")["open"]

    def test_without_the_months_before_it_stays_open(self):
        records = Records()
        self.half(records, 0, 100_000)
        assert "above_estimate" in records.open(self.half(records, 2, 900_000))

    @pytest.mark.parametrize(("gas", "at_stake"), [(514_000, None), (520_000, 223.76)])
    def test_two_halves_within_their_room_can_exceed_the_year(self, gas, at_stake):
        records = Records()
        self.half(records, 0, 2 * gas - 490_000)
        found = records.open(self.half(records, 1, 490_000)).get("above_estimate")
        assert (found and found["data"]["tonnes_at_stake"]) == pytest.approx(at_stake)
