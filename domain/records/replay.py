"""Calculates a recorded report again under today's code, and says what differs."""

import math
from collections.abc import Iterator
from typing import Any

from typing_extensions import TypedDict

from domain import ENGINE_VERSION
from domain.calculation.findings import Refusal, json_pointer
from domain.methodologies.catalogue import CATALOGUE
from domain.methodologies.outcome import Outcome, calculate
from domain.records.record import methodology_key

_TOLERANCE = 1e-9
_COMPARED = (
    *("result", "project", "period", "ex_ante_sha256"),
    *("supersedes", "ex_ante_change", "commitments"),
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


def replay(record: Outcome, report: bytes) -> Replay:
    notes: list[str] = []
    key = methodology_key(record)
    if key not in CATALOGUE:
        differences = [Difference(pointer="/methodology", recorded=key, replayed=None)]
    else:
        try:
            today = calculate(CATALOGUE[key], report).outcome
        except Refusal as refusal:
            cause = f"refused: {refusal.faults[0].pointer}: {refusal}"
            differences = [Difference(pointer="/result", recorded=record["result"], replayed=cause)]
        else:
            differences, notes = list(_differences(record, today)), list(_notes(record, today))
    return Replay(
        matches=not differences, differences=differences, notes=notes, engine_version=ENGINE_VERSION
    )


def _differences(record: Any, today: Any) -> Iterator[Difference]:
    for member in _COMPARED:
        yield from _compare(record[member], today[member], f"/{member}")
    values = {entry["id"]: entry["value"] for entry in today["trace"]}
    for place, entry in enumerate(record["trace"]):
        yield from _compare(entry["value"], values.get(entry["id"]), f"/trace/{place}/value")


def _compare(recorded: Any, replayed: Any, pointer: str) -> Iterator[Difference]:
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
    before, after = ({finding["code"] for finding in o["findings"]} for o in (record, today))
    if before != after:
        yield f"Findings that only one of the two has: {', '.join(sorted(before ^ after))}."
