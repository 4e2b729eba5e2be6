"""Cited files: attaching, listing and downloading them, their limits, and who may know of them."""

from email.message import Message
from email.utils import collapse_rfc2231_value

import pytest
from sqlalchemy import func, select

from harness.reports import encoded
from persistence.tables import file_pieces
from tests.callers import answer, for_year, new_project, problem
from tests.evidence.plant import (
    CERTIFICATE,
    LAB,
    SCAN,
    attach,
    citing,
    digest,
    file_path,
    logged_kinds,
    naming,
    record,
    send,
    statuses,
)
from tests.operations.archives import served
from tests.support import changed


def grant_path(calculation, verifier):
    return f"{calculation['links']['project']}/grants/{verifier.organisation}"


@pytest.mark.parametrize("content", [SCAN, SCAN[: 2**19], b""], ids=["long", "two pieces", "empty"])
def test_a_cited_file_is_missing_until_it_is_attached(partner, content):
    in_capitals = {"/monitored/recovered_gas/evidence/0/sha256": digest(content).upper()}
    calculation = partner.record(changed(citing(content), in_capitals))
    path = file_path(calculation, content)
    assert statuses(partner, calculation) == {digest(content): "missing"}
    assert "nobody has attached it" in answer(partner.get(path), 404)["detail"]

    attached = answer(attach(partner, calculation, content, name="scan.tif"), 201)

    assert attached == {
        "sha256": digest(content),
        "name": "scan.tif",
        "size": len(content),
        "status": "held",
        "erased_at": None,
        "link": path,
        "cited_by": [
            {
                "kind": "report",
                "id": calculation["record"]["id"],
                "title": "Meter certificate",
                "pointer": "/monitored/recovered_gas/evidence/0",
            }
        ],
    }
    assert answer(attach(partner, calculation, content, name="other.tif"), 200) == attached
    assert partner.read(calculation["links"]["files"])["items"] == [attached]
    assert partner.get(path).content == content
    assert partner.head(path).headers["content-length"] == str(len(content))


def test_other_bytes_are_refused_with_the_reason(partner):
    calculation = partner.record(citing(CERTIFICATE))
    path = file_path(calculation, CERTIFICATE)

    assert problem(partner.put(path, content=b"other"), 422) == [("wrong_digest", "")]
    assert problem(attach(partner, calculation, b"other"), 422) == [("not_cited", "")]
    assert problem(partner.put(path[:-1], content=b""), 422) == [("invalid_parameter", "")]
    assert partner.put(path, files={"file": CERTIFICATE}).status_code == 415
    bad_name = attach(partner, calculation, CERTIFICATE, name="a\r\nSet-Cookie: b")
    assert problem(bad_name, 422) == [("invalid_file_name", "")]
    assert statuses(partner, calculation) == {digest(CERTIFICATE): "missing"}


def test_a_verifier_attaches_what_an_opinion_cites_while_the_grant_lasts(
    service, partner, registry
):
    calculation, verifier = partner.record(citing(SCAN)), service.caller("verifier")
    answer(registry.put(grant_path(calculation, verifier)))
    evidence = [{"title": "Verification report", "sha256": digest(CERTIFICATE)}]
    opinion = {"conclusion": "positive", "verified_tonnes": 1, "evidence": evidence}
    findings = verifier.read(calculation["links"]["self"] + "/review")["findings"]
    opinion["answers"] = [{"finding": found["id"], "text": "Seen"} for found in findings]
    answer(verifier.post(calculation["links"]["self"] + "/opinions", json=opinion), 201)

    attached = answer(attach(verifier, calculation, CERTIFICATE), 201)

    assert [citation["kind"] for citation in attached["cited_by"]] == ["opinion"]
    assert partner.get(attached["link"]).content == CERTIFICATE
    registry.delete(grant_path(calculation, verifier)).raise_for_status()
    assert verifier.get(attached["link"]).status_code == 404
    assert attach(verifier, calculation, SCAN).status_code == 404


def test_files_come_along_with_a_request_and_a_reply_or_the_entry_is_not_signed(partner, registry):
    calculation = partner.record(new_project())
    requests = calculation["links"]["self"] + "/requests"

    def post(caller, path, part_name, document, cited, sent):
        document["evidence"] = [{"title": "A document", "sha256": digest(cited)}]
        return caller.post(path, files={part_name: encoded(document), "files": ("a.pdf", sent)})

    asked = {"kind": "clarification", "text": "Is this the meter?"}
    wrong_file = post(registry, requests, "request", asked, SCAN, sent=LAB)
    assert problem(wrong_file, 422) == [("unused_file", "/evidence")]
    assert logged_kinds(partner) == ["record"]

    thread = answer(post(registry, requests, "request", asked, SCAN, sent=SCAN), 201)
    replies = f"{requests}/{thread['id']}/replies"
    answer(post(partner, replies, "reply", {"text": "Yes"}, CERTIFICATE, sent=CERTIFICATE), 201)

    listed = partner.read(calculation["links"]["files"])["items"]
    downloads = {file["cited_by"][0]["kind"]: partner.get(file["link"]).content for file in listed}
    assert downloads == {"request": SCAN, "reply": CERTIFICATE}


