"""Checks what the statement and the workbook say, by reading their own markup."""

import json
import re
from pathlib import Path

import pytest

from api.renderers import statement
from api.renderers.subject import Subject
from api.renderers.workbook import render_workbook
from domain import ENGINE_VERSION
from harness.reports import case
from tests.builders import days, flare_gas, on_the_line, reactor, with_history
from tests.metered import GAS, meter, metered, monthly_flare_gas
from tests.renderers.documents import HtmlText, WorkbookText
from tests.review.archive import case_of
from tests.support import changed, q

WITH_EVIDENCE = json.loads(Path(__file__).with_name("am0055-with-evidence.json").read_bytes())
HOSTILE = '=HYPERLINK("x") <b>bold</b>'


def subject_of(report, changes=None, engine=ENGINE_VERSION):
    calculated = case_of(report, changes, engine=engine)
    return Subject(calculated.record, calculated.report())


def statement_of(subject):
    return HtmlText(statement.render_statement(subject))


def workbook_of(subject):
    return WorkbookText(render_workbook(subject))


in_both_documents = pytest.mark.parametrize("shown", [statement_of, workbook_of])


@in_both_documents
@pytest.mark.parametrize("engine", ["1.0.0", ENGINE_VERSION])
def test_what_was_declared_is_shown(shown, engine):
    document = shown(subject_of(WITH_EVIDENCE, engine=engine))
    declared = [
        "CALCERT-FT101",
        "LABCERT-GC",
        "ab" * 32,
        "QAQC-calibrated-June",
        "QAQC-ASTM",
        "MAKERCO",
        "MODEL-9",
        "VALREF-77",
        "The gas was flared, not vented",
        "W2",
    ]
    assert [words for words in declared if words not in document.text] == []
    assert document.links == {"https://example.invalid/c.pdf", "https://example.invalid/d.pdf"}


@in_both_documents
def test_only_a_web_address_becomes_a_link_and_all_else_stays_text(shown):
    texts = [
        "javascript:alert(1)",
        "file:///c:/x.pdf",
        "mailto:a@example.invalid",
        "//example.invalid/x",
        "external:x.xlsx",
        'https://example.invalid/" onclick="x',
        "https://example.invalid/a\nb",
        "https://example.invalid/" + "x" * 3000,
    ]
    evidence = [
        {"title": HOSTILE, "uri": uri} for uri in (*texts, "http://example.invalid/?a=1&b=2")
    ]
    document = shown(subject_of(flare_gas(), {f"{GAS}/evidence": evidence}))
    assert document.links == {"http://example.invalid/?a=1&b=2"}
    assert [text for text in (*texts, HOSTILE) if text not in document.text] == []


@in_both_documents
def test_malfunctions_and_roles_are_shown_whatever_a_fuel_is_called(shown):
    faulty = [{"start": "2023-01-02", "end": "2023-01-02", "reason": HOSTILE}]
    report = reactor(malfunctions=faulty)
    report["monitoring_structure"] = [{"personnel": "Shift engineer", "role": "Reads the meters"}]
    for name in ("evidence", "samples", "meter", "amounts"):
        renamed = json.loads(json.dumps(report).replace('"mix"', f'"{name}"'))
        text = shown(subject_of(renamed)).text
        assert all(words in text for words in (HOSTILE, "Shift engineer", "Reads the meters"))


def test_the_workbook_has_the_official_forms_columns_and_its_structure_sheet():
    report = metered(
        case("id-am006-totals"),
        (meter("2023-01-01", id="FT-1"), "/monitored/units/HCU-reactor/totals/feed"),
    )
    book = workbook_of(subject_of(report))
    rows = book.rows("Monitoring Report")
    header, feed = (next(row for row in rows if row[0] == name) for name in ("Point", "(1)"))
    columns = dict(zip(header, feed, strict=True))
    assert columns["Monitoring option"] == "Option C"
    assert columns["Measurement methods and procedures"].endswith("Meter: FT-1.")
    assert all(feed)
    assert book.rows("Monitoring Structure")[2:] == [("Responsible personnel", "Role")]


def test_cross_checks_and_amounts_given_in_parts_are_listed():
    receipts = [{"title": "Receipts", "value": 1140, "unit": "kNm3"}]
    subject = subject_of(monthly_flare_gas(), {f"{GAS}/cross_checks": receipts})
    rows = [
        row
        for row in workbook_of(subject).rows("Declared")
        if row[0] == "monitored / recovered gas"
    ]
    assert rows[0][1:] == ("Receipts", pytest.approx(1200), 1140, "kNm3", pytest.approx(-5))
    assert (len(rows), rows[2][1:5]) == (13, ("2023-02-01", "2023-02-28", 100_000, "Nm3"))
    assert re.search(r"Receipts\s*1,200\s*1,140\s*kNm3\s*−5.00", statement_of(subject).text)


