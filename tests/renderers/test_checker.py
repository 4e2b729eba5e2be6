"""The checker, opened from a file in Chromium and given files as a person gives them."""

import json
import math
import random
from typing import NamedTuple

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

from api.renderers.checker import render_checker
from harness.reports import encoded
from harness.service import ROOT, Site
from tests import alterations
from tests.browsers import complaints
from tests.builders import days
from tests.callers import Caller, Service, answer, correcting, new_project
from tests.credits.projects import JWKS, Project, own_reactor, saving, verdict
from tests.renderers.documents import SIDEWAYS_OVERFLOW, set_width
from tests.support import changed

pytestmark = pytest.mark.slow
HOSTILE = "<img src=x onerror=\"document.title='x'\"> & =1+1"
NOT_RECALCULATED = "Nothing was recalculated. A wrong figure that was signed would pass here."


class Shown(NamedTuple):
    look: str
    """It is `passed`, `cautioned` or `failed`."""
    failure: tuple[str, str] | None
    text: str


@pytest.fixture(scope="module")
def check(browser, tmp_path_factory):
    """Gives a function that chooses files on the page, presses Check and reads the result."""
    folder = tmp_path_factory.mktemp("checker")
    page = folder / "checker.html"
    page.write_bytes(render_checker())

    def choose_and_check(bundle, keys, checkpoint=None, proof=None):
        browser.get(page.as_uri())
        chosen = {"bundle": bundle, "keys": keys, "checkpoint": checkpoint, "proof": proof}
        if checkpoint:
            browser.find_element(By.TAG_NAME, "summary").click()
        for name, content in chosen.items():
            if content is not None:
                (folder / name).write_bytes(as_bytes(content))
                browser.find_element(By.ID, name).send_keys(str(folder / name))
        browser.find_element(By.TAG_NAME, "button").click()
        waiting = WebDriverWait(browser, 60, poll_frequency=0.02)
        box = waiting.until(lambda _: browser.find_element(By.CLASS_NAME, "verdict"))
        look, step, code, text = browser.execute_script(
            "const [{ classList, dataset, parentNode }] = arguments;"
            "return [classList[1], dataset.step, dataset.code, parentNode.innerText]",
            box,
        )
        assert complaints(browser) == []
        return Shown(look, (step, code) if code else None, text)

    return choose_and_check


def as_bytes(content):
    if isinstance(content, dict):
        return encoded(content)
    return content.encode() if isinstance(content, str) else content


@pytest.fixture(scope="module")
def own_service(tmp_path_factory):
    """These tests sign false documents and rotate keys, so they share no archive with others."""
    site = Site(tmp_path_factory.mktemp("site")).create()
    with site.serve() as server:
        yield Service(site, server)
    site.archive.database.close()


@pytest.fixture
def project(own_service):
    return Project(own_service)


def files_of(project, proved, **parameters):
    """Returns the bundle of a record or an issuance, and the service's keys."""
    return project.owner.read(proved["links"]["bundle"], **parameters), project.owner.read(JWKS)


def test_each_altered_record_bundle_fails_where_the_command_fails(check, project, tmp_path):
    bundle, kept = alterations.record_bundle_since_a_checkpoint(project.owner)
    keys = project.owner.read(JWKS)
    assert check(bundle, keys, kept).look == "passed"
    for altered, failure in alterations.altered_record_bundles(bundle, keys):
        assert check(altered, keys, kept).failure == failure

    stranger = Site(tmp_path).create().archive.create_signing_key().public.jwk()
    impostor = {"keys": [stranger | {"kid": keys["keys"][0]["kid"]}]}
    assert check(bundle, impostor).failure == ("signature", "unknown_key")

    records = project.verified(2022, 1000), project.verified(2023, 1000)
    own, foreign = (files_of(project, record, opinions=True)[0] for record in records)
    assert "a positive opinion on 1,000 t" in check(own, keys).text
    for altered, failure in alterations.bundles_with_misplaced_opinions(own, foreign):
        assert check(altered, keys).failure == failure


def test_each_altered_issuance_bundle_fails_where_the_command_fails(check, project):
    bundle, keys = alterations.issuance_bundle_with_every_part(project), project.owner.read(JWKS)
    shown = check(bundle, keys)
    assert shown.look == "passed"
    assert "500 t, and 300 t before, are within what was verified: 800 t for 2022" in shown.text
    for altered, failure in alterations.altered_issuance_bundles(bundle):
        assert check(altered, keys).failure == failure
    stolen = alterations.stolen_from_the_start(keys)
    assert check(bundle, stolen).failure == ("checkpoint", "compromised_key")


