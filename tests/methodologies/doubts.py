"""One table row tests a check: a report that it fires on, or one that it must leave alone."""

from domain.calculation.findings import Refusal
from tests.support import run


def answer(code, report, changes):
    """`refused`, `warning`, `notice`, or None where the check is silent; or any other faults."""
    try:
        found = [f["severity"] for f in run(report, changes)["findings"] if f["code"] == code]
    except Refusal as refused:
        others = [fault for fault in refused.faults if fault.code != code]
        return others or "refused"
    return found[0] if found else None


def at_stake(code, report, changes):
    (found,) = (f for f in run(report, changes)["findings"] if f["code"] == code)
    return found["data"].get("tonnes_at_stake")
