"""A report comes with its files, and a signed entry says where each figure came from."""

import base64
import json
from concurrent.futures import ThreadPoolExecutor

import jwt
import pytest

from cli.report_files import with_named_files
from domain.records import merkle
from domain.records.checkpoints import read_checkpoint
from harness.reports import encoded
from harness.service import ROOT
from tests.callers import answer, for_year, new_project, problem, unique
from tests.evidence.plant import (
    CERTIFICATE,
    LAB,
    SAME_FIGURES,
    citing,
    digest,
    file_path,
    logged_kinds,
    naming,
    record,
    send,
    sources_of,
    statuses,
)
from tests.support import AM0055, ID_AM006, changed, close, traced

PLANT_DATA = ROOT / "examples" / "plant-data"


def test_the_signed_report_is_what_the_command_makes_of_the_same_files(partner, tmp_path):
    report = json.loads((PLANT_DATA / "report.json").read_bytes())
    written = json.dumps(changed(report, {"/project/id": unique("plant")}), indent=2).encode()
    parts = [("report", (None, written))]
    (tmp_path / "report.json").write_bytes(written)
    for file in PLANT_DATA.glob("*.csv"):
        parts.append(("files", (file.name, file.read_bytes())))
        (tmp_path / file.name).write_bytes(file.read_bytes())

    response = partner.post(f"/v1/methodologies/{ID_AM006}/calculations", files=parts)

    links = answer(response, 201)["links"]
    assert (
        partner.get(links["report"]).content
        == with_named_files((tmp_path / "report.json").read_bytes(), tmp_path).body
    )
    (item,) = partner.read(links["sources"])["items"]
    assert partner.get(item["link"]).content == written
    assert item["sources"]["written_report"] == {"size": len(written), "sha256": digest(written)}


def test_the_entry_names_each_file_and_the_cells_of_each_quantity(partner):
    report = citing(CERTIFICATE, report=naming("2023/lab.csv"))
    calculation = record(partner, report, {"lab.csv": LAB, "meter.pdf": CERTIFICATE})

    assert traced(calculation["record"], "NCV_wg,y") == close(0.035)
    (sources,) = sources_of(partner, calculation)
    assert [tuple(file.values()) for file in sources["files"]] == [
        ("2023/lab.csv", len(LAB), digest(LAB), "data"),
        ("meter.pdf", len(CERTIFICATE), digest(CERTIFICATE), "evidence"),
    ]
    (quantity,) = sources["quantities"]
    assert (quantity["pointer"], quantity["file"]) == ("/monitored/ncv", "2023/lab.csv")
    assert (quantity["columns"][0]["letter"], quantity["rows"]) == ("B", [[2, 3]])
    assert partner.get(file_path(calculation, LAB)).content == LAB


def test_the_entry_is_signed_tied_to_its_record_and_proved_to_be_in_the_log(partner):
    calculation = record(partner, naming(), {"lab.csv": LAB})
    proved = partner.read(calculation["links"]["sources"])
    (item,) = proved["items"]

    header = jwt.get_unverified_header(item["jws"])
    key = jwt.PyJWKSet.from_dict(partner.read("/.well-known/jwks.json"))[header["kid"]]
    assert jwt.decode(item["jws"], key, algorithms=["EdDSA"]) == item["sources"]
    assert header["typ"] == "tonnebook-sources+json"
    signed_record = base64.urlsafe_b64decode(calculation["jws"].split(".")[1] + "==")
    assert item["sources"]["record_sha256"] == digest(signed_record)
    checkpoint = read_checkpoint(proved["checkpoint"])
    hashes = [base64.b64decode(node) for node in item["inclusion"]["hashes"]]
    leaf = merkle.leaf_hash(item["jws"].encode())
    merkle.verify_inclusion(leaf, item["log_index"], checkpoint.size, hashes, checkpoint.root)


def test_a_reader_that_does_not_ask_never_meets_the_new_kind(partner):
    with_files = record(partner, naming(), {"lab.csv": LAB})
    plain = partner.record(new_project())

    assert [entry["kind"] for entry in partner.read("/v1/log/entries")["items"]] == ["record"] * 2
    bundles = [partner.read(each["links"]["bundle"]) for each in (with_files, plain)]
    assert bundles[0].keys() == bundles[1].keys()
    assert sources_of(partner, plain) == []


def test_the_same_sent_many_times_at_once_is_one_record_and_one_entry(partner):
    report = naming()
    with ThreadPoolExecutor() as pool:
        sent = list(pool.map(lambda _: send(partner, report, {"lab.csv": LAB}), range(4)))

    assert sorted(response.status_code for response in sent) == [200, 200, 200, 201]
    assert logged_kinds(partner) == ["record", "sources"]


def test_the_same_figures_from_another_file_add_an_entry_and_replace_nothing(partner):
    report = naming()
    first = record(partner, report, {"lab.csv": LAB})

    again = answer(send(partner, report, {"lab.csv": SAME_FIGURES}), 200)

    assert again["record"] == first["record"]
    digests = [sources["files"][0]["sha256"] for sources in sources_of(partner, first)]
    assert digests == [digest(LAB), digest(SAME_FIGURES)]
    assert statuses(partner, first) == dict.fromkeys(digests, "held")


