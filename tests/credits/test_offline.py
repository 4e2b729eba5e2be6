"""The files that prove an issuance or an opinion offline."""

from harness.reports import encoded
from tests import alterations
from tests.callers import answer
from tests.credits.projects import JWKS, path_of, verdict


def test_no_part_of_an_issuances_bundle_can_be_altered_or_left_out(project):
    file, jwks = alterations.issuance_bundle_with_every_part(project), project.owner.read(JWKS)
    assert verdict(file, jwks).startswith("The issuance is genuine.")
    for altered, failure in alterations.altered_issuance_bundles(file):
        assert verdict(altered, jwks) == failure
    stolen = alterations.stolen_from_the_start(jwks)
    assert verdict(file, stolen) == ("checkpoint", "compromised_key")


def test_an_issuances_bundle_still_holds_after_later_entries_and_tells_of_them(project):
    record = project.verified(2022, 1000)
    earlier, issuance = project.issued((2022, 400)), project.issued((2022, 600))
    answer(project.opine(record, verified_tonnes=5), 201)
    project.record(2022, 10, corrects=record)
    for each in (earlier, issuance):
        answer(project.cancel(each))
    told = verdict(project.owner.read(issuance["links"]["bundle"]), project.owner.read(JWKS))
    for words in ("is genuine", "is cancelled", "was superseded", "opinion on 5 tCO2e"):
        assert words in told


def test_a_records_bundle_has_its_opinions_only_on_request(project):
    record, other = project.verified(2022, 1000), project.verified(2023, 500)
    jwks, plain = project.owner.read(JWKS), project.owner.read(record["links"]["bundle"])
    released = {"format", "jws", "report", "inclusion", "checkpoint", "ended_by", "consistency"}
    assert set(plain) == released
    full, foreign = (
        project.owner.read(each["links"]["bundle"], opinions=True) for each in (record, other)
    )
    assert (len(full["opinions"]), verdict(full, jwks)) == (1, "The record is genuine.")
    for altered, failure in alterations.bundles_with_misplaced_opinions(full, foreign):
        assert verdict(altered, jwks) == failure


def test_a_large_report_comes_whole_in_every_file(project):
    padded = encoded(project.report) + b" " * 3_000_001
    record = answer(project.owner.send_to("calculations", "cdm-am0055/02.1.0", padded), 201)
    answer(project.registry.put(f"{project.path}/grants/{project.verifier.organisation}"))
    answer(project.opine(record), 201)
    assert project.owner.get(path_of(record, "report")).content == padded
    for proved in (record, project.issued((2023, 1))):
        file = project.owner.read(proved["links"]["bundle"])
        assert "is genuine" in verdict(file, project.owner.read(JWKS))
