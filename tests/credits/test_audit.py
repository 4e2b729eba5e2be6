"""The database guards opinions and issuances, and the audit finds what got past the guards."""

import pytest
from sqlalchemy import exc, text

from api.integrity.audit import Audit
from api.usecases import grants, issuances, opinions, review_inputs, submission
from domain.calculation.validation import validate
from domain.methodologies.catalogue import CATALOGUE
from domain.records.entries import KINDS
from domain.records.issuances import IssuanceRequest
from domain.records.opinions import OpinionRequest
from harness.reports import encoded
from persistence import calculations, log, project_access, signing_keys
from persistence import issuances as stored_issuances
from persistence import opinions as stored_opinions
from persistence.api_keys import Caller
from tests.credits.projects import own_plant, yielding
from tests.support import AM0055, changed, q

OWNER, VERIFIER, REGISTRY = (Caller("key", r, r) for r in ("partner", "verifier", "registry"))
TABLES = ("opinions", "issuances", "serial_ranges")


@pytest.fixture
def signed(site):
    """Logs entries 0 to 2: a record of 1,000 tonnes, an opinion on 800, and an issuance of 500."""
    above_estimate = {"/project/estimated_annual_reductions": q(100, "tCO2")}
    archive, report = site.archive, changed(yielding(own_plant(), 2022, 1000), above_estimate)
    sent = submission.Submission(OWNER, CATALOGUE[AM0055], encoded(report))
    name, project = submission.submit(archive, sent)[0].record["id"], report["project"]["id"]
    grants.grant(archive, REGISTRY, project, VERIFIER.organisation)
    with archive.database.read() as connection:
        found = review_inputs.findings(connection, calculations.get(connection, name))
    answers = [{"finding": finding["id"], "text": "Seen"} for finding in found]
    body = {"conclusion": "positive", "verified_tonnes": 800, "answers": answers}
    opinion = validate(OpinionRequest, body)
    units = [{"year": 2022, "tonnes": 500, "serials": {"first": 1, "last": 500}}]
    issuance = validate(IssuanceRequest, {"reference": "A\N{EN DASH}1", "units": units})
    return (
        opinions.give(archive, VERIFIER, name, opinion)["opinion"],
        issuances.issue(archive, REGISTRY, project, issuance)[0]["issuance"],
    )


def defects(connection):
    audit = Audit(connection)
    list(audit.run())
    return [(defect.place, defect.code) for defect in audit.defects]


def test_the_rows_of_opinions_and_issuances_are_guarded_and_the_audit_finds_any_change(
    site, signed
):
    database = site.archive.database
    for table in TABLES:
        for statement in (f"UPDATE {table} SET position = position", f"DELETE FROM {table}"):
            with pytest.raises(exc.IntegrityError), database.write() as connection:
                connection.execute(text(statement))
    guards = [f"{table}_no_{action}" for table in TABLES for action in ("update", "delete")]
    if site.database_url:
        guards = [f"{table}_no_change ON {table}" for table in TABLES]
    for statement, first in (
        ("SELECT 1", []),
        ("UPDATE opinions SET verified_tonnes = 1000", [("entry 1", "altered_row")]),
        ("UPDATE opinions SET answered = 'x'", [("entry 1", "altered_row")]),
        ("DELETE FROM opinions", [("entry 1", "missing_row")]),
        ("UPDATE issuances SET units = '[]'", [("entry 2", "altered_row")]),
        ("DELETE FROM issuances", [("entry 2", "missing_row")]),
        ("UPDATE serial_ranges SET last_serial = 1", [("entry 2", "altered_row")]),
        ("DELETE FROM spellings", [("log", "altered_row")]),
        ("INSERT INTO issuances VALUES (0, 'x', 'x', 'x', '[]')", [("log", "altered_row")]),
    ):
        with database.write() as connection:  # rolled back
            for each in (*(f"DROP TRIGGER {guard}" for guard in guards), statement):
                connection.execute(text(each))
            assert defects(connection)[:1] == first, statement


