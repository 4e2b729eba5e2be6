"""The files that prove an issuance or an opinion offline."""

from harness.reports import encoded
from tests.callers import answer
from tests.credits.projects import JWKS, path_of, verdict
from tests.support import ABSENT, changed


def test_no_part_of_an_issuances_bundle_can_be_altered_or_left_out(project):
    gain = project.verified(2022, 1000)
    answer(project.opine(gain, verified_tonnes=900), 201)
    project.record(2023, -100)
    project.issued((2022, 300))
    file = project.owner.read(project.issued((2022, 500))["links"]["bundle"])
    jwks, (records, opinions) = project.owner.read(JWKS), (file["records"], file["opinions"])
    assert verdict(file, jwks).startswith("The issuance is genuine.")
    as_entry = {name: records[1][name] for name in ("jws", "inclusion")}
    for change, failure in (
        ({"/records": records[:1]}, ("records", "wrong_basis")),
        ({"/records/0/report": records[1]["report"]}, ("records", "wrong_report")),
        ({"/records/0/inclusion": records[1]["inclusion"]}, ("records", "not_included")),
        ({"/records/0/ended_by": opinions[0]}, ("records", "wrong_type")),
        ({"/records/0/ended_by": as_entry}, ("records", "unrelated_entry")),
        ({"/opinions": []}, ("tonnes", "wrong_basis")),
        ({"/opinions": opinions[:1]}, ("tonnes", "wrong_basis")),
        ({"/opinions/1/jws": opinions[1]["jws"][:-6] + "AAAAAA"}, ("opinions", "bad_signature")),
        ({"/earlier_issuances": []}, ("tonnes", "wrong_basis")),
        ({"/earlier_issuances": opinions}, ("earlier issuances", "wrong_type")),
        ({"/jws": file["earlier_issuances"][0]["jws"]}, ("issuance", "not_included")),
        ({"/ended_by": opinions[0]}, ("later entry", "wrong_type")),
        ({"/records": ABSENT}, ("bundle", "bad_bundle")),
    ):
        assert verdict(changed(file, change), jwks) == failure, change
    stolen = {"keys": [key | {"compromised_from": 0} for key in jwks["keys"]]}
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
    assert verdict(full | {"opinions": foreign["opinions"]}, jwks) == ("opinion", "wrong_record")
    # An opinion names its record as a withdrawal does, but must not pass for one.
    assert verdict(full | {"ended_by": full["opinions"][0]}, jwks) == ("later entry", "wrong_type")


def test_a_large_report_comes_whole_in_every_file(project):
    padded = encoded(project.report) + b" " * 3_000_001
    record = answer(project.owner.send_to("calculations", "cdm-am0055/02.1.0", padded), 201)
    answer(project.registry.put(f"{project.path}/grants/{project.verifier.organisation}"))
    answer(project.opine(record), 201)
    assert project.owner.get(path_of(record, "report")).content == padded
    for proved in (record, project.issued((2023, 1))):
        file = project.owner.read(proved["links"]["bundle"])
        assert "is genuine" in verdict(file, project.owner.read(JWKS))
