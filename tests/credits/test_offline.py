"""The one file that proves an issuance, and the commands that lead to it."""

import json

from typer.testing import CliRunner

from cli.main import app
from domain.records.errors import VerificationError
from domain.records.issuance_verification import verification_of
from domain.records.keys import read_jwks
from harness.reports import encoded
from tests.callers import answer, unique
from tests.credits.projects import path_of
from tests.support import ABSENT, changed

JWKS = "/.well-known/jwks.json"


def verdict(file, jwks):
    """The step that fails and its code, or else the conclusion."""
    verification = verification_of(encoded(file), read_jwks(jwks))
    for name, step in verification.steps():
        try:
            step()
        except VerificationError as error:
            return name, error.code
    return verification.conclusion()


def test_nothing_can_be_altered_or_left_out(project):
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


def test_the_file_still_holds_after_later_entries_and_tells_of_them(project):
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


def test_the_commands_go_from_an_opinion_to_a_verified_file(
    service, project, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)

    def run(caller, *arguments, exit_code=0, **more):
        settings = {"TONNEBOOK_URL": service.server.url, "TONNEBOOK_API_KEY": caller.key}
        done = CliRunner().invoke(app, arguments, env=settings | {"no_proxy": "*"}, **more)
        assert done.exit_code == exit_code, done.output
        return done.output

    record, registry, prefix = project.record(2022, 1000), project.registry, unique("S") + "-"
    kept = registry.get("/v1/log/checkpoint").text
    answers = [{"finding": w["id"], "text": "Seen"} for w in project.warnings(record)]
    opinion = json.dumps({"conclusion": "positive", "verified_tonnes": 950, "answers": answers})
    name = record["record"]["id"]
    assert "positive, 950 tCO2e" in run(project.verifier, "opinion", name, "-", input=opinion)

    create = "issuances", "create", project.id, "--reference", "A"
    assert "950 to issue, not 951" in run(registry, *create, "2022=951", exit_code=1)
    assert "YEAR=TONNES" in run(registry, *create, "2022=9,5", exit_code=2)
    made = json.loads(run(registry, *create, f"2022=900@{prefix}11", "--json"))["issuance"]
    assert made["units"][0]["serials"] == {"prefix": prefix, "first": 11, "last": 910}
    assert "Issuable now 50 tCO2e (2022: 50)" in " ".join(
        run(registry, "project", project.id).split()
    )

    since = "--since", kept.splitlines()[1]
    run(project.owner, "issuances", "fetch", project.id, made["id"], "--bundle", "file", *since)
    (tmp_path / "keys").write_bytes(registry.get(JWKS).content)
    (tmp_path / "kept").write_text(kept, "utf-8")
    verified = run(registry, "verify", "file", "--jwks", "keys", "--checkpoint", "kept")
    assert (verified.count(": ok: "), "950 tCO2e were verified" in verified) == (8, True)
    run(registry, "issuances", "cancel", project.id, made["id"], "--reason", "In error")
    assert "(A): cancelled, 900 tCO2e" in run(project.owner, "issuances", "list", project.id)


def test_a_large_report_comes_whole_in_every_file(project):
    padded = encoded(project.report) + b" " * 3_000_001
    record = answer(project.owner.send_to("calculations", "cdm-am0055/02.1.0", padded), 201)
    answer(project.registry.put(f"{project.path}/grants/{project.verifier.organisation}"))
    answer(project.opine(record), 201)
    assert project.owner.get(path_of(record, "report")).content == padded
    for proved in (record, project.issued((2023, 1))):
        file = project.owner.read(proved["links"]["bundle"])
        assert "is genuine" in verdict(file, project.owner.read(JWKS))
