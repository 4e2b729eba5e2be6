"""Starts a headless Chromium that can reach only the loopback address."""

import os
import shutil

from selenium import webdriver

from tests.support import require

_FLAGS = (
    "headless",
    "disable-gpu",
    "disable-quic",
    "no-first-run",
    "disable-sync",
    "disable-background-networking",
    "disable-component-update",
    "disable-dev-shm-usage",
    "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


def chromium(profile):
    options = webdriver.ChromeOptions()
    options.binary_location = require(
        shutil.which("chromium") or shutil.which("google-chrome"), "Chromium"
    )
    flags = [*_FLAGS, f"user-data-dir={profile}"]
    if os.geteuid() == 0:
        flags.append("no-sandbox")  # Chromium does not start as root with it
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    driver = webdriver.ChromeService(require(shutil.which("chromedriver"), "ChromeDriver"))
    return webdriver.Chrome(options, driver)


def complaints(browser):
    return [entry["message"] for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
