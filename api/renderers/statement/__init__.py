"""`statement.html`: one self-contained page, with no scripts and nothing from outside."""

import hashlib
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from api.renderers.subject import RESULT_NAMES, Subject
from domain.records.keys import encode_base64

from . import plots
from .notation import Notation, number, symbol

_STYLE = files(__name__).joinpath("statement.css").read_text("utf-8")
_STYLE_HASH = encode_base64(hashlib.sha256(_STYLE.encode()).digest())
POLICY = (
    f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; base-uri 'none'; form-action 'none'"
)
_MOST_INFLUENTIAL = 10


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "symbol": symbol}
    return environment.get_template("statement.html")


def render_statement(subject: Subject) -> bytes:
    record, rebuilt = subject.record, subject.rebuilt
    exhibits, terms = record["exhibits"], rebuilt.terms
    page = _template().render(
        subject=subject,
        record=record,
        terms=terms,
        ids=rebuilt.ids,
        result_names=RESULT_NAMES,
        policy=POLICY,
        marks=plots.MARKS,
        style=Markup(_STYLE),
        notation=Notation(rebuilt),
        waterfall=plots.waterfall(subject.results),
        regressions=[
            (e, plots.regression(e, terms)) for e in exhibits if e["kind"] == "regression"
        ],
        comparisons=[
            (e, plots.comparison(e, terms)) for e in exhibits if e["kind"] == "comparison"
        ],
        steps=rebuilt.steps,
        inputs=rebuilt.inputs,
        defaults=rebuilt.defaults,
        tables=rebuilt.columns,
        influential=record["uncertainty"]["sensitivities"][:_MOST_INFLUENTIAL],
    )
    return page.encode()
