"""Requests and replies over HTTP and from the command, their audit, and retries."""

import json
from concurrent.futures import ThreadPoolExecutor

import jwt
import pytest

from api.integrity.audit import Audit
from api.usecases import grants, requests, submission
from domain.methodologies.catalogue import CATALOGUE
from domain.records.requests import NewReply, NewRequest
from harness.reports import encoded
from persistence import log, project_access
from persistence.api_keys import Caller
from tests.callers import answer, problem, unique
from tests.credits.projects import Project, own_plant, path_of
from tests.evidence.plant import CERTIFICATE, digest, file_path
from tests.support import AM0055

QUESTION = {"kind": "clarification", "text": "Who read the <meter>?", "pointer": "/monitored/ncv"}
NEGATIVE = {"conclusion": "negative", "verified_tonnes": None}


@pytest.fixture
def project(service):
    return Project(service)


def ask(caller, record, body=QUESTION, **headers):
    return caller.post(path_of(record, "requests"), json=body, headers=headers)


def reply(caller, record, request_id, text="The shift lead", **headers):
    path = path_of(record, f"requests/{request_id}/replies")
    return caller.post(path, json={"text": text}, headers=headers)


def threads(project, record):
    return project.owner.read(path_of(record, "requests"))["items"]


def statuses(project, record):
    return [thread["status"] for thread in threads(project, record)]


def open_requests(project, record):
    return [w for w in project.warnings(record) if w["code"] == "open_request" and w["open"]]


def waiting(project):
    with project.service.site.archive.database.snapshot() as snapshot:
        return [request["id"] for request in requests.waiting_for_reply(snapshot, project.id)]


def test_a_request_is_open_through_a_reply_until_an_opinion_answers_it(project):
    record = project.verified(2022, 1000)
    raised = answer(ask(project.registry, record), 201)
    (warning,) = open_requests(project, record)
    assert (warning["pointer"], warning["data"]["request_id"]) == ("/monitored/ncv", raised["id"])
    assert QUESTION["text"] in warning["message"]
    assert (threads(project, record), waiting(project)) == ([raised], [raised["id"]])
    assert project.view()["issuable_now"] == 0

    replied = answer(reply(project.owner, record, raised["id"]), 201)
    (thread,) = threads(project, record)
    assert (thread["status"], thread["replies"], waiting(project)) == ("replied", [replied], [])
    (still,) = open_requests(project, record)
    assert (still["id"], "The shift lead" in still["message"]) == (warning["id"], True)

    answer(project.opine(record), 201)
    assert (statuses(project, record), project.view()["issuable_now"]) == (["closed"], 1000)
    correction = project.record(2022, 990, corrects=record)
    assert (statuses(project, correction), open_requests(project, correction)) == (["closed"], [])


def test_both_are_signed_and_only_a_reader_who_asks_meets_them(project):
    record = project.record(2022, 1000)
    raised = answer(ask(project.verifier, record), 201)
    replied = answer(reply(project.owner, record, raised["id"]), 201)
    keys = jwt.PyJWKSet.from_dict(project.owner.read("/.well-known/jwks.json"))
    for kind, signed in (("request", raised), ("reply", replied)):
        header = jwt.get_unverified_header(signed["jws"])
        document = jwt.decode(signed["jws"], keys[header["kid"]].key, algorithms=["EdDSA"])
        assert (document, header["typ"]) == (signed[kind], f"tonnebook-{kind}+json")

    def kinds(**asked):
        return [entry["kind"] for entry in project.owner.read("/v1/log/entries", **asked)["items"]]

    assert (kinds(), kinds(kinds="request,reply")) == (["record"], ["request", "reply"])


def test_neither_a_correction_nor_a_withdrawal_nor_a_negative_opinion_escapes_it(project):
    record = project.record(2022, 1000)
    raised = answer(ask(project.verifier, record, QUESTION | {"kind": "correction"}), 201)
    answer(project.opine(record, **NEGATIVE), 201)
    correction = project.record(2022, 990, corrects=record)
    assert len(open_requests(project, correction)) == 1
    assert problem(ask(project.verifier, record), 409) == [("not_current", "")]

    answer(project.owner.withdraw(correction))
    assert (statuses(project, correction), waiting(project)) == (["lapsed"], [])
    again, next_year = project.record(2022, 980), project.record(2023, 1000)
    assert len(open_requests(project, again)) == 1
    answer(reply(project.owner, again, raised["id"]), 201)
    assert (statuses(project, record), threads(project, next_year)) == (["replied"], [])
    assert reply(project.owner, next_year, raised["id"]).status_code == 404


def test_who_may_ask_reply_and_read(service, project):
    record = project.record(2022, 1000)
    raised = answer(ask(project.verifier, record), 201)
    strangers = service.caller("partner"), service.caller("verifier")
    callers = (project.owner, project.verifier, project.registry, *strangers)
    assert [ask(c, record).status_code for c in callers] == [403, 201, 201, 403, 404]
    assert [reply(c, record, raised["id"]).status_code for c in callers] == [
        201,
        403,
        403,
        404,
        403,
    ]
    read = [caller.get(path_of(record, "requests")).status_code for caller in callers]
    assert read == [200, 200, 200, 404, 404]


