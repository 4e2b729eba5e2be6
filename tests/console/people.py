"""Plays someone who uses the console in Chromium.

`inspect` checks a page with axe-core at a desktop's and a phone's width. If `CONSOLE_PICTURES`
names a folder, it leaves a picture of each there to look at.
"""

import base64
import os
from pathlib import Path

from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

from tests.browsers import complaints

DESKTOP, PHONE = 1280, 375
AUDIT = """
const done = arguments[0];
axe.run({resultTypes: ["violations"]}).then(found => done(found.violations.map(
  f => `${f.impact} ${f.id}: ${f.nodes.slice(0, 3).map(node => node.html.slice(0, 200))}`)));
"""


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

    def press(self, words, kinds="self::a or self::button"):
        self.leave_by(lambda: self.control(words, kinds).send_keys(Keys.ENTER))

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
        self.leave_by(lambda: self.field("API key").send_keys(key, Keys.ENTER))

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
        self.faults += (c for c in complaints(self.browser) if "status of 4" not in c)

    def _resize(self, width, height=800):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def leave_by(self, act):
        """Does something that leads to another page, and waits until that has loaded."""
        self.browser.execute_script("window.left = true")
        act()
        arrived = "return !window.left && document.readyState === 'complete'"
        WebDriverWait(self.browser, 120, 0.05).until(
            lambda browser: browser.execute_script(arrived)
        )
