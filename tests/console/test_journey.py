"""In Chromium: from an empty archive to an issuance through the console alone, and a full one."""

import json
import re
import shutil
import subprocess

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

from domain.methodologies.catalogue import CATALOGUE
from harness.service import ROOT, Site
from tests.browsers import chromium, complaints
from tests.callers import Service, answer, correcting, for_year
from tests.console.people import Person
from tests.metered import LATE_REPORTS
from tests.support import AM0050, AM0055, changed, require

pytestmark = pytest.mark.slow

PLANT = ROOT / "examples" / "plant-data"


@pytest.fixture(scope="module")
def axe(tmp_path_factory):
    folder, npm = tmp_path_factory.mktemp("axe"), require(shutil.which("npm"), "npm")
    install = [npm, "install", "--no-audit", "--no-fund", "--prefix=.", "axe-core@4.14.1"]
    subprocess.run(install, cwd=folder, check=True, capture_output=True)
    return (folder / "node_modules" / "axe-core" / "axe.min.js").read_text("utf-8")


def look_around(person):
    person.browser.get(f"{person.url}/console")
    person.inspect("sign-in")
    person.press("Methodologies")
    person.inspect("methodologies")
    person.press("Read JCM ID_AM006")
    for part in ("Parameters", "Equations", "Checks", "Readings"):
        person.press(part)
        person.inspect(f"methodology-{part.lower()}")
    person.browser.get(f"{person.url}/console/nowhere")
    person.inspect("not-found")


def take_on(registry, organisation, role):
    registry.press("Keys")
    registry.fill("Organisation", organisation)
    registry.choose(role)
    registry.press("Make the key")
    return registry.browser.find_element(By.ID, "new-key").text


def submit_a_mistaken_report(partner, folder):
    """A wrong cell and an ambiguous unit are refused. A wrong country is only a warning."""
    report = (PLANT / "report.json").read_text("utf-8")
    (folder / "report.json").write_text(
        report.replace("t/d", "ton/d").replace('"ID"', '"DE"'), "utf-8"
    )
    history = (PLANT / "history.csv").read_bytes()
    (folder / "history.csv").write_bytes(history.replace(b",3007,", b",3OO7,"))
    partner.press("Submit a report")
    partner.inspect("upload")
    partner.choose("JCM ID_AM006")
    partner.field("Monitoring report").send_keys(str(folder / "report.json"))
    partner.field("Data files").send_keys(
        f"{folder / 'history.csv'}\n{PLANT / 'historian-2023.csv'}"
    )
    partner.press("Check and preview")
    assert partner.browser.find_element(By.CSS_SELECTOR, ".cells mark").text == "3OO7"
    partner.inspect("fault-in-a-cell")
    partner.field("Add data files").send_keys(str(PLANT / "history.csv"))
    partner.press("Check and preview")
    assert '"rated_capacity": {"value": 3600, "unit": "ton/d"}' in partner.text
    partner.inspect("fault-in-a-line")
    partner.edit("ton/d", "t/d")
    partner.press("Check and preview")
    partner.inspect("preview")
    previewed = partner.browser.find_element(By.ID, "digest").text
    partner.press("Record this report")
    assert partner.browser.find_element(By.ID, "digest").text == previewed
    partner.inspect("record-as-partner")


def correct_the_country(partner):
    partner.press("Correct this record")
    partner.edit('"reason": ""', '"reason": "The plant is in Indonesia"')
    partner.edit('"DE"', '"ID"')
    partner.inspect("correction")
    partner.press("Check and preview")
    partner.press("Record this report")
    assert "The reason given: The plant is in Indonesia" in partner.text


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
    verifier.press("Sign the opinion")
    assert "Positive: 500 t In force" in verifier.text
    verifier.inspect("opinion-given")
    for tab in ("Statement", "Files", "Compare"):
        verifier.press(tab)
        verifier.inspect(f"record-{tab.lower()}")


def issue(registry):
    registry.inspect("projects")
    registry.press("Advanced process control")
    registry.fill("Reference", "JCM-ID-2024-001")
    registry.fill("Tonnes of 2023", "400")
    registry.unfold("Serial numbers")
    registry.fill("First number of 2023", "1")
    registry.inspect("project-to-issue")
    registry.press("Sign and issue")
    assert "Issued 400 t Less cancellations To issue 100 t" in registry.text
    registry.inspect("project-issued")


