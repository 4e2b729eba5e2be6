"""A finding on its way into a review: with the facts that its id stands for."""

from typing import NamedTuple

from domain.calculation.findings import Finding


class Flag(NamedTuple):
    finding: Finding
    facts: object = None
    """Beside the report, the code and the pointer. Other facts make another finding, which a
    verifier answers anew; so they leave out what a harmless correction elsewhere would change."""
