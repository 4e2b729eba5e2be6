"""Finds out what was no warning yet for an opinion that release 1.1 signed.

Later opinions list their notices. For those of release 1.1 the list has to be worked out, so that
an upgrade holds no ordinary project.
"""

from dataclasses import dataclass

from domain.calculation.findings import Finding, Refusal
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from domain.records.balance import balance
from domain.records.opinions import Opinion
from domain.review import coverage, intensities, whole_year
from domain.review.flags import Flag
from domain.review.project import Case, Project
from domain.review.report import Origin

_ENGINE = "1.1.0"
# Release 1.1 made these comparisons too, but drew the line between notice and warning elsewhere.
_JUDGED_OTHERWISE = ("late_first_period", "intensity_changed", "above_estimate")


@dataclass(frozen=True)
class LastRelease:
    case: Case
    project: Project
    opinion: Opinion

    def did_not_warn_of(self, flag: Flag, origin: Origin) -> bool:
        """Says whether the facts of a warning were there at the time, and drew at most a notice.

        It is asked of warnings that the opinion did not answer. A positive opinion answered every
        warning of its time, so such a warning either arose later or was none then.
        """
        if self.opinion["conclusion"] != "positive":
            return False
        code, pointer = flag.finding["code"], flag.finding["pointer"]
        if origin == "todays_checks":
            return any(
                (found["code"], found["pointer"], found["severity"]) == (code, pointer, "notice")
                for found in self._findings_of_the_report()
            )
        if origin == "archive" and code in _JUDGED_OTHERWISE:
            report = self.case.record["report_sha256"]
            ids_then = {then.id_on(report, origin) for then in self._flags_at_the_time()}
            return flag.id_on(report, origin) in ids_then
        return False

    def _findings_of_the_report(self) -> list[Finding]:
        if self.case.record["engine_version"] == _ENGINE:
            return self.case.record["findings"]
        try:
            calculated = calculate(CATALOGUE[self.case.methodology], self.case.report(), _ENGINE)
        except Refusal:
            return []
        return calculated.outcome["findings"]

    def _flags_at_the_time(self) -> list[Flag]:
        case, project = self.case, self.project.as_it_was_for(self.opinion)
        return [
            *coverage.from_balance(project.by_id[case.id], project, balance(project.claims)),
            *intensities.unusual_intensities(case, project),
            *whole_year.above_estimate(case, project),
        ]
