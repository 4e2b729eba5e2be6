"""Finds where two reports differ. It reads them as plain JSON, so any stored report will do."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import JsonValue

from domain.calculation.findings import json_pointer
from domain.calculation.units import canonical
from domain.calculation.words import plural

_NOT_INPUTS = ("supersedes", "ex_ante_change")
_FIGURES = ("value", "unit", "values", "samples", "amounts")
_NOTES = ("evidence", "qa_qc", "uncertainty_percent", "meter", "cross_checks", "source", "name")
_IN_A_NOTE = re.compile(r"/(evidence|cross_checks)/[0-9]+(/|$)")
_COMPARED_WHOLE = ("/period", "/project/crediting_period")
_FREE_TEXT = ("id", "name", "title", "uri", "reason", "qa_qc", "meter")
# An item of a list is known by the first members. The second may be changed by a mere renaming.
_IDENTITY = ("id", "year", "fuel")
_LABELS = ("name", "title", "date", "start")
_LONGEST_LIST_SHOWN = 12


class Times(NamedTuple):
    """The `time` of one series in the old report and in the new."""

    old: list[str]
    new: list[str]


@dataclass(frozen=True, eq=False)
class Difference:
    """A report that lacks the member has None as its value and as its pointer."""

    old_pointer: str | None
    new_pointer: str | None
    before: Any
    after: Any
    rows_changed: int | None = None
    """For a column: how many rows differ, among those whose time both reports have."""
    times: Times | None = None
    """For a column: the times of its rows."""

    @property
    def pointer(self) -> str:
        return self.new_pointer or self.old_pointer or ""

    @property
    def on_both_sides(self) -> bool:
        return self.old_pointer is not None and self.new_pointer is not None

    @property
    def is_note(self) -> bool:
        """Says whether it only documents a value, as evidence or a name does."""
        # Users name fuels and units as they like, so a fuel called `source` must not pass for one.
        is_object = isinstance(self.before, dict) or isinstance(self.after, dict)
        is_named_so = self.pointer.rpartition("/")[2] in _NOTES and not is_object
        return is_named_so or _IN_A_NOTE.search(self.pointer) is not None


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[Difference]:
    return list(_between(_inputs_of(old), _inputs_of(new), "", ""))


def _inputs_of(report: dict[str, Any]) -> dict[str, Any]:
    return {name: member for name, member in report.items() if name not in _NOT_INPUTS}


def upwards(pointer: str) -> Iterator[str]:
    """Yields a pointer, and then those of all the objects and lists that hold its member."""
    while pointer:
        yield pointer
        pointer = pointer.rpartition("/")[0]


def abridged(node: JsonValue) -> JsonValue:
    """Returns a piece of a report in which each long list is replaced by its length."""
    if isinstance(node, dict):
        return {key: abridged(value) for key, value in node.items()}
    if not isinstance(node, list):
        return node
    if len(node) > _LONGEST_LIST_SHOWN:
        return plural(len(node), "row")
    return [abridged(item) for item in node]


def moment_of(time: str) -> str:
    """Returns a row's day, hour and minute, in one form however the report writes them."""
    day, hour_and_minute = time[:10], time[11:16]
    return f"{day} {hour_and_minute or '00:00'}"


def _between(
    old: Any, new: Any, old_pointer: str, new_pointer: str, times: Times | None = None
) -> Iterator[Difference]:
    """Takes `times` from the series that holds these two members, if one does."""
    if old == new and (times is None or times.old == times.new):
        return
    if isinstance(old, bool) and isinstance(new, bool):
        if old != new:
            yield Difference(old_pointer, new_pointer, old, new)
    elif _is_absent(old) and _is_absent(new):
        return
    elif _is_absent(old) or _is_absent(new):
        yield Difference(
            None if old is None else old_pointer, None if new is None else new_pointer, old, new
        )
    elif isinstance(old, dict) and isinstance(new, dict) and new_pointer not in _COMPARED_WHOLE:
        yield from _between_objects(old, new, old_pointer, new_pointer, times)
    elif _holds_objects(old) and _holds_objects(new):
        for first, second in _paired(old, new):
            before = None if first is None else old[first]
            after = None if second is None else new[second]
            yield from _between(before, after, f"{old_pointer}/{first}", f"{new_pointer}/{second}")
    elif _normal_spelling(old, new_pointer) != _normal_spelling(new, new_pointer):
        yield Difference(old_pointer, new_pointer, old, new)