def test_a_meters_calibrations_lie_on_a_timeline_of_the_period():
    # Covered up to 14 March, and again from 27 May: 73 days are a fifth of the year.
    late = meter("2022-03-15", ("2023-05-27", 0.4), id=HOSTILE)
    page = statement_of(subject_of(metered(flare_gas(), (late, GAS))))
    (period, _), (gap, _) = page.of_class("covered"), page.of_class("uncovered")
    start, width = float(period["x"]), float(period["width"])
    assert (float(gap["x"]), float(gap["width"])) == pytest.approx((start + width / 5, width / 5))
    assert page.of_class("calibration")[0]["d"].startswith(f"M{start + 2 * width / 5} ")
    assert all(words in page.text for words in ("73 days not covered", "2022-03-15", HOSTILE))


def test_a_findings_rows_are_marked_on_the_plots():
    history = with_history([*on_the_line(*range(50, 101)), (80, 400)])
    page = statement_of(subject_of(history))
    (ring,) = (tag["d"] for tag in page.of_class("ring") if "d" in tag)
    highest = page.of_class("kept")[0]["d"].split("M")[-1].removesuffix("h0")
    assert (ring.count("M"), ring.startswith(f"M{highest}m")) == (1, True)

    fuel = [260, 260, 0, 0, 260, 0, 260, 260]
    page = statement_of(subject_of(reactor([80] * 8, fuel, time=days(8))))
    assert [tag["d"].count("M") for tag in page.of_class("band") if "d" in tag][:1] == [2]
    assert "3 rows" in page.text


def test_a_doubted_part_gets_a_plot():
    daily = [3000 * days for days in (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30)]
    page = statement_of(subject_of(monthly_flare_gas(gas=(*daily, 93_000 + 600_000))))
    assert "Warning part_out_of_line: 1 row; 1,346.4 tCO2e at stake" in page.text


@in_both_documents
def test_the_uncertainty_leads_with_what_is_known(shown):
    spread = with_history([(feed, 2 * feed + 100 + feed % 3) for feed in range(60, 69)])
    thirds = [f"{year}-{day}" for year in (2019, 2020, 2021) for day in ("01-01", "06-01", "12-31")]
    text = shown(subject_of(spread, {"/ex_ante/units/0/history/time": thirds})).text
    order = ("From year to year", "The stated accuracies", "Sensitivities to the other inputs")
    places = [text.index(words) for words in order]
    assert places == sorted(places)
    assert "no interval can be given" in shown(subject_of(flare_gas())).text
    stated = changed(flare_gas(), {GAS: q(1_000_000, "Nm3", uncertainty_percent=1)})
    assert "give 2,167 to 2,211 tCO2e" in shown(subject_of(stated)).text


@pytest.mark.parametrize("letter", ["x", "😀"])
def test_a_text_too_long_for_a_cell_goes_on_elsewhere(letter):
    names = [f"{letter * 290} {number}" for number in range(120 if letter == "x" else 60)]
    events = [{"name": n, "hours": q(1, "h"), "hourly_consumption": q(1, "Nm3/h")} for n in names]
    book = workbook_of(subject_of(flare_gas(), {"/ex_ante/flaring_history/0/emergency": events}))
    pieces = book.rows("Long texts")[3:]
    sheet, address = pieces[0][0].split("!")
    start = book.sheets[sheet][address].value
    assert start.startswith("[Too long for a cell")
    whole = start + "".join(piece for _, piece in pieces)
    assert [name for name in names if f"{name})" not in whole] == []


def test_other_pages_can_include_parts_of_the_statement():
    subject = subject_of(metered(reactor(), (meter(), "/monitored/units/R/series/feed")))
    sections, figures = statement.sections(subject), statement.figures(subject)
    assert sections.count("<figure") == figures.count("<figure") == 3
    assert "<h2>Equations" in sections
    assert "Findings" not in sections
    assert "<h2" not in figures


def test_a_revised_reading_is_shown_with_todays_text():
    subject = subject_of(flare_gas(), engine="1.0.0")
    texts = {name: text for name, _, text in subject.readings()}
    assert texts["vintages-by-days"].startswith("Revised since; today it reads: ")
