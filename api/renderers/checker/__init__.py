"""Builds the checker: one HTML file that checks a bundle in a browser, with no network.

Its scripts are a second implementation of `docs/formats.md`. Change them from that page, not from
`domain.records`, so that a mistake in one implementation shows as a disagreement with the other.
"""

from functools import cache
from importlib.resources import files

from api.renderers.templating import hash_source, templates_of

_SCRIPTS = ("bytes.js", "signatures.js", "log.js", "sums.js", "bundles.js", "page.js")


def _read(name: str) -> str:
    return files(__name__).joinpath(name).read_text("utf-8")


@cache
def render_checker() -> bytes:
    """Returns the page. Its policy admits its own script and style, and no request at all."""
    script = "\n".join(['"use strict";\n', *map(_read, _SCRIPTS)])
    style = _read("checker.css")
    policy = (
        f"default-src 'none'; script-src {hash_source(script)}; style-src {hash_source(style)};"
        " base-uri 'none'; form-action 'none'"
    )
    page = templates_of(__name__).get_template("checker.html")
    return page.render(policy=policy, script=script, style=style).encode()
