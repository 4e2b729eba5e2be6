"""`statement.html`: one self-contained page, with no scripts and nothing from outside.

Another page can include `sections` or `figures`, if it has `STYLE`.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from api.renderers import uncertainty
from api.renderers.declared import Declared, meters_of
from api.renderers.listings import Address, Figure, Listing
from api.renderers.subject import RESULT_NAMES, Subject
from api.renderers.values import RELATIONS, in_words, shortened
from domain.calculation.terms import DATE, Term
from domain.calculation.words import plural
from domain.records.claims import Days
from domain.records.keys import encode_base64

from . import plots
from .notation import Notation, number, symbol

STYLE = files(__name__).joinpath("statement.css").read_text("utf-8")
_STYLE_HASH = encode_base64(hashlib.sha256(STYLE.encode()).digest())
POLICY = (
    f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; base-uri 'none'; form-action 'none'"
)
_MOST_LISTED = 10
_LONGEST_VALUE = 80
_ORIGINS = {"todays_checks": " · by today's checks", "archive": " · from the archive"}


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {"number": number, "symbol": symbol, "plural": plural}
    for kind in (Term, Figure, Address):
        environment.tests[kind.__name__.lower()] = lambda item, kind=kind: isinstance(item, kind)
    return environment


class _Drawings:
    def __init__(self, subject: Subject) -> None:
        terms, exhibits, findings = (
            subject.rebuilt.terms,
            subject.record["exhibits"],
            subject.findings,
        )
        self.waterfall = plots.waterfall(subject.results)
        self.regressions = [
            (e, plots.regression(e, terms, findings)) for e in exhibits if e["kind"] == "regression"
        ]
        self.comparisons = [
            (e, plots.comparison(e, terms, findings)) for e in exhibits if e["kind"] == "comparison"
        ]
        self.doubted_rows = [
            plot
            for columns in subject.rebuilt.columns.values()
            for values in [c for c in columns if c.symbol == "value"][:1]
            for dates in [c for c in columns if c.unit == DATE][:1]
            if (plot := plots.over_time(values, dates, findings))
        ]
        meters, period = meters_of(subject), Days.of(subject.record["period"])
        self.timeline = plots.timeline(meters, *period) if meters else None


def _changes(subject: Subject) -> Iterator[Listing]:
    if (review := subject.review) is None:
        return
    for relation, other in review["compared_with"].items():
        changes = [change for change in review["changes"] if change["against"] == relation]
        rows = [
            (
                change["description"] or change["pointer"],
                shortened(in_words(change["before"]), _LONGEST_VALUE),
                shortened(in_words(change["after"]), _LONGEST_VALUE),
                Figure(change["tonnes"], 1),
            )
            for change in changes[:_MOST_LISTED]
        ]
        note = f"Record {other['id']}, {Days.of(other['period'])}. "
        note += f"{plural(len(changes), 'input differs', 'inputs differ')}"
        note += (
            f"; these are the {_MOST_LISTED} that weigh most." if len(changes) > len(rows) else "."
        )
        title = f"Against {RELATIONS[relation]}: {number(other['difference'], 1)} tCO2e"
        yield Listing(title, ("Input", "Before", "After", "tCO2e"), rows, note)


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
            changes=list(_changes(subject)),
            known=uncertainty.what_is_known(subject),
            uncertainties=uncertainty.listings(subject, _MOST_LISTED),
        )
    )
    return Markup(page)


def render_statement(subject: Subject) -> bytes:
    return _rendered("statement.html", subject).encode()


def sections(subject: Subject) -> Markup:
    """The statement without its header, findings and changes. Its headings start at `h2`."""
    return _rendered("sections.html", subject)


def figures(subject: Subject) -> Markup:
    """Its plots alone. They mark the rows of the review's findings, if the subject has one."""
    return _rendered("figures.html", subject)
