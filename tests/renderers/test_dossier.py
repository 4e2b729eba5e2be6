"""A dossier from the service, and what `verify` says of it whole and altered."""

import io
import json
import random
import tracemalloc
import zipfile

import pytest

from api.renderers.dossier import zipped
from api.usecases.erasure import copies_of, erase
from domain.records import dossier_zip
from domain.records.dossier_verification import DossierVerification
from domain.records.errors import VerificationError
from domain.records.keys import read_jwks
from harness.reports import encoded
from harness.service import Site
from tests.callers import answer, correcting, new_project, problem
from tests.credits.projects import JWKS, Project, path_of
from tests.evidence import plant
from tests.evidence.plant import CERTIFICATE, LAB, SCAN, digest
from tests.renderers.documents import HtmlText

NEVER_SENT = b"a certificate that is cited and never attached"
INVOICE = b"an invoice that a reply cites"
HOSTILE_NAME = '../<b>"LAB".csv'


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return file.getvalue()


def outcome(content, jwks):
    """Returns the step that fails and its code, or else all that the command says at the end."""
    verification = DossierVerification(io.BytesIO(content), read_jwks(jwks))
    for name, step in verification.steps():
        try:
            step()
        except VerificationError as error:
            return name, error.code
    return "\n".join([verification.conclusion(), *verification.limits()])


class Made:
    """A record with sources, evidence that is held and missing, an opinion, and a request."""

    def __init__(self, service):
        self.project = project = Project(service)
        self.report = plant.citing(CERTIFICATE, SCAN, NEVER_SENT, report=project.report)
        files = {"lab.csv": LAB, "scan.pdf": SCAN}
        self.record = plant.record(project.owner, plant.naming(report=self.report), files)
        answer(plant.attach(project.owner, self.record, CERTIFICATE, name=HOSTILE_NAME), 201)
        project.grant(project.verifier)
        project.verify(self.record)
        project.doubt(self.record)
        (thread,) = project.owner.read(path_of(self.record, "requests"))["items"]
        reply = {"text": "<i>FT-1</i>", "evidence": [{"title": "Bill", "sha256": digest(INVOICE)}]}
        replies = path_of(self.record, f"requests/{thread['id']}/replies")
        answer(project.owner.post(replies, json=reply), 201)
        answer(plant.attach(project.owner, self.record, INVOICE, name="LAB.csv"), 201)
        self.jwks = project.owner.read(JWKS)

    def dossier(self, record=None):
        response = self.project.verifier.get(path_of(record or self.record, "dossier.zip"))
        assert (response.status_code, response.headers["content-type"]) == (200, "application/zip")
        assert response.headers["content-disposition"].startswith("attachment;")
        return response.content


@pytest.fixture(scope="module")
def made(service):
    return Made(service)


@pytest.fixture(scope="module")
def members(made):
    return members_of(made.dossier())


def test_it_holds_every_part_under_a_safe_name_of_its_own(made, members):
    files = {name: content for name, content in members.items() if name.startswith("files/")}
    assert files == {
        "files/1-lab.csv": LAB,
        "files/2-scan.pdf": SCAN,
        "files/3-LAB.csv": INVOICE,
        "files/4-_b__LAB_.csv": CERTIFICATE,
    }
    written = "sources/1-report-as-written.json"
    assert members.keys() - files.keys() == {
        *("index.html", "statement.html", "workbook.xlsx", "checker.html"),
        *("bundle.json", "contents.json", "report.json", written),
    }
    assert members[written] == encoded(plant.naming(report=made.report))
    assert len(json.loads(members["bundle.json"])["opinions"]) == 1


def test_its_guide_names_every_member_and_says_what_is_missing(members):
    guide = HtmlText(members["index.html"])
    assert guide.links <= members.keys()
    for words in (
        "This dossier lacks 1 of the cited files",
        "Missing: nobody has attached it",
        "This record is held",
        "Which meter was read?",
        "<i>FT-1</i>",
        *members,
    ):
        assert words in guide.text


@pytest.mark.slow
def test_the_command_fetches_it_passes_it_and_says_what_is_not_vouched_for(made, tmp_path):
    owner, office = made.project.owner, Site(tmp_path)
    kept = owner.get("/v1/log/checkpoint").content
    owner.record(new_project())
    (tmp_path / "kept").write_bytes(kept)
    (tmp_path / "keys").write_bytes(encoded(made.jwks))
    asked = made.record["record"]["id"], "--since", kept.decode().splitlines()[1]
    access = {"url": made.project.service.server.url, "api_key": owner.key}
    office.run("fetch", *asked, "--dossier", "dossier.zip", **access).check_returncode()
    verified = office.run("verify", "dossier.zip", "--jwks", "keys", "--checkpoint", "kept")
    assert verified.returncode == 0, verified.stdout + verified.stderr
    for words in (
        "The record is genuine. 4 files are as signed. 1 cited file is not here.",
        f"(SHA-256 {digest(NEVER_SENT)}): the dossier says that it was never attached",
        "not signed: index.html, statement.html, workbook.xlsx, checker.html",
    ):
        assert words in verified.stdout


