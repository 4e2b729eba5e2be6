"""What today's engine has to say of a record that an earlier one signed."""

from collections.abc import Iterator

from domain import ENGINE_VERSION
from domain.calculation.checks import priced
from domain.calculation.findings import Finding, Refusal, notice, warning
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import calculate
from domain.review.project import Case


def added_findings(case: Case) -> Iterator[Finding]:
    record = case.record
    if record["engine_version"] == ENGINE_VERSION:
        return
    try:
        today = calculate(CATALOGUE[case.methodology], case.report()).outcome
    except Refusal as refusal:
        first = refusal.faults[0]
        message = f"Today's rules refuse this report: {first.message.removesuffix('.')}."
        errors = [vars(fault) for fault in refusal.faults]
        found = warning("refused_today", message, first.pointer or None, errors=errors)
        yield priced(found, max(case.reductions, 0))
        return
    now = today["result"]["emission_reductions"]
    if change := round(now - case.reductions, 6):
        message = f"Today's rules give {now:,.1f} tCO2e in place of {case.reductions:,.1f}."
        if change < 0:
            yield priced(warning("lower_today", message, None, emission_reductions=now), change)
        else:
            yield notice("higher_today", message, None, emission_reductions=now)
    said = {(found["code"], found["pointer"], found["severity"]) for found in record["findings"]}
    for found in today["findings"]:
        if said.isdisjoint(
            (found["code"], found["pointer"], s) for s in (found["severity"], "warning")
        ):
            yield found