def test_a_wrong_figure_that_is_signed_passes_and_the_page_says_that_it_would(check, project):
    bundle, keys = files_of(project, project.record(2022, 1000))
    inflated = {"/id": "inflated", "/result/creditable_tonnes": 9999}
    forged = alterations.falsely_signed(project.service.site, bundle, inflated)
    assert verdict(forged, keys) == ("recalculation", "different_result")
    shown = check(forged, keys)
    assert (shown.look, NOT_RECALCULATED in shown.text) == ("passed", True)
    assert "genuine" not in shown.text


def test_wrong_sums_fail_though_they_are_signed(check, project):
    project.verified(2022, 1000)
    held = project.verified(2023, 500)
    project.doubt(held)
    bundle, keys = files_of(project, project.issued((2022, 1000)))
    assert "had open warnings at the time" in check(bundle, keys).text

    def units(year, tonnes):
        return {"/units": [{"year": year, "tonnes": tonnes}], "/tonnes": tonnes}

    for change, code in (
        (units(2023, 1), "held_tonnes"),
        (units(2023, 1) | {"/held_records": []}, "held_tonnes"),
        (units(2022, 1001), "unverified_tonnes"),
        (units(2021, 1), "unverified_tonnes"),
        (units(2022, 0), "unsound_issuance"),
        ({"/submitted_by/role": "partner"}, "unsound_issuance"),
        ({"/tonnes": 999}, "wrong_basis"),
        ({"/verified_tonnes": 1501}, "wrong_basis"),
        ({"/issued_before": 1}, "wrong_basis"),
    ):
        forged = alterations.falsely_signed(project.service.site, bundle, change)
        assert check(forged, keys).failure == verdict(forged, keys) == ("tonnes", code), change


def test_an_unsound_opinion_fails_though_it_is_signed(check, project):
    bundle, keys = files_of(project, project.verified(2022, 1000), opinions=True)
    for change in (
        {"/verified_tonnes": 1001},
        {"/conclusion": "negative"},
        {"/submitted_by/role": "registry"},
        {"/submitted_by/organisation": project.owner.organisation},
    ):
        site, opinion = project.service.site, bundle["opinions"][0]
        forged = alterations.falsely_signed(site, bundle, change, opinion)
        failure = "opinion", "unsound_opinion"
        assert check(forged, keys).failure == verdict(forged, keys) == failure, change


def test_dated_vintages_and_a_replacement_add_up(check, own_service):
    project = Project(own_service, own_reactor())
    # Ten days of 2022 save 3 t each, and ten of 2023 save 1 t. Half of the 40 t is verified.
    savings = dict(zip(days(20, "2022-12-22"), [3] * 10 + [1] * 10, strict=True))
    record = project.verify(project.file(saving(project.report, savings)), verified_tonnes=20)
    first = project.issued((2022, 15, "CHECK-", 1, 4), (2023, 5))
    shown = check(*files_of(project, first))
    assert (shown.look, "15 t for 2022, 5 t for 2023" in shown.text) == ("passed", True)
    assert "CHECK-0001 to CHECK-0015" in shown.text

    project.doubt(record)
    second = project.issued((2022, 10, "CHECK-", 1, 4), replaces=first)
    assert check(*files_of(project, second)).look == "cautioned"
    cancelled = f"The issuance is cancelled, and replaced by {second['issuance']['id']}"
    assert cancelled in check(*files_of(project, first)).text


def test_what_has_ended_or_was_rejected_is_told_and_users_text_stays_text(check, browser, project):
    report = changed(project.report, {"/project/name": HOSTILE})
    first = project.file(report)
    answer(project.opine(first, conclusion="negative", verified_tonnes=0), 201)
    second = project.owner.record(correcting(report, first))
    answer(project.owner.withdraw(second))
    assert "It was withdrawn: In error" in check(*files_of(project, second)).text
    shown = check(*files_of(project, first, opinions=True))
    assert shown.look == "cautioned"
    for words in (HOSTILE, "Its latest opinion is negative", "It was superseded by"):
        assert words in shown.text
    assert browser.find_elements(By.TAG_NAME, "img") == []
    for width in (1280, 390):
        set_width(browser, width)
        assert browser.execute_script(SIDEWAYS_OVERFLOW) == 0


def test_a_kept_checkpoint_may_be_the_larger_and_may_come_from_windows(check, project):
    bundle, keys = files_of(project, project.record(2022, 10))
    size = bundle["checkpoint"].splitlines()[1]
    assert check(bundle, keys, bundle["checkpoint"]).look == "passed"
    for year in (2023, 2024, 2025):
        project.record(year, 10)
        kept = project.owner.get("/v1/log/checkpoint").text
        saved = kept.replace("\n", "\r\n").replace("—", "ΓÇö").encode("utf-16")
        proof = project.owner.read("/v1/log/consistency", first=size)
        assert check(bundle, keys, saved, proof).look == "passed"
    assert check(bundle, keys, kept).failure == ("consistency", "proof_needed")


