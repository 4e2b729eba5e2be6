"""A finding on its way into a review: with the facts that its id stands for, and its price."""

from typing import NamedTuple

from domain.calculation.checks import is_slight
from domain.calculation.findings import Finding


class Flag(NamedTuple):
    finding: Finding
    facts: object = None
    """Beside the report, the code and the pointer. Other facts make another finding, which a
    verifier answers anew; so they leave out what a harmless correction elsewhere would change."""


def priced(finding: Finding, tonnes: float | None, *, beside: float | None = None) -> Finding:
    """With its tonnes at stake. If they are slight `beside` a result, it is only a notice."""
    if tonnes is not None:
        tonnes = finding["data"]["tonnes_at_stake"] = abs(tonnes)
        finding["message"] += f" At stake: {tonnes:,.{0 if tonnes >= 100 else 1}f} tCO2e."
        if beside is not None and is_slight(tonnes, beside):
            finding["severity"] = "notice"
    return finding
