"""Checks what the service's documents say of a record's standing, answers, sources and changes."""

import re

import pytest

from api.renderers.statement import changes
from harness.reports import encoded
from harness.service import Site
from tests.builders import on_the_line, with_history
from tests.callers import answer, new_project
from tests.credits.projects import Project, saving
from tests.evidence import plant
from tests.metered import monthly_flare_gas
from tests.renderers.documents import HtmlText, WorkbookText
from tests.support import AM0055, changed


@pytest.fixture
def project(on_sqlite):
    return Project(on_sqlite)


def statement_of(project, record):
    return HtmlText(project.owner.get(record["links"]["statement"]).content)


def head_of(project, record):
    """Returns the text above the first section, and whether the status there is the green one."""
    page = statement_of(project, record)
    head = page.text.partition("Statement of emission reductions")[2].partition("From baseline")[0]
    return head, bool(page.of_class("current"))


def test_a_rejected_record_says_so_first_and_is_not_green(project):
    record = project.verified(2022, 1000)
    head, is_green = head_of(project, record)
    assert ("StatusCurrent" in head, is_green) == (True, True)

    reason = "The <b>meter</b> was bypassed"
    answer(project.opine(record, conclusion="negative", verified_tonnes=0, comment=reason), 201)
    head, is_green = head_of(project, record)
    assert ("Current" in head, is_green) == (False, False)
    assert "This record has a negative opinion." in head
    assert reason in head


def test_a_hold_is_shown_on_its_record_and_on_later_ones(project):
    before, doubted, after = (project.verified(year, 1000) for year in (2022, 2023, 2024))
    project.doubt(doubted)
    assert "held" not in head_of(project, before)[0]
    assert "while it has 1 open warning: open_request." in head_of(project, doubted)[0]
    head, is_green = head_of(project, after)
    assert f"the earlier record {doubted['record']['id']} has an open warning" in head
    assert ("StatusHeld" in head, is_green) == (True, False)


def test_lost_backing_is_shown_with_its_vintage_and_tonnes(project):
    first, other = project.verified(2022, 1000), project.verified(2023, 1000)
    project.issued((2022, 1000))
    correction = project.verified(2022, 900, corrects=first)
    for record, status in ((first, "Superseded"), (correction, "Backing lost"), (other, "Current")):
        head, _ = head_of(project, record)
        assert "Vintage 2022 has lost the backing of 100 issued tonnes." in head
        assert f"Status{status}" in head
        assert ("outside this record's period" in head) == (record is other)


def test_an_answer_names_its_verifier_and_the_record_that_it_is_carried_from(on_sqlite):
    # One row of the history lies far above the line, which is a warning about the fixed values.
    history = with_history([*on_the_line(*range(50, 101)), (80, 400)])
    project = Project(on_sqlite, new_project(history))
    first = project.verify(project.file(saving(project.report, {"2023-01-01": 1})))
    second = project.file(saving(project.report, {"2023-01-02": 1}))
    whose = f"Answer of {project.verifier.organisation}: Seen"
    carried = f"Carried over from its opinion on record {first['record']['id']}"
    own_text, later_text = (statement_of(project, record).text for record in (first, second))
    assert (whose in own_text, carried in own_text) == (True, False)
    assert (whose in later_text, carried in later_text) == (True, True)


def test_both_documents_show_each_figures_file_columns_and_rows(project):
    name = "=1+1 <b>lab.csv"
    record = plant.record(project.owner, plant.naming(name), {name: plant.LAB})
    workbook = WorkbookText(project.owner.get(record["links"]["workbook"]).content)
    columns = "B: LHV [MJ/Nm3]\nA: date (date)"
    assert workbook.rows("Sources")[-1] == ("/monitored/ncv", name, None, columns, "2 to 3", 2)
    assert f"from {name}, columns B, A" in workbook.text
    text = statement_of(project, record).text
    for words in ("Where the figures came from", columns, "2 to 3", f"From {name}, columns B, A"):
        assert words in text


def test_the_command_shows_the_sources_of_a_report_that_names_files(tmp_path):
    (tmp_path / "lab.csv").write_bytes(plant.LAB)
    (tmp_path / "report.json").write_bytes(encoded(plant.naming()))
    outputs = "--statement", "statement.html", "--workbook", "workbook.xlsx"
    Site(tmp_path).run("calculate", AM0055, "report.json", *outputs).check_returncode()
    assert "From lab.csv, columns B, A" in HtmlText((tmp_path / "statement.html").read_bytes()).text
    assert "2 to 3" in WorkbookText((tmp_path / "workbook.xlsx").read_bytes()).text


def test_what_changed_shows_the_month_that_differs_and_no_other(on_sqlite):
    report = new_project(monthly_flare_gas())
    project = Project(on_sqlite, report)
    mended = changed(report, {"/monitored/recovered_gas/amounts/10/value": 98_765})
    text = statement_of(project, project.file(mended, corrects=project.file(report))).text
    section = text.partition("What changed")[2].partition("Uncertainty")[0]
    assert section.count("·") == 1
    assert re.search(r"· .*(2023-11|Nov).*100,000 Nm3\s*98,765 Nm3", section)


def test_two_long_values_are_cut_so_that_their_difference_shows():
    alike = "the same words, " * 40
    change = {"against": "corrected", "description": "QA", "pointer": "", "tonnes": None}
    change |= {"before": f"{alike}June. {alike}", "after": f"{alike}July. {alike}"}
    other = {"id": "r", "period": {"start": "2023-01-01", "end": "2023-12-31"}, "difference": 0}
    (listing,) = changes.listings({"compared_with": {"corrected": other}, "changes": [change]})
    ((_, before, after, _),) = listing.rows
    assert ("June" in before, "July" in after, len(after) < len(alike)) == (True, True, True)