@pytest.mark.parametrize(
    ("name", "saved_as"),
    [
        ("page.html", "page.html"),
        ('6" línea; 100%.svg', '6" línea; 100%.svg'),
        ("../../.profile", "profile"),
        ("C:\\plant\\nul.txt", "_nul.txt"),
        ("invoice\u202efdp.exe", "invoice_fdp.exe"),
        ("測" * 300 + ".pdf", "測" * 50 + "~" + "測" * 6 + ".pdf"),
        ("", "Meter certificate"),
    ],
    ids=["plain", "quoted", "folders", "device", "reversed", "long", "none"],
)
def test_a_file_is_always_a_download_under_a_harmless_name(on_sqlite, name, saved_as):
    partner, page = on_sqlite.caller("partner"), b"<script>alert(1)</script>"
    calculation = partner.record(citing(page))

    headers = partner.get(
        answer(attach(partner, calculation, page, name=name), 201)["link"]
    ).headers

    assert headers["content-type"] == "application/octet-stream"
    assert headers["x-content-type-options"] == "nosniff"
    assert headers["content-security-policy"].startswith("sandbox;")
    assert headers["content-disposition"].isascii()
    parsed = Message()
    parsed["Content-Disposition"] = headers["content-disposition"]
    assert parsed.get_content_disposition() == "attachment"
    _, preferred_name = parsed.get_params(header="Content-Disposition")[-1]
    assert collapse_rfc2231_value(preferred_name) == saved_as


def test_citing_a_digest_says_nothing_of_another_projects_file(service, partner):
    held = record(partner, citing(SCAN), {"secret.tif": SCAN})
    stranger, held_nowhere = service.caller("partner"), SCAN + b"!"

    def all_that_is_told(caller, content):
        report = citing(content)
        calculation = caller.record(report)
        told = [
            caller.get(calculation["links"]["files"]),
            caller.get(file_path(calculation, content)),
            caller.put(file_path(calculation, content), content=b"a guess"),
        ]
        texts = [f"{each.status_code} {each.text}" for each in told]
        texts.append(str(attach(caller, calculation, content).status_code))
        return " ".join(texts).replace(digest(content), "").replace(calculation["record"]["id"], "")

    expected = all_that_is_told(stranger, held_nowhere)
    assert all_that_is_told(stranger, SCAN) == expected
    assert all_that_is_told(partner, SCAN) == expected  # not even the same owner's next project
    for path in (held["links"]["files"], held["links"]["sources"], file_path(held, SCAN)):
        assert "no calculation" in answer(stranger.get(path), 404)["detail"]


def test_a_file_opens_only_through_a_record_that_cites_it(partner):
    report = citing(CERTIFICATE)
    record(partner, report, {"meter.pdf": CERTIFICATE})
    next_year = partner.record(citing(SCAN, report=for_year(report, 2024)))

    assert problem(partner.get(file_path(next_year, CERTIFICATE)), 404) == [("not_found", "")]


def test_files_go_with_the_project_to_its_new_owner(service, partner, registry):
    report, buyer = citing(CERTIFICATE, SCAN), service.caller("partner")
    calculation = record(partner, report, {"meter.pdf": CERTIFICATE})
    owner = f"{calculation['links']['project']}/owner"
    answer(registry.put(owner, json={"organisation": buyer.organisation}))

    assert buyer.get(file_path(calculation, CERTIFICATE)).content == CERTIFICATE
    assert partner.get(file_path(calculation, CERTIFICATE)).status_code == 404
    assert attach(partner, calculation, SCAN).status_code == 404
    assert send(partner, report, {"scan.tif": SCAN}).status_code == 403
    assert statuses(buyer, calculation)[digest(SCAN)] == "missing"


def test_bytes_that_a_project_holds_are_not_stored_again(service, partner):
    report = citing(SCAN)
    record(partner, report, {"scan.tif": SCAN, "copy.tif": SCAN})
    next_year = record(partner, for_year(report, 2024), {"scan of 2023.tif": SCAN})

    query = select(func.sum(func.length(file_pieces.c.content)))
    with service.site.archive.database.read() as connection:
        stored = connection.scalar(query.filter_by(project_id=report["project"]["id"]))
    assert stored == len(SCAN)
    assert (
        "scan of 2023.tif" in partner.get(file_path(next_year, SCAN)).headers["content-disposition"]
    )


def test_the_limits_for_a_file_and_a_project_are_exact_and_refuse_the_whole_request(site):
    first, second, one_more, too_long = b"a" * 100, b"b" * 50, b"c", b"d" * 101
    report = citing(first, second, one_more, too_long)
    with served(site, max_file_bytes="100", max_project_file_bytes="150") as caller:
        assert problem(send(caller, report, {"d": too_long}), 413) == [("file_too_large", "")]
        assert logged_kinds(caller) == []
        calculation = record(caller, report, {"a": first})
        assert problem(attach(caller, calculation, too_long), 413) == [("file_too_large", "")]
        assert attach(caller, calculation, second).status_code == 201

        refused = attach(caller, calculation, one_more)
        assert problem(refused, 413) == [("project_files_too_large", "")]
        assert "at most 150 bytes together; this project holds 150" in refused.text
        assert send(caller, report, {"a": first, "b": second}).status_code == 200
        record(caller, citing(first), {"a": first})  # another project has room of its own

        next_year, files = for_year(report, 2024), {"c": one_more}
        outsider = {"Authorization": f"Bearer {site.key('partner', 'outsider')}"}
        assert "project_files_too_large" in send(caller, next_year, files, "previews").text
        assert "too_large" not in send(caller, next_year, files, "previews", **outsider).text
        assert send(caller, next_year, files, **outsider).status_code == 403


def test_a_file_that_is_only_cited_is_never_opened(partner):
    broken_workbook = b"PK\x03\x04 and then nothing that unpacks"
    report = citing(broken_workbook, report=naming())
    calculation = record(partner, report, {"lab.csv": LAB, "old.xlsx": broken_workbook})
    assert partner.get(file_path(calculation, broken_workbook)).content == broken_workbook
