"""Writes every sheet but those of rows and regressions: results, inputs, steps and so on."""

from functools import partial

from api.renderers import sources, standing, uncertainty
from api.renderers.declared import Declared, roles_of
from api.renderers.subject import RESULT_NAMES, Subject, label, spelt_out
from domain.calculation.findings import resolve_pointer
from domain.calculation.terms import DATE, Term
from domain.calculation.words import plural
from domain.methodologies.period import days_by_year, recorded_weights
from domain.records.claims import Days

from .formulas import Formulas, is_stated
from .layout import INPUTS, STEPS, Layout
from .sheets import Book, Cell, Entry, Sheet

_AGREES, _DIFFERS = "agrees", "DIFFERS"


def _same(live: str, recorded: str) -> str:
    return f"ABS({live}-({recorded}))<=1E-9*MAX(ABS({recorded}),1E-3)"


def _check(live: str, recorded: str) -> Cell:
    return Cell(_AGREES, "text", f'IF({_same(live, recorded)},"{_AGREES}","{_DIFFERS}")')


def write_summary(book: Book, subject: Subject, layout: Layout) -> None:
    note = "Change any blue cell and every step follows. The signed record is the authority."
    sheet = book.sheet("Summary", "Emission reductions", note, [28, 20, 20, 12, 56])
    sheet.worksheet.hide_gridlines(2)
    sheet.header("tCO2e", "This workbook", "The record", "Check")
    for name, term in subject.results.items():
        style, row = "result" if name == "emission_reductions" else "tonnes", sheet.rows + 1
        live = Cell(term.value, style, layout.cell(term))
        sheet.add(RESULT_NAMES[name], live, Cell(term.value, style), _check(f"B{row}", f"C{row}"))
        book.workbook.define_name(name, f"=Summary!$B${row}")
    _write_tonnes(sheet, subject)
    if states := [_same_state(step, layout) for step in layout.steps if is_stated(step)]:
        stale = "A steam state was changed: enter its enthalpy under Steps"
        formula = f'IF(AND({",".join(states)}),"{_AGREES}","{stale}")'
        sheet.add("Steam states", None, None, Cell(_AGREES, "text", formula))
    sheet.add()
    for fact, text in subject.facts(standing.status_in_words(subject)):
        sheet.add(Cell(fact, "bold"), text)
    warnings = sum(finding["severity"] == "warning" for finding in subject.record["findings"])
    notices = len(subject.record["findings"]) - warnings
    sheet.add(
        Cell("Findings", "bold"), f"{plural(warnings, 'warning')} and {plural(notices, 'notice')}"
    )


def _write_tonnes(sheet: Sheet, subject: Subject) -> None:
    result, first = subject.record["result"], sheet.rows + 1
    period = Days.of(subject.record["period"])

    def add(name: str, tonnes: int, formula: str) -> None:
        check = _check(f"B{sheet.rows + 1}", f"C{sheet.rows + 1}")
        sheet.add(name, Cell(tonnes, "whole", formula), Cell(tonnes, "whole"), check)

    add("Creditable tonnes", result["creditable_tonnes"], f"MAX(0,INT(ROUND(B{first - 1},6)))")
    dated_weights = recorded_weights(result["vintages"], *period)
    weights = dated_weights or days_by_year(*period)
    last_earning_year = max(year for year, weight in weights.items() if weight > 0)
    for vintage in result["vintages"]:
        year = vintage["year"]
        if year != last_earning_year:
            formula = f"INT(B{first}*{weights[year]}/{sum(weights.values())})"
        elif year == period.start.year:
            formula = f"B{first}"
        else:
            formula = f"B{first}-SUM(B{first + 1}:B{sheet.rows})"
        add(f"Vintage {year}", vintage["creditable_tonnes"], formula)
    if len(weights) > 1:
        split = "as the record's dated figures split them" if dated_weights else "by days"
        sheet.add(Cell(f"The tonnes are split {split}. A changed cell keeps these shares.", "note"))


def _same_state(step: Term, layout: Layout) -> str:
    return f"AND({','.join(_same(layout.cell(t), repr(t.value)) for t in step.inputs)})"


def write_inputs(book: Book, subject: Subject, layout: Layout) -> None:
    note = (
        "The report's values as given, then the defaults. Working value = given × factor + offset."
    )
    widths = [30, 26, 40, 15, 13, 13, 9, 15, 13, 30, 60]
    sheet = book.sheet(INPUTS, "Inputs and conversions", note, widths)
    named = ("Symbol", "Scope", "Description")
    given_as = ("As given", "Unit", "Factor", "Offset")
    used_as = ("Working value", "Unit", "Source", "Place in the report")
    sheet.header(*named, *given_as, *used_as, freeze=True)
    for term in layout.inputs:
        given, row, is_date = term.origin.get("given", {}), sheet.rows + 1, term.unit == DATE
        sheet.add(
            *_named(term),
            Cell(given.get("value", term.value), "given_date" if is_date else "given"),
            given.get("unit", term.unit),
            given.get("factor", 1),
            given.get("offset", 0),
            Cell(term.value, "date" if is_date else "plain", f"D{row}*F{row}+G{row}"),
            term.unit,
            Cell(subject.source_of(term), "wrap"),
            Cell(term.origin.get("pointer", "(default)"), "wrap"),
        )


def _named(term: Term) -> tuple[Entry, ...]:
    return term.symbol, Cell(term.scope, "wrap"), Cell(term.description, "wrap")


