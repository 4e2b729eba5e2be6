"""Finds what today's engine has to say of a record that an earlier one signed."""

from collections.abc import Iterator

from domain.calculation.checks import priced
from domain.calculation.findings import Finding, Refusal, notice, warning
from domain.methodologies.period import whole_tonnes
from domain.review.project import Case


def added_findings(case: Case) -> Iterator[Finding]:
    today = case.under_todays_rules
    if today is None:
        return
    if isinstance(today, Refusal):
        yield _refused_today(case, today)
        return
    yield from _other_result(case, today["result"]["emission_reductions"])
    for found in today["findings"]:
        if not any(_says_as_much(recorded, found) for recorded in case.record["findings"]):
            yield found


def no_longer_warns(case: Case, recorded: Finding) -> bool:
    """Says whether today's engine takes the report, and gives no warning with this code."""
    today = case.under_todays_rules
    if today is None or isinstance(today, Refusal):
        return False
    warned = {found["code"] for found in today["findings"] if found["severity"] == "warning"}
    return recorded["code"] not in warned


def _refused_today(case: Case, refusal: Refusal) -> Finding:
    first = refusal.faults[0]
    message = (
        f"Today's rules refuse this report: {first.message.removesuffix('.')}. No answer lifts"
        " this; only a correction does."
    )
    errors = [vars(fault) for fault in refusal.faults]
    found = warning("refused_today", message, first.pointer or None, errors=errors)
    return priced(found, case.gains)


def _other_result(case: Case, now: float) -> Iterator[Finding]:
    change = round(now - case.reductions, 6)
    message = f"Today's rules give {now:,.1f} tCO2e in place of {case.reductions:,.1f}."
    if change > 0:
        yield notice("higher_today", message, None, emission_reductions=now)
    elif change < 0:
        if round(now, 6) < 0:
            message += " That is a loss, so only a correction lifts this."
        else:
            message += f" Only an opinion on at most {whole_tonnes(now):,} tonnes lifts this."
        yield priced(warning("lower_today", message, None, emission_reductions=now), change)


def _says_as_much(recorded: Finding, today: Finding) -> bool:
    is_same = (recorded["code"], recorded["pointer"]) == (today["code"], today["pointer"])
    return is_same and recorded["severity"] in (today["severity"], "warning")
