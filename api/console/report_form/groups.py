"""The shapes that hold others: a model's fields, a list, a mapping, or one of several shapes."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from domain.calculation.findings import Fault, json_pointer

from .entries import Entries
from .shapes import ABSENT, Alternatives, Choice, Field, Shape, Single, Writing, is_blank


@dataclass(frozen=True, kw_only=True, eq=False)
class Group(Shape):
    kind = "group"
    members: tuple[Shape, ...]

    @property
    def has_switch(self) -> bool:
        """Whether a tick says that the report has this part. An option may say so instead."""
        return not self.is_required and self.condition is None

    def member(self, key: str) -> Shape:
        return next(member for member in self.members if member.key == key)

    def opened_by(self, control: str | None) -> list[Shape]:
        """Returns the members that depend on a control, or with None, those that always show."""
        return [
            member
            for member in self.members
            if (member.condition.control if member.condition else None) == control
        ]

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        if not isinstance(value, dict):
            return
        if self.has_switch:
            entries[f"{name}:given"] = "yes"
        for member in self.members:
            if isinstance(member, Alternatives):
                given = (key for key in member.choices if value.get(key) is not None)
                entries[f"{name}/{member.key}"] = next(given, None)
            elif member.key in value:
                member.fill(value[member.key], f"{name}/{member.key}", entries)

    def _written(self, name: str, pointer: str, writing: Writing) -> Any:
        if self.has_switch and not writing.entries.get(f"{name}:given"):
            return ABSENT
        written = self.members_written(name, pointer, writing)
        # An empty part is written where it is needed, so that each of its fields gets a fault.
        return (
            ABSENT if is_blank(written) and not (self.is_required or self.has_switch) else written
        )

    def members_written(self, name: str, pointer: str, writing: Writing) -> dict[str, Any]:
        written = {}
        for member in self.members:
            place = pointer + json_pointer(member.key)
            if closed_by := self._closed_by(member, name, writing.entries):
                writing.fields[place] = closed_by
            elif (value := member.write(f"{name}/{member.key}", place, writing)) is not ABSENT:
                written[member.key] = value
        return written

    def _closed_by(self, member: Shape, name: str, entries: Entries) -> Field | None:
        """Returns the control whose answer hides a member, if one does."""
        if member.condition is None:
            return None
        control = self.member(member.condition.control)
        assert isinstance(control, Choice), "only a choice or a tick can open other fields"
        control_name = f"{name}/{control.key}"
        if set(control.answers(control_name, entries)) & set(member.condition.answers):
            return None
        return Field(control_name, control)


@dataclass(frozen=True, kw_only=True, eq=False)
class Items(Shape):
    """A list that takes more items. One that is left empty is not written."""

    kind = "items"
    item: Shape
    fewest: int
    most: int

    @property
    def items_at_first(self) -> int:
        return max(self.fewest, 1) if self.is_required or self.fewest > 1 else 0

    def numbers(self, name: str, entries: Entries) -> list[int]:
        return entries.item_numbers(name, self.items_at_first)

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        if isinstance(value, list) and value:
            entries.set_item_numbers(name, range(max(len(value), self.fewest)))
            for number, item in enumerate(value):
                self.item.fill(item, f"{name}/{number}", entries)

    def _written(self, name: str, pointer: str, writing: Writing) -> Any:
        names = [f"{name}/{number}" for number in self.numbers(name, writing.entries)]
        blank = [item for item in names if self._is_blank(item, writing.entries)]
        filled_count = len(names) - len(blank)
        if not filled_count and not self.is_required:
            return ABSENT
        # Empty items that the list cannot do without are written, so that their fields get faults.
        dropped = set(blank[max(0, self.fewest - filled_count) :])
        return self._joined([item for item in names if item not in dropped], pointer, writing)

    def _is_blank(self, item: str, entries: Entries) -> bool:
        return is_blank(self.item.write(item, "", Writing(entries)))

    def _joined(self, items: list[str], pointer: str, writing: Writing) -> Any:
        return [
            self.item.write(item, f"{pointer}/{place}", writing) for place, item in enumerate(items)
        ]


@dataclass(frozen=True, kw_only=True, eq=False)
class NamedItems(Items):
    """A mapping whose keys the person makes up."""

    kind = "named_items"
    item_name: Single

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        if isinstance(value, dict):
            super().fill(list(value.values()), name, entries)
            for number, key in enumerate(value):
                entries[f"{name}/{number}:name"] = key

    def _is_blank(self, item: str, entries: Entries) -> bool:
        return not entries.text(f"{item}:name") and super()._is_blank(item, entries)

    def _joined(self, items: list[str], pointer: str, writing: Writing) -> Any:
        written: dict[str, Any] = {}
        for item in items:
            key = writing.entries.text(f"{item}:name")
            if not key or key in written:
                why = "another has this name already" if key else "give it a name"
                writing.unreadable[Field(f"{item}:name", self.item_name)] = Fault("name", why)
                key = f"{key or 'unnamed'} {item.rpartition('/')[2]}"
            written[key] = self.item.write(item, pointer + json_pointer(key), writing)
        return written


def names_at(pointers: tuple[str, ...], entries: Entries) -> list[str]:
    """Returns the names that the items of these lists and mappings have been given."""
    names = (
        entries.text(f"{pointer}/{number}:name") or entries.text(f"{pointer}/{number}/id")
        for pointer in pointers
        for number in entries.item_numbers(pointer, 1)
    )
    return list(dict.fromkeys(filter(None, names)))


def key_for(user_name: str) -> str:
    """Returns what stands for a user's name within a field's name."""
    return hashlib.sha256(user_name.encode()).hexdigest()[:10]


@dataclass(frozen=True, kw_only=True, eq=False)
class ForEachName(Shape):
    """A mapping that may have an item for each name that is given elsewhere in the report."""

    kind = "for_each_name"
    item: Shape
    names_from: tuple[str, ...]

    def named(self, name: str, entries: Entries) -> Iterator[tuple[str, str]]:
        """Yields each of the names, with the name of its item's field."""
        for key in names_at(self.names_from, entries):
            yield key, f"{name}/{key_for(key)}"

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        if isinstance(value, dict):
            for key, item in value.items():
                self.item.fill(item, f"{name}/{key_for(key)}", entries)

    def _written(self, name: str, pointer: str, writing: Writing) -> Any:
        items = (
            (key, self.item.write(item, pointer + json_pointer(key), writing))
            for key, item in self.named(name, writing.entries)
        )
        written = {key: value for key, value in items if value is not ABSENT}
        return written if written or self.is_required else ABSENT


@dataclass(frozen=True, kw_only=True, eq=False)
class Either(Shape):
    """A member that is a list or a single thing, or that may be declared null."""

    kind = "either"
    ways: dict[str, Shape | None]
    """By `one`, `many` or `none`, which has no shape."""

    def way(self, name: str, entries: Entries) -> str:
        """Returns the chosen way. A null is a statement, so nothing is chosen in its place."""
        return entries.text(f"{name}:way") or ("" if "none" in self.ways else "one")

    def fill(self, value: Any, name: str, entries: Entries) -> None:
        way = "none" if value is None else "many" if isinstance(value, list) else "one"
        if way in self.ways:
            entries[f"{name}:way"] = way
        if shape := self.ways.get(way):
            shape.fill(value, f"{name}/{way}", entries)

    def _written(self, name: str, pointer: str, writing: Writing) -> Any:
        way = self.way(name, writing.entries)
        if way not in self.ways:
            return ABSENT
        shape = self.ways[way]
        return shape.write(f"{name}/{way}", pointer, writing) if shape else None
