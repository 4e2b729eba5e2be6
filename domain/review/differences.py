"""Where two reports differ. They are read as plain JSON, so any stored report can be compared."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import JsonValue

from domain.calculation.findings import json_pointer
from domain.calculation.units import canonical
from domain.calculation.words import plural

_NOT_INPUTS = ("supersedes", "ex_ante_change")
_FIGURES = ("value", "unit", "values", "samples", "amounts")
_NOTES = ("evidence", "qa_qc", "uncertainty_percent", "meter", "cross_checks", "source", "name")
_IN_A_NOTE = re.compile(r"/(evidence|cross_checks)/[0-9]+(/|$)")
_WHOLE = ("/period", "/project/crediting_period")
_FREE_TEXT = ("id", "name", "title", "uri", "reason", "qa_qc", "meter")
_IDENTITY, _LABELS = ("id", "year", "fuel"), ("name", "title", "date", "start")
_LONGEST_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Difference:
    """A side that lacks the member has None, and no pointer."""

    old_pointer: str | None
    new_pointer: str | None
    before: Any
    after: Any
    rows_changed: int | None = None
    """For a column: how many of the rows whose time both reports have."""

    @property
    def pointer(self) -> str:
        return self.new_pointer or self.old_pointer or ""

    @property
    def on_both_sides(self) -> bool:
        return self.old_pointer is not None and self.new_pointer is not None

    @property
    def is_note(self) -> bool:
        """It documents a value, and is none itself."""
        # Users name fuels and units as they like, so a fuel called `source` must not pass for one.
        is_object = isinstance(self.before, dict) or isinstance(self.after, dict)
        named_so = self.pointer.rpartition("/")[2] in _NOTES and not is_object
        return named_so or _IN_A_NOTE.search(self.pointer) is not None


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[Difference]:
    old, new = ({k: v for k, v in report.items() if k not in _NOT_INPUTS} for report in (old, new))
    return list(_between(old, new, "", ""))


def upwards(pointer: str) -> Iterator[str]:
    """A pointer, and those of all that holds it."""
    while pointer:
        yield pointer
        pointer = pointer.rpartition("/")[0]


def abridged(node: JsonValue) -> JsonValue:
    if isinstance(node, dict):
        return {key: abridged(value) for key, value in node.items()}
    if isinstance(node, list):
        long = len(node) > _LONGEST_SHOWN
        return plural(len(node), "row") if long else [abridged(item) for item in node]
    return node


_Rows = list[tuple[int, int]] | None


def _between(old: Any, new: Any, was: str, at: str, rows: _Rows = None) -> Iterator[Difference]:
    if old == new and rows is None:
        return
    if _is_absent(old) or _is_absent(new):
        if isinstance(old, bool) and isinstance(new, bool):
            yield Difference(was, at, old, new)
        elif not (_is_absent(old) and _is_absent(new)):
            yield Difference(None if old is None else was, None if new is None else at, old, new)
    elif isinstance(old, dict) and isinstance(new, dict) and at not in _WHOLE:
        yield from _members(old, new, was, at, rows)
    elif _holds_objects(old) and _holds_objects(new):
        for first, second in _paired(old, new):
            before = None if first is None else old[first]
            after = None if second is None else new[second]
            yield from _between(before, after, f"{was}/{first}", f"{at}/{second}")
    elif _spelt_alike(old, at) != _spelt_alike(new, at):
        yield Difference(was, at, old, new)


def _members(
    old: dict[str, Any], new: dict[str, Any], was: str, at: str, rows: _Rows
) -> Iterator[Difference]:
    names = list(new | old)
    if isinstance(new.get("time"), list) and isinstance(old.get("time"), list):
        rows = None if old["time"] == new["time"] else _same_times(old["time"], new["time"])
    if isinstance(new.get("unit"), str) or isinstance(new.get("samples"), list):
        names = [name for name in names if name not in _FIGURES]
        before, after = _figures(old), _figures(new)
        changed = _rows_changed(before, after, rows)
        if before != after or changed:
            yield Difference(was, at, before, after, changed)
    for name in names:
        step = json_pointer(name)
        yield from _between(old.get(name), new.get(name), was + step, at + step, rows)


def _is_absent(node: object) -> bool:
    """Every optional member of a report has one of these as its default."""
    return node is None or node is False or node in ([], {})


def _holds_objects(node: object) -> bool:
    return isinstance(node, list) and isinstance(node[0], dict)


def _spelt_alike(node: Any, pointer: str) -> Any:
    if isinstance(node, str) and pointer.rpartition("/")[2] not in _FREE_TEXT:
        return node.strip().casefold()
    return sorted(map(str.casefold, map(str, node))) if pointer.endswith("/mechanisms") else node


def _figures(quantity: dict[str, Any]) -> dict[str, Any]:
    figures = {name: quantity[name] for name in _FIGURES if quantity.get(name) is not None}
    return figures | ({"unit": canonical(figures["unit"])} if "unit" in figures else {})


def _same_times(old: list[str], new: list[str]) -> list[tuple[int, int]]:
    def moment(text: str) -> str:
        return f"{text[:10]} {text[11:16] or '00:00'}"

    earlier = {moment(time): row for row, time in enumerate(old)}
    return [(earlier[at], row) for row, time in enumerate(new) if (at := moment(time)) in earlier]


def _rows_changed(before: dict[str, Any], after: dict[str, Any], rows: _Rows) -> int | None:
    if "values" not in before or "values" not in after:
        return None
    old, new = before["values"], after["values"]
    pairs = zip(old, new, strict=True) if rows is None else ((old[a], new[b]) for a, b in rows)
    return sum(1 for a, b in pairs if a != b or before["unit"] != after["unit"])


def _paired(
    old: list[dict[str, Any]], new: list[dict[str, Any]]
) -> Iterator[tuple[int | None, int | None]]:
    """Places in two lists that hold the same thing: by identity and label, then, so that renaming
    hides nothing, by identity and order."""
    left, partners = dict(enumerate(old)), dict[int, int]()
    for members in ((*_IDENTITY, *_LABELS), _IDENTITY):
        waiting: dict[tuple[object, ...], list[int]] = {}
        for place, item in reversed(left.items()):
            waiting.setdefault(_key(item, members), []).append(place)
        for place, item in enumerate(new):
            if place not in partners and (same := waiting.get(_key(item, members))):
                partners[place] = same.pop()
                del left[partners[place]]
    yield from ((partners.get(place), place) for place in range(len(new)))
    yield from ((place, None) for place in left)


def _key(item: dict[str, Any], members: tuple[str, ...]) -> tuple[object, ...]:
    return tuple(_spelt_alike(item.get(name), f"/{name}") for name in members)
