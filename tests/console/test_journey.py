"""From an empty archive to an issuance in Chromium, through the console alone.

Each page on the way is held to axe-core at a desktop's and a phone's width. With
`CONSOLE_PICTURES` set to a folder, a picture of each is left there to look at.
"""

import base64
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

from harness.service import ROOT, Site
from tests.browsers import chromium, complaints
from tests.support import require

pytestmark = pytest.mark.slow

PLANT = ROOT / "examples" / "plant-data"
DESKTOP, PHONE = 1280, 375
AUDIT = """
const done = arguments[0];
axe.run({resultTypes: ["violations"]}).then(found => done(found.violations.map(
  f => `${f.impact} ${f.id}: ${f.nodes.slice(0, 3).map(node => node.html.slice(0, 200))}`)));
"""


@pytest.fixture(scope="module")
def axe(tmp_path_factory):
    folder, npm = tmp_path_factory.mktemp("axe"), require(shutil.which("npm"), "npm")
    install = [npm, "install", "--no-audit", "--no-fund", "--prefix=.", "axe-core@4.14.1"]
    subprocess.run(install, cwd=folder, check=True, capture_output=True)
    return (folder / "node_modules" / "axe-core" / "axe.min.js").read_text("utf-8")


class Person:
    """Finds things by their words, and works them by keyboard."""

    def __init__(self, browser, url, axe):
        self.browser, self.url, self.axe, self.faults = browser, url, axe, []
        self._resize(DESKTOP)

    @property
    def text(self):
        return " ".join(self.browser.find_element(By.TAG_NAME, "main").text.split())

    def control(self, words, kinds="self::a or self::button"):
        path = f'//*[{kinds}][starts-with(normalize-space(), "{words}")]'
        return next(e for e in self.browser.find_elements(By.XPATH, path) if e.is_displayed())

    def press(self, words):
        self._leave(lambda: self.control(words).send_keys(Keys.ENTER))

    def unfold(self, words):
        self.control(words, "self::summary").send_keys(Keys.ENTER)

    def choose(self, words):
        self.control(words, "self::label").find_element(By.TAG_NAME, "input").send_keys(Keys.SPACE)

    def field(self, label):
        return self.browser.find_element(
            By.ID, self.control(label, "self::label").get_attribute("for")
        )

    def fill(self, label, text):
        self.field(label).clear()
        self.field(label).send_keys(text)

    def edit(self, old, new):
        box = self.field("The report")
        start = box.get_property("value").index(old)
        select = "arguments[0].focus(); arguments[0].setSelectionRange(arguments[1], arguments[2])"
        self.browser.execute_script(select, box, start, start + len(old))
        ActionChains(self.browser).send_keys(new).perform()

    def sign_in(self, key):
        self.browser.get(f"{self.url}/console")
        if "Sign out" in self.browser.page_source:
            self.press("Sign out")
        self._leave(lambda: self.field("API key").send_keys(key, Keys.ENTER))

    def inspect(self, name):
        script = self.browser.execute_script
        script(self.axe)
        for width in (PHONE, DESKTOP):
            self._resize(width)
            found = self.browser.execute_async_script(AUDIT)
            if script("return document.documentElement.scrollWidth") > width:
                found.append("the page scrolls sideways")
            self.faults += (f"{name} at {width}: {fault}" for fault in found)
            if folder := os.environ.get("CONSOLE_PICTURES"):
                self._resize(width, min(4000, script("return document.body.scrollHeight")))
                picture = self.browser.execute_cdp_cmd("Page.captureScreenshot", {})["data"]
                Path(folder, f"{name}-{width}.png").write_bytes(base64.b64decode(picture))
                self._resize(width)
        # Chromium complains of every refusal's status, too.
        self.faults += (c for c in complaints(self.browser) if not re.search(r"status of 4", c))

    def _resize(self, width, height=800):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def _leave(self, act):
        self.browser.execute_script("window.left = true")
        act()
        arrived = "return !window.left && document.readyState === 'complete'"
        WebDriverWait(self.browser, 120, 0.05).until(
            lambda browser: browser.execute_script(arrived)
        )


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
        person.browser.find_element(By.CSS_SELECTOR, "main .primary").send_keys(Keys.ENTER)
        WebDriverWait(browser, 60).until(lambda _: "with=" in browser.current_url)
        person.inspect("comparison")

    assert person.faults == []
    (tmp_path / "jwks.json").write_text(json.dumps(keys))
    checked = site.run("verify", proof, "--jwks", "jwks.json")
    assert (checked.returncode, "400" in checked.stdout) == (0, True), checked.stderr
