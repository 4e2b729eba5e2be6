"""Holds, requests, answers and files, as each role meets them in the console."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from persistence import api_keys
from tests.callers import answer, correcting, unique
from tests.console.reports import by_month
from tests.console.visitors import HOSTILE, Visitor, answers_to
from tests.credits.projects import Project, own_plant, path_of
from tests.evidence import plant
from tests.support import changed

NO_POWER = {"/monitored/electricity/0/consumption/value": 0}


class Parties(Project):
    """A project whose three parties are also signed in at the console."""

    def __init__(self, service):
        super().__init__(service)
        self.as_owner, self.as_verifier, self.as_registry = (
            Visitor(service.server.url, caller)
            for caller in (self.owner, self.verifier, self.registry)
        )
        self.page = f"/console/projects/{self.id}"


@pytest.fixture
def parties(service):
    return Parties(service)


def page_of(calculation, tab=""):
    return f"/console/records/{calculation['record']['id']}{tab}"


def test_a_request_holds_tonnes_until_it_is_replied_to_and_answered(parties):
    first, second = parties.verified(2022, 1000), parties.verified(2023, 500)
    registry, owner, verifier = parties.as_registry, parties.as_owner, parties.as_verifier
    form = registry.open(page_of(first, "/requests"))
    typed = {"kind": "correction", "text": HOSTILE, "pointer": "ncv"}
    refused = registry.press(form, "Sign the request", typed, status=422)
    assert (refused.invalid, refused.typed["text"]) == (["pointer"], HOSTILE)
    raised = registry.press(refused, "Sign the request", {"pointer": "/monitored/ncv"})
    assert "Request for a correction Waits for a reply" in raised.text
    assert "Sign the reply" not in raised.text

    project = registry.open(parties.page)
    assert "1,500 t are verified, but held" in project.text
    assert (HOSTILE in project.text, "Sign and issue" in project.text) == (True, False)
    assert "Verified Held" in owner.open(page_of(second)).text
    assert "held by an earlier one" in owner.open(page_of(second, "/statement")).text
    assert "Held by 1 open warning Reply due" in owner.open("/console").text

    thread = owner.open(owner.open(parties.page).links["Reply"])
    assert "Sign the request" not in thread.text
    reply = {name: "It is the laboratory's" for name in thread.typed if name.startswith("reply-")}
    upload = ("files", "certificado e\u0301.pdf", plant.CERTIFICATE)
    replied = owner.press(thread, "Sign the reply", reply, [upload])
    (link,) = (address for words, address in replied.links.items() if "certificado" in words)
    assert verifier.get(link).content == plant.CERTIFICATE

    review = verifier.open(verifier.open(replied.path).links["Answer it in an opinion"])
    verifier.press(review, "Sign the opinion", answers_to(review) | {"conclusion": "positive"})
    assert "Closed by an opinion" in owner.open(replied.path).text
    assert "To issue 1,500 t" in registry.open(parties.page).text


def test_a_rejected_record_says_so_and_that_its_tonnes_have_lost_their_backing(parties):
    record = parties.verified(2022, 1000)
    parties.issued((2022, 600))
    negative = {"conclusion": "negative", "verified_tonnes": 0, "comment": "No meter"}
    answer(parties.opine(record, **negative), 201)
    owner = parties.as_owner
    for tab in ("", "/requests", "/statement", "/comparison", "/files"):
        page = owner.open(page_of(record, tab))
        assert "None of this record’s tonnes is verified. No meter" in page.text
        assert "600 t issued for 2022 have lost their backing" in page.text
    project = owner.open(parties.page).text
    assert "1 Jan to 31 Dec 2022 has a negative opinion" in project
    assert "Negative opinion Held Backing lost" in project
    assert "Backing lost for 600 t Negative opinion" in owner.open("/console").text


def test_an_excess_is_taken_back_under_the_same_padded_numbers(parties):
    record, registry, prefix = parties.verified(2022, 1000), parties.as_registry, unique("ID") + "-"
    typed = {"reference": "R-1", "prefix": prefix, "first-2022": "000101"}
    form = registry.open(parties.page)
    narrow = registry.press(form, "Sign and issue", typed | {"width": "3"}, status=422)
    assert narrow.invalid == ["width"]
    issued = registry.press(form, "Sign and issue", typed)
    assert f"{prefix}000101 to {prefix}001100" in issued.text
    answer(parties.opine(record, verified_tonnes=900), 201)

    page = registry.open(parties.page)
    reference, tonnes, first = (
        next(name for name in page.typed if name.startswith(start))
        for start in ("reference-", "tonnes-", "first-")
    )
    typed = {reference: "R-2", tonnes: "900", first: "501"}
    assert registry.press(page, "Replace this issuance", typed, status=409).invalid == [first]
    replaced = registry.press(page, "Replace this issuance", typed | {first: "101"})
    assert f"{prefix}000101 to {prefix}001000 It replaces R-1" in replaced.text
    assert "R-1 Replaced" in replaced.text
    assert parties.tonnes() == (900, 900, 0, 0)


def test_typed_answers_outlast_a_visit_to_the_statement(parties):
    record = parties.file(changed(parties.report, NO_POWER))
    verifier = parties.as_verifier
    review = verifier.open(page_of(record))
    typed = answers_to(review, "Half\nwritten") | {"conclusion": "positive", "verified_tonnes": "7"}
    statement = verifier.press(review, "Statement", typed)
    assert statement.path == page_of(record, "/statement")
    assert typed.items() <= verifier.open(statement.links["Review"]).typed.items()
    assert parties.owner.read(path_of(record, "opinions"))["items"] == []


def test_a_double_click_signs_one_opinion_with_its_file(parties):
    record, verifier = parties.record(2022, 1000), parties.as_verifier
    review = verifier.open(page_of(record))
    typed = answers_to(review) | {"conclusion": "positive"}

    def click(_):
        return verifier.press(review, "Sign the opinion", typed, [("files", "r.pdf", b"%PDF")])

    with ThreadPoolExecutor(2) as clicks:
        _, page = clicks.map(click, range(2))
    (given,) = parties.owner.read(path_of(record, "opinions"))["items"]
    assert given["opinion"]["evidence"] == [{"title": "r.pdf", "sha256": plant.digest(b"%PDF")}]
    assert parties.as_owner.get(page.links["r.pdf"]).content == b"%PDF"
    assert plant.digest(b"%PDF") not in page.text


def test_an_answer_about_fixed_values_is_shown_as_carried_over(service, parties):
    """The report does not describe its recovery equipment, which is a warning about `ex_ante`."""
    first = parties.verified(2022, 1000)
    earlier_verifier, parties.verifier = parties.verifier, service.caller("verifier")
    second = parties.record(2023, 1000)
    review = Visitor(service.server.url, parties.verifier).open(page_of(second))
    assert f"Seen {earlier_verifier.organisation}, carried over from" in review.text
    assert "Leave it empty to sign the answer above again" in review.text
    as_owner = parties.as_owner.open(page_of(second))
    assert as_owner.links["another record of the project"] == page_of(first)


def test_what_changed_shows_the_month_that_differs_and_no_other(as_partner):
    report = own_plant()
    first = as_partner.api.record(by_month(report, june=91_000))
    second = as_partner.api.record(correcting(by_month(report, june=72_000), first))
    compared = page_of(second, f"/comparison?with={first['record']['id']}")
    for address in (page_of(second), compared):
        changes = as_partner.open(address).text.partition("What changed")[2].partition("In all")[0]
        assert "91,000 Nm3 72,000 Nm3" in changes
        assert "83,333" not in changes


def test_a_records_files_are_traced_downloaded_and_attached(as_partner):
    report = plant.naming(report=plant.citing(plant.CERTIFICATE))
    record = plant.record(as_partner.api, report, {"lab.csv": plant.LAB})
    page = as_partner.open(page_of(record, "/files"))
    assert "/monitored/ncv lab.csv B: LHV [MJ/Nm3] A: date 2 to 3 2 rows" in page.text
    assert "Meter certificate Not attached" in page.text
    download = as_partner.get(page.links["lab.csv"])
    assert download.content == plant.LAB
    assert download.headers["content-disposition"].startswith("attachment")

    wrong = as_partner.press(page, "Attach", uploads=[("file", "c.pdf", b"other")], status=422)
    assert "the very file" in wrong.text
    attached = as_partner.press(page, "Attach", uploads=[("file", "c.pdf", plant.CERTIFICATE)])
    assert as_partner.get(attached.links["c.pdf"]).content == plant.CERTIFICATE
    assert plant.digest(plant.CERTIFICATE) not in wrong.text + attached.text


@pytest.mark.parametrize(
    ("role", "field", "button", "insisting"),
    [
        ("verifier", "verifier", "Grant access", "Grant it to the name as typed"),
        ("partner", "owner", "Hand the project over", "Hand it to the name as typed"),
    ],
)
def test_an_unknown_organisation_is_asked_back(service, parties, role, field, button, insisting):
    parties.record(2022, 1000)
    registry, known = parties.as_registry, service.caller(role).organisation
    before, mistyped = parties.registry.read(f"{parties.path}/grants"), known.replace("er", "r")
    asked = registry.press(registry.open(parties.page), button, {field: mistyped}, status=422)
    assert (asked.invalid, f"Did you mean “{known}”" in asked.text) == ([field], True)
    assert parties.registry.read(f"{parties.path}/grants") == before
    registry.press(asked, insisting, {field: "Never asked about"}, status=422)
    registry.press(asked, insisting)
    assert mistyped in parties.registry.get(f"{parties.path}/grants").text


def test_a_key_is_made_once_and_not_for_a_second_spelling_unasked(service, as_registry):
    known = service.caller("partner").organisation
    typed = {"organisation": known.upper()}
    asked = as_registry.press(as_registry.open("/console/keys"), "Make the key", typed, status=422)
    assert f"Did you mean “{known}”" in asked.text
    made = as_registry.press(asked, "Use the name as typed")
    for again in (
        as_registry.open(made.response.url),
        as_registry.press(asked, "Use the name as typed"),
    ):
        assert ("new-key" in made.by_id, "new-key" in again.by_id) == (True, False)
        assert "cannot be shown again" in again.text
    with service.site.archive.database.read() as connection:
        names = [key.organisation for key in api_keys.listed(connection)]
    assert names.count(known.upper()) == 1
