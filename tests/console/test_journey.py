"""Takes Chromium from an empty archive to an issuance, and through the pages of a full one."""

import json
import re

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

from domain.methodologies.catalogue import CATALOGUE
from harness.reports import encoded
from harness.service import ROOT, Site
from tests.browsers import chromium, complaints
from tests.callers import Caller, Service, answer, correcting, for_year
from tests.console.people import Person
from tests.console.reports import by_month
from tests.metered import LATE_REPORTS
from tests.support import AM0050, AM0055, changed

pytestmark = pytest.mark.slow

PLANT = ROOT / "examples" / "plant-data"


def look_around(person):
    person.browser.get(person.url)
    assert person.browser.current_url.endswith("/console/sign-in")
    person.inspect("sign-in")
    person.press("Methodologies")
    person.inspect("methodologies")
    person.press("Read JCM ID_AM006")
    for part in ("Parameters", "Equations", "Checks", "Readings"):
        person.press(part)
        person.inspect(f"methodology-{part.lower()}")
    person.browser.get(f"{person.url}/console/nowhere")
    person.inspect("not-found")


def make_key(registry, organisation, role):
    registry.press("Keys")
    registry.fill("Organisation", organisation)
    registry.choose(role)
    registry.press("Make the key")
    return registry.browser.find_element(By.ID, "new-key").text


def record_with_files(partner):
    """The wrong country is a warning. `test_form_journeys.py` makes reports in the browser."""
    report = changed(
        json.loads((PLANT / "report.json").read_bytes()), {"/project/host_country": "DE"}
    )
    parts = [("report", ("report.json", encoded(report)))]
    parts += [("files", (file.name, file.read_bytes())) for file in PLANT.glob("*.csv")]
    return answer(
        partner.post("/v1/methodologies/jcm-id-am006/02.1/calculations", files=parts), 201
    )


def grant_after_a_slip(registry):
    registry.press("Advanced process control")
    registry.inspect("project-without-verifier")
    registry.fill("Verifying organisation", "Example Asurance")
    registry.press("Grant access")
    assert "Did you mean “Example Assurance”?" in registry.text
    registry.inspect("grant-asked-back")
    registry.fill("Verifying organisation", "Example Assurance")
    registry.press("Grant access")
    registry.browser.back()
    assert "Verifiers" in registry.text  # and not the browser's offer to send a form again


def raise_a_request(verifier):
    verifier.press("Advanced process control")
    verifier.press("Review it")
    verifier.press("Requests")
    verifier.inspect("requests-none")
    verifier.fill("Your request", "Please send the fuel meter's calibration certificate.")
    verifier.press("Sign the request")


def reply_with_a_file(partner, folder):
    (certificate := folder / "Calibración FI-2204.pdf").write_bytes(b"%PDF-1.7 made up")
    assert "Waiting for a reply" in partner.text
    partner.inspect("projects-as-partner")
    partner.press("Advanced process control")
    partner.press("Reply")
    partner.fill("Your reply", "It was calibrated in March.")
    partner.field("Attach files").send_keys(str(certificate))
    partner.inspect("request-to-reply-to")
    partner.press("Sign the reply")
    assert "It was calibrated in March. Calibración FI-2204.pdf" in partner.text
    partner.inspect("request-replied-to")
    partner.press("Review")
    partner.inspect("record-as-partner")


def give_an_opinion(verifier):
    verifier.press("Advanced process control")
    verifier.press("Review it")
    verifier.choose("Positive")
    verifier.inspect("review")
    verifier.fill("Verified tonnes", "500")
    verifier.press("Sign the opinion")
    assert "must answer this warning" in verifier.text
    verifier.inspect("opinion-refused")
    for box in verifier.browser.find_elements(By.CSS_SELECTOR, "textarea[name^=answer-]"):
        box.send_keys("Checked against the plant's logbook.")
    for tab in ("Statement", "Files", "Compare"):
        verifier.press(tab)
        verifier.inspect(f"record-{tab.lower()}")
    verifier.browser.back()
    verifier.press("Review")
    assert verifier.field("Your answer").get_property("value").startswith("Checked against")
    clicks = ActionChains(verifier.browser).double_click(verifier.control("Sign the opinion"))
    verifier.leave_by(clicks.perform)
    verifier.browser.refresh()
    assert "Positive: 500 t In force" in verifier.text
    assert "Replaced" not in verifier.text
    verifier.inspect("opinion-given")


