"""Recognises one plant's fixed values, however a report words them."""

import hashlib

from domain.methodologies.outcome import Outcome


def figures_sha256(record: Outcome) -> str:
    """Returns a digest of the figures that the trace drew from `ex_ante`.

    They are in working units, so names, notes, order and the given units make no difference.
    The digest is stored, but not signed. A change here needs a migration that fills it in again.
    """
    figures = sorted(
        f"{entry['symbol']} {entry['value']:.9g}"
        for entry in record["trace"]
        if entry.get("pointer", "").startswith("/ex_ante/")
    )
    return hashlib.sha256("\n".join(figures).encode()).hexdigest()