def write_steps(book: Book, layout: Layout, formulas: Formulas) -> None:
    note = "Each value is a live formula over the inputs, the rows and the steps above it."
    sheet = book.sheet(STEPS, "Steps", note, [28, 24, 42, 15, 16, 13, 64, 16, 11])
    titles = ("Symbol", "Scope", "Description", "Equation", "Value", "Unit", "Formula")
    sheet.header(*titles, "In the record", "Check", freeze=True)
    for step in layout.steps:
        row, style = sheet.rows + 1, "tonnes" if step.unit == "tCO2" else "plain"
        if step.expression is None or is_stated(step):
            state = " and ".join(f"{term.value:.6g} {term.unit}" for term in step.inputs)
            value, words = Cell(step.value, "given"), f"Stated value, for {state}"
        else:
            value = Cell(step.value, style, formulas.of(step.expression, STEPS))
            words = spelt_out(step.expression, partial(label, within=step.scope))
        sheet.add(
            *_named(step),
            Cell(step.equation or "from the rows", "wrap"),
            value,
            step.unit,
            Cell(words, "wrap"),
            Cell(step.value, style),
            _check(f"E{row}", f"H{row}"),
        )


def write_forms(book: Book, subject: Subject, layout: Layout) -> None:
    if (official := subject.methodology.form) is None:
        return
    note = "The figures that the official form asks for, by its own numbers."
    widths = [10, 18, 22, 40, 16, 11, 12, 22, 52, 16]
    sheet = book.sheet("Monitoring Report", "Official form", note, widths)
    titles = ("Point", "Parameter", "Scope", "Description", "Value", "Unit")
    monitoring = (
        "Monitoring option",
        "Source of data",
        "Measurement methods and procedures",
        "Monitoring frequency",
    )
    for form in (exhibit for exhibit in subject.record["exhibits"] if exhibit["kind"] == "form"):
        sheet.add()
        sheet.add(Cell(form["title"], "bold"))
        sheet.header(*titles, *monitoring)
        for row in form["rows"]:
            term = layout.rebuilt.terms[row["id"]]
            how: tuple[str | None, ...] = (None, subject.source_of(term))
            if point := official.points.get(row["point"]):
                meter = _meter_of(term, subject)
                method = f"{point.method} Meter: {meter}." if meter else point.method
                how = (point.option, point.source, method, point.frequency)
            value = Cell(term.value, formula=layout.cell(term))
            sheet.add(
                row["point"], *_named(term), value, term.unit, *(Cell(t, "wrap") for t in how)
            )

    roles = roles_of(subject)
    note = "Who does what in the monitoring, as the report's `monitoring_structure` says."
    sheet = book.sheet("Monitoring Structure", roles.title, note, [40, 100])
    sheet.header(*roles.header)
    for role in roles.rows:
        sheet.add(*(Cell(str(text), "wrap") for text in role))


def _meter_of(term: Term, subject: Subject) -> str | None:
    """Returns the meter of the value or column that a figure is first drawn from."""
    while term.inputs:
        term = term.inputs[0]
    pointer = term.origin.get("pointer", "").removesuffix("/values").removesuffix("/amounts")
    quantity = resolve_pointer(subject.rebuilt.document, pointer)
    return quantity.get("meter") if isinstance(quantity, dict) else None


def write_declared(book: Book, subject: Subject) -> None:
    declared = Declared(subject)
    note = "What the report declares beside its figures."
    sheet = book.sheet("Declared", "Declarations and evidence", note, [60, 48, 44, 36, 22, 16])
    for listing in declared.listings():
        sheet.listing(listing)
    if about_meters := declared.about_meters():
        note = "The adjustment for a late calibration is live under Steps, and beside the rows."
        sheet = book.sheet("Meters", "Meters and calibrations", note, [20, 44, 14, 16, 50, 24])
        for listing in about_meters:
            sheet.listing(listing)


def write_sources(book: Book, subject: Subject) -> None:
    if listings := sources.listings(subject):
        note = "Rows are counted from 1, as a spreadsheet program counts them."
        sheet = book.sheet("Sources", sources.TITLE, note, [52, 32, 20, 44, 30, 12])
        for listing in listings:
            sheet.listing(listing)


def write_findings(book: Book, subject: Subject) -> None:
    note = "As recorded. They do not follow changes made in this workbook."
    sheet = book.sheet("Findings", "Findings and readings", note, [12, 34, 100, 60, 16])
    sheet.header("Severity", "Code", "Message", "Place in the report", "tCO2e at stake")
    for found in subject.record["findings"]:
        sheet.add(
            found["severity"],
            found["code"],
            Cell(found["message"], "wrap"),
            Cell(found["pointer"], "wrap"),
            Cell(found["data"].get("tonnes_at_stake"), "decimals"),
        )
    sheet.add()
    sheet.header("Revision", "Reading", "How Tonnebook reads the text")
    for name, revision, text in subject.readings():
        sheet.add(revision, name, Cell(text, "wrap"))


def write_uncertainty(book: Book, subject: Subject) -> None:
    note = "As recorded. It informs, and deducts nothing."
    sheet = book.sheet("Uncertainty", "Uncertainty", note, [44, 50, 22, 16, 16, 16])
    for sentence in uncertainty.what_is_known(subject):
        sheet.paragraph(sentence)
    for listing in uncertainty.listings(subject):
        sheet.listing(listing)
    sheet.add()
    sheet.paragraph(" ".join(subject.interval_in_words()))