def test_an_altered_added_or_removed_member_fails(made, members):
    def changing(changes):
        kept = {name: content for name, content in (members | changes).items() if content}
        return outcome(packed(kept.items()), made.jwks)

    written = "sources/1-report-as-written.json"
    for changes, failure in (
        ({"files/1-lab.csv": LAB.replace(b"30", b"31")}, ("file", "altered_file")),
        ({"files/1-lab.csv": None}, ("file", "missing_member")),
        ({"report.json": members["report.json"] + b" "}, ("report", "altered_file")),
        ({written: members["report.json"]}, ("sources", "altered_file")),
        ({"files/5-extra.pdf": b"extra"}, ("members", "unsigned_member")),
        ({"hidden/": b"extra"}, ("members", "unsigned_member")),
        ({"statement.html": None}, ("members", "missing_member")),
        ({"bundle.json": None}, ("dossier", "missing_member")),
        ({"contents.json": b"[]"}, ("dossier", "bad_dossier")),
    ):
        assert changing(changes) == failure, list(changes)
    repacked = packed([("files/", b""), *members.items()], zipfile.ZIP_STORED)
    assert outcome(repacked, made.jwks).startswith("The record is genuine.")


def test_its_contents_cannot_be_rewritten_to_hide_a_change(made, members):
    contents = json.loads(members["contents.json"])
    lab, *others = contents["files"]
    request, reply = contents["requests"]
    smuggled = lab | {"sha256": digest(b"extra"), "member": "files/9-extra"}
    never_sent = lab | {"status": "missing", "member": None}
    misplaced = request | {"inclusion": reply["inclusion"]}
    for change, failure in (
        ({"files": others}, ("list of files", "missing_member")),
        ({"files": [never_sent, *others]}, ("list of files", "missing_member")),
        ({"files": [lab | {"member": None}, *others]}, ("list of files", "bad_dossier")),
        ({"files": [lab, smuggled, *others]}, ("list of files", "unsigned_member")),
        ({"files": [lab | {"member": "../lab.csv"}, *others]}, ("list of files", "bad_dossier")),
        ({"sources": []}, ("list of files", "unsigned_member")),
        ({"sources": [request]}, ("sources", "wrong_type")),
        ({"requests": [reply]}, ("request or reply", "unrelated_entry")),
        ({"requests": [misplaced, reply]}, ("request or reply", "not_included")),
    ):
        rewritten = members | {"contents.json": encoded(contents | change)}
        assert outcome(packed(rewritten.items()), made.jwks) == failure, change


def test_a_request_follows_a_correction_but_no_entry_passes_for_another_records(service):
    made, other = Made(service), Made(service)
    correction = made.project.file(correcting(made.project.report, made.record))
    first, corrected, foreign = made.dossier(), made.dossier(correction), other.dossier()
    assert "It is superseded" in outcome(first, made.jwks)
    assert outcome(corrected, made.jwks).startswith("The record is genuine. 1 file is as signed.")

    members = members_of(corrected)
    contents = json.loads(members["contents.json"])
    for source, name, failure in (
        (first, "sources", ("sources", "wrong_record")),
        (foreign, "requests", ("request or reply", "unrelated_entry")),
    ):
        borrowed = {name: json.loads(members_of(source)["contents.json"])[name]}
        rewritten = members | {"contents.json": encoded(contents | borrowed)}
        assert outcome(packed(rewritten.items()), made.jwks) == failure


def test_an_erased_file_is_left_out_and_said_to_be(service):
    made = Made(service)
    archive = service.site.archive
    erase(archive, copies_of(archive, digest(LAB), made.project.id), "Personal data")
    content = made.dossier()
    members = members_of(content)
    assert LAB not in members.values()
    assert "Erased by the operator" in HtmlText(members["index.html"]).text
    assert "the dossier says that it was erased at" in outcome(content, made.jwks)


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_damaged_or_oversized_zip_fails_clearly(made, members, monkeypatch):
    whole, damaged = packed(members.items()), ("dossier", "bad_dossier")
    assert outcome(whole[:-100], made.jwks) == damaged
    assert outcome(packed([("report.json", b"{}"), *members.items()]), made.jwks) == damaged
    assert outcome(packed(members.items(), zipfile.ZIP_BZIP2), made.jwks) == damaged
    for limit in ("MOST_MEMBERS", "MOST_BYTES", "MOST_BYTES_IN_MEMORY"):
        with monkeypatch.context() as patch:
            patch.setattr(dossier_zip, limit, 10)
            assert outcome(whole, made.jwks) == ("dossier", "dossier_too_large")


def test_no_changed_byte_of_a_zip_gives_anything_but_a_failure_or_the_same_members():
    whole = packed([("a", b"one" * 50), ("b", b"two")])
    codes = set()
    for place in range(len(whole)):
        for mask in (0x01, 0x40, 0xFF):
            damaged = bytearray(whole)
            damaged[place] ^= mask
            try:
                opened = dossier_zip.DossierZip(io.BytesIO(damaged))
                assert (opened.read("a"), opened.read("b")) == (b"one" * 50, b"two")
            except VerificationError as error:
                codes.add(error.code)
    assert codes == {"bad_dossier", "missing_member", "dossier_too_large"}


def test_a_large_file_is_packed_and_checked_in_little_memory(tmp_path):
    piece = random.Random(25).randbytes(2**18)
    tracemalloc.start()
    with (tmp_path / "large.zip").open("w+b") as file:
        file.writelines(zipped([("large", [piece] * 64)]))
        found = dossier_zip.DossierZip(file).sha256("large")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (found, peak < 8 * 2**20) == (digest(piece * 64), True)


def test_a_stranger_gets_none_and_a_wrong_size_is_refused(service, made):
    link = path_of(made.record, "dossier.zip")
    assert service.caller("verifier").get(link).status_code == 404
    refused = made.project.owner.get(link, params={"since": 10**9})
    assert problem(refused, 422)[0][0] == "invalid_parameter"
