"""Opens the statement and `/docs` in headless Chromium."""

import json

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

from tests.browsers import complaints
from tests.callers import answer, new_project
from tests.renderers.documents import SIDEWAYS_OVERFLOW, set_width
from tests.variety import REPORTS

HOSTILE = "=1+1 <script>document.title='x'</script>\"'"


@pytest.fixture(scope="module")
def anyone(on_sqlite):
    """One engine is enough, since a statement does not depend on it."""
    return on_sqlite.caller("partner")


@pytest.mark.parametrize("width", [1280, 700, 390])  # a desktop, the printed part of A4, a phone
@pytest.mark.parametrize(
    ("name", "result", "figures"),
    [
        ("am0055-fuel-mix-and-flare-steam", "86,523.1", 1),
        ("am0050-partial-part-year-defaults", "−59,909.0", 1),
        ("id-am006-outliers-retrofit", "8,306.7", 9),
        ("a series with no rows", "0.0", 1),
    ],
)
def test_the_statement_shows_its_result_and_plots_and_fits_the_page(
    browser, anyone, tmp_path, name, result, figures, width
):
    report = json.loads(json.dumps(REPORTS[name]).replace('"HPU"', json.dumps(HOSTILE)))
    report["project"]["name"] = HOSTILE
    response = anyone.get(anyone.record(new_project(report))["links"]["statement"])
    assert response.headers["content-security-policy"].startswith(
        "default-src 'none'; style-src 'sha256-"
    )
    (tmp_path / "statement.html").write_bytes(response.content)
    set_width(browser, width)
    browser.get((tmp_path / "statement.html").as_uri())

    def count(selector):
        return len(browser.find_elements(By.CSS_SELECTOR, selector))

    heading = browser.find_element(By.TAG_NAME, "h1")
    assert (heading.text, browser.title) == (HOSTILE, f"Statement: {HOSTILE}")
    # The colour shows that the policy admits the style.
    assert heading.value_of_css_property("color") == "rgba(23, 50, 77, 1)"
    assert browser.find_element(By.ID, "emission-reductions").text == result
    assert (count("figure svg"), count("script, [src], link, [style]")) == (figures, 0)
    broken = (
        "return [...document.links].filter(a => !document.getElementById(a.hash.slice(1))).length"
    )
    assert (browser.execute_script(broken), browser.execute_script(SIDEWAYS_OVERFLOW)) == (0, 0)
    assert complaints(browser) == []


def test_the_statement_fills_in_each_equation_and_shows_the_status_now(browser, anyone, tmp_path):
    calculation = answer(anyone.withdraw(anyone.record(new_project())))
    (tmp_path / "statement.html").write_bytes(anyone.get(calculation["links"]["statement"]).content)
    browser.get((tmp_path / "statement.html").as_uri())
    assert "= 1,000,000 × 0.04 × 0.0561" in browser.find_element(By.ID, "t-BE_HG_y").text
    assert "Withdrawn" in browser.find_element(By.CLASS_NAME, "headline").text


@pytest.mark.slow
def test_the_docs_work_offline_and_their_example_runs(browser, on_sqlite):
    def found(selector):
        return WebDriverWait(browser, 60).until(lambda b: b.find_element(By.CSS_SELECTOR, selector))

    def click(selector):
        browser.execute_script("arguments[0].click()", found(selector))

    set_width(browser, 1280)
    browser.get(f"{on_sqlite.server.url}/docs")
    click(".btn.authorize")
    found(".auth-container input").send_keys(on_sqlite.caller("partner").key)
    click(".auth-container .authorize")
    click(".btn-done")
    click("[id$='preview_cdm_am0055_v02_1_0'] .opblock-summary-control")
    click(".try-out__btn")
    click(".execute")
    assert '"creditable_tonnes": 90880' in found(
        ".live-responses-table .highlight-code"
    ).get_attribute("textContent")
    assert complaints(browser) == []
