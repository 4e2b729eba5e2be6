"""What the self-contained HTML pages share: their templates' settings, and their policies."""

import hashlib

from jinja2 import Environment, PackageLoader, StrictUndefined

from domain.records.keys import encode_base64


def templates_of(package: str) -> Environment:
    """Returns the templates that lie beside a package's code. They escape every value."""
    return Environment(
        loader=PackageLoader(package, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )


def hash_source(inline: str) -> str:
    """Returns the words by which a Content-Security-Policy admits one inline style or script."""
    return f"'sha256-{encode_base64(hashlib.sha256(inline.encode()).digest())}'"
