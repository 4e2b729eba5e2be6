"""A finding on its way into a review, and how it gets its id."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from domain.calculation.findings import Finding
from domain.records.record import to_json
from domain.review.report import Origin


class Flag(NamedTuple):
    finding: Finding
    facts: object = None
    """What the id stands for, beside the report, the code and the pointer. Other facts make another
    finding, which a verifier answers anew. So they leave out what a harmless correction elsewhere
    would change."""

    def id_on(self, report_sha256: str, origin: Origin) -> str:
        """Returns the id that the finding has in the review of a report.

        Signed opinions name findings by these ids. Neither this method nor the facts of an existing
        rule may change, or warnings that were answered would open again.
        """
        about = [report_sha256, origin, self.finding["code"], self.finding["pointer"], self.facts]
        return hashlib.sha256(to_json(about)).hexdigest()[:16]


def numbered(findings: Iterable[Finding]) -> Iterator[Flag]:
    """Flags findings that follow from one report. Those of one code and place are counted off."""
    seen: Counter[tuple[str, str | None]] = Counter()
    for finding in findings:
        code_and_place = finding["code"], finding["pointer"]
        seen[code_and_place] += 1
        yield Flag(finding, seen[code_and_place])
