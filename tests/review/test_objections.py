"""A negative opinion leaves a trace, and an interested verifier's opinion does not stand."""

from dataclasses import replace

import pytest

from domain.records.names import are_alike
from tests.builders import flare_gas
from tests.review.archive import Records, period, year
from tests.support import close

REASON = "The gas meter was bypassed."
RENAMED = {"/project/name": "Renamed"}


@pytest.fixture
def rejected():
    """Has one record, of 2022, with a negative opinion."""
    records = Records()
    records.opine(records.add(flare_gas(), year(2022)), conclusion="negative", comment=REASON)
    return records


def test_a_second_verifier_must_answer_the_reason_of_the_first(rejected):
    found = rejected.open("r0")["negative_opinion"]
    assert REASON in found["message"]
    assert found["data"]["tonnes_at_stake"] == close(2189)
    signed = rejected.opine("r0", "Second Look")["answers"]
    assert REASON in next(each for each in signed if each["code"] == "negative_opinion")["message"]
    assert rejected.open("r0") == {}


def test_it_follows_the_days_through_corrections_and_withdrawals(rejected):
    corrected = rejected.add(flare_gas(), year(2022) | RENAMED, corrects="r0")
    rejected.opine(corrected)
    rejected.withdraw(corrected)
    one_day_shared = rejected.add(flare_gas(), period("2022-12-31", "2023-12-30"))
    assert REASON in rejected.open(one_day_shared)["negative_opinion"]["message"]


def test_the_next_period_is_asked_while_it_stands(rejected):
    following, later = (rejected.add(flare_gas(), year(number)) for number in (2023, 2024))
    assert "period before" in rejected.open(following)["negative_opinion"]["message"]
    assert "negative_opinion" not in rejected.open(later)
    rejected.opine("r0")
    assert "negative_opinion" not in rejected.open(following)


def test_without_a_comment_an_answer_is_quoted_or_the_lack_is_said():
    records = Records()
    id = records.add(flare_gas(), year(2022))
    objection = {"finding": records.review(id)["findings"][0]["id"], "text": REASON}
    records.opine(id, conclusion="negative")
    records.opine(id, conclusion="negative", answers=[objection])
    first, second = (f for f in records.review(id)["findings"] if f["code"] == "negative_opinion")
    assert ("gave no reason" in first["message"], second["data"]["reason"]) == (True, REASON)


def test_an_opinion_is_in_doubt_once_its_verifier_owns_the_project():
    records = Records()
    id = records.add(flare_gas(), year(2022))
    records.opine(id, verified_tonnes=2000)
    records.project = replace(records.project, owner="VERÍFICA.")
    assert records.open(id)["verifier_is_owner"]["data"]["tonnes_at_stake"] == 2000
    records.opine(id)
    assert list(records.open(id)) == ["verifier_is_owner"]
    records.opine(id, "Second Look")
    assert records.open(id) == {}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("PT Kilang", "pt-kilang"),
        ("PT Kilang", "P.T. Ki\N{ZERO WIDTH SPACE}lang"),
        ("Société Générale", "SOCIETE GENERALE"),
        ("Ørsted Straße", "orsted strasse"),
        ("İzmir Kimya", "IZMIR KIMYA"),
        ("PT", "\N{FULLWIDTH LATIN CAPITAL LETTER P}\N{FULLWIDTH LATIN CAPITAL LETTER T}"),
    ],
)
def test_names_are_alike_whatever_their_case_accents_spaces_and_punctuation(first, second):
    assert are_alike(first, second)


@pytest.mark.parametrize(
    ("first", "second"), [("Kilang 1", "Kilang 2"), ("バス", "パス"), ("+++", "***")]
)
def test_other_letters_or_digits_make_another_name(first, second):
    assert not are_alike(first, second)
