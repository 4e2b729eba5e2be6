"""What a form's fields hold, by their names."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from domain.calculation.findings import Fault, TooLarge

Row = dict[str, Any]
"""A table's row: what each of its cells holds, by the column's key."""

BLANK_ROWS = 4
"""An empty table shows this many rows."""
MOST_ITEMS = 2000
_ALWAYS_ANSWERED = (":way", ":which", ":page", ":in_period")


def as_text(entry: object) -> str:
    """Returns an entry as its field shows it."""
    match entry:
        case None | False:
            return ""
        case True:
            return "yes"
        case float():
            return repr(entry).removesuffix(".0")
        case list():
            return "\n".join(map(as_text, entry))
    return str(entry)


def cell_name(table: str, row: int, column: str) -> str:
    return f"{table}@{row}@{column}"


def is_within(name: str, part: str) -> bool:
    """Returns whether a field is a part itself, or lies in it."""
    return name == part or (name.startswith(part) and name[len(part)] in "/:@#")


def _is_unchanged(entry: object, sent: str) -> bool:
    if isinstance(entry, list):  # ticks come in the order of the page
        return sorted(map(as_text, entry)) == sorted(sent.splitlines())
    return as_text(entry).replace("\r\n", "\n").replace("\r", "\n") == sent


@dataclass
class Entries:
    """An entry is text as it was typed, or a value from a report that nobody has changed since.

    So the number 1.234 from a record is not asked about, while a typed `1.234` is.

    A name looks like a JSON Pointer, but holds no user's text, and a list's item keeps its number
    when others are removed. A colon starts the name of something that only the form has, such as
    `/monitored/ncv:way`.
    """

    values: dict[str, Any] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __setitem__(self, name: str, entry: object) -> None:
        self.values[name] = entry

    def get(self, name: str, unset: object = None) -> Any:
        return self.values.get(name, unset)

    def text(self, name: str, unset: object = None) -> str:
        return as_text(self.get(name, unset))

    def lines(self, name: str) -> list[str]:
        return [line for line in self.text(name).split("\n") if line]

    def item_numbers(self, name: str, at_first: int) -> list[int]:
        return list(self.get(f"{name}#items", range(at_first)))

    def set_item_numbers(self, name: str, numbers: Iterable[int]) -> None:
        self[f"{name}#items"] = list(numbers)

    def rows(self, table: str) -> list[Row]:
        return self.get(f"{table}#rows") or [{} for _ in range(BLANK_ROWS)]

    def set_rows(self, table: str, rows: list[Row]) -> None:
        self[f"{table}#rows"] = rows

    def under(self, name: str) -> dict[str, Any]:
        """Returns the entries of a field and of all that lies within it."""
        return {key: entry for key, entry in self.values.items() if is_within(key, name)}

    def filled_names(self) -> Iterator[str]:
        """Yields the name of each entry that holds something which a person gave."""
        for name, entry in self.values.items():
            held = (
                [cell for row in entry for cell in row.values()]
                if name.endswith("#rows")
                else entry
            )
            if as_text(held).strip() and not name.endswith(_ALWAYS_ANSWERED):
                yield name

    def require_few_items(self) -> None:
        """Refuses lists that no page could show."""
        count = sum(len(entry) for name, entry in self.values.items() if name.endswith("#items"))
        if count > MOST_ITEMS:
            message = f"the form shows lists of at most {MOST_ITEMS:,} items in all, beside tables"
            raise TooLarge(Fault("too_large_for_form", message))

    def clear(self, name: str) -> None:
        for key in self.under(name):
            del self.values[key]

    def take(self, fields: Iterable[tuple[str, str]]) -> bool:
        """Stores what a page sent, and returns whether the person changed anything on it.

        Fields that share a name, as ticks do, become the lines of one entry.
        """
        sent: dict[str, list[str]] = {}
        for name, text in fields:
            if name.startswith("/") and "#" not in name:
                sent.setdefault(name, []).append(text.replace("\r\n", "\n"))
        has_changed = False
        for name, texts in sent.items():
            holder, key = self.holder_of(name)
            before, text = holder.get(key), "\n".join(filter(None, texts))
            if before is None and name.endswith(_ALWAYS_ANSWERED):
                holder[key] = text  # the page showed its first answer, and so sends that
            elif not _is_unchanged(before, text):
                # A pasted table may start with an empty cell.
                holder[key] = text if name.endswith(":paste") else text.strip()
                has_changed = True
        return has_changed

    def holder_of(self, name: str) -> tuple[dict[str, Any], str]:
        """Returns the mapping that holds a field's entry, and the entry's key in it."""
        table, is_cell, place = name.partition("@")
        if not is_cell:
            return self.values, name
        number, _, column = place.partition("@")
        rows = self.rows(table)
        self.set_rows(table, rows)
        if number.isascii() and number.isdigit() and len(number) < 8 and int(number) < len(rows):
            return rows[int(number)], column
        return {}, column  # the page is older than the table, which has shrunk since