def issue(registry):
    registry.inspect("projects")
    registry.press("Advanced process control")
    registry.fill("Reference", "JCM-ID-2024-001")
    registry.fill("Tonnes of 2023", "400")
    registry.unfold("Serial numbers")
    registry.fill("Prefix", "ID-")
    registry.fill("Digits", "6")
    registry.fill("First number of 2023", "101")
    registry.inspect("project-to-issue")
    registry.press("Sign and issue")
    assert "Issued 400 t Less cancellations To issue 100 t" in registry.text
    assert "ID-000101 to ID-000500" in registry.text


def take_back_a_part(registry):
    registry.unfold("Take back a part")
    registry.fill("New reference", "JCM-ID-2024-002")
    registry.fill("Tonnes of 2023 that stay", "350")
    registry.inspect("project-issued")
    registry.press("Replace this issuance")
    assert "ID-000101 to ID-000450" in registry.text
    registry.inspect("project-replaced")


def test_three_roles_take_an_empty_archive_to_an_issuance(axe, tmp_path):
    site = Site(tmp_path)
    with site.serve("--first-key") as server, chromium(tmp_path / "profile") as browser:
        printed = server.log.read_text()
        assert f"{server.url}/console" in printed
        registry_key = re.search(r"tb_[\w-]+", printed)[0]
        person = Person(browser, server.url, axe)
        look_around(person)

        person.sign_in(registry_key)
        person.inspect("projects-empty")
        partner_key = make_key(person, "Example Refining", "Partner")
        verifier_key = make_key(person, "Example Assurance", "Verifier")
        person.inspect("keys")
        browser.refresh()
        assert person.text.count("Example Assurance") == 1

        record_with_files(Caller(server.url, partner_key))
        person.press("Projects")
        grant_after_a_slip(person)

        person.sign_in(verifier_key)
        raise_a_request(person)

        person.sign_in(partner_key)
        reply_with_a_file(person, tmp_path)

        person.sign_in(verifier_key)
        give_an_opinion(person)

        person.sign_in(registry_key)
        issue(person)
        take_back_a_part(person)
        saving = {"behavior": "allow", "downloadPath": str(tmp_path)}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
        person.control("Download the proof").send_keys(Keys.ENTER)
        (proof,) = WebDriverWait(browser, 60).until(lambda _: list(tmp_path.glob("*issuance.json")))
        browser.get(f"{server.url}/.well-known/jwks.json")
        keys = json.loads(browser.find_element(By.TAG_NAME, "pre").text)
        complaints(browser)  # of that document's missing icon

        person.sign_in(partner_key)
        person.press("Activity")
        person.inspect("activity")

    assert not person.faults, "\n".join(person.faults)
    (tmp_path / "jwks.json").write_text(json.dumps(keys))
    checked = site.run("verify", proof, "--jwks", "jwks.json")
    assert (checked.returncode, "350" in checked.stdout) == (0, True), checked.stderr


def verify(verifier, calculation, share=1):
    path = calculation["links"]["self"]
    warnings = [f for f in verifier.read(f"{path}/review")["findings"] if f["open"]]
    opinion = {
        "conclusion": "positive",
        "verified_tonnes": int(share * calculation["record"]["result"]["creditable_tonnes"]),
        "answers": [{"finding": f["id"], "text": "Checked on site."} for f in warnings],
    }
    answer(verifier.post(f"{path}/opinions", json=opinion), 201)


