"""Holds a new report against the archive. The rules themselves are in `domain.records.claims`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from api.renderers.values import in_words, shortened
from domain.calculation.digests import changed_pointers
from domain.calculation.documents import parse_json
from domain.calculation.findings import Fault, Refusal, resolve_pointer
from domain.methodologies.outcome import Calculated, read_report
from domain.records import claims
from domain.records.claims import Claim
from persistence import calculations, log, project_access
from persistence.api_keys import Caller

_LONGEST_VALUE = 200


def conflicts(
    connection: Connection, caller: Caller, calculated: Calculated, earlier: list[Claim]
) -> Iterator[Fault]:
    """Yields each reason why the archive cannot take the report.

    `earlier` has the project's records, whose values the faults quote. Give only those that the
    caller may see.
    """
    yield from _reference_conflicts(connection, caller, calculated)
    fixing_report: dict[str, Any] = {}

    def ex_ante_changes(fixing: Claim) -> list[str]:
        body = log.report_at(connection, calculations.get(connection, fixing.id).position)
        try:
            fixing_report.update(parse_json(body))
            fixed = read_report(calculated.methodology, body)
        except Refusal:  # an earlier release took it; the digests still differ
            return ["/ex_ante"]
        changed = changed_pointers(fixed.ex_ante, calculated.report.ex_ante, "/ex_ante")
        return list(changed) or ["/ex_ante"]

    for fault in claims.conflicts(
        calculated.outcome,
        earlier,
        by_registry=caller.role == "registry",
        ex_ante_changes=ex_ante_changes,
    ):
        if fault.code == "ex_ante_changed" and fixing_report:
            before = _earlier_value(fixing_report, fault.pointer)
            yield replace(fault, message=f"{fault.message}; {before}")
        else:
            yield fault


def _reference_conflicts(
    connection: Connection, caller: Caller, calculated: Calculated
) -> Iterator[Fault]:
    project = calculated.report.project
    if not project.registry_reference:
        return
    holder = calculations.project_with_reference(connection, project.registry_reference)
    if holder and holder != project.id:
        is_visible = project_access.holders(connection, holder).admit(caller)
        owner = f"the project {holder}" if is_visible else "another project"
        message = f"the reference belongs to {owner}"
        yield Fault("registry_reference_taken", message, "/project/registry_reference")


def _earlier_value(report: dict[str, Any], pointer: str) -> str:
    """Says what the report has at a place. A bare number gets the unit that stands beside it."""
    value = _value_at(report, pointer)
    if value is None:
        return "that record gives nothing here"
    words = shortened(in_words(value), _LONGEST_VALUE)
    quantity, is_a_figure, _ = pointer.rpartition("/value")  # also finds /values/3
    if is_a_figure and isinstance(value, int | float):
        words = f"{words} {_value_at(report, f'{quantity}/unit') or ''}".rstrip()
    return f"that record has {words}"


def _value_at(report: dict[str, Any], pointer: str) -> object:
    try:
        return resolve_pointer(report, pointer)
    except (LookupError, TypeError, ValueError):
        return None