def test_the_audit_finds_what_was_signed_against_the_rules(site, signed):
    opinion, issuance = signed
    second = issuance | {"id": "second", "reference": "B"}
    honest = second | {"earlier_issuances": [issuance["id"]], "issued_before": 500}
    taken = [{"year": 2022, "tonnes": 1, "serials": {"first": 7, "last": 7}}]

    def of(tonnes):
        return {"tonnes": tonnes, "units": [{"year": 2022, "tonnes": tonnes}]}

    for document, codes in (
        (honest | of(300), []),
        (honest | of(301), ["unverified_tonnes"]),
        (second | of(301), ["wrong_basis"]),
        (honest | {"tonnes": 1, "units": taken}, ["serials_taken"]),
        (honest | of(1) | {"submitted_by": OWNER.as_submitter()}, ["unsound_issuance"]),
        (honest | of(1) | {"held_records": [opinion["calculation_id"]]}, ["held_tonnes"]),
        (honest | of(1) | {"open_warnings": {opinion["calculation_id"]: 1}}, ["held_tonnes"]),
        (honest | of(1) | {"replaces": issuance["id"]}, ["unrelated_entry"]),
        (opinion | {"verified_tonnes": 1001}, ["unsound_opinion"]),
        (opinion | {"submitted_by": REGISTRY.as_submitter()}, ["unsound_opinion"]),
        (opinion | {"answers": []}, ["unsound_opinion"]),
        (opinion | {"record_sha256": "0" * 64}, ["wrong_record"]),
    ):
        with site.archive.signing() as write:  # rolled back
            holders = project_access.holders(write.connection, document["project_id"])
            entry = log.enter(write.connection, write.head, write.key, document, holders)
            stored = stored_opinions if document["kind"] == "opinion" else stored_issuances
            stored.add(write.connection, entry.position, document)
            assert defects(write.connection) == [("entry 3", code) for code in codes]


@pytest.mark.parametrize(("last", "codes"), [(500, []), (501, ["unsound_issuance"])])
def test_the_audit_finds_a_replacement_that_adds_a_number(site, signed, last, codes):
    _, issuance = signed
    shared = {
        name: issuance[name] for name in ("format", "recorded_at", "submitted_by", "project_id")
    }
    cancellation = shared | {"kind": "cancellation", "issuance_id": issuance["id"], "reason": "x"}
    units = [{"year": 2022, "tonnes": last, "serials": {"first": 1, "last": last}}]
    replacement = issuance | {"id": "second", "reference": "B", "replaces": issuance["id"]}
    replacement |= {"units": units, "tonnes": last}
    with site.archive.signing() as write:  # rolled back
        holders = project_access.holders(write.connection, issuance["project_id"])
        head = log.enter(write.connection, write.head, write.key, cancellation, holders).head
        entry = log.enter(write.connection, head, write.key, replacement, holders)
        stored_issuances.add(write.connection, entry.position, replacement)
        assert defects(write.connection) == [("entry 4", code) for code in codes]


def test_what_a_stolen_key_signed_fails_the_audit_while_it_is_in_force(site, signed):
    archive, (opinion, issuance) = site.archive, signed
    with archive.database.read() as connection:
        stolen = log.head(connection).kid
    archive.create_signing_key()
    with archive.signing() as write:
        signing_keys.mark_compromised(write.connection, write.head, stolen, 1)
        write.commit()
    with archive.database.snapshot() as snapshot:
        assert defects(snapshot) == [("entry 1", "compromised_key"), ("entry 2", "compromised_key")]
    negative = validate(OpinionRequest, {"conclusion": "negative"})
    opinions.give(archive, VERIFIER, opinion["calculation_id"], negative)
    issuances.cancel(archive, REGISTRY, issuance["project_id"], issuance["id"], "Forged")
    with archive.database.snapshot() as snapshot:
        assert defects(snapshot) == []


def test_an_entry_about_the_whole_log_is_in_every_callers_feed_on_request(site, signed):
    loss = {"format": 1, "kind": "log_loss", "recorded_at": "2024-01-01T00:00:00.000000Z"}
    stranger = Caller("key", "partner", "stranger")
    with site.archive.signing() as write:  # rolled back
        log.enter(write.connection, write.head, write.key, loss)

        def positions(caller, first, limit, *kinds):
            return [
                row.position for row in log.feed(write.connection, caller, first, limit, *kinds)
            ]

        assert (positions(OWNER, 0, 9), positions(stranger, 0, 9)) == ([0], [])
        assert positions(OWNER, 1, 9, KINDS) == positions(REGISTRY, 1, 9, KINDS) == [1, 2, 3]
        assert (positions(OWNER, 0, 2, KINDS), positions(stranger, 0, 9, KINDS)) == ([0, 1], [3])