def fill_archive(partner, registry, verifier):
    """Makes a project of years with a gap and a hold, one of months with a loss and an excess, one
    with a negative opinion, and a withdrawn one with a long name."""

    def record(report):
        calculation = partner.record(report)
        answer(registry.put(f"{calculation['links']['project']}/grants/{verifier.organisation}"))
        return calculation

    def issue(calculation, year, tonnes):
        asked = {"reference": f"R-{year}-01", "units": [{"year": year, "tonnes": tonnes}]}
        answer(registry.post(f"{calculation['links']['project']}/issuances", json=asked), 201)

    flare = json.loads(CATALOGUE[AM0055].example())
    years = {
        year: record(changed(for_year(flare, year), {"/monitored/recovered_gas/value": gas}))
        for year, gas in ((2022, 36.1e6), (2023, 38.97e6), (2025, 41.3e6))
    }
    verify(verifier, years[2022])
    verify(verifier, years[2023], share=0.9)
    issue(years[2022], 2022, 80_000)
    issue(years[2023], 2023, 40_000)
    doubt = {"kind": "clarification", "text": "Was the flare meter replaced in June?"}
    answer(registry.post(f"{years[2023]['links']['self']}/requests", json=doubt), 201)

    for month, days in enumerate((31, 28, 31, 30, 31, 30), start=1):
        monthly = changed(
            flare,
            {
                "/project/id": "monthly",
                "/project/name": "Flare gas recovery, reported monthly (made-up figures)",
                "/ex_ante/recovery_capacity/value": 6000,
                "/period": {"start": f"2023-{month:02}-01", "end": f"2023-{month:02}-{days}"},
                "/monitored/recovered_gas/value": 1e4 if month == 5 else 2.5e6 + month * 5e4,
                "/monitored/operating_hours/value": 650,
                "/monitored/electricity/0/consumption/value": 3000 if month == 5 else 480,
            },
        )
        verify(verifier, last := record(monthly))
    issue(last, 2023, registry.read(last["links"]["project"])["issuable_now"])
    lowered = record(changed(correcting(monthly, last), {"/monitored/ncv/value": 0.03}))

    rejected = record(json.loads(CATALOGUE[AM0050].example()))
    negative = {"conclusion": "negative", "comment": "The urea's weighbridge was never calibrated."}
    answer(verifier.post(f"{rejected['links']['self']}/opinions", json=negative), 201)
    long_names = {"/project/id": "x" * 60, "/project/name": "Unbroken" * 20}
    late = record(changed(next(iter(LATE_REPORTS.values())), long_names))
    answer(partner.withdraw(late))
    first = record(by_month(flare, june=3.1e6))
    june = record(correcting(by_month(flare, june=2.4e6), first))
    named = {"lowered": lowered, "withdrawn": late, "rejected": rejected, "june": june}
    return {name: calculation["record"]["id"] for name, calculation in named.items()}


def test_every_page_of_a_full_archive_is_accessible_at_both_widths(axe, tmp_path):
    site = Site(tmp_path).create()
    with site.serve() as server, chromium(tmp_path / "profile") as browser:
        service, person = Service(site, server), Person(browser, server.url, axe)
        registry = service.caller("registry", "Example Registry")
        ids = fill_archive(
            service.caller("partner", "Example Refining"),
            registry,
            service.caller("verifier", "Example Assurance"),
        )
        person.sign_in(service.caller("verifier", "Second Assurance").key)
        person.inspect("projects-none-granted")
        person.sign_in(registry.key)
        for name, path, words in (
            ("projects-full", "projects", "over-issued"),
            ("project-years", "projects/example-am0055", "No record for 366 days"),
            ("project-months", "projects/monthly", "Loss"),
            ("project-withdrawn", f"projects/{'x' * 60}", "No record is in force"),
            ("record-corrected", f"records/{ids['lowered']}", "the record that this corrects"),
            ("record-rejected", f"records/{ids['rejected']}", "never calibrated"),
            ("record-month-changed", f"records/{ids['june']}", "2,400,000"),
            ("comparison", f"records/{ids['june']}/comparison?with={ids['lowered']}", "In all"),
            ("project-rejected", "projects/example-am0050", "has a negative opinion"),
            ("projects-attention", "projects?waiting_for=attention", "Negative opinion"),
            ("comparison-refused", f"records/{ids['lowered']}/comparison?with=x", "No calculation"),
            ("projects-none-found", "projects?search=zzz", "No project matches"),
            ("record-withdrawn", f"records/{ids['withdrawn']}/statement", "withdrew this record"),
        ):
            browser.get(f"{server.url}/console/{path}")
            assert words in person.text
            person.inspect(name)
    assert not person.faults, "\n".join(person.faults)