def test_a_rotated_key_counts_up_to_its_compromise(check, project):
    old = project.record(2022, 10)
    retired = project.owner.read(JWKS)["keys"][-1]["kid"]
    project.service.site.archive.create_signing_key()
    new = project.record(2023, 10)
    (old_bundle, keys), (new_bundle, _) = files_of(project, old), files_of(project, new)

    def compromised_from(index):
        mark = {"compromised_from": index}
        return {"keys": [key | mark if key["kid"] == retired else key for key in keys["keys"]]}

    index = old_bundle["inclusion"]["index"]
    assert check(old_bundle, compromised_from(index + 1)).look == "passed"
    assert check(new_bundle, compromised_from(index)).look == "passed"
    assert check(old_bundle, compromised_from(index)).failure == ("inclusion", "compromised_key")


def test_a_wrong_file_is_named(check, project):
    bundle, keys = files_of(project, project.record(2022, 10))
    assert check(keys, bundle).failure == ("keys", "bad_keys")
    assert check(b"", keys).failure == ("bundle", "bad_bundle")
    assert "unpack it" in check(b"PK\x03\x04", keys).text


def test_the_bundles_of_each_release_pass(check, each_release, tmp_path):
    released = Site(tmp_path, code=each_release)
    released.run("migrate").check_returncode()

    def key_for(role):
        made = released.run("api-keys", "create", "--role", role, "--organisation", role)
        return made.stdout.strip()

    class ReleasedCallers:
        def caller(self, role):
            return Caller(server.url, key_for(role), role)

    with released.serve() as server:
        owner = ReleasedCallers().caller("partner")
        record = owner.record(new_project())
        assert check(owner.read(record["links"]["bundle"]), owner.read(JWKS)).look == "passed"
        if record["record"]["engine_version"] == "1.0.0":
            return  # the first release issued nothing
        project = Project(ReleasedCallers())
        project.verified(2022, 730, start="2022-07-01", end="2023-06-30")
        shown = check(*files_of(project, project.issued((2022, 368), (2023, 362))))
    assert (shown.look, "368 t for 2022, 362 t for 2023" in shown.text) == ("passed", True)


def test_the_stored_bundle_of_format_1_passes(check):
    folder = ROOT / "tests" / "records" / "released" / "format-1"
    names = "bundle.json", "jwks.json", "earlier.checkpoint"
    assert check(*((folder / name).read_bytes() for name in names)).failure is None


def test_its_sums_are_exact(check, browser):
    check(b"{}", b"{}")  # opens the page
    draw = random.Random(25)
    sums = [[1e16, 1.0, -1e16], [2.0**53, 1.0, 5e-324], [0.1] * 10, [-2.5, 2.5]]
    sums += [
        [draw.uniform(-1, 1) * 10 ** draw.randint(-9, 15) for _ in range(9)] for _ in range(99)
    ]
    added = "return JSON.stringify(JSON.parse(arguments[0]).map(exactSum))"
    found = json.loads(browser.execute_script(added, json.dumps(sums)), parse_int=float)
    assert found == [math.fsum(values) for values in sums]

    # The example in formats.md: a later loss lowers the second record's share.
    shares = "return sharesOf([730, 600, -100.5]).map(Number)"
    assert browser.execute_script(shares) == [730, 499, 0]
    # Of 10,000 t the years' exact parts are 4,999.5, 4,999.5 and 0.9999.
    recorded = {2022: 5000, 2023: 5000, 2024: 1, 2025: 0}
    vintages = [{"year": year, "creditable_tonnes": tonnes} for year, tonnes in recorded.items()]
    record = {
        "period": {"start": "2022-01-01", "end": "2025-12-31"},
        "result": {"creditable_tonnes": 10_001, "vintages": vintages},
    }
    split = "return [...splitShare(10000n, arguments[0]).values()].map(Number)"
    assert browser.execute_script(split, record) == [4999, 5000, 1, 0]


def test_its_policy_allows_no_request():
    page = render_checker().decode()
    policy = page.split('http-equiv="Content-Security-Policy" content="')[1].split('"')[0]
    rules = dict(rule.strip().split(" ", 1) for rule in policy.split(";"))
    assert rules.pop("script-src").startswith("'sha256-")
    assert rules.pop("style-src").startswith("'sha256-")
    assert rules == dict.fromkeys(("default-src", "base-uri", "form-action"), "'none'")
