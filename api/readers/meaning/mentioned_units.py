"""Compares a column's unit with the units that titles, descriptions and notes speak of."""

import re
from collections.abc import Sequence
from functools import cached_property

from api.readers.meaning.column_units import may_be_renamed, size_is_open
from api.readers.meaning.surroundings import Note, Surroundings
from api.readers.meaning.wanted import Wanted
from api.readers.tables.header_units import unit_overridden
from api.readers.tables.headers import Header
from api.readers.tables.scales import scale_in
from api.readers.tables.written_units import (
    Scaled,
    known_unit,
    senses_of,
    unit_label,
    units_in_name,
    units_mentioned,
)
from domain.calculation.findings import quoted
from domain.calculation.units import conversion

_LOOSE_TONNES = ("ton", "tons", "mt")
_UNREAD_CONDITIONS = re.compile(r"psi[ag]?|atm|°f|degf", re.IGNORECASE)


def _is_condition(unit: Scaled) -> bool:
    """Tells whether the unit is of a time, temperature, pressure, share or power: no amount."""
    return any(conversion(unit.unit, other) for other in ("h", "K", "MPa", "fraction", "MW"))


class MentionedUnits:
    def __init__(self, around: Surroundings, per: str | None) -> None:
        """`per` is the rows' length where that is a unit: on daily rows t/d and t are the same."""
        self._around, self._table, self._per = around, around.table, per

    def check(self, wanted: Wanted, unit: Scaled) -> None:
        """Refuses, or warns where an option gives the unit, if any text speaks of another one."""
        header = wanted.header
        said = [(self._around.header_note(header), header.name)]
        said += [(note, note.text) for note in self._around.notes_on(header)]
        for note, text in said:
            if note.is_own and header.unit_below and header.unit_below in note.text:
                continue  # this cell gave the column its unit
            if wanted.scale and scale_in(text) and text in units_mentioned(text):
                continue  # this is a label such as `'000 Nm3`, which the option has settled
            for word in units_in_name(text) if note.is_own else units_mentioned(text):
                if self._differs(word, unit, self._explained(note, header, unit)):
                    self._report(note, word, wanted, unit)

    @cached_property
    def _units_elsewhere(self) -> list[str]:
        return self._around.units_elsewhere()

    def _explained(self, note: Note, header: Header, unit: Scaled) -> list[str]:
        """Returns the units that the note may speak of without contradicting the column."""
        is_short_and_above = note.column == header.column and note.text.count(" ") < 2
        units = header.units if note.is_own or is_short_and_above else self._units_elsewhere
        if note.row < self._table.body[0]:
            return units
        # Among the rows, a unit of the column's own dimension may tell of a change.
        return [written for written in units if not (known_unit(written) or unit).per(unit)]

    def _differs(self, word: str, unit: Scaled, explained: Sequence[str]) -> bool:
        """Tells whether a unit in running text may be this column's, and is not."""
        if word.casefold() in map(str.casefold, explained):
            return False
        written, scale = unit_label(word)
        found = known_unit("t" if written.casefold() in _LOOSE_TONNES else written)
        if found is None:
            return _UNREAD_CONDITIONS.fullmatch(written) is None or _is_condition(unit)
        found = Scaled(found.unit, found.factor * (scale or 1))
        if _is_condition(found) and not conversion(found.unit, unit.unit):
            return False
        for known in filter(None, [unit, *map(known_unit, explained)]):
            amount = known.unit.partition("/")[0]
            alike = [known.unit, amount]
            if self._per:
                alike.append(f"{amount}/{self._per}")
            if any(found.equals(Scaled(name, known.factor)) for name in alike):
                return False
        return True

    def _report(self, note: Note, word: str, wanted: Wanted, unit: Scaled) -> None:
        table, header = self._table, wanted.header
        in_use = wanted.unit or next(filter(known_unit, header.units), unit.unit)
        why = f"speaks of {word}, but {quoted(header.text)} is in {in_use}"
        if note.row >= table.body[0]:
            raise note.refusal(table, "ambiguous_unit", why)
        if not wanted.unit:
            meant = [word] if known_unit(word) else list(senses_of(word))
            why += f"; say which with `{wanted.unit_option}`"
            raise note.refusal(table, "ambiguous_unit", why, wanted.giving_unit([in_use, *meant]))
        is_only_word_on_unit = not header.units and (note.is_own or len(self._around.figures) == 1)
        is_size_settled = wanted.scale or may_be_renamed(unit_label(word).unit, unit)
        if is_only_word_on_unit and not is_size_settled:
            raise note.refusal(table, "unknown_unit", *size_is_open(word, wanted))
        cause = f"{quoted(note.text)} speaks of {word}"
        said = f"{wanted.unit} for {quoted(header.text)}"
        table.findings.append(unit_overridden(cause, wanted.unit_option, said))
