"""What a calculation finds on its way: findings beside a result, or reasons to refuse."""

from collections.abc import Callable, Hashable, Iterable, Mapping

from domain.calculation import findings
from domain.calculation.checks import Check, Doubt, Rows, Stake
from domain.calculation.findings import (
    ComputedCondition,
    Fault,
    Finding,
    InvalidReport,
    NotApplicable,
)
from domain.calculation.graph import Graph
from domain.calculation.terms import Term


class Remarks:
    """Gathers findings and faults, so that a refusal can list all its reasons at once."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self._doubts: list[Doubt] = []
        self._afterwards: list[Callable[[Graph], None]] = []
        self._faults: list[Fault] = []
        self._exclusions: list[Fault] = []
        self._subjects: set[Hashable] = set()

    def _sorted_with(self, last: Iterable[Finding]) -> list[Finding]:
        """Returns each finding once, with the warnings first."""
        unpriced = [doubt.finding(None, {}) for doubt in self._doubts]
        found = [*self.findings, *unpriced, *last]
        unique = {(each["code"], each["pointer"], each["message"]): each for each in found}
        return sorted(unique.values(), key=lambda finding: finding["severity"] != "warning")

    def flag(
        self,
        check: Check,
        message: str,
        pointer: str,
        *,
        stake: Stake = None,
        rows: Rows | None = None,
        **data: object,
    ) -> None:
        """Reports that a check fired. Under an engine that lacked the check, it does nothing."""
        if check.action == "refuse":
            self._faults += check.faults(message, pointer)
        elif check.in_force:
            self._doubts.append(Doubt(check, message, pointer, stake, rows, data))

    def is_new_subject(self, subject: Hashable) -> bool:
        """Returns True only the first time, so that a check can say a thing once."""
        is_new = subject not in self._subjects
        self._subjects.add(subject)
        return is_new

    def afterwards(self, look: Callable[[Graph], None]) -> None:
        """Puts off a check or a notice until the result is final, late meters included."""
        self._afterwards.append(look)

    def close(self) -> None:
        """Drops what was put off. It refers back to this object, and so holds the whole report."""
        self._afterwards.clear()
        self._doubts.clear()

    def look_back(self, graph: Graph) -> None:
        """Runs all that `afterwards` has put off."""
        for look in self._afterwards:
            look(graph)
        self.stop_if_refused()

    def price_doubts(self, graph: Graph, ids: Mapping[Term, str]) -> None:
        self.findings += [doubt.finding(graph, ids) for doubt in self._doubts]
        self._doubts.clear()

    def warn(self, code: str, message: str, pointer: str | None = None, **data: object) -> None:
        self.findings.append(findings.warning(code, message, pointer, **data))

    def notice(self, code: str, message: str, pointer: str | None = None, **data: object) -> None:
        self.findings.append(findings.notice(code, message, pointer, **data))

    def fault(self, code: str, message: str, pointer: str) -> None:
        self._faults.append(Fault(code, message, pointer))

    def exclude(self, condition: ComputedCondition | str, message: str, pointer: str) -> None:
        """Notes a failed applicability condition. The calculation goes on, to find the others."""
        code = condition if isinstance(condition, str) else condition.code
        self._exclusions.append(Fault(code, message, pointer))

    def stop_if_invalid(self) -> None:
        """Refuses the report if it has faults. Call it before equations that they would break."""
        if self._faults:
            raise InvalidReport(self._faults)

    def stop_if_refused(self) -> None:
        self.stop_if_invalid()
        if self._exclusions:
            raise NotApplicable(self._exclusions)
