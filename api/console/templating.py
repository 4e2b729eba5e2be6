"""The templates, and how they write days, tonnes and messages."""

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
from domain import ENGINE_VERSION
from domain.calculation.words import plural
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import Dates
from domain.methodologies.period import whole_tonnes
from domain.records.claims import Days

_STATIC = files(__package__).joinpath("static")
STYLE = statement.STYLE + _STATIC.joinpath("console.css").read_text("utf-8")
ICON = _STATIC.joinpath("icon.svg").read_text("utf-8")
STATIC_VERSION = hashlib.sha256((STYLE + ICON).encode()).hexdigest()[:12]


def day(text: str) -> str:
    """Takes a time too, whose day is UTC's."""
    parsed = date.fromisoformat(text[:10])
    return f"{parsed.day}\N{NO-BREAK SPACE}{parsed:%b}\N{NO-BREAK SPACE}{parsed.year}"


def period(dates: Dates | Days) -> str:
    start, end = dates if isinstance(dates, Days) else (dates["start"], dates["end"])
    first, last = day(str(start)), day(str(end))
    return f"{first[:-5] if first[-4:] == last[-4:] else first} to {last}"


def moment(text: str) -> str:
    return f"{day(text)}, {text[11:16]}\N{NO-BREAK SPACE}UTC"


def tonnes(value: float, decimals: int = 0) -> str:
    return f"{number(value, decimals)}\N{NO-BREAK SPACE}t"


def effect(value: float, *, signed: bool = False) -> str:
    sign = "+" if signed and round(value, 1) > 0 else ""
    return sign + tonnes(value, decimals=1 if 0.05 <= abs(value) < 100 else 0)


def result(reductions: float) -> str:
    """A gain as far as it is creditable, so that no page shows a tonne more than the next."""
    return tonnes(whole_tonnes(reductions) if reductions > 0 else reductions)


def formula(text: str) -> Markup:
    signed = re.sub(r" ([-*/]) ", lambda sign: SIGNS[sign[1]], text)
    pieces = re.split(r"([^\W\d]\w*_\w+(?:,\w+)*)", signed)
    return Markup().join(symbol(piece) if at % 2 else piece for at, piece in enumerate(pieces))


def heading(code: str, text: str = "") -> str:
    """A code in words. Names keep the capitals that they have within the text's sentences."""
    spelt: dict[str, str] = {
        word.lower(): word for word in re.findall(r"(?<=[a-z,] )[A-Z]\w+", text)
    }
    words = " ".join(spelt.get(word, word) for word in code.replace("-", "_").split("_"))
    return words[:1].upper() + words[1:]


def message(text: str) -> Markup:
    """As a sentence, with `names` set as code. A file's name or a symbol keeps its case."""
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
    of_figures = day, period, moment, number, tonnes, effect, result
    for written in (*of_figures, formula, heading, message, in_words, plural):
        environment.filters[written.__name__] = written
    environment.globals |= {
        "catalogue": CATALOGUE,
        "engine_version": ENGINE_VERSION,
        "static_version": STATIC_VERSION,
    }
    return environment