def _between_objects(
    old: dict[str, Any],
    new: dict[str, Any],
    old_pointer: str,
    new_pointer: str,
    times: Times | None,
) -> Iterator[Difference]:
    names = list(new | old)
    if isinstance(new.get("time"), list) and isinstance(old.get("time"), list):
        times = Times(old["time"], new["time"])
    is_quantity = isinstance(new.get("unit"), str) or isinstance(new.get("samples"), list)
    if is_quantity:  # whose figures and unit make one difference together
        names = [name for name in names if name not in _FIGURES]
        before, after = _figures(old), _figures(new)
        changed = _rows_changed(before, after, times)
        if before != after or changed:
            yield Difference(old_pointer, new_pointer, before, after, changed, times)
    for name in names:
        step = json_pointer(name)
        pointers = old_pointer + step, new_pointer + step
        yield from _between(old.get(name), new.get(name), *pointers, times)


def _is_absent(node: object) -> bool:
    """Every optional member of a report has one of these values as its default."""
    return node is None or node is False or node in ([], {})


def _holds_objects(node: object) -> bool:
    return isinstance(node, list) and isinstance(node[0], dict)


def _normal_spelling(node: Any, pointer: str) -> Any:
    """A report may write a choice in any letter case, and its mechanisms in any order."""
    name = pointer.rpartition("/")[2]
    if isinstance(node, str) and name not in _FREE_TEXT:
        return node.strip().casefold()
    if name == "mechanisms":
        return sorted(str(mechanism).casefold() for mechanism in node)
    return node


def _figures(quantity: dict[str, Any]) -> dict[str, Any]:
    figures = {name: quantity[name] for name in _FIGURES if quantity.get(name) is not None}
    if "unit" in figures:
        figures["unit"] = canonical(figures["unit"])
    return figures


def _rows_changed(before: dict[str, Any], after: dict[str, Any], times: Times | None) -> int | None:
    if "values" not in before or "values" not in after:
        return None
    old, new = before["values"], after["values"]
    if times is None or times.old == times.new:
        pairs = list(zip(old, new, strict=True))
    else:
        old_by_moment = dict(zip(map(moment_of, times.old), old, strict=True))
        new_rows = zip(map(moment_of, times.new), new, strict=True)
        pairs = [(old_by_moment[at], value) for at, value in new_rows if at in old_by_moment]
    if before["unit"] != after["unit"]:
        return len(pairs)
    return sum(1 for old_value, new_value in pairs if old_value != new_value)


def _paired(
    old: list[dict[str, Any]], new: list[dict[str, Any]]
) -> Iterator[tuple[int | None, int | None]]:
    """Yields the places in two lists that hold the same thing, with None where one lacks it.

    Items are paired by identity and label first. The rest are paired by identity and order, so that
    a renaming hides nothing.
    """
    unpaired = dict(enumerate(old))
    partners: dict[int, int] = {}
    for members in ((*_IDENTITY, *_LABELS), _IDENTITY):
        waiting: dict[tuple[object, ...], list[int]] = {}
        for place, item in reversed(unpaired.items()):
            waiting.setdefault(_key(item, members), []).append(place)
        for place, item in enumerate(new):
            if place not in partners and (alike := waiting.get(_key(item, members))):
                partners[place] = alike.pop()
                del unpaired[partners[place]]
    yield from ((partners.get(place), place) for place in range(len(new)))
    yield from ((place, None) for place in unpaired)


def _key(item: dict[str, Any], members: tuple[str, ...]) -> tuple[object, ...]:
    return tuple(_normal_spelling(item.get(name), f"/{name}") for name in members)