def test_a_bad_body_is_refused_at_its_place(project):
    record = project.record(2022, 1000)
    for change, fault in (
        ({"kind": "complaint"}, ("unknown_choice", "/kind")),
        ({"text": " "}, ("blank_text", "/text")),
        ({"text": "a\0b"}, ("control_character", "/text")),
        ({"pointer": "monitored.ncv"}, ("wrong_format", "/pointer")),
        ({"pointer": "/a~b"}, ("wrong_format", "/pointer")),
    ):
        assert problem(ask(project.verifier, record, QUESTION | change), 422) == [fault]
    assert reply(project.owner, record, "%00").status_code == 404
    assert threads(project, record) == []

    answer(ask(project.verifier, record, QUESTION | {"pointer": "/not/in/the/report"}), 201)
    assert project.owner.get(record["links"]["statement"]).status_code == 200


def test_a_reply_brings_the_file_that_it_cites(project):
    record = project.record(2022, 1000)
    path = path_of(record, f"requests/{answer(ask(project.verifier, record), 201)['id']}/replies")
    evidence = [{"title": "Certificate", "sha256": digest(CERTIFICATE).upper()}]
    body = ("reply", ("reply.json", json.dumps({"text": "Here it is", "evidence": evidence})))
    refused = project.owner.post(path, files=[body, ("files", ("other.pdf", b"other"))])
    assert problem(refused, 422) == [("unused_file", "/evidence")]
    assert statuses(project, record) == ["waiting_for_reply"]
    answer(project.owner.post(path, files=[body, ("files", ("meter.pdf", CERTIFICATE))]), 201)
    assert project.verifier.get(file_path(record, CERTIFICATE)).content == CERTIFICATE


def test_a_retry_under_one_key_signs_nothing_new(project):
    record, key = project.record(2022, 1000), {"Idempotency-Key": unique("key")}

    def opine(**more):
        return project.verifier.post(path_of(record, "opinions"), json=NEGATIVE | more, headers=key)

    with ThreadPoolExecutor(2) as pool:
        clicks = list(pool.map(lambda _: opine(), range(2)))
    assert sorted(click.status_code for click in clicks) == [200, 201]
    assert clicks[0].json() == clicks[1].json()
    raised = answer(ask(project.verifier, record, **key), 201)
    assert answer(ask(project.verifier, record, **key)) == raised
    replied = answer(reply(project.owner, record, raised["id"], **key), 201)
    assert answer(reply(project.owner, record, raised["id"], **key)) == replied

    correction = project.record(2022, 990, corrects=record)
    assert answer(opine())["status"] == "lapsed"
    for other in (
        opine(comment="Another reason"),
        ask(project.verifier, correction, **key),
        reply(project.owner, record, raised["id"], "Somebody else", **key),
    ):
        assert problem(other, 409) == [("idempotency_key_reused", "")]
    logged = project.owner.read("/v1/log/entries", kinds="opinion,request,reply")["items"]
    assert [entry["kind"] for entry in logged] == ["opinion", "request", "reply"]


def test_the_audit_finds_a_request_or_a_reply_that_the_service_would_not_sign(site):
    owner, verifier, registry = (Caller("key", r, r) for r in ("partner", "verifier", "registry"))
    archive, report = site.archive, own_plant()
    sent = submission.Submission(owner, CATALOGUE[AM0055], encoded(report))
    id, project_id = submission.submit(archive, sent)[0].record["id"], report["project"]["id"]
    grants.grant(archive, registry, project_id, verifier.organisation)
    thread, _ = requests.raise_request(archive, verifier, id, NewRequest(**QUESTION))
    signed, _ = requests.reply(archive, owner, id, thread["id"], NewReply(text="The shift lead"))

    def defects(forged=None):
        """Returns what the audit would find with one more entry, which is then rolled back."""
        with archive.signing() as write:
            if forged:
                holders = project_access.holders(write.connection, project_id)
                log.enter(write.connection, write.head, write.key, forged, holders)
            audit = Audit(write.connection)
            list(audit.run())
            return [defect.code for defect in audit.defects]

    request, replied = thread["request"] | {"id": "forged"}, signed["reply"] | {"id": "forged"}
    assert defects() == []
    assert defects(request | {"record_sha256": "0" * 64}) == ["wrong_record"]
    for forged in (
        request | {"submitted_by": owner.as_submitter()},
        request | {"calculation_id": "unknown"},
        replied | {"request_id": "unknown"},
        replied | {"submitted_by": verifier.as_submitter()},
    ):
        assert defects(forged) == ["unrelated_entry"]
    submission.withdraw(archive, owner, id, "In error")
    assert (defects(), defects(request)) == ([], ["unrelated_entry"])


@pytest.mark.slow
def test_the_command_raises_replies_and_lists(on_sqlite, tmp_path):
    project = Project(on_sqlite)
    record = project.record(2022, 1000)
    (tmp_path / "meter.pdf").write_bytes(CERTIFICATE)

    def run(caller, command, *more):
        where = ("--url", on_sqlite.server.url, "--api-key", caller.key)
        done = on_sqlite.site.run("requests", command, record["record"]["id"], *more, *where)
        assert done.returncode == 0, done.stderr
        return done.stdout

    asked = ("Mend the NCV", "--kind", "correction", "--pointer", "/monitored/ncv", "--json")
    request_id = json.loads(run(project.verifier, "raise", *asked))["id"]
    run(project.owner, "reply", request_id, "It is right", "--evidence", tmp_path / "meter.pdf")
    printed = run(project.registry, "list")
    assert f"Request {request_id} for a correction of /monitored/ncv: replied" in printed
    assert "    It is right\n" in printed
    assert f"evidence: meter.pdf {digest(CERTIFICATE)}" in printed
