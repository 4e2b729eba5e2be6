"""Says how one check answers a report, so that a table of reports can test the check."""

from domain.calculation.findings import Refusal
from tests.support import run


def answer(code, report, changes):
    """Returns `refused`, `warning`, `notice` or None. If other faults refuse it, returns those."""
    try:
        found = [f["severity"] for f in run(report, changes)["findings"] if f["code"] == code]
    except Refusal as refused:
        others = [fault for fault in refused.faults if fault.code != code]
        return others or "refused"
    return found[0] if found else None


def at_stake(code, report, changes):
    (found,) = (f for f in run(report, changes)["findings"] if f["code"] == code)
    return found["data"].get("tonnes_at_stake")
