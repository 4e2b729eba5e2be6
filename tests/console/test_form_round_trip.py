"""Every report goes into the form and comes out with the same values."""

import json
import re
from hashlib import sha256
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from api.console.report_form.conversion import into_form, out_of_form
from api.console.report_form.entries import Entries, as_text
from domain.calculation.digests import changed_pointers
from domain.calculation.findings import InvalidReport
from domain.calculation.parameters import members
from domain.calculation.validation import validate
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.next_period import Outline
from harness.reports import encoded
from tests.builders import flare_gas
from tests.console.visitors import Visitor
from tests.metered import LATE_REPORTS
from tests.support import AM0055, changed, methodology_for
from tests.variety import REPORTS

_WITH_EVIDENCE = Path(__file__).parents[1] / "renderers" / "am0055-with-evidence.json"
ALL_REPORTS = {
    **REPORTS,
    **LATE_REPORTS,
    **{key: json.loads(methodology.example()) for key, methodology in CATALOGUE.items()},
    "evidence and cross-checks": json.loads(_WITH_EVIDENCE.read_bytes()),
}


def differences(report, other):
    model = CATALOGUE[methodology_for(report)].report
    return list(changed_pointers(validate(model, report), validate(model, other), ""))


def as_typed(entry):
    """Returns what a person would type to give an entry's value, or a table's first rows."""
    if isinstance(entry, list) and entry and isinstance(entry[0], dict):
        typed = [{column: as_typed(cell) for column, cell in row.items()} for row in entry[:30]]
        return typed + entry[30:]
    if type(entry) in (int, float):
        text = as_text(entry)
        return f"{text}0" if re.search(r"\.[0-9]{3}$", text) else text  # 1.234 would be asked about
    return entry if isinstance(entry, list) else as_text(entry)


@pytest.mark.parametrize("name", ALL_REPORTS)
def test_a_report_comes_out_the_same_whether_it_was_filled_in_or_typed(name):
    report = ALL_REPORTS[name]
    methodology = CATALOGUE[methodology_for(report)]
    filled = into_form(methodology, report)
    typed = Entries({field: as_typed(entry) for field, entry in filled.values.items()})
    for entries in (filled, typed):
        written = out_of_form(methodology, entries)
        assert (written.writing.unreadable, differences(report, written.report)) == ({}, [])


@given(
    st.floats(min_value=0, max_value=1e12),
    st.text(st.characters(exclude_categories=("Cc", "Cs", "Cn")) | st.sampled_from("\r\n\t")),
)
def test_a_page_that_is_sent_back_untouched_changes_no_value(number, text):
    gas = {"value": number, "unit": "Nm3", "qa_qc": f" x{text} "}
    entries = into_form(CATALOGUE[AM0055], changed(flare_gas(), {"/monitored/recovered_gas": gas}))
    shown = [(name, as_text(entry)) for name, entry in entries.values.items()]
    # A browser sends every kind of line break as CRLF.
    entries.take((name, "\r\n".join(re.split(r"\r\n|\r|\n", text))) for name, text in shown)
    assert out_of_form(CATALOGUE[AM0055], entries).report["monitored"]["recovered_gas"] == gas


@pytest.mark.parametrize("key", CATALOGUE)
def test_an_empty_form_declares_nothing_and_holds_no_figure(key):
    written = json.dumps(out_of_form(CATALOGUE[key], Entries()).report)
    assert not re.search(r": ?[^ {\[]", written)


@pytest.mark.parametrize(
    ("pointer", "value"),
    [
        ("/monitored/recovered_gaz", {"value": 1, "unit": "Nm3"}),
        ("/monitored/ncv", 0.04),
        ("/monitored/recovered_gas/value", [1, 2]),
        ("/ex_ante/heat_emission_factor/efficiency_loss", {"basis": "default"}),
    ],
)
def test_what_the_form_cannot_hold_is_named_and_never_dropped(pointer, value):
    with pytest.raises(InvalidReport) as refused:
        into_form(CATALOGUE[AM0055], changed(flare_gas(), {pointer: value}))
    assert [fault.pointer for fault in refused.value.faults] == [pointer]


@pytest.mark.parametrize("name", ALL_REPORTS)
def test_the_outline_of_the_next_period_fits_the_form(name):
    report = ALL_REPORTS[name]
    methodology = CATALOGUE[methodology_for(report)]
    ((_, model),) = members(methodology.report)["monitored"].parts
    outline = Outline({}).of_part(report["monitored"], model, "/monitored")
    entries = into_form(methodology, report | {"monitored": outline})
    written = json.dumps(out_of_form(methodology, entries).report["monitored"])
    assert not re.search(r"(: |\[)-?[0-9]", written)


@pytest.mark.slow
@pytest.mark.parametrize("name", ALL_REPORTS)
def test_sending_a_reports_pages_back_as_they_were_shown_changes_nothing(on_sqlite, name):
    report = ALL_REPORTS[name]
    visitor = Visitor(on_sqlite.server.url, on_sqlite.caller("registry"))
    page = visitor.open(visitor.upload(report).links["Project"])
    for step in ("Conditions", "Fixed values", "Meters", "The period’s data"):
        page = visitor.press(page, step)
    # Had any field come back changed, the form would have written the report anew.
    assert visitor.press(page, "Preview").by_id["digest"] == sha256(encoded(report)).hexdigest()
