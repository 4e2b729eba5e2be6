"""Writes the statement: one self-contained page, with no scripts and nothing from outside.

Another page can include `sections` or `figures`, if it has `STYLE`.
"""

from functools import cache
from importlib.resources import files

from jinja2 import Environment
from markupsafe import Markup

from api.renderers import sources, standing, uncertainty
from api.renderers.declared import Declared, meters_of
from api.renderers.listings import Address, Figure
from api.renderers.subject import RESULT_NAMES, Subject
from api.renderers.templating import hash_source, templates_of
from domain.calculation.terms import DATE, Term
from domain.calculation.words import plural
from domain.records.claims import Days

from . import changes, plots
from .notation import Notation, number, symbol

STYLE = files(__name__).joinpath("statement.css").read_text("utf-8")
POLICY = f"default-src 'none'; style-src {hash_source(STYLE)}; base-uri 'none'; form-action 'none'"
_MOST_SENSITIVITIES = 10
_ORIGINS = {"todays_checks": " · by today's checks", "archive": " · from the archive"}


@cache
def _templates() -> Environment:
    environment = templates_of(__name__)
    environment.filters |= {"number": number, "symbol": symbol, "plural": plural}
    for kind in (Term, Figure, Address):
        environment.tests[kind.__name__.lower()] = lambda item, kind=kind: isinstance(item, kind)
    return environment


class _Drawings:
    """Works out every plot of a statement. The plots mark the rows that findings are about."""

    def __init__(self, subject: Subject) -> None:
        terms, findings = subject.rebuilt.terms, subject.findings
        self.waterfall = plots.waterfall(subject.results)
        self.regressions = [
            (exhibit, plots.regression(exhibit, terms, findings))
            for exhibit in subject.record["exhibits"]
            if exhibit["kind"] == "regression"
        ]
        self.comparisons = [
            (exhibit, plots.comparison(exhibit, terms, findings))
            for exhibit in subject.record["exhibits"]
            if exhibit["kind"] == "comparison"
        ]
        self.doubted_rows = []
        for columns in subject.rebuilt.columns.values():
            values = next((column for column in columns if column.symbol == "value"), None)
            dates = next((column for column in columns if column.unit == DATE), None)
            if values is None or dates is None:
                continue
            if plot := plots.over_time(values, dates, findings):
                self.doubted_rows.append(plot)
        meters, period = meters_of(subject), Days.of(subject.record["period"])
        self.timeline = plots.timeline(meters, *period) if meters else None


def _rendered(template: str, subject: Subject) -> Markup:
    rebuilt = subject.rebuilt
    page = (
        _templates()
        .get_template(template)
        .render(
            subject=subject,
            record=subject.record,
            rebuilt=rebuilt,
            terms=rebuilt.terms,
            ids=rebuilt.ids,
            result_names=RESULT_NAMES,
            origins=_ORIGINS,
            policy=POLICY,
            marks=plots.MARKS,
            style=Markup(STYLE),
            notation=Notation(rebuilt),
            drawings=_Drawings(subject),
            declared=Declared(subject),
            changes=list(changes.listings(subject.review)) if subject.review else [],
            standing=standing,
            sources=sources,
            known=uncertainty.what_is_known(subject),
            uncertainties=uncertainty.listings(subject, _MOST_SENSITIVITIES),
        )
    )
    return Markup(page)


def render_statement(subject: Subject) -> bytes:
    return _rendered("statement.html", subject).encode()


def sections(subject: Subject) -> Markup:
    """Returns the statement without its header, findings and changes. Headings start at `h2`."""
    return _rendered("sections.html", subject)


def figures(subject: Subject) -> Markup:
    """Returns the statement's plots alone."""
    return _rendered("figures.html", subject)