def test_from_an_empty_archive_to_an_issuance(axe, tmp_path):
    site = Site(tmp_path)
    with site.serve("--first-key") as server, chromium(tmp_path / "profile") as browser:
        printed = server.log.read_text()
        assert f"{server.url}/console" in printed
        registry_key = re.search(r"tb_[\w-]+", printed)[0]
        person = Person(browser, server.url, axe)
        look_around(person)

        person.sign_in(registry_key)
        person.inspect("projects-empty")
        partner_key = take_on(person, "Example Refining", "Partner")
        verifier_key = take_on(person, "Example Assurance", "Verifier")
        person.inspect("keys")

        person.sign_in(partner_key)
        submit_a_mistaken_report(person, tmp_path)
        record_page = browser.current_url

        person.sign_in(registry_key)
        person.press("Advanced process control")
        person.inspect("project-without-verifier")
        person.fill("Verifying organisation", "Example Assurance")
        person.press("Grant access")

        person.sign_in(verifier_key)
        give_an_opinion(person)

        person.sign_in(registry_key)
        issue(person)
        saving = {"behavior": "allow", "downloadPath": str(tmp_path)}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
        person.control("Download the proof").send_keys(Keys.ENTER)
        (proof,) = WebDriverWait(browser, 60).until(lambda _: list(tmp_path.glob("*issuance.json")))
        browser.get(f"{server.url}/.well-known/jwks.json")
        keys = json.loads(browser.find_element(By.TAG_NAME, "pre").text)
        complaints(browser)  # of that document's missing icon

        person.sign_in(partner_key)
        browser.get(record_page)
        correct_the_country(person)
        person.press("Compare")
        person.press("Compare", "self::button")
        person.inspect("comparison")

    assert not person.faults, "\n".join(person.faults)
    (tmp_path / "jwks.json").write_text(json.dumps(keys))
    checked = site.run("verify", proof, "--jwks", "jwks.json")
    assert (checked.returncode, "400" in checked.stdout) == (0, True), checked.stderr


def verified(verifier, calculation, share=1):
    path = calculation["links"]["self"]
    warnings = [f for f in verifier.read(f"{path}/review")["findings"] if f["open"]]
    opinion = {
        "conclusion": "positive",
        "verified_tonnes": int(share * calculation["record"]["result"]["creditable_tonnes"]),
        "answers": [{"finding": f["id"], "text": "Checked on site."} for f in warnings],
    }
    answer(verifier.post(f"{path}/opinions", json=opinion), 201)


def fill_archive(partner, registry, verifier):
    """Years with a gap; months with a loss and an excess; late meters under a long name."""

    def record(report):
        calculation = partner.record(report)
        answer(registry.put(f"{calculation['links']['project']}/grants/{verifier.organisation}"))
        return calculation

    def issue(calculation, year, tonnes):
        asked = {"reference": f"R-{year}-01", "units": [{"year": year, "tonnes": tonnes}]}
        answer(registry.post(f"{calculation['links']['project']}/issuances", json=asked), 201)

    flare = json.loads(CATALOGUE[AM0055].example())
    for year, gas, share in ((2022, 36.1e6, 1), (2023, 38.97e6, 0.9), (2025, 41.3e6, 0)):
        last = record(changed(for_year(flare, year), {"/monitored/recovered_gas/value": gas}))
        if share:
            verified(verifier, last, share)
    issue(last, 2022, 80_000)
    issue(last, 2023, 40_000)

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
        verified(verifier, last := record(monthly))
    issue(last, 2023, registry.read(last["links"]["project"])["issuable_now"])
    lowered = record(changed(correcting(monthly, last), {"/monitored/ncv/value": 0.03}))

    record(json.loads(CATALOGUE[AM0050].example()))
    long_names = {"/project/id": "x" * 60, "/project/name": "Unbroken" * 20}
    late = record(changed(next(iter(LATE_REPORTS.values())), long_names))
    answer(partner.withdraw(late))
    return lowered["record"]["id"], late["record"]["id"]


def test_the_pages_of_a_full_archive(axe, tmp_path):
    site = Site(tmp_path).create()
    with site.serve() as server, chromium(tmp_path / "profile") as browser:
        service, person = Service(site, server), Person(browser, server.url, axe)
        registry = service.caller("registry", "Example Registry")
        lowered, withdrawn = fill_archive(
            service.caller("partner", "Example Refining"),
            registry,
            service.caller("verifier", "Example Assurance"),
        )
        person.sign_in(service.caller("verifier").key)
        person.inspect("projects-none-granted")
        person.sign_in(registry.key)
        person.press("Submit")
        person.press("The example for JCM ID_AM006")
        person.inspect("example")
        person.press("Check and preview")
        person.press("Record this report")
        assert "recorded, signed and logged" in person.text
        for name, path, words in (
            ("projects-full", "projects", "over-issued"),
            ("project-years", "projects/example-am0055", "No record for 366 days"),
            ("project-months", "projects/monthly", "Loss"),
            ("project-withdrawn", f"projects/{'x' * 60}", "No record is in force"),
            ("record-corrected", f"records/{lowered}", "the record that this corrects"),
            ("comparison-refused", f"records/{lowered}/comparison?with=x", "No calculation"),
            ("projects-none-found", "projects?search=zzz", "No project matches"),
            ("record-withdrawn", f"records/{withdrawn}/statement", "withdrew this record"),
        ):
            browser.get(f"{server.url}/console/{path}")
            assert words in person.text
            person.inspect(name)
    assert not person.faults, "\n".join(person.faults)