def test_files_can_follow_a_report_that_was_recorded_without_them(partner, tmp_path):
    report, key = naming(), {"Idempotency-Key": "2023"}
    (tmp_path / "lab.csv").write_bytes(LAB)
    (tmp_path / "report.json").write_bytes(encoded(report))
    body = with_named_files((tmp_path / "report.json").read_bytes(), tmp_path).body
    plain = answer(partner.send_to("calculations", AM0055, body, **key), 201)

    foreseen = answer(send(partner, report, {"lab.csv": LAB}, "previews"))["record"]["findings"][0]
    assert (foreseen["code"], foreseen["data"]["adds_files"]) == ("already_recorded", True)
    assert answer(send(partner, report, {"lab.csv": LAB}, **key), 200)["record"] == plain["record"]
    assert statuses(partner, plain) == {digest(LAB): "held"}
    assert logged_kinds(partner) == ["record", "sources"]


def test_more_evidence_with_the_same_report_is_kept_with_no_second_entry(partner):
    report = citing(CERTIFICATE, report=naming())
    calculation = record(partner, report, {"lab.csv": LAB})

    answer(send(partner, report, {"lab.csv": LAB, "meter.pdf": CERTIFICATE}), 200)

    assert statuses(partner, calculation)[digest(CERTIFICATE)] == "held"
    assert logged_kinds(partner) == ["record", "sources"]


def test_a_preview_shows_what_would_be_signed_and_stores_nothing(partner):
    report = citing(CERTIFICATE, report=naming())
    preview = answer(send(partner, report, {"lab.csv": LAB, "c.pdf": CERTIFICATE}, "previews"))
    assert logged_kinds(partner) == []

    calculation = record(partner, report, {"lab.csv": LAB})

    assert preview["record"]["report_sha256"] == calculation["record"]["report_sha256"]
    assert preview["sources"]["quantities"] == sources_of(partner, calculation)[0]["quantities"]
    assert statuses(partner, calculation)[digest(CERTIFICATE)] == "missing"


def test_the_imports_warnings_are_previewed_signed_and_open_in_the_review(partner):
    report = changed(naming(), {"/monitored/ncv/unit": "MJ/Nm3"})
    files = {"lab.csv": LAB.replace(b"MJ/Nm3", b"kJ/Nm3")}

    preview = answer(send(partner, report, files, "previews"))
    calculation = record(partner, report, files)

    (signed,) = sources_of(partner, calculation)[0]["findings"]
    reviewed = partner.read(calculation["links"]["self"] + "/review")["findings"]
    assert signed["message"] in [found["message"] for found in reviewed if found["open"]]
    assert (signed["severity"], signed["message"][:9]) == ("warning", "lab.csv: ")
    assert signed["pointer"].startswith("/monitored/ncv")
    assert signed["message"] in [found["message"] for found in preview["record"]["findings"]]


@pytest.mark.parametrize(
    ("files", "code", "words"),
    [
        ({}, "unreadable_file", "not among the files given"),
        ({"lab.csv": LAB.replace(b"40", b"4o")}, "not_a_number", "row 3, column B"),
        ({"lab.csv": LAB, "notes.txt": b"?"}, "unused_file", "'notes.txt' is not used"),
    ],
)
def test_a_missing_faulty_or_unused_file_is_named_and_nothing_is_kept(partner, files, code, words):
    (error,) = answer(send(partner, naming(), files), 422)["errors"]
    assert error["code"] == code
    assert words in error["message"]
    assert logged_kinds(partner) == []


def test_a_fault_in_the_report_is_named_before_the_file_that_it_leaves_unused(partner):
    misspelt = encoded(naming()).replace(b'"file"', b'"flie"')
    errors = problem(send(partner, misspelt, {"lab.csv": LAB}), 422)
    assert "/monitored/ncv/flie" in [pointer for _, pointer in errors]


def test_a_retry_that_is_laid_out_differently_adds_no_entry(partner):
    report = naming()
    answer(send(partner, encoded(report), {"lab.csv": LAB}), 201)
    answer(send(partner, json.dumps(report, indent=4).encode(), {"lab.csv": LAB}), 200)
    assert logged_kinds(partner) == ["record", "sources"]


def test_a_refused_report_leaves_none_of_its_files_behind(partner):
    first = citing(CERTIFICATE)
    calculation = partner.record(first)
    overlapping = changed(first, {"/monitored/recovered_gas/value": 1})

    refused = send(partner, overlapping, {"meter.pdf": CERTIFICATE})

    assert problem(refused, 409) == [("period_overlap", "/period")]
    assert statuses(partner, calculation) == {digest(CERTIFICATE): "missing"}


@pytest.mark.parametrize(
    ("in_report", "sent_as"),
    [
        ('the 6" line.csv', 'the 6" line.csv'),
        ("an\u00e1lisis.csv", "ana\u0301lisis.csv"),
        ("..\\data\\lab; 100%.csv", "..\\data\\lab; 100%.csv"),
    ],
)
def test_a_file_is_found_by_an_odd_name_and_signed_as_the_report_names_it(
    partner, in_report, sent_as
):
    calculation = record(partner, naming(in_report), {sent_as: LAB})
    assert sources_of(partner, calculation)[0]["files"][0]["name"] == in_report


@pytest.mark.parametrize(
    ("changes", "earlier"),
    [
        ({"/ex_ante/recovery_capacity/value": 5100}, "that record has 1000 Nm3/h"),
        ({"/ex_ante/recovery_capacity/qa_qc": "Checked"}, "that record gives nothing here"),
    ],
)
def test_a_refusal_for_a_changed_fixed_value_shows_the_earlier_value(partner, changes, earlier):
    first = new_project()
    partner.record(first)

    (error,) = answer(partner.submit(changed(for_year(first, 2024), changes)), 409)["errors"]

    assert error["code"] == "ex_ante_changed"
    assert error["message"].endswith(earlier)
