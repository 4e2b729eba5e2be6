"""Calculates a recorded report again, under its own rules or today's, and says what differs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from typing_extensions import TypedDict

from domain import ENGINE_VERSION
from domain.calculation.engines import ENGINES, rules_of
from domain.calculation.findings import Refusal, json_pointer
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.description import readings_of
from domain.methodologies.outcome import Outcome, calculate
from domain.records.record import methodology_key

_TOLERANCE = 1e-9
_COMPARED = (
    "result",
    "project",
    "period",
    "ex_ante_sha256",
    "supersedes",
    "ex_ante_change",
    "commitments",
)


class Difference(TypedDict):
    """`pointer` leads into the record."""

    pointer: str
    recorded: Any
    replayed: Any


class Replay(TypedDict):
    """`matches` covers the result, what was calculated and every recorded trace value, to 1e-9
    relative. `notes` tell of changes that move no figure."""

    matches: bool
    differences: list[Difference]
    notes: list[str]
    engine_version: str


@dataclass(frozen=True)
class Recalculation:
    """A record is genuine if there are no `differences` under the rules that it names."""

    differences: list[Difference]
    notes: list[str]
    today: str | None = None
    """A sentence on what today's rules give, where they refuse the report or change the result."""


def replay(record: Outcome, report: bytes) -> Replay:
    """Calculates a record's report under today's rules, and compares."""
    differences, again = _calculated_again(record, report, ENGINE_VERSION)
    return Replay(
        matches=not differences,
        differences=differences,
        notes=[] if isinstance(again, str) else list(_notes(record, again)),
        engine_version=ENGINE_VERSION,
    )


def recalculate(record: Outcome, report: bytes) -> Recalculation:
    """Calculates a record's report under the rules of the engine that it names, and compares."""
    engine = record["engine_version"]
    differences, again = _calculated_again(record, report, engine)
    if isinstance(again, str):
        return Recalculation(differences, [])
    differences += _false_revisions(record, again)
    if differences or again["engine_version"] == ENGINE_VERSION:
        return Recalculation(differences, list(_notes(record, again)))
    return _compared_with_today(record, report, again)


def _compared_with_today(record: Outcome, report: bytes, again: Outcome) -> Recalculation:
    """Says what today's rules make of a genuine record of an earlier engine."""
    changes, today = _calculated_again(record, report, ENGINE_VERSION)
    engine = record["engine_version"]
    notes = [f"It was recalculated under the rules of engine {engine}, which recorded it."]
    if isinstance(today, str):
        return Recalculation([], notes, f"Under today's rules the report is {today}.")
    if added := sorted(_warnings(today) - _warnings(again)):
        notes.append(f"Today's checks would add warnings: {', '.join(added)}.")
    if not any(change["pointer"].startswith("/result/") for change in changes):
        if changes:
            notes.append("Today's rules give the same result, by other steps.")
        return Recalculation([], notes)
    if all(change["pointer"] == "/result/vintages" for change in changes):
        split = ", ".join(
            f"{vintage['creditable_tonnes']:,} t in {vintage['year']}"
            for vintage in today["result"]["vintages"]
        )
        notes.append(f"Today's rules give the same tonnes, in other vintages: {split}.")
        return Recalculation([], notes)
    then, now = (outcome["result"]["emission_reductions"] for outcome in (record, today))
    return Recalculation([], notes, f"Today's rules give {now:,.3f} tCO2e in place of {then:,.3f}.")


def _calculated_again(
    record: Outcome, report: bytes, engine: str
) -> tuple[list[Difference], Outcome | str]:
    """Returns the differences, and either the new outcome or the reason why there is none."""
    key = methodology_key(record)
    if key not in CATALOGUE:
        return [Difference(pointer="/methodology", recorded=key, replayed=None)], "unknown"
    try:
        again = calculate(CATALOGUE[key], report, engine).outcome
    except Refusal as refusal:
        cause = f"refused: {refusal.faults[0].pointer}: {refusal}"
        return [Difference(pointer="/result", recorded=record["result"], replayed=cause)], cause
    return list(_differences(record, again)), again


def _false_revisions(record: Outcome, again: Outcome) -> Iterator[Difference]:
    """Finds the readings that a record names at a revision which its engine did not have."""
    if record["engine_version"] not in ENGINES:
        return  # it has met today's rules, and what a later engine has cannot be known
    with rules_of(record["engine_version"]):
        readings = readings_of(CATALOGUE[methodology_key(record)])
        had = {reading.name: reading.revision_in_force or None for reading in readings}
    # What the calculation applies is genuine, even if the methodology forgot to publish it.
    had |= {reading["name"]: reading["revision"] for reading in again["readings"]}
    for place, named in enumerate(record["readings"]):
        pointer = f"/readings/{place}/revision"
        yield from _compare(named["revision"], had.get(named["name"]), pointer)


def _warnings(outcome: Outcome) -> set[str]:
    return {finding["code"] for finding in outcome["findings"] if finding["severity"] == "warning"}


def _differences(record: Any, today: Any) -> Iterator[Difference]:
    for member in _COMPARED:
        yield from _compare(record[member], today[member], f"/{member}")
    values = {entry["id"]: entry["value"] for entry in today["trace"]}
    for place, entry in enumerate(record["trace"]):
        yield from _compare(entry["value"], values.get(entry["id"]), f"/trace/{place}/value")


def _compare(recorded: object, replayed: object, pointer: str) -> Iterator[Difference]:
    if isinstance(recorded, dict) and isinstance(replayed, dict):
        for key in recorded:
            yield from _compare(recorded[key], replayed.get(key), pointer + json_pointer(key))
    elif isinstance(recorded, float) and isinstance(replayed, float):
        if not math.isclose(recorded, replayed, rel_tol=_TOLERANCE, abs_tol=1e-12):
            yield Difference(pointer=pointer, recorded=recorded, replayed=replayed)
    elif recorded != replayed:
        yield Difference(pointer=pointer, recorded=recorded, replayed=replayed)


def _notes(record: Outcome, today: Outcome) -> Iterator[str]:
    if record["engine_version"] != ENGINE_VERSION:
        yield f"Recorded by engine {record['engine_version']}; replayed by {ENGINE_VERSION}."
    revisions = {reading["name"]: reading["revision"] for reading in today["readings"]}
    for reading in record["readings"]:
        if (now := revisions.get(reading["name"])) != reading["revision"]:
            change = f"is now at revision {now}" if now else "is no longer used"
            yield f"The reading {reading['name']}, revision {reading['revision']}, {change}."
    before = {finding["code"] for finding in record["findings"]}
    after = {finding["code"] for finding in today["findings"]}
    if before != after:
        yield f"Findings that only one of the two has: {', '.join(sorted(before ^ after))}."
