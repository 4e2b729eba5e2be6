"""Loads the templates, and gives them filters that write days, tonnes and messages."""

import hashlib
import re
from datetime import date
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from api.renderers import statement
from api.renderers.statement.notation import number, symbol
from api.renderers.subject import SIGNS
from api.renderers.values import in_words
from api.usecases.project_summary import unbacked_by_vintage
from domain import ENGINE_VERSION
from domain.calculation.words import plural
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import Dates
from domain.methodologies.period import whole_tonnes
from domain.records.claims import Days
from domain.records.issuances import range_text

_STATIC = files(__package__).joinpath("static")
_SYMBOL = re.compile(
    r"""
    ( [^\W\d]\w* _ \w+   # a name with a subscript: EF_grid
      (?: ,\w+ )*         # and more subscripts: EF_CO2,i,y
    )
    """,
    re.VERBOSE,
)
_NAME_WITHIN_A_SENTENCE = re.compile(r"(?<=[a-z,] )[A-Z]\w+")  # Germany, of "lies in Germany"


def _style() -> str:
    """Joins the style sheets: the statement's, the console's own, and those that build on it."""
    others = sorted(file.name for file in _STATIC.iterdir() if file.name.endswith(".css"))
    names = dict.fromkeys(["console.css", *others])
    return statement.STYLE + "".join(_STATIC.joinpath(name).read_text("utf-8") for name in names)


STYLE = _style()
ICON = _STATIC.joinpath("icon.svg").read_text("utf-8")
STATIC_VERSION = hashlib.sha256((STYLE + ICON).encode()).hexdigest()[:12]


def day(text: str) -> str:
    """Writes a day, such as 5 Mar 2023. Of a time, it writes the day in UTC."""
    parsed = date.fromisoformat(text[:10])
    return f"{parsed.day}\N{NO-BREAK SPACE}{parsed:%b}\N{NO-BREAK SPACE}{parsed.year}"


def period(dates: Dates | Days) -> str:
    """Writes two days, and their year only once if they share it."""
    start, end = dates if isinstance(dates, Days) else (dates["start"], dates["end"])
    first, last = day(str(start)), day(str(end))
    day_and_month, _, year = first.rpartition("\N{NO-BREAK SPACE}")
    return f"{day_and_month if last.endswith(year) else first} to {last}"


def moment(text: str) -> str:
    return f"{day(text)}, {text[11:16]}\N{NO-BREAK SPACE}UTC"


def tonnes(value: float, decimals: int = 0) -> str:
    return f"{number(value, decimals)}\N{NO-BREAK SPACE}t"


def effect(value: float, *, signed: bool = False) -> str:
    """Writes the tonnes that something adds or puts at stake, a small figure with one decimal."""
    sign = "+" if signed and round(value, 1) > 0 else ""
    return sign + tonnes(value, decimals=1 if 0.05 <= abs(value) < 100 else 0)


def result(reductions: float) -> str:
    """Writes a gain as far as it is creditable, so that all pages agree to the tonne."""
    return tonnes(whole_tonnes(reductions) if reductions > 0 else reductions)


def formula(text: str) -> Markup:
    """Writes a formula with mathematical signs and subscripts."""
    with_signs = re.sub(r" ([-*/]) ", lambda sign: SIGNS[sign[1]], text)
    pieces = _SYMBOL.split(with_signs)  # every second piece is a symbol
    return Markup().join(symbol(piece) if at % 2 else piece for at, piece in enumerate(pieces))


def heading(code: str, text: str = "") -> str:
    """Writes a code in words. A name keeps the capital that it has in the text."""
    spelt: dict[str, str] = {word.lower(): word for word in _NAME_WITHIN_A_SENTENCE.findall(text)}
    words = " ".join(spelt.get(word, word) for word in code.replace("-", "_").split("_"))
    return words[:1].upper() + words[1:]


def message(text: str) -> Markup:
    """Writes a sentence, with `names` set as code. A file's name or a symbol keeps its case."""
    if re.match(r"[a-z]+[ ,]", text):
        text = text[0].upper() + text[1:]
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    for_figures = day, period, moment, number, tonnes, effect, result, range_text
    for_words = formula, heading, message, in_words, plural
    for function in (*for_figures, *for_words, unbacked_by_vintage):
        environment.filters[function.__name__] = function
    environment.globals |= {
        "catalogue": CATALOGUE,
        "engine_version": ENGINE_VERSION,
        "static_version": STATIC_VERSION,
    }
    return environment
